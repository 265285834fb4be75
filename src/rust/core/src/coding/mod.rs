//! From columns to codes, and from codes to strata.

pub mod column;
pub mod crossing;
pub mod interner;
pub mod key;
pub mod numbers;
pub mod partition;
pub mod sets;
pub mod text;
