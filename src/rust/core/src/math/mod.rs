//! Mathematics that knows nothing of strata.

pub mod agreement;
pub mod conjugate;
pub mod distribution;
pub mod factor;
pub mod fusion;
pub mod isotonic;
pub mod matrix;
