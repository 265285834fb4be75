//! The covariance of estimates from independent people, as a sum of products of influence values.

use crate::data::block::for_strata;
use crate::data::remote::{Weighed, WeighedPool};
use crate::data::{Block, Cell, Stratum};
use crate::estimate::estimator::{is_small, WEIGHT};
use crate::estimate::statistic::{push_tally, Estimators, Statistic};
use crate::math::{add_scaled, cholesky, dot, push_copies};

/// Deleting fewer than this share of a cell would change its terms by little more than rounding.
const LEAST_DELETED: f64 = 1.0 / (1 << 26) as f64;
/// The most terms that wait for their influence values.
const WAITING: usize = 1 << 11;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// A small stratum counts as one draw, and a large one gives its delete-one-person jackknife.
    Analytic,
    /// The paper's Theorem 8: Σ φ² / n², with φ = μ1 − μ0 − ψ + (A/π − (1 − A)/(1 − π))·(Y − μ_A).
    Influence,
}

/// Some functions of a statistic's sums, to first order.
pub struct Linear<S> {
    pub statistic: S,
    /// Each function's derivative in each sum.
    pub slopes: Vec<Vec<f64>>,
    /// W = Σ ω.
    pub weight: f64,
    /// The jackknife cannot be used where ω jumps, which is up to an arm of this many people.
    pub zone: f64,
    /// Whether a model speaks for the strata that lack an arm.
    pub modelled: bool,
    /// Whether strata with the same cells have the same terms.
    pub by_cells: bool,
}

/// Memory that the statistics of one block share.
#[derive(Default)]
pub struct Scratch<T> {
    /// Each stratum's terms and factor.
    pub listed: (Vec<f64>, Vec<f64>),
    /// Changes in terms, whose influence values are found many at a time, and the factor of each.
    changes: Vec<f64>,
    factors: Vec<f64>,
    influences: Vec<f64>,
    /// One stratum's tally.
    tally: Vec<T>,
    /// A tally for each of the last `unsettled` changes, which still lack minus its terms.
    variants: Vec<T>,
    unsettled: usize,
    /// Whether those come in pairs, of which the second is to be measured from the first.
    paired: bool,
}

/// Adds up the lower triangle of a square matrix.
pub struct Products<'a, S: Statistic> {
    pub linear: &'a Linear<S>,
    pub matrix: &'a mut [f64],
    pub scratch: &'a mut Scratch<S::Tally>,
}

impl<S: Statistic> Products<'_, S> {
    /// The analytic form, for strata whose terms are `listed`. `jackknife` adds that of a large one.
    #[inline]
    pub fn add_block(&mut self, block: &Block, jackknife: impl Fn(&mut Self, &Stratum, &[f64])) {
        let Linear { weight, zone, modelled, .. } = *self.linear;
        self.add_listed(block, |products, stratum, terms| {
            // A model all but passes through a large stratum that lacks an arm, so one draw would show no noise.
            let zone = if modelled && !stratum.is_complete() { -1.0 } else { zone };
            if !is_small(stratum, zone) {
                jackknife(products, stratum, terms);
                return 0.0;
            }
            // One small stratum that carries all the weight leaves nothing to measure noise by.
            let rest = weight - terms[WEIGHT];
            stratum.copies * weight / if rest > 1e-12 * weight { rest } else { f64::NAN }
        });
    }

    /// Adds the products of each stratum's own influence values, times its `factor`.
    #[inline]
    fn add_listed(&mut self, block: &Block, factor: impl Fn(&mut Self, &Stratum, &[f64]) -> f64) {
        let (terms, mut factors) = std::mem::take(&mut self.scratch.listed);
        let mut rows = terms.chunks_exact(self.linear.statistic.width());
        factors.clear();
        // With many small tables, growing these from nothing would cost more than filling them.
        let (variants, scratch) = ((2 * block.arms * block.count()).min(WAITING / 2), &mut *self.scratch);
        factors.reserve(block.count());
        scratch.factors.reserve(variants);
        scratch.variants.reserve(variants * block.arms.min(2));
        scratch.changes.reserve((variants * self.linear.statistic.width()).min(2 * WAITING));
        for_strata!(stratum in block => factors.extend(rows.next().map(|terms| factor(self, &stratum, terms))));
        block.strata().next().inspect(|any| self.settle(any));
        add_products(&self.linear.slopes, &terms, &factors, &mut self.scratch.influences, self.matrix);
        self.flush();
        self.scratch.listed = (terms, factors);
    }

    /// The jackknife of a stratum with these `terms`, where no two records are alike.
    #[inline(never)]
    pub fn add_each_deleted(&mut self, stratum: &Stratum, terms: &[f64]) {
        let (statistic, mut spare) = (&self.linear.statistic, std::mem::take(&mut self.scratch.tally));
        let tally = statistic.tally(stratum, &mut spare);
        for records in stratum.records.chunks(WAITING.div_ceil(terms.len())) {
            let Scratch { factors, variants, .. } = &mut *self.scratch;
            let copies =
                push_copies(variants, tally, records.len()).chunks_exact_mut(tally.len()).zip(records);
            // Nearly always one person is deleted, which spares a division.
            if deleted(stratum.people()) == 1.0 {
                copies.for_each(|(less, record)| statistic.shift(less, record, -1.0, -record.weight));
                factors.extend(records.iter().map(|record| record.count));
            } else {
                for (less, record) in copies {
                    let deleted = deleted(stratum.cells[record.arm()].people);
                    statistic.shift(less, record, -deleted, -deleted * record.weight);
                    factors.push(record.count / (deleted * deleted));
                }
            }
            self.list_changes(stratum, terms, records.len(), false);
        }
        self.scratch.tally = spare;
    }

    /// Lists `terms` less those of each of the last `count` variants. Where a stratum has no say but by its cells,
    /// many strata's wait for one loop.
    #[inline]
    fn list_changes(&mut self, stratum: &Stratum, terms: &[f64], count: usize, paired: bool) {
        push_copies(&mut self.scratch.changes, terms, count);
        (self.scratch.unsettled, self.scratch.paired) = (self.scratch.unsettled + count, paired);
        if !self.linear.by_cells || self.scratch.changes.len() >= WAITING {
            self.settle(stratum);
            self.make_room();
        }
    }

    fn settle(&mut self, stratum: &Stratum) {
        let (statistic, width) = (&self.linear.statistic, self.linear.statistic.width());
        let Scratch { changes, variants, unsettled, paired, .. } = &mut *self.scratch;
        if *unsettled == 0 {
            return;
        }
        let start = changes.len() - std::mem::take(unsettled) * width;
        statistic.add_terms(stratum, variants, -1.0, &mut changes[start..]);
        variants.clear();
        for pair in changes[start..].chunks_exact_mut(2 * width).take_while(|_| *paired) {
            let (first, second) = pair.split_at_mut(width);
            add_scaled(second, -1.0, first);
        }
    }

    fn make_room(&mut self) {
        if self.scratch.changes.len() >= WAITING {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let Scratch { changes, factors, influences, .. } = &mut *self.scratch;
        add_products(&self.linear.slopes, changes, factors, influences, self.matrix);
        changes.clear();
        factors.clear();
    }
}

/// How many of a cell's people the jackknife deletes at a time.
#[inline]
fn deleted(people: f64) -> f64 {
    if people * LEAST_DELETED < 2.0 {
        return 1.0;
    }
    (people * LEAST_DELETED).floor()
}

/// The closed forms that one estimator of plain strata allows.
impl Products<'_, Estimators<'_>> {
    /// The influence function's form, for strata whose terms are `listed`.
    pub fn add_influences(&mut self, block: &Block) {
        self.add_listed(block, |products, stratum, terms| {
            for (arm, &cell) in stratum.cells.iter().enumerate() {
                products.add_spread(stratum, arm, cell);
            }
            products.list_changes(stratum, terms, stratum.cells.len(), false);
            stratum.copies / if terms[WEIGHT] > 0.0 { terms[WEIGHT] } else { f64::INFINITY }
        });
    }

    /// The jackknife without sampling weights. As the influence r is affine in each mean, an arm of T people
    /// gives T·(r − r⁻)² + S·(slope of r⁻ / (T − 1))².
    #[inline(never)]
    pub fn add_cells_deleted(&mut self, stratum: &Stratum, terms: &[f64]) {
        for (arm, cell) in stratum.cells.iter().enumerate() {
            let deleted = deleted(cell.people);
            let less = Cell { people: cell.people - deleted, weight: cell.people - deleted, ..*cell };
            push_tally(&mut self.scratch.variants, stratum.cells)[arm] = less;
            self.scratch.factors.push(stratum.copies * cell.people / (deleted * deleted));
            self.add_spread(stratum, arm, less);
        }
        self.list_changes(stratum, terms, 2 * stratum.cells.len(), true);
    }

    /// The variant that gives S·(slope of r / people)² for an arm with this `cell`: its mean is moved by √S.
    #[inline(always)]
    fn add_spread(&mut self, stratum: &Stratum, arm: usize, cell: Cell) {
        let mean = cell.mean + cell.squares.max(0.0).sqrt();
        push_tally(&mut self.scratch.variants, stratum.cells)[arm] = Cell { mean, ..cell };
        self.scratch.factors.push(if cell.squares > 0.0 {
            stratum.copies / cell.people.powi(2)
        } else {
            0.0
        });
    }

    /// What `add_block` would add for the strata that a database summed, under sampling weights.
    pub fn add_weighed(&mut self, weighed: &Weighed) {
        // An estimator weighs either the complete strata or all of them.
        let gaps = weighed.totals.map(|total| (total - self.linear.weight).abs());
        for pool in weighed.pools.iter().filter(|pool| pool.powers[0] > 0.0) {
            let cells = pool.cells(1.0, |_| 0.0);
            let unit = Stratum { cells: &cells, ..Stratum::default() };
            if !is_small(&unit, self.linear.zone) {
                self.add_matrix(pool, &unit, &pool.deleted, 1.0);
                continue;
            }
            let omega =
                pool.largest * self.linear.statistic.each[0].0.add_terms(&unit, 0.0, self.change(0.0));
            let factor = if 1.0 - omega / self.linear.weight > 1e-12 { 1.0 } else { f64::NAN };
            self.add_matrix(pool, &unit, &pool.drawn[usize::from(gaps[1] < gaps[0])], factor);
        }
        self.flush();
    }

    /// With L·L′ = Σ u·u′, the columns of L stand in for the strata's u. `unit` has u = (1, 0, 0, …).
    fn add_matrix(&mut self, pool: &WeighedPool, unit: &Stratum, matrix: &[f64], factor: f64) {
        let (size, statistic) = (pool.arms.len() + 1, &self.linear.statistic);
        let lower = cholesky(size, |row, column| matrix[row * size + column], 1e-13);
        for column in 0..size {
            let u = |row: usize| lower[row].get(column).copied().unwrap_or(0.0);
            // At the size of the means, a small u keeps its digits beside the pool's shift.
            let (scale, terms) = (pool.powers[1].sqrt(), self.change(factor));
            statistic.add_terms(unit, &pool.cells(1.0, |arm| u(arm + 1) / scale), scale, terms);
            statistic.add_terms(unit, unit.cells, -scale, terms);
            statistic.add_terms(unit, unit.cells, u(0), terms);
        }
    }

    /// New terms, which start as zeros. The products of their influence values count `factor` times.
    fn change(&mut self, factor: f64) -> &mut [f64] {
        self.make_room();
        let Scratch { changes, factors, .. } = &mut *self.scratch;
        let start = changes.len();
        factors.push(factor);
        changes.resize(start + self.linear.statistic.width(), 0.0);
        &mut changes[start..]
    }
}

/// Adds to `matrix` the products of the influence values of each row of `terms`, times that row's factor.
fn add_products(
    slopes: &[Vec<f64>],
    terms: &[f64],
    factors: &[f64],
    values: &mut Vec<f64>,
    matrix: &mut [f64],
) {
    let (rows, count) = (factors.len(), slopes.len());
    if rows == 0 {
        return;
    }
    values.clear();
    values.resize((count + 1) * rows, 0.0);
    let (scaled, values) = values.split_at_mut(rows);
    for (at, slopes) in slopes.iter().enumerate() {
        let own = &mut values[at * rows..][..rows];
        for (sum, &slope) in slopes.iter().enumerate().filter(|(_, &slope)| slope != 0.0) {
            let each = own.iter_mut().zip(terms.chunks_exact(slopes.len()));
            each.for_each(|(value, terms)| *value += slope * terms[sum]);
        }
        scaled.iter_mut().zip(own.iter().zip(factors)).for_each(|(to, (own, factor))| *to = own * factor);
        for (product, other) in matrix[at * count..][..=at].iter_mut().zip(values.chunks_exact(rows)) {
            *product += dot(scaled, other);
        }
    }
}
