//! The ridge penalty β′Λβ/2, in the design's coefficients.
//!
//! The model is stated with a main effect and its products with K − 1 centred contrasts. In terms of
//! an indicator's effects θ in the K arms, whose shares are p, the main effect is p′θ and the squared
//! products add up to 2·Σ(θ − θ̄)². So no arm is a reference.
//!
//! A rarity term is a fixed combination r of the indicators. It needs no coefficient: minimising it
//! out turns the indicators' penalty from I into (I + Σ rr′)⁻¹, and leaves the same fit.

use super::terms::Terms;
use crate::math::conjugate::dot;

pub const MAIN: f64 = 1.0;
/// On Σ(θ − θ̄)². With two arms that is 4 on (θ1 − θ0)².
pub const BY_ARM: f64 = 8.0;
pub const PAIR: f64 = 16.0;

pub struct Penalty<'a> {
    terms: &'a Terms,
    pub shares: Vec<f64>,
    /// 1 / (1 + r′r) for each confounder with a rarity term of its own, and 0 for the others.
    own: Vec<f64>,
    /// 1 / (1 + r′D⁻¹r) for the sum over confounders, where D = I + Σ rr′ over their own terms.
    summed: f64,
}

impl<'a> Penalty<'a> {
    pub fn new(terms: &'a Terms, shares: Vec<f64>) -> Self {
        let mut squares = vec![0.0; terms.has_rarity.len()];
        terms.indicators.iter().for_each(|each| squares[each.confounder] += each.rarity * each.rarity);
        let own: Vec<f64> = squares
            .iter()
            .zip(&terms.has_rarity)
            .map(|(square, &has)| f64::from(has) / (1.0 + square))
            .collect();
        let kept: f64 = squares.iter().zip(&own).map(|(square, &own)| square * kept_share(own)).sum();
        Penalty { terms, shares, own, summed: 1.0 / (1.0 + kept) }
    }

    /// Λ·β.
    pub fn times(&self, beta: &[f64]) -> Vec<f64> {
        let (arms, first_pair) = (self.shares.len(), self.terms.design.first_pair());
        let mut image = vec![0.0; arms];
        image.reserve_exact(beta.len() - arms);
        for effects in beta[arms..first_pair].chunks_exact(arms) {
            let (main, mean) = (dot(effects, &self.shares), effects.iter().sum::<f64>() / arms as f64);
            let parts = effects.iter().zip(&self.shares);
            image.extend(parts.map(|(effect, share)| MAIN * share * main + BY_ARM * (effect - mean)));
        }
        self.allow_for_rarity(&mut image[arms..]);
        image.extend(beta[first_pair..].iter().map(|effect| PAIR * effect));
        image
    }

    /// Multiplies each arm's effects by (I + Σ rr′)⁻¹, with Sherman and Morrison's formula twice.
    fn allow_for_rarity(&self, effects: &mut [f64]) {
        let (arms, indicators) = (self.shares.len(), &self.terms.indicators);
        let mut along = vec![0.0; self.own.len() * arms];
        for (indicator, effects) in indicators.iter().zip(effects.chunks_exact(arms)) {
            let along = &mut along[indicator.confounder * arms..][..arms];
            along.iter_mut().zip(effects).for_each(|(sum, effect)| *sum += indicator.rarity * effect);
        }
        for arm in 0..arms {
            let parts = self.own.iter().zip(along.chunks_exact(arms));
            let common = self.summed * parts.map(|(&own, along)| kept_share(own) * along[arm]).sum::<f64>();
            for (&own, along) in self.own.iter().zip(along.chunks_exact_mut(arms)) {
                along[arm] = own * along[arm] + kept_share(own) * common;
            }
        }
        for (indicator, effects) in indicators.iter().zip(effects.chunks_exact_mut(arms)) {
            let slopes = &along[indicator.confounder * arms..][..arms];
            effects.iter_mut().zip(slopes).for_each(|(effect, slope)| *effect -= indicator.rarity * slope);
        }
    }
}

/// D⁻¹r is this multiple of r, within one confounder.
fn kept_share(own: f64) -> f64 {
    if own > 0.0 {
        own
    } else {
        1.0
    }
}
