//! Variances, intervals and tests.

pub mod bootstrap;
pub mod cluster;
pub mod evalue;
pub mod heterogeneity;
pub mod influence;
pub mod interval;
pub mod variance;
