//! The paper's other estimators, and its theory.

pub mod crossfit;
pub mod fused;
pub mod fusion;
pub mod second_order;
pub mod theory;
