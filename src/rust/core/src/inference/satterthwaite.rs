//! Satterthwaite's (1946) degrees of freedom: (Σ q)² / Σ (q²/ν) over the strata. Here q is the sum of the people's
//! squared weights, which for plain strata is ω²·Σ 1/people over the arms. ν is 1 for a stratum that counts as one
//! draw, and otherwise its smallest arm's effective people less 1.

use crate::data::block::for_strata;
use crate::data::{Block, Record, Stratum, Table};
use crate::estimate::estimator::is_small;
use crate::math::add_to;
use crate::runtime::{Job, Result};

pub fn df_of(sums: &[f64]) -> f64 {
    sums[0] * sums[0] / sums[1]
}

/// A stratum's part of Σ q and Σ q²/ν.
#[inline(always)]
fn terms(stratum: &Stratum, zone: f64, q: f64, fewest: f64) -> [f64; 2] {
    let nu = if is_small(stratum, zone) || fewest < 2.0 { 1.0 } else { fewest - 1.0 };
    [stratum.copies * q, stratum.copies * q * q / nu]
}

/// The same for a plain stratum, were its ω 1.
#[inline(always)]
fn unit_terms(stratum: &Stratum, zone: f64) -> [f64; 2] {
    let q = stratum.cells.iter().map(|cell| 1.0 / cell.people.max(1.0)).sum();
    terms(stratum, zone, q, stratum.smallest_arm())
}

/// For people who each have a `weight` of their own in their arm's estimate.
pub fn df_of_weights(table: &Table, weight: impl Fn(&Record) -> f64 + Sync, job: &Job) -> Result<f64> {
    let sums = table.sum(2, job, |sums, stratum| {
        let mut moments = vec![[0.0; 2]; stratum.cells.len()];
        for (record, weight) in stratum.records.iter().map(|record| (record, weight(record))) {
            add_to(&mut moments[record.arm()], &[record.count * weight, record.count * weight * weight]);
        }
        let fewest = moments.iter().map(|[sum, squares]| sum * sum / squares).fold(f64::INFINITY, f64::min);
        add_to(sums, &terms(stratum, 1.0, moments.iter().map(|own| own[1]).sum(), fewest));
    })?;
    Ok(df_of(&sums))
}

#[inline(always)]
fn add_scaled([first, second]: [f64; 2], omega: f64, sums: &mut [f64]) {
    sums[0] += omega.powi(2) * first;
    sums[1] += omega.powi(4) * second;
}

/// Adds a stratum's part of the two sums.
pub fn add_df_terms(stratum: &Stratum, omega: f64, zone: f64, sums: &mut [f64]) {
    add_scaled(unit_terms(stratum, zone), omega, sums);
}

/// What the estimators of one block share, if they have one zone.
#[derive(Default)]
pub struct DfParts {
    zone: Option<f64>,
    terms: Vec<[f64; 2]>,
}

impl DfParts {
    /// The block's part of the two sums.
    pub fn sums(&mut self, block: &Block, zone: f64, omegas: &[f64]) -> [f64; 2] {
        if self.zone.replace(zone) != Some(zone) {
            self.terms.clear();
            self.terms.reserve(block.count());
            for_strata!(stratum in block => self.terms.push(unit_terms(&stratum, zone)));
        }
        let mut sums = [0.0; 2];
        self.terms.iter().zip(omegas).for_each(|(&terms, &omega)| add_scaled(terms, omega, &mut sums));
        sums
    }
}
