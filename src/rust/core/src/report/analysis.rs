//! Everything that one call reports, over all subgroups.

use crate::cohort::crossfit::Assessment;
use crate::data::Table;
use crate::diagnostics::aspect::Aspect;
use crate::diagnostics::balance::Balance;
use crate::diagnostics::diagnosis::{diagnose, Diagnosis};
use crate::diagnostics::overlap::Overlap;
use crate::diagnostics::panel::Panel;
use crate::estimate::OverlapCounts;
use crate::inference::hypothesis::{compare, Comparison};
use crate::inference::Fit;
use crate::model::Link;
use crate::runtime::{unless_interrupted, Job, Result, Stage};

/// With this many subgroups the threads share them out. With fewer they share each one's work.
const SHARED_OUT: usize = 16;

/// One subgroup. If it has no result, that does not stop the others.
pub struct Group<T> {
    pub diagnosis: Diagnosis,
    pub result: Result<T>,
}

/// A fit, and what is shown beside it.
pub struct Report {
    pub fit: Fit,
    pub panel: Option<Panel>,
    pub figures: Option<Box<Figures>>,
}

impl From<Fit> for Report {
    fn from(fit: Fit) -> Report {
        Report { fit, panel: None, figures: None }
    }
}

/// What a print says of a fit that has models.
#[derive(Clone)]
pub struct Figures {
    pub splits: usize,
    pub link: Link,
    /// Whether the estimate has weights of its own, and not those of the balance.
    pub within_sets: bool,
    pub models: Vec<Assessment>,
    pub overlap: Overlap,
    /// The codes that record the outcome, each with its column.
    pub recorded: Vec<(usize, Aspect)>,
    /// The columns whose levels are too small to be modelled.
    pub too_fine: Vec<usize>,
    pub balance: Balance,
    /// For each contrast, the standard error that takes the predictions as given, and what the splits add.
    pub errors: Vec<[f64; 2]>,
}

pub struct Analysis {
    pub groups: Vec<Group<Report>>,
    pub comparison: Comparison,
}

impl Analysis {
    pub fn new(tables: &[Table], groups: Vec<Group<Report>>, job: &Job) -> Result<Analysis> {
        let analysis = Analysis { groups, comparison: Comparison::default() };
        let comparison = compare(tables, &analysis.fits(), analysis.groups[0].diagnosis.arms.len() - 1, job)?;
        Ok(Analysis { comparison, ..analysis })
    }

    /// Each subgroup's, if it has one.
    pub fn fits(&self) -> Vec<Option<&Fit>> {
        self.groups.iter().map(|group| Some(&group.result.as_ref().ok()?.fit)).collect()
    }
}

/// Applies `work` to each table, with its counts and its place.
pub fn each_group<T: Send>(
    tables: &[Table],
    job: &Job,
    work: impl Fn(&Table, &OverlapCounts, usize, &Job) -> Result<T> + Sync,
) -> Result<Vec<Group<T>>> {
    let one = |index: usize, job: &Job| {
        let (table, counts) =
            (&tables[index], OverlapCounts::new(&tables[index], &job.stage(Stage::Computing, 0.05))?);
        let result = unless_interrupted(work(table, &counts, index, job))?;
        Ok(Group { diagnosis: diagnose(&counts, &table.frame), result })
    };
    if tables.len() >= SHARED_OUT {
        return job.map(tables.len(), |index| one(index, &job.inner()));
    }
    (0..tables.len()).map(|index| one(index, &job.part(tables.len() - index))).collect()
}
