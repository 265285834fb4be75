//! The bias from sampling weights that go with the outcome.
//!
//! In a cell of one or two people a weighted mean forgets its weights. With deviations from each
//! person's own cell of n people, an arm has γ = Σ (w − w̄)(y − ȳ) / Σ w·(n − 1)/n, and its
//! standardised mean is off by about −γ·Σ (ω/n) / W.

use crate::data::Table;
use crate::estimate::{Estimand, OverlapCounts, Scale, Target};
use crate::inference::Fit;
use crate::runtime::{Caution, Job, Result};

/// Weights that differ by chance alone give some arm a γ this many standard errors from 0 in about 1% of samples.
const LEAST_Z: f64 = 2.8;

/// Each arm's bias, unless the weights show no link with the outcome.
pub fn arm_biases(
    table: &Table,
    counts: &OverlapCounts,
    estimand: Estimand,
    job: &Job,
) -> Result<Option<Vec<f64>>> {
    let mut covariances = counts.arms.iter().map(|arm| arm.weight_covariance);
    if !covariances.any(|own| own.products.abs() > LEAST_Z * own.variance.sqrt()) {
        return Ok(None);
    }
    let arms = table.frame.arms;
    let sums = table.sum(arms + 1, job, |sums, stratum| {
        if stratum.is_complete() {
            let omega = stratum.copies * estimand.size(stratum);
            sums.iter_mut().zip(stratum.cells).for_each(|(sum, cell)| *sum += omega / cell.people);
            sums[arms] += omega;
        }
    })?;
    let each = counts.arms.iter().zip(&sums);
    Ok(Some(
        each.map(|(arm, gradient)| {
            -arm.weight_covariance.products / arm.weight_covariance.weight.max(f64::MIN_POSITIVE) * gradient
                / sums[arms]
        })
        .collect(),
    ))
}

/// Whether the arms' `biases`, if they have any, matter to a contrast.
pub fn bias_of_fit(fit: &Fit, scale: Scale, biases: Option<Vec<f64>>) -> Option<Caution> {
    let (biases, means) = (biases?, Vec::from_iter(fit.arms.iter().map(|arm| arm.estimate)));
    let contrasts = Target::contrasts(means.len(), scale);
    weight_bias(contrasts, &means, 0.0, |arm| biases[arm], fit.errors.iter().copied())
}

/// The first target that the `bias` of each of the `means` moves by over half its standard error.
pub fn weight_bias(
    targets: impl IntoIterator<Item = Target>,
    means: &[f64],
    origin: f64,
    bias: impl Fn(usize) -> f64,
    errors: impl Iterator<Item = f64>,
) -> Option<Caution> {
    let moved = |target: Target| {
        target.gradient(means, origin).map(|(at, slope)| slope * bias(at)).iter().sum::<f64>()
    };
    let mut each = targets.into_iter().map(moved).zip(errors);
    each.find(|(bias, se)| bias.is_finite() && *se > 0.0 && bias.abs() > se / 2.0)
        .map(|(bias, _)| Caution::WeightBias(bias))
}
