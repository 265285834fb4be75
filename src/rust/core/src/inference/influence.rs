//! The standard error of the paper's Theorem 8, √(Σ φ²) / n, for the ATE with
//! φ = μ1 − μ0 − ψ + (A/π − (1 − A)/(1 − π))·(Y − μ_A).

use super::variance::Affine;
use crate::data::profile::Profile;
use crate::estimate::weighted::{Means, Target, Weighting};
use crate::ARMS;

/// Takes the strata to which `weighting` gives weight.
pub fn standard_error(profile: &Profile, weighting: &Weighting, means: &Means, target: Target) -> f64 {
    let slope = means.gradient(target);
    let between = Affine { constant: 0.0, slope, centre: means.offset };
    let terms = profile.pools.iter().map(|pool| {
        let (size, people) = (&pool.cohort.size, weighting.omega(&pool.cohort.size));
        let within =
            ARMS.map(|arm| pool.within[arm] * (slope[arm] * people / size.people[arm].max(1.0)).powi(2));
        people * between.squares(pool) + within.iter().sum::<f64>()
    });
    terms.sum::<f64>().sqrt() / means.weight
}
