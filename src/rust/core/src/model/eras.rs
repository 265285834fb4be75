//! One cause's hazard in every step, with the learner's terms and trees. Hazards are proportional within an era, and
//! follow-up is one era unless the data show that a term's effect changes with time.
//!
//! Given its baselines, a hazard model is a Poisson regression of events on expected events (Laird and Olivier, 1981). So
//! the learner cross-fits each person's relative hazard, and Breslow's baselines follow from those.

use super::dense::term::Term;
use super::hazard::Hazard;
use super::risk_sets::{cumulative, Gradients, RiskSets};
use super::{Learner, Split, Task};
use crate::model::dense::basis::Basis;
use crate::model::dense::ridge::Ridge;
use crate::runtime::{Job, Result};
use std::ops::Range;

/// Follow-up is halved, by its events, no more often than this.
const MOST_HALVINGS: usize = 2;

/// What the models of a cohort see.
pub trait Source<'a>: Sync {
    fn search(&self, task: &Task, job: &Job) -> Result<Vec<Term<'a>>>;

    fn basis(&self, found: &[Term<'a>], job: &Job) -> Result<Basis<'a>>;

    fn learner(&self, task: Task<'a>, ridge: Ridge<'a>, job: &Job) -> Result<Learner<'a>>;
}

pub struct Era<'a> {
    pub steps: Range<usize>,
    /// Within the era.
    pub risk_sets: RiskSets<'a>,
    pub learner: Learner<'a>,
}

/// The eras of `risk_sets`, for which the search has `found` these terms.
pub fn eras<'a>(
    risk_sets: RiskSets<'a>,
    found: &[Term<'a>],
    source: &impl Source<'a>,
    job: &Job,
) -> Result<Vec<Era<'a>>> {
    let (mut all, mut waiting) = (Vec::new(), vec![(0, risk_sets, found.to_vec(), 0)]);
    while let Some((start, risk_sets, found, halvings)) = waiting.pop() {
        let hazard = Hazard::fit(source.basis(&found, job)?, risk_sets, job)?;
        if let Some(middle) = if halvings < MOST_HALVINGS { hazard.turning_point(job)? } else { None } {
            for steps in [middle..hazard.risk_sets().steps, 0..middle] {
                let own = hazard.risk_sets().during(steps.clone());
                let found = source.search(&own.crude_task(), job)?;
                waiting.push((start + steps.start, own, found, halvings + 1));
            }
        } else {
            let (risk_sets, task, ridge) = hazard.into_poisson(job)?;
            let learner = source.learner(task, ridge, job)?;
            all.push(Era { steps: start..start + risk_sets.steps, risk_sets, learner });
        }
    }
    Ok(all)
}

/// An era's hazards, as the other folds predict them.
pub struct Predicted<'a> {
    pub era: &'a Era<'a>,
    /// For each row and arm.
    pub relative: Vec<f32>,
    /// For each arm and step.
    baselines: Vec<Vec<f64>>,
    events: Vec<Vec<f64>>,
}

impl<'a> Era<'a> {
    pub fn predict(&'a self, split: &Split, job: &Job) -> Result<Predicted<'a>> {
        Ok(self.with(self.learner.predict(split, job)?))
    }

    /// From each row's `relative` hazard in each arm.
    pub fn with(&'a self, relative: Vec<f32>) -> Predicted<'a> {
        let (sets, events) = (&self.risk_sets, self.risk_sets.events());
        let baselines =
            sets.baselines(&events, |row| relative[row * sets.arms + sets.arm[row] as usize].into());
        Predicted { era: self, relative, baselines, events }
    }
}

impl Predicted<'_> {
    /// Writes a row's hazard in an arm at the era's steps of `hazards`.
    #[inline]
    pub fn fill(&self, row: usize, arm: usize, hazards: &mut [f64]) {
        let relative = f64::from(self.relative[row * self.baselines.len() + arm]);
        let each = hazards[self.era.steps.clone()].iter_mut().zip(&self.baselines[arm]);
        each.for_each(|(hazard, baseline)| *hazard = baseline * relative);
    }

    /// Adds each person's influence through this model on each sum that has these `gradients` in an arm, and gives H⁻¹G for
    /// each. It is Σ (the gradient in a step's baseline / its events + z′H⁻¹G)·(D − λE), over the person's steps.
    pub fn add_influences(
        &self,
        arm: usize,
        gradients: &Gradients,
        influences: &mut [Vec<f32>],
        job: &Job,
    ) -> Result<Vec<Vec<f64>>> {
        let (Era { risk_sets: sets, learner, .. }, count) = (self.era, gradients.count);
        let own = |row: usize| f64::from(self.relative[row * sets.arms + sets.arm[row] as usize]);
        let shift = |step: usize, at: usize| match self.events[arm][step] {
            events if events > 0.0 => gradients.by_step[step * count + at] / events,
            _ => 0.0,
        };
        let shifted =
            |at: usize| cumulative((0..sets.steps).map(|step| shift(step, at) * self.baselines[arm][step]));
        let shifted: Vec<Vec<f64>> = (0..count).map(shifted).collect();
        let of_baselines = |row: usize, at: usize| {
            if sets.arm[row] as usize == arm {
                own(row) * sets.exposed(row, &shifted[at])
            } else {
                0.0
            }
        };
        // A higher relative hazard lowers the baselines.
        let gradient = |row: usize, at: usize| {
            f64::from(gradients.by_row[row * count + at]) - sets.mass(row) * of_baselines(row, at)
        };
        let solved = learner.ridge.solve_gradients(&vec![arm; count], gradient, job)?;
        let before: Vec<Vec<f64>> =
            self.baselines.iter().map(|own| cumulative(own.iter().copied())).collect();
        let residual = |row: usize| {
            f64::from(sets.times[row].event) - own(row) * sets.exposed(row, &before[sets.arm[row] as usize])
        };
        let residuals: Vec<f64> = (0..sets.times.len()).map(residual).collect();
        for (at, (kappa, influences)) in
            learner.ridge.linear(&solved, job)?.iter().zip(influences).enumerate()
        {
            for (row, (influence, time)) in influences.iter_mut().zip(&sets.times).enumerate() {
                let seen = if time.event && sets.arm[row] as usize == arm {
                    shift(time.steps as usize, at)
                } else {
                    0.0
                };
                *influence += (seen - of_baselines(row, at) + f64::from(kappa[row]) * residuals[row]) as f32;
            }
        }
        Ok(solved)
    }
}
