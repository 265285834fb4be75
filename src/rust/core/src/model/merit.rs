//! How well a model predicts those whom it has not seen, and what its predictions rest on.

use super::risk_sets::{RiskSets, TimeAtRisk};
use super::{Subject, Task};
use crate::math::add_to;
use crate::runtime::{Job, Result};

/// Some of a model's terms, and the sum of squares that they give its linear predictor.
#[derive(Clone, Debug)]
pub struct Contribution {
    /// What they describe. There are none for the trees.
    pub subjects: Vec<Subject>,
    pub squares: f64,
}

/// Joins those that describe the same, and scales them to add up to 1, the largest first.
pub fn shares(mut all: Vec<Contribution>) -> Vec<Contribution> {
    all.retain(|own| own.squares > 0.0);
    all.sort_by(|a, b| a.subjects.cmp(&b.subjects));
    all.dedup_by(|next, kept| {
        kept.squares += if next.subjects == kept.subjects { next.squares } else { 0.0 };
        next.subjects == kept.subjects
    });
    let whole: f64 = all.iter().map(|own| own.squares).sum();
    all.iter_mut().for_each(|own| own.squares /= whole);
    all.sort_by(|a, b| b.squares.total_cmp(&a.squares));
    all
}

/// 1 − Σ (y − mean)² / Σ (y − its arm's average)², with each row's weight.
pub fn explained(task: &Task, mean: impl Fn(usize) -> f64) -> f64 {
    let (rows, mut sums, mut squares) = (0..task.y.len(), vec![[0.0; 2]; task.arms], [0.0; 2]);
    rows.clone().for_each(|row| {
        add_to(&mut sums[task.arm[row] as usize], &[task.mass(row), task.mass(row) * task.y[row]])
    });
    for (row, [mass, total]) in
        rows.filter(|&row| task.mass(row) > 0.0).map(|row| (row, sums[task.arm[row] as usize]))
    {
        add_to(
            &mut squares,
            &[mean(row), total / mass].map(|own| task.mass(row) * (task.y[row] - own).powi(2)),
        );
    }
    if squares[1] > 0.0 {
        1.0 - squares[0] / squares[1]
    } else {
        f64::NAN
    }
}

/// The area under the ROC curve within the arms, or NaN unless y is 0 or 1.
pub fn area(task: &Task, mean: impl Fn(usize) -> f64, job: &Job) -> Result<f64> {
    if task.y.iter().zip(&*task.weights).any(|(&y, &weight)| weight > 0.0 && y != 0.0 && y != 1.0) {
        return Ok(f64::NAN);
    }
    let times =
        task.y.iter().map(|&y| TimeAtRisk { steps: u32::from(y == 0.0), failed: y > 0.0, event: y > 0.0 });
    let Task { counts, ref weights, arm, arms, .. } = *task;
    let [concordant, all] =
        pairs(&RiskSets { times: times.collect(), steps: 1, counts, weights, arm, arms }, mean, job)?;
    Ok(concordant / all)
}

/// Rows are in a random order, and so many tell a c statistic well enough.
const MOST_RANKED: usize = 1 << 18;
/// Risks count as equal if they differ by less than this share.
const TIED: f32 = 0.005;

/// Of the pairs in one arm in which one had the event in a step that the other came through: those in which the first
/// has the higher `risk`, with ties as halves, and all. Their ratio is Harrell's c.
pub fn pairs(sets: &RiskSets, risk: impl Fn(usize) -> f64, job: &Job) -> Result<[f64; 2]> {
    let mut order: Vec<(f32, u32)> =
        (0..sets.times.len().min(MOST_RANKED)).map(|row| (risk(row) as f32, row as u32)).collect();
    job.sort(&mut order, &|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
    // People who are alike differ a trifle out of fold, and always against their own outcomes. They must count as tied.
    let mut first = f32::NAN;
    for own in &mut order {
        let is_tied = own.0 - first <= TIED * first.abs().min((1.0 - first).abs());
        first = if is_tied { first } else { own.0 };
        own.0 = first;
    }
    // The weight of those so far, by arm and by the steps that they came through.
    let (mut lower, mut concordant) = (vec![vec![0.0; sets.steps + 1]; sets.arms], 0.0);
    let against = |lower: &[Vec<f64>], rows: &[(f32, u32)]| -> f64 {
        let cases = rows.iter().map(|own| own.1 as usize).filter(|&row| sets.times[row].event);
        let later = |row: usize| &lower[sets.arm[row] as usize][sets.times[row].steps as usize + 1..];
        cases.map(|row| sets.mass(row) * later(row).iter().sum::<f64>()).sum()
    };
    for equal in order.chunk_by(|a, b| a.0 == b.0) {
        concordant += against(&lower, equal) / 2.0;
        for row in equal.iter().map(|own| own.1 as usize) {
            lower[sets.arm[row] as usize][sets.times[row].steps as usize] += sets.mass(row);
        }
        concordant += against(&lower, equal) / 2.0;
    }
    Ok([concordant, against(&lower, &order)])
}
