//! The table of one subgroup's strata, which is all that an estimator sees.
//!
//! It is pooled, and small, wherever a method needs no more than sums and squares.
//! Otherwise it keeps the numbers of each stratum's rows, and reads them when asked.

use super::people::{People, BLOCK_ROWS};
use super::remote::{Remote, Strain, Weighed, WeighedPool};
use super::{fill_cells, Block, Cell, Mark, Record, Rows, Stratum};
use crate::coding::{Column, Extent};
use crate::math::add_to;
use crate::runtime::{Job, Result};

/// A table is summed in this many parts, whatever the number of threads,
const LANES: usize = 32;
/// or in as few as two, if the parts would together hold more sums than this.
const LANE_SUMS: usize = 1 << 19;
const TINY_STRATA: usize = 1 << 12;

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

    /// What it says of the outcome, which borrows nothing.
    pub fn of_outcome(&self) -> Frame<'static> {
        Frame { support: self.support, ..Frame::new(self.arms, self.extent, self.origin) }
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

pub(super) enum Store<'a> {
    Held(Vec<Block>),
    Remote(Vec<Block>, Box<Remote>),
    People(Box<People<'a>>),
}

pub struct Table<'a> {
    pub frame: Frame<'a>,
    pub(super) store: Store<'a>,
}

impl<'a> Table<'a> {
    /// A table of strata that have these records, and no sums of squares.
    pub fn of_records(frame: Frame<'a>, strata: impl Iterator<Item = impl Iterator<Item = Record>>) -> Self {
        let (mut blocks, mut block) = (Vec::new(), Block { arms: frame.arms, ..Block::default() });
        for (index, records) in strata.enumerate() {
            if block.records.len() >= BLOCK_ROWS {
                let next = Block { arms: frame.arms, first: index, ..Block::default() };
                blocks.push(std::mem::replace(&mut block, next));
            }
            let (start, first_cell) = (block.records.len(), block.cells.len());
            block.records.extend(records);
            block.cells.resize(first_cell + frame.arms, Cell::default());
            let amount = |_, record: &Record| (record.count, record.count * record.weight);
            fill_cells(&mut block.cells[first_cell..], &block.records[start..], amount);
            block.marks.push(Mark { copies: 1.0, end: block.records.len() as u32, ..Mark::default() });
        }
        blocks.push(block);
        Table { frame, store: Store::Held(blocks) }
    }

    pub fn people(&self) -> Option<&People<'a>> {
        match &self.store {
            Store::People(people) => Some(people),
            _ => None,
        }
    }

    /// A database's profile, put under the sampling weights that it summed in `pools`.
    pub fn weighed_by(self, pools: Vec<WeighedPool>, size: impl Fn(&Stratum) -> f64) -> Self {
        let Store::Held(heads) = self.store else { unreachable!("a profile is held") };
        let (weighed, block) = Weighed::new(self.frame.arms, heads, pools, size);
        let remote = Box::new(Remote { weighed: Some(weighed), strain: Vec::new() });
        Table { frame: Frame { weighted: true, ..self.frame }, store: Store::Remote(vec![block], remote) }
    }

    pub fn with_strain(self, strain: Vec<Strain>) -> Self {
        let store = match self.store {
            Store::Held(blocks) => Store::Remote(blocks, Box::new(Remote { weighed: None, strain })),
            Store::Remote(blocks, remote) => Store::Remote(blocks, Box::new(Remote { strain, ..*remote })),
            people => people,
        };
        Table { store, ..self }
    }

    pub fn remote(&self) -> Option<&Remote> {
        match &self.store {
            Store::Remote(_, remote) => Some(remote),
            _ => None,
        }
    }

    pub fn weighed(&self) -> Option<&Weighed> {
        self.remote()?.weighed.as_ref()
    }

    /// The profile from which `weighed_by` made this table.
    pub fn heads(&self) -> Option<Self> {
        let store = Store::Held(self.weighed()?.heads.clone());
        Some(Table { frame: Frame { weighted: false, ..self.frame }, store })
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
        let (count, lanes) = (self.blocks(), lanes.min(self.blocks()).max(1));
        let run = |spare: &mut Block, lane: usize| {
            let mut value = start();
            for at in lane * count / lanes..(lane + 1) * count / lanes {
                add(&mut value, self.block(at, spare, job)?)?;
            }
            Ok(value)
        };
        if lanes == 1 || self.is_tiny() {
            let mut spare = Block::default();
            return (0..lanes).map(|lane| run(&mut spare, lane)).collect();
        }
        job.map_with(lanes, Block::default, run)
    }

    /// Whether a pass is over before other threads could wake.
    fn is_tiny(&self) -> bool {
        matches!(&self.store, Store::Held(blocks) if blocks.iter().map(Block::count).sum::<usize>() <= TINY_STRATA)
    }

    fn blocks(&self) -> usize {
        match &self.store {
            Store::Held(blocks) | Store::Remote(blocks, _) => blocks.len(),
            Store::People(people) => people.runs(),
        }
    }

    /// A block that is not held is made in `spare`.
    fn block<'b>(&'b self, at: usize, spare: &'b mut Block, job: &Job) -> Result<&'b Block> {
        job.check()?;
        match &self.store {
            Store::Held(blocks) | Store::Remote(blocks, _) => Ok(&blocks[at]),
            Store::People(people) => people.read(at, spare, job).map(|()| &*spare),
        }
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
        Ok(merge(self.fold((LANE_SUMS / width.max(1)).clamp(2, LANES), job, || vec![0.0; width], add)?))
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
        let mut spare = Block::default();
        (0..self.blocks()).try_for_each(|at| {
            self.block(at, &mut spare, job)?.strata().try_for_each(|stratum| visit(&stratum))
        })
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
