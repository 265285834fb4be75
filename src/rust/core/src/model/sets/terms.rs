//! The terms of sets of codes: each code, its recurrence, and each of its prefixes, through which a rare code
//! borrows from its family.

use crate::coding::sets::{Lists, Sets};
use crate::model::features::Feature;
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;

/// A term needs this many people.
const PEOPLE_FOR_TERM: f64 = 5.0;
/// Longer codes are words, whose beginnings name no family past this many bytes.
const LONGEST_PREFIX: usize = 12;

pub struct Terms {
    /// Each row's terms.
    pub rows: Lists,
    /// The people who have each term.
    pub people: Vec<f64>,
}

/// Every possible term of one column.
struct Families {
    /// For each item of a set, its terms from the shortest prefix to the whole code.
    of_item: Lists,
    /// For each term, the next shorter one.
    parents: Vec<Option<u32>>,
}

impl Families {
    /// The codes are in order, so those that share a prefix are neighbours.
    fn new(codes: &[&[u8]]) -> Families {
        let (mut of_item, mut parents) = (Lists::default(), Vec::new());
        let mut add = |parent: Option<&u32>| {
            parents.push(parent.copied());
            parents.len() as u32 - 1
        };
        let (mut path, mut before): (Vec<u32>, &[u8]) = (Vec::new(), &[]);
        for &code in codes {
            path.truncate(code.iter().zip(before).take_while(|(a, b)| a == b).count());
            while path.len() < code.len().min(LONGEST_PREFIX) {
                path.push(add(path.last()));
            }
            let whole = add(path.last());
            of_item.push(path.iter().copied().chain([whole]));
            of_item.push([add(None)]);
            before = code;
        }
        Families { of_item, parents }
    }

    /// Each term of a set, once.
    fn visit(&self, items: &[u32], mut take: impl FnMut(u32)) {
        let mut before: &[u32] = &[];
        for &item in items {
            let own = self.of_item.get(item as usize);
            own.iter().skip(own.iter().zip(before).take_while(|(a, b)| a == b).count()).for_each(|&t| take(t));
            before = if item % 2 == 0 { own } else { before };
        }
    }
}

impl Terms {
    /// `counts` are the people in each of `rows`. A prefix that has just the people of a longer one is left out.
    pub fn new(columns: &[&Sets], rows: &[u32], counts: &[f64], job: &Job) -> Result<Terms> {
        let (mut kept, mut people, mut pairs) = (Vec::new(), Vec::new(), 0);
        for sets in columns {
            let families = Families::new(&sets.codes);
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
        Ok(Terms { rows: lists, people })
    }

    /// For each term, Σ value over its rows, in units of the root of its people.
    pub fn scores(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.people.len()];
        for (row, terms) in self.rows.iter().enumerate() {
            let value = value(row);
            terms.iter().for_each(|&term| sums[term as usize] += value);
        }
        sums.iter().zip(&self.people).map(|(sum, people)| sum / people.sqrt()).collect()
    }

    /// Some terms as columns for the trees.
    pub fn features(&self, chosen: &[usize], counts: &[f64]) -> Vec<Feature> {
        let (mut places, mut bins) = (vec![None; self.people.len()], vec![vec![0; counts.len()]; chosen.len()]);
        chosen.iter().zip(0_u16..).for_each(|(&term, place)| places[term] = Some(place));
        for (row, terms) in self.rows.iter().enumerate() {
            terms.iter().filter_map(|&term| places[term as usize]).for_each(|at| bins[at as usize][row] = 1);
        }
        bins.into_iter().map(|bins| Feature::of_bins(bins, counts, 2)).collect()
    }
}
