//! Cross-fitting (Chernozhukov and others, 2018): each person is predicted by models that never saw them. One
//! assignment of folds, and one model of the treatment, serve all the problems that are posed of a cohort.

use super::setting::Sight;
use super::{Cohort, Setting};
use crate::estimate::outcome::Outcome;
use crate::model::dense::basis::Basis;
use crate::model::dense::term::{Kind, Part, Shape, Term};
use crate::model::merit::{area, explained, shares, Contribution};
use crate::model::{Domain, Feature, FoldAssignment, Learner, Split, Subject, Task};
use crate::runtime::{ensure_memory, Caution, Error, Job, Result, Stage};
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

    /// How well each of its models did, given its `predictions`.
    fn assess(&self, predictions: &[f64], job: &Job) -> Result<Vec<Assessment>>;
}

/// What the noise of a model adds to the arms' means.
#[derive(Clone, Default)]
pub struct Noise {
    /// For each arm's mean, each entry's influence, in this `unit`.
    pub influences: Vec<Vec<f32>>,
    pub unit: f64,
    /// The square matrix of the arms' covariances that the penalties hide.
    pub hidden: Vec<f64>,
    pub caution: Option<Caution>,
}

/// What a model predicts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// One of the cohort's responses.
    Response(usize),
    /// Being in this arm.
    Treatment(usize),
    Event,
    Competing,
    Censoring,
    /// That the outcome is seen.
    Seen,
}

#[derive(Clone, Debug)]
pub struct Assessment {
    pub role: Role,
    /// Out of fold and within the arms: the share of the variation, and the c statistic. Either may be NaN.
    pub explained: f64,
    pub concordance: f64,
    pub eras: usize,
    pub trees: usize,
    /// They add up to 1.
    pub terms: Vec<Contribution>,
}

impl Assessment {
    /// `mean` is each row's prediction in its own arm, on the scale of the task.
    pub fn new(role: Role, learner: &Learner, mean: impl Fn(usize) -> f64, job: &Job) -> Result<Self> {
        let (explained, concordance) = (explained(&learner.task, &mean), area(&learner.task, mean, job)?);
        Ok(Assessment {
            role,
            explained,
            concordance,
            eras: 1,
            trees: learner.rounds,
            terms: shares(learner.contributions()),
        })
    }
}

pub struct CrossFit<'a> {
    pub cohort: &'a Cohort,
    setting: &'a Setting<'a>,
    folds: FoldAssignment<'a>,
    pub propensity: Propensity<'a>,
    /// The terms that were found for each model of the treatment.
    treatment_terms: Vec<Vec<Term<'a>>>,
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
        Ok(CrossFit { cohort, setting, folds, propensity, treatment_terms: Vec::new() })
    }

    /// Fits `count` models of outcomes, and beside them the treatment's, the first time. The search finds the terms of
    /// each one's `task`, and `fit` is given both. Each model also gets the others' terms, since what matters to one of the
    /// outcome and the treatment needs only a weak tie to the other to confound (Belloni, Chernozhukov and Hansen, 2014).
    pub fn learn<T: Send>(
        &mut self,
        count: usize,
        task: impl Fn(usize) -> Task<'a> + Sync,
        fit: impl Fn(usize, Task<'a>, &[Term<'a>], &Sight<'_, 'a>, &Job) -> Result<T> + Sync,
        job: &Job,
    ) -> Result<Vec<T>> {
        let (cohort, setting) = (self.cohort, self.setting);
        let models = count + setting.propensity_models() - self.propensity.learners.len();
        ensure_memory(cohort.counts.len() * models, 48)?;
        if self.treatment_terms.is_empty() {
            self.treatment_terms = setting.search_treatment(&job.stage(Stage::Learning, 0.1))?;
        }
        let mut found =
            job.stage(Stage::Learning, 0.1).map(count, |at| setting.search(&task(at), &job.nested()))?;
        found.extend_from_slice(&self.treatment_terms);
        let lends = |own: &&Term| own.kind != Kind::Tail && !own.subjects().contains(&Subject::Score);
        let borrowed: &[Term] = &Vec::from_iter(found.iter().flatten().filter(lends).cloned());
        let sight = |arms: usize| Sight { setting, folds: &self.folds, borrowed, arms };
        let fitted = job.stage(Stage::Learning, 1.0).map(models, |at| {
            Ok(match at.checked_sub(count) {
                None => (Some(fit(at, task(at), &found[at], &sight(cohort.arms), &job.nested())?), None),
                Some(model) => {
                    (None, Some(sight(1).fit(setting.treatment(model), &found[at], &job.nested())?))
                }
            })
        })?;
        let (own, learners): (Vec<_>, Vec<_>) = fitted.into_iter().unzip();
        self.propensity.learners.extend(learners.into_iter().flatten());
        Ok(own.into_iter().flatten().collect())
    }

    /// Fits a regression of each of the cohort's `responses`.
    pub fn regress(&mut self, responses: &[usize], job: &Job) -> Result<Vec<Regression<'a>>> {
        let cohort = self.cohort;
        let scales: Vec<_> = responses.iter().map(|&response| scale_of(cohort, response)).collect();
        let task = |at: usize| Regression::task(cohort, responses[at], scales[at]);
        let learners =
            self.learn(responses.len(), task, |_, task, found, sight, job| sight.fit(task, found, job), job)?;
        let each = responses.iter().zip(scales).zip(learners);
        Ok(each
            .map(|((&response, scale), learner)| Regression::new(cohort, response, scale, learner))
            .collect())
    }

    /// The terms of the pair ridges: the covariates', and those found for a `task` of the outcome or for the treatment.
    /// Sparse terms enter by what the first split's learners make of them.
    pub fn terms_for_pairs(&mut self, task: impl Fn() -> Task<'a> + Sync, job: &Job) -> Result<Basis<'a>> {
        let (cohort, setting) = (self.cohort, self.setting);
        let fit = |_, task, found: &[Term<'a>], sight: &Sight<'_, 'a>, job: &Job| {
            let learner = cohort.terms.as_ref().map(|_| sight.fit(task, found, job)).transpose()?;
            Ok((Basis::default().with(&[found, sight.borrowed].concat(), &[]).terms.split_off(1), learner))
        };
        let (found, outcome) = self.learn(1, |_| task(), fit, job)?.remove(0);
        let score = |learner: &Learner| {
            let Task { link, arms, .. } = learner.task;
            let linear = learner
                .preview()
                .into_iter()
                .step_by(arms)
                .map(|mean| link.linear(mean.into()).clamp(-30.0, 30.0));
            Ok(Feature {
                subject: Subject::Codes,
                ..Feature::of_measurement(&Vec::from_iter(linear), &cohort.counts, job)?
            })
        };
        let learners = outcome.iter().chain(self.propensity.learners.iter().filter(|_| outcome.is_some()));
        let scores = learners.map(score).collect::<Result<Vec<_>>>()?;
        let scores = setting.code_scores.get_or_init(|| scores);
        let slopes =
            scores.iter().map(|feature| Term::new(Kind::Found, [Part { feature, shape: Shape::Slope }]));
        let found =
            Vec::from_iter(found.into_iter().map(|term| Term { kind: Kind::Found, ..term }).chain(slopes));
        Ok(Basis::new(cohort.features.iter().filter(|own| !own.exact).chain(scores)).with(&found, &[]))
    }

    /// Whether the strata are too many, or too small, for the models to name them.
    pub fn has_many_strata(&self) -> bool {
        self.setting.by_means
    }

    pub fn split(&self, number: usize, job: &Job) -> Result<Split<'a>> {
        self.folds.assign(number, job)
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
    pub cohort: &'a Cohort,
    pub response: usize,
    pub kind: Outcome,
    /// The response is `origin + unit·y`, for the y of the learner.
    pub origin: f64,
    pub unit: f64,
    pub learner: Learner<'a>,
}

impl<'a> Regression<'a> {
    pub fn new(
        cohort: &'a Cohort,
        response: usize,
        (kind, origin, unit): Scale,
        learner: Learner<'a>,
    ) -> Self {
        Regression { cohort, response, kind, origin, unit, learner }
    }

    /// It learns from those who were seen.
    pub fn task(cohort: &'a Cohort, response: usize, (kind, origin, unit): Scale) -> Task<'a> {
        let y = cohort.responses[response].values.iter().map(|y| (y - origin) / unit);
        let mut task = cohort.task(kind.domain.link(), y.collect(), &cohort.arm, cohort.arms);
        cohort.entries().filter(|&at| !cohort.is_seen(at)).for_each(|at| task.weights.to_mut()[at] = 0.0);
        task
    }

    /// Y − m̂ in an entry's own arm, or 0 if it was not seen.
    #[inline]
    pub fn residual(&self, predictions: &[f64], entry: usize) -> f64 {
        let Cohort { responses, arms, arm, .. } = self.cohort;
        let gap = responses[self.response].values[entry] - predictions[entry * arms + arm[entry] as usize];
        f64::from(self.cohort.is_seen(entry)) * gap
    }
}

impl Nuisance for Regression<'_> {
    fn predict(&self, split: &Split, job: &Job) -> Result<Vec<f64>> {
        let response = &self.cohort.responses[self.response];
        // An arm that has only one value, as where it has no events, predicts that. A link cannot reach it.
        let mut ends = vec![[f64::INFINITY, f64::NEG_INFINITY]; self.cohort.arms];
        for at in self.cohort.entries().filter(|&at| self.cohort.is_seen(at)) {
            let (arm, y) = (self.cohort.arm[at], response.values[at]);
            ends[arm as usize] = [ends[arm as usize][0].min(y), ends[arm as usize][1].max(y)];
        }
        let range = response.frame.range().map(|end| end - response.frame.origin);
        ends.iter_mut().filter(|ends| ends[0] != ends[1]).for_each(|ends| *ends = range);
        let each = self.learner.predict(split, job)?.into_iter().zip(ends.iter().cycle());
        Ok(each.map(|(y, ends)| (self.origin + self.unit * f64::from(y)).clamp(ends[0], ends[1])).collect())
    }

    fn converged(&self) -> bool {
        self.learner.ridge.converged
    }

    fn assess(&self, predictions: &[f64], job: &Job) -> Result<Vec<Assessment>> {
        let Cohort { arms, arm, .. } = self.cohort;
        let mean = |entry: usize| (predictions[entry * arms + arm[entry] as usize] - self.origin) / self.unit;
        Ok(vec![Assessment::new(Role::Response(self.response), &self.learner, mean, job)?])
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
        let means = job.map(self.learners.len(), |at| self.learners[at].predict(split, job))?;
        Ok(scores(self.means[split.number].get_or_init(|| means)))
    }

    fn converged(&self) -> bool {
        self.learners.iter().all(|learner| learner.ridge.converged)
    }

    fn assess(&self, scores: &[f64], job: &Job) -> Result<Vec<Assessment>> {
        let (models, arms) = (self.learners.len(), self.learners.len().max(2));
        let of_model = |(arm, learner)| {
            Assessment::new(Role::Treatment(arm), learner, |entry| scores[entry * arms + arm], job)
        };
        (arms - models..).zip(&self.learners).map(of_model).collect()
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
    let (response, seen) = (&cohort.responses[response], cohort.entries().filter(|&at| cohort.is_seen(at)));
    Outcome::of_people(&response.frame, seen.map(|at| (cohort.counts[at], response.values[at])))
}

/// A response's kind, and the origin and unit that put it on the scale of its link.
pub type Scale = (Outcome, f64, f64);

pub fn scale_of(cohort: &Cohort, response: usize) -> Scale {
    let (kind, values) = (kind_of(cohort, response), &cohort.responses[response].values);
    let total = |value: &dyn Fn(usize) -> f64| -> f64 {
        cohort.entries().filter(|&at| cohort.is_seen(at)).map(|at| cohort.mass(at) * value(at)).sum()
    };
    let mean = total(&|at| values[at]) / total(&|_| 1.0);
    match kind.domain {
        Domain::Between([low, high]) => (kind, low, high - low),
        Domain::Above { zero, .. } => (kind, zero, mean - zero),
        Domain::Real => (kind, mean, if kind.variance > 0.0 { kind.variance.sqrt() } else { 1.0 }),
    }
}
