//! Outcomes that become one number for each person before an estimator sees them.

pub mod dropout;
pub mod kinds;
pub mod pseudo;
pub mod rates;
pub mod spells;
pub mod standing;
pub mod steps;
pub mod switching;
pub mod timeline;
