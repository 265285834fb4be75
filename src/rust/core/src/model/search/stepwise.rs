//! Adds terms to a quadratic loss and takes them out again, by the sweep operator (Goodnight, 1979).

use crate::math::add_scaled;

/// A term that the others explain but for this share adds only rounding.
const LEAST_LEFT: f64 = 1e-4;

pub struct Stepwise {
    /// The Hessian, with the score as a last row and column, swept on the terms that are in.
    matrix: Vec<Vec<f64>>,
    diagonal: Vec<f64>,
    pub is_in: Vec<bool>,
}

impl Stepwise {
    /// `gram` is the lower triangle of the Hessian, and `score` is minus the gradient at coefficients of 0.
    pub fn new(gram: &[f64], score: &[f64]) -> Stepwise {
        let size = score.len();
        let line = |row: usize| {
            let entries = (0..size).map(|column| gram[row.max(column) * size + row.min(column)]);
            entries.chain([score[row]]).collect()
        };
        let matrix: Vec<Vec<f64>> = (0..size).map(line).chain([[score, &[0.0]].concat()]).collect();
        Stepwise { diagonal: (0..size).map(|at| matrix[at][at]).collect(), matrix, is_in: vec![false; size] }
    }

    /// Twice the loss that a term would save by coming in, or cost by going out.
    pub fn worth(&self, term: usize) -> f64 {
        let (line, size) = (&self.matrix[term], self.is_in.len());
        if self.is_in[term] || line[term] > LEAST_LEFT * self.diagonal[term] {
            line[size].powi(2) / line[term].abs()
        } else {
            0.0
        }
    }

    /// Twice the loss that the terms which are in have saved.
    pub fn saved(&self) -> f64 {
        -self.matrix[self.is_in.len()][self.is_in.len()]
    }

    /// That of a term which is in.
    pub fn coefficient(&self, term: usize) -> f64 {
        self.matrix[term][self.is_in.len()]
    }

    /// Brings a term in, or takes it out.
    pub fn toggle(&mut self, term: usize) {
        let mut line = std::mem::take(&mut self.matrix[term]);
        let (pivot, sign) = (line[term], if self.is_in[term] { -1.0 } else { 1.0 });
        for other in self.matrix.iter_mut().filter(|other| !other.is_empty()) {
            let factor = other[term] / pivot;
            add_scaled(other, -factor, &line);
            other[term] = sign * factor;
        }
        line.iter_mut().for_each(|entry| *entry *= sign / pivot);
        line[term] = -1.0 / pivot;
        (self.matrix[term], self.is_in[term]) = (line, !self.is_in[term]);
    }
}
