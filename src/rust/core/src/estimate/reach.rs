//! h(own, other): how far an arm of `own` people may speak for the `other`
//! people in its stratum.

use crate::data::profile::Cohort;
use crate::data::table::Size;
use crate::ARMS;

pub const BANDS: usize = 6;

#[derive(Clone, Copy, Debug)]
pub enum Reach {
    /// h = 1: an empty arm speaks too, with the outcome 0.
    Always,
    /// h = 1 if the arm has anyone, else 0.
    IfSeen,
    /// h = 0, 1 + 2b, 1 − 2b², 1 for 0, 1, 2 and more people, with a b for
    /// each arm and each band of the other arm's count.
    Polynomial([[f64; BANDS]; 2]),
}

impl Reach {
    #[inline]
    pub fn h(&self, arm: usize, size: &Size) -> f64 {
        let own = size.people[arm];
        match self {
            Reach::Always => 1.0,
            Reach::Polynomial(b) if own == 1.0 => 1.0 + 2.0 * b[arm][band(size.people[1 - arm])],
            Reach::Polynomial(b) if own == 2.0 => 1.0 - 2.0 * b[arm][band(size.people[1 - arm])].powi(2),
            _ => f64::from(own > 0.0),
        }
    }

    /// Whether the variance takes a stratum as one draw. The jackknife cannot be
    /// used where h jumps, which is up to an arm of 3 for the polynomial.
    pub fn is_small(&self, size: &Size) -> bool {
        let zone = if matches!(self, Reach::Polynomial(_)) { 3.0 } else { 1.0 };
        size.total_people() <= 8.0 || size.smaller_arm() <= zone
    }
}

/// min(ceiling(log2(max(other, 1))), 5)
#[inline]
fn band(other: f64) -> usize {
    (other.clamp(1.0, 32.0) as u32).next_power_of_two().trailing_zeros() as usize
}

/// The sums from which each b comes, for a stratum-level y in [0, 1] and x = other·y.
#[derive(Clone, Default)]
pub struct Tuning([[BandSums; BANDS]; 2]);

#[derive(Clone, Copy, Default)]
struct BandSums {
    other: f64,
    other_squared: f64,
    /// Σx and Σx², over arms of one person and over arms of two.
    x: [f64; 2],
    x_squared: [f64; 2],
}

impl Tuning {
    /// The point estimator's sums, for which y = 1.
    pub fn on_counts(cohorts: impl Iterator<Item = Cohort>) -> Tuning {
        let mut tuning = Tuning::default();
        for cohort in cohorts {
            for arm in ARMS {
                tuning.add(arm, &cohort, 1.0, 0.0);
            }
        }
        tuning
    }

    /// Adds one arm of a cohort, whose y has this mean and centred sum of squares.
    #[inline]
    pub fn add(&mut self, arm: usize, cohort: &Cohort, mean: f64, squares: f64) {
        let (own, other) = (cohort.size.people[arm], cohort.size.people[1 - arm]);
        if own != 1.0 && own != 2.0 {
            return;
        }
        let sums = &mut self.0[arm][band(other)];
        sums.other += cohort.strata * other;
        sums.other_squared += cohort.strata * other * other;
        sums.x[usize::from(own == 2.0)] += other * cohort.strata * mean;
        sums.x_squared[usize::from(own == 2.0)] += other * other * (cohort.strata * mean * mean + squares);
    }

    /// b = max(Σ₁x − √Σ₁x², 0) / 2(Σ₂x + √Σ₂x² + 2c): the unseen-species ratio
    /// Σ₁x / 2Σ₂x, shrunk where the counts are few.
    pub fn b(&self) -> [[f64; BANDS]; 2] {
        self.0.map(|bands| {
            bands.map(|sums| {
                let c = (sums.other_squared / sums.other.max(1.0)).max(1.0);
                (sums.x[0] - sums.x_squared[0].sqrt()).max(0.0)
                    / (2.0 * (sums.x[1] + sums.x_squared[1].sqrt() + 2.0 * c))
            })
        })
    }
}
