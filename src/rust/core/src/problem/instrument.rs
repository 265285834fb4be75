//! An instrument's effects on the outcome and on the treatment taken. The cohort's arms are the instrument's, and both
//! are the means of `means`, with one set of weights.

use super::means::{regression_noise, Means, Model};
use super::seam::{Fitted, Kind, Problem, Problems, Study, Units};
use crate::cohort::crossfit::{Assessment, Noise};
use crate::cohort::{Nuisance, Regression};
use crate::model::Split;
use crate::runtime::{Job, Result};
use std::sync::Arc;

pub const KIND: Kind = Kind { name: "instrument", responses: &["taken"], pose };

/// One of two regressions, whose predictions follow each other.
struct Stage<'a> {
    both: Arc<Vec<Regression<'a>>>,
    at: usize,
}

fn pose<'a>(study: &mut Study<'a>, job: &Job) -> Result<Problems<'a>> {
    let both = Arc::new(study.models.regress(&[0, 1], job)?);
    let stage =
        |at: usize| Box::new(Means::new(study, Stage { both: Arc::clone(&both), at })) as Box<dyn Problem>;
    Ok(vec![stage(0), stage(1)])
}

fn half(predictions: &[f64], at: usize) -> &[f64] {
    &predictions[at * predictions.len() / 2..][..predictions.len() / 2]
}

impl Nuisance for Stage<'_> {
    fn predict(&self, split: &Split, job: &Job) -> Result<Vec<f64>> {
        Ok(job.map(2, |at| self.both[at].predict(split, job))?.concat())
    }

    fn converged(&self) -> bool {
        self.both.iter().all(Nuisance::converged)
    }

    fn assess(&self, predictions: &[f64], job: &Job) -> Result<Vec<Assessment>> {
        Ok(job.map(2, |at| self.both[at].assess(half(predictions, at), job))?.concat())
    }
}

impl Model for Stage<'_> {
    fn nuisance(&self) -> &dyn Nuisance {
        self
    }

    fn entry<'p>(&self, predictions: &'p [f64], entry: usize) -> (&'p [f64], f64) {
        self.both[self.at].entry(half(predictions, self.at), entry)
    }

    fn units(&self) -> Units {
        self.both[self.at].units()
    }

    fn spread(&self, mean: f64) -> f64 {
        self.both[self.at].spread(mean)
    }

    fn nearest(&self, mean: f64) -> f64 {
        self.both[self.at].nearest(mean)
    }

    fn is_binary(&self) -> bool {
        self.both[self.at].is_binary()
    }

    fn noise(&self, fitted: &Fitted, gap: &(dyn Fn(usize, usize) -> f64 + Sync), job: &Job) -> Result<Noise> {
        regression_noise(&self.both[self.at], half(&fitted.predictions[0], self.at), gap, job)
    }
}
