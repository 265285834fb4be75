//! Standardised rates and their contrasts, from people or from the cells of a table.

use super::analysis::{compare_groups, each_group, Analysis, Group};
use super::fit::fit_with;
use super::matching::{matching, Matching};
use super::person_time::{RowsAre, TimeCensus};
use super::result::Fit;
use super::spec::Spec;
use super::tilt::arm_biases;
use crate::coding::numbers::Numbers;
use crate::data::rows::Rows;
use crate::data::stratum::{Cell, Record, Stratum};
use crate::data::table::Table;
use crate::data::tabulate::{tabulate, Detail};
use crate::estimate::cell_rates::CellRates;
use crate::estimate::estimand::Estimand;
use crate::estimate::estimator::Estimator;
use crate::estimate::homogeneous;
use crate::estimate::person_rates::PersonRates;
use crate::estimate::target::{Scale, Target};
use crate::inference::interval::Inference;
use crate::math::distribution::critical_value;
use crate::math::matrix::add_to;
use crate::outcome::rates::{Exposure, PersonTime};
use crate::outcome::spells::Spells;
use crate::outcome::switching::switching;
use crate::runtime::caution::Caution;
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;
use crate::CONTROL;

/// The standard of person-time is not the one named if the true one moves the log rates by a standard error and by
/// the first of these, or else by the second.
const OTHER_STANDARD: [f64; 2] = [0.1, 0.4];

#[derive(Clone, Copy, Debug)]
pub struct RateSpec {
    pub rows: RowsAre,
    pub estimand: Estimand,
    pub scale: Scale,
    pub level: f64,
}

pub struct Rates {
    pub analysis: Analysis,
    /// Of each subgroup.
    pub censuses: Vec<TimeCensus>,
    /// Whether a cluster's rows were added up as one person's.
    pub joined: bool,
}

/// The outcome of `rows` is their events.
pub fn analyse_rates(rows: &Rows, time: Numbers, spec: &RateSpec, job: &Job) -> Result<Rates> {
    let data = PersonTime { events: rows.outcome, time };
    let tables = tabulate(rows, Detail::Full, job)?;
    let censuses = job.map(tables.len(), |at| TimeCensus::new(&tables[at], data, &job.inner()))?;
    let (groups, joined) = match spec.rows {
        RowsAre::People => {
            let spells = Spells::new(rows, data, job)?;
            (of_people(&tables, &censuses, &spells, spec, job)?, spells.are_joined())
        }
        RowsAre::Cells => {
            (each_group(&tables, job, |table, _, _, job| of_cells(table, data, spec, job))?, false)
        }
    };
    let mut analysis = compare_groups(&tables, groups, job)?;
    for (group, census) in analysis.groups.iter_mut().zip(&censuses) {
        if let Ok(fit) = &mut group.result {
            fit.arms.iter_mut().for_each(|arm| *arm = on_log_scale(*arm, spec.level));
            fit.cautions.extend(census.cautions(spec.rows));
        }
    }
    Ok(Rates { analysis, censuses, joined })
}

/// A rate's interval, which then stays above 0. A rate of 0 has none.
fn on_log_scale(rate: Inference, level: f64) -> Inference {
    let factor = (critical_value(level, rate.df) * rate.se / rate.estimate).exp();
    Inference { low: rate.estimate / factor, high: rate.estimate * factor, ..rate }
}

/// `tables` hold the rows' events under their sampling weights, and describe the people.
fn of_people(
    tables: &[Table],
    times: &[TimeCensus],
    spells: &Spells,
    spec: &RateSpec,
    job: &Job,
) -> Result<Vec<Group<Fit>>> {
    let RateSpec { estimand, scale, level, .. } = *spec;
    let spec = Spec { estimand, scale, ..Spec::plain(&homogeneous::METHOD, level) };
    spells.with_rows(job, |timed| {
        let timed = tabulate(timed, Detail::Full, job)?;
        each_group(tables, job, |table, census, at, job| {
            let estimator = person_rates(&timed[at], spells, table.frame.weighted, estimand, job)?;
            let mut fit = fit_with(&estimator, &timed[at], census, &spec, job)?;
            fit.left_out = times[at].share_left_out(estimand);
            let omega =
                |stratum: &Stratum| estimator.add_terms(stratum, 0.0, &mut vec![0.0; estimator.width()]);
            fit.cautions.extend(switching(&timed[at], omega, job)?);
            let factor = estimator.departure(&timed[at], job)?;
            let noise = fit.arms.iter().fold(f64::INFINITY, |least, arm| least.min(arm.se / arm.estimate));
            let far =
                factor.ln().abs() > OTHER_STANDARD[0] && factor.ln().abs() > noise.min(OTHER_STANDARD[1]);
            fit.cautions.extend(far.then_some(Caution::OtherStandard(factor)));
            if let Some(biases) = arm_biases(table, census, estimand, job)? {
                let mean_time =
                    |arm: usize| times[at].arms[arm].weighted.time / census.arms[arm].everyone().weight;
                let doubt = fit.weight_bias(scale, |arm| biases[arm] / mean_time(arm));
                fit.cautions.extend(doubt);
            }
            Ok(fit)
        })
    })
}

fn person_rates(
    timed: &Table,
    spells: &Spells,
    weighted: bool,
    estimand: Estimand,
    job: &Job,
) -> Result<PersonRates> {
    PersonRates::new(
        timed,
        estimand,
        weighted.then_some(|record: &Record| spells.weight(record.row as usize)),
        job,
    )
}

/// Weights under which each arm's events over its time is its rate, and a stratum has the same share of every arm's time.
pub fn rate_matching(rows: &Rows, time: Numbers, estimand: Estimand, job: &Job) -> Result<Matching> {
    let spells = Spells::new(rows, PersonTime { events: rows.outcome, time }, job)?;
    let mut all = spells.with_rows(job, |timed| {
        let tables = tabulate(timed, Detail::Full, job)?;
        matching(&tables, rows.own().rows, job, |table| {
            Ok(Box::new(person_rates(table, &spells, rows.weights.is_some(), estimand, job)?))
        })
    })?;
    // A spell's first row comes before its others, so it changes last.
    let mut totals = vec![[0.0; 2]; rows.subgroups() * rows.arms];
    let group = |row: usize| rows.subgroup(row) * rows.arms + rows.treatment.code(row);
    let listed = || (0..rows.own().rows).filter(|&row| rows.own().has(row));
    for row in listed().rev() {
        job.poll(row)?;
        let first = spells.first_row(row);
        (all.stratum[row], all.compared[row]) = (all.stratum[first], all.compared[first]);
        all.weight[row] = all.weight[first] * rows.count(row) * spells.weight(row) / spells.total_time(row);
        add_to(&mut totals[group(row)], &[f64::from(all.compared[row]) * rows.count(row), all.weight[row]]);
    }
    for row in listed().filter(|&row| all.compared[row]) {
        all.weight[row] *= totals[group(row)][0] / totals[group(row)][1];
    }
    Ok(all)
}

fn of_cells(table: &Table, data: PersonTime, spec: &RateSpec, job: &Job) -> Result<Fit> {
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
