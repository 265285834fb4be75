//! The assisted method: the exact comparison, and a model for how those left out differ.
//!
//! m = Σ N·m̂ / n + Σ ω·(Ȳ − m̂) / W for each arm, where m̂ is the model's mean in a stratum, and ω is
//! N in the strata that hold every arm and 0 elsewhere.

mod flat;

use super::augmented::{self, slot, INFLUENCE, MODELLED, RESIDUAL, SIZE};
use super::estimand::Estimand;
use super::estimator::{Estimator, Fitted, Method, OneArm, SMALL_STRATUM, USABLE, WEIGHT};
use super::outcome::{Hidden, Outcome};
use crate::data::{Detail, Stratum, Table};
use crate::model::sparse::ridge::{Model, Response};
use crate::model::Domain;
use crate::runtime::{ensure_memory, Caution, Job, Result};
use flat::Flat;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub const METHOD: Method = Method { name: "assisted", fit, detail: Detail::Full, one_arm: OneArm::Modelled };

struct Assisted {
    estimand: Estimand,
    outcome: Outcome,
    /// m̂ for each stratum and arm. With nobody left out the model would cancel, and this is empty.
    fitted: Vec<f64>,
    /// For each arm's mean, κ for each stratum and arm. A replicate needs none.
    kappa: Vec<Vec<f64>>,
    /// What each mean needs beside its sums.
    offsets: Vec<f64>,
    unseen: Vec<f64>,
    /// Of this fit, and of every replicate so far.
    converged: AtomicBool,
}

fn fit(table: &Table, estimand: Estimand, job: &Job) -> Result<Fitted> {
    Ok(Box::new(Assisted::new(table, estimand, None, job)?))
}

impl Assisted {
    /// A replicate takes the `known` outcome of its sample.
    fn new(table: &Table, estimand: Estimand, known: Option<Outcome>, job: &Job) -> Result<Self> {
        let (flat, arms) = (Flat::new(table, estimand, job)?, table.frame.arms);
        let (outcome, with_noise) = (known.unwrap_or_else(|| flat.outcome(&table.frame)), known.is_none());
        let mut assisted = Assisted {
            estimand,
            outcome,
            fitted: Vec::new(),
            kappa: Vec::new(),
            offsets: vec![0.0; arms],
            unseen: Vec::new(),
            converged: true.into(),
        };
        let (size, compared): (f64, f64) = (flat.size.iter().sum(), flat.omega.iter().sum());
        if flat.size == flat.omega || compared == 0.0 {
            return Ok(assisted);
        }
        ensure_memory(flat.mean.len() * arms, 2 * size_of::<f64>())?;
        let terms = flat.terms(&table.frame, job)?;
        let response =
            Response { people: &flat.people, weight: &flat.weight, mean: &flat.mean, domain: outcome.domain };
        let model = Model::fit(&terms, response, job)?;
        let (mut converged, mut kappas) = (model.converged, Vec::new());

        let each = flat.size.iter().zip(&flat.omega);
        let gradients: Vec<f64> = each.map(|(n, omega)| n / size - omega / compared).collect();
        for arm in 0..arms {
            let own = |values| own_cells(values, arm, arms);
            let modelled: f64 = own(&model.fitted).zip(&flat.size).map(|(m, n)| m * n / size).sum();
            let residuals = own(&flat.mean).zip(own(&model.fitted)).zip(&flat.omega);
            let mean = modelled + residuals.map(|((y, m), omega)| (y - m) * omega / compared).sum::<f64>();
            // Another population's sizes are no sample, so their sum is no source of noise.
            let fixed = if estimand == Estimand::Population { modelled } else { 0.0 };
            assisted.offsets[arm] = fixed + outcome.nearest(mean) - mean;
            if with_noise {
                let mut gradient = vec![0.0; flat.mean.len()];
                gradient.iter_mut().skip(arm).step_by(arms).zip(&gradients).for_each(|(by, &own)| *by = own);
                let kappa = model.kappa(&gradient, job)?;
                let cells = kappa.cells.iter().zip(&flat.weight).zip(flat.mean.iter().zip(&model.fitted));
                assisted.offsets[arm] -= cells.map(|((kappa, w), (y, m))| kappa * w * (y - m)).sum::<f64>();
                converged &= kappa.converged;
                kappas.push(kappa);
            }
        }
        assisted.unseen = model.shrinkage(&kappas, outcome.variance);
        assisted.kappa = kappas.into_iter().map(|kappa| kappa.cells).collect();
        (assisted.fitted, assisted.converged) = (model.fitted, converged.into());
        if matches!(outcome.domain, Domain::Above { .. }) {
            assisted.add_hidden(&flat, compared);
        }
        Ok(assisted)
    }

    /// A sample that lacks its share of large costs has both a low mean and too small an error.
    fn add_hidden(&mut self, flat: &Flat, compared: f64) {
        let arms = self.offsets.len();
        for (arm, kappa) in self.kappa.iter().enumerate() {
            let mut hidden = Hidden::default();
            // The model all but passes through a large cell, whose noise the jackknife counts.
            let is_small = |cell: &usize| (1.0..=SMALL_STRATUM).contains(&flat.people[*cell]);
            for cell in (arm..kappa.len()).step_by(arms).filter(is_small) {
                let (people, fitted) = (flat.people[cell], self.fitted[cell]);
                let weight = flat.omega[cell / arms] / compared + kappa[cell] * flat.weight[cell];
                let seen = people * (flat.mean[cell] - fitted).powi(2);
                hidden.add(seen, self.outcome.spread(fitted), weight / people.sqrt());
            }
            self.unseen[arm * (arms + 1)] += hidden.variance();
        }
    }
}

/// One arm's values, from those of all the cells.
fn own_cells(values: &[f64], arm: usize, arms: usize) -> impl Iterator<Item = &f64> {
    values.iter().skip(arm).step_by(arms)
}

impl Estimator for Assisted {
    fn outputs(&self) -> usize {
        self.offsets.len()
    }

    fn width(&self) -> usize {
        slot(self.outputs(), 0)
    }

    #[inline(always)]
    fn add_terms(&self, stratum: &Stratum, factor: f64, sums: &mut [f64]) -> f64 {
        let (size, first) = (self.estimand.size(stratum), stratum.index * self.outputs());
        let omega = if stratum.is_complete() { size } else { 0.0 };
        let sampled = if self.estimand == Estimand::Population { 0.0 } else { size };
        sums[WEIGHT] += factor * omega;
        sums[USABLE] += factor * f64::from(omega > 0.0);
        sums[SIZE] += factor * size;
        for (arm, cell) in stratum.cells.iter().enumerate() {
            let fitted = self.fitted.get(first + arm).copied().unwrap_or(0.0);
            let residual = factor * (cell.mean - fitted);
            sums[slot(arm, MODELLED)] += factor * sampled * fitted;
            sums[slot(arm, RESIDUAL)] += omega * residual;
            for (output, kappa) in self.kappa.iter().enumerate() {
                sums[slot(output, INFLUENCE)] += kappa[first + arm] * cell.weight * residual;
            }
        }
        omega
    }

    fn mean(&self, sums: &[f64], output: usize) -> f64 {
        augmented::mean(sums, output, self.offsets[output])
    }

    fn add_slopes(&self, sums: &[f64], output: usize, factor: f64, slopes: &mut [f64]) {
        augmented::add_slopes(sums, output, factor, slopes);
    }

    fn refit(&self, table: &Table, job: &Job) -> Result<Option<Fitted>> {
        let replicate = Assisted::new(table, self.estimand, Some(self.outcome), job)?;
        self.converged.fetch_and(replicate.converged.load(Relaxed), Relaxed);
        Ok(Some(Box::new(replicate)))
    }

    fn unseen(&self) -> Option<&[f64]> {
        (!self.unseen.is_empty()).then_some(&self.unseen)
    }

    fn cautions(&self) -> Vec<Caution> {
        (!self.converged.load(Relaxed)).then_some(Caution::NotConverged).into_iter().collect()
    }
}
