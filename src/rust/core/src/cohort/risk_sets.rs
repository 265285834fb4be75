//! Each event, and the people then at risk in its stratum, as a matched set. A large one is a sample of them.

use super::matched::{Matched, MatchedSets};
use super::Cohort;
use crate::model::Split;
use crate::outcome::spells::{sort, sweep, Spell, Turn, SMALL_STRATUM};
use crate::runtime::{ensure_memory, Job, Result, Seed};
use rand::Rng;

/// A set has this many others at most.
const MOST_OTHERS: usize = 30;
const SAMPLER: Seed = Seed(4);

/// Each stratum's spells from the last exit to the first, and whether it is small. A spell's row is its entry.
pub struct Strata(pub Vec<(Vec<Spell>, bool)>);

impl Strata {
    /// `is_split` says whether a cluster's rows are one person's.
    pub fn new(
        cohort: &Cohort,
        spell: impl Fn(u32) -> Option<Spell>,
        is_split: bool,
        job: &Job,
    ) -> Result<Self> {
        let of_stratum = |members: &[u32]| {
            let mut spells: Vec<Spell> = members.iter().copied().filter_map(&spell).collect();
            sort(&mut spells, job)?;
            let units = members.chunk_by(|&a, &b| cohort.unit[a as usize] == cohort.unit[b as usize]).count();
            Ok((spells, (if is_split { units as f64 } else { cohort.size(members) }) <= SMALL_STRATUM))
        };
        cohort.strata().map(of_stratum).collect::<Result<_>>().map(Strata)
    }

    /// Each set starts with its case, and lies in that one's fold, or in its stratum's if that is small.
    pub fn sets(&self, cohort: &Cohort, split: &Split, job: &Job) -> Result<MatchedSets> {
        let events =
            self.0.iter().flat_map(|own| own.0.iter().filter(|spell| spell.event).map(|_| own.0.len()));
        ensure_memory(events.map(|size| size.min(MOST_OTHERS) + 1).sum(), 3 * size_of::<Matched>())?;
        let (mut sets, mut stream, mut people) =
            (MatchedSets::default(), SAMPLER.stream(split.number), Urn::default());
        for (spells, is_small) in &self.0 {
            let count = |at: usize| cohort.counts[spells[at].row as usize];
            let share = if *is_small { 1.0 } else { 0.5 };
            people.reset(spells.len());
            sweep(spells, job, |turn| match turn {
                Turn::Joins(at) => people.add(at, count(at)),
                Turn::Leaves(at) => people.add(at, -count(at)),
                Turn::Events(first, ending) => {
                    let cases = || (first..).zip(ending).filter(|own| own.1.event).map(|own| own.0);
                    cases().for_each(|at| people.add(at, (share - 1.0) * count(at)));
                    for case in cases() {
                        let fold = split.fold_of(spells[if *is_small { 0 } else { case }].row as usize) as u8;
                        let member = |at: usize, is_case, amount: f64| Matched {
                            entry: spells[at].row,
                            is_case,
                            fold,
                            amount: amount as f32,
                        };
                        people.add(case, -share);
                        sets.members.push(member(case, true, 1.0));
                        if people.whole > MOST_OTHERS as f64 {
                            let mut draw = || people.find(stream.random::<f64>() * people.whole);
                            sets.members.extend((0..MOST_OTHERS).map(|_| member(draw(), false, 1.0)));
                        } else {
                            sets.members.extend(people.held().map(|(at, amount)| member(at, false, amount)));
                        }
                        sets.close();
                        people.add(case, share);
                    }
                    cases().for_each(|at| people.add(at, (1.0 - share) * count(at)));
                }
            })?;
        }
        Ok(sets)
    }
}

/// Amounts at places, from which one can be drawn in a time that grows as the logarithm of their number (Fenwick, 1994).
/// The amounts are whole numbers and halves, so their sums are exact.
#[derive(Default)]
struct Urn {
    amounts: Vec<f64>,
    tree: Vec<f64>,
    whole: f64,
}

impl Urn {
    fn reset(&mut self, places: usize) {
        *self = Urn { amounts: vec![0.0; places], tree: vec![0.0; places + 1], whole: 0.0 };
    }

    fn add(&mut self, place: usize, amount: f64) {
        (self.amounts[place], self.whole) = (self.amounts[place] + amount, self.whole + amount);
        let mut node = place + 1;
        while node < self.tree.len() {
            self.tree[node] += amount;
            node += node & node.wrapping_neg();
        }
    }

    /// The first place by which the amounts add up to more than `point`.
    fn find(&self, mut point: f64) -> usize {
        let mut place = 0;
        for step in (0..=self.amounts.len().ilog2()).rev().map(|power| 1 << power) {
            if let Some(&sum) = self.tree.get(place + step).filter(|&&sum| sum <= point) {
                (place, point) = (place + step, point - sum);
            }
        }
        place
    }

    /// Each place that holds anything.
    fn held(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let mut passed = 0.0;
        std::iter::from_fn(move || {
            let place = (passed < self.whole).then(|| self.find(passed))?;
            passed += self.amounts[place];
            Some((place, self.amounts[place]))
        })
    }
}
