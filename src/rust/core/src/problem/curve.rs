//! Each arm's risk, or restricted mean, at each of several times. Each is the doubly robust mean of `means`, whose
//! predictions and pseudo-outcomes all come from one set of hazards.

use super::means::{Means, Model};
use super::seam::{Fitted, Kind, Problem, Problems, Study, Units};
use crate::cohort::crossfit::Noise;
use crate::cohort::curves::Curves;
use crate::cohort::Nuisance;
use crate::outcome::pseudo::Measure;
use crate::runtime::{Job, Result};
use std::sync::{Arc, Mutex, PoisonError};

pub const KIND: Kind = Kind { name: "curve", responses: &["time", "status"], pose };

struct AtHorizon<'a> {
    curves: Arc<Curves<'a>>,
    /// That of every horizon, once the first has asked.
    noise: Arc<Mutex<Vec<Noise>>>,
    at: usize,
    /// The most that a mean can be. A sum of horizons has no known range.
    most: Option<f64>,
}

fn pose<'a>(study: &mut Study<'a>, job: &Job) -> Result<Problems<'a>> {
    let curves = Curves::new(&mut study.models, study.horizons, job)?;
    Ok(outputs(study, curves))
}

/// A problem for each of the curves' outputs.
pub fn outputs<'a>(study: &Study<'a>, curves: Curves<'a>) -> Problems<'a> {
    let (curves, noise) = (Arc::new(curves), Arc::default());
    let problem = |at: usize| {
        let most = curves.factors.is_empty().then(|| curves.steps.horizons[at].support()[1]);
        let model = AtHorizon { curves: Arc::clone(&curves), noise: Arc::clone(&noise), at, most };
        Box::new(Means::new(study, model)) as Box<dyn Problem>
    };
    (0..curves.outputs()).map(problem).collect()
}

impl Model for AtHorizon<'_> {
    fn nuisance(&self) -> &dyn Nuisance {
        &*self.curves
    }

    #[inline]
    fn entry<'p>(&self, predictions: &'p [f64], entry: usize) -> (&'p [f64], f64) {
        let (means, y) = self.curves.at(predictions, self.at, entry).split_at(self.curves.cohort.arms);
        (means, y[0])
    }

    fn units(&self) -> Units {
        Units {
            origin: 0.0,
            support: self.most.map(|most| [0.0, most]),
            tolerance: 1e-6 * self.most.unwrap_or(1.0),
        }
    }

    fn spread(&self, mean: f64) -> f64 {
        self.most.map_or(0.0, |most| mean * (most - mean))
    }

    fn nearest(&self, mean: f64) -> f64 {
        mean
    }

    fn is_binary(&self) -> bool {
        self.most.is_some() && self.curves.steps.horizons[self.at].measure == Measure::Risk
    }

    fn is_derived(&self) -> bool {
        self.curves.is_modelled()
    }

    fn noise(&self, fitted: &Fitted, gap: &(dyn Fn(usize, usize) -> f64 + Sync), job: &Job) -> Result<Noise> {
        let mut all = self.noise.lock().unwrap_or_else(PoisonError::into_inner);
        if all.is_empty() {
            *all = self.curves.noise(&fitted.predictions[0], &fitted.weighting, gap, job)?;
        }
        Ok(std::mem::take(&mut all[self.at]))
    }
}
