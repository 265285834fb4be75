//! From coded rows to the table of strata.

pub mod block;
pub mod people;
pub mod pools;
pub mod remote;
pub mod rows;
pub mod sample;
pub mod stratum;
pub mod survey;
pub mod table;
pub mod tabulate;
pub mod units;
