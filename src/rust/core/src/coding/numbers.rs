//! Numeric columns: outcomes, counts and weights.

use super::column::MISSING;
use super::key::Key;
use super::values::{all_of, extremes, Selection, SCANNED};
use crate::runtime::{Job, Result};
use prefetch_index::prefetch_index;
use std::ops::Range;

#[derive(Clone, Copy)]
pub enum Numbers<'a> {
    Integers(&'a [i32]),
    Doubles(&'a [f64]),
}

/// The span of a column's values.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub least: f64,
    pub most: f64,
    /// Whether every value is a whole number.
    pub whole: bool,
}

impl Extent {
    pub const BINARY: Extent = Extent { least: 0.0, most: 1.0, whole: true };

    pub fn is_binary(&self) -> bool {
        self.whole && self.least >= 0.0 && self.most <= 1.0
    }

    /// The point that outcomes are measured from, so that a large offset costs
    /// no digits: the one in the span that lies nearest to zero.
    pub fn origin(&self) -> f64 {
        if self.is_binary() {
            return 0.0;
        }
        self.least.max(0.0).min(self.most)
    }

    /// Widens it to hold `values`, and says whether any is missing.
    #[inline(always)]
    fn take(&mut self, mut values: impl Iterator<Item = f64> + Clone) -> bool {
        let (mut least, mut most, mut missing) = (self.least, self.most, false);
        for value in values.clone() {
            least = if value < least { value } else { least };
            most = if value > most { value } else { most };
            missing |= value.is_nan();
        }
        let fractional = |value: f64| value.abs() < 2f64.powi(53) && value != value as i64 as f64;
        *self = Extent { least, most, whole: self.whole && !values.any(fractional) };
        missing
    }

    /// `take`, in loops that vectorise.
    fn take_block(&mut self, values: &[f64]) -> bool {
        const LANES: usize = 8;
        // Adding this leaves no bit for a fraction.
        const WHOLE: f64 = (1u64 << 52) as f64;
        let (mut least, mut most) = ([self.least; LANES], [self.most; LANES]);
        let runs = values.chunks_exact(LANES);
        self.take(runs.remainder().iter().copied());
        for run in runs {
            for ((least, most), &value) in least.iter_mut().zip(&mut most).zip(run) {
                *least = if value < *least { value } else { *least };
                *most = if value > *most { value } else { *most };
            }
        }
        let is_whole = |value: f64| {
            let size = if value.abs() < WHOLE { value.abs() } else { 0.0 };
            size + WHOLE - WHOLE == size
        };
        self.least = least.into_iter().fold(self.least, f64::min);
        self.most = most.into_iter().fold(self.most, f64::max);
        self.whole = self.whole && all_of(values, is_whole);
        !all_of(values, |value| !value.is_nan())
    }
}

impl Numbers<'_> {
    /// A missing value is NaN.
    #[inline(always)]
    pub fn get(&self, row: usize) -> f64 {
        match self {
            Numbers::Integers(values) if values[row] == MISSING => f64::NAN,
            Numbers::Integers(values) => values[row].into(),
            Numbers::Doubles(values) => values[row],
        }
    }

    /// `get`, which also has the processor fetch a `later` row.
    #[inline(always)]
    pub fn get_before(&self, [row, later]: [usize; 2]) -> f64 {
        match self {
            Numbers::Integers(values) => prefetch_index(values, later),
            Numbers::Doubles(values) => prefetch_index(values, later),
        }
        self.get(row)
    }

    /// Passes `each` an item and the value of each row from `start` on. Nothing is taken for missing.
    #[inline(always)]
    pub fn zip_into<T>(&self, items: &mut [T], start: usize, each: impl Fn(&mut T, f64)) {
        match self {
            Numbers::Integers(values) => {
                items.iter_mut().zip(&values[start..]).for_each(|(item, &value)| each(item, value.into()))
            }
            Numbers::Doubles(values) => {
                items.iter_mut().zip(&values[start..]).for_each(|(item, &value)| each(item, value))
            }
        }
    }

    /// The extent of the selected values, and whether any is missing.
    pub fn scan(&self, selection: Selection, job: &Job) -> Result<(Extent, bool)> {
        if let (None, Some(extent)) = (selection.keep, self.zero_one_extent()) {
            return Ok((extent, false));
        }
        let mut extent = Extent { least: f64::INFINITY, most: f64::NEG_INFINITY, whole: true };
        let mut missing = false;
        for piece in job.pieces(selection.rows) {
            let rows = piece?;
            missing |= match (self, selection.keep) {
                (Numbers::Integers(values), None)
                    if all_of(&values[rows.clone()], |value| value != MISSING) =>
                {
                    let (least, most) = extremes(values[rows].iter().copied());
                    extent.take([least, most].into_iter().map(f64::from))
                }
                (Numbers::Doubles(values), None) => values[rows]
                    .chunks(SCANNED)
                    .fold(false, |missing, block| extent.take_block(block) | missing),
                _ => extent.take(rows.filter(|&row| selection.has(row)).map(|row| self.get(row))),
            };
        }
        Ok((extent, missing))
    }

    /// A shortcut for the commonest outcome, in loops that vectorise.
    fn zero_one_extent(&self) -> Option<Extent> {
        let (zero, one) = match self {
            Numbers::Integers(values) => zeros_and_ones(values, 0, 1),
            Numbers::Doubles(values) => zeros_and_ones(values, 0.0, 1.0),
        }?;
        (zero || one).then_some(Extent { least: f64::from(!zero), most: f64::from(one), whole: true })
    }

    /// Adds 1 to the key of each of `rows` whose value is 1.
    pub(crate) fn add_ones_to(&self, keys: &mut [impl Key], rows: Range<usize>) {
        fn add<T: PartialEq>(keys: &mut [impl Key], values: &[T], one: T) {
            for (key, value) in keys.iter_mut().zip(values) {
                key.add(u32::from(*value == one), 1);
            }
        }
        match self {
            Numbers::Integers(values) => add(keys, &values[rows], 1),
            Numbers::Doubles(values) => add(keys, &values[rows], 1.0),
        }
    }
}

/// Whether there are zeros and whether there are ones, if there is nothing else.
fn zeros_and_ones<T: Copy + PartialEq>(values: &[T], zero: T, one: T) -> Option<(bool, bool)> {
    let clean = |block: &[T]| all_of(block, |value| (value == zero) | (value == one));
    values.chunks(SCANNED).all(clean).then(|| (values.contains(&zero), values.contains(&one)))
}
