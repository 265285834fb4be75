//! What every estimator returns.

use crate::math::distribution::{critical_value, two_sided_tail};
use crate::model::Link;
use crate::runtime::{Caution, Seed};

/// Below this many degrees of freedom an interval is not to be trusted.
pub const FEW_DF: f64 = 5.0;

#[derive(Clone, Copy, Debug)]
pub enum Interval {
    Analytic,
    Influence,
    Bootstrap { replicates: usize, seed: Seed },
    None,
}

/// An estimate with its uncertainty. What is not available is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Inference {
    pub estimate: f64,
    pub se: f64,
    pub df: f64,
    pub low: f64,
    pub high: f64,
}

impl Inference {
    pub fn point(estimate: f64) -> Self {
        Inference { estimate, se: f64::NAN, df: f64::NAN, low: f64::NAN, high: f64::NAN }
    }

    /// estimate ± t·se.
    pub fn wald(estimate: f64, se: f64, df: f64, level: f64) -> Self {
        Self::with_quantile(estimate, se, df, critical_value(level, df))
    }

    /// `wald`, for a t that is known already.
    pub fn with_quantile(estimate: f64, se: f64, df: f64, t: f64) -> Self {
        Inference { estimate, se, df, low: estimate - t * se, high: estimate + t * se }
    }

    /// `wald` for the logarithm of a positive estimate, carried back. Its standard error there is
    /// se / estimate, by the delta method.
    pub fn wald_on_log(estimate: f64, se: f64, df: f64, level: f64) -> Self {
        let log = Self::wald(estimate.ln(), se / estimate, df, level);
        Inference { estimate, se, df, low: log.low.exp(), high: log.high.exp() }
    }

    /// The same for the logit of a share. One at an end, or past it, has the plain interval, cut to where a share can lie.
    pub fn wald_on_logit(estimate: f64, se: f64, df: f64, level: f64) -> Self {
        let spread = estimate * (1.0 - estimate);
        if spread <= 0.0 {
            return Self::wald(estimate, se, df, level).within([0.0, 1.0]);
        }
        let logit = Self::wald(Link::Logit.linear(estimate), se / spread, df, level);
        Inference { estimate, se, df, low: Link::Logit.mean(logit.low), high: Link::Logit.mean(logit.high) }
    }

    /// With the interval cut to where the truth is known to lie.
    pub fn within(self, [least, most]: [f64; 2]) -> Self {
        Inference { low: self.low.clamp(least, most), high: self.high.clamp(least, most), ..self }
    }

    pub fn statistic(&self) -> f64 {
        if self.se > 0.0 {
            self.estimate / self.se
        } else {
            f64::NAN
        }
    }

    pub fn p_value(&self) -> f64 {
        two_sided_tail(self.statistic(), self.df)
    }
}

/// The standard error of a ratio from that of its logarithm, by the delta method.
pub fn ratio_error(ratio: f64, log_error: f64) -> f64 {
    ratio * log_error
}

/// seᵢ·seⱼ·rᵢⱼ within each run of `size` estimates. `correlations` holds a square matrix for each run.
pub fn covariances(errors: &[f64], correlations: &[f64], size: usize) -> Vec<f64> {
    let products =
        errors.chunks(size).flat_map(|run| run.iter().flat_map(|a| run.iter().map(move |b| a * b)));
    products.zip(correlations).map(|(product, correlation)| product * correlation).collect()
}

/// The result of any point estimator.
#[derive(Clone, Debug)]
pub struct Effect {
    pub inference: Inference,
    /// The bootstrap replicates that have an estimate.
    pub replicates: Vec<f64>,
    pub cautions: Vec<Caution>,
}

impl Effect {
    pub fn new(inference: Inference) -> Self {
        // Rounding can leave a trace of variance where there is none.
        let flat = inference.se <= 1e-14 * inference.estimate.abs();
        let cautions = if flat { vec![Caution::NoVariation] } else { Vec::new() };
        Effect { inference, replicates: Vec::new(), cautions }
    }
}
