//! The sums of a mean that a model augments: m = Σ t·m̂ / Σ t + Σ ω·ē / W for each arm, where m̂ is the
//! prediction, t the weight in the target group, and ē a stratum's mean residual (Robins, Rotnitzky and Zhao, 1994).

use super::estimator::{OWN, WEIGHT};

/// Σ t. After it come three sums for each arm.
pub const SIZE: usize = OWN;
/// Σ t·m̂.
pub const MODELLED: usize = 0;
/// Σ ω·ē.
pub const RESIDUAL: usize = 1;
/// Σ κ·weight·residual over everyone: how the mean would move, to first order, were the model refitted.
pub const INFLUENCE: usize = 2;

/// The place of one of an arm's sums. That of the arm after the last is the number of sums.
pub fn slot(arm: usize, sum: usize) -> usize {
    SIZE + 1 + 3 * arm + sum
}

pub fn mean(sums: &[f64], arm: usize, offset: f64) -> f64 {
    let own = |sum| sums[slot(arm, sum)];
    own(MODELLED) / sums[SIZE] + own(RESIDUAL) / sums[WEIGHT] + (own(INFLUENCE) + offset)
}

/// Adds `factor` times the derivative of an arm's mean in each sum.
pub fn add_slopes(sums: &[f64], arm: usize, factor: f64, slopes: &mut [f64]) {
    for (sum, total) in [(slot(arm, MODELLED), SIZE), (slot(arm, RESIDUAL), WEIGHT)] {
        slopes[sum] += factor / sums[total];
        slopes[total] -= factor * sums[sum] / sums[total] / sums[total];
    }
    slopes[slot(arm, INFLUENCE)] += factor;
}
