//! Vectors, small symmetric matrices, and solutions from their Cholesky factor L.

use super::kernels::forward_four;
use std::array::from_fn;
use std::ops::AddAssign;

/// The rows of L in L·L′ = `matrix`. A column whose pivot is at most `tolerance`
/// times its diagonal entry depends on those before it, and is left as zeros.
pub fn cholesky(size: usize, matrix: impl Fn(usize, usize) -> f64, tolerance: f64) -> Vec<Vec<f64>> {
    let mut factor: Vec<Vec<f64>> = Vec::with_capacity(size);
    // Four rows at a time are solved against all those above them.
    for top in (0..size).step_by(4) {
        let entries = |column: usize| from_fn(|at| matrix((top + at).min(size - 1), column));
        let mut solved: Vec<[f64; 4]> = (0..top).map(entries).collect();
        forward_four(&factor, 0, &mut solved);
        for row in top..size.min(top + 4) {
            let mut line: Vec<f64> = Vec::with_capacity(row + 1);
            line.extend(solved.iter().map(|four| four[row - top]));
            for (column, above) in factor.iter().enumerate().skip(top) {
                let rest = matrix(row, column) - dot(&line, above);
                line.push(if above[column] > 0.0 { rest / above[column] } else { 0.0 });
            }
            let pivot = matrix(row, row) - dot(&line, &line);
            line.push(if pivot > tolerance * matrix(row, row) { pivot.sqrt() } else { 0.0 });
            factor.push(line);
        }
    }
    factor
}

/// The sum of `values` in each of `count` groups.
pub fn group_totals(groups: &[u32], count: usize, values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut totals = vec![0.0; count];
    groups.iter().zip(values).for_each(|(&group, value)| totals[group as usize] += value);
    totals
}

/// A square matrix, by row.
pub fn square(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    (0..size * size).map(|at| entry(at / size, at % size)).collect()
}

/// Over the length of the shorter. Four sums side by side spare each addition a wait for the last.
#[inline]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let count = left.len().min(right.len());
    let (left, right) = (left[..count].chunks_exact(4), right[..count].chunks_exact(4));
    let rest: f64 = left.remainder().iter().zip(right.remainder()).map(|(l, r)| l * r).sum();
    let sums = left.zip(right).fold([0.0; 4], |sums, (l, r)| from_fn(|at| sums[at] + l[at] * r[at]));
    sums.iter().sum::<f64>() + rest
}

/// y += a·x.
pub fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
}

/// Adds a·x·x′ to the lower triangle of a square matrix.
#[inline]
pub fn add_outer(matrix: &mut [f64], a: f64, x: &[f64]) {
    for (at, line) in matrix.chunks_exact_mut(x.len()).enumerate() {
        add_scaled(&mut line[..=at], a * x[at], x);
    }
}

#[inline]
pub fn add_to<T: Copy + AddAssign>(totals: &mut [T], part: &[T]) {
    totals.iter_mut().zip(part).for_each(|(total, &part)| *total += part);
}

/// Lists `count` copies of `row`, at least one, at the end of `rows`, and gives them.
#[inline]
pub fn push_copies<'a, T: Copy>(rows: &'a mut Vec<T>, row: &[T], count: usize) -> &'a mut [T] {
    let (start, length) = (rows.len(), count * row.len());
    rows.extend_from_slice(row);
    // Doubling makes few calls to copy memory.
    while rows.len() - start < length {
        let done = rows.len() - start;
        rows.extend_from_within(start..start + done.min(length - done));
    }
    &mut rows[start..]
}

/// `flat` in consecutive pieces of these widths.
pub fn pieces<T>(mut flat: &mut [T], widths: impl Iterator<Item = usize>) -> impl Iterator<Item = &mut [T]> {
    widths.map(move |width| {
        let piece;
        (piece, flat) = std::mem::take(&mut flat).split_at_mut(width);
        piece
    })
}

/// A direction that depends on those before it is left out of every solution.
#[derive(Default)]
pub struct Factor(Vec<Vec<f64>>);

impl Factor {
    /// Only the lower triangle of `matrix` is read.
    pub fn new(size: usize, matrix: impl Fn(usize, usize) -> f64) -> Factor {
        Factor(cholesky(size, matrix, 1e-12))
    }

    /// Whether a direction is in the solutions.
    pub fn keeps(&self, at: usize) -> bool {
        self.0[at][at] > 0.0
    }

    /// (L·L′)⁻¹·b.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = b.to_vec();
        self.forward(&mut x);
        for (row, line) in self.0.iter().enumerate().rev() {
            let value = if line[row] > 0.0 { x[row] / line[row] } else { 0.0 };
            x[row] = value;
            add_scaled(&mut x[..row], -value, line);
        }
        x
    }

    /// Replaces each vector v by L⁻¹v. `None` if `matrix` is singular.
    pub fn whiten(matrix: impl Fn(usize, usize) -> f64, vectors: &mut [&mut [f64]]) -> Option<()> {
        let factor = Factor(cholesky(vectors[0].len(), matrix, 1e-10));
        vectors.iter_mut().for_each(|vector| factor.forward(vector));
        factor.0.iter().all(|line| line.last() > Some(&0.0)).then_some(())
    }

    /// The diagonal of (L·L′)⁻¹.
    pub fn inverse_diagonal(&self) -> Vec<f64> {
        let (size, mut diagonal) = (self.0.len(), Vec::new());
        for first in (0..size).step_by(4) {
            let unit = |row: usize| from_fn(|at| f64::from(row == first + at));
            let mut columns: Vec<[f64; 4]> = (first..size).map(unit).collect();
            forward_four(&self.0, first, &mut columns);
            diagonal.extend(columns.iter().fold([0.0; 4], |sums, x| from_fn(|at| sums[at] + x[at] * x[at])));
        }
        diagonal.truncate(size);
        diagonal
    }

    /// Replaces x by L⁻¹x.
    fn forward(&self, x: &mut [f64]) {
        for (at, line) in self.0.iter().enumerate() {
            x[at] = if line[at] > 0.0 { (x[at] - dot(&line[..at], x)) / line[at] } else { 0.0 };
        }
    }
}
