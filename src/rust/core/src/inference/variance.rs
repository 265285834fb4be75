//! The analytic variance: a small stratum counts as one draw, and a large one
//! gives its delete-one-person jackknife.

use crate::data::profile::{Pool, Profile};
use crate::data::table::Size;
use crate::estimate::reach::Reach;
use crate::{ARMS, CONTROL, TREATED};

/// constant + Σ slope·(Ȳ − centre): a stratum's residual, given its size.
#[derive(Clone, Copy, Debug)]
pub struct Affine {
    pub constant: f64,
    pub slope: [f64; 2],
    pub centre: [f64; 2],
}

impl Affine {
    pub fn at(&self, mean: [f64; 2]) -> f64 {
        self.constant + ARMS.map(|arm| self.slope[arm] * (mean[arm] - self.centre[arm])).iter().sum::<f64>()
    }

    /// The sum of its squares over the strata of a pool.
    pub fn squares(&self, pool: &Pool) -> f64 {
        let [control, treated] = self.slope;
        let spread = control * control * pool.between[CONTROL]
            + 2.0 * control * treated * pool.cross
            + treated * treated * pool.between[TREATED];
        pool.cohort.strata * self.at(pool.cohort.mean).powi(2) + spread.max(0.0)
    }

    fn minus(&self, other: &Affine) -> Affine {
        let slope = ARMS.map(|arm| self.slope[arm] - other.slope[arm]);
        Affine { constant: self.constant - other.constant, slope, centre: self.centre }
    }
}

/// √(Σ v) / W, or `None` where one small stratum carries all the weight.
/// Every residual must have the same centre.
pub fn standard_error(
    profile: &Profile,
    reach: &Reach,
    omega: impl Fn(&Size) -> f64,
    residual: impl Fn(&Size) -> Affine,
) -> Option<f64> {
    let weight = profile.total(&omega);
    let mut variance = 0.0;
    for pool in &profile.pools {
        let size = &pool.cohort.size;
        variance += if reach.is_small(size) {
            let rest = 1.0 - omega(size) / weight;
            (rest > 1e-12).then(|| residual(size).squares(pool) / rest)?
        } else if pool.records.is_empty() {
            jackknife(pool, &residual)
        } else {
            weighted_jackknife(pool, &residual)
        };
    }
    Some(variance.sqrt() / weight)
}

/// Σᵢ (r − r without i)². As r is affine in each mean, an arm of T people gives
/// T·(r − r⁻)² + S·(slope of r⁻ / (T − 1))².
fn jackknife(pool: &Pool, residual: impl Fn(&Size) -> Affine) -> f64 {
    let size = pool.cohort.size;
    let whole = residual(&size);
    let of_arm = |arm: usize| {
        let (people, less) = (size.people[arm], residual(&size.without(arm, 1.0)));
        people * whole.minus(&less).squares(pool)
            + pool.within[arm] * (less.slope[arm] / (people - 1.0)).powi(2)
    };
    of_arm(CONTROL) + of_arm(TREATED)
}

fn weighted_jackknife(pool: &Pool, residual: impl Fn(&Size) -> Affine) -> f64 {
    let (size, mean) = (pool.cohort.size, pool.cohort.mean);
    let whole = residual(&size).at(mean);
    let terms = pool.records.iter().map(|record| {
        let (arm, mut moved) = (record.arm(), mean);
        let less = size.without(arm, record.weight);
        moved[arm] -= record.weight * (record.outcome - mean[arm]) / less.weight[arm];
        record.count * (whole - residual(&less).at(moved)).powi(2)
    });
    terms.sum()
}

/// Satterthwaite's (Σ q)² / Σ (q² / ν), with q = ω²·(1/T + 1/C).
pub fn degrees_of_freedom(profile: &Profile, reach: &Reach, omega: impl Fn(&Size) -> f64) -> f64 {
    let q = |size: &Size| {
        omega(size).powi(2) * size.people.iter().map(|people| 1.0 / people.max(1.0)).sum::<f64>()
    };
    let nu = |size: &Size| if reach.is_small(size) { 1.0 } else { size.smaller_arm() - 1.0 };
    profile.total(q).powi(2) / profile.total(|size| q(size).powi(2) / nu(size))
}
