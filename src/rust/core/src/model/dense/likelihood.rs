//! A penalised likelihood, whose penalty is tuned between Newton's steps.

use super::design::Design;
use super::penalty::{Penalty, Tuned};
use crate::math::newton::{minimise, Objective};
use crate::math::{dot, Factor};
use crate::runtime::Result;

const MOST_STEPS: usize = 25;
/// Weights that moved by less than this distance need no new Hessian.
const NEAR: f64 = 5.0;
/// However many coefficients there are, this share of the rows is taken as left for the dispersion.
const LEAST_LEFT: f64 = 0.05;

/// How many of so many `rows`, which are in a random order, to fit first. That saves the whole its longest steps.
pub fn rows_for_start(rows: usize) -> Option<usize> {
    (rows > 1 << 16).then_some(rows / 12)
}

/// Each arm's rows among the first `count`.
pub fn first_rows(by_arm: &[Vec<u32>], count: usize) -> Vec<Vec<u32>> {
    by_arm.iter().map(|rows| rows[..rows.partition_point(|&row| (row as usize) < count)].to_vec()).collect()
}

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

/// The penalty and the Hessian at which a fit ended.
pub struct Tuning {
    pub penalty: Penalty,
    /// The dispersion that the penalty was set for.
    pub dispersion: f64,
    /// The lower triangle of the Hessian without the penalty.
    pub gram: Vec<f64>,
    /// Of the Hessian with it.
    pub factor: Factor,
    pub converged: bool,
}

struct Penalised<'a, L> {
    likelihood: &'a L,
    tuning: Tuning,
    /// Twice the gain in log likelihood that the last step promised, and how far the last tuning moved.
    distance: f64,
    moved: f64,
}

/// The coefficients that are best under the penalty that they tune, with each row's fitted value.
pub fn maximise(
    likelihood: &impl Likelihood,
    design: &Design,
    start: Vec<f64>,
) -> Result<(Vec<f64>, Vec<f64>, Tuning)> {
    let (penalty, factor) = (Penalty::new(design), Factor::default());
    let tuning = Tuning { penalty, dispersion: 1.0, gram: Vec::new(), factor, converged: false };
    let mut own = Penalised { likelihood, tuning, distance: f64::INFINITY, moved: f64::INFINITY };
    let (beta, point) = minimise(&mut own, start)?;
    Ok((beta, point.fitted, own.tuning))
}

impl<L: Likelihood> Objective for Penalised<'_, L> {
    type Point = Point;

    const ROUNDING: f64 = 1e-6;

    fn at(&self, beta: &[f64]) -> Result<Point> {
        self.likelihood.at(beta)
    }

    fn loss(&self, beta: &[f64], point: &Point) -> f64 {
        point.loss + self.tuning.penalty.cost(beta)
    }

    fn direction(&mut self, steps: usize, beta: &[f64], point: &Point) -> Result<Option<Vec<f64>>> {
        let own = &mut self.tuning;
        own.converged = self.distance < 1.0;
        if own.converged && self.moved < 1.0 {
            return Ok(None);
        }
        own.dispersion = point.dispersion;
        if steps > 0 {
            let Tuned { df, change } = own.penalty.tune(&own.factor, beta, point.dispersion);
            own.dispersion /= (1.0 - df / self.likelihood.rows_for_dispersion()).max(LEAST_LEFT);
            self.moved = change;
        }
        // Spread over very many rows, a longer step changes each one's weight as little.
        let near = NEAR.max(rows_for_start(point.fitted.len()).map_or(0.0, |rows| rows as f64 / 40.0));
        if steps == 0 || (self.distance > near && !self.likelihood.is_quadratic()) {
            own.gram = self.likelihood.gram(&point.fitted)?;
        }
        own.factor = own.penalty.settle(&own.gram, own.dispersion);
        let mut score = point.score.clone();
        own.penalty.subtract_gradient(beta, &mut score);
        let direction = own.factor.solve(&score);
        self.distance = dot(&direction, &score) / own.dispersion;
        Ok((steps < MOST_STEPS).then_some(direction))
    }
}
