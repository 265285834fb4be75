//! Cross-fitting (Chernozhukov and others, 2018): each person is predicted by models that never saw them. One
//! assignment of folds, and one model of the treatment, serve all the problems that are posed of a cohort.

use super::{Cohort, Setting};
use crate::estimate::outcome::Outcome;
use crate::model::{Domain, FoldAssignment, Learner, Split};
use crate::runtime::{ensure_memory, Error, Job, Result, Stage};
use std::ops::Range;
use std::sync::OnceLock;

/// Five folds need some people to learn from.
const LEAST_PEOPLE: f64 = 20.0;
pub const MOST_SPLITS: usize = 40;
/// No propensity score is taken to be smaller, so that its inverse is finite.
const LEAST_SCORE: f64 = 1e-9;

/// A model, or a chain of models in which one feeds the next.
pub trait Nuisance: Sync {
    /// The same number of values for each entry, by entry, from the folds that it is not in.
    fn predict(&self, split: &Split, job: &Job) -> Result<Vec<f64>>;

    fn converged(&self) -> bool;
}

pub struct CrossFit<'a> {
    pub cohort: &'a Cohort,
    setting: &'a Setting<'a>,
    folds: FoldAssignment<'a>,
    pub propensity: Propensity<'a>,
}

impl<'a> CrossFit<'a> {
    /// Every fold gets its share of each arm, and of each arm's events.
    pub fn new(setting: &'a Setting) -> Result<Self> {
        let cohort = setting.cohort;
        if cohort.head_count() < LEAST_PEOPLE {
            return Err(Error::TooFewPeople(LEAST_PEOPLE));
        }
        let middle = match kind_of(cohort, 0).domain {
            Domain::Between([low, high]) => low + (high - low) / 2.0,
            _ => f64::INFINITY,
        };
        let each = cohort.arm.iter().zip(&cohort.responses[0].values);
        let classes = each.map(|(&arm, &y)| 2 * u32::from(arm) + u32::from(y > middle));
        let folds = FoldAssignment::new(&cohort.counts, &setting.ties, classes);
        // Cloning an empty lock compiles to a read of its unset contents, which valgrind reports.
        let means = (0..MOST_SPLITS).map(|_| OnceLock::new()).collect();
        let propensity = Propensity { learners: Vec::new(), means };
        Ok(CrossFit { cohort, setting, folds, propensity })
    }

    /// Fits a regression of each of the cohort's `responses`, and beside them the treatment's, the first time.
    pub fn regress(&mut self, responses: &[usize], job: &Job) -> Result<Vec<Regression<'a>>> {
        let CrossFit { cohort, setting, ref folds, .. } = *self;
        let models = responses.len() + setting.propensity_models() - self.propensity.learners.len();
        ensure_memory(cohort.counts.len() * models, 40)?;
        let kinds: Vec<_> = responses.iter().map(|&response| scale_of(cohort, response)).collect();
        let mut learners = job.stage(Stage::Learning, 1.0).map(models, |model| {
            let task = match kinds.get(model) {
                Some((kind, origin, unit)) => {
                    let y = cohort.responses[responses[model]].values.iter().map(|y| (y - origin) / unit);
                    cohort.task(kind.domain.link(), y.collect(), &cohort.arm, cohort.arms)
                }
                None => setting.treatment(model - responses.len()),
            };
            setting.learner(task, folds, &job.inner())
        })?;
        self.propensity.learners.extend(learners.drain(responses.len()..));
        let each = responses.iter().zip(kinds).zip(learners);
        let regression = |((&response, (kind, origin, unit)), learner)| Regression {
            cohort,
            response,
            kind,
            origin,
            unit,
            learner,
        };
        Ok(each.map(regression).collect())
    }

    /// For each of these splits, the predictions of each of `nuisances`, and then the propensity scores.
    pub fn predict(
        &self,
        nuisances: &[&dyn Nuisance],
        splits: Range<usize>,
        job: &Job,
    ) -> Result<Vec<Vec<Vec<f64>>>> {
        let all: Vec<&dyn Nuisance> = [nuisances, &[&self.propensity]].concat();
        ensure_memory(self.cohort.counts.len() * self.cohort.arms, 12 * all.len() * splits.len() + 48)?;
        let splits = job.map(splits.len(), |at| self.folds.assign(splits.start + at, &job.inner()))?;
        let predict = |at: usize| all[at % all.len()].predict(&splits[at / all.len()], &job.nested());
        let mut found = job.stage(Stage::Learning, 0.9).map(splits.len() * all.len(), predict)?.into_iter();
        Ok(splits.iter().map(|_| found.by_ref().take(all.len()).collect()).collect())
    }

    /// Propensity scores from models that know nothing of a stratum's other people.
    pub fn blind_scores(&self, job: &Job) -> Result<Vec<f64>> {
        let split = self.folds.assign(0, job)?;
        let means = job.map(self.setting.propensity_models(), |model| {
            let (task, job) = (self.setting.treatment(model), &job.inner());
            self.setting.blind_learner(task, &self.folds, job)?.predict(&split, job)
        })?;
        Ok(scores(&means))
    }
}

/// The model of one response. It predicts each entry in each arm, from the response's origin.
pub struct Regression<'a> {
    cohort: &'a Cohort,
    pub response: usize,
    pub kind: Outcome,
    /// The response is `origin + unit·y`, for the y of the learner.
    pub origin: f64,
    pub unit: f64,
    pub learner: Learner<'a>,
}

impl Regression<'_> {
    /// Y − m̂ in an entry's own arm.
    #[inline]
    pub fn residual(&self, predictions: &[f64], entry: usize) -> f64 {
        let Cohort { responses, arms, arm, .. } = self.cohort;
        responses[self.response].values[entry] - predictions[entry * arms + arm[entry] as usize]
    }
}

impl Nuisance for Regression<'_> {
    fn predict(&self, split: &Split, job: &Job) -> Result<Vec<f64>> {
        let response = &self.cohort.responses[self.response];
        // An arm that has only one value, as where it has no events, predicts that. A link cannot reach it.
        let mut ends = vec![[f64::INFINITY, f64::NEG_INFINITY]; self.cohort.arms];
        for (&arm, &y) in self.cohort.arm.iter().zip(&response.values) {
            ends[arm as usize] = [ends[arm as usize][0].min(y), ends[arm as usize][1].max(y)];
        }
        let range = response.frame.range().map(|end| end - response.frame.origin);
        ends.iter_mut().filter(|ends| ends[0] != ends[1]).for_each(|ends| *ends = range);
        let each = self.learner.predict(split, &job.inner())?.into_iter().zip(ends.iter().cycle());
        Ok(each.map(|(y, ends)| (self.origin + self.unit * f64::from(y)).clamp(ends[0], ends[1])).collect())
    }

    fn converged(&self) -> bool {
        self.learner.ridge.converged
    }
}

/// The models of the treatment. They predict each entry's score for each arm.
pub struct Propensity<'a> {
    learners: Vec<Learner<'a>>,
    /// What they predicted in each split so far, which the next problem will ask for again.
    means: Vec<OnceLock<Vec<Vec<f32>>>>,
}

impl Nuisance for Propensity<'_> {
    fn predict(&self, split: &Split, job: &Job) -> Result<Vec<f64>> {
        if let Some(means) = self.means[split.number].get() {
            return Ok(scores(means));
        }
        let means = job.map(self.learners.len(), |at| self.learners[at].predict(split, &job.inner()))?;
        Ok(scores(self.means[split.number].get_or_init(|| means)))
    }

    fn converged(&self) -> bool {
        self.learners.iter().all(|learner| learner.ridge.converged)
    }
}

/// Each entry's scores, which add up to 1, from the `means` of each arm's model. One model serves two arms.
fn scores(means: &[Vec<f32>]) -> Vec<f64> {
    let arms = means.len().max(2);
    let mut scores = Vec::with_capacity(arms * means[0].len());
    for (entry, &first) in means[0].iter().enumerate() {
        scores.extend((arms == 2).then(|| 1.0 - f64::from(first)));
        scores.extend(means.iter().map(|means| f64::from(means[entry])));
        let own = &mut scores[entry * arms..];
        own.iter_mut().for_each(|score| *score = score.max(LEAST_SCORE));
        let total: f64 = own.iter().sum();
        own.iter_mut().for_each(|score| *score /= total);
    }
    scores
}

pub fn kind_of(cohort: &Cohort, response: usize) -> Outcome {
    let response = &cohort.responses[response];
    Outcome::of_people(&response.frame, cohort.counts.iter().copied().zip(response.values.iter().copied()))
}

/// A response's kind, and the origin and unit that put it on the scale of its link.
fn scale_of(cohort: &Cohort, response: usize) -> (Outcome, f64, f64) {
    let (kind, values) = (kind_of(cohort, response), &cohort.responses[response].values);
    let mean = cohort.entries().map(|at| cohort.mass(at) * values[at]).sum::<f64>() / cohort.people();
    match kind.domain {
        Domain::Between([low, high]) => (kind, low, high - low),
        Domain::Above { zero, .. } => (kind, zero, mean - zero),
        Domain::Real => (kind, mean, if kind.variance > 0.0 { kind.variance.sqrt() } else { 1.0 }),
    }
}
