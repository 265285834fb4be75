//! One file for each estimator.

pub mod assisted;
pub mod bounds;
pub mod cell_rates;
pub mod common_odds;
pub mod crossfit;
pub mod fused;
pub mod reach;
pub mod second_order;
pub mod tuning_noise;
pub mod weighted;
