//! The sample: a table's people, held for resampling and for splitting into folds.

use super::block::{Block, Mark};
use super::stratum::{fill_cells, with_arms, Cell, Record, Stratum};
use super::table::{Frame, Store, Table};
use crate::runtime::random::binomial;
use crate::runtime::{ensure_memory, Error, Job, Result, Stream};
use rand::Rng;
use std::cmp::Ordering;
use std::ops::Range;

/// With more people than this to a record, one binomial draw per record is quicker than one per person.
pub const PEOPLE_PER_RECORD: f64 = 24.0;
/// Up to this many people are always dealt into folds of equal size, one by one.
const DEALT_PEOPLE: f64 = (1 << 18) as f64;
/// People are split by multinomial draws into at most this many folds.
const DRAWN_FOLDS: usize = 1000;
/// For more folds, up to this many people are dealt.
const MOST_DEALT: f64 = (1 << 25) as f64;

fn order(left: &Record, right: &Record) -> Ordering {
    (left.unit, left.arm)
        .cmp(&(right.unit, right.arm))
        .then(left.outcome.total_cmp(&right.outcome))
        .then(left.weight.total_cmp(&right.weight))
}

#[derive(Clone)]
pub struct Sample<'a> {
    pub frame: Frame<'a>,
    /// For clustered data, the number of clusters.
    pub clusters: Option<usize>,
    /// By stratum, and by unit within a stratum.
    records: Vec<Record>,
    /// Where each stratum starts in `records`, and where the last one ends.
    starts: Vec<usize>,
    /// Each stratum's row, or whatever number the caller has put in its place.
    labels: Vec<u32>,
    /// Each stratum's weight in another population.
    targets: Vec<f64>,
}

impl<'a> Sample<'a> {
    pub fn new(frame: Frame<'a>) -> Self {
        Sample {
            frame,
            clusters: None,
            records: Vec::new(),
            starts: vec![0],
            labels: Vec::new(),
            targets: Vec::new(),
        }
    }

    /// The strata that `keep` accepts, from a table with full detail.
    pub fn of_table(table: &Table<'a>, job: &Job, keep: impl Fn(&Stratum) -> bool) -> Result<Self> {
        Self::with_outcomes(table, job, keep, |record| record.outcome)
    }

    /// `of_table`, with another `outcome` for each record.
    pub fn with_outcomes(
        table: &Table<'a>,
        job: &Job,
        keep: impl Fn(&Stratum) -> bool,
        outcome: impl Fn(&Record) -> f64,
    ) -> Result<Self> {
        let people = table.people().expect("a table with full detail");
        ensure_memory(people.listed(), 4 * size_of::<Record>())?;
        let clusters = table.is_clustered().then_some(people.clusters.len());
        let (mut sample, mut records) = (Sample { clusters, ..Sample::new(table.frame) }, Vec::new());
        table.each(job, |stratum| {
            if !keep(stratum) {
                return Ok(());
            }
            records.clear();
            records
                .extend(stratum.records.iter().map(|record| Record { outcome: outcome(record), ..*record }));
            sample.push(stratum.row as u32, stratum.target, &mut records, job)
        })?;
        Ok(sample)
    }

    /// Adds a stratum, merging alike records so that counts equal repeated rows.
    pub fn push(&mut self, label: u32, target: f64, records: &mut [Record], job: &Job) -> Result<()> {
        job.poll(self.labels.len())?;
        job.sort(records, &order)?;
        let merged = records.chunk_by(|a, b| order(a, b).is_eq());
        self.records.extend(merged.map(|run| Record { count: run.iter().map(|r| r.count).sum(), ..run[0] }));
        self.close_stratum(label, target);
        Ok(())
    }

    fn close_stratum(&mut self, label: u32, target: f64) {
        self.starts.push(self.records.len());
        self.labels.push(label);
        self.targets.push(target);
    }

    pub fn records(&self) -> &[Record] {
        &self.records
    }

    pub fn counts(&self) -> Vec<f64> {
        self.records.iter().map(|record| record.count).collect()
    }

    pub fn people(&self) -> f64 {
        self.records.iter().map(|record| record.count).sum()
    }

    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    pub fn relabel(&mut self, label: impl Fn(u32) -> u32) {
        self.labels.iter_mut().for_each(|old| *old = label(*old));
    }

    /// Each stratum's place in `records`.
    pub fn spans(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    pub fn stratum(&self, index: usize) -> &[Record] {
        &self.records[self.starts[index]..self.starts[index + 1]]
    }

    pub fn strata(&self) -> impl Iterator<Item = &[Record]> {
        self.spans().map(|span| &self.records[span])
    }

    /// The same settings, with no people.
    fn emptied(&self) -> Self {
        Sample { clusters: self.clusters, ..Sample::new(self.frame) }
    }

    /// The strata ordered by what they hold, and then by `tie` of their labels.
    /// A seed then gives one result for any order of rows.
    pub fn canonical(&self, job: &Job, tie: impl Fn(u32, u32) -> Ordering + Sync) -> Result<Self> {
        let mut indices: Vec<usize> = (0..self.labels.len()).collect();
        job.sort(&mut indices, &|&a, &b| {
            let (left, right) = (self.stratum(a), self.stratum(b));
            let mut pairs =
                left.iter().zip(right).map(|(l, r)| order(l, r).then(l.count.total_cmp(&r.count)));
            (left.len().cmp(&right.len()))
                .then_with(|| pairs.find(|order| order.is_ne()).unwrap_or(Ordering::Equal))
                .then_with(|| self.targets[a].total_cmp(&self.targets[b]))
                .then_with(|| tie(self.labels[a], self.labels[b]))
        })?;
        let mut sample = self.emptied();
        for (step, index) in indices.into_iter().enumerate() {
            job.poll(step)?;
            sample.records.extend_from_slice(self.stratum(index));
            sample.close_stratum(self.labels[index], self.targets[index]);
        }
        Ok(sample)
    }

    /// Assigns the people to folds at random. A record's unit becomes its fold.
    pub fn split(&self, folds: usize, stream: &mut Stream, job: &Job) -> Result<Self> {
        let people = self.people();
        let few = people <= DEALT_PEOPLE.max(PEOPLE_PER_RECORD * self.records.len() as f64).min(MOST_DEALT);
        let deal = few || folds > DRAWN_FOLDS;
        if deal && people > MOST_DEALT {
            return Err(Error::TooManyFolds(DRAWN_FOLDS as f64));
        }
        let mut deck: Vec<u32> =
            (0..folds as u32).cycle().take(if deal { people as usize } else { 0 }).collect();
        let (mut sample, mut dealt) = (self.emptied(), Vec::new());
        for (index, records) in self.strata().enumerate() {
            dealt.clear();
            for record in records {
                if deal {
                    for _ in 0..record.count as usize {
                        job.poll(deck.len())?;
                        let unit = deck.swap_remove(stream.random_range(0..deck.len() as u32) as usize);
                        dealt.push(Record { unit, count: 1.0, ..*record });
                    }
                    continue;
                }
                job.check()?;
                let mut left = record.count;
                for fold in 0..folds {
                    let count = binomial(left, 1.0 / (folds - fold) as f64, stream);
                    dealt.extend((count > 0.0).then_some(Record { unit: fold as u32, count, ..*record }));
                    left -= count;
                }
            }
            sample.push(self.labels[index], self.targets[index], &mut dealt, job)?;
        }
        Ok(sample)
    }

    /// The people of one fold. Every stratum keeps its place, even if empty.
    pub fn fold(&self, fold: u32) -> Self {
        let mut sample = self.emptied();
        for (index, records) in self.strata().enumerate() {
            sample.records.extend(records.iter().filter(|record| record.unit == fold));
            sample.close_stratum(self.labels[index], self.targets[index]);
        }
        sample
    }

    /// The table of a replicate, which takes `records` (the sample's own, or those with
    /// other outcomes) as many times as `counts` says. Every stratum keeps its place,
    /// even if empty. It has no sums of squares, and reuses the memory of `spare`.
    pub fn replicate<'t>(
        &self,
        records: &[Record],
        counts: &[f64],
        spare: &'t mut Option<Table<'a>>,
    ) -> &'t Table<'a> {
        let table = spare.get_or_insert_with(|| {
            let mark = |(&row, &target): (&u32, &f64)| Mark { copies: 1.0, target, row, end: 0 };
            let marks = self.labels.iter().zip(&self.targets).map(mark).collect();
            let cells = vec![Cell::default(); self.labels.len() * self.frame.arms];
            let block = Block { arms: self.frame.arms, marks, cells, ..Block::default() };
            Table { frame: self.frame, store: Store::Held(vec![block]) }
        });
        if let Store::Held(blocks) = &mut table.store {
            with_arms!(self.frame.arms, arms => {
                for (span, cells) in self.spans().zip(blocks[0].cells.chunks_exact_mut(arms)) {
                    let counts = &counts[span.clone()];
                    fill_cells(cells, &records[span], |at, record| (counts[at], counts[at] * record.weight));
                }
            });
        }
        table
    }
}
