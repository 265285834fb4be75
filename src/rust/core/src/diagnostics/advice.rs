//! What each confounder costs in overlap, and how the people left out differ in it from those compared.
//!
//! Dropping a confounder merges only strata that agree on all the others. So the rows are split by
//! one half of the confounders, and each part answers for the other half by itself, in cache.

use crate::coding::{Column, Crossing, Interner, Key, Partition, BATCH};
use crate::data::Rows;
use crate::math::add_to;
use crate::runtime::{Job, Result};
use std::iter::repeat_with;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The comparison lists at most this many levels of a confounder.
const MOST_LEVELS: usize = 20;
/// The bits of a key that hold the confounders to be dropped.
const FREE_BITS: u32 = 32;
/// Each lane counts the people of every level, so there are few.
const LANES: usize = 4;

/// A level's share of the people left out, and of those compared. NaN means nobody.
#[derive(Clone, Copy, Debug)]
pub struct LevelShares {
    pub code: usize,
    pub left_out: f64,
    pub compared: f64,
}

#[derive(Clone, Debug)]
pub struct Advice {
    /// People who could be compared if the confounder were left out.
    pub regained: f64,
    /// The level that is most over-represented among the people left out.
    pub excess: LevelShares,
    /// The total variation distance between the two groups over all levels.
    pub distance: f64,
    /// The levels in which the two groups differ most, the largest gap first.
    pub levels: Vec<LevelShares>,
}

/// The people of a stratum, or of several merged, with a bit for each arm that they have.
trait Held: Copy + Default + Send + Sync {
    /// What travels with a row.
    type Row: Copy + Default + Send + Sync;

    fn row(rows: &Rows, row: usize) -> Self::Row;
    fn of_row(row: Self::Row) -> Self;
    fn join(self, other: Self) -> Self;
    fn parts(self) -> (u64, u128);
}

/// For rows of one person each, in at most 32 arms. It takes a quarter of the memory of `Any`.
#[derive(Clone, Copy, Default)]
struct Few(u32, u32);

#[derive(Clone, Copy, Default)]
struct Any(u64, u128);

impl Held for Few {
    type Row = u8;

    fn row(rows: &Rows, row: usize) -> u8 {
        rows.treatment.code(row) as u8
    }

    fn of_row(arm: u8) -> Few {
        Few(1, 1 << arm)
    }

    fn join(self, other: Few) -> Few {
        Few(self.0 + other.0, self.1 | other.1)
    }

    fn parts(self) -> (u64, u128) {
        (self.0.into(), self.1.into())
    }
}

impl Held for Any {
    type Row = u64;

    fn row(rows: &Rows, row: usize) -> u64 {
        (rows.count(row) as u64) << u8::BITS | u64::from(Few::row(rows, row))
    }

    fn of_row(row: u64) -> Any {
        Any(row >> u8::BITS, 1 << row as u8)
    }

    fn join(self, other: Any) -> Any {
        Any(self.0 + other.0, self.1 | other.1)
    }

    fn parts(self) -> (u64, u128) {
        (self.0, self.1)
    }
}

/// Adds people to stratum `at`, which may be the next new one.
#[inline(always)]
fn add<H: Held>(strata: &mut Vec<H>, at: usize, more: H) {
    if at == strata.len() {
        strata.resize(at + BATCH, H::default());
    }
    strata[at] = strata[at].join(more);
}

/// One confounder's counts.
struct Counts {
    /// The people compared without it.
    without: u64,
    /// At each level, the people left out and those compared.
    by_level: Vec<[u64; 2]>,
}

/// `rows` have at most 128 arms.
pub fn advise(rows: &Rows, job: &Job) -> Result<Vec<Advice>> {
    let (fixed, free): (Vec<_>, Vec<_>) = (rows.by.into_iter().collect(), rows.confounders.iter().collect());
    halve(rows, &fixed, &free, job)
}

fn bits(column: &Column) -> u32 {
    column.levels.next_power_of_two().trailing_zeros()
}

/// The advice on the `free` columns, in strata that also cross the `fixed` ones.
fn halve(rows: &Rows, fixed: &[&Column], free: &[&Column], job: &Job) -> Result<Vec<Advice>> {
    // Halves of about equal bits leave each side many strata to split the rows by.
    let (all, mut so_far) = (free.iter().map(|column| bits(column)).sum::<u32>(), 0);
    let past_half = free.iter().position(|column| {
        so_far += bits(column);
        2 * so_far >= all
    });
    let (left, right) = free.split_at(past_half.map_or(0, |at| (at + 1).min(free.len() - 1)));
    let mut advice = Vec::with_capacity(free.len());
    for (own, other) in [(left, right), (right, left)].into_iter().filter(|(own, _)| !own.is_empty()) {
        let fixed = [fixed, other].concat();
        if own.iter().map(|column| bits(column)).sum::<u32>() <= FREE_BITS {
            advice.extend(count(rows, &fixed, own, job)?.iter().map(compare));
            continue;
        }
        let classes = Crossing::new(&fixed, rows.own(), 0, job)?.strata(job)?;
        advice.extend(halve(rows, &[&Column::of_codes(&classes.of_row, classes.first.len())], own, job)?);
    }
    Ok(advice)
}

fn count(rows: &Rows, fixed: &[&Column], free: &[&Column], job: &Job) -> Result<Vec<Counts>> {
    let crossing = Crossing::new(fixed, rows.own(), free.iter().map(|column| bits(column)).sum(), job)?;
    let count = match (rows.counts.is_none() && rows.arms <= u32::BITS as usize, crossing.is_narrow()) {
        (true, true) => count_with::<Few, u32>,
        (true, false) => count_with::<Few, u64>,
        (false, _) => count_with::<Any, u64>,
    };
    count(rows, &crossing, free, job)
}

/// `crossing` leaves the low bits of a key for the `free` columns.
fn count_with<H: Held, K: Key>(
    rows: &Rows,
    crossing: &Crossing,
    free: &[&Column],
    job: &Job,
) -> Result<Vec<Counts>> {
    let (mut shifts, mut free_bits) = (Vec::new(), 0);
    for column in free {
        shifts.push(free_bits);
        free_bits += bits(column);
    }
    let spare: Vec<_> = free.iter().zip(&shifts).map(|(&column, shift)| (column, 1 << shift)).collect();
    let add_keys = |keys: &mut [K], span| crossing.add_keys(keys, span, &spare);
    let partition = Partition::new(rows.own(), free_bits..u64::BITS, job, add_keys, |row| H::row(rows, row))?;

    let (every_arm, lanes) = (u128::MAX >> (128 - rows.arms), job.threads().min(LANES).min(partition.parts));
    let people_and_compared = |held: &H| (held.parts().0, held.parts().1 == every_arm);
    // Parts differ greatly in size. The counts are whole numbers, so any lane may take any part.
    let next_part = AtomicUsize::new(0);
    let lanes =
        job.map_with(lanes, <[(Interner, Vec<H>); 2]>::default, |[(seen, strata), (fewer, merged)], _| {
            let empty =
                |column: &&Column| Counts { without: 0, by_level: vec![[0; 2]; column.levels as usize] };
            let mut counts: Vec<Counts> = free.iter().map(empty).collect();
            for part in
                repeat_with(|| next_part.fetch_add(1, Relaxed)).take_while(|&part| part < partition.parts)
            {
                strata.clear();
                partition.number(part, 0, seen, job, |at, _, row| add(strata, at, H::of_row(row)))?;
                for ((counts, column), shift) in counts.iter_mut().zip(free).zip(&shifts) {
                    job.check()?;
                    let mask = ((1 << bits(column)) - 1) << shift;
                    for (key, (people, compared)) in
                        seen.keys().iter().zip(strata.iter().map(people_and_compared))
                    {
                        counts.by_level[((key & mask) >> shift) as usize][usize::from(compared)] += people;
                    }
                    fewer.clear();
                    merged.clear();
                    for (keys, held) in seen.keys().chunks(BATCH).zip(strata.chunks(BATCH)) {
                        fewer.intern_all(keys.iter().map(|key| key & !mask).zip(held), |at, &held| {
                            add(merged, at, held)
                        });
                    }
                    let each = merged.iter().map(people_and_compared);
                    counts.without +=
                        each.map(|(people, compared)| people * u64::from(compared)).sum::<u64>();
                }
            }
            Ok(counts)
        })?;
    let join = |mut total: Vec<Counts>, lane: Vec<Counts>| {
        for (total, lane) in total.iter_mut().zip(lane) {
            total.without += lane.without;
            add_to(total.by_level.as_flattened_mut(), lane.by_level.as_flattened());
        }
        total
    };
    Ok(lanes.into_iter().reduce(join).unwrap_or_default())
}

fn compare(counts: &Counts) -> Advice {
    let totals = [0, 1].map(|group| counts.by_level.iter().map(|level| level[group]).sum::<u64>() as f64);
    let shares = |(code, own): (usize, &[u64; 2])| LevelShares {
        code,
        left_out: own[0] as f64 / totals[0],
        compared: own[1] as f64 / totals[1],
    };
    let mut levels: Vec<LevelShares> = counts.by_level.iter().enumerate().map(shares).collect();
    let gap = |level: &LevelShares| level.left_out - level.compared;
    let excess = *levels.iter().max_by(|a, b| gap(a).total_cmp(&gap(b))).expect("a level");
    let distance = levels.iter().map(|level| gap(level).abs()).sum::<f64>() / 2.0;
    let widest =
        |a: &LevelShares, b: &LevelShares| gap(b).abs().total_cmp(&gap(a).abs()).then(a.code.cmp(&b.code));
    if levels.len() > MOST_LEVELS {
        levels.select_nth_unstable_by(MOST_LEVELS, widest);
        levels.truncate(MOST_LEVELS);
    }
    levels.sort_unstable_by(widest);
    Advice { regained: counts.without as f64 - totals[1], excess, distance, levels }
}
