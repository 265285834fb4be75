//! People of one group, time and status are of one kind. A bootstrap replicate changes
//! only the weight of each kind, so its pseudo-values need no new sort.

use super::pseudo::{pseudo_values, Horizon, CENSORED};
use super::timeline::{key, outlasts, status_of, steps_back, Timeline};
use crate::data::{Estimated, Record};
use crate::runtime::{ensure_memory, Error, Job, Result};
use std::ops::Range;

/// Kinds are numbered by group, time and status, whatever the order of the rows.
pub struct Kinds {
    /// Each kind's key and number. A group's last kind is that of those who outlast the timeline.
    kinds: Vec<(u64, usize)>,
    /// Where each group starts in `kinds`, and where the last one ends.
    starts: Vec<usize>,
    of_row: Vec<u32>,
}

/// The pseudo-values of a replicate, at one horizon.
pub struct Replicated<'a> {
    kinds: &'a Kinds,
    horizon: Horizon,
}

impl Estimated for Replicated<'_> {
    fn kind(&self, row: usize) -> f64 {
        self.kinds.of_row[row].into()
    }

    fn estimate(&self, records: &mut [Record], counts: &[f64], job: &Job) -> Result<()> {
        let held = records.iter().map(|record| record.outcome as usize);
        let (least, most) =
            held.fold((usize::MAX, 0), |(least, most), kind| (least.min(kind), most.max(kind)));
        let groups = self.kinds.group_of(least)..self.kinds.group_of(most) + 1;
        let span = self.kinds.span(&groups);
        let (mut weights, mut values) = (vec![0.0; span.len()], vec![0.0; span.len()]);
        for (record, count) in records.iter().zip(counts) {
            weights[record.outcome as usize - span.start] += count * record.weight;
        }
        self.kinds.values(groups, self.horizon, &weights, &mut values, job)?;
        records.iter_mut().for_each(|record| record.outcome = values[record.outcome as usize - span.start]);
        Ok(())
    }
}

impl Kinds {
    pub fn new(timeline: &Timeline, job: &Job) -> Result<Kinds> {
        let follow_up = &timeline.follow_up;
        ensure_memory(follow_up.selection.rows, 40)?;
        let mut of_row = job.filled(0, follow_up.selection.rows)?;
        let (mut kinds, mut starts) = (Vec::new(), vec![0]);
        for group in 0..follow_up.groups() {
            for alike in timeline.entries(group).chunk_by(|a, b| a.key == b.key) {
                job.poll(kinds.len())?;
                alike.iter().for_each(|entry| of_row[entry.row as usize] = kinds.len() as u32);
                kinds.push((alike[0].key, kinds.len()));
            }
            kinds.push((u64::MAX, kinds.len()));
            starts.push(kinds.len());
        }
        follow_up.visit(0..follow_up.selection.rows, job, |row, group, key| {
            if outlasts(key, timeline.limit) {
                of_row[row] = (starts[group + 1] - 1) as u32;
            }
        })?;
        Ok(Kinds { kinds, starts, of_row })
    }

    pub fn at(&self, horizon: Horizon) -> Replicated<'_> {
        Replicated { kinds: self, horizon }
    }

    fn group_of(&self, kind: usize) -> usize {
        self.starts.partition_point(|&start| start <= kind) - 1
    }

    /// The numbers of the kinds in a run of groups.
    fn span(&self, groups: &Range<usize>) -> Range<usize> {
        self.starts[groups.start]..self.starts[groups.end]
    }

    /// Fills `values` from `weights`. Both have a place for each kind in the `span` of `groups`.
    fn values(
        &self,
        groups: Range<usize>,
        horizon: Horizon,
        weights: &[f64],
        values: &mut [f64],
        job: &Job,
    ) -> Result<()> {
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
            let event_free = late().map(|kind| weights[kind]).sum();
            let value = pseudo_values(steps, event_free, horizon, job, emit)?.ok_or(Error::PastFollowUp)?;
            late().for_each(|kind| values[kind] = value);
        }
        Ok(())
    }
}
