//! Every row's outcome under the models of events and censoring, which are fitted within each subgroup.

use crate::coding::numbers::Numbers;
use crate::data::rows::Rows;
use crate::data::tabulate::{tabulate, Detail};
use crate::estimate::adjusted::censoring::complete;
use crate::estimate::adjusted::cohort::Cohort;
use crate::estimate::adjusted::setting::Setting;
use crate::estimate::estimand::Estimand;
use crate::model::features::Covariate;
use crate::outcome::pseudo::{Horizon, COMPETING};
use crate::outcome::steps::{Exit, Steps};
use crate::outcome::timeline::FollowUp;
use crate::runtime::caution::Caution;
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;

/// From this share of an arm with next to no chance of being followed, the model extrapolates enough to say so.
const MANY_UNFOLLOWED: f64 = 0.05;

/// Each row's outcome, and each subgroup's cautions.
pub fn completed(
    rows: &Rows,
    follow_up: &FollowUp,
    covariates: &[Covariate],
    horizon: Horizon,
    estimand: Estimand,
    job: &Job,
) -> Result<(Vec<f64>, Vec<Vec<Caution>>)> {
    let selection = rows.own();
    ensure_memory(selection.rows, 48)?;
    let kept = || (0..selection.rows).filter(|&row| selection.has(row));
    let mut keys = vec![Vec::new(); rows.subgroups()];
    kept().for_each(|row| keys[rows.subgroup(row)].push((follow_up.key(row), rows.count(row))));
    let steps =
        keys.into_iter().map(|mut own| Steps::new(&mut own, horizon, job)).collect::<Result<Vec<_>>>()?;
    let mut numbers = vec![0.0; selection.rows];
    kept().for_each(|row| numbers[row] = steps[rows.subgroup(row)].exit(follow_up.key(row)).number());

    let outcome = Numbers::Doubles(&numbers);
    let extent = outcome.scan(selection, job)?.0;
    let plain = Rows {
        selection,
        outcome,
        extent,
        support: None,
        cluster: None,
        survey: None,
        population: None,
        ..*rows
    };
    let (mut values, mut cautions) = (vec![0.0; selection.rows], Vec::new());
    for (group, (table, steps)) in
        tabulate(&plain, Detail::Full, &job.part(10))?.iter().zip(&steps).enumerate()
    {
        let job = &job.part(rows.subgroups() - group);
        let cohort = Cohort::new(table, covariates, job)?;
        let setting = Setting::new(&cohort, rows.confounders.len(), job)?;
        let exits: Vec<Exit> =
            cohort.outcome.iter().map(|y| Exit::of_number(y + table.frame.origin)).collect();
        let found = complete(&cohort, &setting, &exits, (steps, horizon), estimand, job)?;
        for own in &cohort.rows {
            let (row, exit, [y, inflation]) =
                (own.row as usize, exits[own.entry as usize], found.values[own.entry as usize]);
            let payoff = |time: f64| horizon.payoffs(time)[usize::from(exit.status == COMPETING)];
            let late = if exit.is_event() {
                payoff(follow_up.time.get(row)) - payoff(steps.times[exit.steps])
            } else {
                0.0
            };
            values[row] = y + inflation * late;
        }
        let unfollowed =
            (found.unfollowed >= MANY_UNFOLLOWED).then_some(Caution::Unfollowed(found.unfollowed));
        cautions.push(
            unfollowed.into_iter().chain((!found.converged).then_some(Caution::NotConverged)).collect(),
        );
    }
    Ok((values, cautions))
}
