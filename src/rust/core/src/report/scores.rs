//! Each row's weight, scores and predicted outcomes in an adjusted fit, for other tools to carry on from.

use super::adjusted::{with_adjusted, Finished};
use super::census::Census;
use super::matching::{matching, Matching};
use super::spec::Spec;
use crate::data::table::Table;
use crate::estimate::homogeneous;
use crate::model::features::Covariate;
use crate::runtime::error::{ensure_memory, Error, Result};
use crate::runtime::job::Job;

/// A row that was dropped, or whose subgroup has no fit, has NaN and is not compared.
pub struct Scores {
    pub matching: Matching,
    /// For each arm and row, the chance of that arm.
    pub chances: Vec<Vec<f64>>,
    /// For each arm and row, the outcome predicted in that arm.
    pub outcomes: Vec<Vec<f64>>,
}

pub fn scores(
    tables: &[Table],
    rows: usize,
    covariates: &[Covariate],
    spec: &Spec,
    job: &Job,
) -> Result<Scores> {
    let arms = tables.first().map_or(0, |table| table.frame.arms);
    ensure_memory(rows * (2 * arms + 4), 2 * size_of::<f64>())?;
    let blank = vec![f64::NAN; rows];
    let mut all = Scores {
        matching: Matching {
            weight: blank.clone(),
            compared: vec![false; rows],
            ..matching(tables, rows, job, |table| (homogeneous::METHOD.fit)(table, spec.estimand, job))?
        },
        chances: vec![blank.clone(); arms],
        outcomes: vec![blank; arms],
    };
    for (at, table) in tables.iter().enumerate() {
        let job = &job.part(tables.len() - at);
        let fill = |finished: Finished| {
            all.fill(&finished);
            Ok(())
        };
        if let Err(error @ (Error::Interrupted | Error::Memory(_))) =
            with_adjusted(table, &Census::new(table, job)?, covariates, spec, job, fill)
        {
            return Err(error);
        }
    }
    Ok(all)
}

impl Scores {
    fn fill(&mut self, finished: &Finished) {
        let (adjusted, cohort) = (&finished.adjusted, finished.adjusted.cohort);
        let mut compared = vec![0.0; cohort.arms];
        for entry in cohort.entries().filter(|&entry| adjusted.parts[entry] > 0.0) {
            compared[cohort.arm[entry] as usize] += cohort.heads(entry);
        }
        for row in &cohort.rows {
            let (at, entry) = (row.row as usize, row.entry as usize);
            let part = row.count * cohort.weights[entry] * adjusted.parts[entry];
            self.matching.compared[at] = adjusted.parts[entry] > 0.0;
            self.matching.weight[at] = compared[cohort.arm[entry] as usize] * part;
            for arm in 0..cohort.arms {
                self.chances[arm][at] = adjusted.weighting.scores[entry * cohort.arms + arm];
                self.outcomes[arm][at] =
                    finished.table.frame.origin + adjusted.outcomes[entry * cohort.arms + arm];
            }
        }
    }
}
