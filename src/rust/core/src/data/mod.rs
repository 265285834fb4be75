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

pub use block::{Block, Mark};
pub use rows::{Estimated, Rows};
pub use sample::Sample;
pub use stratum::{fill_cells, Cell, Record, Stratum};
pub use survey::{replicate_df, Survey, SurveyForm};
pub use table::{merge, Frame, Table};
pub use tabulate::{tabulate, Detail};
