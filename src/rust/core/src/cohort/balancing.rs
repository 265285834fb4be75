//! Many weak confounders are more than either model can learn, and what both shrink away stays as confounding. So each
//! arm's weights are balanced until it has the target group's means: first of the slopes and indicators, and then of
//! the sparse terms. That looks at no outcome.

use super::people::Cohort;
use super::weighting::Weighting;
use crate::model::dense::basis::Basis;
use crate::model::dense::design::Design;
use crate::model::dense::entropy::Balancing;
use crate::model::dense::term::{Shape, Term};
use crate::model::sets::entropy::balance_entropy;
use crate::runtime::{Job, Result};

/// A term that n people of an arm have is left with this much, over n, of its imbalance.
const PEOPLE_TO_BALANCE: f64 = 0.7;
/// A dense term is left with this much more, over the arm's effective people.
const PEOPLE_FOR_SLOPE: f64 = 20.0;
/// Balance may cost an arm the first factor of its effective people. With about as many terms as people it would
/// take nearly all, to mend what is mostly chance. The penalty is then raised until it costs only the second.
const MOST_COST: [f64; 2] = [2.0, 1.5];
const STIFFER: f64 = 4.0;

/// One arm's entries that are compared, with weights that add up to 1.
struct Arm<'a> {
    rows: &'a [u32],
    weights: &'a [f64],
    /// One over its effective people, or more if that is too little.
    penalty: f64,
    affordable: &'a dyn Fn(&[f64]) -> bool,
    job: &'a Job<'a>,
}

pub fn balance(weighting: &mut Weighting, cohort: &Cohort, job: &Job) -> Result<()> {
    let compared: Vec<u32> =
        cohort.entries().filter(|&at| weighting.is_compared[at]).map(|at| at as u32).collect();
    let shares: Vec<f64> =
        cohort.entries().map(|at| cohort.mass(at) * weighting.target[at] / weighting.whole).collect();
    let design = &Design::new(Basis::new(cohort.features.iter().filter(|own| !own.exact)).plain(), &[1.0]);
    if design.basis.terms.len() > 1 {
        let target = &design.totals(&compared, 1, |entry, _| shares[entry], job)?.remove(0);
        let stiffness = |(term, mean): (&Term, &f64)| {
            let is_slope = term.parts.iter().all(|part| part.shape == Shape::Slope);
            PEOPLE_TO_BALANCE + PEOPLE_FOR_SLOPE * if is_slope { 1.0 } else { mean * (1.0 - mean) }
        };
        let stiffness: Vec<f64> = design.basis.terms.iter().zip(target).map(stiffness).collect();
        reweigh(weighting, cohort, &compared, job, |Arm { rows, weights, penalty, affordable, job }| {
            let penalties: Vec<f64> = stiffness.iter().map(|own| own * penalty).collect();
            Balancing { design, rows, weights, target, job }.solve(&penalties, affordable)
        })?;
    }
    if let Some(terms) = cohort.terms.as_ref().filter(|terms| !terms.people.is_empty()) {
        let target = terms.totals(compared.iter().map(|&at| (at as usize, shares[at as usize])));
        reweigh(weighting, cohort, &compared, job, |Arm { rows, weights, penalty, affordable, job }| {
            balance_entropy(terms, rows, weights, &target, PEOPLE_TO_BALANCE * penalty, affordable, job)
        })?;
    }
    Ok(())
}

/// Gives each arm the weights that `solve` finds, under the least penalty that it can afford.
fn reweigh(
    weighting: &mut Weighting,
    cohort: &Cohort,
    compared: &[u32],
    job: &Job,
    solve: impl Fn(Arm) -> Result<Vec<f64>> + Sync,
) -> Result<()> {
    let weight = |&at: &u32| cohort.mass(at as usize) * weighting.parts[at as usize];
    let factors = job.map(cohort.arms, |arm| {
        let counts =
            |&at: &u32| cohort.arm[at as usize] as usize == arm && weighting.parts[at as usize] > 0.0;
        let rows: Vec<u32> = compared.iter().copied().filter(counts).collect();
        let weights: &[f64] = &Vec::from_iter(rows.iter().map(weight));
        // One over the arm's effective people.
        let squares = |weights: &[f64]| -> f64 {
            weights.iter().zip(&rows).map(|(own, &at)| own * own / cohort.counts[at as usize]).sum()
        };
        let (before, job) = (squares(weights), &job.inner());
        let (mut penalty, mut most) = (before, MOST_COST[0] * before);
        while penalty.is_normal() {
            // A step may overshoot, so only one far past the limit ends the attempt.
            let affordable = &|balanced: &[f64]| squares(balanced) <= 2.0 * most;
            let balanced = solve(Arm { rows: &rows, weights, penalty, affordable, job })?;
            if squares(&balanced) <= most {
                let factors = balanced.iter().zip(weights).map(|(new, old)| (new / old).max(1e-6));
                return Ok(rows.iter().copied().zip(factors).collect());
            }
            (penalty, most) = (STIFFER * penalty, MOST_COST[1] * before);
        }
        Ok(Vec::new())
    })?;
    factors.into_iter().flatten().for_each(|(entry, factor)| weighting.inverse[entry as usize] *= factor);
    weighting.set_parts(cohort);
    Ok(())
}
