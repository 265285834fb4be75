//! Codes for a categorical column, without a copy of the column.
//!
//! `Values::distinct` finds one row for each distinct stored value. The caller decides
//! what those values mean and gives each a code; `Column` then looks rows up.

use super::interner::{Interner, Shortcut};
use super::key::Key;
use super::values::{extremes, offset, Places, Values, Word, DIRECT_SPAN, UNROLLED};
use multiversion::multiversion;
use prefetch_index::prefetch_index;
use std::ops::Range;

pub use super::values::MISSING;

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
