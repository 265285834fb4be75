//! The pairs of indicators that strata hold, and the stems into which those strata fall.

use super::design::{Lines, Slab};
use crate::coding::{Interner, Lists};
use crate::runtime::{Job, Result};

/// Two indicators get a term of their own if this many people share them.
pub const PEOPLE_FOR_PAIR: f64 = 20.0;
pub const NONE: u32 = u32::MAX;

/// Each stratum's indicators, for a run of strata.
pub struct Held {
    pub first: usize,
    pub lists: Lists,
}

impl Held {
    pub fn rows(&self) -> impl Iterator<Item = (usize, &[u32])> {
        (self.first..).zip(self.lists.iter())
    }
}

/// The part of a rising list that is below `limit`.
pub fn below(row: &[u32], limit: usize) -> &[u32] {
    &row[..row.partition_point(|&number| (number as usize) < limit)]
}

/// A stratum's indicators but the rarest, and that one.
fn cut(row: &[u32]) -> (&[u32], &[u32]) {
    row.split_at(row.len().saturating_sub(1))
}

/// Numbers the stems of a slab in order of first sight.
#[derive(Default)]
struct StemNumbers {
    /// A list is known by its last indicator, and the number of the list before that.
    lists: Interner,
    of_list: Vec<u32>,
}

impl StemNumbers {
    /// A stem that is new gets the number `next`.
    fn find(&mut self, stem: &[u32], next: u32) -> u32 {
        let longer = |list: usize, &last: &u32| 1 + self.lists.intern((list as u64) << 32 | u64::from(last));
        let list = stem.iter().fold(0, longer);
        self.of_list.resize(self.lists.keys().len() + 1, NONE);
        self.of_list[list] = self.of_list[list].min(next);
        self.of_list[list]
    }
}

/// The pairs met in one slab, under that slab's own numbers.
#[derive(Default)]
struct Met {
    keys: Interner,
    people: Vec<f64>,
}

impl Met {
    /// Counts `people` in each pair of `row` whose rarer indicator lies at or after `from`, and lists them.
    fn note(&mut self, row: &[u32], from: usize, people: f64, lists: &mut Lists) {
        let pairs = (from..row.len())
            .flat_map(|rarer| row[..rarer].iter().map(move |&commoner| (commoner, row[rarer])));
        lists.push(pairs.map(|(commoner, rarer)| {
            let number = self.keys.intern(u64::from(commoner) << 32 | u64::from(rarer));
            if number == self.people.len() {
                self.people.push(0.0);
            }
            self.people[number] += people;
            number as u32
        }));
    }
}

/// The stems and the pairs of one slab.
pub struct Found<'a> {
    held: &'a Held,
    met: Met,
    /// Each stem's indicators and people, and its pairs.
    stems: Vec<(&'a [u32], f64)>,
    stem_pairs: Lists,
    /// Each stratum's stem, and the pairs of its rarest indicator.
    stem_of: Vec<u32>,
    own_pairs: Lists,
}

impl<'a> Found<'a> {
    /// `held` lists each stratum's indicators in rising order, and those below `paired` make pairs.
    pub fn in_slab(held: &'a Held, paired: usize, sizes: &[f64], job: &Job) -> Result<Self> {
        let (mut met, mut numbers) = (Met::default(), StemNumbers::default());
        let (mut stems, mut stem_pairs) = (Vec::new(), Lists::default());
        let (mut stem_of, mut own_pairs) = (Vec::new(), Lists::default());
        for (stratum, row) in held.rows() {
            job.check()?;
            let stem = cut(row).0;
            let number = numbers.find(stem, stems.len() as u32);
            if number as usize == stems.len() {
                stems.push((stem, 0.0));
            }
            stems[number as usize].1 += sizes[stratum];
            stem_of.push(number);
            met.note(below(row, paired), stem.len(), sizes[stratum], &mut own_pairs);
        }
        for &(stem, people) in &stems {
            job.check()?;
            met.note(below(stem, paired), 0, people, &mut stem_pairs);
        }
        Ok(Found { held, met, stems, stem_pairs, stem_of, own_pairs })
    }

    /// `band` gives a stratum's one further indicator, if it has one.
    pub fn slab(&self, numbers: &[u32], band: impl Fn(usize) -> Option<u32>, job: &Job) -> Result<Slab> {
        let kept = |&pair: &u32| Some(numbers[pair as usize]).filter(|&number| number != NONE);
        let (mut stems, mut strata) = (Lines::default(), Lines::default());
        for ((stem, _), pairs) in self.stems.iter().zip(self.stem_pairs.iter()) {
            job.check()?;
            stems.push(0, stem.iter().copied(), pairs.iter().filter_map(kept));
        }
        for (((stratum, row), pairs), &stem) in self.held.rows().zip(self.own_pairs.iter()).zip(&self.stem_of)
        {
            job.check()?;
            strata.push(stem, cut(row).1.iter().copied().chain(band(stratum)), pairs.iter().filter_map(kept));
        }
        Ok(Slab::new(self.held.first, stems, strata))
    }
}

/// The model's number for each of a slab's own, or `NONE`.
type Renumbering = Vec<u32>;

/// The pairs that enough people share.
pub fn shared_pairs(found: &[Found], job: &Job) -> Result<(Vec<[usize; 2]>, Vec<Renumbering>)> {
    let (mut keys, mut people) = (Interner::default(), Vec::new());
    let mut numbers = vec![Renumbering::new(); found.len()];
    for (slab, numbers) in found.iter().zip(&mut numbers) {
        for (index, (&key, share)) in slab.met.keys.keys().iter().zip(&slab.met.people).enumerate() {
            job.poll(index)?;
            let number = keys.intern(key);
            people.resize(keys.keys().len(), 0.0);
            people[number] += share;
            numbers.push(number as u32);
        }
    }
    let (mut pairs, mut kept) = (Vec::new(), vec![NONE; people.len()]);
    for (number, &key) in keys.keys().iter().enumerate() {
        if people[number] >= PEOPLE_FOR_PAIR {
            kept[number] = pairs.len() as u32;
            pairs.push([(key >> 32) as usize, key as u32 as usize]);
        }
    }
    numbers.iter_mut().flatten().for_each(|number| *number = kept[*number as usize]);
    Ok((pairs, numbers))
}
