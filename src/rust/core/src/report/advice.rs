//! What each confounder costs in overlap, and how the people left out differ in it from those compared.
//!
//! Dropping a confounder merges only strata that agree on all the others. So the rows are split by
//! one half of the confounders, and each part answers for the other half by itself, in cache.

use crate::coding::column::{add_columns, Column};
use crate::coding::crossing::Crossing;
use crate::coding::interner::{Interner, BATCH};
use crate::coding::partition::Partition;
use crate::data::rows::Rows;
use crate::math::matrix::add_to;
use crate::runtime::error::Result;
use crate::runtime::job::Job;
use std::ops::Range;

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

/// A stratum, or several merged.
#[derive(Clone, Copy, Default)]
struct Held {
    people: u64,
    /// A bit for each arm that it has.
    arms: u128,
}

/// Adds people to stratum `at`, which may be the next new one.
#[inline(always)]
fn add(strata: &mut Vec<Held>, at: usize, more: Held) {
    if at == strata.len() {
        strata.resize(at + BATCH, Held::default());
    }
    strata[at].people += more.people;
    strata[at].arms |= more.arms;
}

/// One confounder's counts. They are whole numbers, so the order of adding has no say.
struct Counts {
    /// The people compared without it.
    without: f64,
    /// At each level, the people left out and those compared.
    by_level: Vec<[f64; 2]>,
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
    let (mut shifts, mut free_bits) = (Vec::new(), 0);
    for column in free {
        shifts.push(free_bits);
        free_bits += bits(column);
    }
    let crossing = Crossing::new(fixed, rows.own(), free_bits, job)?;
    let add_keys = |keys: &mut [u64], span: Range<usize>| {
        crossing.add_keys(keys, span.clone());
        add_columns(keys, span, free.iter().zip(&shifts).map(|(&column, shift)| (column, 1 << shift)));
    };
    let people_and_arm = |row: usize| (rows.count(row) as u64) << 8 | rows.treatment.code(row) as u64 & 0xFF;
    let partition = Partition::new(rows.own(), free_bits..u64::BITS, job, add_keys, people_and_arm)?;

    let (complete, lanes) = (u128::MAX >> (128 - rows.arms), job.threads().min(LANES).min(partition.parts));
    let lanes = job.map_with(
        lanes,
        <[(Interner, Vec<Held>); 2]>::default,
        |[(seen, strata), (fewer, merged)], lane| {
            let empty =
                |column: &&Column| Counts { without: 0.0, by_level: vec![[0.0; 2]; column.levels as usize] };
            let mut counts: Vec<Counts> = free.iter().map(empty).collect();
            for part in lane * partition.parts / lanes..(lane + 1) * partition.parts / lanes {
                strata.clear();
                partition.number(part, 0, seen, job, |at, _, row| {
                    add(strata, at, Held { people: row >> 8, arms: 1 << (row & 0x7F) })
                })?;
                for ((counts, column), shift) in counts.iter_mut().zip(free).zip(&shifts) {
                    job.check()?;
                    let mask = ((1 << bits(column)) - 1) << shift;
                    for (key, held) in seen.keys().iter().zip(strata.iter()) {
                        let level = &mut counts.by_level[((key & mask) >> shift) as usize];
                        level[usize::from(held.arms == complete)] += held.people as i64 as f64;
                    }
                    fewer.clear();
                    merged.clear();
                    for (keys, held) in seen.keys().chunks(BATCH).zip(strata.chunks(BATCH)) {
                        fewer.intern_all(keys.iter().map(|key| key & !mask).zip(held), |at, &held| {
                            add(merged, at, held)
                        });
                    }
                    let compared = merged.iter().map(|held| held.people * u64::from(held.arms == complete));
                    counts.without += compared.sum::<u64>() as f64;
                }
            }
            Ok(counts)
        },
    )?;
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
    let totals = [0, 1].map(|group| counts.by_level.iter().map(|level| level[group]).sum::<f64>());
    let shares = |(code, own): (usize, &[f64; 2])| LevelShares {
        code,
        left_out: own[0] / totals[0],
        compared: own[1] / totals[1],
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
    Advice { regained: counts.without - totals[1], excess, distance, levels }
}
