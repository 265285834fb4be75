//! Jobs, threads, interrupts, seeds and errors.

pub mod caution;
pub mod error;
pub mod job;
pub mod progress;
pub mod random;
