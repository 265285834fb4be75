//! Running totals of two arms, for the paper's estimators that work person by person.

use crate::data::Record;
use crate::{ARMS, CONTROL, TREATED};

#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub people: [f64; 2],
    /// The sum of outcomes.
    pub sum: [f64; 2],
}

/// The totals of records, each taken as many times as `counts` says.
#[inline]
pub fn totals(records: &[Record], counts: impl Iterator<Item = f64>) -> Totals {
    let mut totals = Totals::default();
    records.iter().zip(counts).for_each(|(record, count)| totals.add(record, count));
    totals
}

pub fn own_totals(records: &[Record]) -> Totals {
    totals(records, records.iter().map(|record| record.count))
}

impl Totals {
    #[inline]
    pub fn add(&mut self, record: &Record, people: f64) {
        self.people[record.arm()] += people;
        self.sum[record.arm()] += people * record.outcome;
    }

    pub fn minus(mut self, part: &Totals) -> Totals {
        for arm in ARMS {
            self.people[arm] -= part.people[arm];
            self.sum[arm] = f64::from(self.people[arm] > 0.0) * (self.sum[arm] - part.sum[arm]);
        }
        self
    }

    pub fn everyone(&self) -> f64 {
        self.people[CONTROL] + self.people[TREATED]
    }

    pub fn has_both_arms(&self) -> bool {
        self.people[CONTROL] > 0.0 && self.people[TREATED] > 0.0
    }

    /// An arm's mean, if it has anyone.
    #[inline]
    pub fn mean(&self, arm: usize) -> Option<f64> {
        (self.people[arm] > 0.0).then(|| self.sum[arm] / self.people[arm])
    }

    /// The treated share and the mean outcome, if there is anyone.
    pub fn overall(&self) -> Option<(f64, f64)> {
        let people = self.everyone();
        (people > 0.0)
            .then(|| (self.people[TREATED] / people, (self.sum[CONTROL] + self.sum[TREATED]) / people))
    }
}
