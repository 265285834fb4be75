//! Intervals for the paper's cross-fitted, fused and second-order estimators.

use super::bootstrap::{summarise, Resampler};
use super::interval::{Effect, Inference, Interval};
use crate::data::Sample;
use crate::estimate::crossfit::Crossfit;
use crate::estimate::fused::{fuse, FuseOn, Fused, FOLDS};
use crate::estimate::second_order::SecondOrder;
use crate::runtime::{Error, Job, Result, Stream};
use std::cmp::Ordering;

/// The interval that is wanted.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    pub interval: Interval,
    pub level: f64,
}

impl Wanted {
    /// `statistic` takes the number of times that each record is drawn.
    fn effect(
        self,
        sample: &Sample,
        estimate: f64,
        statistic: impl Fn(&[f64]) -> Result<f64> + Sync,
        se: impl FnOnce() -> Result<f64>,
        job: &Job,
    ) -> Result<Effect> {
        Ok(match self.interval {
            Interval::None => Effect::new(Inference::point(estimate)),
            Interval::Bootstrap { replicates, seed } => {
                let draws = Resampler::new(sample)
                    .run(replicates, seed, job, |counts, (): &mut ()| statistic(counts))?;
                summarise(estimate, draws, replicates, self.level)
            }
            _ => Effect::new(Inference::wald(estimate, se()?, f64::INFINITY, self.level)),
        })
    }
}

/// `stream` assigns the folds, which a bootstrap keeps for all copies of a person.
fn in_folds<'a>(sample: &Sample<'a>, folds: usize, stream: &mut Stream, job: &Job) -> Result<Sample<'a>> {
    let sample = sample.canonical(job, |_, _| Ordering::Equal)?;
    if folds > 1 {
        return sample.split(folds, stream, job);
    }
    Ok(sample)
}

pub fn fit_crossfit(
    sample: &Sample,
    crossfit: &Crossfit,
    wanted: Wanted,
    stream: &mut Stream,
    job: &Job,
) -> Result<Effect> {
    if crossfit.folds as f64 > sample.people() {
        return Err(Error::TooFewPeople(crossfit.folds as f64));
    }
    let sample = in_folds(sample, crossfit.folds, stream, job)?;
    let terms = crossfit.terms(&sample, &sample.counts(), job)?;
    let statistic = |counts: &[f64]| Ok(crossfit.terms(&sample, counts, job)?.mean);
    wanted.effect(&sample, terms.mean, statistic, || Ok(terms.squares.sqrt() / terms.people), job)
}

/// Without a `lambda`, each replicate chooses its own. There is no analytic interval.
pub fn fit_fused(
    sample: &Sample,
    on: FuseOn,
    lambda: Option<f64>,
    wanted: Wanted,
    stream: &mut Stream,
    job: &Job,
) -> Result<(Effect, Fused)> {
    let sample = in_folds(sample, lambda.map_or(FOLDS, |_| 1), stream, job)?;
    let fused = fuse(&sample, &sample.counts(), on, lambda, job)?;
    let statistic = |counts: &[f64]| Ok(fuse(&sample, counts, on, lambda, job)?.estimate);
    Ok((wanted.effect(&sample, fused.estimate, statistic, || Ok(f64::NAN), job)?, fused))
}

pub fn fit_second_order(estimator: &SecondOrder, wanted: Wanted, job: &Job) -> Result<Effect> {
    let statistic = |counts: &[f64]| Ok(estimator.estimate(counts, job)?.0);
    let estimate = statistic(&estimator.sample.counts())?;
    wanted.effect(&estimator.sample, estimate, statistic, || estimator.standard_error(job), job)
}
