//! The marginal hazard ratio with modelled confounders. The first split's curves give a pilot, and say how the ratio moves
//! with them. That is one number for each person and contrast, whose doubly robust means then correct the pilot.

use super::curve::outputs;
use super::seam::{Fitted, Kind, Problem, Problems, Study, Units};
use super::stacked::Stacked;
use crate::cohort::curves::Curves;
use crate::cohort::{Nuisance, Weighting};
use crate::estimate::cox::Marginal;
use crate::math::square;
use crate::runtime::{Caution, Job, Result};
use std::ops::Range;

/// It poses the ratio, and then its trend with time.
pub const KIND: Kind = Kind { name: "marginal", responses: &["time", "status"], pose };

/// For each arm but the reference, a start, and a problem whose arms' estimates add up to what is added to that.
struct Corrected<'a> {
    starts: Vec<f64>,
    parts: Problems<'a>,
}

impl<'a> Corrected<'a> {
    fn stacked(&self) -> Stacked<'_, 'a> {
        Stacked { parts: &self.parts, arms: self.parts.len() + 1 }
    }

    /// The stacked estimates that correct an arm's start.
    fn corrections(&self, arm: usize) -> Range<usize> {
        arm.saturating_sub(1) * (self.parts.len() + 1)..arm * (self.parts.len() + 1)
    }
}

fn pose<'a>(study: &mut Study<'a>, job: &Job) -> Result<Problems<'a>> {
    let cohort = study.models.cohort;
    let horizons = Curves::deciles(cohort, study.horizons[0].at, job)?;
    let mut curves = Curves::new(&mut study.models, &horizons, job)?;
    let scores = study.models.propensity.predict(&study.models.split(0, job)?, job)?;
    let weighting = Weighting::new(cohort, scores, None, study.spec.estimand, job)?;
    let Marginal { beta, factors } = Marginal::new(&curves.pilot(&weighting, job)?)?;
    curves.factors = factors;
    let mut ratios = outputs(study, curves);
    let trend = Corrected { starts: vec![0.0; beta.len()], parts: ratios.split_off(beta.len()) };
    Ok(vec![Box::new(Corrected { starts: beta, parts: ratios }), Box::new(trend)])
}

impl Problem for Corrected<'_> {
    fn nuisances(&self) -> Vec<&dyn Nuisance> {
        self.parts[0].nuisances()
    }

    fn widths(&self) -> [usize; 2] {
        self.stacked().widths()
    }

    fn tally(&self, fitted: &Fitted, entry: usize, weight: f64, tally: &mut [f64]) {
        self.stacked().tally(fitted, entry, weight, tally);
    }

    fn terms(&self, tally: &[f64], complete: bool, terms: &mut [f64]) -> f64 {
        self.stacked().terms(tally, complete, terms)
    }

    fn estimate(&self, sums: &[f64], arm: usize) -> f64 {
        let start = arm.checked_sub(1).map_or(0.0, |at| self.starts[at]);
        start + self.corrections(arm).map(|at| self.stacked().estimate(sums, at)).sum::<f64>()
    }

    fn add_slopes(&self, sums: &[f64], arm: usize, factor: f64, slopes: &mut [f64]) {
        self.corrections(arm).for_each(|at| self.stacked().add_slopes(sums, at, factor, slopes));
    }

    fn units(&self) -> Units {
        self.parts[0].units()
    }

    fn has_arm_means(&self) -> bool {
        false
    }

    fn count_model_noise(&mut self, fitted: &Fitted, sums: &[f64], job: &Job) -> Result<Option<Vec<f64>>> {
        let (mut hidden, width) = (vec![0.0], self.parts[0].widths()[1]);
        for (part, sums) in self.parts.iter_mut().zip(sums.chunks_exact(width)) {
            hidden.push(part.count_model_noise(fitted, sums, job)?.into_iter().flatten().sum());
        }
        Ok(Some(square(hidden.len(), |a, b| f64::from(a == b) * hidden[a])))
    }

    fn cautions(&self, fitted: &Fitted) -> Vec<Caution> {
        self.parts[0].cautions(fitted)
    }
}
