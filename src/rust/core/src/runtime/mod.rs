//! Jobs, threads, interrupts, seeds and errors.

pub mod error;
pub mod job;
pub mod random;
