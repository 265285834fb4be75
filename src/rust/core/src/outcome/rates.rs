//! Events and person-time, summed over a table whose outcome is each row's events.

use crate::coding::Numbers;
use crate::data::Stratum;

/// Events and person-time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Exposure {
    pub events: f64,
    pub time: f64,
}

impl Exposure {
    #[inline]
    pub fn add(&mut self, other: Exposure, factor: f64) {
        self.events += factor * other.events;
        self.time += factor * other.time;
    }

    pub fn rate(&self) -> f64 {
        self.events / self.time
    }
}

/// Each row's events, which are not negative, and its person-time, which is positive.
#[derive(Clone, Copy)]
pub struct EventsAndTime<'a> {
    pub events: Numbers<'a>,
    pub time: Numbers<'a>,
}

impl EventsAndTime<'_> {
    #[inline]
    pub fn of_row(&self, row: usize) -> Exposure {
        Exposure { events: self.events.get(row), time: self.time.get(row) }
    }

    /// Sets each arm's totals in a stratum that has its records, with or without sampling weights.
    pub fn total(&self, stratum: &Stratum, weighted: bool, arms: &mut [Exposure]) {
        arms.fill(Exposure::default());
        for record in stratum.records {
            let weight = if weighted { record.weight } else { 1.0 };
            arms[record.arm()].add(self.of_row(record.row as usize), record.count * weight);
        }
    }
}
