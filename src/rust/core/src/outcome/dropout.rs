//! A quick test of whether censoring follows the confounders, which spares most fits a model of it.

use super::steps::Steps;
use super::{FollowUp, Horizon, CENSORED};
use crate::coding::Column;
use crate::math::{add_to, f_tail};
use crate::runtime::{Job, Result};

/// So many rows show any dependence that is strong enough to matter.
const MOST_ROWS: usize = 20_000;
/// The level of each of the two tests.
const LEVEL: f64 = 0.01;
/// Levels that expect fewer censored people than this are tested as one.
const LEAST_EXPECTED: f64 = 5.0;

/// Compares the people censored at each level of a confounder, in each arm, with those that their group's
/// hazard of censoring leads one to expect. It asks whether one confounder stands out, or all do together.
pub fn follows_confounders(
    follow_up: &FollowUp,
    confounders: &[Column],
    horizon: Horizon,
    job: &Job,
) -> Result<bool> {
    let rows = sample(follow_up);
    let keys: Vec<(u64, f64)> = rows.iter().map(|&row| (follow_up.key(row), follow_up.count(row))).collect();
    let steps = Steps::new(&mut keys.clone(), &[horizon], job)?;
    let (width, arms) = (steps.times.len() + 1, follow_up.arms);
    // For each group and step: those who leave before it is over, and the censored among them.
    let mut leaving = vec![[0.0; 2]; follow_up.groups() * width];
    let place = |(&row, &(key, people)): (&usize, &(u64, f64))| {
        let exit = steps.exit(key);
        let (at, censored) =
            (follow_up.group(row) * width + exit.steps, f64::from(exit.status == CENSORED) * people);
        leaving[at] = [leaving[at][0] + people, leaving[at][1] + censored];
        (at, people, censored)
    };
    let places: Vec<(usize, f64, f64)> = rows.iter().zip(&keys).map(place).collect();
    let hazards: Vec<f64> = leaving.chunks_exact(width).flat_map(cumulative_hazard).collect();
    let expect =
        |&(at, count, censored): &(usize, f64, f64)| (at / width % arms, censored, count * hazards[at]);
    let people: Vec<(usize, f64, f64)> = places.iter().map(expect).collect();
    let tests = job.map(confounders.len(), |at| {
        let column = &confounders[at];
        // In a loop of their own, the scattered rows are fetched many at a time.
        let codes: Vec<u32> = rows.iter().map(|&row| column.code(row) as u32).collect();
        let mut cells = vec![[0.0; 2]; column.levels as usize * arms];
        for (&code, &(arm, censored, expected)) in codes.iter().zip(&people) {
            add_to(&mut cells[code as usize * arms + arm], &[censored, expected]);
        }
        let own = (0..arms).map(|arm| chi_square(cells.iter().skip(arm).step_by(arms)));
        Ok(own.fold([0.0; 2], sum_pairs))
    })?;
    let least = tests.iter().copied().map(tail).fold(1.0, f64::min);
    let total = tests.into_iter().fold([0.0; 2], sum_pairs);
    Ok(least * (confounders.len() as f64) < LEVEL && !confounders.is_empty() || tail(total) < LEVEL)
}

/// One row from each of some equal stretches, at a place that has no period.
fn sample(follow_up: &FollowUp) -> Vec<usize> {
    let selection = follow_up.selection;
    let kept = selection.keep.map_or(selection.rows, |keep| keep.iter().filter(|&&flag| flag != 0).count());
    let stride = kept.div_ceil(MOST_ROWS).max(1);
    let place =
        |start: usize| start + ((start as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 33) as usize % stride;
    let spread = (0..selection.rows).step_by(stride).map(place);
    spread.filter(|&row| row < selection.rows && selection.has(row)).collect()
}

fn cumulative_hazard(leaving: &[[f64; 2]]) -> impl Iterator<Item = f64> + '_ {
    let (mut at_risk, mut sum) = (leaving.iter().map(|own| own[0]).sum::<f64>(), 0.0);
    leaving.iter().map(move |&[all, censored]| {
        sum += if censored > 0.0 { censored / at_risk } else { 0.0 };
        at_risk -= all;
        sum
    })
}

/// Σ (O − E)² / E, and its degrees of freedom.
fn chi_square<'a>(cells: impl Iterator<Item = &'a [f64; 2]>) -> [f64; 2] {
    let (large, small): (Vec<[f64; 2]>, Vec<_>) = cells.partition(|cell| cell[1] >= LEAST_EXPECTED);
    let rest = small.into_iter().fold([0.0; 2], sum_pairs);
    let tested = large.iter().chain((rest[1] >= LEAST_EXPECTED).then_some(&rest));
    let terms: Vec<f64> = tested.map(|[seen, expected]| (seen - expected).powi(2) / expected).collect();
    [terms.iter().sum(), terms.len().saturating_sub(1) as f64]
}

fn sum_pairs(left: [f64; 2], right: [f64; 2]) -> [f64; 2] {
    [left[0] + right[0], left[1] + right[1]]
}

fn tail([statistic, df]: [f64; 2]) -> f64 {
    if df > 0.0 {
        f_tail(statistic / df, df, f64::INFINITY)
    } else {
        1.0
    }
}
