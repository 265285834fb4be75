//! The methods that need people, one file each, and the one seam through which they all pass.
//!
//! people → cross-fitted models → stratum terms → inference

pub mod conditional;
pub mod curve;
pub mod hazard;
pub mod infer;
pub mod instrument;
pub mod means;
pub mod observed;
pub mod odds;
pub mod rates;
pub mod seam;
pub mod stacked;
pub mod sustained;
pub mod tallies;

/// The problems that R can ask for by name.
pub const PROBLEMS: &[seam::Kind] = &[means::KIND, observed::KIND];
