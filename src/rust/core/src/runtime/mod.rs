//! Jobs, threads, interrupts, seeds and errors.

pub mod caution;
pub mod error;
pub mod job;
pub mod progress;
pub mod random;

pub use caution::Caution;
pub use error::{ensure_memory, unless_interrupted, Error, Result};
pub use job::Job;
pub use progress::Stage;
pub use random::{Seed, Stream};
