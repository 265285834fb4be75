//! Functions of an estimator's means: one of them, or a contrast g(m) − g(m′).

use crate::runtime::{Error, Result};
use crate::CONTROL;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    Difference,
    Ratio,
    Odds,
}

impl Scale {
    /// g, which is infinite at and beyond the edges of its domain.
    pub fn link(self, mean: f64) -> f64 {
        match self {
            Scale::Difference => mean,
            Scale::Ratio => mean.max(0.0).ln(),
            Scale::Odds => mean.max(0.0).ln() - (1.0 - mean).max(0.0).ln(),
        }
    }

    fn slope(self, mean: f64) -> f64 {
        match self {
            Scale::Difference => 1.0,
            Scale::Ratio => 1.0 / mean,
            Scale::Odds => 1.0 / (mean * (1.0 - mean)),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Mean(usize),
    Contrast { scale: Scale, of: usize, against: usize },
}

impl Target {
    /// Each other arm against the reference.
    pub fn contrasts(arms: usize, scale: Scale) -> impl Iterator<Item = Target> {
        (1..arms).map(move |of| Target::Contrast { scale, of, against: CONTROL })
    }

    /// What a fit reports: those contrasts, and then each arm's mean.
    pub fn of_fit(arms: usize, scale: Scale) -> Vec<Target> {
        Target::contrasts(arms, scale).chain((0..arms).map(Target::Mean)).collect()
    }

    /// `mean` gives each mean from `origin`.
    #[inline]
    pub fn value(self, mean: impl Fn(usize) -> f64, origin: f64) -> Result<f64> {
        let (scale, of, against) = match self {
            Target::Mean(output) => return Ok(origin + mean(output)),
            Target::Contrast { scale, of, against } => (scale, (of, mean(of)), (against, mean(against))),
        };
        let gap = of.1 - against.1;
        if scale == Scale::Difference {
            return Ok(gap);
        }
        // A mean of exactly 0 or 1 can arrive with rounding error on it.
        let tolerance = 1e-13 * (origin.abs() + of.1.abs() + against.1.abs());
        for (arm, mean) in [against, of].map(|(arm, offset)| (arm, origin + offset)) {
            if mean <= tolerance || (scale == Scale::Odds && mean >= 1.0 - tolerance) {
                return Err(Error::MeanOutOfDomain {
                    arm,
                    mean: if mean.abs() <= tolerance { 0.0 } else { mean },
                });
            }
        }
        let base = origin + against.1;
        let log_ratio = (gap / base).ln_1p();
        Ok(if scale == Scale::Odds { log_ratio - (-gap / (1.0 - base)).ln_1p() } else { log_ratio })
    }

    /// The means on which `value` depends, each with its derivative.
    pub fn gradient(self, means: &[f64], origin: f64) -> [(usize, f64); 2] {
        match self {
            Target::Mean(output) => [(output, 1.0), (output, 0.0)],
            Target::Contrast { scale, of, against } => {
                [(of, scale.slope(origin + means[of])), (against, -scale.slope(origin + means[against]))]
            }
        }
    }
}
