//! The one way from coded rows to tables: build each row's key, split the rows by
//! key into parts that fit the cache, and group each part.

use super::people::People;
use super::pools::{tables_of, Kinds, Pools, Tally};
use super::table::{Frame, Store, Table};
use super::{Cell, Rows};
use crate::coding::partition::number_batch;
use crate::coding::tallier::Tallier;
use crate::coding::{Column, Crossing, Interner, Key, Numbers, Partition};
use crate::runtime::{Job, Result, Stage};
use std::ops::{AddAssign, Range};

/// With more arms than this, strata are seldom alike in size.
const POOLED_ARMS: usize = 8;
/// With more subgroups than this, their codes leave a key too little room.
const POOLED_SUBGROUPS: usize = 1 << 24;
/// From this many subgroups on, each lies whole in one part, so that its pools need no merging.
const SUBGROUPS_APART: usize = 1 << 9;
/// The parts are pooled in this many runs, whatever the number of threads.
const LANES: usize = 8;

/// How much of each stratum a method needs.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Detail {
    /// Sums that are at most quadratic in the cell means.
    Pooled,
    /// Each stratum by itself, with its levels and its people.
    Full,
}

/// A table for each subgroup.
pub fn tabulate<'a>(rows: &Rows<'a>, detail: Detail, job: &Job) -> Result<Vec<Table<'a>>> {
    // Pooled tables leave little else to do.
    let job = &job.stage(Stage::Tabulating, if detail == Detail::Pooled { 0.7 } else { 0.1 });
    let frame = Frame::of_rows(rows);
    let by_person = frame.weighted || frame.standardised || rows.cluster.is_some() || rows.survey.is_some();
    if detail == Detail::Full || by_person || rows.arms > POOLED_ARMS || rows.subgroups() > POOLED_SUBGROUPS {
        let table = |people| Table { frame, store: Store::People(Box::new(people)) };
        return Ok(People::list(rows, job)?.into_iter().map(table).collect());
    }
    let columns: Vec<&Column> = rows.confounders.iter().collect();
    let keys = Keys::new(rows, &columns, job)?;
    if keys.crossing.is_narrow() {
        return keys.pool::<u32>(frame, job);
    }
    keys.pool::<u64>(frame, job)
}

/// Keys that hold, from the top, a row's confounders, its subgroup, and a tag: its arm
/// and, for two arms and a 0/1 outcome, that outcome.
struct Keys<'a> {
    rows: &'a Rows<'a>,
    crossing: Crossing<'a>,
    has_outcome: bool,
    tag_bits: u32,
    subgroup_mask: u64,
}

impl<'a> Keys<'a> {
    fn new(rows: &'a Rows<'a>, columns: &'a [&'a Column<'a>], job: &Job) -> Result<Self> {
        let bits = |count: usize| count.next_power_of_two().trailing_zeros();
        let has_outcome = rows.arms == 2 && rows.extent.is_binary() && rows.squares.is_none();
        let (tag_bits, subgroup_bits) = (bits(rows.arms) + u32::from(has_outcome), bits(rows.subgroups()));
        let crossing = Crossing::new(columns, rows.selection, tag_bits + subgroup_bits, job)?;
        Ok(Keys { rows, crossing, has_outcome, tag_bits, subgroup_mask: (1 << subgroup_bits) - 1 })
    }

    fn pool<'f, K: Key>(&self, frame: Frame<'f>, job: &Job) -> Result<Vec<Table<'f>>> {
        let rows = self.rows;
        match (self.has_outcome, rows.counts) {
            (true, None) => self.tally::<K, _, _>(frame, job, |_| (), |()| 1u32),
            // Counts that fit 32 bits halve the memory that is moved.
            (true, Some(Numbers::Integers(counts))) => {
                self.tally::<K, _, _>(frame, job, |row| counts[row] as u32, u64::from)
            }
            (true, Some(counts)) => {
                self.tally::<K, _, _>(frame, job, |row| counts.get(row) as u64, |count| count)
            }
            (false, None) => {
                let cell = |y| Cell::of_people(1.0, y - frame.origin, 0.0);
                self.average::<K, _>(frame, job, |row| rows.outcome.get(row), cell)
            }
            (false, Some(counts)) => {
                let read = |row| {
                    [counts.get(row), rows.outcome.get(row), rows.squares.map_or(0.0, |all| all.get(row))]
                };
                self.average::<K, _>(frame, job, read, |[people, y, squares]| {
                    Cell::of_people(people, y - frame.origin, squares)
                })
            }
        }
    }

    fn add(&self, keys: &mut [impl Key], span: Range<usize>) {
        let mut spare = vec![(self.rows.treatment, 1 << u32::from(self.has_outcome))];
        spare.extend(self.rows.by.map(|by| (by, 1 << self.tag_bits)));
        let ones = match self.rows.outcome {
            _ if !self.has_outcome => None,
            Numbers::Integers(values) => Some(Column::of_codes(values, 2)),
            doubles => {
                doubles.add_ones_to(keys, span.clone());
                None
            }
        };
        spare.extend(ones.iter().map(|ones| (ones, 1)));
        self.crossing.add_keys(keys, span, &spare);
    }

    /// Gives each stratum a slot of `S` for each of `tags`, adds each row to its slot, and
    /// passes every finished stratum, with its subgroup, to the `L` of its lane. A part that `shortcut` takes is left to it.
    #[inline]
    fn group<'f, K: Key, P: Copy + Default + Send + Sync, S: Copy + Default, L>(
        &self,
        frame: Frame<'f>,
        tags: usize,
        job: &Job,
        payload: impl Fn(usize) -> P + Sync,
        (shortcut, add): (
            impl Fn(&Partition<K, P>, usize, &mut Tallier<K>, &mut L) -> bool + Sync,
            impl Fn(&[K], &[P], &mut Interner, &mut [S]) + Sync,
        ),
        (start, finish, close): (
            impl Fn() -> L + Sync,
            impl Fn(&mut L, usize, &[S]) + Sync,
            impl Fn(L) -> Pools<'f> + Sync,
        ),
    ) -> Result<Vec<Table<'f>>> {
        let apart = self.rows.subgroups() >= SUBGROUPS_APART;
        let last_bit = if apart { self.tag_bits + self.subgroup_mask.count_ones() } else { u64::BITS };
        let (deciding, add_keys) = (self.tag_bits..last_bit, |keys: &mut [K], span| self.add(keys, span));
        let partition = Partition::new(self.rows.selection, deciding, job, add_keys, payload)?;
        let lanes = if apart { partition.parts } else { partition.parts.div_ceil(8).min(LANES) };
        let pool = |(seen, slots, tallier): &mut (Interner, Vec<S>, Tallier<K>), lane: usize| {
            let mut result = start();
            for part in lane * partition.parts / lanes..(lane + 1) * partition.parts / lanes {
                job.check()?;
                if shortcut(&partition, part, tallier, &mut result) {
                    continue;
                }
                slots.clear();
                seen.clear();
                for (keys, payloads) in partition.batches(part) {
                    job.check()?;
                    // Making room once a batch, not once a row, is why this is not `Partition::number`.
                    let room = (seen.keys().len() + keys.len()) * tags;
                    slots.resize(room.max(slots.len()), S::default());
                    add(keys, payloads, seen, slots);
                }
                for (key, stratum) in seen.keys().iter().zip(slots.chunks_exact(tags)) {
                    finish(&mut result, (key & self.subgroup_mask) as usize, stratum);
                }
            }
            Ok(close(result))
        };
        if !apart {
            return Pools::merge(job.map_with(lanes, Default::default, pool)?, job);
        }
        let blocks =
            job.map_with(lanes, Default::default, |space, lane| Ok(pool(space, lane)?.into_blocks()))?;
        Ok(tables_of(frame, self.rows.subgroups(), blocks.into_iter().flatten()))
    }

    /// The kernel for two arms and a 0/1 outcome, which only counts.
    fn tally<'f, K: Key, P: Copy + Default + Send + Sync, N: Copy + Default + AddAssign + Into<u64>>(
        &self,
        frame: Frame<'f>,
        job: &Job,
        payload: impl Fn(usize) -> P + Sync,
        people: impl Fn(P) -> N + Sync,
    ) -> Result<Vec<Table<'f>>> {
        let start = || Kinds::new(Pools::new(frame, self.rows.subgroups()));
        let finish = |kinds: &mut Kinds, subgroup: usize, tally: &[Tally<N>]| {
            kinds.add(subgroup, tally[0].map(N::into))
        };
        let add = |keys: &[K], payloads: &[P], seen: &mut Interner, tallies: &mut [Tally<N>]| {
            number_batch(keys, payloads, 2, seen, |stratum, tag, row| tallies[stratum][tag] += people(row))
        };
        let shortcut = |partition: &Partition<K, P>, part, tallier: &mut Tallier<K>, kinds: &mut Kinds| {
            let each = |key, tally| kinds.add((key & self.subgroup_mask) as usize, tally);
            self.rows.counts.is_none() && tallier.count(partition.pieces(part).map(|piece| piece.0), each)
        };
        self.group(frame, 1, job, payload, (shortcut, add), (start, finish, Kinds::into_pools))
    }

    fn average<'f, K: Key, P: Copy + Default + Send + Sync>(
        &self,
        frame: Frame<'f>,
        job: &Job,
        payload: impl Fn(usize) -> P + Sync,
        cell: impl Fn(P) -> Cell + Sync,
    ) -> Result<Vec<Table<'f>>> {
        let start = || Pools::new(frame, self.rows.subgroups());
        let finish = |pools: &mut Pools, subgroup: usize, cells: &[Cell]| pools.add(subgroup, cells, 1.0);
        let add = |keys: &[K], payloads: &[P], seen: &mut Interner, cells: &mut [Cell]| {
            number_batch(keys, payloads, self.tag_bits, seen, |stratum, arm, row| {
                cells[stratum * frame.arms + arm].absorb(cell(row))
            })
        };
        self.group(
            frame,
            frame.arms,
            job,
            payload,
            (|_: &_, _, _: &mut _, _: &mut _| false, add),
            (start, finish, |pools| pools),
        )
    }
}
