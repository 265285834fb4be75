//! Outcomes that become one number for each person before an estimator sees them.

pub mod course;
pub mod dropout;
pub mod grid;
pub mod kinds;
pub mod person_time;
pub mod pseudo;
pub mod rates;
pub mod spells;
pub mod standing;
pub mod steps;
pub mod timeline;

pub use person_time::PersonTime;
pub use pseudo::{Horizon, CENSORED};
pub use rates::{EventsAndTime, Exposure};
pub use timeline::{FollowUp, Timeline};
