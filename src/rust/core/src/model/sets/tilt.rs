//! Factors e^(x′γ) that bring some weighted rows' totals of the sparse terms near to a target: entropy balancing
//! (Hainmueller, 2012) with a ridge. Each total then misses by λγ, and the weights keep their sum.

use super::terms::Terms;
use crate::math::conjugate::{add_scaled, solve, System};
use crate::math::matrix::dot;
use crate::runtime::error::Result;
use crate::runtime::job::Job;

const MOST_STEPS: usize = 12;
const MOST_HALVINGS: usize = 12;
const MOST_PRODUCTS: usize = 25;
/// It has settled when a step gains under this share of what all did.
const SETTLED: f64 = 0.01;

/// The loss's Hessian at some weights.
struct Tilted<'a> {
    terms: &'a Terms,
    rows: &'a [u32],
    weights: Vec<f64>,
    whole: f64,
    totals: Vec<f64>,
    penalty: f64,
    job: &'a Job<'a>,
}

impl Tilted<'_> {
    fn along(&self, x: &[f64]) -> Vec<f64> {
        self.rows
            .iter()
            .map(|&row| self.terms.rows.get(row as usize).iter().map(|&term| x[term as usize]).sum())
            .collect()
    }

    fn sums(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        self.terms.totals(self.rows.iter().map(|&row| row as usize).zip(values))
    }
}

impl System for Tilted<'_> {
    fn times(&self, x: &[f64]) -> Result<Vec<f64>> {
        self.job.check()?;
        let mean = dot(&self.totals, x) / self.whole;
        let mut image =
            self.sums(self.along(x).iter().zip(&self.weights).map(|(own, weight)| weight * (own - mean)));
        add_scaled(&mut image, self.penalty, x);
        Ok(image)
    }

    fn precondition(&self, residual: &[f64]) -> Vec<f64> {
        residual
            .iter()
            .zip(&self.totals)
            .map(|(own, total)| own / (total * (1.0 - total / self.whole) + self.penalty))
            .collect()
    }
}

/// The tilted weights of `rows`. The `target` totals are on the scale of the `weights`, and so is λ, the `penalty`.
/// It gives up as soon as the weights of a step are not `affordable`.
pub fn tilt(
    terms: &Terms,
    rows: &[u32],
    weights: Vec<f64>,
    target: &[f64],
    penalty: f64,
    affordable: impl Fn(&[f64]) -> bool,
    job: &Job,
) -> Result<Option<Vec<f64>>> {
    let whole = weights.iter().sum();
    let mut own = Tilted { terms, rows, weights, whole, totals: Vec::new(), penalty, job };
    let (mut gamma, mut gained) = (vec![0.0; target.len()], 0.0);
    for _ in 0..MOST_STEPS {
        own.totals = own.sums(own.weights.iter().copied());
        let mut wanted = target.to_vec();
        add_scaled(&mut wanted, -penalty, &gamma);
        let gap: Vec<f64> = wanted.iter().zip(&own.totals).map(|(wanted, total)| wanted - total).collect();
        let direction = solve(&own, &gap, 0.05, MOST_PRODUCTS)?.x;
        let (along, pull, size) =
            (own.along(&direction), dot(&wanted, &direction), dot(&direction, &direction));
        let trial = |length: f64| {
            let moved: Vec<f64> =
                own.weights.iter().zip(&along).map(|(weight, own)| weight * (length * own).exp()).collect();
            let growth = moved.iter().sum::<f64>() / whole;
            let gain = length * pull - whole * growth.ln() - penalty * length * length * size / 2.0;
            (gain > 0.0 && gain.is_finite()).then_some((length, gain, moved, growth))
        };
        let Some((length, gain, moved, growth)) =
            (0..MOST_HALVINGS).map(|at| 0.5_f64.powi(at as i32)).find_map(trial)
        else {
            break;
        };
        own.weights = moved.into_iter().map(|weight| weight / growth).collect();
        if !affordable(&own.weights) {
            return Ok(None);
        }
        add_scaled(&mut gamma, length, &direction);
        gained += gain;
        if gain < SETTLED * gained {
            break;
        }
    }
    Ok(Some(own.weights))
}
