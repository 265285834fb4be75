//! Standardised rates from cells of events and person-time, with Poisson variances.
//!
//! An arm's rate is Σ ω·D/t / Σ ω, and its variance Σ ω²·D/t² / (Σ ω)².
//!
//! A cell with little time and much weight seldom has an event, and its noise then goes unseen. So the
//! variance is also found with the events that each cell would have at its stratum's rate.

use crate::outcome::rates::Exposure;

/// The variance from expected events is taken where it is this many times the other.
const UNSEEN_NOISE: f64 = 1.5;

#[derive(Clone, Copy, Default)]
struct Sums {
    rate: f64,
    variance: f64,
    /// Σ ω²·(D + D₀) / (t·t₀), with the reference arm's D₀ and t₀.
    pooled: f64,
    events: f64,
    /// Σ E and Σ ω²·E/t², for the events E that the cell's time would have at its stratum's rate.
    expected: [f64; 2],
}

/// Sums over strata, to which each stratum is added as its arms. The first arm is the reference.
pub struct CellRates {
    weight: f64,
    arms: Vec<Sums>,
}

impl CellRates {
    pub fn new(arms: usize) -> Self {
        CellRates { weight: 0.0, arms: vec![Sums::default(); arms] }
    }

    /// A stratum counts only if every arm has person-time in it.
    pub fn add(&mut self, stratum: &[Exposure], omega: f64) {
        if stratum.iter().any(|cell| cell.time == 0.0) {
            return;
        }
        self.weight += omega;
        let reference = stratum[0];
        let total = |part: fn(&Exposure) -> f64| stratum.iter().map(part).sum::<f64>();
        let rate = total(|cell| cell.events) / total(|cell| cell.time);
        for (sums, cell) in self.arms.iter_mut().zip(stratum) {
            let share = omega / cell.time;
            sums.events += cell.events;
            sums.expected[0] += rate * cell.time;
            sums.expected[1] += rate * cell.time * share * share;
            sums.rate += share * cell.events;
            sums.variance += share * share * cell.events;
            sums.pooled += share * (omega / reference.time) * (cell.events + reference.events);
        }
    }

    pub fn has_overlap(&self) -> bool {
        self.weight > 0.0
    }

    pub fn rate(&self, arm: usize) -> f64 {
        self.arms[arm].rate / self.weight
    }

    pub fn variance(&self, arm: usize) -> f64 {
        let Sums { variance, events, expected, .. } = self.arms[arm];
        let expected = expected[1] * events / expected[0];
        (if expected > UNSEEN_NOISE * variance { expected } else { variance }) / self.weight / self.weight
    }

    /// The variance of an arm's log rate ratio if it is the same in every stratum. With
    /// Mantel and Haenszel's ω this is Greenland and Robins's (1985).
    pub fn common_ratio_variance(&self, arm: usize) -> f64 {
        self.arms[arm].pooled / (self.arms[arm].rate * self.arms[0].rate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_strata_by_hand() {
        let cells = |all: [[f64; 2]; 2]| all.map(|[events, time]| Exposure { events, time });
        let mut rates = CellRates::new(2);
        rates.add(&cells([[5.0, 50.0], [0.0, 0.0]]), 50.0);
        assert!(!rates.has_overlap());
        rates.add(&cells([[2.0, 100.0], [9.0, 300.0]]), 75.0);
        rates.add(&cells([[4.0, 50.0], [6.0, 50.0]]), 25.0);
        let near = |found: f64, wanted: f64| assert!((found / wanted - 1.0).abs() < 1e-14);
        near(rates.rate(0), 0.75 * 0.02 + 0.25 * 0.08);
        near(rates.variance(1), 0.75f64.powi(2) * 9.0 / 9e4 + 0.25f64.powi(2) * 6.0 / 2500.0);
        near(rates.common_ratio_variance(1), (11.0 * 3e4 / 16e4 + 10.0 * 2500.0 / 1e4) / (5.25 * 3.5));
    }

    #[test]
    fn a_thin_cell_without_events_still_adds_noise() {
        let cells = |all: [[f64; 2]; 2]| all.map(|[events, time]| Exposure { events, time });
        let mut rates = CellRates::new(2);
        rates.add(&cells([[10.0, 99.0], [0.0, 1.0]]), 100.0);
        rates.add(&cells([[10.0, 50.0], [20.0, 50.0]]), 100.0);
        let expected = (0.1 * 1e4 + 15.0 * 4.0) * 20.0 / 15.1;
        assert!((rates.variance(1) * 4e4 / expected - 1.0).abs() < 1e-14);
    }
}
