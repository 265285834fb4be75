//! From columns to codes, and from codes to strata.

pub mod column;
pub mod crossing;
pub mod interner;
pub mod key;
pub mod numbers;
pub mod partition;
pub mod sets;
pub mod tallier;
pub mod text;
pub mod values;

pub use column::Column;
pub use crossing::Crossing;
pub use interner::{Interner, BATCH};
pub use key::Key;
pub use numbers::{Extent, Numbers};
pub use partition::Partition;
pub use sets::{Lists, Sets};
pub use values::{Places, Selection, Values};
