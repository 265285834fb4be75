//! Codes for a categorical column, without a copy of the column.
//!
//! `distinct` finds one row for each distinct stored value. The caller decides
//! what those values mean and gives each a code; `Column` then looks rows up.

use super::interner::{Interner, Shortcut};
use super::key::Key;
use crate::runtime::{Job, Result};
use multiversion::multiversion;
use std::ops::Range;

/// R's missing integer.
pub const MISSING: i32 = i32::MIN;
/// Integers that span less than this index a table directly.
const DIRECT_SPAN: i64 = 1 << 20;
/// Hashed values are looked up this many to a turn of the loop.
const UNROLLED: usize = 8;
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
                None => distinct_hashed(values, selection, job),
            },
            Values::Words(values) => distinct_hashed(values, selection, job),
        }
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

fn distinct_hashed(values: &[impl Word], selection: Selection, job: &Job) -> Result<Vec<usize>> {
    let Some(start) = (0..values.len()).find(|&row| selection.has(row)) else {
        return Ok(Vec::new());
    };
    let (mut seen, mut first) = (Interner::default(), vec![start]);
    let mut recent = Shortcut::new((values[start].word(), ()), values.len() / 8);
    seen.intern(values[start].word());
    for piece in job.pieces(values.len()) {
        let rows = piece?;
        for (start, run) in rows.clone().step_by(UNROLLED).zip(values[rows].chunks(UNROLLED)) {
            let whole = <&[_; UNROLLED]>::try_from(run);
            if whole.is_ok_and(|run| run.iter().all(|value| recent.get(value.word()).is_some())) {
                continue;
            }
            for (row, word) in (start..).zip(run.iter().map(|value| value.word())) {
                if recent.get(word).is_none() && selection.has(row) {
                    recent.set(word, ());
                    first.extend((seen.intern(word) == first.len()).then_some(row));
                }
            }
        }
    }
    Ok(first)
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

    #[inline]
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

/// Sets each flag to whether its address is, or with `negate` is not, the `wanted` one. The `missing` one is `unknown`.
#[multiversion(targets("x86_64+avx2"))]
pub fn mark_equal<T: Copy + From<bool>>(
    addresses: &[usize],
    [wanted, missing]: [usize; 2],
    negate: bool,
    unknown: T,
    flags: &mut [T],
) {
    for (flag, &own) in flags.iter_mut().zip(addresses) {
        *flag = if own == missing { unknown } else { T::from((own == wanted) != negate) };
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
            Lookup::Hashed { values, dictionary } => dictionary.code(values.word(row)),
        }) as usize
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
        for (at, key) in keys[..count].iter_mut().enumerate() {
            four.iter().for_each(|&(values, least, stride)| {
                key.add(offset(values[at], least) as u32, stride.into())
            });
        }
    }
}
