//! Coded rows, and the ways from them to a table, a profile or a sample.

use super::profile::{Pool, Profile, ProfileBuilder};
use super::sample::{Record, Sample};
use super::table::{Cell, Stratum, Tally};
use crate::coding::column::{Column, Selection};
use crate::coding::crossing::{Crossing, Strata};
use crate::coding::interner::Interner;
use crate::coding::numbers::{Extent, Numbers};
use crate::coding::partition::{Partition, TAG_BITS};
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;

pub struct Rows<'a> {
    pub selection: Selection<'a>,
    pub confounders: Vec<Column<'a>>,
    /// Code 1 is treated.
    pub treatment: Column<'a>,
    pub outcome: Numbers<'a>,
    pub extent: Extent,
    /// Where a row stands for several people with this mean outcome, their
    /// centred sum of squares. Such rows make a table but not a sample.
    pub squares: Option<Numbers<'a>>,
    pub counts: Option<Numbers<'a>>,
    pub weights: Option<Numbers<'a>>,
    pub cluster: Option<Column<'a>>,
    pub by: Option<Column<'a>>,
}

/// One subgroup's data, in the forms that were asked for.
pub struct Group {
    pub profile: Profile,
    pub sample: Option<Sample>,
}

impl Group {
    /// The sample, if its people come in clusters.
    pub fn clustered(&self) -> Option<&Sample> {
        self.sample.as_ref().filter(|sample| sample.clusters.is_some())
    }
}

impl Rows<'_> {
    /// The crossing of the confounders and the subgroups.
    pub fn strata(&self, job: &Job) -> Result<Strata> {
        let columns: Vec<&Column> = self.confounders.iter().chain(&self.by).collect();
        Crossing::new(&columns, self.selection, job)?.strata(job)
    }

    /// The table, with means measured from the origin.
    pub fn table(&self, strata: &Strata, job: &Job) -> Result<Vec<Stratum>> {
        ensure_memory(strata.first.len(), 3 * size_of::<Stratum>())?;
        let origin = self.extent.origin();
        let mut table = job.filled(Stratum::default(), strata.first.len())?;
        for piece in job.pieces(self.selection.rows) {
            for row in piece?.filter(|&row| self.selection.has(row)) {
                table[strata.of_row[row] as usize][self.treatment.code(row)].absorb(Cell {
                    people: self.count(row),
                    mean: self.outcome.get(row) - origin,
                    squares: self.squares.map_or(0.0, |squares| squares.get(row)),
                });
            }
        }
        Ok(table)
    }

    /// One entry for each subgroup. Weights and clusters always bring the sample.
    pub fn groups(&self, with_sample: bool, job: &Job) -> Result<Vec<Group>> {
        if with_sample || self.weights.is_some() || self.cluster.is_some() {
            let samples = self.samples(&self.strata(job)?, job)?.into_iter();
            return samples
                .map(|sample| Ok(Group { profile: sample.profile(job)?, sample: Some(sample) }))
                .collect();
        }
        let mut builders: Vec<ProfileBuilder> =
            (0..self.subgroups()).map(|_| ProfileBuilder::default()).collect();
        if self.by.is_none() && self.counts.is_none() {
            self.pool_directly(job)?.iter().flatten().for_each(|pool| builders[0].add_pool(pool));
        } else {
            let strata = self.strata(job)?;
            for (stratum, &row) in self.table(&strata, job)?.iter().zip(&strata.first) {
                builders[self.subgroup(row)].add(stratum, 1.0);
            }
        }
        let profiles = builders.into_iter().map(|builder| builder.finish(self.extent, self.extent.origin()));
        Ok(profiles.map(|profile| Group { profile, sample: None }).collect())
    }

    /// The usual case: each part goes from rows to pools in cache, and neither
    /// the table nor a stratum number for each row is ever stored.
    fn pool_directly(&self, job: &Job) -> Result<Vec<Vec<Pool>>> {
        let columns: Vec<&Column> = self.confounders.iter().collect();
        let crossing = Crossing::new(&columns, self.selection, job)?;
        let add_keys = |keys: &mut [u64], rows: std::ops::Range<usize>| {
            crossing.add_keys(keys, rows.clone());
            self.treatment.add_to(keys, rows.clone(), 2);
            if self.extent.is_binary() {
                self.outcome.add_ones_to(keys, rows);
            }
        };
        if self.extent.is_binary() {
            let partition = Partition::new(self.selection, job, add_keys, |_| ())?;
            let count = |tally: &mut Tally, tag: usize, ()| tally[tag] += 1;
            return pool_parts(&partition, job, count, ProfileBuilder::of_tallies);
        }
        let origin = self.extent.origin();
        let partition = Partition::new(self.selection, job, add_keys, |row| self.outcome.get(row) - origin)?;
        let absorb = |stratum: &mut Stratum, tag: usize, mean: f64| {
            stratum[tag >> 1].absorb(Cell { people: 1.0, mean, squares: 0.0 });
        };
        pool_parts(&partition, job, absorb, |table| {
            let mut builder = ProfileBuilder::default();
            table.iter().for_each(|stratum| builder.add(stratum, 1.0));
            builder
        })
    }

    /// One sample for each subgroup, labelled with the numbers in `strata`.
    pub fn samples(&self, strata: &Strata, job: &Job) -> Result<Vec<Sample>> {
        ensure_memory(self.selection.rows, 5 * size_of::<Record>())?;
        let selected = || (0..self.selection.rows).filter(|&row| self.selection.has(row));
        // Weights are scaled to at most 1, so that their squares cannot overflow.
        let heaviest = self.weights.map_or(1.0, |w| selected().map(|row| w.get(row)).fold(0.0, f64::max));
        let mut next = vec![0; strata.first.len() + 1];
        for row in selected() {
            job.poll(row)?;
            next[strata.of_row[row] as usize + 1] += 1;
        }
        for stratum in 0..strata.first.len() {
            next[stratum + 1] += next[stratum];
        }
        let mut records = job.filled(Record::default(), next[strata.first.len()])?;
        let origin = self.extent.origin();
        for row in selected() {
            job.poll(row)?;
            let at = &mut next[strata.of_row[row] as usize];
            records[*at] = Record {
                // Adding 0 turns −0 into 0, so that the two sort as one.
                outcome: self.outcome.get(row) - origin + 0.0,
                weight: self.weights.map_or(1.0, |weights| weights.get(row) / heaviest),
                count: self.count(row),
                block: self.cluster.as_ref().map_or(0, |cluster| cluster.code(row) as u32),
                treated: self.treatment.code(row) == 1,
            };
            *at += 1;
        }
        let mut samples = vec![Sample::new(self.extent, self.weights.is_some()); self.subgroups()];
        let mut start = 0;
        for ((label, &row), &end) in (0..).zip(&strata.first).zip(&next) {
            samples[self.subgroup(row)].push(label, &mut records[start..end], job)?;
            start = end;
        }
        if self.cluster.is_some() {
            samples.iter_mut().try_for_each(|sample| sample.mark_clusters(job))?;
        }
        Ok(samples)
    }

    fn count(&self, row: usize) -> f64 {
        self.counts.map_or(1.0, |counts| counts.get(row))
    }

    fn subgroups(&self) -> usize {
        self.by.as_ref().map_or(1, |by| by.levels as usize)
    }

    fn subgroup(&self, row: usize) -> usize {
        self.by.as_ref().map_or(0, |by| by.code(row))
    }
}

/// Accumulates each part's rows into an `S` for each stratum, and pools those.
fn pool_parts<P: Copy + Default + Send + Sync, S: Default>(
    partition: &Partition<P>,
    job: &Job,
    accumulate: impl Fn(&mut S, usize, P) + Sync,
    pool: impl Fn(&[S]) -> ProfileBuilder + Sync,
) -> Result<Vec<Vec<Pool>>> {
    job.map_with(partition.parts, <(Interner, Vec<S>)>::default, |(seen, table), part| {
        seen.clear();
        table.clear();
        partition.visit(part, job, |key, payload| {
            let stratum = seen.intern(key >> TAG_BITS);
            if stratum == table.len() {
                table.resize_with(stratum + 256, S::default);
            }
            accumulate(&mut table[stratum], (key & 3) as usize, payload);
        })?;
        Ok(pool(&table[..seen.keys().len()]).into_pools())
    })
}
