//! The degrees of freedom that are left where an arm lies in few clusters.
//!
//! With s a cluster's share of an arm's matching weight, the arm lies in about 1/q clusters, for
//! q = Σ s². Two arms give (q1 + q0)² / Σ [q² / (1/q − 1)] degrees of freedom.

use crate::coding::interner::Interner;
use crate::data::block::Block;
use crate::data::people::People;
use crate::data::survey::SurveyForm;
use crate::data::table::Table;
use crate::estimate::estimator::Estimator;
use crate::math::distribution::critical_value;
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;
use crate::CONTROL;

/// The design's own degrees of freedom stand unless these make a 95% interval this many times as long.
const LONGER: f64 = 1.07;
/// A replicate that multiplies a weight by less than the first, or more than the second, has moved its unit.
const MOVED: [f64; 2] = [0.75, 1.6];

#[derive(Clone, Copy, Debug)]
pub struct Concentration {
    /// The fewest that any arm lies in.
    pub clusters: f64,
    /// The fewest of any contrast, and at least 1.
    pub df: f64,
}

/// Sums each unit's part of each arm's matching weight.
pub struct Shares {
    units: usize,
    arms: usize,
    /// Each row's unit, where the records have none.
    of_row: Vec<u32>,
}

impl Shares {
    /// The table must be clustered.
    pub fn new(table: &Table, job: &Job) -> Result<Self> {
        let (people, arms) = (table.people().expect("a table with people"), table.frame.arms);
        let (units, of_row) = match people.rows.survey.map(|survey| &survey.form) {
            Some(SurveyForm::Replicates { weights, .. }) => units_of_replicates(table, people, weights, job)?,
            Some(SurveyForm::Units { stratum, .. }) => (stratum.len(), Vec::new()),
            None => (people.clusters.len(), Vec::new()),
        };
        ensure_memory((units + 1) * arms, 2 * size_of::<f64>())?;
        Ok(Shares { units, arms, of_row })
    }

    /// The number of sums.
    pub fn width(&self) -> usize {
        (self.units + 1) * self.arms
    }

    pub fn add_block(&self, block: &Block, omegas: &[f64], sums: &mut [f64]) {
        for (stratum, omega) in block.strata().zip(omegas).filter(|(_, &omega)| omega != 0.0) {
            for record in stratum.records {
                let unit = self.of_row.get(record.row as usize).copied().unwrap_or(record.unit) as usize;
                let share = record.count * record.weight / stratum.cells[record.arm()].weight;
                sums[unit * self.arms + record.arm()] += omega * share;
            }
        }
    }

    /// `None` if the `usual` degrees of freedom will do.
    pub fn concentration(&self, sums: &[f64], usual: f64) -> Option<Concentration> {
        let q = |arm: usize| {
            let own = || sums.iter().skip(arm).step_by(self.arms);
            own().take(self.units).map(|weight| weight * weight).sum::<f64>() / own().sum::<f64>().powi(2)
        };
        let q: Vec<f64> = (0..self.arms).map(q).collect();
        let spread = |q: f64| q * q / (1.0 / q - 1.0).max(0.0);
        let of_contrast = |&own: &f64| (own + q[CONTROL]).powi(2) / (spread(own) + spread(q[CONTROL]));
        let df = q[1..].iter().map(of_contrast).fold(f64::INFINITY, f64::min).max(1.0);
        let clusters = 1.0 / q.iter().copied().fold(0.0, f64::max);
        let matters = df < usual && critical_value(0.95, df) > LONGER * critical_value(0.95, usual);
        matters.then_some(Concentration { clusters, df })
    }
}

/// `Shares::concentration`, in a pass of its own.
pub fn concentration(
    table: &Table,
    estimator: &dyn Estimator,
    usual: f64,
    job: &Job,
) -> Result<Option<Concentration>> {
    let shares = Shares::new(table, job)?;
    let sums = table.sum_blocks(shares.width(), job, |sums, block| {
        let mut omegas = Vec::new();
        estimator.add_block(block, &mut vec![0.0; estimator.width()], &mut omegas);
        shares.add_block(block, &omegas, sums);
    })?;
    Ok(shares.concentration(&sums, usual))
}

/// Replicate weights name no units, but the people of one unit rise and fall together. Gives the
/// number of units and each row's. Rows that no replicate moves come after them all.
fn units_of_replicates(
    table: &Table,
    people: &People,
    replicates: &[&[f64]],
    job: &Job,
) -> Result<(usize, Vec<u32>)> {
    let (mut patterns, mut of_row) = (Interner::default(), job.filled(u32::MAX, people.rows.own().rows)?);
    table.each(job, |stratum| {
        for record in stratum.records {
            let (row, weight) = (record.row as usize, record.weight * people.heaviest);
            let moves = replicates.iter().map(|each| {
                u64::from(each[row] < MOVED[0] * weight) + 2 * u64::from(each[row] > MOVED[1] * weight)
            });
            let pattern = moves
                .fold(0u64, |hash, moved| (hash.rotate_left(5) ^ moved).wrapping_mul(0x9E37_79B9_7F4A_7C15));
            if pattern != 0 {
                of_row[row] = patterns.intern(pattern) as u32;
            }
        }
        Ok(())
    })?;
    let count = patterns.keys().len();
    of_row.iter_mut().for_each(|unit| *unit = (*unit).min(count as u32));
    Ok((count, of_row))
}
