//! What a fit holds.

use super::aspect::Aspect;
use super::balance::Balance;
use super::panel::Panel;
use super::tilt::weight_bias;
use crate::estimate::adjusted::overlap::Overlap;
use crate::estimate::target::{Scale, Target};
use crate::inference::hypothesis::{joint, Test};
use crate::inference::interval::{Effect, Inference};
use crate::model::link::Link;
use crate::runtime::caution::Caution;

/// What a print says of an adjusted fit.
pub struct Figures {
    pub splits: usize,
    pub link: Link,
    pub overlap: Overlap,
    /// The codes that record the outcome, each with its column.
    pub recorded: Vec<(usize, Aspect)>,
    /// The columns whose levels are too small to be modelled.
    pub too_fine: Vec<usize>,
    pub balance: Balance,
    /// For each contrast, the standard error that the splits add.
    pub split_noise: Vec<f64>,
    /// For each contrast, the standard error that takes the predictions as given.
    pub plain_errors: Vec<f64>,
}

pub struct Fit {
    /// Each other arm against the reference.
    pub effects: Vec<Effect>,
    /// Their square matrix of correlations.
    pub correlations: Vec<f64>,
    /// With more than two arms, the test that none differs.
    pub joint: Option<Test>,
    /// Each arm's standardised mean.
    pub arms: Vec<Inference>,
    /// The share of the target group in strata that lack an arm.
    pub left_out: f64,
    /// With clusters, each contrast's deviation for each.
    pub deviations: Vec<Vec<f64>>,
    pub panel: Option<Panel>,
    /// With modelled confounders.
    pub adjustment: Option<Box<Figures>>,
    /// Each contrast's standard error: the one reported, or else the analytic one.
    pub errors: Vec<f64>,
    /// Those of the effects, and those of the whole fit.
    pub cautions: Vec<Caution>,
}

impl Fit {
    /// Whether each arm's `bias` from the sampling weights matters to a contrast.
    pub fn weight_bias(&self, scale: Scale, bias: impl Fn(usize) -> f64) -> Option<Caution> {
        let means: Vec<f64> = self.arms.iter().map(|arm| arm.estimate).collect();
        weight_bias(Target::contrasts(means.len(), scale), &means, 0.0, bias, self.errors.iter().copied())
    }

    /// A fit of these contrasts alone, for an estimator that has a variance of its own.
    pub fn of_contrasts(contrasts: Vec<Inference>, correlation: impl Fn(usize, usize) -> f64) -> Fit {
        let correlations = pairs(contrasts.len(), correlation);
        let joint = (contrasts.len() > 1).then(|| joint(&contrasts, &correlations)).flatten();
        let errors = contrasts.iter().map(|contrast| contrast.se).collect();
        let effects: Vec<Effect> = contrasts.into_iter().map(Effect::new).collect();
        let cautions = Caution::distinct(effects.iter().flat_map(|effect| effect.cautions.clone()).collect());
        let (arms, deviations) = (Vec::new(), Vec::new());
        Fit {
            effects,
            correlations,
            joint,
            arms,
            left_out: f64::NAN,
            deviations,
            panel: None,
            adjustment: None,
            errors,
            cautions,
        }
    }
}

/// A square matrix of correlations.
pub fn pairs(count: usize, of: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let entry = |(row, column)| if row == column { 1.0 } else { of(row, column) };
    (0..count * count).map(|at| entry((at / count, at % count))).collect()
}
