//! Newton's method with step halving, for every convex loss that the package minimises.

use super::matrix::add_scaled;
use crate::runtime::Result;

const MOST_HALVINGS: i32 = 40;

pub trait Objective {
    /// All that is worked out at some coefficients.
    type Point;

    /// Rounding can raise the loss by this share of its size.
    const ROUNDING: f64;

    fn at(&self, beta: &[f64]) -> Result<Self::Point>;

    /// With its penalty, which `direction` may have tuned since the point was found.
    fn loss(&self, beta: &[f64], point: &Self::Point) -> f64;

    /// Newton's direction after so many `steps`, or `None` to stop.
    fn direction(&mut self, steps: usize, beta: &[f64], point: &Self::Point) -> Result<Option<Vec<f64>>>;
}

/// Each step is halved until the loss is no higher than rounding can explain. It stops if none will do.
pub fn minimise<O: Objective>(objective: &mut O, mut beta: Vec<f64>) -> Result<(Vec<f64>, O::Point)> {
    let mut point = objective.at(&beta)?;
    'steps: for steps in 0.. {
        let Some(direction) = objective.direction(steps, &beta, &point)? else { break };
        let before = objective.loss(&beta, &point);
        for halvings in 0..MOST_HALVINGS {
            let mut next = beta.clone();
            add_scaled(&mut next, 0.5_f64.powi(halvings), &direction);
            let there = objective.at(&next)?;
            let loss = objective.loss(&next, &there);
            if loss.is_finite() && loss <= before + O::ROUNDING * (1.0 + before.abs()) {
                (beta, point) = (next, there);
                continue 'steps;
            }
        }
        break;
    }
    Ok((beta, point))
}
