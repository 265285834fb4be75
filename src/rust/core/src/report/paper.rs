//! Fits of the paper's estimators that work person by person, on two arms.

use super::analysis::{each_group, Group};
use super::census::Census;
use super::doubts::plugin_bias;
use super::fit::fit;
use super::spec::Spec;
use crate::data::rows::Rows;
use crate::data::sample::Sample;
use crate::data::table::Table;
use crate::data::tabulate::{tabulate, Detail};
use crate::estimate::crossfit::Crossfit;
use crate::estimate::fused::{fuse, FuseOn, Fused, FOLDS};
use crate::estimate::plugin;
use crate::estimate::second_order::{Functional, Nuisance, SecondOrder};
use crate::inference::bootstrap::{summarise, Resampler};
use crate::inference::interval::{Effect, Inference, Interval};
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;
use crate::runtime::random::{Seed, Stream};
use std::cmp::Ordering;

pub enum Paper<'a> {
    Crossfit(Crossfit),
    Fused { on: FuseOn, lambda: Option<f64> },
    SecondOrder { functional: Functional, nuisance: Nuisance<'a>, known: &'a Known<'a> },
}

/// What the second-order estimators know beyond the data. Strata are numbered as by `Rows::strata`.
pub struct Known<'a> {
    /// Each stratum's share of the population.
    pub shares: &'a [f64],
    /// Rows to train on. For each of their strata, its number among the data's counted from 1, or else 0.
    pub training: Option<(Rows<'a>, &'a [i32])>,
}

/// An effect, with the fused estimator's λ and number of groups, or the people on whom a
/// second-order one was evaluated.
pub type PaperFit = (Effect, Vec<f64>);

/// The effect in rows without subgroups.
pub fn analyse_paper(
    rows: &Rows,
    paper: &Paper,
    wanted: Wanted,
    seed: Seed,
    job: &Job,
) -> Result<Vec<Group<PaperFit>>> {
    each_group(&tabulate(rows, Detail::Full, job)?, job, |table, census, _, job| {
        if !census.has_overlap() {
            return Err(Error::NoOverlap);
        }
        let (mut sample, stream) = (Sample::of_table(table, job, |_| true)?, &mut seed.branch(0).stream(0));
        match *paper {
            Paper::Crossfit(crossfit) => {
                let mut effect = fit_crossfit(&sample, &crossfit, wanted, stream, job)?;
                if crossfit.folds == 1 {
                    warn_as_plugin(&mut effect, table, census, wanted.level, job)?;
                }
                Ok((effect, Vec::new()))
            }
            Paper::Fused { on, lambda } => {
                let (effect, fused) = fit_fused(&sample, on, lambda, wanted, stream, job)?;
                Ok((effect, vec![fused.lambda, fused.groups]))
            }
            Paper::SecondOrder { functional, nuisance, known } => {
                let numbers = rows.strata(job)?.of_row;
                sample.relabel(|row| numbers[row as usize] as u32);
                let training = known
                    .training
                    .as_ref()
                    .map(|(rows, matches)| training_sample(rows, matches, job))
                    .transpose()?;
                let nuisance = training.as_ref().map_or(nuisance, Nuisance::Training);
                let estimator = SecondOrder::new(
                    &sample,
                    |label| known.shares[label as usize],
                    functional,
                    nuisance,
                    stream,
                    job,
                )?;
                Ok((fit_second_order(&estimator, wanted, job)?, vec![estimator.sample.people()]))
            }
        }
    })
}

fn training_sample<'a>(rows: &Rows<'a>, matches: &[i32], job: &Job) -> Result<Sample<'a>> {
    let mut sample = Sample::of_table(&tabulate(rows, Detail::Full, job)?[0], job, |_| true)?;
    let numbers = rows.strata(job)?.of_row;
    sample.relabel(|row| (matches[numbers[row as usize] as usize] - 1) as u32);
    Ok(sample)
}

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

/// With one fold each form is the plug-in, and shares its bias.
fn warn_as_plugin(effect: &mut Effect, table: &Table, census: &Census, level: f64, job: &Job) -> Result<()> {
    let (spec, mut inference) = (Spec::plain(&plugin::METHOD, level), effect.inference);
    if inference.se.is_nan() {
        inference.se = fit(table, census, &spec, job)?.effects[0].inference.se;
    }
    effect.cautions.extend(plugin_bias(table, census, &spec, [inference].into_iter(), job)?);
    Ok(())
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
