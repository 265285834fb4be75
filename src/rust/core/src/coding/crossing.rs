//! Crosses coded columns into strata.

use super::column::{add_columns, Column};
use super::values::Selection;
use super::{Interner, Key, Partition};
use crate::runtime::{ensure_memory, Job, Result};
use std::ops::Range;

/// The stratum of each row, numbered from 0; −1 for a row left out.
pub struct Strata {
    pub of_row: Vec<i32>,
    /// The first row of each stratum.
    pub first: Vec<usize>,
}

/// A crossing that fits one integer key per row. Where the columns have too
/// many combinations for that, the leading ones are first replaced by the
/// numbers of the combinations that occur.
pub struct Crossing<'a> {
    leading: Option<Strata>,
    rest: &'a [&'a Column<'a>],
    selection: Selection<'a>,
    /// The number of combinations of `leading` and `rest`.
    span: u64,
    /// The low bits of a key that are left free for the caller.
    spare_bits: u32,
}

impl<'a> Crossing<'a> {
    /// `spare_bits` is at most 32, so that the number of any stratum fits above them.
    pub fn new(
        mut columns: &'a [&'a Column<'a>],
        selection: Selection<'a>,
        spare_bits: u32,
        job: &Job,
    ) -> Result<Self> {
        let mut leading: Option<Strata> = None;
        loop {
            let mut span = leading.as_ref().map_or(1, |strata| strata.first.len().max(1) as u64);
            let fits =
                |column: &&&Column| span.checked_mul(column.levels).map(|wider| span = wider).is_some();
            let (rest, later) = columns.split_at(columns.iter().take_while(fits).count());
            if later.is_empty() && span.leading_zeros() >= spare_bits {
                return Ok(Crossing { leading, rest, selection, span, spare_bits });
            }
            leading = Some(Crossing { leading, rest, selection, span, spare_bits: 0 }.strata(job)?);
            columns = later;
        }
    }

    /// Whether every key fits 32 bits.
    pub(crate) fn is_narrow(&self) -> bool {
        self.span << self.spare_bits <= 1 << u32::BITS
    }

    /// Adds each row's key, with the columns that fill its `spare` bits, each at its stride.
    pub(crate) fn add_keys(&self, keys: &mut [impl Key], rows: Range<usize>, spare: &[(&Column, u64)]) {
        let leading =
            self.leading.as_ref().map(|strata| Column::of_codes(&strata.of_row, strata.first.len()));
        let columns = leading.iter().chain(self.rest.iter().copied());
        let strided = columns.scan(1 << self.spare_bits, |next: &mut u64, column| {
            Some((column, std::mem::replace(next, next.wrapping_mul(column.levels))))
        });
        add_columns(keys, rows, strided.chain(spare.iter().copied()));
    }

    /// The numbers of the rows, split so that each stratum lies in one part.
    fn partition(&self, job: &Job) -> Result<Partition<u64, u32>> {
        let add_keys = |keys: &mut [u64], rows| self.add_keys(keys, rows, &[]);
        Partition::new(self.selection, 0..u64::BITS, job, add_keys, |row| row as u32)
    }

    pub fn strata(&self, job: &Job) -> Result<Strata> {
        ensure_memory(self.selection.rows, 40)?;
        let partition = self.partition(job)?;
        let parts = job.map_with(partition.parts, Interner::default, |seen, part| {
            let mut members = Vec::new();
            partition.number(part, 0, seen, job, |number, _, row| members.push((row, number as u32)))?;
            Ok((members, seen.keys().len()))
        })?;
        drop(partition);
        let mut strata = Strata { of_row: job.filled(-1, self.selection.rows)?, first: Vec::new() };
        for (members, count) in parts {
            job.check()?;
            let base = strata.first.len();
            strata.first.reserve(count);
            for (row, number) in members {
                let stratum = base + number as usize;
                strata.of_row[row as usize] = stratum as i32;
                if stratum == strata.first.len() {
                    strata.first.push(row as usize);
                }
            }
        }
        Ok(strata)
    }
}
