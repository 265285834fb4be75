//! Each arm's mean outcome over its mean of a second response, such as the cost per day in hospital.
//! Both are the doubly robust means of `means`, over the strata that hold every arm.

use super::seam::{Fitted, Kind, Problem, Problems, Study};
use crate::cohort::{Cohort, Nuisance, Regression};
use crate::estimate::OWN;
use crate::runtime::{Job, Result};

pub const KIND: Kind = Kind { name: "per", responses: &["per"], pose };

struct Per<'a> {
    cohort: &'a Cohort,
    models: Vec<Regression<'a>>,
}

fn pose<'a>(study: &mut Study<'a>, job: &Job) -> Result<Problems<'a>> {
    Ok(vec![Box::new(Per { cohort: study.models.cohort, models: study.models.regress(&[0, 1], job)? })])
}

impl Problem for Per<'_> {
    fn nuisances(&self) -> Vec<&dyn Nuisance> {
        vec![&self.models[0], &self.models[1]]
    }

    /// A tally has Σ t, and for each arm and response Σ t·m̂, Σ v·e and Σ v.
    fn widths(&self) -> [usize; 2] {
        [1 + 6 * self.cohort.arms, OWN + 2 * self.cohort.arms]
    }

    fn tally(&self, fitted: &Fitted, entry: usize, weight: f64, tally: &mut [f64]) {
        let target = weight * fitted.weighting.target[entry];
        tally[0] += target;
        for (at, sums) in tally[1..].chunks_exact_mut(3).enumerate() {
            let (arm, model, predictions) = (at / 2, &self.models[at % 2], &fitted.predictions[at % 2]);
            let origin = self.cohort.responses[model.response].frame.origin;
            sums[0] += target * (origin + predictions[entry * self.cohort.arms + arm]);
            if arm == self.cohort.arm[entry] as usize {
                let inverse = weight * fitted.weighting.inverse[entry];
                sums[1] += inverse * model.residual(predictions, entry);
                sums[2] += inverse;
            }
        }
    }

    fn terms(&self, tally: &[f64], complete: bool, terms: &mut [f64]) -> f64 {
        if !complete {
            return 0.0;
        }
        for (term, sums) in terms[OWN..].iter_mut().zip(tally[1..].chunks_exact(3)) {
            *term = sums[0] + tally[0] * sums[1] / sums[2];
        }
        tally[0]
    }

    fn estimate(&self, sums: &[f64], arm: usize) -> f64 {
        sums[OWN + 2 * arm] / sums[OWN + 2 * arm + 1]
    }
}
