//! The common odds ratio of Mantel and Haenszel (1959), of each arm against the first.
//!
//! With a, b the arm's cases and controls, c, d the reference's and N their sum, it is
//! Σ (ad/N) / Σ (bc/N). The variance is that of Robins, Breslow and Greenland (1986), and the
//! covariances are Greenland's (1989). Both hold for few large strata and for many small ones.

use super::estimator::{Estimator, OWN, USABLE, WEIGHT};
use crate::data::{Cell, Stratum, Table};
use crate::math::add_to;
use crate::runtime::{Job, Result};
use crate::CONTROL;

/// One arm of one stratum.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Outcomes {
    pub cases: f64,
    pub controls: f64,
}

impl Outcomes {
    pub fn people(&self) -> f64 {
        self.cases + self.controls
    }
}

/// The counts of a cell with a 0/1 outcome and no sampling weights.
pub fn outcomes(cell: &Cell) -> Outcomes {
    let cases = (cell.people * cell.mean).round();
    Outcomes { cases, controls: cell.people - cases }
}

/// Strata and their people.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sets {
    pub strata: f64,
    pub people: f64,
}

/// What the strata of a subgroup add to its estimates.
#[derive(Clone, Copy, Debug, Default)]
pub struct SetCounts {
    pub informative: Sets,
    /// Those without a case, or without a control.
    pub one_outcome: Sets,
    /// The rest, in which no case and control differ as a contrast does.
    pub concordant: Sets,
}

/// ad/N and bc/N of one table.
fn products(arm: Outcomes, reference: Outcomes) -> [f64; 2] {
    let people = (arm.people() + reference.people()).max(1.0);
    [arm.cases * reference.controls / people, arm.controls * reference.cases / people]
}

/// Sums over strata, to which each stratum is added as its arms.
pub struct CommonOdds {
    /// For each contrast, Σ ad/N and Σ bc/N.
    pub sums: Vec<[f64; 2]>,
    /// For each contrast, Σ min(a, d) and Σ min(b, c): the most pairs that speak for each direction.
    pub pairs: Vec<[f64; 2]>,
    /// For two contrasts, what is divided by each product of one's `sums` with the other's.
    moments: Vec<[[f64; 2]; 2]>,
}

impl CommonOdds {
    pub fn new(arms: usize) -> Self {
        let zeros = vec![[0.0; 2]; arms - 1];
        CommonOdds { moments: vec![[[0.0; 2]; 2]; zeros.len().pow(2)], pairs: zeros.clone(), sums: zeros }
    }

    /// The table needs full detail.
    pub fn of_table(table: &Table, job: &Job) -> Result<(CommonOdds, SetCounts)> {
        let (mut odds, mut counts) = (CommonOdds::new(table.frame.arms), SetCounts::default());
        let mut arms: Vec<Outcomes> = Vec::new();
        table.each(job, |stratum| {
            arms.clear();
            arms.extend(stratum.cells.iter().map(outcomes));
            let sets = if odds.add(&arms) {
                &mut counts.informative
            } else if arms.iter().all(|arm| arm.cases == 0.0) || arms.iter().all(|arm| arm.controls == 0.0) {
                &mut counts.one_outcome
            } else {
                &mut counts.concordant
            };
            sets.strata += 1.0;
            sets.people += stratum.people();
            Ok(())
        })?;
        Ok((odds, counts))
    }

    /// Gives whether the stratum adds anything to an estimate.
    pub fn add(&mut self, stratum: &[Outcomes]) -> bool {
        let (reference, others) = (stratum[0], &stratum[1..]);
        let mut adds = false;
        for (index, &arm) in others.iter().enumerate() {
            if arm.people() == 0.0 || reference.people() == 0.0 {
                continue;
            }
            let [r, s] = products(arm, reference);
            adds |= r + s > 0.0;
            let people = arm.people() + reference.people();
            let [p, q] = [arm.cases + reference.controls, arm.controls + reference.cases].map(|x| x / people);
            let pairs = [arm.cases.min(reference.controls), arm.controls.min(reference.cases)];
            add_to(&mut self.sums[index], &[r, s]);
            add_to(&mut self.pairs[index], &pairs);
            let row = &mut self.moments[index * others.len()..];
            add_to(&mut row[index][0], &[p * r / 2.0, p * s / 2.0]);
            add_to(&mut row[index][1], &[q * r / 2.0, q * s / 2.0]);
            for (moments, other) in row.iter_mut().zip(&others[..index]) {
                let divisor = 3.0 * people * (other.people() + reference.people());
                let terms = |own: f64, shared: [f64; 2]| {
                    [own * shared[0] * other.cases / divisor, own * shared[1] * other.controls / divisor]
                };
                add_to(&mut moments[0], &terms(arm.cases, [reference.controls, reference.people()]));
                add_to(&mut moments[1], &terms(arm.controls, [reference.people(), reference.cases]));
            }
        }
        adds
    }

    /// Not finite unless both sums are positive.
    pub fn log_ratio(&self, contrast: usize) -> f64 {
        (self.sums[contrast][0] / self.sums[contrast][1]).ln()
    }

    /// The covariance of two log ratios.
    pub fn covariance(&self, one: usize, other: usize) -> f64 {
        let (one, other) = (one.max(other), one.min(other));
        let moments = self.moments[one * self.sums.len() + other];
        let term = |i: usize, j: usize| moments[i][j] / (self.sums[one][i] * self.sums[other][j]);
        term(0, 0) + term(0, 1) + term(1, 0) + term(1, 1)
    }
}

/// The same sums for a jackknife. Its means are those of ad/N and bc/N, for each contrast in turn.
pub struct OddsSums {
    pub contrasts: usize,
}

impl Estimator for OddsSums {
    fn outputs(&self) -> usize {
        2 * self.contrasts
    }

    fn add_terms(&self, stratum: &Stratum, factor: f64, sums: &mut [f64]) -> f64 {
        let (reference, mut omega) = (outcomes(&stratum.cells[CONTROL]), 0.0);
        for (cell, sums) in stratum.cells[1..].iter().zip(sums[OWN..].chunks_exact_mut(2)) {
            let [r, s] = products(outcomes(cell), reference);
            sums[0] += factor * r;
            sums[1] += factor * s;
            omega += r + s;
        }
        sums[WEIGHT] += factor * omega;
        sums[USABLE] += factor * f64::from(omega > 0.0);
        omega
    }

    fn has_arm_means(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arms(counts: &[[f64; 2]]) -> Vec<Outcomes> {
        counts.iter().map(|&[cases, controls]| Outcomes { cases, controls }).collect()
    }

    #[test]
    fn one_table_gives_woolf_s_covariances() {
        let mut odds = CommonOdds::new(3);
        assert!(odds.add(&arms(&[[4.0, 10.0], [6.0, 5.0], [2.0, 8.0]])));
        assert!(!odds.add(&arms(&[[3.0, 0.0], [2.0, 0.0], [0.0, 0.0]])));
        assert!((odds.log_ratio(0) - 3f64.ln()).abs() < 1e-14);
        assert!((odds.covariance(1, 1) - (0.25 + 0.1 + 0.5 + 0.125)).abs() < 1e-14);
        assert!((odds.covariance(0, 1) - 0.35).abs() < 1e-14);
        assert_eq!(odds.pairs, [[6.0, 4.0], [2.0, 4.0]]);
    }

    /// What makes the covariances hold on sparse strata: over every outcome of one small table,
    /// the moments are unbiased for the product of the two residuals ad/N − ψ·bc/N.
    #[test]
    fn moments_are_unbiased_in_a_small_table() {
        let (sizes, chances) = ([2u32, 1, 3], [0.3, 0.6, 0.2]);
        let psi = [1, 2].map(|arm| chances[arm] / (1.0 - chances[arm]) * (1.0 - chances[0]) / chances[0]);
        let (mut wanted, mut found) = ([0.0; 3], [0.0; 3]);
        for outcomes in 0..1u32 << 6 {
            let (mut stratum, mut chance, mut bits) = (vec![Outcomes::default(); 3], 1.0, outcomes);
            for arm in (0..3).flat_map(|arm| (0..sizes[arm]).map(move |_| arm)) {
                let case = f64::from(bits & 1);
                stratum[arm].cases += case;
                stratum[arm].controls += 1.0 - case;
                chance *= case * chances[arm] + (1.0 - case) * (1.0 - chances[arm]);
                bits >>= 1;
            }
            let mut odds = CommonOdds::new(3);
            odds.add(&stratum);
            let residual = |at: usize| odds.sums[at][0] - psi[at] * odds.sums[at][1];
            for (slot, (one, other)) in [(0, 0), (1, 0), (1, 1)].into_iter().enumerate() {
                let m = odds.moments[2 * one + other];
                wanted[slot] += chance * residual(one) * residual(other);
                found[slot] +=
                    chance * (m[0][0] + psi[other] * m[0][1] + psi[one] * (m[1][0] + psi[other] * m[1][1]));
            }
        }
        assert!(wanted.iter().zip(found).all(|(wanted, found)| (found / wanted - 1.0).abs() < 1e-12));
    }
}
