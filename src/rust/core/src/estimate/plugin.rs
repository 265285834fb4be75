//! The paper's plug-in: m = Σ N·Ȳ / Σ N for each arm, over all strata, with 0/0 = 0.

use super::{add_weighted, Estimand, Estimator, Method, OneArm, USABLE};
use crate::data::{Detail, Stratum};

pub const METHOD: Method = Method {
    name: "plugin",
    fit: |table, estimand, _| {
        Ok(Box::new(Plugin { estimand, fill: vec![-table.frame.origin; table.frame.arms] }))
    },
    detail: Detail::Pooled,
    one_arm: OneArm::Filled,
};

pub struct Plugin {
    pub estimand: Estimand,
    /// The mean that each arm takes where it is empty, measured from the origin.
    pub fill: Vec<f64>,
}

impl Estimator for Plugin {
    fn outputs(&self) -> usize {
        self.fill.len()
    }

    fn reads_cells_only(&self) -> bool {
        true
    }

    #[inline(always)]
    fn add_terms(&self, stratum: &Stratum, factor: f64, sums: &mut [f64]) -> f64 {
        sums[USABLE] += factor * f64::from(stratum.is_complete());
        // An empty cell's own mean is 0.
        let means = stratum.cells.iter().zip(&self.fill);
        let means = means.map(|(cell, fill)| cell.mean + fill * f64::from(cell.people == 0.0));
        add_weighted(self.estimand.size(stratum), means, factor, sums)
    }
}
