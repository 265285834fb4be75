//! Each arm's mean of one response, with exact strata for some confounders and models for the rest.
//!
//! m = Σ t·m̂ / Σ t + Σ ω·ē / W for each arm. Here m̂ is a person's prediction in that arm, t their weight in the
//! target group, ω a stratum's Σ t if it holds every arm, and ē the mean of Y − m̂ over that arm of the stratum,
//! weighted by v. With one stratum it is the cross-fitted doubly robust estimator (Chernozhukov and others, 2018).

use super::seam::{Fitted, Kind, Problem, Study, Units};
use crate::cohort::{Cohort, Nuisance, Regression};
use crate::estimate::augmented::{self, slot, INFLUENCE, MODELLED, RESIDUAL, SIZE};
use crate::estimate::estimator::SMALL_STRATUM;
use crate::estimate::outcome::Hidden;
use crate::estimate::OneArm;
use crate::math::{add_to, dot};
use crate::runtime::{ensure_memory, Caution, Job, Result};

pub const KIND: Kind = Kind { name: "means", responses: &[], pose };

/// No confounder from before treatment predicts this much of a 0/1 outcome, or of any other.
const OUTCOME_GIVEN: [f64; 2] = [0.9, 0.99];

/// A tally has Σ t, and then for each arm Σ t·m̂, Σ v·e, Σ κ·e and Σ v, where e is the residual.
const INVERSE: usize = 3;
const PER_ARM: usize = 4;

struct Means<'a> {
    cohort: &'a Cohort,
    model: Regression<'a>,
    /// Whether the model predicts the strata that lack an arm.
    assisted: bool,
    /// For each arm's mean, each entry's κ. It is empty until the model's noise is counted.
    kappa: Vec<Vec<f32>>,
}

fn pose<'a>(study: &mut Study<'a>, outcome: usize, job: &Job) -> Result<Box<dyn Problem + 'a>> {
    let (cohort, model) = (study.models.cohort, study.models.regress(&[outcome], job)?.remove(0));
    let assisted = study.spec.method.one_arm == OneArm::Modelled;
    Ok(Box::new(Means { cohort, model, assisted, kappa: Vec::new() }))
}

impl Problem for Means<'_> {
    fn nuisances(&self) -> Vec<&dyn Nuisance> {
        vec![&self.model]
    }

    fn widths(&self) -> [usize; 2] {
        [1 + PER_ARM * self.cohort.arms, slot(self.cohort.arms, 0)]
    }

    fn tally(&self, fitted: &Fitted, entry: usize, weight: f64, tally: &mut [f64]) {
        let (Fitted { weighting, predictions, .. }, own) = (fitted, self.cohort.arm[entry] as usize);
        let (target, inverse) = (weight * weighting.target[entry], weight * weighting.inverse[entry]);
        let residual = self.model.residual(&predictions[0], entry);
        tally[0] += target;
        for (arm, sums) in tally[1..].chunks_exact_mut(PER_ARM).enumerate() {
            let inverse = if arm == own { inverse } else { 0.0 };
            sums[MODELLED] += target * predictions[0][entry * self.cohort.arms + arm];
            sums[RESIDUAL] += inverse * residual;
            sums[INFLUENCE] +=
                self.kappa.get(arm).map_or(0.0, |kappa| weight * f64::from(kappa[entry]) * residual);
            sums[INVERSE] += inverse;
        }
    }

    fn terms(&self, tally: &[f64], complete: bool, terms: &mut [f64]) -> f64 {
        let (size, arms) = (tally[0], tally[1..].chunks_exact(PER_ARM));
        let complete = complete && arms.clone().all(|sums| sums[INVERSE] > 0.0);
        let reached = f64::from(complete || self.assisted);
        terms[SIZE] = reached * size;
        for (arm, sums) in arms.enumerate() {
            terms[slot(arm, MODELLED)] = reached * sums[MODELLED];
            terms[slot(arm, RESIDUAL)] = if complete { size * sums[RESIDUAL] / sums[INVERSE] } else { 0.0 };
            terms[slot(arm, INFLUENCE)] = sums[INFLUENCE];
        }
        f64::from(complete) * size
    }

    fn estimate(&self, sums: &[f64], arm: usize) -> f64 {
        augmented::mean(sums, arm, 0.0)
    }

    fn add_slopes(&self, sums: &[f64], arm: usize, factor: f64, slopes: &mut [f64]) {
        augmented::add_slopes(sums, arm, factor, slopes);
    }

    /// Predictions are made in single precision.
    fn units(&self) -> Units {
        let frame = self.cohort.responses[self.model.response].frame;
        Units { origin: frame.origin, support: frame.support, tolerance: 1e-6 * self.model.unit }
    }

    fn nearest(&self, estimate: f64) -> f64 {
        self.model.kind.nearest(estimate)
    }

    /// Where the weights leave the arms unlike the target group, the model bridges the gap, and its noise is the
    /// estimate's. Each person then also counts by κ = z′H⁻¹G, where G is the mean's gradient in the ridge's
    /// coefficients. The penalty hides φ·G′H⁻¹ΛH⁻¹G.
    fn count_model_noise(&mut self, fitted: &Fitted, sums: &[f64], job: &Job) -> Result<Option<Vec<f64>>> {
        let (cohort, weighting, Regression { learner, origin, unit, .. }) =
            (self.cohort, &fitted.weighting, &self.model);
        ensure_memory(cohort.counts.len() * cohort.arms, size_of::<f32>())?;
        let gradient = |entry: usize, arm: usize| {
            let reached = f64::from(self.assisted || weighting.parts[entry] > 0.0);
            let own = f64::from(cohort.arm[entry] as usize == arm) * weighting.parts[entry];
            let gap = reached * weighting.target[entry] / sums[SIZE] - own;
            let mean = (fitted.predictions[0][entry * cohort.arms + arm] - origin) / unit;
            learner.task.link.slope(mean, cohort.mass(entry) * gap)
        };
        let solved = learner.ridge.solve_gradients(gradient, job)?;
        self.kappa = learner.ridge.linear(&solved, job)?;
        let scale = learner.ridge.dispersion * unit.powi(2);
        let row = |own: &Vec<f64>| {
            let image: Vec<f64> =
                own.iter().zip(&learner.ridge.penalty.each).map(|(x, l)| scale * l * x).collect();
            solved.iter().map(move |other| dot(&image, other))
        };
        Ok(Some(solved.iter().flat_map(row).collect()))
    }

    fn hidden_variances(&self, fitted: &Fitted, job: &Job) -> Result<Vec<f64>> {
        let (arms, predictions) = (self.cohort.arms, &fitted.predictions[0]);
        let mut sums = vec![Hidden::default(); arms];
        fitted.strata.each(job, |stratum| {
            // What the people of a small stratum share is in their residuals, and cancels in their contrast.
            let records = if stratum.people() > SMALL_STRATUM { stratum.records } else { &[] };
            for (record, entry) in records.iter().map(|record| (record, record.row as usize)) {
                let squared = record.count * record.weight * record.weight;
                let seen = squared * self.model.residual(predictions, entry).powi(2);
                let expected = squared * self.model.kind.spread(predictions[entry * arms + record.arm()]);
                sums[record.arm()].add(seen, expected, fitted.weighting.parts[entry]);
            }
            Ok(())
        })?;
        Ok(sums.into_iter().map(Hidden::variance).collect())
    }

    fn caution(&self, fitted: &Fitted) -> Option<Caution> {
        let (cohort, response, mut sums) = (self.cohort, self.model.response, [0.0; 2]);
        for (entry, deviation) in cohort.deviations(response).into_iter().enumerate() {
            let both = [self.model.residual(&fitted.predictions[0], entry), deviation];
            add_to(&mut sums, &both.map(|each| cohort.mass(entry) * each * each));
        }
        let (explained, binary) =
            (1.0 - sums[0] / sums[1], cohort.responses[response].frame.extent.is_binary());
        (explained >= OUTCOME_GIVEN[usize::from(!binary)]).then_some(Caution::OutcomeGiven(explained))
    }
}
