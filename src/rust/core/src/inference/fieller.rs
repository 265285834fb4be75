//! The ratio of an instrument's effects on the outcome, y, and on the treatment, d. Its confidence set is Fieller's (1954), and
//! Anderson and Rubin's (1949): every b with (y − b·d)² ≤ q²·Var(y − b·d). It holds however weak the instrument is.

use super::across::covariance;
use super::{Fit, Inference};
use crate::math::critical_value;
use crate::runtime::{Caution, Error, Result};

/// Under this F the ratio itself is biased (Staiger and Stock, 1997).
const WEAK: f64 = 10.0;
/// A share of people that is no more than this is rounding.
const NOBODY: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub struct Stages {
    pub outcome: Inference,
    pub treatment: Inference,
    pub covariance: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ConfidenceSet {
    Between([f64; 2]),
    Outside([f64; 2]),
    Everything,
    /// There is no standard error.
    Unknown,
}

pub fn check_moved(treatment: &Fit) -> Result<()> {
    if treatment.effects[0].inference.estimate.abs() <= NOBODY {
        return Err(Error::NobodyMoved);
    }
    Ok(())
}

impl Stages {
    pub fn new(of_outcome: &Fit, of_treatment: &Fit) -> Stages {
        let [outcome, treatment] = [of_outcome, of_treatment].map(|fit| fit.effects[0].inference);
        // Rounding may put a perfect correlation past 1.
        let most = outcome.se * treatment.se;
        Stages { outcome, treatment, covariance: covariance(of_outcome, of_treatment).max(-most).min(most) }
    }

    /// It is infinite where the instrument decides everyone's treatment.
    pub fn f_statistic(&self) -> f64 {
        (self.treatment.estimate / self.treatment.se).powi(2)
    }

    pub fn caution(&self) -> Option<Caution> {
        Some(self.f_statistic()).filter(|&f| f < WEAK).map(Caution::WeakInstrument)
    }

    pub fn set(&self, level: f64) -> ConfidenceSet {
        let Stages { outcome: y, treatment: d, covariance } = *self;
        let q2 = critical_value(level, y.df).powi(2);
        let [a, c] = [d, y].map(|own| own.estimate.powi(2) - q2 * own.se.powi(2));
        let h = y.estimate * d.estimate - q2 * covariance;
        let (left, root) = (h * h - a * c, (h * h - a * c).max(0.0).sqrt());
        match a {
            _ if left.is_nan() => ConfidenceSet::Unknown,
            _ if a > 0.0 => ConfidenceSet::Between([(h - root) / a, (h + root) / a]),
            _ if a < 0.0 && left > 0.0 => ConfidenceSet::Outside([(h + root) / a, (h - root) / a]),
            _ => ConfidenceSet::Everything,
        }
    }

    /// Its standard error is the delta method's, which holds only for a strong instrument. Its interval is the least that
    /// holds the set.
    pub fn ratio(&self, level: f64) -> Inference {
        let (y, d) = (self.outcome, self.treatment);
        let estimate = y.estimate / d.estimate;
        let [low, high] = match self.set(level) {
            ConfidenceSet::Between(ends) => ends,
            ConfidenceSet::Unknown => [f64::NAN; 2],
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        };
        Inference { estimate, se: self.error(estimate) / d.estimate.abs(), df: y.df, low, high }
    }

    /// The test that the effect is b.
    pub fn p_value(&self, b: f64) -> f64 {
        let (y, d) = (self.outcome, self.treatment);
        Inference { estimate: y.estimate - b * d.estimate, se: self.error(b), ..y }.p_value()
    }

    /// The standard error of y − b·d.
    fn error(&self, b: f64) -> f64 {
        (self.outcome.se.powi(2) - 2.0 * b * self.covariance + (b * self.treatment.se).powi(2)).abs().sqrt()
    }

    /// The test of no effect, which is that of no effect of the instrument, with the ratio's sign.
    pub fn test(&self) -> Inference {
        Inference { estimate: self.outcome.estimate * self.treatment.estimate.signum(), ..self.outcome }
    }
}
