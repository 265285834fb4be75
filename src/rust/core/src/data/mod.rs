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

pub use block::Block;
pub use rows::Rows;
pub use sample::Sample;
pub use stratum::{Cell, Record, Stratum};
pub use survey::{Survey, SurveyForm};
pub use table::{Frame, Table};
pub use tabulate::{tabulate, Detail};
