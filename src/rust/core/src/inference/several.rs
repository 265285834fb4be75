//! The covariance of any statistic's estimates, and with it that of an estimator's means of several outcomes at once.

use super::concentration::concentration;
use super::jackknife::Replicates;
use super::satterthwaite::{add_df_terms, df_of};
use super::{Answer, Linear, Products, Scratch};
use crate::data::stratum::fill_cells;
use crate::data::{Cell, Record, Stratum, Table};
use crate::estimate::statistic::Statistic;
use crate::estimate::{check, Estimand, Estimator, Target, WEIGHT};
use crate::runtime::{Job, Result};

/// Some estimates that are smooth functions of a statistic's sums.
pub trait Estimates: Statistic + Copy {
    fn estimate(&self, sums: &[f64], at: usize) -> f64;

    /// Adds `factor` times an estimate's derivative in each sum.
    fn add_slopes(&self, sums: &[f64], at: usize, factor: f64, slopes: &mut [f64]);

    /// Whether a model speaks for the strata that lack an arm.
    const MODELLED: bool;

    fn sums(&self, strata: &Table, job: &Job) -> Result<Vec<f64>> {
        let sums = strata.sum(self.width(), job, |sums, stratum| {
            self.add_terms(stratum, self.tally(stratum, &mut Vec::new()), 1.0, sums)
        })?;
        check(&sums).map(|()| sums)
    }

    /// Gives `answer` its covariance, by the jackknife. `sampled` knows how the people of `strata` were drawn. The answer's
    /// means may have been moved from those of the `sums`, and their noise stays as it is.
    fn cover(
        self,
        answer: &mut Answer,
        sums: &[f64],
        [sampled, strata]: [&Table; 2],
        estimand: Estimand,
        job: &Job,
    ) -> Result<()> {
        if sampled.is_clustered() {
            let replicates = Replicates::new(sampled, strata, &self, sums, job)?;
            let few = concentration(sampled, estimand, replicates.df, job)?;
            let moves = Vec::from_iter(
                answer.means.iter().enumerate().map(|(at, mean)| mean - self.estimate(sums, at)),
            );
            answer.set_replicated(&replicates, 0, few, |sums, at| self.estimate(sums, at) + moves[at]);
            return Ok(());
        }
        let slopes = answer.slopes(sums, |at, factor, all| self.add_slopes(sums, at, factor, all));
        let linear = &Linear {
            statistic: self,
            slopes,
            weight: sums[WEIGHT],
            zone: 1.0,
            modelled: Self::MODELLED,
            by_cells: false,
        };
        let products = strata.sum_blocks(answer.targets.len().pow(2), job, |matrix, block| {
            let (scratch, mut spare) = (&mut Scratch::default(), Vec::new());
            scratch.listed.0.resize(block.count() * sums.len(), 0.0);
            for (stratum, terms) in block.strata().zip(scratch.listed.0.chunks_exact_mut(sums.len())) {
                self.add_terms(&stratum, self.tally(&stratum, &mut spare), 1.0, terms);
            }
            Products { linear, matrix, scratch }.add_block(block, Products::add_each_deleted);
        })?;
        answer.set_products(&products);
        Ok(())
    }
}

/// Sums of an estimator's means of several outcomes. A tally has the cells of each outcome in turn.
#[derive(Clone, Copy)]
pub struct Several<'a> {
    pub estimator: &'a dyn Estimator,
    /// For each row.
    pub outcomes: &'a [Vec<f64>],
    /// For each estimate, the outcome that it is of, and the factor of each arm's mean.
    pub estimates: &'a [(usize, Vec<f64>)],
}

impl Several<'_> {
    /// The table needs full detail. Its own outcome is not read.
    pub fn answer(
        self,
        table: &Table,
        targets: Vec<Target>,
        estimand: Estimand,
        job: &Job,
    ) -> Result<Answer> {
        let (sums, zone) = (self.sums(table, job)?, self.estimator.zone());
        let df = table.sum(2 + self.estimator.width(), job, |sums, stratum| {
            let (df_sums, unused) = sums.split_at_mut(2);
            add_df_terms(stratum, self.estimator.add_terms(stratum, 0.0, unused), zone, df_sums)
        })?;
        let means = (0..self.estimates.len()).map(|at| self.estimate(&sums, at)).collect();
        let mut answer = Answer::new(means, targets, 0.0, df_of(&df));
        self.cover(&mut answer, &sums, [table; 2], estimand, job)?;
        Ok(answer)
    }
}

impl Statistic for Several<'_> {
    type Tally = Cell;

    fn width(&self) -> usize {
        self.outcomes.len() * self.estimator.width()
    }

    fn fill(&self, stratum: &Stratum, cells: &mut Vec<Cell>, amount: impl Fn(&Record) -> (f64, f64)) {
        let arms = stratum.cells.len();
        cells.resize(arms * self.outcomes.len(), Cell::default());
        fill_cells(&mut cells[..arms], stratum.records, |_, record| amount(record));
        (0..cells.len()).for_each(|at| cells[at] = Cell { mean: 0.0, ..cells[at % arms] });
        for (record, weight) in
            stratum.records.iter().map(|own| (own, amount(own).1)).filter(|own| own.1 != 0.0)
        {
            for (cell, outcome) in cells.iter_mut().skip(record.arm()).step_by(arms).zip(self.outcomes) {
                cell.mean += weight / cell.weight * outcome[record.row as usize];
            }
        }
    }

    fn shift(&self, cells: &mut [Cell], record: &Record, people: f64, weight: f64) {
        let arms = cells.len() / self.outcomes.len();
        for (cell, outcome) in cells.iter_mut().skip(record.arm()).step_by(arms).zip(self.outcomes) {
            cell.shift(people, weight, outcome[record.row as usize]);
        }
    }

    fn add_terms(&self, stratum: &Stratum, cells: &[Cell], factor: f64, terms: &mut [f64]) {
        self.estimator.add_variants(stratum, cells, factor, terms, self.estimator.width());
    }
}

impl Estimates for Several<'_> {
    const MODELLED: bool = false;

    fn estimate(&self, sums: &[f64], at: usize) -> f64 {
        let (outcome, factors) = &self.estimates[at];
        let own = &sums[outcome * self.estimator.width()..];
        factors.iter().enumerate().map(|(arm, factor)| factor * self.estimator.mean(own, arm)).sum()
    }

    fn add_slopes(&self, sums: &[f64], at: usize, factor: f64, slopes: &mut [f64]) {
        let (start, factors) = (self.estimates[at].0 * self.estimator.width(), &self.estimates[at].1);
        for (arm, own) in factors.iter().enumerate() {
            self.estimator.add_slopes(&sums[start..], arm, factor * own, &mut slopes[start..]);
        }
    }
}
