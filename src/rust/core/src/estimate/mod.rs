//! One file for each estimator, and what they share.

pub mod adjusted;
pub mod assisted;
pub mod bounds;
pub mod cell_rates;
pub mod common_odds;
pub mod crossfit;
pub mod estimand;
pub mod estimator;
pub mod fused;
pub mod homogeneous;
pub mod outcome;
pub mod person_rates;
pub mod plugin;
pub mod polynomial;
pub mod reach;
pub mod second_order;
pub mod target;
pub mod totals;

/// The methods of `strata_ate()`.
pub const METHODS: &[estimator::Method] =
    &[homogeneous::METHOD, plugin::METHOD, polynomial::METHOD, assisted::METHOD];
