//! Categories with many small levels, such as hospitals of a few patients each.
//!
//! Both models shrink a small level's effect, and what both shrink away stays as confounding. So the levels of
//! such a category become sparse terms, on which the weights are balanced. With very small ones, not even that will do.

use crate::math::dot;
use crate::model::Feature;

/// A category needs this many levels for shrinkage to matter.
const MANY_LEVELS: usize = 30;
/// Levels under the first of these sizes need balancing, and those under the second cannot be balanced,
const SMALL: [f64; 2] = [50.0, 10.0];
/// if they hold this share of the people.
const MANY_PEOPLE: f64 = 0.25;
/// A category goes with a response if its χ² exceeds its mean by this many standard deviations.
const LEAST_Z: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Levels {
    Learnable,
    ToBalance,
    /// They go with both the arm and the outcome, and belong among the strata.
    TooSmall,
}

/// `responses` are each arm's indicator but the first's, and then the outcome.
pub fn judge(feature: &Feature, counts: &[f64], responses: &[Vec<f64>]) -> Levels {
    if feature.ordered || feature.people.len() < MANY_LEVELS {
        return Levels::Learnable;
    }
    let (sizes, people) = (feature.totals(counts.iter().copied()), counts.iter().sum::<f64>());
    let [small, tiny] =
        SMALL.map(|most| sizes.iter().filter(|&&size| size < most).sum::<f64>() >= MANY_PEOPLE * people);
    if !small {
        return Levels::Learnable;
    }
    let df = sizes.iter().filter(|&&size| size > 0.0).count() as f64 - 1.0;
    let goes_with = |response: &Vec<f64>| {
        let mean = dot(response, counts) / people;
        let deviations = || response.iter().zip(counts).map(|(value, count)| (value - mean, count));
        let variance = deviations().map(|(own, count)| count * own * own).sum::<f64>() / people;
        let totals = feature.totals(deviations().map(|(own, count)| count * own));
        let between: f64 = totals.iter().zip(&sizes).map(|(total, size)| total * total / size.max(1.0)).sum();
        // Levels of one person show nothing, so they add no noise either.
        between / variance - df > LEAST_Z * (2.0 * df * (1.0 - df / people).max(0.01)).sqrt()
    };
    let (arms, outcome) = responses.split_at(responses.len() - 1);
    match (arms.iter().any(goes_with), tiny && goes_with(&outcome[0])) {
        (false, _) => Levels::Learnable,
        (true, false) => Levels::ToBalance,
        (true, true) => Levels::TooSmall,
    }
}
