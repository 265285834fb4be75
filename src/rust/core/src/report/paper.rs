//! Fits of the paper's estimators that work person by person, on two arms.

use super::analysis::{each_group, Group};
use super::fit::fit;
use crate::data::{tabulate, Detail, Rows, Sample, Table};
use crate::diagnostics::doubts::plugin_bias;
use crate::estimate::crossfit::Crossfit;
use crate::estimate::fused::FuseOn;
use crate::estimate::second_order::{Functional, Nuisance, SecondOrder};
use crate::estimate::{plugin, OverlapCounts};
use crate::inference::paper::{fit_crossfit, fit_fused, fit_second_order, Wanted};
use crate::inference::{Effect, Spec};
use crate::runtime::{Job, Result, Seed};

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
    each_group(&tabulate(rows, Detail::Full, job)?, job, |table, counts, _, job| {
        counts.check_overlap()?;
        let (mut sample, stream) = (Sample::of_table(table, job, |_| true)?, &mut seed.branch(0).stream(0));
        match *paper {
            Paper::Crossfit(crossfit) => {
                let mut effect = fit_crossfit(&sample, &crossfit, wanted, stream, job)?;
                if crossfit.folds == 1 {
                    warn_as_plugin(&mut effect, table, counts, wanted.level, job)?;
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
                let training = known.training.map(|(rows, matches)| training_sample(&rows, matches, job));
                let training = training.transpose()?;
                let nuisance = training.as_ref().map_or(nuisance, Nuisance::Training);
                let share = |label: u32| known.shares[label as usize];
                let estimator = SecondOrder::new(&sample, share, functional, nuisance, stream, job)?;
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

/// With one fold each form is the plug-in, and shares its bias.
fn warn_as_plugin(
    effect: &mut Effect,
    table: &Table,
    counts: &OverlapCounts,
    level: f64,
    job: &Job,
) -> Result<()> {
    let (spec, mut inference) = (Spec::plain(&plugin::METHOD, level), effect.inference);
    if inference.se.is_nan() {
        inference.se = fit(table, counts, &spec, job)?.fit.effects[0].inference.se;
    }
    effect.cautions.extend(plugin_bias(table, counts, &spec, [inference].into_iter(), job)?);
    Ok(())
}
