//! The plug-in's exact and worst-case bias (the paper's Propositions 2 and 3),
//! and the rates of its theorems.

use crate::runtime::{Job, Result};
use crate::simulation::design::Design;
use std::f64::consts::E;

/// (1 − chance)^(n − 1): that none of the other people lands in a cell.
fn stays_empty(chance: f64, n: f64) -> f64 {
    if n == 1.0 {
        return 1.0;
    }
    ((n - 1.0) * (-chance.min(1.0)).ln_1p()).exp()
}

/// The bias of each arm's mean: −Σ μ·p·(1 − s)·(1 − p·s)^(n−1), where s is the
/// chance of that arm.
pub fn exact_bias(design: &Design, n: f64, job: &Job) -> Result<[f64; 2]> {
    design.expectation(job, |law| {
        let chance = [1.0 - law.propensity, law.propensity];
        crate::ARMS.map(|arm| -law.mean[arm] * (1.0 - chance[arm]) * stays_empty(law.share * chance[arm], n))
    })
}

#[derive(Clone, Copy, Debug)]
pub struct WorstCase {
    /// The largest bias of one arm's mean, over d strata with ε ≤ π ≤ 1 − ε.
    pub bias: f64,
    /// The paper's bounds on it.
    pub lower: f64,
    pub upper: f64,
    /// Rates of the mean squared error, without constants.
    pub rate_plugin: f64,
    pub rate_minimax: f64,
    /// Under homogeneity, and for the WATE with p known.
    pub rate_homogeneous: f64,
}

pub fn worst_case(n: f64, d: f64, epsilon: f64) -> WorstCase {
    WorstCase {
        bias: (1.0 - epsilon) * most_unseen(n, d, epsilon),
        lower: (1.0 - epsilon) / (2.0 * E) * ((d - 1.0) / (epsilon * n)).min(1.0),
        upper: (1.0 - epsilon) / epsilon * d / n,
        rate_plugin: (d / n).powi(2) + 1.0 / n,
        rate_minimax: (d / (n * n.ln())).powi(2) + 1.0 / n,
        rate_homogeneous: d / (n * n) + 1.0 / n,
    }
}

/// The maximum of Σ p·(1 − εp)^(n−1), where d − 1 strata share s equally and one
/// has the rest. It has several peaks, some narrow, at either end of s.
fn most_unseen(n: f64, d: f64, epsilon: f64) -> f64 {
    const POINTS: i32 = 150;
    if d == 1.0 {
        return stays_empty(epsilon, n);
    }
    let value = |s: f64| {
        s * stays_empty(epsilon * s / (d - 1.0), n) + (1.0 - s) * stays_empty(epsilon * (1.0 - s), n)
    };
    let top = 1.0 - 1.0 / d;
    let nearest = (1e-3 / n).min(1e-6);
    let steps = (0..=POINTS).map(|step| top * nearest.powf(f64::from(step) / f64::from(POINTS)));
    let mut grid: Vec<f64> = steps.flat_map(|s| [s, top - s]).collect();
    grid.sort_unstable_by(f64::total_cmp);
    let values: Vec<f64> = grid.iter().map(|&s| value(s)).collect();
    let mut best = values.iter().copied().fold(0.0, f64::max);
    for at in (1..grid.len() - 1).filter(|&at| values[at] > values[at - 1] && values[at] >= values[at + 1]) {
        let (mut low, mut high) = (grid[at - 1], grid[at + 1]);
        for _ in 0..40 {
            let third = (high - low) / 3.0;
            if value(low + third) < value(high - third) {
                low += third;
            } else {
                high -= third;
            }
        }
        best = best.max(value(low));
    }
    best
}
