//! The table of one subgroup's strata, which is all that an estimator sees.
//!
//! It is pooled, and small, wherever a method needs no more than sums and squares.
//! Otherwise it keeps the numbers of each stratum's rows, and reads them when asked.

use super::block::{Block, Mark};
use super::remote::Remote;
use super::rows::Rows;
use super::stratum::{fill_cells, Cell, Stratum};
use crate::coding::column::Column;
use crate::coding::numbers::Extent;
use crate::math::matrix::add_to;
use crate::runtime::error::Result;
use crate::runtime::job::Job;

/// A table is summed in this many parts, whatever the number of threads.
const LANES: usize = 32;

/// What holds for all the strata of a table.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub arms: usize,
    pub extent: Extent,
    /// The point that every outcome is measured from.
    pub origin: f64,
    /// Where every true mean lies, if that is known.
    pub support: Option<[f64; 2]>,
    pub weighted: bool,
    /// Whether the strata have weights in another population.
    pub standardised: bool,
    /// Unless the table is pooled, a stratum's levels are these columns' codes at its row.
    pub confounders: &'a [Column<'a>],
}

impl<'a> Frame<'a> {
    pub fn new(arms: usize, extent: Extent, origin: f64) -> Self {
        let support = extent.is_binary().then_some([0.0, 1.0]);
        Frame { arms, extent, origin, support, weighted: false, standardised: false, confounders: &[] }
    }

    /// The support if it is known, and otherwise the span of the data.
    pub fn range(&self) -> [f64; 2] {
        self.support.unwrap_or([self.extent.least, self.extent.most])
    }

    pub fn of_rows(rows: &Rows<'a>) -> Self {
        let plain = Frame::new(rows.arms, rows.extent, rows.extent.origin());
        Frame {
            support: rows.support.or(plain.support),
            weighted: rows.weights.is_some(),
            standardised: rows.population.is_some(),
            confounders: rows.confounders,
            ..plain
        }
    }
}

/// The rows of some strata, one stratum after another.
#[derive(Default)]
pub(super) struct Members {
    /// The place of its first stratum in the table.
    pub first: usize,
    pub rows: Vec<u32>,
    /// Where each stratum ends in `rows`.
    pub ends: Vec<u32>,
}

/// What a table that is not pooled reads its strata from.
pub struct People<'a> {
    pub rows: Rows<'a>,
    /// Weights are divided by this, so that their squares cannot overflow.
    pub heaviest: f64,
    /// The codes of the clusters that occur, in order. A record's unit is its place here.
    /// In a survey the list is empty, and a record's unit is its code.
    pub clusters: Vec<u32>,
    pub(super) members: Vec<Members>,
}

pub(super) enum Store<'a> {
    Held(Block),
    Remote(Block, Box<Remote<'a>>),
    People(Box<People<'a>>),
}

pub struct Table<'a> {
    pub frame: Frame<'a>,
    pub(super) store: Store<'a>,
}

impl<'a> Table<'a> {
    /// A table of the given strata, each with its number of copies.
    pub fn of_cells<'b>(frame: Frame<'a>, strata: impl IntoIterator<Item = (&'b [Cell], f64)>) -> Self {
        let mut block = Block { arms: frame.arms, ..Block::default() };
        for (cells, copies) in strata {
            block.cells.extend_from_slice(cells);
            block.marks.push(Mark { copies, row: block.marks.len() as u32, ..Mark::default() });
        }
        Table { frame, store: Store::Held(block) }
    }

    pub fn people(&self) -> Option<&People<'a>> {
        match &self.store {
            Store::People(people) => Some(people),
            _ => None,
        }
    }

    /// Whether people were drawn in clusters, or by a survey's design.
    pub fn is_clustered(&self) -> bool {
        self.people().is_some_and(|people| people.rows.cluster.is_some() || people.rows.survey.is_some())
    }

    /// Whether counts vary as in a simple random sample, as the polynomial weights assume.
    pub fn is_simple(&self) -> bool {
        !(self.frame.weighted || self.frame.standardised || self.is_clustered())
    }

    /// Passes the blocks to `add` in at most `lanes` runs, which may go side by side.
    pub fn fold<T: Send>(
        &self,
        lanes: usize,
        job: &Job,
        start: impl Fn() -> T + Sync,
        add: impl Fn(&mut T, &Block) -> Result<()> + Sync,
    ) -> Result<Vec<T>> {
        let people = match &self.store {
            Store::People(people) => people,
            Store::Held(block) | Store::Remote(block, _) => {
                job.check()?;
                let mut value = start();
                return add(&mut value, block).map(|()| vec![value]);
            }
        };
        let (count, lanes) = (people.members.len(), lanes.min(people.members.len()).max(1));
        job.map_with(lanes, Block::default, |block, lane| {
            let mut value = start();
            for members in &people.members[lane * count / lanes..(lane + 1) * count / lanes] {
                people.read(members, &self.frame, block, job)?;
                add(&mut value, block)?;
            }
            Ok(value)
        })
    }

    /// `width` sums, to which `add` adds the part of each block.
    pub fn sum_blocks(
        &self,
        width: usize,
        job: &Job,
        add: impl Fn(&mut [f64], &Block) + Sync,
    ) -> Result<Vec<f64>> {
        let add = |sums: &mut Vec<f64>, block: &Block| {
            add(sums, block);
            Ok(())
        };
        Ok(merge(self.fold(LANES, job, || vec![0.0; width], add)?))
    }

    /// `width` sums, to which `add` adds the part of each stratum. It must heed `copies`.
    pub fn sum(
        &self,
        width: usize,
        job: &Job,
        add: impl Fn(&mut [f64], &Stratum) + Sync,
    ) -> Result<Vec<f64>> {
        self.sum_blocks(width, job, |sums, block| block.strata().for_each(|stratum| add(sums, &stratum)))
    }

    /// Visits the strata in the order of their indices.
    pub fn each(&self, job: &Job, mut visit: impl FnMut(&Stratum) -> Result<()>) -> Result<()> {
        match &self.store {
            Store::Held(block) | Store::Remote(block, _) => {
                block.strata().try_for_each(|stratum| visit(&stratum))
            }
            Store::People(people) => {
                let mut block = Block::default();
                people.members.iter().try_for_each(|members| {
                    people.read(members, &self.frame, &mut block, job)?;
                    block.strata().try_for_each(|stratum| visit(&stratum))
                })
            }
        }
    }
}

/// The sum of the lanes of a `fold`, in their order.
pub fn merge(lanes: Vec<Vec<f64>>) -> Vec<f64> {
    let add = |mut total: Vec<f64>, lane: Vec<f64>| {
        add_to(&mut total, &lane);
        total
    };
    lanes.into_iter().reduce(add).unwrap_or_default()
}

impl People<'_> {
    fn read(&self, members: &Members, frame: &Frame, block: &mut Block, job: &Job) -> Result<()> {
        let (rows, own) = (&self.rows, self.rows.own().rows as u32);
        block.reset(frame.arms, members.first);
        // One loop over all the rows lets the processor fetch many at once.
        for piece in job.pieces(members.rows.len()) {
            let people = members.rows[piece?].iter().filter(|&&row| row < own);
            block.records.extend(people.map(|&row| rows.record(row, frame.origin, self.heaviest)));
        }
        if self.clusters.last().is_some_and(|&last| last as usize >= self.clusters.len()) {
            for record in &mut block.records {
                record.unit = self.clusters.partition_point(|&cluster| cluster < record.unit) as u32;
            }
        }
        block.cells.resize(members.ends.len() * frame.arms, Cell::default());
        let (mut start, mut first_record) = (0, 0);
        for (&end, cells) in members.ends.iter().zip(block.cells.chunks_exact_mut(frame.arms)) {
            let held = &members.rows[std::mem::replace(&mut start, end as usize)..end as usize];
            let (mut count, mut target) = (held.len(), 0.0);
            if let Some(weights) = rows.population {
                count = held.partition_point(|&row| row < own);
                target = held[count..].iter().map(|&row| weights[(row - own) as usize]).sum();
            }
            let records = &block.records[first_record..first_record + count];
            fill_cells(cells, records, |_, record| (record.count, record.count * record.weight));
            for record in records.iter().take_while(|_| !frame.weighted) {
                let cell = &mut cells[record.arm()];
                cell.squares += record.count * (record.outcome - cell.mean).powi(2)
                    + rows.squares.map_or(0.0, |squares| squares.get(record.row as usize));
            }
            first_record += count;
            block.marks.push(Mark { copies: 1.0, target, row: held[0], end: first_record as u32 });
        }
        Ok(())
    }
}
