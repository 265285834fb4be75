//! Mathematics that knows nothing of strata.

pub mod distribution;
pub mod fusion;
