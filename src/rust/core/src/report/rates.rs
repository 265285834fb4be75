//! Standardised rates and their contrasts, from people or from the cells of a table.

use super::analysis::{compare_groups, each_group, Analysis};
use super::fit::{fit, Fit, Spec};
use super::person_time::{RowsAre, TimeCensus};
use crate::coding::numbers::Numbers;
use crate::data::rows::Rows;
use crate::data::stratum::Cell;
use crate::data::table::Table;
use crate::data::tabulate::{tabulate, Detail};
use crate::estimate::cell_rates::CellRates;
use crate::estimate::estimand::Estimand;
use crate::estimate::homogeneous;
use crate::estimate::target::{Scale, Target};
use crate::inference::interval::Inference;
use crate::math::distribution::critical_value;
use crate::outcome::rates::{Exposure, PersonTime};
use crate::runtime::caution::Caution;
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;
use crate::CONTROL;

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
}

/// The outcome of `rows` is their events.
pub fn analyse_rates(rows: &Rows, time: Numbers, spec: &RateSpec, job: &Job) -> Result<Rates> {
    let data = PersonTime { events: rows.outcome, time };
    let tables = tabulate(rows, Detail::Full, job)?;
    let censuses = job.map(tables.len(), |at| TimeCensus::new(&tables[at], data, &job.inner()))?;
    let mut analysis = match spec.rows {
        RowsAre::People => of_people(rows, tables, data, spec, job)?,
        RowsAre::Cells => {
            let groups = each_group(&tables, job, |table, _, _, job| of_cells(table, data, spec, job))?;
            compare_groups(&tables, groups, job)?
        }
    };
    for (group, census) in analysis.groups.iter_mut().zip(&censuses) {
        if let Ok(fit) = &mut group.result {
            fit.arms.iter_mut().for_each(|arm| *arm = on_log_scale(*arm, spec.level));
            // The ends of the linearised values say nothing of the events.
            fit.cautions
                .retain(|caution| !matches!(caution, Caution::PiledOutcome(_) | Caution::FewEvents(_)));
            fit.cautions.extend(census.cautions(spec.rows));
        }
    }
    Ok(Rates { analysis, censuses })
}

/// A rate's interval, which then stays above 0. A rate of 0 has none.
fn on_log_scale(rate: Inference, level: f64) -> Inference {
    let factor = (critical_value(level, rate.df) * rate.se / rate.estimate).exp();
    Inference { low: rate.estimate / factor, high: rate.estimate * factor, ..rate }
}

fn of_people(
    rows: &Rows,
    tables: Vec<Table>,
    data: PersonTime,
    spec: &RateSpec,
    job: &Job,
) -> Result<Analysis> {
    let means = job.map(tables.len(), |at| mean_person(&tables[at], data, spec.estimand, &job.inner()))?;
    drop(tables);
    let (own, mut values) = (rows.own(), job.filled(0.0, rows.own().rows)?);
    for piece in job.pieces(own.rows) {
        for row in piece?.filter(|&row| own.has(row)) {
            let mean = means[rows.subgroup(row)].get(rows.treatment.code(row));
            values[row] = mean.map_or(0.0, |mean| mean.linearised(data.of_row(row)));
        }
    }
    let outcome = Numbers::Doubles(&values);
    let rows = Rows { outcome, extent: outcome.scan(own, job)?.0, ..*rows };
    let spec =
        Spec { estimand: spec.estimand, scale: spec.scale, ..Spec::plain(&homogeneous::METHOD, spec.level) };
    let tables = tabulate(&rows, spec.detail(), job)?;
    let groups = each_group(&tables, job, |table, census, _, job| fit(table, census, &spec, job))?;
    compare_groups(&tables, groups, job)
}

/// Each arm's Σ ω·D̄ / W and Σ ω·t̄ / W, or nothing if no stratum holds every arm.
fn mean_person(table: &Table, data: PersonTime, estimand: Estimand, job: &Job) -> Result<Vec<Exposure>> {
    let empty = || vec![Exposure::default(); table.frame.arms];
    let (mut sums, mut totals, mut weight) = (empty(), empty(), 0.0);
    table.each(job, |stratum| {
        if stratum.is_complete() {
            let omega = estimand.in_frame(&table.frame).size(stratum);
            data.total(stratum, true, &mut totals);
            for ((sum, &total), cell) in sums.iter_mut().zip(&totals).zip(stratum.cells) {
                sum.add(total, omega / cell.weight);
            }
            weight += omega;
        }
        Ok(())
    })?;
    let mean = |sum: &Exposure| Exposure { events: sum.events / weight, time: sum.time / weight };
    Ok(sums.iter().filter(|_| weight > 0.0).map(mean).collect())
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
