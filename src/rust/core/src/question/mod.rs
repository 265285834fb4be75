//! Further questions of a fit of two arms' means, which its people, weights and predictions can answer.

pub mod benefit;
pub mod compared;
pub mod hidden;
pub mod modifiers;
pub mod projection;
pub mod sorting;

pub use compared::{Compared, Person};
