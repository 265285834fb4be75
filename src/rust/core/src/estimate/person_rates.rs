//! Rates of people, standardised to the same person-time in every arm.
//!
//! An arm of n people with the time t has the size u = (n²·t + 20²·n·t̄) / (n² + 20²), where t̄ is that arm's
//! mean time over all strata. Then ω = G·Π (t/u), where G is the target group's part of the sizes,
//! and an arm's rate is Σ ω·(D/t) / Σ ω. In a large stratum u is t. In a small one it hardly depends on
//! the stratum's own events, which end follow-up.

use super::{add_weighted, Estimand, Estimator, USABLE};
use crate::data::{Cell, Record, Stratum, Table};
use crate::math::add_to;
use crate::outcome::person_time::PersonTime;
use crate::runtime::{Job, Result};

/// With this many people, an arm's own time counts as much as its mean time.
const HALFWAY_PEOPLE: f64 = 20.0;

/// From this many people, a stratum's person-time hardly depends on its own events.
const LARGE: f64 = 25.0;

/// n² / (n² + 20²).
pub fn trust(people: f64) -> f64 {
    people.powi(2) / (people.powi(2) + HALFWAY_PEOPLE.powi(2))
}

/// For a table whose outcome is each person's rate, and whose weight is their time.
pub struct PersonRates {
    estimand: Estimand,
    /// t̄ for each arm.
    mean_times: Vec<f64>,
    /// For each cell, n² / (n² + 20²). It stays as it is in a deletion, so that each person has a fixed part of u.
    trusts: Vec<f64>,
    /// Under sampling weights, each cell's total weight as a·people + b·time, so that it follows a deletion.
    masses: Vec<[f64; 2]>,
}

impl PersonRates {
    pub fn new(table: &Table, person_time: &PersonTime, estimand: Estimand, job: &Job) -> Result<Self> {
        let weight = |record: &Record| person_time.weight(record.row as usize);
        let arms = table.frame.arms;
        let reweighted = table.people().is_some_and(|people| people.rows.survey.is_some());
        let (mut totals, mut masses, mut trusts) = (vec![[0.0; 2]; arms], Vec::new(), Vec::new());
        table.each(job, |stratum| {
            for (arm, cell) in stratum.cells.iter().enumerate() {
                trusts.push(trust(cell.people));
                let mut mass = cell.people;
                if person_time.is_weighted() {
                    let own = || stratum.records.iter().filter(|record| record.arm() == arm);
                    mass = own().map(|record| record.count * weight(record)).sum();
                    let equal =
                        own().next().map(weight).filter(|&first| own().all(|each| weight(each) == first));
                    masses.push(match equal {
                        Some(each) if !reweighted => [each, 0.0],
                        _ => [0.0, mass / cell.weight.max(f64::MIN_POSITIVE)],
                    });
                }
                totals[arm] = [totals[arm][0] + cell.weight, totals[arm][1] + mass];
            }
            Ok(())
        })?;
        Ok(PersonRates {
            estimand,
            mean_times: totals.iter().map(|[time, mass]| time / mass).collect(),
            trusts,
            masses,
        })
    }

    /// Σ ω′·r / Σ ω′ over Σ ω·r / Σ ω, where r is a stratum's rate in all arms, and ω′ is a large stratum's true
    /// person-time. It is far from 1 if such a stratum has a thin arm, and a follow-up unlike the others'.
    pub fn departure(&self, table: &Table, job: &Job) -> Result<f64> {
        let mut sums = [0.0; 4];
        table.each(job, |stratum| {
            if stratum.is_complete() {
                let total = |part: fn(&Cell) -> f64| stratum.cells.iter().map(part).sum::<f64>();
                let rate =
                    table.frame.origin + total(|cell| cell.weight * cell.mean) / total(|cell| cell.weight);
                let own = self.omega(stratum);
                let direct =
                    if total(|cell| cell.people) >= LARGE { self.estimand.size(stratum) } else { own };
                add_to(&mut sums, &[direct * rate, direct, own * rate, own]);
            }
            Ok(())
        })?;
        Ok(sums[0] / sums[1] / (sums[2] / sums[3]))
    }

    /// u.
    fn size(&self, stratum: &Stratum, arm: usize) -> f64 {
        let (cell, at) = (&stratum.cells[arm], stratum.index * self.outputs() + arm);
        let [a, b] = self.masses.get(at).copied().unwrap_or([1.0, 0.0]);
        let expected = self.mean_times[arm] * (a * cell.people + b * cell.weight);
        self.trusts[at] * cell.weight + (1.0 - self.trusts[at]) * expected
    }

    /// It is 0 unless every arm has person-time.
    pub fn omega(&self, stratum: &Stratum) -> f64 {
        if !stratum.cells.iter().all(|cell| cell.people > 0.0 && cell.weight > 0.0) {
            return 0.0;
        }
        let (mut target, mut inverses, mut factor) = (0.0, 0.0, 1.0);
        for (arm, cell) in stratum.cells.iter().enumerate() {
            let size = self.size(stratum, arm);
            target += f64::from(self.estimand.includes(arm)) * size;
            inverses += 1.0 / size;
            factor *= cell.weight / size;
        }
        factor * if self.estimand == Estimand::Ato { 1.0 / inverses } else { target }
    }
}

impl Estimator for PersonRates {
    fn outputs(&self) -> usize {
        self.mean_times.len()
    }

    fn add_terms(&self, stratum: &Stratum, factor: f64, sums: &mut [f64]) -> f64 {
        let omega = self.omega(stratum);
        sums[USABLE] += factor * f64::from(omega != 0.0);
        let rates = stratum.cells.iter().map(|cell| if omega != 0.0 { cell.mean } else { 0.0 });
        add_weighted(omega, rates, factor, sums)
    }
}
