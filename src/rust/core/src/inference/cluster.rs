//! The delete-one-cluster jackknife, in one pass over the records.

use crate::data::profile::Cohort;
use crate::data::sample::{own_totals, Sample};
use crate::estimate::weighted::{add, Sums};
use crate::runtime::error::Result;
use crate::runtime::job::Job;

/// For each cluster, the sums of `term` over the strata that are left without it.
pub fn sums_without_each(sample: &Sample, term: impl Fn(&Cohort) -> Sums, job: &Job) -> Result<Vec<Sums>> {
    let origin = sample.extent.origin();
    let mut whole = [0.0; 4];
    let mut changes = job.filled([0.0; 4], sample.clusters.as_ref().map_or(0, Vec::len))?;
    for (index, records) in sample.strata().enumerate() {
        job.poll(index)?;
        let totals = own_totals(records);
        let before = term(&Cohort::of_totals(&totals, origin));
        whole = add(whole, before);
        for members in records.chunk_by(|a, b| a.block == b.block) {
            let after = term(&Cohort::of_totals(&totals.minus(&own_totals(members)), origin));
            let change = &mut changes[members[0].block as usize];
            *change = add(*change, add(after, before.map(|sum| -sum)));
        }
    }
    // A sum that a cluster takes away whole must be 0, not rounding error.
    let settle = |sum: f64, was: f64| if sum.abs() <= 1e-12 * was.abs() { 0.0 } else { sum };
    Ok(changes
        .iter()
        .map(|change| std::array::from_fn(|at| settle(whole[at] + change[at], whole[at])))
        .collect())
}

/// Each cluster's part in the error: their squares add up to the variance.
pub struct Deviations(pub Vec<f64>);

impl Deviations {
    /// `None` unless there are two clusters and each deletion leaves an estimate.
    pub fn new(deleted: &[Sums], estimate: impl Fn(Sums) -> Option<f64>) -> Option<Deviations> {
        let values: Vec<f64> = deleted.iter().map(|&sums| estimate(sums)).collect::<Option<_>>()?;
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let factor = ((count - 1.0) / count).sqrt();
        (count > 1.0).then(|| Deviations(values.iter().map(|value| factor * (value - mean)).collect()))
    }

    pub fn standard_error(&self) -> f64 {
        self.0.iter().map(|deviation| deviation * deviation).sum::<f64>().sqrt()
    }
}
