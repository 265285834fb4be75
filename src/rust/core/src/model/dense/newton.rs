//! Newton's steps on a penalised likelihood, taken in turns with the tuning of its penalty.

use super::design::Design;
use super::penalty::{Penalty, Tuned};
use crate::math::conjugate::add_scaled;
use crate::math::factor::Factor;
use crate::math::matrix::dot;
use crate::runtime::error::Result;

const MOST_STEPS: usize = 25;
const MOST_HALVINGS: usize = 20;
/// Weights that moved by less than this distance need no new Hessian.
const NEAR: f64 = 5.0;
/// However many coefficients there are, this share of the rows is taken as left for the dispersion.
const LEAST_LEFT: f64 = 0.05;

/// The fit at some coefficients.
pub struct Point {
    /// A value for each row, from which the Hessian follows.
    pub fitted: Vec<f64>,
    pub loss: f64,
    /// Minus the gradient of the loss.
    pub score: Vec<f64>,
    /// The variance of the score, as a multiple of the Hessian.
    pub dispersion: f64,
}

pub trait Likelihood {
    fn at(&self, beta: &[f64]) -> Result<Point>;

    /// The lower triangle of the Hessian.
    fn gram(&self, fitted: &[f64]) -> Result<Vec<f64>>;

    fn is_quadratic(&self) -> bool {
        false
    }

    /// The rows whose errors give the dispersion, if they do. Each coefficient that is fitted uses up one.
    fn rows_for_dispersion(&self) -> f64 {
        f64::INFINITY
    }
}

pub struct Solution {
    pub beta: Vec<f64>,
    pub point: Point,
    pub penalty: Penalty,
    /// The dispersion that the penalty was set for.
    pub dispersion: f64,
    pub gram: Vec<f64>,
    /// Of the Hessian with the penalty.
    pub factor: Factor,
    pub converged: bool,
}

pub fn minimise(likelihood: &impl Likelihood, design: &Design, beta: Vec<f64>) -> Result<Solution> {
    let (point, mut penalty) = (likelihood.at(&beta)?, Penalty::new(design));
    let (gram, dispersion) = (likelihood.gram(&point.fitted)?, point.dispersion);
    let factor = penalty.settle(&gram, dispersion);
    let mut own = Solution { beta, point, penalty, dispersion, gram, factor, converged: false };
    let mut moved = f64::INFINITY;
    for _ in 0..MOST_STEPS {
        let mut score = own.point.score.clone();
        own.penalty.pull(&own.beta, &mut score);
        let direction = own.factor.solve(&score);
        // Twice the gain in log likelihood that the step promises.
        let distance = dot(&direction, &score) / own.dispersion;
        own.step(&direction, likelihood)?;
        own.converged = distance < 1.0;
        if own.converged && moved < 1.0 {
            break;
        }
        let Tuned { df, change } = own.penalty.tune(&own.factor, &own.beta);
        moved = change;
        if distance > NEAR && !likelihood.is_quadratic() {
            own.gram = likelihood.gram(&own.point.fitted)?;
        }
        own.dispersion = own.point.dispersion / (1.0 - df / likelihood.rows_for_dispersion()).max(LEAST_LEFT);
        own.factor = own.penalty.settle(&own.gram, own.dispersion);
    }
    Ok(own)
}

impl Solution {
    /// Moves along `direction`, halved until the penalised loss is no higher than rounding can explain.
    fn step(&mut self, direction: &[f64], likelihood: &impl Likelihood) -> Result<()> {
        let before = self.point.loss + self.penalty.cost(&self.beta);
        for halvings in 0..MOST_HALVINGS {
            let mut beta = self.beta.clone();
            add_scaled(&mut beta, 0.5_f64.powi(halvings as i32), direction);
            let next = likelihood.at(&beta)?;
            if next.loss + self.penalty.cost(&beta) <= before + 1e-6 * before.abs() {
                (self.beta, self.point) = (beta, next);
                break;
            }
        }
        Ok(())
    }
}
