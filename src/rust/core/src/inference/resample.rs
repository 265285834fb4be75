//! The bootstrap of any estimator.

use super::bootstrap::Resampler;
use crate::data::{Detail, Record, Sample, Table};
use crate::estimate::{means_of, Estimator, Method, OneArm, Target};
use crate::runtime::{Job, Result, Seed};
use std::cmp::Ordering;

/// Memory that one thread's replicates share.
#[derive(Default)]
struct Spare<'a> {
    table: Option<Table<'a>>,
    records: Vec<Record>,
}

/// For each target, its value in each replicate that has them all.
pub fn resample(
    table: &Table,
    method: &Method,
    estimator: &dyn Estimator,
    targets: &[Target],
    replicates: usize,
    seed: Seed,
    job: &Job,
) -> Result<Vec<Vec<f64>>> {
    let estimated = table.people().and_then(|people| people.rows.estimated);
    let sample = match estimated {
        Some(outcome) => {
            Sample::with_outcomes(table, job, |_| true, |record| outcome.kind(record.row as usize))
        }
        // A stratum that lacks an arm does so in every replicate, so most methods can set it aside.
        None => {
            Sample::of_table(table, job, |stratum| method.one_arm != OneArm::LeftOut || stratum.is_complete())
        }
    }?;
    let read = if method.detail == Detail::Full { table.frame.confounders } else { &[] };
    let levels = |row: u32| read.iter().map(move |column| column.code(row as usize));
    let sample = sample.canonical(job, |a, b| -> Ordering { levels(a).cmp(levels(b)) })?;
    let people = table.sum(1, job, |sums, stratum| sums[0] += stratum.people())?[0];
    let draws =
        Resampler::part_of(&sample, people).run(replicates, seed, job, |counts, spare: &mut Spare| {
            let job = job.inner();
            let records = match estimated {
                Some(outcome) => {
                    sample.records().clone_into(&mut spare.records);
                    outcome.estimate(&mut spare.records, counts, &job)?;
                    spare.records.iter_mut().for_each(|record| record.outcome -= table.frame.origin);
                    &spare.records
                }
                None => sample.records(),
            };
            let table = sample.replicate(records, counts, &mut spare.table);
            let refitted = estimator.refit(table, &job)?;
            let means = means_of(refitted.as_deref().unwrap_or(estimator), table, &job)?;
            targets
                .iter()
                .map(|target| target.value(|at| means[at], table.frame.origin))
                .collect::<Result<Vec<f64>>>()
        })?;
    Ok((0..targets.len()).map(|at| draws.iter().map(|draw| draw[at]).collect()).collect())
}
