//! Each arm's mean of one response, with exact strata for some confounders and models for the rest.
//!
//! m = Σ t·m̂ / Σ t + Σ ω·ē / W for each arm. Here m̂ is a person's prediction in that arm, t their weight in the
//! target group, ω a stratum's Σ t if it holds every arm, and ē the mean of Y − m̂ over that arm of the stratum,
//! weighted by v. With one stratum it is the cross-fitted doubly robust estimator (Chernozhukov and others, 2018).

use super::seam::{Fitted, Kind, Problem, Problems, Study, Units};
use crate::cohort::crossfit::Noise;
use crate::cohort::{Cohort, Nuisance, Regression};
use crate::data::Table;
use crate::estimate::augmented::{self, slot, INFLUENCE, MODELLED, RESIDUAL, SIZE};
use crate::estimate::estimator::SMALL_STRATUM;
use crate::estimate::outcome::Hidden;
use crate::estimate::OneArm;
use crate::math::{add_to, square};
use crate::runtime::{ensure_memory, Caution, Job, Result};

pub const KIND: Kind = Kind { name: "means", responses: &[], pose };

/// No confounder from before treatment predicts this much of a 0/1 outcome, or of any other.
const OUTCOME_GIVEN: [f64; 2] = [0.9, 0.99];

/// A tally has Σ t, and then for each arm Σ t·m̂, Σ v·e, the sum of the influences through the model, and Σ v.
/// Here e is the residual.
const INVERSE: usize = 3;
const PER_ARM: usize = 4;

/// What predicts the outcome. Its predictions are those of its nuisance.
pub trait Model: Send + Sync {
    fn nuisance(&self) -> &dyn Nuisance;

    /// An entry's mean in each arm, and its outcome, both from the origin of the `units`.
    fn entry<'p>(&self, predictions: &'p [f64], entry: usize) -> (&'p [f64], f64);

    fn units(&self) -> Units;

    /// Up to a factor, the variance of an outcome with this mean. It is 0 where the mean says nothing of it.
    fn spread(&self, mean: f64) -> f64;

    fn nearest(&self, mean: f64) -> f64;

    /// Whether the outcome is a 0 or 1, or stands for one.
    fn is_binary(&self) -> bool;

    /// Whether the model works out the outcome too.
    fn is_derived(&self) -> bool {
        false
    }

    /// As for a problem.
    fn kept(&self, _predictions: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// The model's noise in each arm's mean, which has the derivative `gap` in an entry's prediction in that arm.
    fn noise(&self, fitted: &Fitted, gap: &(dyn Fn(usize, usize) -> f64 + Sync), job: &Job) -> Result<Noise>;
}

pub struct Means<'a, M> {
    cohort: &'a Cohort,
    model: M,
    /// Whether the model predicts the strata that lack an arm.
    assisted: bool,
    /// It is empty until it is counted.
    noise: Noise,
}

impl<'a, M> Means<'a, M> {
    pub fn new(study: &Study<'a>, model: M) -> Self {
        let assisted = study.spec.method.one_arm == OneArm::Modelled;
        Means { cohort: study.models.cohort, model, assisted, noise: Noise::default() }
    }
}

fn pose<'a>(study: &mut Study<'a>, job: &Job) -> Result<Problems<'a>> {
    let model = study.models.regress(&[0], job)?.remove(0);
    Ok(vec![Box::new(Means::new(study, model))])
}

impl Model for Regression<'_> {
    fn nuisance(&self) -> &dyn Nuisance {
        self
    }

    #[inline]
    fn entry<'p>(&self, predictions: &'p [f64], entry: usize) -> (&'p [f64], f64) {
        let Cohort { arms, responses, .. } = self.cohort;
        (&predictions[entry * arms..][..*arms], responses[self.response].values[entry])
    }

    /// Predictions are made in single precision.
    fn units(&self) -> Units {
        let frame = self.cohort.responses[self.response].frame;
        Units { origin: frame.origin, support: frame.support, tolerance: 1e-6 * self.unit }
    }

    fn spread(&self, mean: f64) -> f64 {
        self.kind.spread(mean)
    }

    fn nearest(&self, mean: f64) -> f64 {
        self.kind.nearest(mean)
    }

    fn is_binary(&self) -> bool {
        self.cohort.responses[self.response].frame.extent.is_binary()
    }

    fn noise(&self, fitted: &Fitted, gap: &(dyn Fn(usize, usize) -> f64 + Sync), job: &Job) -> Result<Noise> {
        regression_noise(self, &fitted.predictions[0], gap, job)
    }
}

/// A person's influence is z′H⁻¹G·e, where G is the mean's gradient in the ridge's coefficients.
pub fn regression_noise(
    regression: &Regression,
    predictions: &[f64],
    gap: &(dyn Fn(usize, usize) -> f64 + Sync),
    job: &Job,
) -> Result<Noise> {
    let Regression { cohort, learner, origin, unit, .. } = regression;
    ensure_memory(cohort.counts.len() * cohort.arms, size_of::<f32>())?;
    let gradient = |entry: usize, arm: usize| {
        learner.task.link.slope((predictions[entry * cohort.arms + arm] - origin) / unit, gap(entry, arm))
    };
    let solved = learner.ridge.solve_gradients(&Vec::from_iter(0..cohort.arms), gradient, job)?;
    let mut influences = learner.ridge.linear(&solved, job)?;
    for (entry, kappa) in influences.iter_mut().flat_map(|own| own.iter_mut().enumerate()) {
        *kappa *= (regression.residual(predictions, entry) / unit) as f32;
    }
    let hidden = square(cohort.arms, |a, b| unit * unit * learner.ridge.hidden(&solved[a], &solved[b]));
    Ok(Noise { influences, unit: *unit, hidden, caution: None })
}

impl<M: Model> Problem for Means<'_, M> {
    fn nuisances(&self) -> Vec<&dyn Nuisance> {
        vec![self.model.nuisance()]
    }

    fn widths(&self) -> [usize; 2] {
        [1 + PER_ARM * self.cohort.arms, slot(self.cohort.arms, 0)]
    }

    fn tally(&self, fitted: &Fitted, entry: usize, weight: f64, tally: &mut [f64]) {
        let (Fitted { weighting, predictions }, own) = (fitted, self.cohort.arm[entry] as usize);
        let (target, inverse) = (weight * weighting.target[entry], weight * weighting.inverse[entry]);
        let (means, y) = self.model.entry(&predictions[0], entry);
        tally[0] += target;
        tally[1 + PER_ARM * own + RESIDUAL] +=
            f64::from(self.cohort.is_seen(entry)) * inverse * (y - means[own]);
        tally[1 + PER_ARM * own + INVERSE] += inverse;
        for (arm, (sums, mean)) in tally[1..].chunks_exact_mut(PER_ARM).zip(means).enumerate() {
            sums[MODELLED] += target * mean;
            sums[INFLUENCE] += self
                .noise
                .influences
                .get(arm)
                .map_or(0.0, |own| weight * self.noise.unit * f64::from(own[entry]));
        }
    }

    fn terms(&self, tally: &[f64], complete: bool, terms: &mut [f64]) -> f64 {
        let (size, arms) = (tally[0], tally[1..].chunks_exact(PER_ARM));
        let reached = f64::from(complete || self.assisted);
        // Deleting the last person who was seen leaves rounding.
        let least = if self.cohort.marks_seen.is_some() { 1e-11 * size } else { 0.0 };
        let complete = complete && arms.clone().all(|sums| sums[INVERSE] > least);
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

    fn predicted(&self, _: &Cohort, fitted: &Fitted, entry: usize, arm: usize) -> f64 {
        self.model.units().origin + self.model.entry(&fitted.predictions[0], entry).0[arm]
    }

    fn kept(&self, predictions: &[Vec<f64>]) -> Option<Vec<f64>> {
        self.model.kept(&predictions[0])
    }

    fn pseudo_outcomes(&self, fitted: &Fitted) -> Option<Vec<f64>> {
        let outcome = |entry: usize| self.model.entry(&fitted.predictions[0], entry).1;
        self.model.is_derived().then(|| self.cohort.entries().map(outcome).collect())
    }

    fn units(&self) -> Units {
        self.model.units()
    }

    fn can_stack(&self) -> bool {
        true
    }

    fn nearest(&self, estimate: f64) -> f64 {
        self.model.nearest(estimate)
    }

    /// Where the weights leave the arms unlike the target group, the model bridges the gap, and its noise is the estimate's.
    fn count_model_noise(&mut self, fitted: &Fitted, sums: &[f64], job: &Job) -> Result<Option<Vec<f64>>> {
        let (cohort, weighting, assisted) = (self.cohort, &fitted.weighting, self.assisted);
        let gap = |entry: usize, arm: usize| {
            let reached = f64::from(assisted || weighting.is_complete[entry]);
            let own = f64::from(cohort.arm[entry] as usize == arm) * weighting.parts[entry];
            cohort.mass(entry) * (reached * weighting.target[entry] / sums[SIZE] - own)
        };
        self.noise = self.model.noise(fitted, &gap, job)?;
        Ok(Some(self.noise.hidden.clone()))
    }

    fn hidden_variances(&self, fitted: &Fitted, strata: &Table, job: &Job) -> Result<Vec<f64>> {
        let mut sums = vec![Hidden::default(); self.cohort.arms];
        strata.each(job, |stratum| {
            // What the people of a small stratum share is in their residuals, and cancels in their contrast.
            let records = if stratum.people() > SMALL_STRATUM { stratum.records } else { &[] };
            let each = records.iter().map(|record| (record, record.row as usize));
            for (record, entry) in each.filter(|own| self.cohort.is_seen(own.1)) {
                let (means, y) = self.model.entry(&fitted.predictions[0], entry);
                let (squared, mean) = (record.count * record.weight * record.weight, means[record.arm()]);
                let [seen, expected] = [(y - mean).powi(2), self.model.spread(mean)].map(|own| squared * own);
                sums[record.arm()].add(seen, expected, fitted.weighting.parts[entry]);
            }
            Ok(())
        })?;
        Ok(sums.into_iter().map(Hidden::variance).collect())
    }

    fn cautions(&self, fitted: &Fitted) -> Vec<Caution> {
        let (cohort, mut missed, mut arms) = (self.cohort, 0.0, vec![[0.0; 2]; self.cohort.arms]);
        let each = || {
            cohort.entries().filter(|&at| cohort.is_seen(at)).map(|at| {
                (cohort.mass(at), cohort.arm[at] as usize, self.model.entry(&fitted.predictions[0], at))
            })
        };
        for (mass, arm, (means, y)) in each() {
            missed += mass * (y - means[arm]).powi(2);
            add_to(&mut arms[arm], &[mass, mass * y]);
        }
        let whole: f64 =
            each().map(|(mass, arm, (_, y))| mass * (y - arms[arm][1] / arms[arm][0]).powi(2)).sum();
        let explained = 1.0 - missed / whole;
        let is_given = explained >= OUTCOME_GIVEN[usize::from(!self.model.is_binary())];
        is_given.then_some(Caution::OutcomeGiven(explained)).into_iter().chain(self.noise.caution).collect()
    }
}
