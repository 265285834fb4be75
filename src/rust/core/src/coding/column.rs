//! Codes for a categorical column, without a copy of the column.
//!
//! `distinct` finds one row for each distinct stored value. The caller decides
//! what those values mean and gives each a code; `Column` then looks rows up.

use super::interner::{Interner, Shortcut};
use super::key::Key;
use crate::runtime::{Job, Result};
use multiversion::multiversion;
use prefetch_index::prefetch_index;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::Arc;

/// R's missing integer.
pub const MISSING: i32 = i32::MIN;
/// Integers that span less than this index a table directly.
const DIRECT_SPAN: i64 = 1 << 20;
/// Hashed values are looked up this many to a turn of the loop.
const UNROLLED: usize = 8;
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
    fn word(&self, row: usize) -> u64 {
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
trait Word: Copy {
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

/// The codes of values that are too spread out to index a table.
struct Dictionary {
    common: Shortcut<u32>,
    seen: Interner,
    codes: Vec<u32>,
}

impl Dictionary {
    fn new(words: impl Iterator<Item = u64>, codes: Vec<u32>) -> Dictionary {
        let mut seen = Interner::default();
        words.for_each(|word| _ = seen.intern(word));
        let entries = seen.keys().iter().copied().zip(codes.iter().copied());
        let mut common =
            Shortcut::new(entries.clone().next().unwrap_or_default(), (8 * codes.len()).max(256));
        // Values that were seen early tend to be common, so they are set last.
        entries.rev().for_each(|(word, code)| common.set(word, code));

        Dictionary { common, seen, codes }
    }

    #[inline(never)]
    fn add_to<K, W: Word>(&self, keys: &mut [K], values: &[W], add: impl Fn(&mut K, u32)) {
        let each = |(key, value): (&mut K, &W)| add(key, self.code(value.word()));
        let (mut keys, values) =
            (keys[..values.len()].chunks_exact_mut(UNROLLED), values.chunks_exact(UNROLLED));
        let rest = values.remainder();
        keys.by_ref().zip(values).for_each(|(keys, values)| keys.iter_mut().zip(values).for_each(each));
        keys.into_remainder().iter_mut().zip(rest).for_each(each);
    }

    #[inline(always)]
    fn code(&self, word: u64) -> u32 {
        self.common.get(word).unwrap_or_else(|| self.search(word))
    }

    #[cold]
    fn search(&self, word: u64) -> u32 {
        self.seen.find(word).map_or(0, |number| self.codes[number])
    }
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
fn offset(value: i32, least: i32) -> usize {
    value.wrapping_sub(least) as u32 as usize
}

enum Lookup<'a> {
    /// The code is the value less `least`.
    Offset {
        values: &'a [i32],
        least: i32,
    },
    /// The last code serves missing and unknown values.
    Direct {
        values: &'a [i32],
        least: i32,
        codes: Vec<u32>,
    },
    /// Each row's place among the distinct values is known. Without `codes`, it is the code.
    Placed {
        places: Places,
        codes: Option<Vec<u32>>,
    },
    Hashed {
        values: Values<'a>,
        dictionary: Dictionary,
    },
}

/// A column with a code in `0..levels` for each row that was searched. Rows that the
/// search left out get an arbitrary code.
pub struct Column<'a> {
    lookup: Lookup<'a>,
    pub levels: u64,
}

impl<'a> Column<'a> {
    /// Gives the value in row `first[i]` the code `codes[i]`.
    pub fn new(values: Values<'a>, first: &[usize], codes: Vec<u32>) -> Self {
        let levels = codes.iter().max().map_or(1, |&code| u64::from(code) + 1);
        if let Values::Integers(values) = values {
            let distinct = || first.iter().map(|&row| values[row]);
            let (least, most) = extremes(distinct());
            if distinct().zip(&codes).all(|(value, &code)| offset(value, least) == code as usize) {
                return Column { lookup: Lookup::Offset { values, least }, levels };
            }
            let span = (i64::from(most) - i64::from(least) + 1).max(0);
            if span <= DIRECT_SPAN.min(64 + 4 * values.len() as i64) {
                let mut table = vec![0; span as usize + 1];
                for (value, &code) in distinct().zip(&codes) {
                    table[offset(value, least).min(span as usize)] = code;
                }
                return Column { lookup: Lookup::Direct { values, least, codes: table }, levels };
            }
        }
        let dictionary = Dictionary::new(first.iter().map(|&row| values.word(row)), codes);
        Column { lookup: Lookup::Hashed { values, dictionary }, levels }
    }

    /// Gives the rows of place `i`, from `Values::placed`, the code `codes[i]`.
    pub fn of_places(places: Places, codes: Vec<u32>) -> Self {
        let levels = codes.iter().max().map_or(1, |&code| u64::from(code) + 1);
        let codes = Some(codes).filter(|codes| !codes.iter().copied().eq(0..codes.len() as u32));
        Column { lookup: Lookup::Placed { places, codes }, levels }
    }

    /// A column that holds its codes already.
    pub fn of_codes(values: &'a [i32], levels: usize) -> Self {
        Column { lookup: Lookup::Offset { values, least: 0 }, levels: levels.max(1) as u64 }
    }

    #[inline(always)]
    pub fn code(&self, row: usize) -> usize {
        (match &self.lookup {
            Lookup::Offset { values, least } => offset(values[row], *least) as u32,
            Lookup::Direct { values, least, codes } => {
                codes[offset(values[row], *least).min(codes.len() - 1)]
            }
            Lookup::Placed { places, codes: None } => places[row].into(),
            Lookup::Placed { places, codes: Some(codes) } => codes[usize::from(places[row])],
            Lookup::Hashed { values, dictionary } => dictionary.code(values.word(row)),
        }) as usize
    }

    /// `code`, which also has the processor fetch a `later` row.
    #[inline(always)]
    pub fn code_before(&self, [row, later]: [usize; 2]) -> usize {
        match &self.lookup {
            Lookup::Placed { places, .. } => prefetch_index(&places[..], later),
            Lookup::Hashed { values: Values::Words(values), .. } => prefetch_index(values, later),
            Lookup::Hashed { values: Values::Integers(values), .. }
            | Lookup::Offset { values, .. }
            | Lookup::Direct { values, .. } => prefetch_index(values, later),
        }
        self.code(row)
    }

    /// Adds code × `stride` to the key of each of `rows`.
    pub fn add_to<K: Key>(&self, keys: &mut [K], rows: Range<usize>, stride: u64) {
        // Vector instructions multiply only 32 bits by 32.
        match u32::try_from(stride) {
            Ok(stride) => self.add_each(keys, rows, |key, code| key.add(code, stride.into())),
            Err(_) => self.add_each(keys, rows, |key, code| key.add(code, stride)),
        }
    }

    #[inline(always)]
    fn add_each<K>(&self, keys: &mut [K], rows: Range<usize>, add: impl Fn(&mut K, u32)) {
        match &self.lookup {
            &Lookup::Offset { values, least } => {
                for (key, &value) in keys.iter_mut().zip(&values[rows]) {
                    add(key, offset(value, least) as u32);
                }
            }
            Lookup::Direct { values, least, codes } => {
                let (least, last) = (*least, codes.len() - 1);
                for (key, &value) in keys.iter_mut().zip(&values[rows]) {
                    add(key, codes[offset(value, least).min(last)]);
                }
            }
            Lookup::Placed { places, codes: None } => add_places(keys, &places[rows], add),
            Lookup::Placed { places, codes: Some(codes) } => keys
                .iter_mut()
                .zip(&places[rows])
                .for_each(|(key, &place)| add(key, codes[usize::from(place)])),
            Lookup::Hashed { values: Values::Integers(values), dictionary } => {
                dictionary.add_to(keys, &values[rows], add)
            }
            Lookup::Hashed { values: Values::Words(values), dictionary } => {
                dictionary.add_to(keys, &values[rows], add)
            }
        }
    }
}

/// `Column::add_to` for several columns, each with its stride. Those that need no lookup are read
/// four side by side, which keeps the memory busier.
pub(super) fn add_columns<'c, K: Key>(
    keys: &mut [K],
    rows: Range<usize>,
    columns: impl Iterator<Item = (&'c Column<'c>, u64)>,
) {
    let mut waiting = Vec::new();
    for (column, stride) in columns {
        match (&column.lookup, u32::try_from(stride)) {
            (&Lookup::Offset { values, least }, Ok(stride)) => waiting.push((column, values, least, stride)),
            _ => column.add_to(keys, rows.clone(), stride),
        }
    }
    let count = keys.len().min(rows.len());
    for four in waiting.chunks(4) {
        if let [(column, .., stride)] = four {
            return column.add_to(keys, rows, (*stride).into());
        }
        // A stride of 0 makes up the number.
        let four: [_; 4] = std::array::from_fn(|at| {
            let (_, values, least, stride) = four[at % four.len()];
            (&values[rows.start..][..count], least, stride * u32::from(at < four.len()))
        });
        add_four(&mut keys[..count], four);
    }
}

/// Each column comes with its least value and its stride.
#[multiversion(targets("x86_64+avx2"))]
fn add_four<K: Key>(keys: &mut [K], four: [(&[i32], i32, u32); 4]) {
    let cut = |at: usize| (&four[at].0[..keys.len()], four[at].1, four[at].2);
    let four = [cut(0), cut(1), cut(2), cut(3)];
    for (at, key) in keys.iter_mut().enumerate() {
        for &(values, least, stride) in &four {
            key.add(offset(values[at], least) as u32, stride.into());
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_places<K, F: Fn(&mut K, u32)>(keys: &mut [K], places: &[u16], add: F) {
    for (key, &place) in keys.iter_mut().zip(places) {
        add(key, place.into());
    }
}
