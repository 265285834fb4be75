//! The covariance of estimates from independent people, as a sum of products of residuals.

use crate::data::remote::{Weighed, WeighedPool};
use crate::data::stratum::{Cell, Stratum};
use crate::estimate::estimator::{is_small, Estimator};
use crate::math::matrix::{cholesky, dot};

/// Deleting fewer than this share of a cell would change its terms by little more than rounding.
const LEAST_DELETED: f64 = 1.0 / (1 << 26) as f64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// A small stratum counts as one draw, and a large one gives its delete-one-person jackknife.
    Analytic,
    /// The paper's Theorem 8: Σ φ² / n², with φ = μ1 − μ0 − ψ + (A/π − (1 − A)/(1 − π))·(Y − μ_A).
    Influence,
}

/// Some functions of an estimator's sums, to first order.
pub struct Linear<'a> {
    pub estimator: &'a dyn Estimator,
    pub form: Form,
    /// Each function's derivative in each sum.
    pub slopes: Vec<Vec<f64>>,
    /// W = Σ ω.
    pub weight: f64,
}

/// Adds up the lower triangle of a square matrix, stratum by stratum.
pub struct Products<'a> {
    linear: &'a Linear<'a>,
    matrix: &'a mut [f64],
    weighted: bool,
    zone: f64,
    models: bool,
    terms: Vec<f64>,
    residuals: Vec<f64>,
}

impl<'a> Products<'a> {
    pub fn new(linear: &'a Linear<'a>, weighted: bool, matrix: &'a mut [f64]) -> Self {
        let (terms, residuals) = (vec![0.0; linear.estimator.width()], vec![0.0; linear.slopes.len()]);
        let (zone, models) = (linear.estimator.zone(), linear.estimator.unseen().is_some());
        Products { linear, matrix, weighted, zone, models, terms, residuals }
    }

    /// `spare` has room for one stratum's cells, twice.
    #[inline]
    pub fn add(&mut self, stratum: &Stratum, spare: &mut [Cell]) {
        if self.linear.form == Form::Influence {
            return self.influence(stratum, spare);
        }
        // A model all but passes through a large stratum that lacks an arm, so one draw would show no noise.
        let modelled = self.models && !stratum.is_complete() && !is_small(stratum, -1.0);
        if is_small(stratum, self.zone) && !modelled {
            let rest =
                1.0 - self.linear.estimator.add_terms(stratum, 1.0, &mut self.terms) / self.linear.weight;
            // One small stratum that carries all the weight leaves nothing to measure noise by.
            return self.flush(if rest > 1e-12 { stratum.copies / rest } else { f64::NAN });
        }
        let (less, spare) = spare.split_at_mut(stratum.cells.len());
        if self.weighted {
            for record in stratum.records {
                less.copy_from_slice(stratum.cells);
                less[record.arm()].shift(-1.0, -record.weight, record.outcome);
                self.add_change(stratum, less, record.count);
            }
            return;
        }
        // As r is affine in each mean, an arm of T people gives T·(r − r⁻)² + S·(slope of r⁻ / (T − 1))².
        for (arm, cell) in stratum.cells.iter().enumerate() {
            let deleted = (cell.people * LEAST_DELETED).floor().max(1.0);
            less.copy_from_slice(stratum.cells);
            less[arm] = Cell::of_people(cell.people - deleted, cell.mean, cell.squares);
            self.add_change(stratum, less, stratum.copies * cell.people / (deleted * deleted));
            self.add_spread(&stratum.with(less), arm, spare);
        }
    }

    /// What `add` would add for the strata that a database summed, under sampling weights.
    pub fn add_weighed(&mut self, weighed: &Weighed) {
        // An estimator weighs either the complete strata or all of them.
        let gaps = weighed.totals.map(|total| (total - self.linear.weight).abs());
        for pool in weighed.pools.iter().filter(|pool| pool.powers[0] > 0.0) {
            let cells = pool.cells(1.0, |_| 0.0);
            let unit = Stratum { cells: &cells, ..Stratum::default() };
            if !is_small(&unit, self.zone) {
                self.add_matrix(pool, &unit, &pool.deleted, 1.0);
                continue;
            }
            let omega = pool.largest * self.linear.estimator.add_terms(&unit, 0.0, &mut self.terms);
            let factor = if 1.0 - omega / self.linear.weight > 1e-12 { 1.0 } else { f64::NAN };
            self.add_matrix(pool, &unit, &pool.drawn[usize::from(gaps[1] < gaps[0])], factor);
        }
    }

    /// With L·L′ = Σ u·u′, the columns of L stand in for the strata's u. `unit` has u = (1, 0, 0, …).
    fn add_matrix(&mut self, pool: &WeighedPool, unit: &Stratum, matrix: &[f64], factor: f64) {
        let (size, estimator) = (pool.arms.len() + 1, self.linear.estimator);
        let lower = cholesky(size, |row, column| matrix[row * size + column], 1e-13);
        for column in 0..size {
            let u = |row: usize| lower[row].get(column).copied().unwrap_or(0.0);
            // At the size of the means, a small u keeps its digits beside the pool's shift.
            let scale = pool.powers[1].sqrt();
            estimator.add_terms(
                &unit.with(&pool.cells(1.0, |arm| u(arm + 1) / scale)),
                scale,
                &mut self.terms,
            );
            estimator.add_terms(unit, -scale, &mut self.terms);
            estimator.add_terms(unit, u(0), &mut self.terms);
            self.flush(factor);
        }
    }

    fn influence(&mut self, stratum: &Stratum, spare: &mut [Cell]) {
        let omega = self.linear.estimator.add_terms(stratum, 1.0, &mut self.terms);
        self.flush(if omega > 0.0 { stratum.copies / omega } else { 0.0 });
        for arm in 0..stratum.cells.len() {
            self.add_spread(stratum, arm, &mut spare[..stratum.cells.len()]);
        }
    }

    /// S·(slope of r / people)², found by moving the arm's mean by its standard deviation.
    fn add_spread(&mut self, stratum: &Stratum, arm: usize, moved: &mut [Cell]) {
        let cell = stratum.cells[arm];
        if cell.squares > 0.0 {
            moved.copy_from_slice(stratum.cells);
            moved[arm].mean += (cell.squares / cell.people).sqrt();
            self.add_change(stratum, moved, stratum.copies / cell.people);
        }
    }

    fn add_change(&mut self, stratum: &Stratum, cells: &[Cell], factor: f64) {
        self.linear.estimator.add_terms(stratum, 1.0, &mut self.terms);
        self.linear.estimator.add_terms(&stratum.with(cells), -1.0, &mut self.terms);
        self.flush(factor);
    }

    /// Adds `factor` times the products of the residuals that `terms` give, and clears those.
    #[inline]
    fn flush(&mut self, factor: f64) {
        let rows = self.matrix.chunks_exact_mut(self.residuals.len());
        for (at, (row, slopes)) in rows.zip(&self.linear.slopes).enumerate() {
            let residual = dot(slopes, &self.terms);
            self.residuals[at] = residual;
            row.iter_mut()
                .zip(&self.residuals[..=at])
                .for_each(|(sum, other)| *sum += factor * residual * other);
        }
        self.terms.fill(0.0);
    }
}

/// Adds a stratum's part of Σ q and Σ q²/ν, with q = ω²·Σ 1/people over its arms.
/// Satterthwaite's degrees of freedom are (Σ q)² / Σ (q²/ν).
#[inline]
pub fn add_df_terms(stratum: &Stratum, omega: f64, zone: f64, sums: &mut [f64]) {
    let q = omega * omega * stratum.cells.iter().map(|cell| 1.0 / cell.people.max(1.0)).sum::<f64>();
    sums[0] += stratum.copies * q;
    sums[1] +=
        stratum.copies * if is_small(stratum, zone) { q * q } else { q * q / (stratum.smallest_arm() - 1.0) };
}
