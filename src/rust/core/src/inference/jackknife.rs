//! The sums that a statistic would have without each cluster, or under each of a survey's replicate weights
//! (Wolter, 2007, chapter 4).

use super::deletion::{clear_rounding, deleted, DesignStrata};
use crate::data::{merge, replicate_df, Block, Record, Stratum, Survey, SurveyForm, Table};
use crate::estimate::statistic::Statistic;
use crate::math::{add_scaled, add_to};
use crate::runtime::{Job, Result};

/// Each lane holds the sums of every replicate, so there are few.
const LANES: usize = 8;
/// Shifting weights shows only (n − 1)/n of the variance of a mean of n people. From this n on, that will do.
const SHIFTED_PEOPLE: f64 = 10.0;

pub struct Replicates {
    /// Those of one replicate after another.
    sums: Vec<f64>,
    width: usize,
    /// What multiplies each replicate's squared deviation.
    scales: Vec<f64>,
    about_estimate: bool,
    pub df: f64,
}

impl Replicates {
    /// `sampled` is the clustered table, and `strata` holds its people as the statistic knows them. `whole` are
    /// the statistic's sums.
    pub fn new(
        sampled: &Table,
        strata: &Table,
        statistic: &impl Statistic,
        whole: &[f64],
        job: &Job,
    ) -> Result<Self> {
        let people = sampled.people().expect("a table with people");
        let (sums, scales, df) = match people.rows.survey {
            Some(Survey { form: SurveyForm::Replicates { weights, scales, deleting }, df, .. }) => {
                let mut sums = reweighted(strata, statistic, weights, people.heaviest, *deleting, job)?;
                sums.chunks_exact_mut(whole.len()).for_each(|sums| clear_rounding(sums, whole));
                let own = people.rows.by.map(|_| replicate_df(weights, &people.own_rows(), job));
                (sums, scales.to_vec(), df.min(own.unwrap_or(Ok(*df))?))
            }
            Some(Survey { form: SurveyForm::Units { stratum, scales }, df, .. }) => {
                let mut units = vec![0.0; scales.len()];
                stratum.iter().for_each(|&at| units[at as usize] += 1.0);
                let design = Some(DesignStrata { of_unit: stratum, units: &units });
                let sums = deleted(strata, statistic, stratum.len(), design, whole, job)?;
                let scales = stratum.iter().map(|&at| scales[at as usize]).collect();
                (sums, scales, df.min(domain_df(sampled, stratum, job)?))
            }
            None => {
                let count = people.clusters.len();
                let sums = deleted(strata, statistic, count, None, whole, job)?;
                (sums, vec![1.0 - 1.0 / count as f64; count], count as f64 - 1.0)
            }
        };
        let about_estimate = people.rows.survey.is_some_and(|survey| survey.about_estimate);
        Ok(Replicates { sums, width: whole.len(), scales, about_estimate, df })
    }

    /// Each replicate's part in the error of `estimate`: their squares add up to its variance.
    /// `None` unless there are degrees of freedom, and every replicate that counts has a `value`.
    pub fn deviations(&self, estimate: f64, value: impl Fn(&[f64]) -> Option<f64>) -> Option<Vec<f64>> {
        let each = self.sums.chunks_exact(self.width).zip(&self.scales);
        let moved =
            each.map(|(sums, &scale)| if scale > 0.0 { Some(value(sums)? - estimate) } else { Some(0.0) });
        let mut moved: Vec<f64> = moved.collect::<Option<_>>().filter(|_| self.df > 0.0)?;
        let counted = self.scales.iter().filter(|&&scale| scale > 0.0).count().max(1) as f64;
        let centre = if self.about_estimate { 0.0 } else { moved.iter().sum::<f64>() / counted };
        for (value, scale) in moved.iter_mut().zip(&self.scales) {
            *value = scale.sqrt() * (*value - centre);
        }
        Some(moved)
    }
}

/// The units that hold some of the table's people, less their design strata, and at least 1.
fn domain_df(table: &Table, design_strata: &[u32], job: &Job) -> Result<f64> {
    let mut seen = vec![false; design_strata.len()];
    table.each(job, |stratum| {
        stratum.records.iter().for_each(|record| seen[record.unit as usize] = true);
        Ok(())
    })?;
    let held: Vec<u32> =
        design_strata.iter().zip(seen).filter_map(|(&at, seen)| seen.then_some(at)).collect();
    Ok(held.windows(2).filter(|pair| pair[0] == pair[1]).count().max(1) as f64)
}

/// The sums under each set of replicate weights, which are on the table's scale once divided by `heaviest`.
///
/// Weights that are only shifted cannot move the mean of a cell of one, and so would miss its noise.
/// A stratum with a small arm then moves by Σ (1 − w′/w)·(the change on deleting that person).
fn reweighted(
    table: &Table,
    statistic: &impl Statistic,
    replicates: &[&[f64]],
    heaviest: f64,
    deleting: bool,
    job: &Job,
) -> Result<Vec<f64>> {
    let width = statistic.width();
    let is_thin = |stratum: &Stratum| {
        !deleting && stratum.cells.iter().any(|cell| cell.people > 0.0 && cell.people < SHIFTED_PEOPLE)
    };
    let amount = |record: &Record, weights: &[f64]| {
        let (people, weight) = statistic.reweigh(record, weights);
        (people, weight / heaviest)
    };
    let add = |sums: &mut Vec<f64>, block: &Block| {
        let (mut spare, mut moved) = (Vec::new(), Vec::new());
        for (weights, sums) in replicates.iter().zip(sums.chunks_exact_mut(width)) {
            job.check()?;
            for stratum in block.strata().filter(|stratum| !is_thin(stratum)) {
                statistic.fill(&stratum, &mut moved, |record| amount(record, weights));
                statistic.add_terms(&stratum, &moved, 1.0, sums);
            }
        }
        let (mut terms, mut change) = (vec![0.0; width], Vec::new());
        for stratum in block.strata().filter(is_thin) {
            job.check()?;
            let tally = statistic.tally(&stratum, &mut spare);
            terms.fill(0.0);
            statistic.add_terms(&stratum, tally, 1.0, &mut terms);
            sums.chunks_exact_mut(width).for_each(|sums| add_to(sums, &terms));
            for record in stratum.records {
                tally.clone_into(&mut moved);
                statistic.shift(&mut moved, record, -1.0, -record.weight);
                change.clone_from(&terms);
                statistic.add_terms(&stratum, &moved, -1.0, &mut change);
                for (weights, sums) in replicates.iter().zip(sums.chunks_exact_mut(width)) {
                    add_scaled(sums, amount(record, weights).1 / record.weight - record.count, &change);
                }
            }
        }
        Ok(())
    };
    Ok(merge(table.fold(LANES, job, || vec![0.0; replicates.len() * width], add)?))
}
