//! The means of `means` where only some people's outcomes are seen: in everyone enrolled, or in another population, whose
//! rows are one more arm with no outcomes. The outcome's model is fitted to those seen. Their weights are divided by ρ̂, the
//! chance of being seen given the arm and the confounders, and the others' are 0.

use super::means::{Means, Model};
use super::seam::{Fitted, Kind, Problems, Study, Units};
use crate::cohort::crossfit::{scale_of, Assessment, Noise, Role};
use crate::cohort::{Cohort, Nuisance, Regression};
use crate::model::{Learner, Link, Split, Task};
use crate::runtime::{Caution, Job, Result};

pub const KIND: Kind = Kind { name: "observed", responses: &["seen"], pose };

/// No chance of being seen counts as less than this,
const LEAST_SEEN: f64 = 0.05;
/// and a fit warns if this share of an arm has less.
const MANY_UNSEEN: f64 = 0.05;

/// Its predictions are the regression's, and then each entry's ρ̂.
struct Observed<'a> {
    regression: Regression<'a>,
    /// There is none if everyone of the study is seen.
    loss: Option<Learner<'a>>,
    /// The arms of the study.
    arms: usize,
}

fn pose<'a>(study: &mut Study<'a>, job: &Job) -> Result<Problems<'a>> {
    let (cohort, arms) = (study.models.cohort, study.arms());
    let is_enrolled = |entry: usize| (cohort.arm[entry] as usize) < arms;
    let any_lost = cohort.entries().any(|entry| is_enrolled(entry) && !cohort.is_seen(entry));
    let scale = scale_of(cohort, 0);
    let task = |at: usize| match at {
        0 => Regression::task(cohort, 0, scale),
        _ => {
            let weights =
                Vec::from_iter(cohort.entries().map(|at| cohort.weights[at] * f64::from(is_enrolled(at))))
                    .into();
            let y = cohort.entries().map(|at| f64::from(cohort.is_seen(at))).collect();
            Task { weights, ..cohort.task(Link::Logit, y, &cohort.arm, cohort.arms) }
        }
    };
    let fitted = study.models.learn(
        1 + usize::from(any_lost),
        task,
        |_, task, found, sight, job| sight.fit(task, found, job),
        job,
    )?;
    let mut learners = fitted.into_iter();
    let regression = Regression::new(cohort, 0, scale, learners.next().expect("a model of the outcome"));
    Ok(vec![Box::new(Means::new(study, Observed { regression, loss: learners.next(), arms }))])
}

impl Observed<'_> {
    fn chances<'p>(&self, predictions: &'p [f64]) -> &'p [f64] {
        &predictions[predictions.len() - self.regression.cohort.counts.len()..]
    }
}

impl Nuisance for Observed<'_> {
    fn predict(&self, split: &Split, job: &Job) -> Result<Vec<f64>> {
        let (mut all, Cohort { arm, arms, .. }) =
            (self.regression.predict(split, job)?, self.regression.cohort);
        let means = self.loss.as_ref().map(|own| own.predict(split, job)).transpose()?;
        let chance = |(entry, &arm): (usize, &u8)| {
            means.as_ref().map_or(1.0, |all| all[entry * arms + arm as usize].into())
        };
        all.extend(arm.iter().enumerate().map(chance));
        Ok(all)
    }

    fn converged(&self) -> bool {
        self.regression.converged() && self.loss.iter().all(|own| own.ridge.converged)
    }

    fn assess(&self, predictions: &[f64], job: &Job) -> Result<Vec<Assessment>> {
        let of_loss = |own| Assessment::new(Role::Seen, own, |entry| self.chances(predictions)[entry], job);
        self.regression
            .assess(predictions, job)?
            .into_iter()
            .map(Ok)
            .chain(self.loss.as_ref().map(of_loss))
            .collect()
    }
}

impl Model for Observed<'_> {
    fn nuisance(&self) -> &dyn Nuisance {
        self
    }

    fn entry<'p>(&self, predictions: &'p [f64], entry: usize) -> (&'p [f64], f64) {
        self.regression.entry(predictions, entry)
    }

    fn units(&self) -> Units {
        self.regression.units()
    }

    fn spread(&self, mean: f64) -> f64 {
        self.regression.spread(mean)
    }

    fn nearest(&self, mean: f64) -> f64 {
        self.regression.nearest(mean)
    }

    fn is_binary(&self) -> bool {
        self.regression.is_binary()
    }

    fn kept(&self, predictions: &[f64]) -> Option<Vec<f64>> {
        let cohort = self.regression.cohort;
        let factor = |(entry, chance): (usize, &f64)| match (cohort.arm[entry] as usize) < self.arms {
            true => f64::from(cohort.is_seen(entry)) / chance.max(LEAST_SEEN),
            false => 1.0,
        };
        Some(self.chances(predictions).iter().enumerate().map(factor).collect())
    }

    fn noise(&self, fitted: &Fitted, gap: &(dyn Fn(usize, usize) -> f64 + Sync), job: &Job) -> Result<Noise> {
        let (cohort, mut masses) = (self.regression.cohort, vec![[0.0; 2]; self.regression.cohort.arms]);
        for (entry, &chance) in self.chances(&fitted.predictions[0]).iter().enumerate() {
            masses[cohort.arm[entry] as usize][usize::from(chance < LEAST_SEEN)] += cohort.mass(entry);
        }
        let share = masses[..self.arms].iter().map(|[rest, few]| few / (rest + few)).fold(0.0, f64::max);
        Ok(Noise {
            caution: (share >= MANY_UNSEEN).then_some(Caution::Unseen(share)),
            ..self.regression.noise(fitted, gap, job)?
        })
    }
}
