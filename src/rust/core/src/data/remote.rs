//! What a database sums because a profile cannot hold it: all that involves sampling weights,
//! and the check of a stated range for the means.
//!
//! Within a pool, an estimator's terms are linear in u = N·(1, Ȳ₀, Ȳ₁, …), where N is the weight
//! of the target group in a stratum. So the sums of u and of u·u′ give its means and variances.

use super::block::{Block, Mark};
use super::stratum::{Cell, Record, Stratum, WeightCovariance};

/// Strata this much lighter than the others add nothing to a sum of squares.
const NEGLIGIBLE: f64 = 1e-20;

#[derive(Default)]
pub struct Remote {
    pub weighed: Option<Weighed>,
    /// For each arm, if a range was stated.
    pub strain: Vec<Strain>,
}

/// Sums over one arm's cells, as `diagnostics::within` defines them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Strain {
    pub cells: f64,
    /// The largest.
    pub surprise: f64,
    /// Σ people, Σ people·mean, Σ inside and Σ inside².
    pub sums: [f64; 4],
}

pub struct Weighed {
    /// The profile of the same people without their weights.
    pub(super) heads: Vec<Block>,
    pub pools: Vec<WeighedPool>,
    /// Σ N over the complete strata, and over all.
    pub totals: [f64; 2],
}

/// Sums over the strata whose arms have the same numbers of people.
#[derive(Clone, Debug)]
pub struct WeighedPool {
    pub arms: Vec<WeighedArm>,
    /// Σ N, Σ N² and Σ N⁴.
    pub powers: [f64; 3],
    /// The largest N.
    pub largest: f64,
    /// What was taken from every mean before it was summed.
    pub shift: f64,
    /// Σ u·u′ / (1 − N / total), for each of `Weighed::totals`. All matrices are square.
    pub drawn: [Vec<f64>; 2],
    /// Σ Δu·Δu′, over the deletion of each person.
    pub deleted: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct WeighedArm {
    /// In each stratum.
    pub people: f64,
    /// Σ W, for a cell's total weight W.
    pub weight: f64,
    /// Σ W·Ȳ.
    pub total: f64,
    /// Σ N·Ȳ.
    pub standardised: f64,
    /// Σ N² / Kish's effective people.
    pub noise: f64,
    /// `Weighed::new` sets its weight.
    pub weight_covariance: WeightCovariance,
    /// The average W, scaled so that N is 1. `Weighed::new` sets it.
    pub share: f64,
}

impl WeighedPool {
    pub fn is_complete(&self) -> bool {
        self.arms.iter().all(|arm| arm.people > 0.0)
    }

    /// The cells of a stratum whose N is `size`, with means measured from `shift`.
    pub fn cells(&self, size: f64, mean: impl Fn(usize) -> f64) -> Vec<Cell> {
        let cell = |(at, arm): (usize, &WeighedArm)| Cell {
            people: arm.people,
            weight: size * arm.share,
            mean: if arm.people > 0.0 { self.shift + mean(at) } else { 0.0 },
            squares: 0.0,
        };
        self.arms.iter().enumerate().map(cell).collect()
    }

    /// Two kinds of made-up stratum give the pool's sums of u, N², N⁴ and `noise`. The first has
    /// the right Σ N² and Σ N⁴, and the second, which is negligible, makes up Σ N.
    fn add_strata(&self, block: &mut Block) {
        let [first, second, fourth] = self.powers;
        let heavy = (fourth / second).sqrt();
        for (size, total) in [(heavy, second / heavy), (heavy * NEGLIGIBLE, first - second / heavy)] {
            if total <= 0.0 {
                continue;
            }
            let cells = self.cells(size, |at| self.arms[at].standardised / first);
            for (at, (cell, arm)) in cells.iter().zip(&self.arms).enumerate() {
                let count = second / arm.noise;
                let record =
                    Record { count, weight: cell.weight / count, arm: at as u8, ..Record::default() };
                block.records.extend((arm.people > 0.0).then_some(record));
            }
            block.cells.extend(cells);
            block.marks.push(Mark {
                copies: total / size,
                end: block.records.len() as u32,
                ..Mark::default()
            });
        }
    }
}

impl Weighed {
    /// The sums, and a block of made-up strata that stands for them. `size` gives N, as the database computed it.
    pub(super) fn new(
        arms: usize,
        heads: Vec<Block>,
        mut pools: Vec<WeighedPool>,
        size: impl Fn(&Stratum) -> f64,
    ) -> (Weighed, Block) {
        let (mut block, mut totals) = (Block { arms, ..Block::default() }, [0.0; 2]);
        for arm in pools.iter_mut().flat_map(|pool| &mut pool.arms) {
            arm.weight_covariance.weight = arm.weight * (1.0 - 1.0 / arm.people.max(1.0));
        }
        for pool in pools.iter_mut().filter(|pool| pool.powers[0] > 0.0) {
            pool.arms.iter_mut().for_each(|arm| arm.share = arm.weight);
            let whole = size(&Stratum { cells: &pool.cells(1.0, |_| 0.0), ..Stratum::default() });
            pool.arms.iter_mut().for_each(|arm| arm.share /= whole);
            pool.add_strata(&mut block);
            totals[0] += f64::from(pool.is_complete()) * pool.powers[0];
            totals[1] += pool.powers[0];
        }
        (Weighed { heads, pools, totals }, block)
    }
}
