//! The degrees of freedom that are left where an arm lies in few clusters.
//!
//! With s a cluster's share of an arm's matching weight, the arm lies in about 1/q clusters, for
//! q = Σ s². Two arms give (q1 + q0)² / Σ [q² / (1/q − 1)] degrees of freedom. Where they lie in the same
//! clusters, the two variances are no independent evidence, and the divisor gains 2·(Σ s1·s0)² / √Π (1/q − 1).

use super::interval::FEW_DF;
use crate::data::units::units_of_replicates;
use crate::data::{Block, SurveyForm, Table};
use crate::estimate::Estimand;
use crate::math::critical_value;
use crate::runtime::{ensure_memory, Job, Result};
use crate::CONTROL;

/// The design's own degrees of freedom stand unless these make a 95% interval this many times as long. The
/// second is for a domain within design strata, whose variance errs on the small side.
const LONGER: [f64; 2] = [1.07, 1.03];
/// With fewer degrees of freedom than this for each unit, a design has strata of a few units.
const STRATIFIED: f64 = 0.7;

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
        let named = match people.rows.survey.map(|survey| &survey.form) {
            Some(SurveyForm::Units { stratum, .. }) => stratum.len(),
            _ => people.clusters.len(),
        };
        let (units, mut of_row) = units_of_replicates(table, job)?.unwrap_or((named, Vec::new()));
        // Rows that are in no unit come after them all.
        of_row.iter_mut().for_each(|unit| *unit = (*unit).min(units as u32));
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
        let of_arm = |arm: usize| sums.iter().skip(arm).step_by(self.arms);
        let product = |a: usize, b: usize| {
            let within: f64 = of_arm(a).zip(of_arm(b)).take(self.units).map(|(a, b)| a * b).sum();
            within / (of_arm(a).sum::<f64>() * of_arm(b).sum::<f64>())
        };
        let q: Vec<f64> = (0..self.arms).map(|arm| product(arm, arm)).collect();
        let own_df = |arm: usize| (1.0 / q[arm] - 1.0).max(0.0);
        // Each contrast's degrees of freedom, and how much longer they must make an interval.
        let of_contrast = |arm: usize| {
            let apart = q[arm].powi(2) / own_df(arm) + q[CONTROL].powi(2) / own_df(CONTROL);
            let common = product(arm, CONTROL).powi(2);
            let shared = apart + 2.0 * common / (own_df(arm) * own_df(CONTROL)).sqrt();
            let [apart, shared] = [apart, shared].map(|spread| (q[arm] + q[CONTROL]).powi(2) / spread);
            if usual < STRATIFIED * self.units as f64 && common > q[arm] * q[CONTROL] / 2.0 {
                // Unlike the plain jackknife, that within design strata does not make up for the fitted mean.
                (shared - 1.0, LONGER[1])
            } else {
                (if shared < FEW_DF { shared } else { apart }, LONGER[0])
            }
        };
        let (df, longer) = (1..self.arms)
            .map(of_contrast)
            .filter(|own| !own.0.is_nan())
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        let (df, clusters) = (df.max(1.0), 1.0 / q.iter().copied().fold(0.0, f64::max));
        let matters = df < usual && critical_value(0.95, df) > longer * critical_value(0.95, usual);
        matters.then_some(Concentration { clusters, df })
    }
}

/// `Shares::concentration` under the weights of exact matching, in a pass of its own.
pub fn concentration(
    table: &Table,
    estimand: Estimand,
    usual: f64,
    job: &Job,
) -> Result<Option<Concentration>> {
    let shares = Shares::new(table, job)?;
    let sums = table.sum_blocks(shares.width(), job, |sums, block| {
        let omegas: Vec<f64> =
            block.strata().map(|own| f64::from(own.is_complete()) * estimand.size(&own)).collect();
        shares.add_block(block, &omegas, sums);
    })?;
    Ok(shares.concentration(&sums, usual))
}
