//! Fits that have a variance of their own: a common odds ratio, and rates from the cells of a table.

use super::{answer, Fit, Form, Inference, Interval, Question, Spec};
use crate::data::{Cell, Table};
use crate::estimate::cell_rates::CellRates;
use crate::estimate::common_odds::{CommonOdds, OddsSums};
use crate::estimate::{Estimand, Scale, Target};
use crate::outcome::rates::{EventsAndTime, Exposure};
use crate::runtime::{Caution, Error, Job, Result};
use crate::CONTROL;

/// A Wald interval needs this many pairs of a case and a control that speak for each direction.
const FEW_PAIRS: f64 = 5.0;

pub fn has_odds(odds: &CommonOdds) -> Result<()> {
    let lacking = (1..).zip(&odds.sums).find(|(_, sums)| sums.contains(&0.0));
    lacking.map_or(Ok(()), |(arm, sums)| Err(Error::NoOddsRatio { arm, ratio: sums[0] / sums[1] }))
}

pub fn few_discordant(odds: &CommonOdds) -> Option<Caution> {
    let fewest = odds.pairs.as_flattened().iter().copied().fold(f64::INFINITY, f64::min);
    (fewest < FEW_PAIRS).then_some(Caution::FewDiscordant(fewest))
}

pub fn odds_fit(table: &Table, odds: &CommonOdds, level: f64, job: &Job) -> Result<Fit> {
    has_odds(odds)?;
    let mut fit =
        if table.is_clustered() { by_clusters(table, level, job)? } else { by_formula(odds, level) };
    fit.arms = vec![Inference::point(f64::NAN); table.frame.arms];
    fit.cautions.extend(few_discordant(odds));
    Ok(fit)
}

fn by_formula(odds: &CommonOdds, level: f64) -> Fit {
    let se = |at: usize| odds.covariance(at, at).sqrt();
    let effects =
        (0..odds.sums.len()).map(|at| Inference::wald(odds.log_ratio(at), se(at), f64::INFINITY, level));
    Fit::of_contrasts(effects.collect(), |a, b| odds.covariance(a, b) / (se(a) * se(b)))
}

/// The delete-one-cluster jackknife.
fn by_clusters(table: &Table, level: f64, job: &Job) -> Result<Fit> {
    let contrasts = table.frame.arms - 1;
    let targets =
        (0..contrasts).map(|at| Target::Contrast { scale: Scale::Ratio, of: 2 * at, against: 2 * at + 1 });
    let question =
        Question { estimator: &OddsSums { contrasts }, targets: targets.collect(), form: Form::Analytic };
    let answer = answer(table, question, job)?;
    let mut fit = Fit::of_contrasts(answer.inferences(level)?, |a, b| answer.correlation(a, b));
    fit.cautions.extend(fit.interval_caution(table, Interval::Analytic, &answer));
    Ok(Fit { deviations: answer.deviations, ..fit })
}

pub fn cell_rates_fit(table: &Table, data: EventsAndTime, spec: &Spec, job: &Job) -> Result<Fit> {
    let arms = table.frame.arms;
    let (mut rates, mut target_time) = (CellRates::new(arms), [0.0; 2]);
    let (mut totals, mut timed) = (vec![Exposure::default(); arms], vec![Cell::default(); arms]);
    table.each(job, |stratum| {
        data.total(stratum, false, &mut totals);
        for ((timed, cell), total) in timed.iter_mut().zip(stratum.cells).zip(&totals) {
            *timed = Cell { weight: total.time, ..*cell };
        }
        let omega = spec.estimand.size(&stratum.with(&timed));
        rates.add(&totals, omega);
        target_time[usize::from(stratum.is_complete())] += omega;
        Ok(())
    })?;
    if !rates.has_overlap() {
        return Err(Error::NoOverlap);
    }
    let means: Vec<f64> = (0..arms).map(|arm| rates.rate(arm)).collect();
    let targets: Vec<Target> = Target::contrasts(arms, spec.scale).collect();
    let values =
        targets.iter().map(|target| target.value(|arm| means[arm], 0.0)).collect::<Result<Vec<_>>>()?;
    // Each contrast's variance from its own arm, and from the reference, which all share.
    let parts =
        |at: usize| targets[at].gradient(&means, 0.0).map(|(arm, slope)| slope * slope * rates.variance(arm));
    let poisson_se = |at: usize| parts(at).iter().sum::<f64>().sqrt();
    let common = spec.estimand == Estimand::Ato && spec.scale == Scale::Ratio;
    let wald = |estimate, se| Inference::wald(estimate, se, f64::INFINITY, spec.level);
    let effects = values.iter().enumerate().map(|(at, &value)| {
        wald(value, if common { rates.common_ratio_variance(at + 1).sqrt() } else { poisson_se(at) })
    });
    let correlation = |a: usize, b: usize| parts(CONTROL)[1] / (poisson_se(a) * poisson_se(b));
    Ok(Fit {
        arms: (0..arms).map(|arm| wald(means[arm], rates.variance(arm).sqrt())).collect(),
        left_out: target_time[0] / (target_time[0] + target_time[1]),
        ..Fit::of_contrasts(effects.collect(), correlation)
    })
}
