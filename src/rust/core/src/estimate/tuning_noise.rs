//! The analytic interval holds the polynomial's b fixed. This finds when that
//! matters, by adding each stratum's pull on the estimate through b.

use super::reach::{Reach, Tuning, BANDS};
use crate::data::profile::{Cohort, Profile};
use crate::data::table::Size;
use crate::estimate::weighted::{Means, Target, Weighting};
use crate::inference::interval::Caution;
use crate::inference::variance::{standard_error, Affine};
use crate::ARMS;

/// An error this many times the one reported lowers 95% coverage to 92.5%.
const TOLERATED: f64 = 1.1;

pub fn tuning_caution(
    profile: &Profile,
    weighting: &Weighting,
    means: &Means,
    target: Target,
) -> Option<Caution> {
    let Reach::Polynomial(b) = weighting.reach else {
        return None;
    };
    let gradient = means.gradient(target);
    let residual = |weighting: &Weighting, size: &Size, constant: f64| Affine {
        constant,
        slope: gradient.map(|g| g * weighting.omega(size)),
        centre: means.offset,
    };
    // The residuals' sum is quadratic in each b, so a central difference is exact.
    let sum_with = |arm: usize, band: usize, step: f64| -> f64 {
        let mut moved = b;
        moved[arm][band] += step;
        let weighting = Weighting { reach: Reach::Polynomial(moved), ..*weighting };
        profile
            .cohorts()
            .map(|cohort| cohort.strata * residual(&weighting, &cohort.size, 0.0).at(cohort.mean))
            .sum()
    };
    let slopes: [[f64; BANDS]; 2] =
        ARMS.map(|arm| std::array::from_fn(|band| sum_with(arm, band, 0.5) - sum_with(arm, band, -0.5)));

    let tuning = Tuning::on_counts(profile.cohorts());
    let pull = |size: &Size| -> f64 {
        if !weighting.reach.is_small(size) {
            return 0.0;
        }
        let mut rest = tuning.clone();
        ARMS.into_iter()
            .for_each(|arm| rest.add(arm, &Cohort { size: *size, strata: -1.0, mean: [0.0; 2] }, 1.0, 0.0));
        let without = rest.b();
        let changes =
            b.as_flattened().iter().zip(without.as_flattened()).map(|(with, without)| with - without);
        changes.zip(slopes.as_flattened()).map(|(change, slope)| change * slope).sum()
    };
    let se = |constant: &dyn Fn(&Size) -> f64| {
        standard_error(
            profile,
            &weighting.reach,
            |size| weighting.omega(size),
            |size| residual(weighting, size, constant(size)),
        )
    };
    let factor = se(&pull)? / se(&|_| 0.0).filter(|&fixed| fixed > 0.0)?;
    (factor > TOLERATED).then_some(Caution::TuningNoise(factor))
}
