//! The bias from sampling weights that go with the outcome.
//!
//! In a cell of one or two people a weighted mean forgets its weights. With deviations from each
//! person's own cell of n people, an arm has γ = Σ (w − w̄)(y − ȳ) / Σ w·(n − 1)/n, and its
//! standardised mean is off by about −γ·Σ (ω/n) / W.

use super::census::Census;
use crate::data::table::Table;
use crate::estimate::estimand::Estimand;
use crate::estimate::target::Target;
use crate::runtime::caution::Caution;
use crate::runtime::error::Result;
use crate::runtime::job::Job;

/// Weights that differ by chance alone give some arm a γ this many standard errors from 0 in about 1% of samples.
const LEAST_Z: f64 = 2.8;

/// Each arm's bias, unless the weights show no link with the outcome.
pub fn arm_biases(table: &Table, census: &Census, estimand: Estimand, job: &Job) -> Result<Option<Vec<f64>>> {
    if !census.arms.iter().any(|arm| arm.tilt.products.abs() > LEAST_Z * arm.tilt.variance.sqrt()) {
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
    let each = census.arms.iter().zip(&sums);
    Ok(Some(
        each.map(|(arm, lever)| {
            -arm.tilt.products / arm.tilt.weight.max(f64::MIN_POSITIVE) * lever / sums[arms]
        })
        .collect(),
    ))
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
