//! Who is left out, why, and how far that could move the answer.

pub mod advice;
pub mod summary;
