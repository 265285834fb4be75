//! Bounds on each arm's mean, with no assumption about the strata.
//!
//! In a stratum an arm speaks for A = its own part of the target group, plus h times the rest.
//! The other N − A people take the end of the range: L = Σ (A·Ȳ + (N − A)·lo) / Σ N, and
//! likewise U with hi. Each h is tuned on the distance of Ȳ from that end.

use super::reach::{Reach, Tuning, ZONE};
use super::{Estimand, Estimator, OWN, USABLE, WEIGHT};
use crate::data::{Stratum, Table};
use crate::runtime::{Job, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BoundsMethod {
    Moment,
    Manski,
}

/// Its means are the lower bound of each arm, and then the upper bound of each.
pub struct ArmBounds {
    /// The method in use, which is Manski's where the strata have fixed sizes.
    pub method: BoundsMethod,
    /// The z that showed them to have.
    pub fixed_sizes: Option<f64>,
    estimand: Estimand,
    /// Each end of the range, from the origin, with its h.
    sides: [(f64, Reach); 2],
}

impl ArmBounds {
    /// Every stratum's true mean lies in `range`. A pooled table must have no mean outside
    /// it, or have been clipped to it.
    pub fn new(
        table: &Table,
        method: BoundsMethod,
        estimand: Estimand,
        range: [f64; 2],
        job: &Job,
    ) -> Result<Self> {
        let ends = range.map(|end| end - table.frame.origin);
        let sides = ends.map(|end| (end, Reach::none(table.frame.arms)));
        let mut bounds = ArmBounds { method: BoundsMethod::Manski, fixed_sizes: None, estimand, sides };
        if method == BoundsMethod::Manski {
            return Ok(bounds);
        }
        let tune = |end: f64, width: f64| {
            Tuning::new(table, job, |stratum, arm| {
                let mean = stratum.cells[arm].mean.clamp(ends[0], ends[1]);
                let [mean, squared] = stratum.clipped.get(arm).copied().unwrap_or([mean, mean * mean]);
                let y = ((mean - end) / width).clamp(0.0, 1.0);
                [y, y * y + (squared - mean * mean).max(0.0) / (width * width)]
            })
        };
        let lower = tune(ends[0], range[1] - range[0])?;
        bounds.fixed_sizes = lower.fixed_sizes();
        if bounds.fixed_sizes.is_none() {
            bounds.method = method;
            bounds.sides = [(ends[0], lower.reach()), (ends[1], tune(ends[1], range[0] - range[1])?.reach())];
        }
        Ok(bounds)
    }
}

impl Estimator for ArmBounds {
    fn outputs(&self) -> usize {
        2 * self.sides[0].1 .0.len()
    }

    fn reads_cells_only(&self) -> bool {
        true
    }

    #[inline(always)]
    fn add_terms(&self, stratum: &Stratum, factor: f64, sums: &mut [f64]) -> f64 {
        let (size, people, arms) = (self.estimand.size(stratum), stratum.people(), stratum.cells.len());
        sums[WEIGHT] += factor * size;
        sums[USABLE] += factor * f64::from(size > 0.0);
        for ((end, reach), sums) in self.sides.iter().zip(sums[OWN..].chunks_exact_mut(arms)) {
            for (arm, (cell, sum)) in stratum.cells.iter().zip(sums).enumerate() {
                let spoken_for = if self.method == BoundsMethod::Manski {
                    size * f64::from(cell.people > 0.0)
                } else {
                    let own = cell.weight * f64::from(self.estimand.includes(arm));
                    own + (size - own) * reach.h(arm, cell.people, people - cell.people)
                };
                *sum += factor * (spoken_for * cell.mean + (size - spoken_for) * end);
            }
        }
        size
    }

    fn zone(&self) -> f64 {
        if self.method == BoundsMethod::Moment {
            return ZONE;
        }
        1.0
    }
}
