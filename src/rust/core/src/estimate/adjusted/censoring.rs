//! A doubly robust outcome for each person, from models of the events and of censoring.
//!
//! With Q_k the model's mean payoff of someone event-free before step k, and G_k their chance of being followed
//! in it, y = Q_0 + Σ (V_k − Q_k) / G_k over the steps in which they were. V_k is their payoff if they fail in
//! step k, and otherwise Q_{k+1}. The mean of y is right if either model is, and without censoring y is the payoff.
//!
//! Each person's pull on the events' models is added, so that y also shows those models' noise.

use super::cohort::Cohort;
use super::setting::Setting;
use crate::estimate::estimand::Estimand;
use crate::model::dense::ridge::Ridge;
use crate::model::features::Feature;
use crate::model::folds::Deck;
use crate::model::hazard::{cumulative, Hazard, Lives, Stay};
use crate::model::link::Link;
use crate::model::task::Task;
use crate::outcome::pseudo::{Horizon, CENSORED, COMPETING, EVENT};
use crate::outcome::steps::{Exit, Steps, COMPLETE};
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;

/// No chance of being followed counts as less than this. Past it, the events' model speaks alone.
const LEAST_FOLLOWED: f64 = 0.05;
/// No chance of an arm counts as less than this part of the arm's share.
const LEAST_CHANCE: f64 = 0.1;
const CAUSES: [usize; 2] = [EVENT, COMPETING];

pub struct Completed {
    /// For each entry: y, if an event comes at its step's mean time, and 1/G in its last step.
    pub values: Vec<[f64; 2]>,
    /// The largest share of an arm, weighted to the target group, whose chance of being followed to the end is under the floor.
    pub unfollowed: f64,
    pub converged: bool,
}

/// `exits` has one for each entry.
pub fn complete(
    cohort: &Cohort,
    setting: &Setting,
    exits: &[Exit],
    (steps, horizon): (&Steps, Horizon),
    estimand: Estimand,
    job: &Job,
) -> Result<Completed> {
    ensure_memory(exits.len(), 160 + 8 * cohort.arms)?;
    let (inner, weights) = (job.inner(), balancing_weights(cohort, setting, estimand, job)?);
    let lives = |status: usize| {
        let weights = if status == CENSORED { &cohort.weights } else { &weights };
        let stays = exits.iter().map(|&exit| stay(exit, status)).collect();
        Lives {
            stays,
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
            code_score(cohort, setting, &lives(status), &inner)?
        } else {
            None
        })
    })?;
    let hazards = job.map(COMPLETE, |status| {
        let fit = || Hazard::fit(setting.basis(cohort, scores[status].as_slice()), lives(status), &inner);
        (seen(status) && seen(CENSORED)).then(fit).transpose()
    })?;

    let mut course = Course::new(steps, horizon);
    let mut by_row = CAUSES.map(|_| vec![0.0; exits.len()]);
    let mut by_step = CAUSES.map(|_| vec![vec![0.0; steps.times.len()]; cohort.arms]);
    let (mut values, mut lost) = (Vec::with_capacity(exits.len()), vec![[0.0; 2]; cohort.arms]);
    for (entry, &exit) in exits.iter().enumerate() {
        job.poll(entry)?;
        let (arm, mass) = (cohort.arm[entry] as usize, cohort.counts[entry] * weights[entry]);
        course.set(entry, &hazards);
        values.push(course.value(exit, |cause, step, slope| {
            by_row[cause][entry] += mass * slope;
            by_step[cause][arm][step] += mass * slope;
        }));
        let beyond = course.steps.last().is_some_and(|step| step.followed < LEAST_FOLLOWED);
        lost[arm] = [lost[arm][0] + f64::from(beyond) * mass, lost[arm][1] + mass];
    }
    let pulls = job.map(CAUSES.len(), |at| {
        hazards[CAUSES[at]].as_ref().map_or(Ok(Vec::new()), |hazard| hazard.pulls(&by_row[at], &by_step[at]))
    })?;
    for pulls in pulls {
        values.iter_mut().zip(pulls).for_each(|(value, pull)| value[0] += pull);
    }
    let unfollowed = lost.iter().fold(0.0_f64, |most, [part, whole]| most.max(part / whole));
    Ok(Completed { values, unfollowed, converged: hazards.iter().flatten().all(Hazard::converged) })
}

/// Censoring comes before a step, so someone who fails in it has escaped censoring once more.
fn stay(exit: Exit, status: usize) -> Stay {
    let event = exit.status == status;
    if status == CENSORED {
        Stay { steps: (exit.steps + usize::from(exit.is_event())) as u8, failed: event, event }
    } else {
        Stay { steps: exit.steps as u8, failed: exit.is_event(), event }
    }
}

/// Weights that make each arm roughly like the target group, so that the events' models fit best where it lies.
/// They include the sampling weights, and have a mean of 1 in each arm.
fn balancing_weights(cohort: &Cohort, setting: &Setting, estimand: Estimand, job: &Job) -> Result<Vec<f64>> {
    let (arms, shares) = (cohort.arms, cohort.shares());
    let first = usize::from(arms == 2);
    let mut chances = job.map(arms - first, |at| {
        let task = setting.treatment(cohort, first + at);
        Ok(Ridge::fit(setting.basis(cohort, &[]), &task, &job.inner())?.fitted)
    })?;
    if arms == 2 {
        chances.insert(0, chances[0].iter().map(|chance| 1.0 - chance).collect());
    }
    let mut sums = vec![[0.0; 2]; arms];
    let weight = |(entry, own): (usize, usize)| {
        let chance = |arm: usize| chances[arm][entry].max(LEAST_CHANCE * shares[arm]);
        let wanted = match estimand {
            Estimand::Ato => 1.0 / (0..arms).map(|arm| 1.0 / chance(arm)).sum::<f64>(),
            _ => (0..arms).filter(|&arm| estimand.includes(arm)).map(chance).sum(),
        };
        let weight = cohort.weights[entry] * wanted / chance(own);
        sums[own] = [sums[own][0] + cohort.counts[entry], sums[own][1] + cohort.counts[entry] * weight];
        weight
    };
    let raw: Vec<f64> = cohort.arm.iter().map(|&arm| arm as usize).enumerate().map(weight).collect();
    Ok(raw
        .iter()
        .zip(&cohort.arm)
        .map(|(raw, &arm)| raw * sums[arm as usize][0] / sums[arm as usize][1])
        .collect())
}

/// With sparse terms, each entry's log relative hazard as the other folds predict it, to be one dense term.
fn code_score(cohort: &Cohort, setting: &Setting, lives: &Lives, job: &Job) -> Result<Option<Feature>> {
    if cohort.terms.is_none() {
        return Ok(None);
    }
    let clock = cumulative((0..lives.steps).map(|_| 1.0));
    let exposure = |entry: usize| lives.exposed(entry, &clock).max(0.5);
    let events = |entry: usize| f64::from(lives.stays[entry].event);
    let total =
        |value: &dyn Fn(usize) -> f64| cohort.entries().map(|at| cohort.mass(at) * value(at)).sum::<f64>();
    let (time, rate) = (total(&exposure) / cohort.people(), total(&events) / total(&exposure));
    let weights: Vec<f64> = cohort.entries().map(|at| cohort.weights[at] * exposure(at) / time).collect();
    let y = cohort.entries().map(|at| events(at) / exposure(at) / rate).collect();
    let task = Task { weights: &weights, ..cohort.task(Link::Log, y, &cohort.arm, cohort.arms) };
    let deck = Deck::new(&cohort.counts, &setting.ties, lives.stays.iter().map(|stay| stay.event.into()));
    let means = setting.learner(task, cohort, &deck, job)?.predict(&deck.deal(0, job)?, job)?;
    let own = |at: usize| f64::from(means[at * cohort.arms + cohort.arm[at] as usize]).max(1e-9).ln();
    Feature::of_measurement(&cohort.entries().map(own).collect::<Vec<_>>(), &cohort.counts, job).map(Some)
}

#[derive(Clone, Copy, Default)]
struct Step {
    /// For each cause.
    payoffs: [f64; 2],
    chances: [f64; 2],
    /// G, and Q after the step.
    followed: f64,
    later: f64,
}

/// What the models expect of one person.
struct Course {
    steps: Vec<Step>,
    event_free: f64,
    /// Q_0.
    expected: f64,
}

impl Course {
    fn new(steps: &Steps, horizon: Horizon) -> Course {
        let step = |&time: &f64| Step { payoffs: horizon.payoffs(time), followed: 1.0, ..Step::default() };
        Course {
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
            self.steps.iter_mut().zip(own(status)).for_each(|(step, hazard)| step.chances[cause] = hazard);
        }
        self.expected = self.event_free;
        for step in self.steps.iter_mut().rev() {
            let all = step.chances[0] + step.chances[1];
            step.chances = step.chances.map(|hazard| hazard / (1.0 + all / 2.0).max(all));
            step.later = self.expected;
            self.expected += (0..2).map(|at| step.chances[at] * (step.payoffs[at] - step.later)).sum::<f64>();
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
            let moves = [0, 1].map(|cause| reach * step.chances[cause] * (step.payoffs[cause] - step.later));
            (0..2).for_each(|cause| {
                slope(cause, at, moves[cause] - step.chances[cause] * (moves[0] + moves[1]) / 2.0)
            });
            reach = reach * (1.0 - step.chances[0] - step.chances[1]) + if fails { 0.0 } else { weight };
            before = step.later;
        }
        [y, inflation]
    }
}
