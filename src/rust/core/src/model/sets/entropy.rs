//! Factors e^(x′γ) that bring some weighted rows' totals of the sparse terms near to a target: entropy balancing
//! (Hainmueller, 2012) with a ridge. Each total then misses by λγ, and the weights keep their sum.

use super::terms::Terms;
use crate::math::conjugate::{solve, System};
use crate::math::newton::{minimise, Objective};
use crate::math::{add_scaled, dot};
use crate::runtime::{Job, Result};

const MOST_STEPS: usize = 12;
const MOST_PRODUCTS: usize = 25;
/// It has settled when a step gains under this share of what all did.
const SETTLED: f64 = 0.01;

/// The loss is whole·log(Σ w·e^(x′γ) / whole) − target′γ + λ‖γ‖²/2, where the weights w add up to `whole`.
struct Balancing<'a, F> {
    terms: &'a Terms,
    rows: &'a [u32],
    weights: &'a [f64],
    whole: f64,
    target: &'a [f64],
    penalty: f64,
    affordable: F,
    job: &'a Job<'a>,
    /// The loss before the last step, which at the start is 0.
    before: f64,
}

impl<F> Balancing<'_, F> {
    /// x′γ for each row.
    fn along<'b>(&'b self, gamma: &'b [f64]) -> impl Iterator<Item = f64> + 'b {
        self.rows
            .iter()
            .map(|&row| self.terms.rows.get(row as usize).iter().map(|&term| gamma[term as usize]).sum())
    }

    fn totals(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        self.terms.totals(self.rows.iter().map(|&row| row as usize).zip(values))
    }
}

impl<F: Fn(&[f64]) -> bool> Objective for Balancing<'_, F> {
    /// The weights and the loss.
    type Point = (Vec<f64>, f64);

    const ROUNDING: f64 = 0.0;

    fn at(&self, gamma: &[f64]) -> Result<Self::Point> {
        let mut weights: Vec<f64> =
            self.along(gamma).zip(self.weights).map(|(own, weight)| weight * own.exp()).collect();
        let growth = weights.iter().sum::<f64>() / self.whole;
        weights.iter_mut().for_each(|weight| *weight /= growth);
        Ok((
            weights,
            self.whole * growth.ln() - dot(self.target, gamma) + self.penalty * dot(gamma, gamma) / 2.0,
        ))
    }

    fn loss(&self, _: &[f64], point: &Self::Point) -> f64 {
        point.1
    }

    fn direction(
        &mut self,
        steps: usize,
        gamma: &[f64],
        (weights, loss): &Self::Point,
    ) -> Result<Option<Vec<f64>>> {
        let gain = std::mem::replace(&mut self.before, *loss) - loss;
        if steps > 0 && (steps >= MOST_STEPS || gain <= -SETTLED * loss || !(self.affordable)(weights)) {
            return Ok(None);
        }
        let hessian = Hessian { balancing: self, weights, totals: self.totals(weights.iter().copied()) };
        let each = self.target.iter().zip(gamma).zip(&hessian.totals);
        let gap: Vec<f64> =
            each.map(|((target, gamma), total)| target - self.penalty * gamma - total).collect();
        Ok(Some(solve(&hessian, &gap, 0.05, MOST_PRODUCTS)?.x))
    }
}

struct Hessian<'a, F> {
    balancing: &'a Balancing<'a, F>,
    weights: &'a [f64],
    totals: Vec<f64>,
}

impl<F> System for Hessian<'_, F> {
    fn times(&self, x: &[f64]) -> Result<Vec<f64>> {
        let own = self.balancing;
        own.job.check()?;
        let mean = dot(&self.totals, x) / own.whole;
        let mut image =
            own.totals(own.along(x).zip(self.weights).map(|(along, weight)| weight * (along - mean)));
        add_scaled(&mut image, own.penalty, x);
        Ok(image)
    }

    fn precondition(&self, residual: &[f64]) -> Vec<f64> {
        let Balancing { whole, penalty, .. } = self.balancing;
        let curvatures = self.totals.iter().map(|total| total * (1.0 - total / whole) + penalty);
        residual.iter().zip(curvatures).map(|(own, curvature)| own / curvature).collect()
    }
}

/// The balanced weights of `rows`. The `target` totals are on the scale of the `weights`, and so is λ, the `penalty`.
/// It stops at the first step whose weights are not `affordable`.
pub fn balance_entropy(
    terms: &Terms,
    rows: &[u32],
    weights: &[f64],
    target: &[f64],
    penalty: f64,
    affordable: impl Fn(&[f64]) -> bool,
    job: &Job,
) -> Result<Vec<f64>> {
    let whole = weights.iter().sum();
    let mut own = Balancing { terms, rows, weights, whole, target, penalty, affordable, job, before: 0.0 };
    Ok(minimise(&mut own, vec![0.0; target.len()])?.1 .0)
}
