//! From each person's propensity scores to their weights t, in the target group, and v, in their cell.

use super::people::Cohort;
use crate::estimate::Estimand;
use crate::runtime::{Job, Result};

/// No score counts as less than this part of the arm's share of the stratum,
pub const FLOOR: f64 = 0.1;
/// or less still, by the root of its people, in a cell of more than this many.
const PEOPLE_FOR_FLOOR: f64 = 2000.0;
const MOST_SCALINGS: usize = 50;

/// For one person of each entry, before their sampling weight.
pub struct Weighting {
    /// The score for each arm, by entry. Within a stratum that holds every arm, they add up to its people.
    pub scores: Vec<f64>,
    /// t.
    pub target: Vec<f64>,
    /// v. It is 0 in a stratum that lacks an arm.
    pub inverse: Vec<f64>,
    /// Their part in their own arm's mean: (ω/W)·v / Σ v, where ω is Σ t in a stratum that holds every arm.
    pub parts: Vec<f64>,
    /// Whether their stratum has people of every arm, and whether it has weight in every arm.
    pub is_complete: Vec<bool>,
    pub is_compared: Vec<bool>,
    /// W = Σ ω.
    pub(super) whole: f64,
}

/// The least score that counts, for an arm with this `share` of a stratum and so many `people` in it.
pub fn floor(share: f64, people: f64) -> f64 {
    FLOOR * share * (PEOPLE_FOR_FLOOR / people).sqrt().min(1.0)
}

impl Weighting {
    /// v = (score of the target's arms) / (score of one's own). For the ATO, v = h / (score of one's own) with
    /// 1/h = Σ 1/score (Li and Li, 2019), and t = v², whose error does not move with that of the scores.
    /// Any factors that are `kept` multiply v.
    pub fn new(
        cohort: &Cohort,
        mut scores: Vec<f64>,
        kept: Option<Vec<f64>>,
        estimand: Estimand,
        job: &Job,
    ) -> Result<Weighting> {
        let arms = cohort.arms;
        let mut target: Vec<f64> =
            cohort.arm.iter().map(|&arm| f64::from(estimand.includes(arm.into()))).collect();
        let (mut inverse, mut is_complete) = (vec![0.0; target.len()], vec![false; target.len()]);
        let (mut masses, mut floors) = (vec![0.0; arms], vec![0.0; arms]);
        for members in cohort.strata() {
            job.check()?;
            let entries = || members.iter().map(|&entry| entry as usize);
            masses.fill(0.0);
            floors.fill(0.0);
            for entry in entries() {
                masses[cohort.arm[entry] as usize] += cohort.mass(entry);
                floors[cohort.arm[entry] as usize] += cohort.counts[entry];
            }
            if floors.contains(&0.0) {
                continue;
            }
            calibrate(cohort, members, &masses, &mut scores, job)?;
            let whole: f64 = masses.iter().sum();
            floors.iter_mut().zip(&masses).for_each(|(own, mass)| *own = floor(mass / whole, *own));
            for entry in entries() {
                is_complete[entry] = true;
                let (own, scores) = (cohort.arm[entry] as usize, &scores[entry * arms..][..arms]);
                if estimand == Estimand::Ato {
                    inverse[entry] = 1.0 / scores.iter().map(|score| scores[own] / score).sum::<f64>();
                    target[entry] = inverse[entry].powi(2);
                } else {
                    let wanted: f64 =
                        (0..arms).filter(|&arm| estimand.includes(arm)).map(|arm| scores[arm]).sum();
                    inverse[entry] = (wanted / scores[own].max(floors[own])).max(target[entry]);
                }
            }
        }
        inverse.iter_mut().zip(kept.into_iter().flatten()).for_each(|(own, factor)| *own *= factor);
        let (parts, is_compared) = (vec![0.0; target.len()], vec![false; target.len()]);
        let mut weighting =
            Weighting { scores, parts, target, inverse, is_complete, is_compared, whole: 0.0 };
        weighting.set_parts(cohort);
        Ok(weighting)
    }

    /// The share of the target group that lies in strata which lack an arm.
    pub fn share_left_out(&self, cohort: &Cohort) -> f64 {
        let mut sums = [0.0; 2];
        cohort
            .entries()
            .for_each(|at| sums[usize::from(self.is_complete[at])] += cohort.mass(at) * self.target[at]);
        sums[0] / (sums[0] + sums[1])
    }

    pub(super) fn set_parts(&mut self, cohort: &Cohort) {
        let (mut totals, mut whole) = (vec![0.0; cohort.arms], 0.0);
        for members in cohort.strata() {
            let (entries, mut omega) = (members.iter().map(|&entry| entry as usize), 0.0);
            totals.fill(0.0);
            for entry in entries.clone() {
                totals[cohort.arm[entry] as usize] += cohort.mass(entry) * self.inverse[entry];
                omega += cohort.mass(entry) * self.target[entry];
            }
            if !totals.contains(&0.0) {
                entries.for_each(|at| {
                    self.is_compared[at] = true;
                    self.parts[at] = omega * self.inverse[at] / totals[cohort.arm[at] as usize]
                });
                whole += omega;
            }
        }
        self.parts.iter_mut().for_each(|part| *part /= whole.max(f64::MIN_POSITIVE));
        self.whole = whole;
    }
}

/// Gives the stratum an intercept of its own for each arm, by iterative proportional fitting. No model can
/// learn those of thousands of strata, and without them a stratum's weights would have the wrong shape.
fn calibrate(cohort: &Cohort, members: &[u32], masses: &[f64], scores: &mut [f64], job: &Job) -> Result<()> {
    let (arms, sums) = (masses.len(), &mut masses.to_vec()[..]);
    for _ in 0..MOST_SCALINGS {
        job.check()?;
        sums.fill(0.0);
        for &entry in members {
            let (mass, own) = (cohort.mass(entry as usize), &scores[entry as usize * arms..][..arms]);
            sums.iter_mut().zip(own).for_each(|(sum, score)| *sum += mass * score);
        }
        sums.iter_mut().zip(masses).for_each(|(sum, mass)| *sum = mass / *sum);
        for &entry in members {
            let own = &mut scores[entry as usize * arms..][..arms];
            let per_total = 1.0 / own.iter().zip(&*sums).map(|(score, factor)| score * factor).sum::<f64>();
            own.iter_mut().zip(&*sums).for_each(|(score, factor)| *score *= factor * per_total);
        }
        if sums.iter().all(|factor| (factor - 1.0).abs() < 1e-4) {
            break;
        }
    }
    Ok(())
}
