//! The marginal hazard ratio with modelled confounders. The first split's curves give a pilot, and say how the ratio moves
//! with them. That is one number for each person and contrast, whose doubly robust means then correct the pilot.

use super::curve::outputs;
use super::seam::{Fitted, Kind, Problem, Problems, Study, Units};
use crate::cohort::curves::Curves;
use crate::cohort::{Nuisance, Weighting};
use crate::estimate::cox::Marginal;
use crate::estimate::WEIGHT;
use crate::math::square;
use crate::runtime::{Caution, Job, Result};

/// It poses the ratio, and then its trend with time.
pub const KIND: Kind = Kind { name: "marginal", responses: &["time", "status"], pose };

/// For each arm but the reference, a start, and a problem whose arms' estimates add up to what is added to that.
struct Corrected<'a> {
    starts: Vec<f64>,
    parts: Problems<'a>,
    /// Those of one part.
    widths: [usize; 2],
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
    let (trends, widths) = (ratios.split_off(beta.len()), ratios[0].widths());
    let trend = Corrected { starts: vec![0.0; beta.len()], parts: trends, widths };
    Ok(vec![Box::new(Corrected { starts: beta, parts: ratios, widths }), Box::new(trend)])
}

impl Problem for Corrected<'_> {
    fn nuisances(&self) -> Vec<&dyn Nuisance> {
        self.parts[0].nuisances()
    }

    fn widths(&self) -> [usize; 2] {
        self.widths.map(|width| width * self.parts.len())
    }

    fn tally(&self, fitted: &Fitted, entry: usize, weight: f64, tally: &mut [f64]) {
        let each = self.parts.iter().zip(tally.chunks_exact_mut(self.widths[0]));
        each.for_each(|(part, own)| part.tally(fitted, entry, weight, own));
    }

    fn terms(&self, tally: &[f64], complete: bool, terms: &mut [f64]) -> f64 {
        let each = tally.chunks_exact(self.widths[0]).zip(terms.chunks_exact_mut(self.widths[1]));
        self.parts
            .iter()
            .zip(each)
            .for_each(|(part, (tally, own))| own[WEIGHT] = part.terms(tally, complete, own));
        terms[WEIGHT]
    }

    fn estimate(&self, sums: &[f64], arm: usize) -> f64 {
        let Some(at) = arm.checked_sub(1) else { return 0.0 };
        let each =
            (0..=self.parts.len()).map(|arm| self.parts[at].estimate(&sums[at * self.widths[1]..], arm));
        self.starts[at] + each.sum::<f64>()
    }

    fn add_slopes(&self, sums: &[f64], arm: usize, factor: f64, slopes: &mut [f64]) {
        let Some(at) = arm.checked_sub(1) else { return };
        let start = at * self.widths[1];
        (0..=self.parts.len())
            .for_each(|arm| self.parts[at].add_slopes(&sums[start..], arm, factor, &mut slopes[start..]));
    }

    fn units(&self) -> Units {
        self.parts[0].units()
    }

    fn has_arm_means(&self) -> bool {
        false
    }

    fn count_model_noise(&mut self, fitted: &Fitted, sums: &[f64], job: &Job) -> Result<Option<Vec<f64>>> {
        let mut hidden = vec![0.0];
        for (part, sums) in self.parts.iter_mut().zip(sums.chunks_exact(self.widths[1])) {
            hidden.push(part.count_model_noise(fitted, sums, job)?.into_iter().flatten().sum());
        }
        Ok(Some(square(hidden.len(), |a, b| f64::from(a == b) * hidden[a])))
    }

    fn cautions(&self, fitted: &Fitted) -> Vec<Caution> {
        self.parts[0].cautions(fitted)
    }
}
