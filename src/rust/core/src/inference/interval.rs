//! What every estimator returns.

use crate::math::distribution::{critical_value, two_sided_tail};
use crate::runtime::random::Seed;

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
        let margin = critical_value(level, df) * se;
        Inference { estimate, se, df, low: estimate - margin, high: estimate + margin }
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

/// A reason to distrust a result. R turns each into a warning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Caution {
    /// The interval rests on this few degrees of freedom.
    FewDf(f64),
    /// One small stratum carries all the weight, so there is no standard error.
    DominantStratum,
    /// The estimate does not exist without one cluster, so there is no standard error.
    DominantCluster,
    /// An arm has only this many events, or non-events, of a 0/1 outcome.
    FewEvents(f64),
    /// With the noise in the polynomial's b, the standard error would be this many times larger.
    TuningNoise(f64),
    /// The standard error is zero.
    NoVariation,
    /// The plug-in's guessed bias, which exceeds half its standard error.
    PluginBias(f64),
    /// This many bootstrap replicates had no estimate.
    FailedReplicates(f64),
    /// The replicates centre this many of their standard deviations from the estimate.
    BootstrapShift(f64),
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
