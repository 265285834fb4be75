//! The terms of sets of codes: each code, its recurrence, and each of its prefixes, through which a rare code
//! borrows from its family. Pairs and triples of the commonest codes are terms too.

use crate::coding::{Lists, Sets};
use crate::model::features::{Feature, Subject};
use crate::runtime::{ensure_memory, Job, Result};

/// A term needs this many people.
pub const PEOPLE_FOR_TERM: f64 = 5.0;
const PAIRED_CODES: usize = 16;
/// A risk that any of several pairs confers is no sum of pairs, and triples take up most of the difference.
const TRIPLED_CODES: usize = 8;
const JOINT_TERMS: usize = PAIRED_CODES.pow(2) + TRIPLED_CODES.pow(3);

pub struct Terms {
    /// Each row's terms.
    pub rows: Lists,
    /// The people who have each term.
    pub people: Vec<f64>,
    /// Each row's z-score, for measurements that are too many for the dense ridge.
    pub measured: Vec<Vec<f32>>,
}

/// Every possible term of one column.
struct Families {
    /// For each item of a set, its terms from the shortest prefix to the whole code.
    of_item: Lists,
    /// For each term, the next shorter one.
    parents: Vec<Option<u32>>,
    /// For each item, its place among the codes that are paired. The pairs and triples are the last terms.
    paired: Vec<Option<u8>>,
}

impl Families {
    /// The codes are in order, so those that share a prefix are neighbours.
    fn new(sets: &Sets, rows: &[u32], counts: &[f64]) -> Families {
        let (mut of_item, mut parents) = (Lists::default(), Vec::new());
        let mut add = |parent: Option<&u32>| {
            parents.push(parent.copied());
            parents.len() as u32 - 1
        };
        // The lengths of the prefixes that are open, and their terms.
        let (mut lengths, mut path): (Vec<usize>, Vec<u32>) = (Vec::new(), Vec::new());
        for (shared, opened) in branches(&sets.codes) {
            lengths.retain(|&length| length <= shared);
            path.truncate(lengths.len());
            for length in opened {
                lengths.push(length);
                path.push(add(path.last()));
            }
            let whole = add(path.last());
            of_item.push(path.iter().copied().chain([whole]));
            of_item.push([add(None)]);
        }
        let mut holders = vec![0.0; sets.codes.len()];
        for (&row, count) in rows.iter().zip(counts) {
            sets.of_row(row as usize).for_each(|code| holders[code] += count);
        }
        let (mut commonest, mut paired) = (Vec::from_iter(0..holders.len()), vec![None; 2 * holders.len()]);
        commonest.sort_by(|&a, &b| holders[b].total_cmp(&holders[a]));
        commonest.iter().take(PAIRED_CODES).zip(0..).for_each(|(code, place)| paired[2 * code] = Some(place));
        parents.resize(parents.len() + JOINT_TERMS, None);
        Families { of_item, parents, paired }
    }

    /// Each term of a set, once.
    fn visit(&self, items: &[u32], mut take: impl FnMut(u32)) {
        let (mut before, mut places, mut held): (&[u32], _, _) = (&[], [0; PAIRED_CODES], 0);
        let first_pair = self.parents.len() - JOINT_TERMS;
        for &item in items {
            if let Some(place) = self.paired[item as usize].filter(|_| held < PAIRED_CODES) {
                let own = first_pair + PAIRED_CODES * usize::from(place);
                places[..held].iter().for_each(|&other| take((own + usize::from(other)) as u32));
                (places[held], held) = (place, held + 1);
            }
            let own = self.of_item.get(item as usize);
            own.iter()
                .skip(own.iter().zip(before).take_while(|(a, b)| a == b).count())
                .for_each(|&t| take(t));
            before = if item % 2 == 0 { own } else { before };
        }
        places[..held].sort_unstable();
        let common = &places[..places[..held].partition_point(|&place| usize::from(place) < TRIPLED_CODES)];
        for c in 2..common.len() {
            for (a, b) in (1..c).flat_map(|b| (0..b).map(move |a| (a, b))) {
                let triple =
                    [a, b, c].iter().fold(0, |sum, &at| sum * TRIPLED_CODES + usize::from(common[at]));
                take((first_pair + PAIRED_CODES.pow(2) + triple) as u32);
            }
        }
    }
}

/// For each of the sorted `codes`: the length that it shares with the one before, and the lengths of its longer
/// prefixes at which later codes branch off. No other prefix has people of its own, however long the codes are.
fn branches(codes: &[&[u8]]) -> Vec<(usize, Vec<usize>)> {
    let (mut all, mut open) = (Vec::with_capacity(codes.len()), Vec::new());
    for (at, code) in codes.iter().enumerate().rev() {
        let before = at.checked_sub(1).map_or(&[][..], |before| codes[before]);
        let shared = code.iter().zip(before).take_while(|(a, b)| a == b).count();
        all.push((shared, open.split_off(open.partition_point(|&length| length <= shared))));
        if open.last() != Some(&shared) {
            open.push(shared);
        }
    }
    all.reverse();
    all
}

impl Terms {
    /// `counts` are the people in each of `rows`. A prefix that has just the people of a longer one is left out.
    pub fn new(columns: &[&Sets], rows: &[u32], counts: &[f64], job: &Job) -> Result<Terms> {
        let (mut kept, mut people, mut pairs) = (Vec::new(), Vec::new(), 0);
        for sets in columns {
            let families = Families::new(sets, rows, counts);
            let mut holders = vec![0.0; families.parents.len()];
            for (step, (&row, count)) in rows.iter().zip(counts).enumerate() {
                job.poll(step)?;
                families.visit(sets.rows.get(row as usize), |term| {
                    holders[term as usize] += count;
                    pairs += 1;
                });
            }
            let mut wanted: Vec<bool> = holders.iter().map(|&holders| holders >= PEOPLE_FOR_TERM).collect();
            for (term, parent) in families.parents.iter().enumerate() {
                if let Some(parent) = parent.filter(|&parent| holders[parent as usize] == holders[term]) {
                    wanted[parent as usize] = false;
                }
            }
            let number = |(&wanted, &holders): (&bool, &f64)| {
                people.extend(wanted.then_some(holders));
                wanted.then(|| people.len() as u32 - 1)
            };
            kept.push((families, wanted.iter().zip(&holders).map(number).collect::<Vec<_>>()));
        }
        ensure_memory(pairs, size_of::<u32>())?;
        let (mut lists, mut own) = (Lists::default(), Vec::new());
        for (step, &row) in rows.iter().enumerate() {
            job.poll(step)?;
            for (sets, (families, numbers)) in columns.iter().zip(&kept) {
                families.visit(sets.rows.get(row as usize), |term| own.extend(numbers[term as usize]));
            }
            lists.push(own.drain(..));
        }
        Ok(Terms { rows: lists, people, measured: Vec::new() })
    }

    pub fn is_empty(&self) -> bool {
        self.people.is_empty() && self.measured.is_empty()
    }

    /// For each term, Σ value over those of these rows that have it.
    pub fn totals(&self, values: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut sums = vec![0.0; self.people.len()];
        for (row, value) in values {
            self.rows.get(row).iter().for_each(|&term| sums[term as usize] += value);
        }
        sums
    }

    /// Some terms as columns for the trees.
    pub fn features(&self, chosen: &[usize], counts: &[f64]) -> Vec<Feature> {
        let (mut places, mut bins) =
            (vec![None; self.people.len()], vec![vec![0; counts.len()]; chosen.len()]);
        chosen.iter().zip(0_u16..).for_each(|(&term, place)| places[term] = Some(place));
        for (row, terms) in self.rows.iter().enumerate() {
            terms.iter().filter_map(|&term| places[term as usize]).for_each(|at| bins[at as usize][row] = 1);
        }
        bins.into_iter()
            .map(|bins| Feature { subject: Subject::Codes, ..Feature::of_bins(bins, counts, 2) })
            .collect()
    }
}
