//! Keeps each arm's curve of risks, or of restricted means, in its range and from falling with time.
//!
//! The estimate at each time stands alone, so noise can do either. The nearest curve that does neither is no farther
//! from the truth, and the same standard errors serve it (Westling, van der Laan and Carone, 2020).

use super::{Fit, Inference, Interval, Spec};
use crate::estimate::Target;
use crate::math::isotonic::isotonic;

/// One subgroup's fits in the order of their times, each with its support.
pub fn straighten(fits: &mut [(&mut Fit, [f64; 2])], spec: &Spec) {
    let curve = |arm: usize| {
        let within =
            |(fit, [least, most]): &(&mut Fit, [f64; 2])| fit.arms[arm].estimate.clamp(*least, *most);
        isotonic(&fits.iter().map(within).collect::<Vec<_>>())
    };
    let curves: Vec<Vec<f64>> = (0..fits.first().map_or(0, |first| first.0.arms.len())).map(curve).collect();
    for (time, (fit, support)) in fits.iter_mut().enumerate() {
        let means: Vec<f64> = curves.iter().map(|curve| curve[time]).collect();
        if fit.arms.iter().zip(&means).any(|(arm, mean)| arm.estimate != *mean) {
            move_to(fit, &means, *support, spec);
        }
    }
}

/// Gives the arms these `means`. Every interval moves with its estimate.
fn move_to(fit: &mut Fit, means: &[f64], support: [f64; 2], spec: &Spec) {
    for (arm, &mean) in fit.arms.iter_mut().zip(means) {
        *arm = moved(*arm, mean, spec).within(support);
    }
    for (effect, target) in fit.effects.iter_mut().zip(Target::contrasts(means.len(), spec.scale)) {
        let Ok(value) = target.value(|arm| means[arm], 0.0) else { continue };
        let shift = value - effect.inference.estimate;
        effect.replicates.iter_mut().for_each(|replicate| *replicate += shift);
        effect.inference = moved(effect.inference, value, spec);
    }
}

fn moved(old: Inference, estimate: f64, spec: &Spec) -> Inference {
    let shift = estimate - old.estimate;
    match spec.interval {
        Interval::Analytic | Interval::Influence => Inference::wald(estimate, old.se, old.df, spec.level),
        _ => Inference { estimate, low: old.low + shift, high: old.high + shift, ..old },
    }
}
