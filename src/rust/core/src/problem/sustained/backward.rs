//! One strategy's pseudo-outcomes, from the last period back to the first, for every horizon at once.
//!
//! Q_k = h + (1 − h)(1 − d)·R_k is the modelled risk from period k on, where R_k regresses Q_k+1 on period k's terms. Each
//! step is undone by B(P, Y) = P + ē + γ·[ē_c − ē + r·(e − ē_c)], with e = Y − P among those kept, ē its mean and ē_c its cell's.

use super::forward::{Period, Step};
use super::history::History;
use super::models::Predicted;
use super::periods::Panel;
use crate::math::{add_outer, add_scaled, add_to, mean_and_sd, Factor};
use crate::model::features::clip;
use crate::model::FOLDS;
use crate::outcome::pseudo::EVENT;
use crate::runtime::{ensure_memory, Job, Result};

/// The ridge's penalty for each term, and that of its intercept.
const PENALTY: [f64; 2] = [0.25, 1e-6];

/// Each has a value for each horizon.
pub struct Values {
    pub estimates: Vec<f64>,
    pub models_alone: Vec<f64>,
    /// φ, with a row for each person.
    pub influences: Vec<f64>,
    /// The variance that heavy people with no event hide.
    pub hidden: Vec<f64>,
}

/// A row for each of some people. It has the pseudo-outcomes Z for the horizons, and then their like for the variance.
struct Outcomes {
    horizons: usize,
    values: Vec<f64>,
}

impl Outcomes {
    fn zeros(people: usize, horizons: usize) -> Outcomes {
        Outcomes { horizons, values: vec![0.0; people * 2 * horizons] }
    }

    fn row(&mut self, at: usize) -> &mut [f64] {
        &mut self.values[at * 2 * self.horizons..][..2 * self.horizons]
    }

    /// Turns Y into B(P, Y), for the rows at some `places`. For the variance, r − 1 is divided by 1 − s.
    fn undo(&mut self, step: &Step, places: impl Fn(usize) -> usize, predictions: &[f64]) {
        let (count, width) = (self.horizons, 2 * self.horizons);
        let (mut cells, mut overall, mut whole) =
            (vec![0.0; step.cells.len() * width], vec![0.0; width], 0.0);
        for (at, own) in step.people.iter().enumerate().filter(|own| step.keeps(own.0)) {
            let (predicted, row) = (&predictions[places(at) * count..][..count], self.row(places(at)));
            row.chunks_exact_mut(count).for_each(|half| add_scaled(half, -1.0, predicted));
            add_scaled(&mut cells[own.cell as usize * width..], own.share, row);
        }
        for (means, [weight, kept]) in cells.chunks_exact(width).zip(&step.cells) {
            add_scaled(&mut overall, *weight, means);
            whole += if *kept > 0.0 { *weight } else { 0.0 };
        }
        overall.iter_mut().for_each(|sum| *sum /= whole);
        for (at, own) in step.people.iter().enumerate() {
            let is_few = step.cells[own.cell as usize][1] < 2.0;
            let means = if is_few { &overall[..] } else { &cells[own.cell as usize * width..][..width] };
            let levered =
                if step.keeps(at) && !is_few { 1.0 + (own.gain - 1.0) / (1.0 - own.share) } else { own.gain };
            let (predicted, row) = (&predictions[places(at) * count..][..count], self.row(places(at)));
            for (half, gain) in [own.gain, levered].into_iter().enumerate() {
                let each = row[half * count..]
                    .iter_mut()
                    .zip(predicted)
                    .zip(means[half * count..].iter().zip(&overall[half * count..]));
                each.for_each(|((e, p), (cell, all))| {
                    *e = p + all + step.boost * (cell - all + gain * (*e - cell))
                });
            }
        }
    }
}

/// `horizons` are periods, in rising order, and the last is the panel's end.
pub fn backward(
    panel: &Panel,
    (strategy, steps): (usize, &[Period]),
    models: Option<(&History, &[Predicted])>,
    horizons: &[usize],
    job: &Job,
) -> Result<Values> {
    let (periods, people) = (&panel.periods, panel.people.len() as f64);
    ensure_memory(panel.people.len(), 8 * (7 * horizons.len() + models.map_or(0, |own| own.0.terms.len())))?;
    let (mut later, mut onward, mut hidden) = (Outcomes::zeros(0, 0), Vec::new(), vec![0.0; horizons.len()]);
    for (Period { rows, follow, survivors, stay }, period) in steps.iter().zip(1..steps.len() + 1).rev() {
        job.check()?;
        let (first, arm) = (horizons.partition_point(|&end| end < period), |row: u32| {
            periods.given(strategy, row as usize).0
        });
        let predicted = |row: u32| models.map_or(Predicted::BLIND, |own| own.1[row as usize]);
        let hazards = Vec::from_iter(rows.iter().map(|&row| f64::from(predicted(row).event[arm(row)])));
        // The horizons that end in this period come first, and have nothing after it.
        let (count, new) = (horizons.len() - first, horizons.len() - first - later.horizons);
        let (mut outcomes, mut rest) = (Outcomes::zeros(rows.len(), count), vec![0.0; rows.len() * count]);
        if let Some(stay) = stay {
            let going_on = Vec::from_iter(
                (0..survivors.len()).filter(|&at| stay.keeps(at)).map(|at| survivors[at] as usize),
            );
            if period == panel.end {
                going_on.iter().for_each(|&at| outcomes.row(at).fill(panel.outcome(rows[at] as usize)));
                rest.copy_from_slice(&hazards);
            } else {
                for (&at, next) in going_on.iter().zip(later.values.chunks_exact(2 * later.horizons)) {
                    let halves = outcomes.row(at).chunks_exact_mut(count).zip(next.chunks_exact(count - new));
                    halves.for_each(|(own, next)| own[new..].copy_from_slice(next));
                }
                if let Some((history, _)) = models {
                    let terms = terms_of(history, rows, &hazards, arm);
                    let fold = |at: usize| {
                        panel.unit[panel.people.partition_point(|own| own.end <= rows[at] as usize)] as usize
                            % FOLDS
                    };
                    regress(
                        &terms,
                        &Vec::from_iter((0..rows.len()).map(fold)),
                        (&going_on, &onward),
                        &mut rest,
                        job,
                    )?;
                }
            }
            outcomes.undo(stay, |at| survivors[at] as usize, &rest);
        }
        for (at, ((&row, hazard), rest)) in rows
            .iter()
            .zip(&hazards)
            .zip(rest.chunks_exact_mut(count))
            .enumerate()
            .filter(|_| !panel.is_final())
        {
            let (event, free) = (
                f64::from(periods.status[row as usize] as usize == EVENT),
                (1.0 - hazard) * (1.0 - f64::from(predicted(row).death[arm(row)])),
            );
            let missed =
                f64::from(models.is_some()) * (follow.weight(at) / people).powi(2) * (hazard - event);
            outcomes.row(at).iter_mut().for_each(|value| *value += event);
            for (rest, hidden) in rest.iter_mut().zip(&mut hidden[first..]) {
                *hidden += missed * (1.0 - *rest).powi(2);
                *rest = hazard + free * *rest;
            }
        }
        outcomes.undo(follow, |at| at, &rest);
        (later, onward) = (outcomes, rest);
    }
    let (count, mut means, mut models_alone) =
        (horizons.len(), vec![0.0; 2 * horizons.len()], vec![0.0; horizons.len()]);
    later.values.chunks_exact(2 * count).for_each(|row| add_scaled(&mut means, 1.0 / people, row));
    onward.chunks_exact(count).for_each(|row| add_scaled(&mut models_alone, 1.0 / people, row));
    let centre = means.split_off(count);
    let influences = later
        .values
        .chunks_exact(2 * count)
        .flat_map(|row| row[count..].iter().zip(&centre).map(|(own, mean)| (own - mean) / people));
    Ok(Values {
        estimates: means,
        models_alone,
        influences: influences.collect(),
        hidden: hidden.into_iter().map(|own| own.max(0.0)).collect(),
    })
}

/// A row for each: 1, the history's terms, the strategy's treatment, and the z-score of the hazard.
fn terms_of(history: &History, rows: &[u32], hazards: &[f64], arm: impl Fn(u32) -> usize) -> Vec<f64> {
    let ((mean, sd), mut terms) =
        (mean_and_sd(hazards), Vec::with_capacity(rows.len() * (history.terms.len() + 3)));
    for (&row, hazard) in rows.iter().zip(hazards) {
        terms.push(1.0);
        history.extend(row as usize, &mut terms);
        terms.extend([
            arm(row) as f64,
            if sd > 1e-6 * mean.abs() { clip(((hazard - mean) / sd) as f32).into() } else { 0.0 },
        ]);
    }
    terms
}

/// Writes in the end of each row of `predictions` the ridge of the `responses` of those who are `known`, from the other folds.
/// It is never clipped, since that bias would compound.
fn regress(
    terms: &[f64],
    folds: &[usize],
    (known, responses): (&[usize], &[f64]),
    predictions: &mut [f64],
    job: &Job,
) -> Result<()> {
    let (size, count, width) =
        (terms.len() / folds.len(), responses.len() / known.len(), predictions.len() / folds.len());
    // For each fold and then for all: X′X, and a row of X′Y for each term.
    let mut sums = vec![vec![0.0; size * (size + count)]; FOLDS + 1];
    for (step, (&at, y)) in known.iter().zip(responses.chunks_exact(count)).enumerate() {
        job.poll(step)?;
        let ((gram, scores), x) = (sums[folds[at]].split_at_mut(size * size), &terms[at * size..][..size]);
        add_outer(gram, 1.0, x);
        scores.chunks_exact_mut(count).zip(x).for_each(|(line, &x)| add_scaled(line, x, y));
    }
    let (each, whole) = sums.split_at_mut(FOLDS);
    each.iter().for_each(|own| add_to(&mut whole[0], own));
    let slopes = each.iter().map(|own| {
        let left = |at: usize| whole[0][at] - own[at];
        let penalty = |a: usize| if a > 0 { PENALTY[0] * size as f64 } else { PENALTY[1] };
        let factor = Factor::new(size, |a, b| left(a * size + b) + f64::from(a == b) * penalty(a));
        let solved = Vec::from_iter((0..count).map(|at| {
            factor.solve(&Vec::from_iter((0..size).map(|term| left(size * size + term * count + at))))
        }));
        Vec::from_iter((0..size).flat_map(|term| solved.iter().map(move |own| own[term])))
    });
    let slopes: Vec<Vec<f64>> = slopes.collect();
    for ((row, x), &fold) in predictions.chunks_exact_mut(width).zip(terms.chunks_exact(size)).zip(folds) {
        slopes[fold]
            .chunks_exact(count)
            .zip(x)
            .for_each(|(line, &x)| add_scaled(&mut row[width - count..], x, line));
    }
    Ok(())
}
