//! From coded columns to the table, the profile and the sample.

pub mod column;
pub mod crossing;
pub mod interner;
pub mod numbers;
mod partition;
pub mod profile;
pub mod rows;
pub mod sample;
pub mod table;
pub mod text;
