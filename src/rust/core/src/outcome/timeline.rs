//! People's times, sorted once within their groups, for pseudo-values at any horizon.

use super::pseudo::{pseudo_values, Horizon, Step, CENSORED, EVENT};
use crate::coding::{Column, Numbers, Selection};
use crate::data::Rows;
use crate::math::{add_to, pieces};
use crate::runtime::{ensure_memory, Job, Result};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Times are rounded to about ten digits by dropping this many bits, so that
/// arithmetic on dates cannot break a tie.
const DROPPED_BITS: u32 = 20;
/// The rows aimed at for each bin of time, which is then sorted in cache.
const BIN_ROWS: usize = 1 << 11;
const MOST_BINS: usize = 1 << 10;
/// Rows, bins and groups are each shared out among at most this many tasks.
const TASKS: usize = 64;
/// The rows whose groups are looked up together.
const BLOCK: usize = 1 << 10;

/// Each row's follow-up. Its group is its arm, within its level of `within`.
#[derive(Clone, Copy)]
pub struct FollowUp<'a> {
    pub selection: Selection<'a>,
    /// Finite, and not negative.
    pub time: Numbers<'a>,
    /// 0 for censoring, 1 for the event, and more for a competing one.
    pub status: Numbers<'a>,
    pub treatment: &'a Column<'a>,
    pub arms: usize,
    pub within: Option<&'a Column<'a>>,
    pub counts: Option<Numbers<'a>>,
    pub weights: Option<Numbers<'a>>,
}

/// For each row. `events` are 1 for the event of interest.
pub struct Truncated {
    pub times: Vec<f64>,
    pub statuses: Vec<i32>,
    pub events: Vec<i32>,
}

/// Orders by time, and then by status.
#[inline]
pub fn key(time: f64, status: usize) -> u64 {
    let rounded = (time.abs().to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS;
    rounded << 2 | status as u64
}

/// What a row's status adds to the key of its time. Every competing event counts as 2.
#[inline]
fn status_bits(status: f64) -> u64 {
    u64::from(status >= 1.0) + u64::from(status >= 2.0)
}

#[inline]
pub(super) fn time_of(key: u64) -> f64 {
    f64::from_bits(key >> 2 << DROPPED_BITS)
}

#[inline]
pub(super) fn status_of(key: u64) -> usize {
    (key & 3) as usize
}

/// Whether a key is that of somebody event-free at the time whose key is `limit`.
#[inline]
pub(super) fn outlasts(key: u64, limit: u64) -> bool {
    (key == limit) | (key > limit | 3)
}

/// `value` or 0, without a branch that could not be foreseen.
#[inline]
fn only_if(test: bool, value: f64) -> f64 {
    f64::from_bits(value.to_bits() & u64::from(test).wrapping_neg())
}

impl<'a> FollowUp<'a> {
    /// The outcome of `rows` is their status.
    pub fn of_rows(rows: &Rows<'a>, time: Numbers<'a>, within: Option<&'a Column<'a>>) -> Self {
        let Rows { outcome: status, treatment, arms, counts, weights, .. } = *rows;
        FollowUp { selection: rows.own(), time, status, treatment, arms, within, counts, weights }
    }

    pub fn groups(&self) -> usize {
        self.arms * self.within.map_or(1, |within| within.levels as usize)
    }

    pub(super) fn group(&self, row: usize) -> usize {
        self.treatment.code(row) + self.arms * self.within.map_or(0, |within| within.code(row))
    }

    #[inline]
    pub fn key(&self, row: usize) -> u64 {
        key(self.time.get(row), CENSORED) | status_bits(self.status.get(row))
    }

    /// As if the study had closed just after a time.
    pub fn truncated(&self, at: f64, job: &Job) -> Result<Truncated> {
        let (rows, limit) = (self.selection.rows, key(at, CENSORED));
        ensure_memory(rows, 16)?;
        let mut own = Truncated { times: vec![0.0; rows], statuses: vec![0; rows], events: vec![0; rows] };
        self.visit(0..rows, job, |row, _, key| {
            let key = if outlasts(key, limit) { limit } else { key };
            (own.times[row], own.statuses[row]) = (time_of(key), status_of(key) as i32);
            own.events[row] = i32::from(status_of(key) == EVENT);
        })?;
        Ok(own)
    }

    #[inline]
    pub(super) fn count(&self, row: usize) -> f64 {
        self.counts.map_or(1.0, |counts| counts.get(row))
    }

    /// Visits each selected row of `rows`, with its group and its key.
    #[inline]
    pub(super) fn visit(
        &self,
        rows: Range<usize>,
        job: &Job,
        mut each: impl FnMut(usize, usize, u64),
    ) -> Result<()> {
        for start in rows.clone().step_by(BLOCK) {
            job.check()?;
            let block = start..rows.end.min(start + BLOCK);
            let mut groups = [0u64; BLOCK];
            self.treatment.add_to(&mut groups, block.clone(), 1);
            if let Some(within) = self.within {
                within.add_to(&mut groups, block.clone(), self.arms as u64);
            }
            let keys = &mut [0u64; BLOCK][..block.len()];
            self.time.zip_into(keys, start, |own, time| *own = key(time, CENSORED));
            self.status.zip_into(keys, start, |own, status| *own |= status_bits(status));
            for ((row, &group), &key) in block.zip(&groups).zip(&*keys) {
                if self.selection.has(row) {
                    each(row, group as usize, key);
                }
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub key: u64,
    pub row: u32,
}

pub struct Timeline<'a> {
    pub(super) follow_up: FollowUp<'a>,
    /// Weights are divided by this, so that their sums cannot overflow.
    heaviest: f64,
    /// The key of the last horizon. Those who outlast it need no sorting.
    pub(super) limit: u64,
    /// The others, by group and key.
    entries: Vec<Entry>,
    /// Where each group starts in `entries`, and where the last one ends.
    starts: Vec<usize>,
    /// The weight of those in each group who outlast the last horizon.
    beyond: Vec<f64>,
}

/// The `task`th of `tasks` equal runs of `0..count`.
pub(super) fn share(task: usize, tasks: usize, count: usize) -> Range<usize> {
    task * count / tasks..(task + 1) * count / tasks
}

/// Up to `TASKS` tasks, each worth a thread's while.
pub(super) fn tasks_for(rows: usize) -> usize {
    (rows >> 15).clamp(1, TASKS)
}

impl<'a> Timeline<'a> {
    /// `last` is the latest horizon that will be asked for.
    pub fn new(follow_up: FollowUp<'a>, last: f64, job: &Job) -> Result<Self> {
        let (rows, groups) = (follow_up.selection.rows, follow_up.groups());
        ensure_memory(rows + 4 * groups, size_of::<Entry>() + size_of::<f64>())?;
        let heaviest = match follow_up.weights {
            Some(weights) => weights.scan(follow_up.selection, job)?.0.most,
            None => 1.0,
        };
        let (limit, beyond) = (key(last, CENSORED), vec![0.0; groups]);
        let mut line =
            Timeline { follow_up, heaviest, limit, entries: Vec::new(), starts: Vec::new(), beyond };
        let bins = (rows / groups / BIN_ROWS).clamp(1, MOST_BINS);
        let starts = line.assign(bins, job)?;
        let tasks = tasks_for(rows);
        let run = |task: usize| share(task, tasks, groups * bins);
        let runs =
            pieces(&mut line.entries, (0..tasks).map(|task| starts[run(task).end] - starts[run(task).start]));
        job.map_parts(runs, |task, own| {
            let starts = &starts[run(task).start..=run(task).end];
            starts.windows(2).try_for_each(|ends| {
                job.sort(&mut own[ends[0] - starts[0]..ends[1] - starts[0]], &|a, b| {
                    { a.key }.cmp(&{ b.key })
                })
            })
        })?;
        line.starts = starts.into_iter().step_by(bins).collect();
        Ok(line)
    }

    /// Deals the rows into `bins` equal spans of time for each group, and gives where each starts.
    fn assign(&mut self, bins: usize, job: &Job) -> Result<Vec<usize>> {
        let (follow_up, limit) = (self.follow_up, self.limit);
        let per_time = bins as f64 / time_of(limit);
        let bin =
            |group: usize, key: u64| group * bins + ((time_of(key) * per_time) as u32 as usize).min(bins - 1);
        let (rows, slots) = (follow_up.selection.rows, follow_up.groups() * bins);
        // Each task keeps a few words for every slot.
        let tasks = tasks_for(rows).min(rows / (64 * slots)).max(1);
        let counted = job.map(tasks, |task| {
            let (mut sizes, mut beyond) = (vec![0u32; slots], vec![0.0; follow_up.groups()]);
            follow_up.visit(share(task, tasks, rows), job, |row, group, key| {
                let late = outlasts(key, limit);
                beyond[group] += only_if(late, self.weight(row));
                sizes[bin(group, key)] += u32::from(!late);
            })?;
            Ok((sizes, beyond))
        })?;
        counted.iter().for_each(|(_, beyond)| add_to(&mut self.beyond, beyond));
        let mut starts = vec![0; slots + 1];
        for slot in 0..slots {
            starts[slot + 1] =
                starts[slot] + counted.iter().map(|(sizes, _)| sizes[slot] as usize).sum::<usize>();
        }
        self.entries = job.filled(Entry::default(), starts[slots])?;
        // Within a slot, each task's rows follow those of the task before.
        let mut places: Vec<Vec<_>> = (0..tasks).map(|_| Vec::with_capacity(slots)).collect();
        let sizes = (0..slots).flat_map(|slot| counted.iter().map(move |(sizes, _)| sizes[slot] as usize));
        for (own, task) in pieces(&mut self.entries, sizes).zip((0..tasks).cycle()) {
            places[task].push(own.iter_mut());
        }
        job.map_parts(places.into_iter(), |task, mut places| {
            let own = share(task, tasks, rows);
            let mut early = [(0, Entry::default()); BLOCK];
            own.clone().step_by(BLOCK).try_for_each(|start| {
                let mut count = 0;
                // A late row is written over, which is quicker than a branch that cannot be foreseen.
                follow_up.visit(start..own.end.min(start + BLOCK), job, |row, group, key| {
                    early[count] = (bin(group, key), Entry { key, row: row as u32 });
                    count += usize::from(!outlasts(key, limit));
                })?;
                for &(slot, entry) in &early[..count] {
                    *places[slot].next().expect("a place for each early row") = entry;
                }
                Ok(())
            })
        })?;
        Ok(starts)
    }

    #[inline]
    fn weight(&self, row: usize) -> f64 {
        self.follow_up.count(row) * self.follow_up.weights.map_or(1.0, |all| all.get(row) / self.heaviest)
    }

    pub(super) fn entries(&self, group: usize) -> &[Entry] {
        &self.entries[self.starts[group]..self.starts[group + 1]]
    }

    /// Each row's pseudo-value, in the memory of `spare`, and 0 for rows not selected.
    /// Gives `None` if the horizon is past some group's follow-up.
    pub fn values(&self, horizon: Horizon, spare: Vec<f64>, job: &Job) -> Result<Option<Vec<f64>>> {
        let (rows, groups) = (self.follow_up.selection.rows, self.follow_up.groups());
        let limit = key(horizon.at, CENSORED);
        assert!(limit <= self.limit, "a horizon past the one that was sorted for");
        let spare = if spare.len() == rows { spare } else { job.filled(0.0, rows)? };
        // Atomics let groups write side by side. Both conversions reuse the memory.
        let values: Vec<AtomicU64> = spare.into_iter().map(|value| AtomicU64::new(value.to_bits())).collect();
        let tasks = tasks_for(rows).min(groups);
        let found = job.map(tasks, |task| {
            let own = share(task, tasks, groups);
            own.map(|group| self.fill_group(group, horizon, &values, job)).collect::<Result<Vec<_>>>()
        })?;
        let Some(event_free) = found.into_iter().flatten().collect::<Option<Vec<f64>>>() else {
            return Ok(None);
        };
        let tasks = tasks_for(rows);
        job.map(tasks, |task| {
            self.follow_up.visit(share(task, tasks, rows), job, |row, group, key| {
                let choice = [values[row].load(Relaxed), event_free[group].to_bits()];
                values[row].store(choice[usize::from(outlasts(key, limit))], Relaxed);
            })
        })?;
        Ok(Some(values.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect()))
    }

    /// Writes the values of those who leave by the horizon, and gives that of the others.
    fn fill_group(
        &self,
        group: usize,
        horizon: Horizon,
        values: &[AtomicU64],
        job: &Job,
    ) -> Result<Option<f64>> {
        let (entries, limit) = (self.entries(group), key(horizon.at, CENSORED));
        let first_late = entries.partition_point(|entry| entry.key < limit);
        let mut event_free = self.beyond[group];
        for (index, entry) in entries[first_late..].iter().enumerate() {
            job.poll(index)?;
            event_free += only_if(outlasts(entry.key, limit), self.weight(entry.row as usize));
        }
        let early = &entries[..entries.partition_point(|entry| entry.key <= limit | 3)];
        let steps = steps_back(early, limit, |entry| entry.key, |entry| self.weight(entry.row as usize));
        // Values are scattered a block at a time, in a loop tight enough for its cache misses to overlap.
        let (mut waiting, mut rows) = (Vec::with_capacity(BLOCK.min(early.len())), early.iter().rev());
        let mut scatter = |waiting: &mut Vec<f64>| {
            for (value, entry) in waiting.drain(..).zip(&mut rows) {
                values[entry.row as usize].store(value.to_bits(), Relaxed);
            }
        };
        let found = pseudo_values(steps, event_free, horizon, job, |tied: &[Entry], by_status| {
            for entry in tied.iter().rev() {
                waiting.push(by_status[status_of(entry.key)]);
                if waiting.len() == BLOCK {
                    scatter(&mut waiting);
                }
            }
        });
        scatter(&mut waiting);
        found
    }
}

/// The steps of `items`, which are sorted by key and end at the time of `limit`, each with its items.
#[inline]
pub(super) fn steps_back<'i, T>(
    mut items: &'i [T],
    limit: u64,
    key: impl Fn(&T) -> u64 + Clone + 'i,
    weight: impl Fn(&T) -> f64 + Clone + 'i,
) -> impl Iterator<Item = (Step, &'i [T])> + Clone {
    std::iter::from_fn(move || {
        let last = key(items.last()?);
        let (mut step, mut start) = (Step { time: time_of(last), weights: [0.0; 3] }, items.len());
        for item in items.iter().rev().take_while(|item| key(item) >> 2 == last >> 2) {
            let (status, weight) = (status_of(key(item)), weight(item));
            for (own, sum) in step.weights.iter_mut().enumerate() {
                *sum += only_if(own == status, weight);
            }
            start -= 1;
        }
        // Those censored at the horizon itself are counted as event-free.
        step.weights[CENSORED] = only_if(last < limit, step.weights[CENSORED]);
        let tied;
        (items, tied) = items.split_at(start);
        Some((step, tied))
    })
}
