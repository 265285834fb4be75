//! What every variance is built on: people add to their stratum's tally, and a tally gives that stratum's terms.
//!
//! The middle type is no score for each person, since a stratum's weight jumps when an arm empties. So the
//! jackknife takes people out of a tally, and asks for its terms again.

use super::estimator::Estimator;
use crate::data::stratum::{fill_cells, with_arms};
use crate::data::{Cell, Record, Stratum};

pub trait Statistic: Sync {
    /// A stratum's tally is a slice of these.
    type Tally: Copy + Default + Send;

    /// The number of sums.
    fn width(&self) -> usize;

    /// Makes `tally` that of the stratum's records, with the people and the weight that `amount` gives each.
    fn fill(&self, stratum: &Stratum, tally: &mut Vec<Self::Tally>, amount: impl Fn(&Record) -> (f64, f64));

    /// The tally of the stratum as it is. One that is not at hand is made in `spare`.
    fn tally<'a>(&self, stratum: &Stratum<'a>, spare: &'a mut Vec<Self::Tally>) -> &'a [Self::Tally] {
        self.fill(stratum, spare, |record| (record.count, record.count * record.weight));
        spare
    }

    /// Adds so many people like the record, with this weight in all. Negative amounts take them away.
    fn shift(&self, tally: &mut [Self::Tally], record: &Record, people: f64, weight: f64);

    /// Adds `factor` times the terms of `stratum` under each of `tallies` in turn to a row of `terms`.
    fn add_terms(&self, stratum: &Stratum, tallies: &[Self::Tally], factor: f64, terms: &mut [f64]);

    /// Whether strata with the same cells have the same terms, and records with the same values the same effect.
    fn reads_cells_only(&self) -> bool {
        false
    }

    /// The people of a record whom one set of replicate weights keeps, and their weight in the data's units.
    #[inline]
    fn reweigh(&self, record: &Record, weights: &[f64]) -> (f64, f64) {
        let weight = weights[record.row as usize];
        (record.count * f64::from(weight != 0.0), record.count * weight)
    }
}

/// Lists a copy of `tally` at the end of `tallies`, and gives that copy.
#[inline(always)]
pub fn push_tally<'a, T: Copy>(tallies: &'a mut Vec<T>, tally: &[T]) -> &'a mut [T] {
    let start = tallies.len();
    with_arms!(tally.len(), size => tallies.extend_from_slice(&tally[..size]));
    &mut tallies[start..]
}

/// Estimators of plain strata, whose tally is the cells. Their sums lie side by side.
pub struct Estimators<'a> {
    /// Each with the place of its first sum.
    pub each: Vec<(&'a dyn Estimator, usize)>,
    width: usize,
}

impl<'a> Estimators<'a> {
    pub fn new(estimators: impl IntoIterator<Item = &'a dyn Estimator>) -> Self {
        let mut all = Estimators { each: Vec::new(), width: 0 };
        for estimator in estimators {
            all.each.push((estimator, all.width));
            all.width += estimator.width();
        }
        all
    }
}

impl Statistic for Estimators<'_> {
    type Tally = Cell;

    fn width(&self) -> usize {
        self.width
    }

    fn reads_cells_only(&self) -> bool {
        self.each.iter().all(|(estimator, _)| estimator.reads_cells_only())
    }

    #[inline]
    fn fill(&self, stratum: &Stratum, cells: &mut Vec<Cell>, amount: impl Fn(&Record) -> (f64, f64)) {
        cells.resize(stratum.cells.len(), Cell::default());
        fill_cells(cells, stratum.records, |_, record| amount(record));
    }

    #[inline]
    fn tally<'a>(&self, stratum: &Stratum<'a>, _: &'a mut Vec<Cell>) -> &'a [Cell] {
        stratum.cells
    }

    #[inline]
    fn shift(&self, cells: &mut [Cell], record: &Record, people: f64, weight: f64) {
        cells[record.arm()].shift(people, weight, record.outcome);
    }

    #[inline]
    fn add_terms(&self, stratum: &Stratum, cells: &[Cell], factor: f64, terms: &mut [f64]) {
        // The deletion of a stratum's sole unit leaves it empty, and then it has no terms.
        if stratum.target > 0.0 || cells.iter().any(|cell| cell.people > 0.0) {
            for &(estimator, start) in &self.each {
                estimator.add_variants(stratum, cells, factor, &mut terms[start..], self.width);
            }
        }
    }
}
