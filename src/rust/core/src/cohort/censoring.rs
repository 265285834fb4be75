//! A doubly robust pseudo-outcome for each person (Rubin and van der Laan, 2007), from models of the events and of censoring.
//!
//! With Q_k the model's mean payoff of someone event-free before step k, and G_k their chance of being followed
//! in it, y = Q_0 + Σ (V_k − Q_k) / G_k over the steps in which they were. V_k is their payoff if they fail in
//! step k, and otherwise Q_{k+1}. The mean of y is right if either model is, and without censoring y is the payoff.
//!
//! Each person's influence on the events' models is added, so that y also shows those models' noise.

use super::entries::Given;
use super::people::{Cohort, Response};
use super::setting::Setting;
use crate::coding::Numbers;
use crate::data::{tabulate, Detail, Rows};
use crate::estimate::Estimand;
use crate::model::dense::ridge::Ridge;
use crate::model::hazard::{cumulative, Hazard, RiskSets, TimeAtRisk};
use crate::model::{Covariate, Feature, FoldAssignment, Link, Task};
use crate::outcome::pseudo::{Horizon, CENSORED, COMPETING, EVENT};
use crate::outcome::steps::{Exit, Steps, COMPLETE};
use crate::outcome::timeline::FollowUp;
use crate::runtime::{ensure_memory, Caution, Job, Result};

/// No chance of being followed counts as less than this. Past it, the events' model speaks alone.
const LEAST_FOLLOWED: f64 = 0.05;
/// No propensity score counts as less than this part of the arm's share.
const LEAST_SCORE: f64 = 0.1;
const CAUSES: [usize; 2] = [EVENT, COMPETING];
/// From this share of an arm with next to no chance of being followed, the model extrapolates enough to say so.
const MANY_UNFOLLOWED: f64 = 0.05;

/// Each row's outcome, and each subgroup's cautions.
pub fn pseudo_outcomes(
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
    let (mut values, mut cautions) = (vec![0.0; selection.rows], Vec::new());
    for (group, (table, steps)) in
        tabulate(&plain, Detail::Full, &job.part(10))?.iter().zip(&steps).enumerate()
    {
        let job = &job.part(rows.subgroups() - group);
        let cohort = Cohort::new(table, &status, covariates, job)?;
        let setting = Setting::new(&cohort, job)?;
        let seen = |own: &Response, entry: usize| (own.frame.origin + own.values[entry]) as usize;
        let exit =
            |at| Exit { steps: seen(&cohort.responses[0], at), status: seen(&cohort.responses[1], at) };
        let exits: Vec<Exit> = cohort.entries().map(exit).collect();
        let found = of_entries(&setting, &exits, (steps, horizon), estimand, job)?;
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

struct PseudoOutcomes {
    /// For each entry: y, if an event comes at its step's mean time, and 1/G in its last step.
    values: Vec<[f64; 2]>,
    /// The largest share of an arm, weighted to the target group, whose chance of being followed to the end is under the floor.
    unfollowed: f64,
    converged: bool,
}

/// `exits` has one for each entry.
fn of_entries(
    setting: &Setting,
    exits: &[Exit],
    (steps, horizon): (&Steps, Horizon),
    estimand: Estimand,
    job: &Job,
) -> Result<PseudoOutcomes> {
    let cohort = setting.cohort;
    ensure_memory(exits.len(), 160 + 8 * cohort.arms)?;
    let (inner, weights) = (job.inner(), balancing_weights(setting, estimand, job)?);
    let risk_sets = |status: usize| {
        let weights = if status == CENSORED { &cohort.weights } else { &weights };
        let times = exits.iter().map(|&exit| time_at_risk(exit, status)).collect();
        RiskSets {
            times,
            steps: steps.times.len(),
            counts: &cohort.counts,
            weights,
            arm: &cohort.arm,
            arms: cohort.arms,
        }
    };
    let seen = |status: usize| exits.iter().any(|exit| exit.status == status);
    let scores = job.map(COMPLETE, |status| {
        Ok(if seen(status) && seen(CENSORED) {
            code_score(setting, &risk_sets(status), &inner)?
        } else {
            None
        })
    })?;
    let hazards = job.map(COMPLETE, |status| {
        let fit = || Hazard::fit(setting.basis(scores[status].as_slice()), risk_sets(status), &inner);
        (seen(status) && seen(CENSORED)).then(fit).transpose()
    })?;

    let mut curve = SurvivalCurve::new(steps, horizon);
    let mut by_row = CAUSES.map(|_| vec![0.0; exits.len()]);
    let mut by_step = CAUSES.map(|_| vec![vec![0.0; steps.times.len()]; cohort.arms]);
    let (mut values, mut lost) = (Vec::with_capacity(exits.len()), vec![[0.0; 2]; cohort.arms]);
    for (entry, &exit) in exits.iter().enumerate() {
        job.poll(entry)?;
        let (arm, mass) = (cohort.arm[entry] as usize, cohort.counts[entry] * weights[entry]);
        curve.set(entry, &hazards);
        values.push(curve.value(exit, |cause, step, slope| {
            by_row[cause][entry] += mass * slope;
            by_step[cause][arm][step] += mass * slope;
        }));
        let beyond = curve.steps.last().is_some_and(|step| step.followed < LEAST_FOLLOWED);
        lost[arm] = [lost[arm][0] + f64::from(beyond) * mass, lost[arm][1] + mass];
    }
    let influences = job.map(CAUSES.len(), |at| {
        hazards[CAUSES[at]]
            .as_ref()
            .map_or(Ok(Vec::new()), |hazard| hazard.influences(&by_row[at], &by_step[at]))
    })?;
    for influences in influences {
        values.iter_mut().zip(influences).for_each(|(value, influence)| value[0] += influence);
    }
    let unfollowed = lost.iter().fold(0.0_f64, |most, [part, whole]| most.max(part / whole));
    Ok(PseudoOutcomes { values, unfollowed, converged: hazards.iter().flatten().all(Hazard::converged) })
}

/// Censoring comes before a step, so someone who fails in it has escaped censoring once more.
fn time_at_risk(exit: Exit, status: usize) -> TimeAtRisk {
    let event = exit.status == status;
    if status == CENSORED {
        TimeAtRisk { steps: (exit.steps + usize::from(exit.is_event())) as u8, failed: event, event }
    } else {
        TimeAtRisk { steps: exit.steps as u8, failed: exit.is_event(), event }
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
fn code_score(setting: &Setting, risk_sets: &RiskSets, job: &Job) -> Result<Option<Feature>> {
    let cohort = setting.cohort;
    if cohort.terms.is_none() {
        return Ok(None);
    }
    let clock = cumulative((0..risk_sets.steps).map(|_| 1.0));
    let exposure = |entry: usize| risk_sets.exposed(entry, &clock).max(0.5);
    let events = |entry: usize| f64::from(risk_sets.times[entry].event);
    let total =
        |value: &dyn Fn(usize) -> f64| cohort.entries().map(|at| cohort.mass(at) * value(at)).sum::<f64>();
    let (time, rate) = (total(&exposure) / cohort.people(), total(&events) / total(&exposure));
    let weights: Vec<f64> = cohort.entries().map(|at| cohort.weights[at] * exposure(at) / time).collect();
    let y = cohort.entries().map(|at| events(at) / exposure(at) / rate).collect();
    let task = Task { weights: &weights, ..cohort.task(Link::Log, y, &cohort.arm, cohort.arms) };
    let endings = risk_sets.times.iter().map(|time| time.event.into());
    let folds = FoldAssignment::new(&cohort.counts, &setting.ties, endings);
    let means = setting.learner(task, &folds, job)?.predict(&folds.assign(0, job)?, job)?;
    let own = |at: usize| f64::from(means[at * cohort.arms + cohort.arm[at] as usize]).max(1e-9).ln();
    Feature::of_measurement(&cohort.entries().map(own).collect::<Vec<_>>(), &cohort.counts, job).map(Some)
}

#[derive(Clone, Copy, Default)]
struct Step {
    /// For each cause.
    payoffs: [f64; 2],
    risks: [f64; 2],
    /// G, and Q after the step.
    followed: f64,
    later: f64,
}

/// What the models expect of one person.
struct SurvivalCurve {
    steps: Vec<Step>,
    event_free: f64,
    /// Q_0.
    expected: f64,
}

impl SurvivalCurve {
    fn new(steps: &Steps, horizon: Horizon) -> SurvivalCurve {
        let step = |&time: &f64| Step { payoffs: horizon.payoffs(time), followed: 1.0, ..Step::default() };
        SurvivalCurve {
            steps: steps.times.iter().map(step).collect(),
            event_free: horizon.event_free_payoff(),
            expected: 0.0,
        }
    }

    /// A hazard λ over a step's whole exposure is a chance of λ / (1 + λ/2).
    fn set(&mut self, entry: usize, hazards: &[Option<Hazard>]) {
        let own = |status: usize| hazards[status].iter().flat_map(move |hazard| hazard.of_row(entry));
        let mut followed = 1.0;
        for (step, hazard) in self.steps.iter_mut().zip(own(CENSORED)) {
            followed *= (1.0 - hazard / (1.0 + hazard / 2.0)).max(0.0);
            step.followed = followed;
        }
        for (cause, &status) in CAUSES.iter().enumerate() {
            self.steps.iter_mut().zip(own(status)).for_each(|(step, hazard)| step.risks[cause] = hazard);
        }
        self.expected = self.event_free;
        for step in self.steps.iter_mut().rev() {
            let all = step.risks[0] + step.risks[1];
            step.risks = step.risks.map(|hazard| hazard / (1.0 + all / 2.0).max(all));
            step.later = self.expected;
            self.expected += (0..2).map(|at| step.risks[at] * (step.payoffs[at] - step.later)).sum::<f64>();
        }
    }

    /// Gives y and the last 1/G. `slope` is told y's derivative in the log hazard of each cause and step.
    fn value(&self, exit: Exit, mut slope: impl FnMut(usize, usize, f64)) -> [f64; 2] {
        let (mut y, mut before, mut inflation) = (self.expected, self.expected, 1.0_f64);
        // The derivative of y in the Q before the step.
        let mut reach = 1.0;
        for (at, step) in self.steps.iter().enumerate() {
            let fails = at == exit.steps && exit.is_event();
            let weight = if at < exit.steps || fails { 1.0 / step.followed.max(LEAST_FOLLOWED) } else { 0.0 };
            y += weight
                * (if fails { step.payoffs[usize::from(exit.status == COMPETING)] } else { step.later }
                    - before);
            inflation = inflation.max(weight);
            reach -= weight;
            let moves = [0, 1].map(|cause| reach * step.risks[cause] * (step.payoffs[cause] - step.later));
            (0..2).for_each(|cause| {
                slope(cause, at, moves[cause] - step.risks[cause] * (moves[0] + moves[1]) / 2.0)
            });
            reach = reach * (1.0 - step.risks[0] - step.risks[1]) + if fails { 0.0 } else { weight };
            before = step.later;
        }
        [y, inflation]
    }
}
