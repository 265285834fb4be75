//! Finds the few terms that matter most to a model, among products, steps and hinges, by forward selection with score
//! tests, much as Friedman's (1991) adaptive splines do.
//!
//! It is done once, on all the folds. A term must beat what the best of so many would show by chance, so its choice tells
//! next to nothing of any one person, and its coefficient is cross-fitted like any other.

pub mod scan;
pub mod select;
pub mod stepwise;

pub use select::search;
