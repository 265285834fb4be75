//! The assisted method: the exact comparison, and a model for how those left out differ.

mod design;
mod penalty;
mod preconditioner;
pub mod ridge;
pub mod terms;
