//! Standardised rates, from people or from the cells of a table, and the common odds ratio of a case-control study.

use super::analysis::{each_group, Analysis, Group, Report};
use super::fit::report_of;
use super::problem::{Posed, Shows};
use crate::coding::Numbers;
use crate::cohort::entries::Given;
use crate::data::{tabulate, Detail, Rows, Table};
use crate::diagnostics::person_time::{other_standard, RowsAre, TimeCounts};
use crate::diagnostics::switching::switching;
use crate::diagnostics::weight_bias::{arm_biases, bias_of_fit};
use crate::estimate::common_odds::{CommonOdds, SetCounts};
use crate::estimate::person_rates::PersonRates;
use crate::estimate::{homogeneous, Estimand};
use crate::inference::events::{cell_rates_fit, few_discordant, has_odds, odds_fit};
use crate::inference::{Inference, Spec};
use crate::model::Covariate;
use crate::outcome::{EventsAndTime, PersonTime};
use crate::problem::{odds, rates};
use crate::runtime::{Job, Result};

pub struct Rates {
    pub analysis: Analysis,
    /// Of each subgroup.
    pub counts: Vec<TimeCounts>,
    /// Whether a cluster's rows were added up as one person's.
    pub joined: bool,
}

/// The outcome of `rows` is their events. Only people can have confounders to `adjust` for.
pub fn analyse_rates(
    rows: &Rows,
    time: Numbers,
    kind: RowsAre,
    adjust: &[Covariate],
    spec: &Spec,
    job: &Job,
) -> Result<Rates> {
    let (data, tables) = (EventsAndTime { events: rows.outcome, time }, tabulate(rows, Detail::Full, job)?);
    let times = job.map(tables.len(), |at| TimeCounts::new(&tables[at], data, &job.inner()))?;
    let people = (kind == RowsAre::People).then(|| PersonTime::new(rows, data, job)).transpose()?;
    let mut groups: Vec<Group<Report>> = match &people {
        None => {
            each_group(&tables, job, |table, _, _, job| Ok(cell_rates_fit(table, data, spec, job)?.into()))?
        }
        Some(people) => people.with_rows(job, |timed| {
            let timed = tabulate(timed, Detail::Full, job)?;
            if !adjust.is_empty() {
                let mut groups = modelled_rates(rows, data, people, (adjust, spec), &tables, job)?;
                for ((group, timed), times) in groups.iter_mut().zip(&timed).zip(&times) {
                    let rates = PersonRates::new(timed, people, spec.estimand, job)?;
                    if let Ok(Report { fit, .. }) = &mut group.result {
                        fit.left_out = times.share_left_out(spec.estimand);
                        fit.cautions.extend(switching(timed, |stratum| rates.omega(stratum), job)?);
                    }
                }
                return Ok(groups);
            }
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

/// The rows of one person stay apart, since their confounders may differ.
fn modelled_rates(
    rows: &Rows,
    data: EventsAndTime,
    people: &PersonTime,
    (covariates, &spec): (&[Covariate], &Spec),
    crude: &[Table],
    job: &Job,
) -> Result<Vec<Group<Report>>> {
    let [parts, firsts] = people.parts(data.time);
    let given = [data.time, Numbers::Doubles(&parts), Numbers::Doubles(&firsts)]
        .map(|own| Given::exact(own, rows, job));
    let responses = &given.into_iter().collect::<Result<Vec<_>>>()?;
    let posed = Posed {
        kind: &rates::KIND,
        spec,
        responses,
        covariates,
        status: None,
        horizons: &[],
        shows: Shows::Ratios,
    };
    PersonTime::of_rows(rows, data, job)?.with_rows(job, |timed| {
        posed.report(
            crude,
            &posed.solve(&tabulate(timed, Detail::Full, job)?, |_| Ok(()), job)?,
            (0, true),
            job,
        )
    })
}

pub struct Odds {
    pub analysis: Analysis,
    pub counts: Vec<SetCounts>,
}

/// The tables have a 0/1 outcome, no sampling weights, and full detail.
pub fn analyse_odds(tables: &[Table], covariates: &[Covariate], level: f64, job: &Job) -> Result<Odds> {
    let summed = job.map(tables.len(), |at| CommonOdds::of_table(&tables[at], &job.inner()))?;
    let groups = if covariates.is_empty() {
        each_group(tables, job, |table, _, at, job| Ok(odds_fit(table, &summed[at].0, level, job)?.into()))?
    } else {
        let spec = Spec { estimand: Estimand::Ato, ..Spec::plain(&homogeneous::METHOD, level) };
        let posed = Posed {
            kind: &odds::KIND,
            spec,
            responses: &[],
            covariates,
            status: None,
            horizons: &[],
            shows: Shows::Pairs,
        };
        let mut groups =
            posed.report(tables, &posed.solve(tables, |at| has_odds(&summed[at].0), job)?, (0, true), job)?;
        for (group, (own, _)) in groups.iter_mut().zip(&summed) {
            group.result.iter_mut().for_each(|report| report.fit.cautions.extend(few_discordant(own)));
        }
        groups
    };
    let counts = summed.iter().map(|(_, counts)| *counts).collect();
    Ok(Odds { analysis: Analysis::new(tables, groups, job)?, counts })
}
