//! A ridge regression on indicators and their pairs, whose design is too large to form.

mod design;
pub mod levels;
mod pairs;
mod penalty;
mod preconditioner;
pub mod ridge;
pub mod terms;
