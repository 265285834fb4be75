//! h(own, other): how far an arm of `own` people may speak for the `other` people in its stratum.
//!
//! h = 0, 1 + 2b, 1 − 2b², 1 for 0, 1, 2 and more people, with a b for each arm and each band of
//! `other`. Where every b is 0, an arm speaks for its whole stratum or not at all.

use crate::data::{Stratum, Table};
use crate::math::add_to;
use crate::runtime::{Job, Result};

pub const BANDS: usize = 6;
/// The jackknife cannot be used up to an arm of this many people, as h jumps there.
pub const ZONE: f64 = 3.0;
/// Below this z, the sizes of the strata are not those of a random sample.
const LEAST_Z: f64 = -3.0;

/// b, for each arm and band.
#[derive(Clone, Debug)]
pub struct Reach(pub Vec<[f64; BANDS]>);

impl Reach {
    pub fn none(arms: usize) -> Reach {
        Reach(vec![[0.0; BANDS]; arms])
    }

    #[inline]
    pub fn h(&self, arm: usize, own: f64, other: f64) -> f64 {
        if own == 1.0 {
            1.0 + 2.0 * self.0[arm][band(other)]
        } else if own == 2.0 {
            1.0 - 2.0 * self.0[arm][band(other)].powi(2)
        } else {
            f64::from(own > 0.0)
        }
    }
}

/// min(ceiling(log2(max(other, 1))), 5)
#[inline]
pub fn band(other: f64) -> usize {
    (other.clamp(1.0, 32.0) as u32).next_power_of_two().trailing_zeros() as usize
}

/// The sums from which one b comes, for a stratum-level y in [0, 1] and x = other·y.
/// For arms of 0, 1 and 2 people in turn: Σ other, Σ other², Σ x and Σ x².
#[derive(Clone, Copy, Default)]
pub struct BandSums([[f64; 4]; 3]);

const BAND_WIDTH: usize = 12;

#[inline]
fn band_terms(other: f64, [y, y_squared]: [f64; 2]) -> [f64; 4] {
    [other, other * other, other * y, other * other * y_squared]
}

impl BandSums {
    /// b = max(Σ₁x − √Σ₁x², 0) / 2(Σ₂x + √Σ₂x² + 2c): the unseen-species ratio
    /// Σ₁x / 2Σ₂x, shrunk where the counts are few.
    pub fn b(&self) -> f64 {
        let [_, one, two] = self.0;
        let c = ((one[1] + two[1]) / (one[0] + two[0]).max(1.0)).max(1.0);
        (one[2] - one[3].max(0.0).sqrt()).max(0.0) / (2.0 * (two[2] + two[3].max(0.0).sqrt() + 2.0 * c))
    }

    /// The sums for y = 1, less one stratum whose arm has one person or two.
    pub fn without(mut self, own: f64, other: f64) -> BandSums {
        let terms = band_terms(other, [1.0; 2]);
        self.0[own as usize].iter_mut().zip(terms).for_each(|(sum, term)| *sum -= term);
        self
    }

    /// The sums for y = 1, with one more typical stratum whose arm has two people.
    pub fn with_one_more(mut self) -> BandSums {
        let [others, squares, ..] = self.0[1];
        add_to(&mut self.0[2], &band_terms(squares / others.max(1.0), [1.0; 2]));
        self
    }

    /// Σ e and Σ e², for e = other·(1 − h) with b tuned on y = 1.
    fn shortfall(&self) -> [f64; 2] {
        let b = BandSums(self.0.map(|[other, squared, ..]| [other, squared, other, squared])).b();
        let parts = [1.0, -2.0 * b, 2.0 * b * b].into_iter().zip(self.0);
        parts.fold([0.0; 2], |[sum, squares], (gap, own)| [sum + gap * own[0], squares + gap * gap * own[1]])
    }
}

#[derive(Clone)]
pub struct Tuning(pub Vec<[BandSums; BANDS]>);

impl Tuning {
    /// `y` gives an arm's y and y², or their averages over the strata of a pool.
    pub fn new(table: &Table, job: &Job, y: impl Fn(&Stratum, usize) -> [f64; 2] + Sync) -> Result<Tuning> {
        let sums = table.sum(table.frame.arms * BANDS * BAND_WIDTH, job, |sums, stratum| {
            let people = stratum.people();
            for (arm, cell) in stratum.cells.iter().enumerate().filter(|(_, cell)| cell.people <= 2.0) {
                let other = people - cell.people;
                let first = (arm * BANDS + band(other)) * BAND_WIDTH + 4 * cell.people as usize;
                let terms = band_terms(other, y(stratum, arm));
                sums[first..].iter_mut().zip(terms).for_each(|(sum, term)| *sum += stratum.copies * term);
            }
        })?;
        let band =
            |flat: &[f64]| BandSums(std::array::from_fn(|own| std::array::from_fn(|at| flat[4 * own + at])));
        let arm = |flat: &[f64]| std::array::from_fn(|at| band(&flat[at * BAND_WIDTH..]));
        Ok(Tuning(sums.chunks_exact(BANDS * BAND_WIDTH).map(arm).collect()))
    }

    pub fn on_counts(table: &Table, job: &Job) -> Result<Tuning> {
        Tuning::new(table, job, |_, _| [1.0; 2])
    }

    pub fn reach(&self) -> Reach {
        Reach(self.0.iter().map(|bands| bands.map(|sums| sums.b())).collect())
    }

    /// In a random sample each stratum's e has a mean of at least 0. This is the least
    /// z = Σ e / √Σ e² of any arm, within a band or over all bands.
    pub fn least_z(&self) -> f64 {
        let z = |[sum, squares]: [f64; 2]| if squares > 0.0 { sum / squares.sqrt() } else { 0.0 };
        let of_arm = |bands: &[BandSums; BANDS]| {
            let each = bands.map(|sums| sums.shortfall());
            let all = each.iter().fold([0.0; 2], |total, band| [total[0] + band[0], total[1] + band[1]]);
            each.into_iter().map(z).fold(z(all), f64::min)
        };
        self.0.iter().map(of_arm).fold(f64::INFINITY, f64::min)
    }

    /// The least z, if it shows strata of fixed size, such as twins or matched sets.
    pub fn fixed_sizes(&self) -> Option<f64> {
        Some(self.least_z()).filter(|&z| z < LEAST_Z)
    }
}
