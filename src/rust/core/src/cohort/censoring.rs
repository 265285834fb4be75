//! Each person's pseudo-outcome at each horizon, from one model of each cause and one of censoring, for estimators that
//! take it as a plain number. Each person's influence on the events' models is added, so that it also shows their noise.

use super::entries::Given;
use super::people::Cohort;
use super::setting::{Setting, Sight};
use crate::coding::Numbers;
use crate::data::{tabulate, Detail, Rows};
use crate::estimate::Estimand;
use crate::model::dense::ridge::Ridge;
use crate::model::hazard::Hazard;
use crate::model::risk_sets::{Gradients, RiskSets, TimeAtRisk};
use crate::model::{Covariate, Feature, FoldAssignment};
use crate::outcome::course::{Course, CAUSES};
use crate::outcome::pseudo::{Horizon, Measure, CENSORED};
use crate::outcome::steps::{Exit, Steps, COMPLETE};
use crate::outcome::timeline::FollowUp;
use crate::runtime::{ensure_memory, Caution, Job, Result};

/// No propensity score counts as less than this part of the arm's share.
const LEAST_SCORE: f64 = 0.1;
/// From this share of an arm with next to no chance of being followed, the model extrapolates enough to say so.
pub const MANY_UNFOLLOWED: f64 = 0.05;

/// For one horizon.
#[derive(Clone)]
pub struct PseudoOutcomes {
    /// For each row.
    pub values: Vec<f64>,
    /// For each subgroup.
    pub cautions: Vec<Vec<Caution>>,
}

pub fn pseudo_outcomes(
    rows: &Rows,
    follow_up: &FollowUp,
    covariates: &[Covariate],
    horizons: &[Horizon],
    estimand: Estimand,
    job: &Job,
) -> Result<Vec<PseudoOutcomes>> {
    let selection = rows.own();
    ensure_memory(selection.rows, 40 + 8 * horizons.len())?;
    let kept = || (0..selection.rows).filter(|&row| selection.has(row));
    let mut keys = vec![Vec::new(); rows.subgroups()];
    kept().for_each(|row| keys[rows.subgroup(row)].push((follow_up.key(row), rows.count(row))));
    let steps =
        keys.into_iter().map(|mut own| Steps::new(&mut own, horizons, job)).collect::<Result<Vec<_>>>()?;
    let (mut times, mut statuses) = (vec![0; selection.rows], vec![0; selection.rows]);
    for (row, exit) in kept().map(|row| (row, steps[rows.subgroup(row)].exit(follow_up.key(row)))) {
        (times[row], statuses[row]) = (exit.steps as i32, exit.status as i32);
    }
    // The cohort's responses are the steps that someone came through, and what happened next.
    let (outcome, status) =
        (Numbers::Integers(&times), [Given::new(Numbers::Integers(&statuses), rows, job)?]);
    let (extent, mut plain) = (outcome.scan(selection, job)?.0, Rows { selection, outcome, ..*rows });
    (plain.extent, plain.support, plain.cluster, plain.survey, plain.population) =
        (extent, None, None, None, None);
    let mut all =
        vec![PseudoOutcomes { values: vec![0.0; selection.rows], cautions: Vec::new() }; horizons.len()];
    for (group, (table, steps)) in
        tabulate(&plain, Detail::Full, &job.part(10))?.iter().zip(&steps).enumerate()
    {
        let job = &job.part(rows.subgroups() - group);
        let cohort = Cohort::new(table, &status, covariates, job)?;
        add_subgroup(&Setting::new(&cohort, job)?, steps, (follow_up, estimand), &mut all, job)?;
    }
    Ok(all)
}

fn add_subgroup(
    setting: &Setting,
    steps: &Steps,
    (follow_up, estimand): (&FollowUp, Estimand),
    all: &mut [PseudoOutcomes],
    job: &Job,
) -> Result<()> {
    let (cohort, count) = (setting.cohort, steps.times.len());
    ensure_memory(cohort.counts.len(), 160 + 8 * cohort.arms + 8 * all.len())?;
    let exit = |at: usize| Exit { steps: cohort.seen(0, at) as usize, status: cohort.seen(1, at) as usize };
    let exits: Vec<Exit> = cohort.entries().map(exit).collect();
    let (inner, weights) = (job.inner(), balancing_weights(setting, estimand, job)?);
    let sets = |status: usize| {
        risk_sets(cohort, if status == CENSORED { &cohort.weights } else { &weights }, &exits, steps, status)
    };
    let needed =
        |status: usize| [status, CENSORED].iter().all(|&own| exits.iter().any(|exit| exit.status == own));
    let scores = job.map(COMPLETE, |status| {
        if needed(status) {
            code_score(setting, &sets(status), &inner)
        } else {
            Ok(None)
        }
    })?;
    let hazards = job.map(COMPLETE, |status| {
        let fit = || {
            let found = setting.search(&sets(status).crude_task(), &inner)?;
            Hazard::fit(setting.basis(scores[status].as_slice()).with(&found, &[]), sets(status), &inner)
        };
        needed(status).then(fit).transpose()
    })?;

    let (mut course, mut own) = (Course::new(steps), [(); COMPLETE].map(|()| vec![0.0; count]));
    let mut shares = vec![0.0_f64; all.len()];
    for arm in 0..cohort.arms {
        let mut gradients = CAUSES
            .map(|status| hazards[status].as_ref().map(|_| Gradients::new(exits.len(), count, all.len())));
        let mut unfollowed = vec![0.0; count + 1];
        for entry in cohort.entries().filter(|&entry| cohort.arm[entry] as usize == arm) {
            job.poll(entry)?;
            hazards
                .iter()
                .zip(&mut own)
                .for_each(|(hazard, own)| hazard.iter().for_each(|it| it.fill(entry, own)));
            course.expect([&own[CAUSES[0]], &own[CAUSES[1]]]);
            // Only a restricted mean tells the rows of an entry apart, by the times of their events.
            let timed =
                exits[entry].is_event() && steps.horizons.iter().any(|own| own.measure != Measure::Risk);
            let mass = cohort.counts[entry] * weights[entry];
            for (place, rows) in cohort.rows_of(entry).chunks(if timed { 1 } else { usize::MAX }).enumerate()
            {
                let followed =
                    course.follow(exits[entry], follow_up.time.get(rows[0].row as usize), &own[CENSORED]);
                unfollowed[followed] += if place == 0 { mass } else { 0.0 };
                course.values(1.0, |at, y| rows.iter().for_each(|row| all[at].values[row.row as usize] = y));
            }
            course.slopes(mass, mass, |cause, step, first, slopes| {
                gradients[cause].iter_mut().for_each(|own| own.add(entry, step, first, slopes))
            });
        }
        for (hazard, gradients) in
            CAUSES.iter().zip(&gradients).filter_map(|(&at, own)| hazards[at].as_ref().zip(own.as_ref()))
        {
            hazard.influences(arm, gradients, job, |entry, at, influence| {
                cohort.rows_of(entry).iter().for_each(|row| all[at].values[row.row as usize] += influence)
            })?;
        }
        for (share, &end) in shares.iter_mut().zip(&steps.ends) {
            *share = share.max(unfollowed[..end].iter().sum::<f64>() / unfollowed.iter().sum::<f64>());
        }
    }
    let unsettled = (!hazards.iter().flatten().all(Hazard::converged)).then_some(Caution::NotConverged);
    for (own, share) in all.iter_mut().zip(shares) {
        let unfollowed = (share >= MANY_UNFOLLOWED).then_some(Caution::Unfollowed(share));
        own.cautions.push(unfollowed.into_iter().chain(unsettled).collect());
    }
    Ok(())
}

/// Those of one status, where each entry has these `weights` and `exits`.
pub fn risk_sets<'a>(
    cohort: &'a Cohort,
    weights: &'a [f64],
    exits: &[Exit],
    steps: &Steps,
    status: usize,
) -> RiskSets<'a> {
    let times = exits.iter().map(|&exit| time_at_risk(exit, status)).collect();
    RiskSets {
        times,
        steps: steps.times.len(),
        counts: &cohort.counts,
        weights,
        arm: &cohort.arm,
        arms: cohort.arms,
    }
}

/// Censoring comes before a step, so someone who fails in it has escaped censoring once more.
fn time_at_risk(exit: Exit, status: usize) -> TimeAtRisk {
    let event = exit.status == status;
    if status == CENSORED {
        TimeAtRisk { steps: (exit.steps + usize::from(exit.is_event())) as u32, failed: event, event }
    } else {
        TimeAtRisk { steps: exit.steps as u32, failed: exit.is_event(), event }
    }
}

/// Weights that make each arm roughly like the target group, so that the events' models fit best where it lies.
/// They include the sampling weights, and have a mean of 1 in each arm.
fn balancing_weights(setting: &Setting, estimand: Estimand, job: &Job) -> Result<Vec<f64>> {
    let (cohort, arms, shares) = (setting.cohort, setting.cohort.arms, setting.cohort.shares());
    let mut scores = job.map(setting.propensity_models(), |model| {
        Ok(Ridge::fit(setting.basis(&[]), &setting.treatment(model), &job.inner())?.fitted)
    })?;
    if arms == 2 {
        scores.insert(0, scores[0].iter().map(|score| 1.0 - score).collect());
    }
    let mut sums = vec![[0.0; 2]; arms];
    let weight = |(entry, own): (usize, usize)| {
        let score = |arm: usize| scores[arm][entry].max(LEAST_SCORE * shares[arm]);
        let wanted = match estimand {
            Estimand::Ato => 1.0 / (0..arms).map(|arm| 1.0 / score(arm)).sum::<f64>(),
            _ => (0..arms).filter(|&arm| estimand.includes(arm)).map(score).sum(),
        };
        let weight = cohort.weights[entry] * wanted / score(own);
        sums[own] = [sums[own][0] + cohort.counts[entry], sums[own][1] + cohort.counts[entry] * weight];
        weight
    };
    let raw: Vec<f64> = cohort.arm.iter().map(|&arm| arm as usize).enumerate().map(weight).collect();
    let scaled = |(raw, &arm): (&f64, &u8)| raw * sums[arm as usize][0] / sums[arm as usize][1];
    Ok(raw.iter().zip(&cohort.arm).map(scaled).collect())
}

/// With sparse terms, each entry's log relative hazard as the other folds predict it, to be one dense term.
fn code_score<'a>(setting: &'a Setting, risk_sets: &RiskSets<'a>, job: &Job) -> Result<Option<Feature>> {
    let cohort = setting.cohort;
    if cohort.terms.is_none() {
        return Ok(None);
    }
    let endings = risk_sets.times.iter().map(|time| time.event.into());
    let folds = &FoldAssignment::new(&cohort.counts, &setting.ties, endings);
    let sight = Sight { setting, folds, borrowed: &[], arms: cohort.arms };
    let means = sight.fit(risk_sets.crude_task(), &[], job)?.predict(&folds.assign(0, job)?, job)?;
    let own = |at: usize| f64::from(means[at * cohort.arms + cohort.arm[at] as usize]).max(1e-9).ln();
    Feature::of_measurement(&cohort.entries().map(own).collect::<Vec<_>>(), &cohort.counts, job).map(Some)
}
