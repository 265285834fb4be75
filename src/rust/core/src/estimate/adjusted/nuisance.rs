//! The models of the outcome and of the treatment, and what they predict out of fold.

use super::cohort::Cohort;
use super::setting::Setting;
use crate::data::table::Frame;
use crate::estimate::outcome::Outcome;
use crate::model::folds::Deck;
use crate::model::learner::Learner;
use crate::model::link::Domain;
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;
use crate::runtime::progress::Stage;
use std::ops::Range;

/// No chance of an arm is taken to be smaller, so that its inverse is finite.
const LEAST_CHANCE: f64 = 1e-9;

/// For each entry and arm, by entry.
#[derive(Clone)]
pub struct Predictions {
    /// From the table's origin.
    pub outcomes: Vec<f64>,
    pub chances: Vec<f64>,
}

pub struct Nuisance<'a> {
    cohort: &'a Cohort,
    setting: &'a Setting,
    pub outcome: Outcome,
    /// The outcome is `origin + unit·y`, for the y of its model.
    pub origin: f64,
    pub unit: f64,
    range: [f64; 2],
    /// The outcome of each arm that has only one, as where it has no events. A link cannot reach that.
    constants: Vec<Option<f64>>,
    /// The outcome's, and then that of being in each arm. Of two arms, only the second needs one.
    learners: Vec<Learner<'a>>,
    deck: Deck<'a>,
}

impl<'a> Nuisance<'a> {
    pub fn fit(cohort: &'a Cohort, setting: &'a Setting, frame: &Frame, job: &Job) -> Result<Self> {
        let outcome =
            Outcome::of_people(frame, cohort.counts.iter().copied().zip(cohort.outcome.iter().copied()));
        let mean =
            cohort.entries().map(|at| cohort.mass(at) * cohort.outcome[at]).sum::<f64>() / cohort.people();
        let (origin, unit) = match outcome.domain {
            Domain::Between([low, high]) => (low, high - low),
            Domain::Above { zero, .. } => (zero, mean - zero),
            Domain::Real => (mean, if outcome.variance > 0.0 { outcome.variance.sqrt() } else { 1.0 }),
        };
        let classes = cohort.entries().map(|at| {
            let event =
                matches!(outcome.domain, Domain::Between(_)) && cohort.outcome[at] > origin + unit / 2.0;
            2 * u32::from(cohort.arm[at]) + u32::from(event)
        });
        let deck = Deck::new(&cohort.counts, &setting.ties, classes);
        let models = if cohort.arms == 2 { 2 } else { 1 + cohort.arms };
        ensure_memory(cohort.counts.len() * models, 40)?;
        let learners = job.stage(Stage::Learning, 1.0).map(models, |model| {
            let task = if model == 0 {
                let y = cohort.outcome.iter().map(|y| (y - origin) / unit).collect();
                cohort.task(outcome.domain.link(), y, &cohort.arm, cohort.arms)
            } else {
                setting.treatment(cohort, cohort.arms + model - models)
            };
            setting.learner(task, cohort, &deck, &job.inner())
        })?;
        let range = frame.range().map(|end| end - frame.origin);
        Ok(Nuisance {
            cohort,
            setting,
            outcome,
            origin,
            unit,
            range,
            constants: constants(cohort),
            learners,
            deck,
        })
    }

    pub fn outcome_model(&self) -> &Learner<'a> {
        &self.learners[0]
    }

    pub fn converged(&self) -> bool {
        self.learners.iter().all(|learner| learner.ridge.converged)
    }

    /// The predictions of each of these splits.
    pub fn predict(&self, splits: Range<usize>, job: &Job) -> Result<Vec<Predictions>> {
        let (arms, models) = (self.cohort.arms, self.learners.len());
        ensure_memory(self.cohort.counts.len() * arms, 24 * splits.len() + 48)?;
        let dealt = job.map(splits.len(), |at| self.deck.deal(splits.start + at, &job.inner()))?;
        let means = job.stage(Stage::Learning, 0.9).map(dealt.len() * models, |at| {
            self.learners[at % models].predict(&dealt[at / models], &job.inner())
        })?;
        let of_split = |means: &[Vec<f32>]| {
            let each = means[0].iter().zip(self.constants.iter().cycle());
            let outcomes = each.map(|(&mean, constant)| {
                constant.unwrap_or(
                    (self.origin + self.unit * f64::from(mean)).clamp(self.range[0], self.range[1]),
                )
            });
            Predictions { outcomes: outcomes.collect(), chances: chances(&means[1..]) }
        };
        Ok(means.chunks_exact(models).map(of_split).collect())
    }

    /// Each entry's chance of each arm, from models that know nothing of its stratum's other people.
    pub fn blind_chances(&self, job: &Job) -> Result<Vec<f64>> {
        let (cohort, models, split) = (self.cohort, self.learners.len() - 1, self.deck.deal(0, job)?);
        let means = job.map(models, |model| {
            let (task, job) = (self.setting.treatment(cohort, cohort.arms + model - models), &job.inner());
            self.setting.blind_learner(task, cohort, &self.deck, job)?.predict(&split, job)
        })?;
        Ok(chances(&means))
    }
}

/// Each entry's chances, which add up to 1, from the `means` of each arm's model. One model serves two arms.
fn chances(means: &[Vec<f32>]) -> Vec<f64> {
    let arms = means.len().max(2);
    let mut chances = Vec::with_capacity(arms * means[0].len());
    for (entry, &first) in means[0].iter().enumerate() {
        chances.extend((arms == 2).then(|| 1.0 - f64::from(first)));
        chances.extend(means.iter().map(|means| f64::from(means[entry])));
        let own = &mut chances[entry * arms..];
        own.iter_mut().for_each(|chance| *chance = chance.max(LEAST_CHANCE));
        let total: f64 = own.iter().sum();
        own.iter_mut().for_each(|chance| *chance /= total);
    }
    chances
}

fn constants(cohort: &Cohort) -> Vec<Option<f64>> {
    let mut ends = vec![[f64::INFINITY, f64::NEG_INFINITY]; cohort.arms];
    for (&arm, &y) in cohort.arm.iter().zip(&cohort.outcome) {
        let [least, most] = &mut ends[arm as usize];
        (*least, *most) = (least.min(y), most.max(y));
    }
    ends.into_iter().map(|[least, most]| (least == most).then_some(least)).collect()
}
