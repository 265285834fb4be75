//! Splits of people into folds, so that each can be predicted by a model that never saw them.

use crate::runtime::{Job, Result, Seed};
use rand::seq::SliceRandom;

pub const FOLDS: usize = 5;
/// Rows are put in an order that follows from their content, so one fixed seed serves every study.
const SHUFFLER: Seed = Seed(0);

/// Rows that share a fold. A row that is in none has its people assigned one by one.
pub type Tie = Option<u32>;

/// What is assigned: a tie, or a row that has none.
#[derive(Clone, Copy, Default)]
struct FoldGroup {
    class: u32,
    /// How far it moves the assignment on.
    turns: u8,
}

pub struct FoldAssignment<'a> {
    counts: &'a [f64],
    ties: &'a [Tie],
    groups: Vec<FoldGroup>,
    group_of: Vec<u32>,
}

impl<'a> FoldAssignment<'a> {
    /// Every fold gets its share of each class, which keeps a rare one in all the training sets. A tie's
    /// class is the highest of its rows'.
    pub fn new(counts: &'a [f64], ties: &'a [Tie], classes: impl Iterator<Item = u32>) -> Self {
        let tied = ties.iter().flatten().max().map_or(0, |&last| last as usize + 1);
        let (mut groups, mut group_of) = (vec![FoldGroup::default(); tied], Vec::with_capacity(counts.len()));
        for ((tie, count), class) in ties.iter().zip(counts).zip(classes) {
            group_of.push(tie.unwrap_or(groups.len() as u32));
            match tie.map(|tie| &mut groups[tie as usize]) {
                Some(group) => *group = FoldGroup { class: group.class.max(class), turns: 1 },
                None => groups.push(FoldGroup { class, turns: (count % FOLDS as f64) as u8 }),
            }
        }
        FoldAssignment { counts, ties, groups, group_of }
    }

    pub fn assign(&self, number: usize, job: &Job) -> Result<Split<'a>> {
        job.check()?;
        let mut order: Vec<(FoldGroup, u32)> = self.groups.iter().copied().zip(0..).collect();
        order.shuffle(&mut SHUFFLER.stream(number));
        order.sort_by_key(|(group, _)| group.class);
        let (mut firsts, mut next) = (vec![0; order.len()], 0);
        for (group, at) in order {
            firsts[at as usize] = next;
            next = (next + group.turns) % FOLDS as u8;
        }
        let first = self.group_of.iter().map(|&group| firsts[group as usize]).collect();
        Ok(Split { number, counts: self.counts, ties: self.ties, first })
    }
}

pub struct Split<'a> {
    pub number: usize,
    counts: &'a [f64],
    ties: &'a [Tie],
    /// The fold of each row's first person.
    first: Vec<u8>,
}

/// Some people: the rows that they are in, and how many of them each holds.
#[derive(Default)]
pub struct Share {
    pub rows: Vec<u32>,
    pub counts: Vec<f64>,
}

impl Split<'_> {
    /// The people of one fold.
    pub fn held_out(&self, fold: usize) -> Share {
        self.share(|row| self.held(row, fold))
    }

    /// The people of the other folds.
    pub fn training(&self, fold: usize) -> Share {
        self.share(|row| self.counts[row] - self.held(row, fold))
    }

    /// That of a row's first person.
    pub fn fold_of(&self, row: usize) -> usize {
        self.first[row].into()
    }

    #[inline]
    pub fn held(&self, row: usize, fold: usize) -> f64 {
        let (count, wait) = (self.counts[row], (fold + FOLDS - self.first[row] as usize) % FOLDS);
        if self.ties[row].is_some() {
            return count * f64::from(wait == 0);
        }
        ((count as usize + FOLDS - 1 - wait) / FOLDS) as f64
    }

    fn share(&self, people: impl Fn(usize) -> f64) -> Share {
        let (mut rows, mut counts, mut kept) = (vec![0; self.counts.len()], vec![0.0; self.counts.len()], 0);
        // Who is in a fold cannot be predicted, so each row is written, and the next may take its place.
        for row in 0..self.counts.len() {
            (rows[kept], counts[kept]) = (row as u32, people(row));
            kept += usize::from(counts[kept] > 0.0);
        }
        rows.truncate(kept);
        counts.truncate(kept);
        rows.shrink_to_fit();
        counts.shrink_to_fit();
        Share { rows, counts }
    }
}
