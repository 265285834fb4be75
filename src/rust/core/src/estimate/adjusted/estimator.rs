//! The estimator: totals that add over a stratum's people, terms from those, and means from the terms' sums.

use super::cohort::Cohort;
use super::nuisance::{Nuisance, Predictions};
use super::weighting::Weighting;
use crate::estimate::estimand::Estimand;
use crate::estimate::estimator::{check, OneArm, OWN, USABLE, WEIGHT};
use crate::math::matrix::dot;
use crate::model::sets::tilt::tilt;
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;

/// After W and the count of usable strata, the sums are Σ t and then three for each arm.
const SIZE: usize = OWN;
const MODELLED: usize = 0;
const RESIDUAL: usize = 1;
const PULL: usize = 2;
const PER_ARM: usize = 3;

/// A term of the codes that n people of an arm have is left with this much, over n, of its imbalance.
const PEOPLE_TO_BALANCE: f64 = 0.7;
/// Balance may cost an arm the first factor of its effective people. With about as many terms as people it would
/// take nearly all, to mend what is mostly chance. The penalty is then raised until it costs only the second.
const MOST_COST: [f64; 2] = [2.0, 1.5];
const STIFFER: f64 = 4.0;

fn slot(arm: usize, sum: usize) -> usize {
    SIZE + 1 + arm * PER_ARM + sum
}

/// What some people of one stratum add up to, for one arm.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// These four are over the people in the arm: their number, Σ t, Σ v and Σ v·e.
    pub people: f64,
    target: f64,
    pub inverse: f64,
    error: f64,
    /// These are over everyone: Σ t·m̂, and Σ κ·e for the arm's mean.
    modelled: f64,
    pull: f64,
}

pub struct Adjusted<'a> {
    pub cohort: &'a Cohort,
    /// m̂, for each entry and arm.
    pub outcomes: &'a [f64],
    pub weighting: Weighting,
    /// Each person's part in their own arm's mean, as a multiple of their sampling weight: (ω/W)·v / Σ v.
    pub parts: Vec<f64>,
    pub sums: Vec<f64>,
    /// Whether the model predicts the strata that lack an arm.
    assisted: bool,
    /// For each arm's mean, each entry's κ. It is empty until the model's noise is counted.
    kappa: Vec<Vec<f32>>,
    /// What each mean needs beside its sums.
    offsets: Vec<f64>,
}

impl<'a> Adjusted<'a> {
    pub fn new(
        cohort: &'a Cohort,
        predictions: &'a Predictions,
        estimand: Estimand,
        one_arm: OneArm,
        job: &Job,
    ) -> Result<Self> {
        let mut adjusted = Adjusted {
            cohort,
            outcomes: &predictions.outcomes,
            weighting: Weighting::new(cohort, &predictions.chances, estimand, job)?,
            parts: vec![0.0; cohort.counts.len()],
            sums: Vec::new(),
            assisted: one_arm == OneArm::Modelled,
            kappa: Vec::new(),
            offsets: vec![0.0; cohort.arms],
        };
        adjusted.add_up(job)?;
        check(&adjusted.sums)?;
        Ok(adjusted)
    }

    /// Thousands of weak codes are more than either model can learn, and what both shrink away stays as confounding.
    /// So each arm's weights are tilted until it has the codes of the target group. That looks at no outcome.
    pub fn balance_codes(&mut self, job: &Job) -> Result<()> {
        let cohort = self.cohort;
        let Some(terms) = cohort.terms.as_ref().filter(|terms| !terms.people.is_empty()) else {
            return Ok(());
        };
        let compared = || cohort.entries().filter(|&entry| self.parts[entry] > 0.0);
        let share =
            |entry: usize| (entry, cohort.mass(entry) * self.weighting.target[entry] / self.sums[WEIGHT]);
        let target = terms.totals(compared().map(share));
        let tilted = job.map(cohort.arms, |arm| {
            let rows: Vec<u32> =
                compared().filter(|&at| cohort.arm[at] as usize == arm).map(|at| at as u32).collect();
            let weights: Vec<f64> =
                rows.iter().map(|&at| cohort.mass(at as usize) * self.parts[at as usize]).collect();
            // One over the arm's effective people.
            let squares = |weights: &[f64]| -> f64 {
                weights.iter().zip(&rows).map(|(own, &at)| own * own / cohort.counts[at as usize]).sum()
            };
            let (before, job) = (squares(&weights), &job.inner());
            let (mut penalty, mut most) = (PEOPLE_TO_BALANCE * before, MOST_COST[0] * before);
            let tilted = loop {
                // A step may overshoot, so only one far past the limit ends the attempt.
                let affordable = |tilted: &[f64]| squares(tilted) <= 2.0 * most;
                match tilt(terms, &rows, weights.clone(), &target, penalty, affordable, job)? {
                    Some(tilted) if squares(&tilted) <= most || penalty.is_infinite() => break tilted,
                    _ => (penalty, most) = (STIFFER * penalty, MOST_COST[1] * before),
                }
            };
            Ok(rows.into_iter().map(|at| at as usize).zip(tilted))
        })?;
        for (entry, weight) in tilted.into_iter().flatten() {
            self.weighting.inverse[entry] *= (weight / (cohort.mass(entry) * self.parts[entry])).max(1e-6);
        }
        self.add_up(job)
    }

    fn add_up(&mut self, job: &Job) -> Result<()> {
        let (cohort, mut sums) = (self.cohort, vec![0.0; slot(self.cohort.arms, 0)]);
        let mut tallies = vec![Tally::default(); cohort.arms];
        for members in cohort.strata() {
            job.check()?;
            self.tally(members, &mut tallies);
            let omega = self.add_terms(&tallies, 1.0, &mut sums);
            for entry in members.iter().map(|&entry| entry as usize).filter(|_| omega > 0.0) {
                self.parts[entry] =
                    omega * self.weighting.inverse[entry] / tallies[cohort.arm[entry] as usize].inverse;
            }
        }
        self.parts.iter_mut().for_each(|part| *part /= sums[WEIGHT]);
        self.sums = sums;
        Ok(())
    }

    /// Y − m̂ in an entry's own arm.
    #[inline]
    pub fn error(&self, entry: usize) -> f64 {
        self.cohort.outcome[entry] - self.outcomes[entry * self.cohort.arms + self.cohort.arm[entry] as usize]
    }

    /// Sets `tallies` to those of some entries of one stratum.
    pub fn tally(&self, members: &[u32], tallies: &mut [Tally]) {
        tallies.fill(Tally::default());
        for entry in members.iter().map(|&entry| entry as usize) {
            self.shift(entry, self.cohort.counts[entry], self.cohort.mass(entry), tallies);
        }
    }

    /// Adds some of an entry's people, who have this sampling weight in all. Negative amounts take them away.
    #[inline]
    pub fn shift(&self, entry: usize, people: f64, mass: f64, tallies: &mut [Tally]) {
        let (arms, error) = (tallies.len(), self.error(entry));
        let (target, inverse) = (mass * self.weighting.target[entry], mass * self.weighting.inverse[entry]);
        let own = &mut tallies[self.cohort.arm[entry] as usize];
        own.people += people;
        own.target += target;
        own.inverse += inverse;
        own.error += inverse * error;
        tallies
            .iter_mut()
            .zip(&self.outcomes[entry * arms..])
            .for_each(|(each, m)| each.modelled += target * m);
        tallies
            .iter_mut()
            .zip(&self.kappa)
            .for_each(|(each, kappa)| each.pull += mass * f64::from(kappa[entry]) * error);
    }

    /// Adds `factor` times one stratum's terms, and returns its ω.
    #[inline]
    pub fn add_terms(&self, tallies: &[Tally], factor: f64, sums: &mut [f64]) -> f64 {
        let complete = tallies.iter().all(|each| each.people > 0.0 && each.inverse > 0.0);
        let size: f64 = tallies.iter().map(|each| each.target).sum();
        let (omega, reached) = (if complete { size } else { 0.0 }, f64::from(complete || self.assisted));
        sums[WEIGHT] += factor * omega;
        sums[USABLE] += factor * f64::from(omega > 0.0);
        sums[SIZE] += factor * reached * size;
        for (arm, each) in tallies.iter().enumerate() {
            sums[slot(arm, MODELLED)] += factor * reached * each.modelled;
            sums[slot(arm, RESIDUAL)] +=
                if complete { factor * omega * each.error / each.inverse } else { 0.0 };
            sums[slot(arm, PULL)] += factor * each.pull;
        }
        omega
    }

    /// An arm's mean, from the origin.
    pub fn mean(&self, sums: &[f64], arm: usize) -> f64 {
        let own = |sum| sums[slot(arm, sum)];
        own(MODELLED) / sums[SIZE] + own(RESIDUAL) / sums[WEIGHT] + (own(PULL) + self.offsets[arm])
    }

    pub fn means(&self) -> Vec<f64> {
        (0..self.cohort.arms).map(|arm| self.mean(&self.sums, arm)).collect()
    }

    /// How far an arm's mean moves with a small `change` in the sums.
    #[inline]
    pub fn residual(&self, change: &[f64], arm: usize) -> f64 {
        let of_ratio = |top: usize, bottom: usize| {
            (change[top] - self.sums[top] / self.sums[bottom] * change[bottom]) / self.sums[bottom]
        };
        of_ratio(slot(arm, MODELLED), SIZE) + of_ratio(slot(arm, RESIDUAL), WEIGHT) + change[slot(arm, PULL)]
    }

    /// Moves each mean to the `nearest` that the outcome allows, and leaves its noise as it is.
    pub fn confine(&mut self, nearest: impl Fn(f64) -> f64) {
        let means = self.means();
        self.offsets.iter_mut().zip(means).for_each(|(offset, mean)| *offset += nearest(mean) - mean);
    }

    /// Where the weights leave the arms unlike the target group, the outcome model bridges the gap, and its
    /// noise is the estimate's. From now on each person also counts by κ = z′H⁻¹G, where G is the mean's
    /// gradient in the ridge's coefficients. Gives the square matrix φ·G′H⁻¹ΛH⁻¹G of what the penalty hides.
    pub fn count_model_noise(&mut self, nuisance: &Nuisance, job: &Job) -> Result<Vec<f64>> {
        let (cohort, model, means) = (self.cohort, nuisance.outcome_model(), self.means());
        ensure_memory(cohort.counts.len() * cohort.arms, size_of::<f32>())?;
        let lever = |entry: usize, arm: usize| {
            let reached = f64::from(self.assisted || self.parts[entry] > 0.0);
            let own = f64::from(cohort.arm[entry] as usize == arm) * self.parts[entry];
            let gap = reached * self.weighting.target[entry] / self.sums[SIZE] - own;
            let mean = (self.outcomes[entry * cohort.arms + arm] - nuisance.origin) / nuisance.unit;
            model.task.link.slope(mean, cohort.mass(entry) * gap)
        };
        let responses = model.ridge.responses(lever, job)?;
        self.kappa = model.ridge.linear(&responses, job)?;
        self.add_up(job)?;
        for (arm, mean) in means.into_iter().enumerate() {
            self.offsets[arm] += mean - self.mean(&self.sums, arm);
        }
        let scale = model.ridge.dispersion * nuisance.unit.powi(2);
        let row = |response: &Vec<f64>| {
            let image: Vec<f64> =
                response.iter().zip(&model.ridge.penalty.each).map(|(x, l)| scale * l * x).collect();
            responses.iter().map(move |other| dot(&image, other))
        };
        Ok(responses.iter().flat_map(row).collect())
    }
}
