//! The covariance of the contrasts of several outcomes of the same people, such as the risks at the times of a curve.

use super::fit::Fit;
use super::hypothesis::{correlations, subgroup};
use super::several::Several;
use super::Spec;
use crate::data::Table;
use crate::estimate::{homogeneous, Target};
use crate::math::{dot, square};
use crate::runtime::{Job, Result};

/// The work grows with the square of a subgroup's contrasts, and the memory with that of everyone's.
const MOST_CONTRASTS: [usize; 2] = [100, 2000];

/// Whether it is worked out, for so many outcomes, arms and subgroups.
pub fn is_affordable(outcomes: usize, arms: usize, subgroups: usize) -> bool {
    let own = outcomes * (arms - 1);
    outcomes > 1 && own <= MOST_CONTRASTS[0] && own * subgroups <= MOST_CONTRASTS[1]
}

/// Each outcome's contrasts, where the estimates are each outcome's arms in turn.
pub fn targets(outcomes: usize, arms: usize, spec: &Spec) -> Vec<Target> {
    let of_outcome = |at: usize| {
        (1..arms).map(move |arm| Target::Contrast {
            scale: spec.scale,
            of: at * arms + arm,
            against: at * arms,
        })
    };
    (0..outcomes).flat_map(of_outcome).collect()
}

/// Their square matrix under exact matching, for independent people. `outcomes` have a value for each row.
pub fn of_plain_strata(table: &Table, outcomes: &[Vec<f64>], spec: &Spec, job: &Job) -> Result<Vec<f64>> {
    let (arms, estimand) = (table.frame.arms, spec.estimand.in_frame(&table.frame));
    let estimator = &*(homogeneous::METHOD.fit)(table, estimand, job)?;
    let mean = |at: usize| (at / arms, Vec::from_iter((0..arms).map(|arm| f64::from(arm == at % arms))));
    let estimates = &Vec::from_iter((0..outcomes.len() * arms).map(mean));
    let targets = targets(outcomes.len(), arms, spec);
    Ok(Several { estimator, outcomes, estimates }.answer(table, targets, estimand, job)?.covariance)
}

/// That of the first contrasts of two outcomes' fits.
pub fn covariance(first: &Fit, second: &Fit) -> f64 {
    match &first.across {
        Some(matrix) => matrix[1],
        None => dot(&first.deviations[0], &second.deviations[0]),
    }
}

/// The square matrix of the correlations of every contrast, by outcome and then by subgroup. `fits` have each outcome's subgroups.
pub fn all_correlations(tables: &[Table], fits: &[Vec<Option<&Fit>>], job: &Job) -> Result<Vec<f64>> {
    let (groups, contrasts) = (tables.len(), tables[0].frame.arms - 1);
    let place = |at: usize| (at / contrasts / groups, at / contrasts % groups, at % contrasts);
    let count = fits.len() * groups * contrasts;
    if tables[0].is_clustered() {
        let each = (0..count)
            .map(place)
            .map(|(outcome, group, at)| subgroup(&tables[group], fits[outcome][group], at));
        return Ok(correlations(&each.collect::<Vec<_>>(), job)?.concat());
    }
    let matrices =
        Vec::from_iter((0..groups).map(|group| fits.iter().find_map(|own| own[group]?.across.as_ref())));
    Ok(square(count, |a, b| {
        let [(group, a), (other, b)] =
            [a, b].map(place).map(|(outcome, group, at)| (group, outcome * contrasts + at));
        let entry =
            |a: usize, b: usize| matrices[group].map_or(f64::NAN, |own| own[a * fits.len() * contrasts + b]);
        let scale = (entry(a, a) * entry(b, b)).sqrt();
        if group != other || scale == 0.0 {
            0.0
        } else {
            entry(a, b) / scale
        }
    }))
}
