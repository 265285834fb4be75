//! What an estimator is: terms for each stratum, and a mean for each arm from their sums.
//!
//! A stratum's influence is the product of its terms with the slopes of a mean in the sums.
//! Contrasts, scales, variances, clusters, surveys and the bootstrap need nothing else.

use super::estimand::Estimand;
use crate::data::block::for_strata;
use crate::data::stratum::with_arms;
use crate::data::{Block, Cell, Detail, Stratum, Table};
use crate::runtime::{Caution, Error, Job, Result};

/// Every estimator's first sum is W = Σ ω.
pub const WEIGHT: usize = 0;
/// Its second counts the strata of which it needs at least one.
pub const USABLE: usize = 1;
/// Its own sums start here. By default they are Σ ω·Ȳ, one for each mean.
pub const OWN: usize = 2;
/// A stratum of up to this many people counts as one draw.
pub const SMALL_STRATUM: f64 = 8.0;

pub type Fitted = Box<dyn Estimator>;

/// What a method makes of the strata that lack an arm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OneArm {
    LeftOut,
    /// An empty arm's mean is taken as 0.
    Filled,
    Modelled,
}

pub struct Method {
    pub name: &'static str,
    pub fit: fn(&Table, Estimand, &Job) -> Result<Fitted>,
    pub detail: Detail,
    pub one_arm: OneArm,
}

pub trait Estimator: Send + Sync {
    /// The number of means.
    fn outputs(&self) -> usize;

    /// Adds `factor` times one stratum's terms, paying no heed to its `copies`, and returns its ω.
    /// The terms must be affine in each cell's mean. They are also asked of strata from which
    /// people have been deleted or reweighted, with all that was learnt from the table held fixed.
    fn add_terms(&self, stratum: &Stratum, factor: f64, sums: &mut [f64]) -> f64;

    /// The same method on a bootstrap replicate, or `None` if it learns nothing from a table.
    fn refit(&self, _table: &Table, _job: &Job) -> Result<Option<Fitted>> {
        Ok(None)
    }

    /// The number of sums.
    fn width(&self) -> usize {
        OWN + self.outputs()
    }

    /// A mean, measured from the origin, from sums that passed `check`.
    fn mean(&self, sums: &[f64], output: usize) -> f64 {
        sums[OWN + output] / sums[WEIGHT]
    }

    /// Adds `factor` times the derivative of a mean in each sum.
    fn add_slopes(&self, sums: &[f64], output: usize, factor: f64, slopes: &mut [f64]) {
        slopes[OWN + output] += factor / sums[WEIGHT];
        slopes[WEIGHT] -= factor * self.mean(sums, output) / sums[WEIGHT];
    }

    /// The jackknife cannot be used where ω jumps, which is up to an arm of this many people.
    fn zone(&self) -> f64 {
        1.0
    }

    /// An estimator with the same means, whose influences also count the noise in what was learnt
    /// from the table. The larger of the two standard errors is reported.
    fn with_tuning_noise(&self, _table: &Table, _job: &Job) -> Result<Option<Fitted>> {
        Ok(None)
    }

    /// The square matrix of its means' covariances that come from what the data cannot show, and so
    /// from no influence, as where a model speaks for strata that lack an arm.
    fn unseen(&self) -> Option<&[f64]> {
        None
    }

    /// Whether its outputs are means of the outcome in each arm in turn, once or several times over.
    fn has_arm_means(&self) -> bool {
        true
    }

    /// Whether strata with the same cells have the same terms, whatever their levels. That spares the jackknife work.
    fn reads_cells_only(&self) -> bool {
        false
    }

    fn cautions(&self) -> Vec<Caution> {
        Vec::new()
    }

    /// Adds the terms of a whole block, and lists each stratum's ω. No estimator writes this or the
    /// next two: they are here to be compiled for each, with its `add_terms` inside the loop.
    fn add_block(&self, block: &Block, sums: &mut [f64], omegas: &mut Vec<f64>) {
        omegas.clear();
        omegas.reserve(block.count());
        for_strata!(stratum in block => omegas.push(self.add_terms(&stratum, stratum.copies, sums)));
    }

    /// Lists each stratum's terms, `width` at a time.
    fn list_block(&self, block: &Block, terms: &mut Vec<f64>) {
        terms.clear();
        terms.resize(block.count() * self.width(), 0.0);
        let mut rows = terms.chunks_exact_mut(self.width());
        for_strata!(stratum in block => rows.next().map(|row| self.add_terms(&stratum, 1.0, row)));
    }

    /// Adds `factor` times the terms of `stratum` under each set of `cells` in turn, `stride` apart in `terms`.
    fn add_variants(&self, stratum: &Stratum, cells: &[Cell], factor: f64, terms: &mut [f64], stride: usize) {
        with_arms!(stratum.cells.len(), arms => for (at, cells) in cells.chunks_exact(arms).enumerate() {
            self.add_terms(&stratum.with(cells), factor, &mut terms[at * stride..]);
        });
    }
}

/// Adds the default terms, for a stratum with the weight `omega` and these means.
#[inline]
pub fn add_weighted(omega: f64, means: impl Iterator<Item = f64>, factor: f64, sums: &mut [f64]) -> f64 {
    sums[WEIGHT] += factor * omega;
    sums[OWN..].iter_mut().zip(means).for_each(|(sum, mean)| *sum += factor * (omega * mean));
    omega
}

/// Whether sums give an estimate.
#[inline]
pub fn check(sums: &[f64]) -> Result<()> {
    if sums[USABLE] <= 0.0 {
        return Err(Error::NoOverlap);
    }
    if sums[WEIGHT] <= 0.0 {
        return Err(Error::NoWeight);
    }
    Ok(())
}

/// An estimator's sums over a table.
pub fn sums_of(estimator: &dyn Estimator, table: &Table, job: &Job) -> Result<Vec<f64>> {
    table.sum_blocks(estimator.width(), job, |sums, block| estimator.add_block(block, sums, &mut Vec::new()))
}

/// Its means over a table, measured from the origin.
pub fn means_of(estimator: &dyn Estimator, table: &Table, job: &Job) -> Result<Vec<f64>> {
    let sums = sums_of(estimator, table, job)?;
    check(&sums)?;
    Ok((0..estimator.outputs()).map(|output| estimator.mean(&sums, output)).collect())
}

/// Whether the variance takes a stratum as one draw.
#[inline]
pub fn is_small(stratum: &Stratum, zone: f64) -> bool {
    stratum.smallest_arm() <= zone || stratum.people() <= SMALL_STRATUM
}
