//! The sample: people by stratum, for methods that need more than the profile.

use super::profile::{Cohort, Pool, Profile, ProfileBuilder};
use super::table::{Cell, Stratum, Totals};
use crate::coding::numbers::Extent;
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;
use crate::runtime::random::{binomial, Stream};
use rand::Rng;
use std::cmp::Ordering;
use std::ops::Range;

/// Up to this many people are dealt into folds of equal size, one by one.
const DEALT_PEOPLE: f64 = (1 << 25) as f64;
/// More people are split by multinomial draws, into at most this many folds.
const DRAWN_FOLDS: usize = 1000;

/// `count` people of one stratum who are alike in every respect.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record {
    /// Measured from the origin.
    pub outcome: f64,
    pub weight: f64,
    pub count: f64,
    /// The cluster or the fold.
    pub block: u32,
    pub treated: bool,
}

impl Record {
    pub fn arm(&self) -> usize {
        self.treated.into()
    }

    fn order(&self, other: &Record) -> Ordering {
        (self.block, self.treated)
            .cmp(&(other.block, other.treated))
            .then(self.outcome.total_cmp(&other.outcome))
            .then(self.weight.total_cmp(&other.weight))
    }
}

/// Totals of some records, each taken as many times as `counts` says.
pub fn totals(records: &[Record], counts: impl IntoIterator<Item = f64>) -> Totals {
    let mut totals = Totals::default();
    for (record, count) in records.iter().zip(counts) {
        totals.add(record.arm(), count, record.weight, record.outcome);
    }
    totals
}

/// Totals of some records as they stand.
pub fn own_totals(records: &[Record]) -> Totals {
    totals(records, records.iter().map(|record| record.count))
}

#[derive(Clone, Debug)]
pub struct Sample {
    /// By stratum, and by block within a stratum.
    records: Vec<Record>,
    /// Where each stratum starts in `records`, and where the last one ends.
    starts: Vec<usize>,
    /// The caller's number for each stratum.
    labels: Vec<u32>,
    pub extent: Extent,
    pub weighted: bool,
    /// For clustered data, the caller's number for each block.
    pub clusters: Option<Vec<u32>>,
}

impl Sample {
    pub fn new(extent: Extent, weighted: bool) -> Sample {
        Sample { records: Vec::new(), starts: vec![0], labels: Vec::new(), extent, weighted, clusters: None }
    }

    /// Adds a stratum, merging alike records so that counts equal repeated rows.
    pub fn push(&mut self, label: u32, records: &mut [Record], job: &Job) -> Result<()> {
        job.poll(self.labels.len())?;
        job.sort(records, &Record::order)?;
        let merged = records.chunk_by(|a, b| a.order(b).is_eq());
        self.records.extend(merged.map(|run| Record { count: run.iter().map(|r| r.count).sum(), ..run[0] }));
        self.close_stratum(label);
        Ok(())
    }

    fn close_stratum(&mut self, label: u32) {
        self.starts.push(self.records.len());
        self.labels.push(label);
    }

    /// Takes the blocks for clusters, and numbers those that occur from 0.
    pub fn mark_clusters(&mut self, job: &Job) -> Result<()> {
        let mut clusters: Vec<u32> = self.records.iter().map(|record| record.block).collect();
        job.sort(&mut clusters, &u32::cmp)?;
        clusters.dedup();
        if clusters.last().is_some_and(|&last| last as usize >= clusters.len()) {
            for (index, record) in self.records.iter_mut().enumerate() {
                job.poll(index)?;
                record.block = clusters.partition_point(|&cluster| cluster < record.block) as u32;
            }
        }
        self.clusters = Some(clusters);
        Ok(())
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
    fn emptied(&self) -> Sample {
        Sample { clusters: self.clusters.clone(), ..Sample::new(self.extent, self.weighted) }
    }

    /// The strata that `keep` accepts, ordered by what they hold and then by `tie`
    /// of their label. A seed then gives one result for any order of rows or levels.
    pub fn canonical(
        &self,
        job: &Job,
        keep: impl Fn(&[Record]) -> bool,
        tie: impl Fn(u32) -> f64,
    ) -> Result<Sample> {
        let mut order: Vec<usize> = Vec::new();
        for piece in job.pieces(self.labels.len()) {
            order.extend(piece?.filter(|&index| keep(self.stratum(index))));
        }
        job.sort(&mut order, &|&a, &b| {
            let (left, right) = (self.stratum(a), self.stratum(b));
            let mut pairs = left.iter().zip(right).map(|(l, r)| l.order(r).then(l.count.total_cmp(&r.count)));
            (left.len().cmp(&right.len()))
                .then_with(|| pairs.find(|order| order.is_ne()).unwrap_or(Ordering::Equal))
                .then_with(|| tie(self.labels[a]).total_cmp(&tie(self.labels[b])))
        })?;
        let mut sample = self.emptied();
        for (step, index) in order.into_iter().enumerate() {
            job.poll(step)?;
            sample.records.extend_from_slice(self.stratum(index));
            sample.close_stratum(self.labels[index]);
        }
        Ok(sample)
    }

    /// Assigns the people to folds at random. A record's block becomes its fold.
    pub fn split(&self, folds: usize, stream: &mut Stream, job: &Job) -> Result<Sample> {
        let people = self.people();
        let mut deck = Vec::new();
        if people <= DEALT_PEOPLE {
            deck.extend((0..folds as u32).cycle().take(people as usize));
        } else if folds > DRAWN_FOLDS {
            return Err(Error::TooManyFolds(DRAWN_FOLDS as f64));
        }
        let mut sample = self.emptied();
        let mut dealt = Vec::new();
        for (records, &label) in self.strata().zip(&self.labels) {
            dealt.clear();
            for record in records {
                if people <= DEALT_PEOPLE {
                    for _ in 0..record.count as usize {
                        job.poll(deck.len())?;
                        let block = deck.swap_remove(stream.random_range(0..deck.len() as u32) as usize);
                        dealt.push(Record { block, count: 1.0, ..*record });
                    }
                    continue;
                }
                job.check()?;
                let mut left = record.count;
                for fold in 0..folds {
                    let count = binomial(left, 1.0 / (folds - fold) as f64, stream);
                    dealt.extend((count > 0.0).then_some(Record { block: fold as u32, count, ..*record }));
                    left -= count;
                }
            }
            sample.push(label, &mut dealt, job)?;
        }
        Ok(sample)
    }

    /// The people of one fold. Every stratum keeps its place, even if empty.
    pub fn fold(&self, fold: u32) -> Sample {
        let mut sample = self.emptied();
        for (records, &label) in self.strata().zip(&self.labels) {
            sample.records.extend(records.iter().filter(|record| record.block == fold));
            sample.close_stratum(label);
        }
        sample
    }

    pub fn profile(&self, job: &Job) -> Result<Profile> {
        let origin = self.extent.origin();
        let mut weighted = Vec::new();
        let mut builder = ProfileBuilder::default();
        for (index, records) in self.strata().enumerate() {
            job.poll(index)?;
            if self.weighted {
                let cohort = Cohort::of_totals(&own_totals(records), origin);
                weighted.push(Pool { cohort, records: records.to_vec(), ..Pool::default() });
                continue;
            }
            let mut stratum = Stratum::default();
            for record in records {
                stratum[record.arm()].absorb(Cell {
                    people: record.count,
                    mean: record.outcome,
                    squares: 0.0,
                });
            }
            builder.add(&stratum, 1.0);
        }
        if self.weighted {
            return Ok(Profile { pools: weighted, extent: self.extent, origin });
        }
        Ok(builder.finish(self.extent, origin))
    }
}
