//! Resampling people or clusters, and the percentile interval.

use super::interval::{Effect, Inference};
use crate::data::sample::PEOPLE_PER_RECORD;
use crate::data::Sample;
use crate::math::distribution::quantile;
use crate::math::{cholesky, dot, mean_and_sd};
use crate::runtime::random::{binomial, pick};
use crate::runtime::{unless_interrupted, Caution, Job, Result, Seed, Stage, Stream};
use rand::Rng;
use rand_distr::StandardNormal;

enum Units {
    Clusters(usize),
    /// The record that each person belongs to.
    People(Vec<u32>),
    Records,
}

/// Draws, for each record of a sample, how many of its people a replicate holds.
pub struct Resampler<'a> {
    sample: &'a Sample<'a>,
    units: Units,
    held: f64,
    people: f64,
}

impl<'a> Resampler<'a> {
    pub fn new(sample: &'a Sample<'a>) -> Self {
        Self::part_of(sample, sample.people())
    }

    /// For a sample that holds, of `people` in all, only those who can affect
    /// the estimate. The others take their share of the draws at no cost.
    pub fn part_of(sample: &'a Sample<'a>, people: f64) -> Self {
        let held = sample.people();
        let records = sample.records();
        let units = if let Some(clusters) = sample.clusters {
            Units::Clusters(clusters)
        } else if held <= (PEOPLE_PER_RECORD * records.len() as f64).min(u32::MAX.into()) {
            let owners =
                records.iter().zip(0..).flat_map(|(r, at)| std::iter::repeat(at).take(r.count as usize));
            Units::People(owners.collect())
        } else {
            Units::Records
        };
        Resampler { sample, units, held, people }
    }

    /// Runs `statistic` on each replicate's counts, with scratch space of type `S`.
    /// Replicates that have no estimate are left out.
    pub fn run<S: Default, T: Send>(
        &self,
        replicates: usize,
        seed: Seed,
        job: &Job,
        statistic: impl Fn(&[f64], &mut S) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let scratch = <(Vec<f64>, S)>::default;
        let results =
            job.stage(Stage::Resampling, 1.0).map_with(replicates, scratch, |(counts, space), index| {
                self.draw(&mut seed.stream(index), counts, job)?;
                unless_interrupted(statistic(counts, space)).map(Result::ok)
            })?;
        Ok(results.into_iter().flatten().collect())
    }

    fn draw(&self, stream: &mut Stream, counts: &mut Vec<f64>, job: &Job) -> Result<()> {
        let records = self.sample.records();
        counts.clear();
        counts.resize(records.len(), 0.0);
        let counts = &mut counts[..];
        if let Units::Clusters(clusters) = self.units {
            let mut copies = vec![0.0; clusters];
            pick(clusters, clusters, stream, job, |cluster| copies[cluster] += 1.0)?;
            for (count, record) in counts.iter_mut().zip(records) {
                *count = record.count * copies[record.unit as usize];
            }
            return Ok(());
        }
        let mut draws = binomial(self.people, self.held / self.people, stream);
        if let Units::People(owner) = &self.units {
            let owner = &owner[..];
            return pick(draws as usize, owner.len(), stream, job, move |person| {
                counts[owner[person] as usize] += 1.0
            });
        }
        let mut left = self.held;
        for (index, (count, record)) in counts.iter_mut().zip(records).enumerate() {
            job.poll(index)?;
            *count = binomial(draws, record.count / left, stream);
            draws -= *count;
            left -= record.count;
        }
        Ok(())
    }
}

/// Adds to each replicate a normal error that no resampling would show. `draws` has a list for each
/// estimate, and `covariance` is their square matrix.
pub fn add_errors(draws: &mut [Vec<f64>], covariance: &[f64], stream: &mut Stream) {
    let count = draws.len();
    let factor = cholesky(count, |row, column| covariance[row * count + column], 1e-10);
    for replicate in 0..draws.first().map_or(0, Vec::len) {
        let normals: Vec<f64> = (0..count).map(|_| stream.sample(StandardNormal)).collect();
        draws.iter_mut().zip(&factor).for_each(|(draws, line)| draws[replicate] += dot(line, &normals));
    }
}

/// The percentile interval, with the replicates' standard deviation.
pub fn percentile(estimate: f64, replicates: &[f64], level: f64) -> Inference {
    if replicates.len() < 2 {
        return Inference::point(estimate);
    }
    let mut sorted = replicates.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let tail = (1.0 - level) / 2.0;
    Inference {
        estimate,
        se: mean_and_sd(replicates).1,
        df: f64::INFINITY,
        low: quantile(&sorted, tail),
        high: quantile(&sorted, 1.0 - tail),
    }
}

/// The effect that `replicates` support, of `requested` that were drawn.
pub fn summarise(estimate: f64, replicates: Vec<f64>, requested: usize, level: f64) -> Effect {
    let mut effect = Effect::new(percentile(estimate, &replicates, level));
    if replicates.len() < requested {
        effect.cautions.push(Caution::FailedReplicates((requested - replicates.len()) as f64));
    }
    // Resampling empties small arms, which moves some estimators as a whole.
    // The second term allows for the Monte Carlo error of the replicates' mean.
    let (mean, sd) = mean_and_sd(&replicates);
    let shift = (mean - estimate) / sd;
    if effect.cautions.first() != Some(&Caution::NoVariation)
        && shift.abs() > 0.5 + 3.0 / (replicates.len() as f64).sqrt()
    {
        effect.cautions.push(Caution::BootstrapShift(shift));
    }
    effect.replicates = replicates;
    effect
}
