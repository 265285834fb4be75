//! How a survey was drawn, as far as its variance needs to know.

use crate::math::{cholesky, dot};
use crate::runtime::{Job, Result};

#[derive(Clone, Debug)]
pub struct Survey<'a> {
    pub form: SurveyForm<'a>,
    pub df: f64,
    /// Whether replicates are centred at the estimate, and not at their own mean.
    pub about_estimate: bool,
}

#[derive(Clone, Debug)]
pub enum SurveyForm<'a> {
    /// Primary units, which are the codes of the rows' clusters, within design strata.
    /// The units of a design stratum have consecutive numbers, and need not have rows.
    Units {
        /// Each unit's design stratum.
        stratum: Vec<u32>,
        /// For each design stratum, what multiplies the squared deviation of each of its units:
        /// (1 − f)·(1 − 1/units), for a sampling fraction f.
        scales: &'a [f64],
    },
    Replicates {
        /// Each replicate's full weight for every row.
        weights: Vec<&'a [f64]>,
        /// What multiplies each replicate's squared deviation.
        scales: &'a [f64],
        /// Whether they leave people out, as a jackknife does. Fay's only shift their weights.
        deleting: bool,
    },
}

impl<'a> SurveyForm<'a> {
    /// A paired jackknife leaves out half the people at some time, and other deleting schemes nearly all.
    pub fn of_replicates(weights: Vec<&'a [f64]>, scales: &'a [f64]) -> Self {
        let rows = weights.first().map_or(0, |first| first.len());
        let (mut present, mut deleted) = (0, 0);
        for row in (0..rows).filter(|&row| weights.iter().any(|each| each[row] != 0.0)) {
            present += 1;
            deleted += usize::from(weights.iter().any(|each| each[row] == 0.0));
        }
        SurveyForm::Replicates { weights, scales, deleting: 4 * deleted > present }
    }
}

/// The rank of the replicate weights of a domain's `rows`, less one and at least 1 (Lumley's `survey::degf()`).
/// A domain that holds most rows has about the design's, and so sets no limit.
pub fn replicate_df(replicates: &[&[f64]], rows: &[usize], job: &Job) -> Result<f64> {
    if 10 * rows.len() > 9 * replicates[0].len() {
        return Ok(f64::INFINITY);
    }
    let mut products = vec![vec![0.0; replicates.len()]; replicates.len()];
    for rows in rows.chunks(256) {
        job.check()?;
        let kept =
            Vec::from_iter(replicates.iter().map(|all| Vec::from_iter(rows.iter().map(|&row| all[row]))));
        for (at, line) in products.iter_mut().enumerate() {
            line.iter_mut().zip(&kept[..=at]).for_each(|(sum, other)| *sum += dot(&kept[at], other));
        }
    }
    let factor = cholesky(replicates.len(), |row, column| products[row][column], 1e-10);
    Ok(factor.iter().filter(|line| line.last() > Some(&0.0)).count().max(2) as f64 - 1.0)
}
