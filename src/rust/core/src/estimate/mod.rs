//! One file for each estimator, and what they share.

pub mod assisted;
pub mod augmented;
pub mod bounds;
pub mod cell_rates;
pub mod common_odds;
pub mod counts;
pub mod cox;
pub mod crossfit;
pub mod estimand;
pub mod estimator;
pub mod fused;
pub mod homogeneous;
pub mod matching;
pub mod outcome;
pub mod person_rates;
pub mod plugin;
pub mod polynomial;
pub mod reach;
pub mod second_order;
pub mod statistic;
pub mod target;
pub mod totals;

/// The methods of `strata_ate()`.
pub const METHODS: &[estimator::Method] =
    &[homogeneous::METHOD, plugin::METHOD, polynomial::METHOD, assisted::METHOD];

pub use counts::{ArmCounts, OverlapCounts, COMPLETE, FEW_EVENTS, KINDS};
pub use estimand::Estimand;
pub use estimator::{
    add_weighted, check, is_small, means_of, sums_of, Estimator, Fitted, Method, OneArm, OWN, USABLE, WEIGHT,
};
pub use target::{Scale, Target};
