//! Each row's weight, scores and predictions in a fit with models, for other tools to carry on from.

use super::{Cohort, Weighting};
use crate::data::Table;
use crate::estimate::matching::{matching, Matching};
use crate::estimate::{homogeneous, Estimand};
use crate::runtime::{ensure_memory, Job, Result};

/// A row that was dropped, or whose subgroup has no fit, has NaN and is not compared.
pub struct Scores {
    pub matching: Matching,
    /// For each arm and row, the propensity score for that arm.
    pub scores: Vec<Vec<f64>>,
    /// For each arm and row, the outcome predicted in that arm.
    pub outcomes: Vec<Vec<f64>>,
}

impl Scores {
    /// It has only each row's stratum.
    pub fn new(tables: &[Table], rows: usize, job: &Job) -> Result<Scores> {
        let arms = tables[0].frame.arms;
        ensure_memory(rows * (2 * arms + 4), 2 * size_of::<f64>())?;
        let mut matching =
            matching(tables, rows, job, |table| (homogeneous::METHOD.fit)(table, Estimand::Ate, job))?;
        matching.weight.fill(f64::NAN);
        matching.compared.fill(false);
        let blank = vec![matching.weight.clone(); arms];
        Ok(Scores { matching, scores: blank.clone(), outcomes: blank })
    }

    /// Fills in the rows of one subgroup. `predicted` is told an entry and an arm.
    pub fn fill(&mut self, cohort: &Cohort, weighting: &Weighting, predicted: impl Fn(usize, usize) -> f64) {
        let mut compared = vec![0.0; cohort.arms];
        for entry in cohort.entries().filter(|&entry| weighting.parts[entry] > 0.0) {
            compared[cohort.arm[entry] as usize] += cohort.heads(entry);
        }
        for row in &cohort.rows {
            let (at, entry) = (row.row as usize, row.entry as usize);
            let part = row.count * cohort.weights[entry] * weighting.parts[entry];
            self.matching.compared[at] = weighting.parts[entry] > 0.0;
            self.matching.weight[at] = compared[cohort.arm[entry] as usize] * part;
            for arm in 0..cohort.arms {
                self.scores[arm][at] = weighting.scores[entry * cohort.arms + arm];
                self.outcomes[arm][at] = predicted(entry, arm);
            }
        }
    }
}
