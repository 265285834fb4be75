//! A ridge regression on measurements and categories, with few enough terms to factor its Hessian.

pub mod basis;
pub mod design;
pub mod entropy;
pub mod likelihood;
pub mod penalty;
pub mod ridge;
pub mod term;
