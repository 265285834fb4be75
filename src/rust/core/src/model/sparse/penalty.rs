//! The ridge penalty β′Λβ/2, in the design's coefficients.
//!
//! The model is stated with a main effect and its products with K − 1 centred contrasts. In terms of
//! an indicator's effects θ in the K arms, whose shares are p, the main effect is p′θ and the squared
//! products add up to 2·Σ(θ − θ̄)². So no arm is a reference.
//!
//! A slope, such as that on rarity, is a fixed combination r of the indicators. It needs no coefficient:
//! minimising it out turns the indicators' penalty from I into (I + Σ rr′)⁻¹, and leaves the same fit.
//!
//! A step in rarity is the difference between the effects of the bands on its two sides. Bands keep the
//! design short and nearly orthogonal, which nested steps would not.

use super::terms::{Slopes, Terms};
use crate::math::{add_scaled, dot};

pub const MAIN: f64 = 1.0;
/// On Σ(θ − θ̄)². With two arms that is 4 on (θ1 − θ0)².
pub const BY_ARM: f64 = 8.0;
pub const PAIR: f64 = 16.0;

pub struct Penalty<'a> {
    terms: &'a Terms,
    pub shares: Vec<f64>,
    /// (I + Σ rr′)⁻¹ is I − Σ uu′, by Sherman and Morrison's formula for one r after another.
    factors: Vec<Slopes>,
}

impl<'a> Penalty<'a> {
    pub fn new(terms: &'a Terms, shares: Vec<f64>) -> Self {
        // Two confounders share no indicator, so only the summed rarity meets the others' factors.
        let mut factors = Vec::new();
        for slopes in &terms.slopes {
            let mut values: Vec<Vec<f64>> = Vec::new();
            for slope in &slopes.values {
                let mut image = slope.clone();
                values.iter().for_each(|factor| add_scaled(&mut image, -dot(factor, slope), factor));
                values.push(factor(slope, image));
            }
            factors.push(Slopes { indicators: slopes.indicators.clone(), values });
        }
        let summed: Vec<f64> = terms.indicators.iter().map(|indicator| indicator.rarity).collect();
        let image = allow_for_slopes(&factors, &summed, 1);
        factors
            .push(Slopes { indicators: (0..summed.len()).collect(), values: vec![factor(&summed, image)] });
        Penalty { terms, shares, factors }
    }

    /// Λ·β.
    pub fn times(&self, beta: &[f64]) -> Vec<f64> {
        let (arms, first_pair) = (self.shares.len(), self.terms.design.first_pair());
        let mut plain = Vec::with_capacity(first_pair - arms);
        let upper_bands = first_pair - arms * self.terms.steps..first_pair - arms;
        let mut effects = beta[arms..first_pair].to_vec();
        upper_bands.clone().rev().for_each(|at| effects[at] -= effects[at - arms]);
        for effects in effects.chunks_exact(arms) {
            let (main, mean) = (dot(effects, &self.shares), effects.iter().sum::<f64>() / arms as f64);
            let parts = effects.iter().zip(&self.shares);
            plain.extend(parts.map(|(effect, share)| MAIN * share * main + BY_ARM * (effect - mean)));
        }
        upper_bands.for_each(|at| plain[at - arms] -= plain[at]);
        let mut image = vec![0.0; arms];
        image.extend(allow_for_slopes(&self.factors, &plain, arms));
        image.extend(beta[first_pair..].iter().map(|effect| PAIR * effect));
        image
    }
}

/// The u that r adds, given r's image under the factors before it.
fn factor(slope: &[f64], mut image: Vec<f64>) -> Vec<f64> {
    let length = (1.0 + dot(slope, &image)).sqrt();
    image.iter_mut().for_each(|value| *value /= length);
    image
}

/// Each arm's effects times I − Σ uu′.
fn allow_for_slopes(factors: &[Slopes], effects: &[f64], arms: usize) -> Vec<f64> {
    let (mut image, mut along) = (effects.to_vec(), vec![0.0; arms]);
    for Slopes { indicators, values } in factors {
        for factor in values {
            along.fill(0.0);
            for (&indicator, &value) in indicators.iter().zip(factor) {
                add_scaled(&mut along, value, &effects[indicator * arms..][..arms]);
            }
            for (&indicator, &value) in indicators.iter().zip(factor) {
                add_scaled(&mut image[indicator * arms..][..arms], -value, &along);
            }
        }
    }
    image
}
