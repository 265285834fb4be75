//! Designs with a known truth, and studies of the estimators on them.

pub mod design;
pub mod draw;
pub mod study;
pub mod theory;
