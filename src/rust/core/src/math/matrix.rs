//! Small symmetric matrices.

use std::ops::AddAssign;

/// The rows of L in L·L′ = `matrix`. A column whose pivot is at most `tolerance`
/// times its diagonal entry depends on those before it, and is left as zeros.
pub fn cholesky(size: usize, matrix: impl Fn(usize, usize) -> f64, tolerance: f64) -> Vec<Vec<f64>> {
    let mut factor: Vec<Vec<f64>> = Vec::with_capacity(size);
    for row in 0..size {
        let mut line: Vec<f64> = Vec::with_capacity(row + 1);
        for (column, above) in factor.iter().enumerate() {
            let rest = matrix(row, column) - dot(&line, above);
            line.push(if above[column] > 0.0 { rest / above[column] } else { 0.0 });
        }
        let pivot = matrix(row, row) - dot(&line, &line);
        line.push(if pivot > tolerance * matrix(row, row) { pivot.sqrt() } else { 0.0 });
        factor.push(line);
    }
    factor
}

/// Replaces each vector v by L⁻¹v. `None` if `matrix` is singular.
pub fn whiten(matrix: impl Fn(usize, usize) -> f64, vectors: &mut [&mut [f64]]) -> Option<()> {
    for (row, line) in cholesky(vectors[0].len(), matrix, 1e-10).iter().enumerate() {
        let diagonal = Some(line[row]).filter(|&diagonal| diagonal > 0.0)?;
        for vector in vectors.iter_mut() {
            vector[row] = (vector[row] - dot(&line[..row], vector)) / diagonal;
        }
    }
    Some(())
}

/// Over the length of the shorter. Four sums side by side spare each addition a wait for the last.
#[inline]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let count = left.len().min(right.len());
    let (left, right) = (left[..count].chunks_exact(4), right[..count].chunks_exact(4));
    let rest: f64 = left.remainder().iter().zip(right.remainder()).map(|(l, r)| l * r).sum();
    let sums =
        left.zip(right).fold([0.0; 4], |sums, (l, r)| std::array::from_fn(|at| sums[at] + l[at] * r[at]));
    sums.iter().sum::<f64>() + rest
}

#[inline]
pub fn add_to<T: Copy + AddAssign>(totals: &mut [T], part: &[T]) {
    totals.iter_mut().zip(part).for_each(|(total, &part)| *total += part);
}

/// Lists `count` copies of `row`, at least one, at the end of `rows`, and gives them.
#[inline]
pub fn push_copies<'a>(rows: &'a mut Vec<f64>, row: &[f64], count: usize) -> &'a mut [f64] {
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
