//! The statistics of manystrata, with no R in them.
//!
//! Data flows one way and shrinks as it goes: coded columns become a table of
//! strata, the table becomes a profile, and the profile gives an estimate.
//!
//! "The paper" is Zeng, Balakrishnan, Han and Kennedy, arXiv:2405.00118. The
//! package's vignette of mathematical notes states every formula used here.

#![forbid(unsafe_code)]

pub mod coding;
pub mod data;
pub mod estimate;
pub mod inference;
pub mod math;
pub mod outcome;
pub mod report;
pub mod runtime;
pub mod simulation;

/// Index of the control arm in every two-element array.
pub const CONTROL: usize = 0;
/// Index of the treated arm in every two-element array.
pub const TREATED: usize = 1;
/// Both arms, in array order.
pub const ARMS: [usize; 2] = [CONTROL, TREATED];
