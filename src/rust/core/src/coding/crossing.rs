//! Crosses coded columns into strata.

use super::column::{Column, Selection};
use super::interner::Interner;
use super::partition::{Partition, TAG_BITS};
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;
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
}

impl<'a> Crossing<'a> {
    pub fn new(mut columns: &'a [&'a Column<'a>], selection: Selection<'a>, job: &Job) -> Result<Self> {
        let mut leading: Option<Strata> = None;
        loop {
            let mut span = leading.as_ref().map_or(1, |strata| strata.first.len().max(1) as u64) << TAG_BITS;
            let fits =
                |column: &&&Column| span.checked_mul(column.levels).map(|wider| span = wider).is_some();
            let (rest, later) = columns.split_at(columns.iter().take_while(fits).count());
            let crossing = Crossing { leading, rest, selection };
            if later.is_empty() {
                return Ok(crossing);
            }
            leading = Some(crossing.strata(job)?);
            columns = later;
        }
    }

    /// Adds each row's key, which leaves the tag bits free.
    pub(crate) fn add_keys(&self, keys: &mut [u64], rows: Range<usize>) {
        let mut stride = 1 << TAG_BITS;
        let leading =
            self.leading.as_ref().map(|strata| Column::of_codes(&strata.of_row, strata.first.len()));
        for column in leading.iter().chain(self.rest.iter().copied()) {
            column.add_to(keys, rows.clone(), stride);
            stride *= column.levels;
        }
    }

    pub fn strata(&self, job: &Job) -> Result<Strata> {
        ensure_memory(self.selection.rows, 40)?;
        let partition =
            Partition::new(self.selection, job, |keys, rows| self.add_keys(keys, rows), |row| row as u32)?;
        let parts = job.map_with(partition.parts, Interner::default, |seen, part| {
            seen.clear();
            let mut members = Vec::new();
            partition.visit(part, job, |key, row| members.push((row, seen.intern(key) as u32)))?;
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
