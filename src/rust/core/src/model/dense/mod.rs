//! A ridge regression on measurements and categories, with few enough terms to factor its Hessian.

pub mod basis;
pub mod design;
pub mod newton;
pub mod penalty;
pub mod ridge;
