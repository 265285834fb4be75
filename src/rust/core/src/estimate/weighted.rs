//! One weighted estimator: m = Σ ω·Ȳ / Σ ω for each arm, then g(m1) − g(m0).

use super::reach::{Reach, Tuning};
use crate::data::profile::Cohort;
use crate::data::table::Size;
use crate::runtime::error::{Error, Result};
use crate::{ARMS, CONTROL, TREATED};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Homogeneous,
    Plugin,
    Polynomial,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Estimand {
    Ate,
    Att,
    Atc,
    Ato,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    Difference,
    Ratio,
    Odds,
}

/// ω, as a function of a stratum's size.
#[derive(Clone, Copy, Debug)]
pub struct Weighting {
    pub estimand: Estimand,
    pub reach: Reach,
}

impl Weighting {
    pub fn new(method: Method, estimand: Estimand, cohorts: impl Iterator<Item = Cohort>) -> Weighting {
        let reach = match method {
            // The overlap weights use no h, so every method gives one result.
            _ if estimand == Estimand::Ato => Reach::IfSeen,
            Method::Homogeneous => Reach::IfSeen,
            Method::Plugin => Reach::Always,
            Method::Polynomial => Reach::Polynomial(Tuning::on_counts(cohorts).b()),
        };
        Weighting { estimand, reach }
    }

    #[inline]
    pub fn omega(&self, size: &Size) -> f64 {
        // An arm counts as far as the other arm can speak for it.
        let share = |arm: usize| size.weight[arm] * self.reach.h(1 - arm, size);
        match self.estimand {
            Estimand::Ate => share(TREATED) + share(CONTROL),
            Estimand::Att => share(TREATED),
            Estimand::Atc => share(CONTROL),
            Estimand::Ato if size.has_both_arms() => {
                size.weight[TREATED] * size.weight[CONTROL] / size.total_weight()
            }
            Estimand::Ato => 0.0,
        }
    }

    /// Whether one-arm strata get any weight.
    pub fn fills_empty_arms(&self) -> bool {
        matches!(self.reach, Reach::Always)
    }

    /// A cohort's part in the sums that `Means::from_sums` takes.
    #[inline]
    pub fn sums(&self, cohort: &Cohort) -> Sums {
        let weight = cohort.strata * self.omega(&cohort.size);
        let overlap = f64::from(cohort.size.has_both_arms());
        [weight * cohort.mean[CONTROL], weight * cohort.mean[TREATED], weight, overlap]
    }

    pub fn means(&self, cohorts: impl Iterator<Item = Cohort>, origin: f64) -> Result<Means> {
        Means::from_sums(cohorts.fold([0.0; 4], |total, cohort| add(total, self.sums(&cohort))), origin)
    }
}

/// Σ ω·Ȳ0, Σ ω·Ȳ1, Σ ω, and the count of cohorts that have both arms.
pub type Sums = [f64; 4];

#[inline]
pub fn add(left: Sums, right: Sums) -> Sums {
    std::array::from_fn(|index| left[index] + right[index])
}

/// The arms' standardised means.
#[derive(Clone, Copy, Debug)]
pub struct Means {
    /// Measured from `origin`.
    pub offset: [f64; 2],
    pub origin: f64,
    /// W = Σ ω.
    pub weight: f64,
}

/// A function of the two means.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    Contrast(Scale),
    Arm(usize),
}

impl Means {
    pub fn from_sums([control, treated, weight, overlap]: Sums, origin: f64) -> Result<Means> {
        if overlap == 0.0 {
            return Err(Error::NoOverlap);
        }
        if weight <= 0.0 {
            return Err(Error::NoWeight);
        }
        Ok(Means { offset: [control / weight, treated / weight], origin, weight })
    }

    pub fn level(&self, arm: usize) -> f64 {
        self.origin + self.offset[arm]
    }

    pub fn value(&self, target: Target) -> Result<f64> {
        let gap = self.offset[TREATED] - self.offset[CONTROL];
        let scale = match target {
            Target::Arm(arm) => return Ok(self.level(arm)),
            Target::Contrast(Scale::Difference) => return Ok(gap),
            Target::Contrast(scale) => scale,
        };
        // A mean of exactly 0 or 1 can arrive with rounding error on it.
        let dust = 1e-13 * (self.origin.abs() + self.offset[CONTROL].abs() + self.offset[TREATED].abs());
        for arm in ARMS {
            let mean = self.level(arm);
            if mean <= dust || (scale == Scale::Odds && mean >= 1.0 - dust) {
                return Err(Error::MeanOutOfDomain {
                    arm,
                    mean: if mean.abs() <= dust { 0.0 } else { mean },
                });
            }
        }
        let log_ratio = (gap / self.level(CONTROL)).ln_1p();
        Ok(if scale == Scale::Odds {
            log_ratio - (-gap / (1.0 - self.level(CONTROL))).ln_1p()
        } else {
            log_ratio
        })
    }

    /// The derivative of `value` in each arm's mean.
    pub fn gradient(&self, target: Target) -> [f64; 2] {
        ARMS.map(|arm| {
            let (sign, mean) = (if arm == TREATED { 1.0 } else { -1.0 }, self.level(arm));
            match target {
                Target::Arm(wanted) => f64::from(arm == wanted),
                Target::Contrast(Scale::Difference) => sign,
                Target::Contrast(Scale::Ratio) => sign / mean,
                Target::Contrast(Scale::Odds) => sign / (mean * (1.0 - mean)),
            }
        })
    }
}
