//! The people of a table that is not pooled: each stratum's rows, with what they hold.
//!
//! A stratum's rows lie all over the data, so their values are fetched once and kept side by side.

use super::stratum::{fill_cells, with_arms, Cell, Record};
use super::{Block, Mark, Rows};
use crate::coding::{Crossing, Interner, Partition};
use crate::runtime::{ensure_memory, Job, Result};
use std::ops::Range;

/// A subgroup's rows are read about this many at a time.
pub(super) const BLOCK_ROWS: usize = 1 << 12;
/// Strata of up to this many rows are put in order of size, so that the processor foresees their loops.
const SORTED_ROWS: usize = 8;
/// A row's values are sent for this many rows before they are needed.
const AHEAD: usize = 48;

/// A row, with its stratum's number. Its tag is twice its arm, plus its outcome if that is 0/1.
struct Found {
    stratum: u32,
    row: u32,
    tag: u8,
}

/// Some strata, one after another.
#[derive(Default)]
pub(super) struct Run {
    /// The place of its first stratum in the table.
    first: usize,
    rows: Vec<u32>,
    tags: Vec<u8>,
    /// Where each stratum ends in `rows`.
    ends: Vec<u32>,
}

/// What the people of a run hold. A list that the data has no need of is empty.
#[derive(Default)]
struct Held {
    outcomes: Vec<f64>,
    weights: Vec<f64>,
    units: Vec<u32>,
}

pub struct People<'a> {
    pub rows: Rows<'a>,
    /// Weights are divided by this, so that their squares cannot overflow.
    pub heaviest: f64,
    /// The codes of the clusters that occur, in order. A record's unit is its place here.
    /// In a survey the list is empty, and a record's unit is its code.
    pub clusters: Vec<u32>,
    runs: Vec<Run>,
    held: Vec<Held>,
}

impl<'a> People<'a> {
    /// The people of each subgroup. A stratum's rows keep their order in the data.
    pub(super) fn list(rows: &Rows<'a>, job: &Job) -> Result<Vec<Self>> {
        ensure_memory(rows.selection.rows, 32)?;
        let (crossed, own) = (rows.crossed(), rows.own().rows);
        let crossing = Crossing::new(&crossed, rows.selection, u8::BITS, job)?;
        let add_keys = |keys: &mut [u64], span: Range<usize>| {
            crossing.add_keys(keys, span.clone(), &[]);
            let span = span.start.min(own)..span.end.min(own);
            rows.treatment.add_to(keys, span.clone(), 2);
            if rows.extent.is_binary() {
                rows.outcome.add_ones_to(keys, span);
            }
        };
        let partition = Partition::new(rows.selection, u8::BITS..u64::BITS, job, add_keys, |row| row as u32)?;
        let parts =
            job.map_with(partition.parts, <(Interner, Vec<Found>)>::default, |(seen, found), part| {
                found.clear();
                partition.number(part, u8::BITS, seen, job, |stratum, tag, row| {
                    found.push(Found { stratum: stratum as u32, row, tag: tag as u8 })
                })?;
                Ok(Run::new(found, seen.keys().len()))
            })?;
        drop(partition);
        let heaviest = rows
            .weights
            .map_or(Ok(1.0), |weights| weights.scan(rows.own(), job).map(|found| found.0.most))?;
        by_subgroup(rows, parts, job)?
            .into_iter()
            .map(|runs| People::new(rows, heaviest, runs, job))
            .collect()
    }

    fn new(rows: &Rows<'a>, heaviest: f64, mut runs: Vec<Run>, job: &Job) -> Result<Self> {
        runs.iter_mut().fold(0, |first, run| {
            run.first = first;
            first + run.ends.len()
        });
        let clusters = clusters_of(rows, &runs, job)?;
        let mut people = People { rows: *rows, heaviest, clusters, runs, held: Vec::new() };
        people.held = job.map(people.runs.len(), |at| people.fetch(&people.runs[at], job))?;
        Ok(people)
    }

    pub(super) fn runs(&self) -> usize {
        self.runs.len()
    }

    /// The rows that hold its people, in order.
    pub fn own_rows(&self) -> Vec<usize> {
        let all = self.runs.iter().flat_map(|run| &run.rows).map(|&row| row as usize);
        let mut rows = Vec::from_iter(all.filter(|&row| row < self.rows.own().rows));
        rows.sort_unstable();
        rows
    }

    /// The number of its rows.
    pub(super) fn listed(&self) -> usize {
        self.runs.iter().map(|run| run.rows.len()).sum()
    }

    /// One loop for each column lets the processor fetch many rows at once.
    fn fetch(&self, run: &Run, job: &Job) -> Result<Held> {
        let (rows, own, mut held) = (&self.rows, self.rows.own().rows, Held::default());
        let (binary, origin) = (rows.extent.is_binary(), rows.extent.origin());
        let gaps = self.clusters.last().is_some_and(|&last| last as usize >= self.clusters.len());
        let unit =
            |code: u32| if gaps { self.clusters.partition_point(|&at| at < code) as u32 } else { code };
        for piece in job.pieces(run.rows.len()) {
            // Another population's rows hold nothing, and any row will do in their place.
            let row_at = |at: usize| (run.rows[at.min(run.rows.len() - 1)] as usize).min(own - 1);
            let each = piece?.map(|at| [row_at(at), row_at(at + AHEAD)]);
            if !binary {
                // Adding 0 turns −0 into 0, so that the two sort as one.
                held.outcomes.extend(each.clone().map(|both| rows.outcome.get_before(both) - origin + 0.0));
            }
            if let Some(weights) = rows.weights {
                held.weights.extend(each.clone().map(|both| weights.get_before(both) / self.heaviest));
            }
            if let Some(cluster) = rows.cluster {
                held.units.extend(each.map(|both| unit(cluster.code_before(both) as u32)));
            }
        }
        Ok(held)
    }

    /// Makes `block` the strata of one run.
    pub(super) fn read(&self, at: usize, block: &mut Block, job: &Job) -> Result<()> {
        let (rows, own, run, held) =
            (&self.rows, self.rows.own().rows as u32, &self.runs[at], &self.held[at]);
        block.reset(rows.arms, run.first);
        let plain = |(&row, &tag): (&u32, &u8)| Record {
            outcome: f64::from(tag % 2),
            weight: 1.0,
            count: 1.0,
            unit: 0,
            row,
            arm: tag / 2,
        };
        let records = &mut block.records;
        for piece in job.pieces(run.rows.len()) {
            let piece = piece?;
            let each = run.rows[piece.clone()].iter().zip(&run.tags[piece.clone()]).map(plain);
            // A loop for each column spares every row a test of which columns there are. The weights, or else
            // the units, come in the first.
            match (held.weights.get(piece.clone()), held.units.get(piece)) {
                (Some(weights), _) => {
                    records.extend(each.zip(weights).map(|(own, &weight)| Record { weight, ..own }))
                }
                (_, Some(units)) => {
                    records.extend(each.zip(units).map(|(own, &unit)| Record { unit, ..own }))
                }
                _ => records.extend(each),
            }
        }
        records.iter_mut().zip(&held.outcomes).for_each(|(record, &outcome)| record.outcome = outcome);
        if !held.weights.is_empty() {
            records.iter_mut().zip(&held.units).for_each(|(record, &unit)| record.unit = unit);
        }
        if rows.population.is_some() {
            records.retain(|record| record.row < own);
        }
        if let Some(counts) = rows.counts {
            records.iter_mut().for_each(|record| record.count = counts.get(record.row as usize));
        }
        block.cells.resize(run.ends.len() * rows.arms, Cell::default());
        let (mut start, mut first_record) = (0, 0);
        with_arms!(rows.arms, arms => for (&end, cells) in run.ends.iter().zip(block.cells.chunks_exact_mut(arms)) {
            let listed = &run.rows[std::mem::replace(&mut start, end as usize)..end as usize];
            let (mut count, mut target) = (listed.len(), 0.0);
            if let Some(weights) = rows.population {
                count = listed.partition_point(|&row| row < own);
                target = listed[count..].iter().map(|&row| weights[(row - own) as usize]).sum();
            }
            summarise(rows, &block.records[first_record..first_record + count], cells);
            first_record += count;
            block.marks.push(Mark { copies: 1.0, target, row: listed[0], end: first_record as u32 });
        });
        Ok(())
    }
}

/// Fills one stratum's `cells`, which are empty.
#[inline(always)]
fn summarise(rows: &Rows, records: &[Record], cells: &mut [Cell]) {
    if let ([only], None) = (records, rows.squares) {
        let (people, weight) = (only.count, only.count * only.weight);
        cells[only.arm()] = Cell { people, weight, mean: only.outcome, squares: 0.0 };
        return;
    }
    fill_cells(cells, records, |_, record| (record.count, record.count * record.weight));
    if rows.weights.is_none() && rows.squares.is_none() && rows.extent.is_binary() {
        return cells.iter_mut().for_each(|cell| cell.squares = cell.people * cell.mean * (1.0 - cell.mean));
    }
    for record in records.iter().take_while(|_| rows.weights.is_none()) {
        let cell = &mut cells[record.arm()];
        cell.squares += record.count * (record.outcome - cell.mean).powi(2)
            + rows.squares.map_or(0.0, |squares| squares.get(record.row as usize));
    }
}

impl Run {
    fn new(found: &[Found], strata: usize) -> Run {
        let mut sizes = vec![0u32; strata];
        found.iter().for_each(|each| sizes[each.stratum as usize] += 1);
        let class = |size: u32| (size as usize).min(SORTED_ROWS + 1) - 1;
        // For each class of size, the place of its next stratum and of that stratum's first row.
        let mut next = [[0u32; 2]; SORTED_ROWS + 2];
        for &size in &sizes {
            let after = &mut next[class(size) + 1];
            *after = [after[0] + 1, after[1] + size];
        }
        (1..next.len()).for_each(|at| next[at] = [0, 1].map(|side| next[at][side] + next[at - 1][side]));

        let mut run =
            Run { first: 0, rows: vec![0; found.len()], tags: vec![0; found.len()], ends: vec![0; strata] };
        let mut starts = sizes;
        for start in &mut starts {
            let (size, [place, row]) = (*start, &mut next[class(*start)]);
            (*start, run.ends[*place as usize]) = (*row, *row + size);
            (*place, *row) = (*place + 1, *row + size);
        }
        for &Found { stratum, row, tag } in found {
            let next = &mut starts[stratum as usize];
            (run.rows[*next as usize], run.tags[*next as usize]) = (row, tag);
            *next += 1;
        }
        run
    }
}

fn by_subgroup(rows: &Rows, parts: Vec<Run>, job: &Job) -> Result<Vec<Vec<Run>>> {
    if rows.subgroups() == 1 {
        return Ok(vec![parts]);
    }
    let mut subgroups: Vec<Vec<Run>> = (0..rows.subgroups()).map(|_| Vec::new()).collect();
    for part in parts {
        job.check()?;
        let mut start = 0;
        for &end in &part.ends {
            let span = std::mem::replace(&mut start, end as usize)..end as usize;
            let runs = &mut subgroups[rows.subgroup(part.rows[span.start] as usize)];
            if runs.last().map_or(true, |run| run.rows.len() >= BLOCK_ROWS) {
                runs.push(Run::default());
            }
            let last = runs.len() - 1;
            let run = &mut runs[last];
            run.rows.extend_from_slice(&part.rows[span.clone()]);
            run.tags.extend_from_slice(&part.tags[span]);
            run.ends.push(run.rows.len() as u32);
        }
    }
    Ok(subgroups)
}

fn clusters_of(rows: &Rows, runs: &[Run], job: &Job) -> Result<Vec<u32>> {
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
    let people = runs.iter().flat_map(|run| &run.rows).filter(|&&row| (row as usize) < own.rows);
    let mut codes: Vec<u32> = people.map(|&row| cluster.code(row as usize) as u32).collect();
    job.sort(&mut codes, &u32::cmp)?;
    codes.dedup();
    codes.shrink_to_fit();
    Ok(codes)
}
