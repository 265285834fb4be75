//! The weighted estimator of an effect, its intervals, and the bounds.

pub mod analysis;
pub mod bounds;
pub mod cluster;
pub mod estimator;
pub mod evalue;
pub mod fit;
pub mod heterogeneity;
pub mod influence;
pub mod panel;
pub mod reach;
mod tuning_noise;
pub mod variance;
