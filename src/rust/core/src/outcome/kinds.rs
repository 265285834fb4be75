//! People of one group, time and status are of one kind. A bootstrap replicate changes
//! only the weight of each kind, so its pseudo-values need no new sort.

use super::pseudo::{pseudo_values, Horizon, CENSORED};
use super::timeline::{key, outlasts, status_of, steps_back, Timeline};
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;
use std::ops::Range;

/// Kinds are numbered by group, time and status, whatever the order of the rows.
pub struct Kinds {
    /// Each kind's key and number. A group's last kind is that of those who outlast the timeline.
    kinds: Vec<(u64, usize)>,
    /// Where each group starts in `kinds`, and where the last one ends.
    starts: Vec<usize>,
}

impl Kinds {
    /// The kinds, and the number of each row's, as a column of outcomes.
    pub fn new(timeline: &Timeline, job: &Job) -> Result<(Kinds, Vec<f64>)> {
        let follow_up = &timeline.follow_up;
        ensure_memory(follow_up.selection.rows, 40)?;
        let mut of_row = job.filled(0.0, follow_up.selection.rows)?;
        let (mut kinds, mut starts) = (Vec::new(), vec![0]);
        for group in 0..follow_up.groups() {
            for alike in timeline.entries(group).chunk_by(|a, b| a.key == b.key) {
                job.poll(kinds.len())?;
                alike.iter().for_each(|entry| of_row[entry.row as usize] = kinds.len() as f64);
                kinds.push((alike[0].key, kinds.len()));
            }
            kinds.push((u64::MAX, kinds.len()));
            starts.push(kinds.len());
        }
        follow_up.visit(0..follow_up.selection.rows, job, |row, group, key| {
            if outlasts(key, timeline.limit) {
                of_row[row] = (starts[group + 1] - 1) as f64;
            }
        })?;
        Ok((Kinds { kinds, starts }, of_row))
    }

    /// The numbers of the kinds in a run of groups.
    pub fn span(&self, groups: &Range<usize>) -> Range<usize> {
        self.starts[groups.start]..self.starts[groups.end]
    }

    /// Fills `values` from `weights`. Both have a place for each kind in the `span` of `groups`.
    /// Gives whether the horizon lies within every group's follow-up.
    pub fn values(
        &self,
        groups: Range<usize>,
        horizon: Horizon,
        weights: &[f64],
        values: &mut [f64],
        job: &Job,
    ) -> Result<bool> {
        let (first, limit) = (self.starts[groups.start], key(horizon.at, CENSORED));
        for group in groups {
            let kinds = &self.kinds[self.span(&(group..group + 1))];
            let late = &kinds[kinds.partition_point(|kind| kind.0 < limit)..];
            let late = || late.iter().filter(|kind| outlasts(kind.0, limit)).map(|kind| kind.1 - first);
            let early = &kinds[..kinds.partition_point(|kind| kind.0 <= limit | 3)];
            let steps = steps_back(early, limit, |kind| kind.0, |kind| weights[kind.1 - first]);
            let emit = |tied: &[(u64, usize)], by_status: [f64; 3]| {
                tied.iter().for_each(|&(key, kind)| values[kind - first] = by_status[status_of(key)]);
            };
            match pseudo_values(steps, late().map(|kind| weights[kind]).sum(), horizon, job, emit)? {
                Some(value) => late().for_each(|kind| values[kind] = value),
                None => return Ok(false),
            }
        }
        Ok(true)
    }
}
