//! Variances, intervals and tests.

pub mod adjusted;
pub mod answer;
pub mod bootstrap;
pub mod concentration;
pub mod deletion;
pub mod evalue;
pub mod freedom;
pub mod heavy;
pub mod hypothesis;
pub mod interval;
pub mod sensitivity;
pub mod span;
pub mod variance;
