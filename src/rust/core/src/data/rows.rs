//! Coded rows. They borrow every column, so a copy with another outcome is free.

use super::{Record, Survey};
use crate::coding::crossing::Strata;
use crate::coding::{Column, Crossing, Extent, Numbers, Selection};
use crate::runtime::{Job, Result};

/// An outcome that is itself estimated from the rows, so that a bootstrap must estimate it again.
pub trait Estimated: Sync {
    /// Rows of one kind have one outcome in any replicate. The order of the rows has no say in it.
    fn kind(&self, row: usize) -> f64;

    /// `records` are a whole subgroup's, and hold their kinds as outcomes. Gives each
    /// its outcome in the replicate that takes them as many times as `counts` says.
    fn estimate(&self, records: &mut [Record], counts: &[f64], job: &Job) -> Result<()>;
}

#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub selection: Selection<'a>,
    pub confounders: &'a [Column<'a>],
    /// Each row's arm. The reference is 0.
    pub treatment: &'a Column<'a>,
    pub arms: usize,
    pub outcome: Numbers<'a>,
    pub extent: Extent,
    /// Where every true mean is known to lie, for an outcome that is not 0/1.
    /// Single values may lie outside, as pseudo-values do.
    pub support: Option<[f64; 2]>,
    pub estimated: Option<&'a dyn Estimated>,
    /// Where a row stands for several people with this mean outcome, their
    /// centred sum of squares. Such rows cannot be resampled.
    pub squares: Option<Numbers<'a>>,
    pub counts: Option<Numbers<'a>>,
    pub weights: Option<Numbers<'a>>,
    pub cluster: Option<&'a Column<'a>>,
    pub survey: Option<&'a Survey<'a>>,
    pub by: Option<&'a Column<'a>>,
    /// The weights of another population. Its rows are the last of the selection,
    /// the confounders and `by`, and the other columns end before them.
    pub population: Option<&'a [f64]>,
}

impl<'a> Rows<'a> {
    /// Rows with a 0/1 outcome, two arms and nothing optional.
    pub fn plain(
        rows: usize,
        confounders: &'a [Column<'a>],
        treatment: &'a Column<'a>,
        outcome: Numbers<'a>,
    ) -> Self {
        Rows {
            selection: Selection { rows, keep: None },
            confounders,
            treatment,
            arms: 2,
            outcome,
            extent: Extent::BINARY,
            support: None,
            estimated: None,
            squares: None,
            counts: None,
            weights: None,
            cluster: None,
            survey: None,
            by: None,
            population: None,
        }
    }

    /// The rows that hold people, and not the other population.
    pub fn own(&self) -> Selection<'a> {
        let rows = self.selection.rows - self.population.map_or(0, <[f64]>::len);
        Selection { rows, keep: self.selection.keep.map(|keep| &keep[..rows]) }
    }

    /// Whether each row is one unweighted person, who is told by two arms and a 0/1 outcome alone.
    pub fn is_tallied(&self) -> bool {
        let plain = self.counts.or(self.weights).or(self.squares).is_none() && self.population.is_none();
        plain && self.arms == 2 && self.extent.is_binary()
    }

    /// The columns whose crossing is a stratum: the confounders and the subgroups.
    pub fn crossed(&self) -> Vec<&'a Column<'a>> {
        self.confounders.iter().chain(self.by).collect()
    }

    pub fn strata(&self, job: &Job) -> Result<Strata> {
        Crossing::new(&self.crossed(), self.selection, 0, job)?.strata(job)
    }

    pub fn subgroups(&self) -> usize {
        self.by.map_or(1, |by| by.levels as usize)
    }

    #[inline]
    pub fn subgroup(&self, row: usize) -> usize {
        self.by.map_or(0, |by| by.code(row))
    }

    #[inline]
    pub fn count(&self, row: usize) -> f64 {
        self.counts.map_or(1.0, |counts| counts.get(row))
    }
}
