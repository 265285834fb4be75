//! A run of strata, held flat. A table is read one block at a time.

use super::stratum::{Cell, Record, Stratum};

/// The fields of a `Stratum` that are not slices.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mark {
    pub copies: f64,
    pub target: f64,
    pub row: u32,
    /// Where its records end.
    pub end: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub(super) arms: usize,
    /// The place of its first stratum in the table.
    pub(super) first: usize,
    pub(super) marks: Vec<Mark>,
    pub(super) cells: Vec<Cell>,
    pub(super) records: Vec<Record>,
    pub(super) clipped: Vec<[f64; 2]>,
}

impl Block {
    /// Empties it, and keeps its memory.
    pub(super) fn reset(&mut self, arms: usize, first: usize) {
        (self.arms, self.first) = (arms, first);
        self.marks.clear();
        self.cells.clear();
        self.records.clear();
        self.clipped.clear();
    }

    #[inline]
    pub fn strata(&self) -> impl Iterator<Item = Stratum<'_>> {
        let mut start = 0;
        self.marks.iter().zip(self.cells.chunks_exact(self.arms)).enumerate().map(
            move |(at, (mark, cells))| {
                let records =
                    &self.records[std::mem::replace(&mut start, mark.end as usize)..mark.end as usize];
                Stratum {
                    cells,
                    copies: mark.copies,
                    index: self.first + at,
                    row: mark.row as usize,
                    target: mark.target,
                    records,
                    clipped: self.clipped.get(at * self.arms..(at + 1) * self.arms).unwrap_or_default(),
                }
            },
        )
    }
}
