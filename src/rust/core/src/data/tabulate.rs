//! The one way from coded rows to tables: build each row's key, split the rows by
//! key into parts that fit the cache, and group each part.

use super::pools::{Kinds, Pools, Tally};
use super::rows::Rows;
use super::stratum::Cell;
use super::table::{Frame, Members, People, Store, Table};
use crate::coding::column::Column;
use crate::coding::crossing::Crossing;
use crate::coding::interner::Interner;
use crate::coding::partition::Partition;
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;
use std::ops::{AddAssign, Range};

/// With more arms than this, strata are seldom alike in size.
const POOLED_ARMS: usize = 8;
/// With more subgroups than this, their codes leave a key too little room.
const POOLED_SUBGROUPS: usize = 1 << 24;
/// The parts are pooled in this many runs, whatever the number of threads.
const LANES: usize = 8;
/// A subgroup's rows are read about this many at a time.
const BLOCK_ROWS: usize = 1 << 12;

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
    let frame = Frame::of_rows(rows);
    let by_person = frame.weighted || frame.standardised || rows.cluster.is_some() || rows.survey.is_some();
    if detail == Detail::Full || by_person || rows.arms > POOLED_ARMS || rows.subgroups() > POOLED_SUBGROUPS {
        return listed(rows, frame, job);
    }
    let columns: Vec<&Column> = rows.confounders.iter().collect();
    let keys = Keys::new(rows, &columns, job)?;
    let lanes = match (keys.has_outcome, rows.counts) {
        (true, None) => keys.tally(frame, job, |_| (), |()| 1u32),
        (true, Some(counts)) => keys.tally(frame, job, |row| counts.get(row) as u64, |count| count),
        (false, None) => keys.average(
            frame,
            job,
            |row| rows.outcome.get(row),
            |y| Cell::of_people(1.0, y - frame.origin, 0.0),
        ),
        (false, Some(counts)) => {
            let read =
                |row| [counts.get(row), rows.outcome.get(row), rows.squares.map_or(0.0, |all| all.get(row))];
            keys.average(frame, job, read, |[people, y, squares]| {
                Cell::of_people(people, y - frame.origin, squares)
            })
        }
    }?;
    let mut lanes = lanes.into_iter();
    let mut pools = lanes.next().unwrap_or_else(|| Pools::new(frame, rows.subgroups()));
    lanes.for_each(|lane| pools.merge(&lane));
    Ok(pools.into_tables())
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

    fn add(&self, keys: &mut [u64], span: Range<usize>) {
        self.crossing.add_keys(keys, span.clone());
        self.rows.treatment.add_to(keys, span.clone(), 1 << u32::from(self.has_outcome));
        if let Some(by) = self.rows.by {
            by.add_to(keys, span.clone(), 1 << self.tag_bits);
        }
        if self.has_outcome {
            self.rows.outcome.add_ones_to(keys, span);
        }
    }

    /// Gives each stratum a slot of `S` for each of `tags`, adds each row to its slot, and
    /// passes every finished stratum, with its subgroup, to the `L` of its lane.
    #[inline]
    fn group<P: Copy + Default + Send + Sync, S: Copy + Default, L: Send>(
        &self,
        tags: usize,
        job: &Job,
        payload: impl Fn(usize) -> P + Sync,
        add: impl Fn(&mut S, P) + Sync,
        start: impl Fn() -> L + Sync,
        finish: impl Fn(&mut L, usize, &[S]) + Sync,
    ) -> Result<Vec<L>> {
        let partition = Partition::new(
            self.rows.selection,
            self.tag_bits,
            job,
            |keys, span| self.add(keys, span),
            payload,
        )?;
        let (lanes, tag_bits) = (partition.parts.div_ceil(8).min(LANES), self.tag_bits);
        job.map_with(lanes, <(Interner, Vec<S>)>::default, |(seen, slots), lane| {
            let mut result = start();
            for part in (lane..partition.parts).step_by(lanes) {
                seen.clear();
                slots.clear();
                partition.visit(part, job, |key, payload| {
                    let first = seen.intern(key >> tag_bits) * tags;
                    if first == slots.len() {
                        slots.resize(first + 256 * tags, S::default());
                    }
                    add(&mut slots[first + (key & ((1 << tag_bits) - 1)) as usize], payload);
                })?;
                for (key, stratum) in seen.keys().iter().zip(slots.chunks_exact(tags)) {
                    finish(&mut result, (key & self.subgroup_mask) as usize, stratum);
                }
            }
            Ok(result)
        })
    }

    /// The kernel for two arms and a 0/1 outcome, which only counts.
    fn tally<'f, P: Copy + Default + Send + Sync, N: Copy + Default + AddAssign + Into<u64>>(
        &self,
        frame: Frame<'f>,
        job: &Job,
        payload: impl Fn(usize) -> P + Sync,
        people: impl Fn(P) -> N + Sync,
    ) -> Result<Vec<Pools<'f>>> {
        let start = || Kinds::new(Pools::new(frame, self.rows.subgroups()));
        let finish = |kinds: &mut Kinds, subgroup: usize, counts: &[N]| {
            let tally: Tally<u64> = std::array::from_fn(|tag| counts[tag].into());
            kinds.add(subgroup, tally);
        };
        let lanes = self.group(4, job, payload, |count: &mut N, row| *count += people(row), start, finish)?;
        Ok(lanes.into_iter().map(Kinds::into_pools).collect())
    }

    fn average<'f, P: Copy + Default + Send + Sync>(
        &self,
        frame: Frame<'f>,
        job: &Job,
        payload: impl Fn(usize) -> P + Sync,
        cell: impl Fn(P) -> Cell + Sync,
    ) -> Result<Vec<Pools<'f>>> {
        let start = || Pools::new(frame, self.rows.subgroups());
        let finish = |pools: &mut Pools, subgroup: usize, cells: &[Cell]| pools.add(subgroup, cells, 1.0);
        self.group(frame.arms, job, payload, |held: &mut Cell, row| held.absorb(cell(row)), start, finish)
    }
}

/// Tables that list each stratum's rows, in their order in the data.
fn listed<'a>(rows: &Rows<'a>, frame: Frame<'a>, job: &Job) -> Result<Vec<Table<'a>>> {
    ensure_memory(rows.selection.rows, 24)?;
    let partition = Crossing::new(&rows.crossed(), rows.selection, 0, job)?.partition(job)?;
    let parts =
        job.map_with(partition.parts, <(Interner, Vec<(u32, u32)>)>::default, |(seen, found), part| {
            seen.clear();
            found.clear();
            partition.visit(part, job, |key, row| found.push((seen.intern(key) as u32, row)))?;
            let mut members =
                Members { first: 0, rows: vec![0; found.len()], ends: vec![0; seen.keys().len()] };
            found.iter().for_each(|&(stratum, _)| members.ends[stratum as usize] += 1);
            members.ends.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
            for &(stratum, row) in found.iter() {
                let next = &mut members.ends[stratum as usize];
                members.rows[*next as usize] = row;
                *next += 1;
            }
            Ok(members)
        })?;
    drop(partition);
    let heaviest =
        rows.weights.map_or(Ok(1.0), |weights| weights.scan(rows.own(), job).map(|found| found.0.most))?;
    let table = |mut members: Vec<Members>| {
        members.iter_mut().fold(0, |first, run| {
            run.first = first;
            first + run.ends.len()
        });
        let people = People { rows: *rows, heaviest, clusters: clusters_of(rows, &members, job)?, members };
        Ok(Table { frame, store: Store::People(Box::new(people)) })
    };
    by_subgroup(rows, parts, job)?.into_iter().map(table).collect()
}

fn by_subgroup(rows: &Rows, parts: Vec<Members>, job: &Job) -> Result<Vec<Vec<Members>>> {
    if rows.subgroups() == 1 {
        return Ok(vec![parts]);
    }
    let mut subgroups: Vec<Vec<Members>> = (0..rows.subgroups()).map(|_| Vec::new()).collect();
    for part in parts {
        job.check()?;
        let mut start = 0;
        for &end in &part.ends {
            let stratum = &part.rows[std::mem::replace(&mut start, end as usize)..end as usize];
            let runs = &mut subgroups[rows.subgroup(stratum[0] as usize)];
            if runs.last().map_or(true, |run| run.rows.len() >= BLOCK_ROWS) {
                runs.push(Members::default());
            }
            let last = runs.len() - 1;
            let run = &mut runs[last];
            run.rows.extend_from_slice(stratum);
            run.ends.push(run.rows.len() as u32);
        }
    }
    Ok(subgroups)
}

fn clusters_of(rows: &Rows, members: &[Members], job: &Job) -> Result<Vec<u32>> {
    let (Some(cluster), None, own) = (rows.cluster, rows.survey, rows.own()) else {
        return Ok(Vec::new());
    };
    if rows.subgroups() == 1 {
        let mut seen = vec![false; cluster.levels as usize];
        for piece in job.pieces(own.rows) {
            piece?.filter(|&row| own.has(row)).for_each(|row| seen[cluster.code(row)] = true);
        }
        return Ok((0..).zip(seen).filter_map(|(code, seen)| seen.then_some(code)).collect());
    }
    let people = members.iter().flat_map(|run| &run.rows).filter(|&&row| (row as usize) < own.rows);
    let mut codes: Vec<u32> = people.map(|&row| cluster.code(row as usize) as u32).collect();
    job.sort(&mut codes, &u32::cmp)?;
    codes.dedup();
    codes.shrink_to_fit();
    Ok(codes)
}
