//! Standardised rates, from people or from the cells of a table, and the common odds ratio of a case-control study.

use super::analysis::{each_group, Analysis, Group, Report};
use super::fit::report_of;
use crate::coding::Numbers;
use crate::data::{tabulate, Detail, Rows, Table};
use crate::diagnostics::person_time::{other_standard, RowsAre, TimeCounts};
use crate::diagnostics::switching::switching;
use crate::diagnostics::weight_bias::{arm_biases, bias_of_fit};
use crate::estimate::common_odds::{CommonOdds, SetCounts};
use crate::estimate::person_rates::PersonRates;
use crate::inference::events::{cell_rates_fit, odds_fit};
use crate::inference::{Inference, Spec};
use crate::outcome::{EventsAndTime, PersonTime};
use crate::runtime::{Job, Result};

pub struct Rates {
    pub analysis: Analysis,
    /// Of each subgroup.
    pub counts: Vec<TimeCounts>,
    /// Whether a cluster's rows were added up as one person's.
    pub joined: bool,
}

/// The outcome of `rows` is their events.
pub fn analyse_rates(rows: &Rows, time: Numbers, kind: RowsAre, spec: &Spec, job: &Job) -> Result<Rates> {
    let (data, tables) = (EventsAndTime { events: rows.outcome, time }, tabulate(rows, Detail::Full, job)?);
    let times = job.map(tables.len(), |at| TimeCounts::new(&tables[at], data, &job.inner()))?;
    let people = (kind == RowsAre::People).then(|| PersonTime::new(rows, data, job)).transpose()?;
    let mut groups: Vec<Group<Report>> = match &people {
        None => {
            each_group(&tables, job, |table, _, _, job| Ok(cell_rates_fit(table, data, spec, job)?.into()))?
        }
        Some(people) => people.with_rows(job, |timed| {
            let timed = tabulate(timed, Detail::Full, job)?;
            each_group(&tables, job, |table, counts, at, job| {
                let rates = PersonRates::new(&timed[at], people, spec.estimand, job)?;
                let mut fit = report_of(&rates, &timed[at], counts, spec, job)?.fit;
                fit.left_out = times[at].share_left_out(spec.estimand);
                fit.cautions.extend(switching(&timed[at], |stratum| rates.omega(stratum), job)?);
                fit.cautions.extend(other_standard(rates.departure(&timed[at], job)?, &fit));
                let biases =
                    arm_biases(table, counts, spec.estimand, job)?.map(|own| times[at].per_time(own, counts));
                fit.cautions.extend(bias_of_fit(&fit, spec.scale, biases));
                Ok(fit.into())
            })
        })?,
    };
    for (group, times) in groups.iter_mut().zip(&times) {
        if let Ok(report) = &mut group.result {
            // On this scale a rate's interval stays above 0. A rate of 0 has none.
            let on_log =
                |rate: &Inference| Inference::wald_on_log(rate.estimate, rate.se, rate.df, spec.level);
            report.fit.arms = report.fit.arms.iter().map(on_log).collect();
            report.fit.cautions.extend(times.cautions(kind));
        }
    }
    let joined = people.is_some_and(|people| people.are_joined());
    Ok(Rates { analysis: Analysis::new(&tables, groups, job)?, counts: times, joined })
}

pub struct Odds {
    pub analysis: Analysis,
    pub counts: Vec<SetCounts>,
}

/// The tables have a 0/1 outcome, no sampling weights, and full detail.
pub fn analyse_odds(tables: &[Table], level: f64, job: &Job) -> Result<Odds> {
    let summed = job.map(tables.len(), |at| CommonOdds::of_table(&tables[at], &job.inner()))?;
    let groups =
        each_group(tables, job, |table, _, at, job| Ok(odds_fit(table, &summed[at].0, level, job)?.into()))?;
    let counts = summed.iter().map(|(_, counts)| *counts).collect();
    Ok(Odds { analysis: Analysis::new(tables, groups, job)?, counts })
}
