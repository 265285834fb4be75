//! Mathematics that knows nothing of strata.

pub mod agreement;
pub mod conjugate;
pub mod distribution;
pub mod fusion;
pub mod isotonic;
pub mod kernels;
pub mod matrix;
pub mod newton;

pub use distribution::{binomial_tail, critical_value, f_tail, mean_and_sd};
pub use matrix::{
    add_outer, add_scaled, add_to, cholesky, dot, group_totals, pieces, push_copies, square, Factor,
};
