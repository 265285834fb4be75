//! Satterthwaite's degrees of freedom: (Σ q)² / Σ (q²/ν), with q = ω²·Σ 1/people over a stratum's arms.

use crate::data::block::{for_strata, Block};
use crate::data::stratum::Stratum;
use crate::estimate::estimator::is_small;

/// A stratum's part of Σ q and Σ q²/ν, were its ω 1.
#[inline(always)]
fn unit_terms(stratum: &Stratum, zone: f64) -> [f64; 2] {
    let q = stratum.cells.iter().map(|cell| 1.0 / cell.people.max(1.0)).sum::<f64>();
    let nu = if is_small(stratum, zone) { 1.0 } else { stratum.smallest_arm() - 1.0 };
    [stratum.copies * q, stratum.copies * q * q / nu]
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
