//! A column as R stores it, and the search for its distinct values.

use super::interner::{Interner, Shortcut};
use crate::runtime::{Job, Result};
use multiversion::multiversion;
use std::mem::MaybeUninit;
use std::sync::Arc;

/// R's missing integer.
pub const MISSING: i32 = i32::MIN;
/// Integers that span less than this index a table directly.
pub(super) const DIRECT_SPAN: i64 = 1 << 20;
/// Hashed values are looked up this many to a turn of the loop.
pub(super) const UNROLLED: usize = 8;
/// A search starts with so many slots, since most columns have few values and new memory is slow.
const FEW_SLOTS: usize = 1 << 11;
/// A column is scanned so many values at a time, which stay in the cache for a second look.
pub(super) const SCANNED: usize = 1 << 14;

/// A column as it is stored.
#[derive(Clone, Copy)]
pub enum Values<'a> {
    /// Integers, logicals and factor codes.
    Integers(&'a [i32]),
    /// The bits of doubles, or the addresses of R's shared strings.
    Words(&'a [u64]),
}

/// Each row's place among the distinct values.
pub type Places = Arc<Vec<u16>>;

/// Which rows take part: all, or those whose flag is not zero.
#[derive(Clone, Copy)]
pub struct Selection<'a> {
    pub rows: usize,
    pub keep: Option<&'a [i32]>,
}

impl Selection<'_> {
    #[inline]
    pub fn has(&self, row: usize) -> bool {
        self.keep.map_or(true, |keep| keep[row] != 0)
    }
}

impl Values<'_> {
    #[inline]
    pub(super) fn word(&self, row: usize) -> u64 {
        match self {
            Values::Integers(values) => values[row].word(),
            Values::Words(values) => values[row],
        }
    }

    /// The first selected row of each distinct value.
    pub fn distinct(&self, selection: Selection, job: &Job) -> Result<Vec<usize>> {
        match self {
            Values::Integers(values) => match distinct_narrow(values, selection, job)? {
                Some(first) => Ok(first),
                None => distinct_hashed(values, selection, &mut vec![(); values.len()], drop, job),
            },
            Values::Words(values) => {
                distinct_hashed(values, selection, &mut vec![(); values.len()], drop, job)
            }
        }
    }

    /// `distinct` for all the `rows`, with each one's place among those values. A place past 65,535 is meaningless.
    pub fn placed(&self, rows: usize, job: &Job) -> Result<(Vec<usize>, Places)> {
        let (all, mut places) = (Selection { rows, keep: None }, vec![0; rows]);
        let first = match self {
            Values::Integers(values) => distinct_hashed(values, all, &mut places, |at| at as u16, job),
            Values::Words(values) => distinct_hashed(values, all, &mut places, |at| at as u16, job),
        };
        Ok((first?, Arc::new(places)))
    }
}

/// A stored value as a key for the interner.
pub(super) trait Word: Copy {
    fn word(self) -> u64;
}

impl Word for i32 {
    fn word(self) -> u64 {
        (self as u32).into()
    }
}

impl Word for u64 {
    fn word(self) -> u64 {
        self
    }
}

/// It also `notes` the number of each selected row's value, in the form that `note` gives it.
fn distinct_hashed<T: Copy>(
    values: &[impl Word],
    selection: Selection,
    notes: &mut [T],
    note: impl Fn(usize) -> T,
    job: &Job,
) -> Result<Vec<usize>> {
    let Some(start) = (0..values.len()).find(|&row| selection.has(row)) else {
        return Ok(Vec::new());
    };
    let (mut seen, mut first, entry) = (Interner::default(), vec![start], (values[start].word(), note(0)));
    let mut recent = Shortcut::new(entry, FEW_SLOTS.min(values.len() / 8));
    seen.intern(entry.0);
    for piece in job.pieces(values.len()) {
        let mut rows = piece?;
        while !rows.is_empty() {
            let start = rows.start + note_known(&values[rows.clone()], &recent, &mut notes[rows.clone()]);
            rows.start = rows.end.min(start + UNROLLED);
            for (row, word) in (start..).zip(values[start..rows.start].iter().map(|value| value.word())) {
                if let Some(known) = recent.get(word) {
                    notes[row] = known;
                } else if selection.has(row) {
                    let number = seen.intern(word);
                    if number == first.len() {
                        first.push(row);
                        if number == FEW_SLOTS / 64 {
                            recent = Shortcut::new(entry, values.len() / 8);
                        }
                    }
                    notes[row] = note(number);
                    recent.set(word, notes[row]);
                }
            }
        }
    }
    Ok(first)
}

/// Notes the first `values` that are `recent`, and counts those in whole runs. Compiled alone, it keeps
/// all in registers.
#[inline(never)]
fn note_known<T: Copy>(values: &[impl Word], recent: &Shortcut<T>, notes: &mut [T]) -> usize {
    let mut runs = values.chunks_exact(UNROLLED).zip(notes.chunks_exact_mut(UNROLLED));
    let whole = runs.len();
    let is_noted =
        |(value, note): (&_, &mut T)| recent.get(Word::word(*value)).map(|own| *note = own).is_some();
    UNROLLED * runs.position(|(run, notes)| !run.iter().zip(notes).all(is_noted)).unwrap_or(whole)
}

/// `distinct` for integers of a narrow span, in order of value. It stops once it
/// has seen every value that the span allows.
fn distinct_narrow(values: &[i32], selection: Selection, job: &Job) -> Result<Option<Vec<usize>>> {
    let (mut missing, mut least, mut most) = (false, i32::MAX, MISSING);
    for piece in job.pieces(values.len()) {
        for block in values[piece?].chunks(SCANNED) {
            // Few blocks widen the span, and to rule that out costs less than to find their ends.
            let width = most.wrapping_sub(least) as u32;
            if least > most || !all_of(block, |value| value.wrapping_sub(least) as u32 <= width) {
                let ends = extremes(block.iter().copied());
                (least, most) = (least.min(ends.0), most.max(ends.1));
                missing = missing || !all_of(block, |value| value != MISSING);
            }
        }
    }
    let span = i64::from(most) - i64::from(least) + 1;
    if span > DIRECT_SPAN.min(64 + 4 * values.len() as i64) {
        return Ok(None);
    }
    let span = span.max(0) as usize;
    let possible = span + usize::from(missing);
    let mut first = vec![usize::MAX; span + 1];
    let mut found = 0;
    'rows: for piece in job.pieces(values.len()) {
        for row in piece? {
            let slot = &mut first[offset(values[row], least).min(span)];
            if *slot == usize::MAX && selection.has(row) {
                *slot = row;
                found += 1;
                if found == possible {
                    break 'rows;
                }
            }
        }
    }
    first.retain(|&row| row != usize::MAX);
    Ok(Some(first))
}

/// Sets each flag to whether its address is, or with `negate` is not, the `wanted` one, unless it is the `missing` one.
#[multiversion(targets("x86_64+avx2"))]
pub fn mark_equal(
    addresses: &[usize],
    [wanted, missing]: [usize; 2],
    negate: bool,
    flags: &mut [MaybeUninit<i32>],
) {
    for (flag, &own) in flags.iter_mut().zip(addresses) {
        flag.write(if own == missing { MISSING } else { i32::from((own == wanted) != negate) });
    }
}

/// `Iterator::all` with no early exit, so that it vectorises. It reads four parts side by side,
/// which keeps the memory busier.
#[inline]
pub(super) fn all_of<T: Copy>(values: &[T], test: impl Fn(T) -> bool) -> bool {
    let length = values.len() / 4;
    let [a, b, c, d] = [0, 1, 2, 3].map(|part| &values[part * length..][..length]);
    let fours = a.iter().zip(b).zip(c.iter().zip(d));
    fours.fold(true, |all, ((&a, &b), (&c, &d))| all & test(a) & test(b) & test(c) & test(d))
        && values[4 * length..].iter().all(|&value| test(value))
}

/// The least and greatest value that is not missing.
pub(crate) fn extremes(values: impl Iterator<Item = i32>) -> (i32, i32) {
    // Subtracting 1 wraps the missing value round to the top, with no branch.
    let (below, most) = values.fold((i32::MAX - 1, MISSING), |(below, most), value| {
        (below.min(value.wrapping_sub(1)), most.max(value))
    });
    (below + 1, most)
}

#[inline]
pub(super) fn offset(value: i32, least: i32) -> usize {
    value.wrapping_sub(least) as u32 as usize
}
