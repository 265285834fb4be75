//! Preconditioned conjugate gradients (Hestenes and Stiefel, 1952).

use super::matrix::{add_scaled, dot};
use crate::runtime::Result;

/// A symmetric, positive semi-definite matrix H, known only by its products.
pub trait System {
    /// H·x.
    fn times(&self, x: &[f64]) -> Result<Vec<f64>>;

    /// M·r, for a symmetric, positive semi-definite M that is near H⁻¹.
    fn precondition(&self, r: &[f64]) -> Vec<f64>;

    /// √(r′Mr): for a residual r, about the error's length in the metric of H.
    fn length(&self, r: &[f64]) -> f64 {
        dot(r, &self.precondition(r)).abs().sqrt()
    }
}

pub struct Solution {
    pub x: Vec<f64>,
    pub steps: usize,
    pub converged: bool,
}

/// Solves H·x = b from x = 0, until the residual's `length` is `shrink` times that of b.
/// Every step lowers x′Hx/2 − b′x, so an unfinished solution is still a direction of descent.
pub fn solve(system: &impl System, b: &[f64], shrink: f64, most_steps: usize) -> Result<Solution> {
    let (mut x, mut residual) = (vec![0.0; b.len()], b.to_vec());
    let mut direction = system.precondition(&residual);
    let mut square = dot(&residual, &direction);
    let (goal, mut steps) = (square * shrink * shrink, 0);
    while square > goal && steps < most_steps {
        let image = system.times(&direction)?;
        let stride = square / dot(&direction, &image);
        if !(stride.is_finite() && stride > 0.0) {
            break;
        }
        add_scaled(&mut x, stride, &direction);
        add_scaled(&mut residual, -stride, &image);
        let mut next = system.precondition(&residual);
        let next_square = dot(&residual, &next);
        add_scaled(&mut next, next_square / square, &direction);
        (direction, square, steps) = (next, next_square, steps + 1);
    }
    Ok(Solution { x, steps, converged: square <= goal })
}
