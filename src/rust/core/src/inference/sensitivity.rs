//! How a difference moves with the effect in the people left out: estimate + M·δ, where M is
//! their share of the target group, and δ is how far their effect lies from what the fit assumes.

use super::interval::Inference;

pub fn shifted(fit: &Inference, share: f64, delta: f64) -> Inference {
    let step = share * delta;
    Inference { estimate: fit.estimate + step, low: fit.low + step, high: fit.high + step, ..*fit }
}

/// The δ nearest to 0 at which the interval touches 0.
pub fn tipping_point(fit: &Inference, share: f64) -> f64 {
    -(if fit.low.abs() <= fit.high.abs() { fit.low } else { fit.high }) / share
}

/// The δ at which the estimate is 0.
pub fn null_point(fit: &Inference, share: f64) -> f64 {
    -fit.estimate / share
}
