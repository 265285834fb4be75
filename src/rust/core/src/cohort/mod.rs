//! One subgroup's people, and the models that are fitted to them.

pub mod balancing;
pub mod censoring;
pub mod copies;
pub mod crossfit;
pub mod curves;
pub mod entries;
pub mod levels;
pub mod matched;
pub mod people;
pub mod risk_sets;
pub mod scores;
pub mod setting;
pub mod weighting;

pub use crossfit::{CrossFit, Nuisance, Regression};
pub use people::Cohort;
pub use scores::Scores;
pub use setting::Setting;
pub use weighting::Weighting;
