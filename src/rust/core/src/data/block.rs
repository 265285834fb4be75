//! A run of strata, held flat. A table is read one block at a time.

use super::stratum::{Cell, Record, Stratum};

/// A hot loop over the strata of a block, as `for $stratum in $block.strata()`.
macro_rules! for_strata {
    ($stratum:ident in $block:expr => $body:expr) => {
        $crate::data::stratum::with_arms!($block.arms, arms => for $stratum in $block.strata_of(arms) {
            $body;
        })
    };
}
pub(crate) use for_strata;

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
    pub(crate) arms: usize,
    /// The place of its first stratum in the table.
    pub(super) first: usize,
    pub(super) marks: Vec<Mark>,
    pub(super) cells: Vec<Cell>,
    pub(super) records: Vec<Record>,
    pub(super) clipped: Vec<[f64; 2]>,
}

impl Block {
    /// An empty block with `room` for that many pooled strata.
    pub(super) fn for_pools(arms: usize, first: usize, room: usize) -> Block {
        let (cells, clipped) = (Vec::with_capacity(room * arms), Vec::with_capacity(room * arms));
        Block { arms, first, marks: Vec::with_capacity(room), cells, records: Vec::new(), clipped }
    }

    /// Empties it, and keeps its memory.
    pub(super) fn reset(&mut self, arms: usize, first: usize) {
        (self.arms, self.first) = (arms, first);
        self.marks.clear();
        self.cells.clear();
        self.records.clear();
        self.clipped.clear();
    }

    /// Gives back the room that it grew into.
    pub(super) fn shrink(&mut self) {
        self.marks.shrink_to_fit();
        self.cells.shrink_to_fit();
        self.clipped.shrink_to_fit();
    }

    #[inline]
    pub fn strata(&self) -> impl Iterator<Item = Stratum<'_>> {
        self.strata_of(self.arms)
    }

    pub fn count(&self) -> usize {
        self.marks.len()
    }

    #[inline(always)]
    pub(crate) fn strata_of(&self, arms: usize) -> impl Iterator<Item = Stratum<'_>> {
        let mut start = 0;
        self.marks.iter().zip(self.cells.chunks_exact(arms)).enumerate().map(move |(at, (mark, cells))| {
            let records = &self.records[std::mem::replace(&mut start, mark.end as usize)..mark.end as usize];
            Stratum {
                cells,
                copies: mark.copies,
                index: self.first + at,
                row: mark.row as usize,
                target: mark.target,
                records,
                clipped: self.clipped.get(at * arms..(at + 1) * arms).unwrap_or_default(),
            }
        })
    }
}
