//! The paper's estimator under effect homogeneity: m = Σ N·Ȳ / Σ N for each arm, over the
//! strata that hold every arm.

use super::{add_weighted, Estimand, Estimator, Method, OneArm, USABLE};
use crate::data::{Detail, Stratum};

pub const METHOD: Method = Method {
    name: "homogeneous",
    fit: |table, estimand, _| Ok(Box::new(Homogeneous { estimand, arms: table.frame.arms })),
    detail: Detail::Pooled,
    one_arm: OneArm::LeftOut,
};

struct Homogeneous {
    estimand: Estimand,
    arms: usize,
}

impl Estimator for Homogeneous {
    fn outputs(&self) -> usize {
        self.arms
    }

    fn reads_cells_only(&self) -> bool {
        true
    }

    #[inline(always)]
    fn add_terms(&self, stratum: &Stratum, factor: f64, sums: &mut [f64]) -> f64 {
        let omega = if stratum.is_complete() { self.estimand.size(stratum) } else { 0.0 };
        sums[USABLE] += factor * f64::from(omega > 0.0);
        add_weighted(omega, stratum.cells.iter().map(|cell| cell.mean), factor, sums)
    }
}
