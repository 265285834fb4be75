//! The odds ratio between people of one stratum who are alike in the modelled confounders. It is Mantel and Haenszel's,
//! log Σ (ad/N) / Σ (bc/N), where the cells add up the weights of `cohort::matched` and N counts heads.

use super::seam::{Fitted, Kind, Problem, Problems, Study};
use crate::cohort::crossfit::{Assessment, Role};
use crate::cohort::matched::{MatchedModels, MatchedSets, Weighed};
use crate::cohort::{Cohort, Nuisance};
use crate::estimate::OWN;
use crate::model::{Link, Split};
use crate::runtime::{Error, Job, Result};
use crate::CONTROL;

pub const KIND: Kind = Kind { name: "odds", responses: &[], pose };

/// A tally has, for each contrast, the controls and the cases of the reference and then of the arm, and their people.
const CELLS: usize = 5;

/// Its predictions are each entry's weight in each contrast.
struct Odds<'a> {
    cohort: &'a Cohort,
    models: MatchedModels<'a>,
}

fn sets(cohort: &Cohort, split: &Split) -> MatchedSets {
    MatchedSets::of_strata(cohort, split, |entry| cohort.seen(0, entry) > 0.5)
}

fn pose<'a>(study: &mut Study<'a>, job: &Job) -> Result<Problems<'a>> {
    let cohort = study.models.cohort;
    let task = || {
        cohort.task(
            Link::Logit,
            cohort.entries().map(|at| cohort.seen(0, at)).collect(),
            &cohort.arm,
            cohort.arms,
        )
    };
    let basis = study.models.terms_for_pairs(task, job)?;
    let models = MatchedModels::new(&study.models, &basis, &sets(cohort, &study.models.split(0, job)?), job)?;
    Ok(vec![Box::new(Odds { cohort, models })])
}

impl Nuisance for Odds<'_> {
    fn predict(&self, split: &Split, job: &Job) -> Result<Vec<f64>> {
        let (sets, contrasts) = (sets(self.cohort, split), self.cohort.arms - 1);
        let (surprises, own) = (self.models.predict(&sets, split, job)?, &mut Weighed::default());
        let mut all = vec![0.0; self.cohort.counts.len() * contrasts];
        for (step, (set, at)) in
            sets.iter().flat_map(|set| (0..contrasts).map(move |at| (set, at))).enumerate()
        {
            job.poll(step)?;
            surprises.weigh(set, at + 1, own);
            for (member, weight) in own.members.iter().zip(&own.weights) {
                let entry = member.entry as usize;
                all[entry * contrasts + at] += weight * f64::from(member.amount) / self.cohort.counts[entry];
            }
        }
        Ok(all)
    }

    fn converged(&self) -> bool {
        self.models.converged()
    }

    fn assess(&self, _: &[f64], _: &Job) -> Result<Vec<Assessment>> {
        Ok(self.models.assess(Role::Response(0)))
    }
}

impl Problem for Odds<'_> {
    fn nuisances(&self) -> Vec<&dyn Nuisance> {
        vec![self]
    }

    fn widths(&self) -> [usize; 2] {
        [CELLS * (self.cohort.arms - 1), OWN + 2 * (self.cohort.arms - 1)]
    }

    fn tally(&self, fitted: &Fitted, entry: usize, weight: f64, tally: &mut [f64]) {
        let (own, is_case) = (self.cohort.arm[entry] as usize, self.cohort.seen(0, entry) > 0.5);
        let each =
            tally.chunks_exact_mut(CELLS).zip(&fitted.predictions[0][entry * (self.cohort.arms - 1)..]);
        for (_, (cells, surprise)) in (1..).zip(each).filter(|(arm, _)| own == *arm || own == CONTROL) {
            cells[2 * usize::from(own != CONTROL) + usize::from(is_case)] += weight * surprise;
            cells[CELLS - 1] += weight;
        }
    }

    fn terms(&self, tally: &[f64], _: bool, terms: &mut [f64]) -> f64 {
        for (cells, terms) in tally.chunks_exact(CELLS).zip(terms[OWN..].chunks_exact_mut(2)) {
            // A deletion leaves rounding in a cell that it empties.
            let cell =
                |at: usize| if cells[at] > 1e-12 * cells[CELLS - 1].max(1.0) { cells[at] } else { 0.0 };
            let people = cells[CELLS - 1].max(1e-9);
            terms.copy_from_slice(&[cell(3) * cell(0) / people, cell(2) * cell(1) / people]);
        }
        terms[OWN..].iter().sum()
    }

    fn check(&self, sums: &[f64]) -> Result<()> {
        check_sides(&sums[OWN..])
    }

    fn estimate(&self, sums: &[f64], arm: usize) -> f64 {
        log_ratio(&sums[OWN..], arm)
    }

    fn is_within_sets(&self) -> bool {
        true
    }

    fn has_arm_means(&self) -> bool {
        false
    }
}

/// `sides` have R and S for each contrast.
pub fn log_ratio(sides: &[f64], arm: usize) -> f64 {
    arm.checked_sub(1).map_or(0.0, |at| (sides[2 * at] / sides[2 * at + 1]).ln())
}

pub fn check_sides(sides: &[f64]) -> Result<()> {
    let lacking = (1..).zip(sides.chunks_exact(2)).find(|(_, own)| own.contains(&0.0));
    lacking.map_or(Ok(()), |(arm, own)| Err(Error::NoOddsRatio { arm, ratio: own[0] / own[1] }))
}
