//! A stored contrast of two arms, on another scale.

use super::{Answer, Inference};
use crate::estimate::{Scale, Target};

/// `arms` are the reference and the other. Their covariance is what gives the `effect` its standard error on its own
/// scale, and the delta method carries that to the other.
pub fn rescale(arms: [Inference; 2], effect: &Inference, [own, other]: [Scale; 2], level: f64) -> Inference {
    let targets = [own, other].map(|scale| Target::Contrast { scale, of: 1, against: 0 });
    let answer = Answer::new(arms.map(|arm| arm.estimate).into(), targets.into(), 0.0, effect.df);
    let alone = answer.delta(|a, b| f64::from(a == b) * arms[a].se * arms[b].se);
    let together = answer.delta(|a, b| f64::from(a != b) * arms[a].se * arms[b].se);
    let correlation = if together[0] == 0.0 {
        0.0
    } else {
        ((effect.se.powi(2) - alone[0]) / together[0]).clamp(-1.0, 1.0)
    };
    let se = (alone[3] + correlation * together[3]).abs().sqrt();
    answer.values[1].map_or(Inference::point(f64::NAN), |value| Inference::wald(value, se, effect.df, level))
}
