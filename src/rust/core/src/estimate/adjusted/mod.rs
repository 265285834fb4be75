//! Exact strata for some confounders, and models for the rest.
//!
//! m = Σ t·m̂ / Σ t + Σ ω·ē / W for each arm. Here m̂ is a person's predicted outcome in that arm, t their
//! weight in the target group, ω a stratum's Σ t if it holds every arm, and ē the mean of Y − m̂ over that
//! arm of the stratum, weighted by v. With one stratum it is the cross-fitted doubly robust estimator.

pub mod censoring;
pub mod cohort;
pub mod copies;
pub mod estimator;
pub mod levels;
pub mod nuisance;
pub mod overlap;
pub mod setting;
pub mod weighting;
