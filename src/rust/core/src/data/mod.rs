//! From coded rows to the table of strata.

pub mod profile;
pub mod rows;
pub mod sample;
pub mod table;
