//! Tells copies of a row from people who are alike by chance.
//!
//! A model that is trained on one copy predicts the other too well, so copies must share a fold, and they
//! add nothing to precision. People who are
//! alike by chance must not share one: held out together, they would be predicted from just those who are unlike them.
//! Copies show in that people with the same confounders nearly always have the same arm and outcome too.

use crate::math::agreement::agreement;

/// People with the same confounders are copies if their κ, for the arm and for the outcome, reaches this.
const COPIED: f64 = 0.5;
/// A κ means little unless chance would make this many groups disagree.
const LEAST_DISAGREEMENTS: f64 = 10.0;
/// Confounders that this share of people have in common are no sign of one person.
const MOST_SHARE: f64 = 0.05;
/// So many counts with one divisor are no accident.
const MANY_COUNTS: usize = 20;

/// The independent draws behind each entry's `counts`. `patterns` list the entries that have the same confounders.
pub fn draws(counts: &[f64], arm: &[u8], outcome: impl Fn(usize) -> u64, patterns: &[&[u32]]) -> Vec<f64> {
    let least = counts.iter().copied().fold(f64::INFINITY, f64::min);
    let plain = counts.iter().filter(|&&count| count == least).count();
    let repeated = least > 1.0 && plain >= MANY_COUNTS.max(counts.len() / 2);
    if repeated && counts.iter().all(|count| count % least == 0.0) {
        return counts.iter().map(|count| count / least).collect();
    }
    let most = MOST_SHARE * counts.iter().sum::<f64>();
    let size = |members: &[u32]| members.iter().map(|&at| counts[at as usize]).sum::<f64>();
    let small: Vec<&[u32]> = patterns.iter().copied().filter(|members| size(members) <= most).collect();
    let found = [agreement(&small, counts, |at| arm[at].into()), agreement(&small, counts, outcome)];
    let mut draws = counts.to_vec();
    // A κ is NaN where all agree, as they do if none has the event.
    if !found.iter().any(|own| own.kappa < COPIED)
        && found.iter().any(|own| own.disagreements >= LEAST_DISAGREEMENTS)
    {
        small.iter().copied().flatten().for_each(|&at| draws[at as usize] = 1.0);
    }
    draws
}
