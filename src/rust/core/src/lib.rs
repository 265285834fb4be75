//! The statistics of manystrata, with no R in them.
//!
//! Data flows one way and shrinks as it goes: coded columns become a table of
//! strata, alike strata are pooled, and the table gives an estimate. Each folder
//! uses only the layers before it: runtime, math, coding, data, model, outcome,
//! estimate, cohort, inference, diagnostics, problem, report, simulation.
//!
//! "The paper" is Zeng, Balakrishnan, Han and Kennedy, arXiv:2405.00118. The
//! package's vignette of mathematical notes states every formula used here.

#![forbid(unsafe_code)]

pub mod coding;
pub mod cohort;
pub mod data;
pub mod diagnostics;
pub mod estimate;
pub mod inference;
pub mod math;
pub mod model;
pub mod outcome;
pub mod problem;
pub mod question;
pub mod report;
pub mod runtime;
pub mod simulation;

/// The arm that the others are compared with.
pub const CONTROL: usize = 0;
/// The other arm, in the methods and designs that the paper defines for two.
pub const TREATED: usize = 1;
/// Those two arms.
pub const ARMS: [usize; 2] = [CONTROL, TREATED];
