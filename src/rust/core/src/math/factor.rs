//! Solutions of a positive definite system, from its Cholesky factor L.

use super::conjugate::add_scaled;
use super::matrix::{cholesky, dot};

/// A direction that depends on those before it is left out of every solution.
pub struct Factor(Vec<Vec<f64>>);

impl Factor {
    /// Only the lower triangle of `matrix` is read.
    pub fn new(size: usize, matrix: impl Fn(usize, usize) -> f64) -> Factor {
        Factor(cholesky(size, matrix, 1e-12))
    }

    /// (L·L′)⁻¹·b.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = b.to_vec();
        self.forward(0, &mut x);
        for (row, line) in self.0.iter().enumerate().rev() {
            let value = if line[row] > 0.0 { x[row] / line[row] } else { 0.0 };
            x[row] = value;
            add_scaled(&mut x[..row], -value, line);
        }
        x
    }

    /// The diagonal of (L·L′)⁻¹.
    pub fn inverse_diagonal(&self) -> Vec<f64> {
        let entry = |first: usize| {
            let mut column = vec![0.0; self.0.len() - first];
            column[0] = 1.0;
            self.forward(first, &mut column);
            dot(&column, &column)
        };
        (0..self.0.len()).map(entry).collect()
    }

    /// Replaces x by L⁻¹x, where x has `first` zeros before the entries that are given.
    fn forward(&self, first: usize, x: &mut [f64]) {
        for (at, line) in self.0[first..].iter().map(|line| &line[first..]).enumerate() {
            x[at] = if line[at] > 0.0 { (x[at] - dot(&line[..at], x)) / line[at] } else { 0.0 };
        }
    }
}
