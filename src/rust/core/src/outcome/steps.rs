//! Follow-up in a few steps, each of which holds about the same share of the risk. No step spans a horizon.
//!
//! A step never parts tied events. A censored time goes to the nearer end of its step, as in a life table. So
//! with few distinct times of events nothing is lost, and otherwise only what is of second order in a step's risk.

use super::pseudo::{Horizon, CENSORED};
use super::timeline::{key, outlasts, status_of, time_of};
use crate::runtime::{Job, Result};

const STEPS: f64 = 20.0;

/// The status of someone who is known to be event-free after the last step.
pub const COMPLETE: usize = 3;

/// The steps that someone came through, and what happened next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exit {
    pub steps: usize,
    pub status: usize,
}

impl Exit {
    pub fn is_event(self) -> bool {
        self.status != CENSORED && self.status != COMPLETE
    }
}

pub struct Steps {
    /// For each step, the key of the time by which half its risk has passed, and that of its last event.
    marks: Vec<[u64; 2]>,
    /// The mean time of each step's events.
    pub times: Vec<f64>,
    /// In the order of their times, each with the number of steps before it.
    pub horizons: Vec<Horizon>,
    pub ends: Vec<usize>,
    limit: u64,
}

impl Steps {
    /// From each row's key and people, which it sorts.
    pub fn new(rows: &mut [(u64, f64)], horizons: &[Horizon], job: &Job) -> Result<Steps> {
        job.sort(rows, &|a, b| a.0.cmp(&b.0))?;
        let limit = key(horizons[horizons.len() - 1].at, CENSORED);
        // Each time of events, with the fall in Kaplan and Meier's curve there.
        let (mut at_risk, mut free, mut falls) = (rows.iter().map(|row| row.1).sum::<f64>(), 1.0, Vec::new());
        for tied in rows.chunk_by(|a, b| a.0 >> 2 == b.0 >> 2).take_while(|tied| tied[0].0 <= limit | 3) {
            let events: f64 = tied.iter().filter(|row| status_of(row.0) != CENSORED).map(|row| row.1).sum();
            if events > 0.0 {
                falls.push((tied[0].0 & !3, free * events / at_risk));
                free -= free * events / at_risk;
            }
            at_risk -= tied.iter().map(|row| row.1).sum::<f64>();
        }
        let room = if falls.len() as f64 <= STEPS { 0.0 } else { (1.0 - free) / STEPS };
        let (marks, times, ends) = Default::default();
        let (mut steps, mut later) =
            (Steps { marks, times, horizons: horizons.to_vec(), ends, limit }, &falls[..]);
        for horizon in horizons {
            let mut rest;
            (rest, later) = later.split_at(later.partition_point(|fall| fall.0 <= key(horizon.at, CENSORED)));
            while !rest.is_empty() {
                let own;
                (own, rest) = rest.split_at(reaching(rest, room) + 1);
                let whole: f64 = own.iter().map(|fall| fall.1).sum();
                steps.marks.push([own[reaching(own, whole / 2.0)].0, own[own.len() - 1].0]);
                steps.times.push(own.iter().map(|&(key, fall)| fall / whole * time_of(key)).sum());
            }
            steps.ends.push(steps.times.len());
        }
        Ok(steps)
    }

    pub fn exit(&self, key: u64) -> Exit {
        let (status, count) = (status_of(key), self.marks.len());
        if status != CENSORED && !outlasts(key, self.limit) {
            return Exit { steps: self.marks.partition_point(|marks| marks[1] < key & !3), status };
        }
        let steps = self.marks.partition_point(|marks| marks[0] <= key);
        Exit { steps, status: if steps == count { COMPLETE } else { CENSORED } }
    }
}

/// The place at which the falls first add up to `amount`, or else the last.
fn reaching(falls: &[(u64, f64)], amount: f64) -> usize {
    let mut sum = 0.0;
    let reaches = |fall: &(u64, f64)| {
        sum += fall.1;
        sum >= amount * (1.0 - 1e-9)
    };
    falls.iter().position(reaches).unwrap_or(falls.len() - 1)
}
