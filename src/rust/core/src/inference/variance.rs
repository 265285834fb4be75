//! The covariance of estimates from independent people, as a sum of products of residuals.

use crate::data::block::{for_strata, Block};
use crate::data::remote::{Weighed, WeighedPool};
use crate::data::stratum::{Cell, Stratum};
use crate::estimate::estimator::{is_small, Estimator};
use crate::math::matrix::{cholesky, dot, push_copies};

/// Deleting fewer than this share of a cell would change its terms by little more than rounding.
pub(super) const LEAST_DELETED: f64 = 1.0 / (1 << 26) as f64;
/// The most terms that wait for their residuals.
const WAITING: usize = 1 << 11;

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

/// Memory that the estimators of one block share.
#[derive(Default)]
pub struct Scratch {
    /// Each stratum's terms and ω.
    listed: (Vec<f64>, Vec<f64>),
    /// Changes in terms, whose residuals are found many at a time, and the factor of each.
    changes: Vec<f64>,
    factors: Vec<f64>,
    residuals: Vec<f64>,
    /// One stratum's cells, once for each of its changes.
    variants: Vec<Cell>,
}

/// Adds up the lower triangle of a square matrix.
pub struct Products<'a> {
    linear: &'a Linear<'a>,
    matrix: &'a mut [f64],
    weighted: bool,
    zone: f64,
    width: usize,
    scratch: &'a mut Scratch,
}

impl<'a> Products<'a> {
    pub fn new(
        linear: &'a Linear<'a>,
        weighted: bool,
        matrix: &'a mut [f64],
        scratch: &'a mut Scratch,
    ) -> Self {
        let (zone, width) = (linear.estimator.zone(), linear.estimator.width());
        Products { linear, matrix, weighted, zone, width, scratch }
    }

    pub fn add_block(&mut self, block: &Block) {
        let (estimator, influence) = (self.linear.estimator, self.linear.form == Form::Influence);
        let (mut terms, mut factors) = std::mem::take(&mut self.scratch.listed);
        estimator.list_block(block, &mut terms, &mut factors);
        let (models, mut each) =
            (estimator.unseen().is_some(), terms.chunks_exact(self.width).zip(&mut factors));
        for_strata!(stratum in block => {
            let (terms, factor) = each.next().expect("terms for each stratum");
            let omega = *factor;
            // A model all but passes through a large stratum that lacks an arm, so one draw would show no noise.
            let modelled = models && !stratum.is_complete() && !is_small(&stratum, -1.0);
            *factor = if influence {
                self.make_room();
                self.scratch.variants.clear();
                stratum.cells.iter().for_each(|_| _ = stratum.push_cells(&mut self.scratch.variants));
                self.add_spreads(&stratum);
                if omega > 0.0 { stratum.copies / omega } else { 0.0 }
            } else if is_small(&stratum, self.zone) && !modelled {
                // One small stratum that carries all the weight leaves nothing to measure noise by.
                let rest = self.linear.weight - omega;
                if rest > 1e-12 * self.linear.weight { stratum.copies * self.linear.weight / rest } else { f64::NAN }
            } else {
                self.add_jackknife(&stratum, terms);
                0.0
            };
        });
        add_products(self.linear, &terms, &factors, &mut self.scratch.residuals, self.matrix);
        self.flush();
        self.scratch.listed = (terms, factors);
    }

    /// `terms` are the stratum's. As r is affine in each mean, an arm of T people gives
    /// T·(r − r⁻)² + S·(slope of r⁻ / (T − 1))².
    fn add_jackknife(&mut self, stratum: &Stratum, terms: &[f64]) {
        if self.weighted {
            return self.add_each_deleted(stratum, terms);
        }
        self.make_room();
        let Scratch { changes, factors, variants, .. } = &mut *self.scratch;
        variants.clear();
        for (arm, cell) in stratum.cells.iter().enumerate() {
            let deleted = (cell.people * LEAST_DELETED).floor().max(1.0);
            stratum.push_cells(variants)[arm] =
                Cell::of_people(cell.people - deleted, cell.mean, cell.squares);
            factors.push(stratum.copies * cell.people / (deleted * deleted));
        }
        let rows = push_copies(changes, terms, stratum.cells.len());
        self.linear.estimator.add_variants(stratum, variants, -1.0, rows, self.width);
        self.add_spreads(stratum);
    }

    /// Under sampling weights no two people are alike, so each is deleted in turn.
    fn add_each_deleted(&mut self, stratum: &Stratum, terms: &[f64]) {
        for records in stratum.records.chunks(WAITING.div_ceil(self.width)) {
            self.make_room();
            let Scratch { changes, factors, variants, .. } = &mut *self.scratch;
            variants.clear();
            for record in records {
                stratum.push_cells(variants)[record.arm()].shift(-1.0, -record.weight, record.outcome);
            }
            factors.extend(records.iter().map(|record| record.count));
            let rows = push_copies(changes, terms, records.len());
            self.linear.estimator.add_variants(stratum, variants, -1.0, rows, self.width);
        }
    }

    /// What `add_block` would add for the strata that a database summed, under sampling weights.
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
            let omega = pool.largest * self.linear.estimator.add_terms(&unit, 0.0, self.change(0.0));
            let factor = if 1.0 - omega / self.linear.weight > 1e-12 { 1.0 } else { f64::NAN };
            self.add_matrix(pool, &unit, &pool.drawn[usize::from(gaps[1] < gaps[0])], factor);
        }
        self.flush();
    }

    /// With L·L′ = Σ u·u′, the columns of L stand in for the strata's u. `unit` has u = (1, 0, 0, …).
    fn add_matrix(&mut self, pool: &WeighedPool, unit: &Stratum, matrix: &[f64], factor: f64) {
        let (size, estimator) = (pool.arms.len() + 1, self.linear.estimator);
        let lower = cholesky(size, |row, column| matrix[row * size + column], 1e-13);
        for column in 0..size {
            let u = |row: usize| lower[row].get(column).copied().unwrap_or(0.0);
            // At the size of the means, a small u keeps its digits beside the pool's shift.
            let scale = pool.powers[1].sqrt();
            let terms = self.change(factor);
            estimator.add_terms(&unit.with(&pool.cells(1.0, |arm| u(arm + 1) / scale)), scale, terms);
            estimator.add_terms(unit, -scale, terms);
            estimator.add_terms(unit, u(0), terms);
        }
    }

    /// S·(slope of r / people)² for each arm in its own variant, found by moving the arm's mean by its
    /// standard deviation.
    fn add_spreads(&mut self, stratum: &Stratum) {
        let (estimator, arms) = (self.linear.estimator, stratum.cells.len());
        let Scratch { changes, factors, variants, .. } = &mut *self.scratch;
        let start = changes.len();
        changes.resize(start + arms * self.width, 0.0);
        estimator.add_variants(stratum, variants, 1.0, &mut changes[start..], self.width);
        for cell in variants.iter_mut().step_by(arms + 1) {
            let spread = cell.squares > 0.0;
            factors.push(if spread { stratum.copies / cell.people } else { 0.0 });
            cell.mean += if spread { (cell.squares / cell.people).sqrt() } else { 0.0 };
        }
        estimator.add_variants(stratum, variants, -1.0, &mut changes[start..], self.width);
    }

    /// New terms, which start as zeros. The products of their residuals count `factor` times.
    fn change(&mut self, factor: f64) -> &mut [f64] {
        self.make_room();
        let Scratch { changes, factors, .. } = &mut *self.scratch;
        let start = changes.len();
        factors.push(factor);
        changes.resize(start + self.width, 0.0);
        &mut changes[start..]
    }

    fn make_room(&mut self) {
        if self.scratch.changes.len() >= WAITING {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let Scratch { changes, factors, residuals, .. } = &mut *self.scratch;
        add_products(self.linear, changes, factors, residuals, self.matrix);
        changes.clear();
        factors.clear();
    }
}

/// Adds to `matrix` the products of the residuals of each row of `terms`, times that row's factor.
fn add_products(
    linear: &Linear,
    terms: &[f64],
    factors: &[f64],
    residuals: &mut Vec<f64>,
    matrix: &mut [f64],
) {
    let (rows, count) = (factors.len(), linear.slopes.len());
    if rows == 0 {
        return;
    }
    residuals.clear();
    residuals.resize((count + 1) * rows, 0.0);
    let (scaled, residuals) = residuals.split_at_mut(rows);
    for (at, slopes) in linear.slopes.iter().enumerate() {
        let own = &mut residuals[at * rows..][..rows];
        for (sum, &slope) in slopes.iter().enumerate().filter(|(_, &slope)| slope != 0.0) {
            let each = own.iter_mut().zip(terms.chunks_exact(slopes.len()));
            each.for_each(|(residual, terms)| *residual += slope * terms[sum]);
        }
        scaled
            .iter_mut()
            .zip(own.iter().zip(factors))
            .for_each(|(scaled, (own, factor))| *scaled = own * factor);
        for (product, other) in matrix[at * count..][..=at].iter_mut().zip(residuals.chunks_exact(rows)) {
            *product += dot(scaled, other);
        }
    }
}
