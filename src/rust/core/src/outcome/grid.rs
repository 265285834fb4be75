//! The intervals of a marginal hazard ratio, which end at the deciles of the events.

use super::pseudo::{Horizon, Measure, CENSORED, EVENT};
use super::timeline::{key, status_of, time_of, FollowUp};
use crate::runtime::{Job, Result};

const INTERVALS: f64 = 10.0;
/// By default follow-up ends where an arm has fewer than this at risk.
const LEAST_AT_RISK: f64 = 10.0;

/// The risk and the restricted mean at each distinct decile of the events up to `at`, and at `at`. `rows` have each one's
/// key and people.
pub fn horizons(rows: impl Iterator<Item = (u64, f64)>, at: f64, job: &Job) -> Result<Vec<Horizon>> {
    let limit = key(at, CENSORED);
    let mut events: Vec<(u64, f64)> =
        rows.filter(|row| status_of(row.0) == EVENT && row.0 <= limit | 3).collect();
    job.sort(&mut events, &|a, b| a.0.cmp(&b.0))?;
    let (whole, mut reached, mut ends) = (events.iter().map(|own| own.1).sum::<f64>(), 0.0, Vec::new());
    for (key, people) in events {
        let before = (INTERVALS * reached / whole).floor();
        reached += people;
        let is_decile = (INTERVALS * reached / whole).floor().min(INTERVALS - 1.0) > before;
        ends.extend((is_decile && key >> 2 > 0 && key < limit).then(|| time_of(key)));
    }
    ends.push(at);
    ends.dedup();
    Ok(ends
        .into_iter()
        .flat_map(|at| [Measure::Risk, Measure::RestrictedMean].map(|measure| Horizon { measure, at }))
        .collect())
}

/// The place of the last horizon but for the final interval's. That interval ends where few are followed, and counts only by
/// its events, so it is no reason to doubt the models.
pub fn last_decile(horizons: &[Horizon]) -> usize {
    horizons.len().saturating_sub(3).max(1)
}

/// Adds someone's `time`, times their `weight`, to the intervals that end at those `horizons`.
pub fn add_time(totals: &mut [f64], horizons: &[Horizon], time: f64, weight: f64) {
    let mut start = 0.0;
    for (total, end) in totals.iter_mut().zip(horizons.iter().step_by(2).map(|own| own.at)) {
        *total += weight * (time.min(end) - std::mem::replace(&mut start, end)).max(0.0);
    }
}

/// The last time at which every group that has anyone has 10 at risk, or NaN if one has fewer people than that.
pub fn last_followed(follow_up: &FollowUp, job: &Job) -> Result<f64> {
    // Each group's longest follow-ups, which are kept from the longest down.
    let mut longest: Vec<Vec<(f64, f64)>> = vec![Vec::new(); follow_up.groups()];
    follow_up.visit(0..follow_up.selection.rows, job, |row, group, _| {
        let (own, time) = (&mut longest[group], follow_up.time.get(row));
        own.insert(own.partition_point(|other| other.0 >= time), (time, follow_up.count(row)));
        own.truncate(LEAST_AT_RISK as usize);
    })?;
    let last = |own: &Vec<(f64, f64)>| {
        let mut people = 0.0;
        let reaches = |row: &&(f64, f64)| {
            people += row.1;
            people >= LEAST_AT_RISK
        };
        own.iter().find(reaches).map(|row| row.0)
    };
    let each: Option<Vec<f64>> = longest.iter().filter(|own| !own.is_empty()).map(last).collect();
    Ok(each.map_or(f64::NAN, |times| times.into_iter().fold(f64::INFINITY, f64::min)))
}
