//! Everything that one call reports, over all subgroups.

use super::bounds::{bounds, Bounds, BoundsSpec};
use super::census::Census;
use super::diagnosis::{diagnose, Diagnosis};
use super::fit::fit;
use super::result::Fit;
use super::spec::Spec;
use crate::data::table::Table;
use crate::inference::hypothesis::{correlations, heterogeneity, Subgroup, Test};
use crate::inference::interval::{Inference, Interval};
use crate::runtime::error::{unless_interrupted, Error, Result};
use crate::runtime::job::Job;
use crate::runtime::progress::Stage;

/// With this many subgroups the threads share them out. With fewer they share each one's work.
const SHARED_OUT: usize = 16;

/// One subgroup. If it has no result, that does not stop the others.
pub struct Group<T> {
    pub diagnosis: Diagnosis,
    pub result: Result<T>,
}

pub struct Analysis {
    pub groups: Vec<Group<Fit>>,
    /// For subgroups that may share clusters: of every contrast in every subgroup, by subgroup.
    pub correlations: Option<Vec<Vec<f64>>>,
    /// With subgroups, for each contrast, the test that they share one effect.
    pub heterogeneity: Vec<Option<Test>>,
}

/// Applies `work` to each table, with its census and its place.
pub fn each_group<T: Send>(
    tables: &[Table],
    job: &Job,
    work: impl Fn(&Table, &Census, usize, &Job) -> Result<T> + Sync,
) -> Result<Vec<Group<T>>> {
    let one = |index: usize, job: &Job| {
        let (table, census) =
            (&tables[index], Census::new(&tables[index], &job.stage(Stage::Computing, 0.05))?);
        let result = unless_interrupted(work(table, &census, index, job))?;
        Ok(Group { diagnosis: diagnose(&census, &table.frame), result })
    };
    if tables.len() >= SHARED_OUT {
        return job.map(tables.len(), |index| one(index, &job.inner()));
    }
    (0..tables.len()).map(|index| one(index, &job.part(tables.len() - index))).collect()
}

pub fn analyse_bounds(tables: &[Table], spec: &BoundsSpec, job: &Job) -> Result<Vec<Group<Bounds>>> {
    each_group(tables, job, |table, census, _, job| {
        if !census.has_overlap() {
            return Err(Error::NoOverlap);
        }
        bounds(table, census, spec, job)
    })
}

pub fn analyse(tables: &[Table], spec: &Spec, job: &Job) -> Result<Analysis> {
    let groups = each_group(tables, job, |table, census, index, job| {
        let mut spec = Spec { panel: spec.panel && tables.len() == 1, ..*spec };
        if let Interval::Bootstrap { seed, .. } = &mut spec.interval {
            *seed = seed.branch(index);
        }
        fit(table, census, &spec, job)
    })?;
    compare_groups(tables, groups, job)
}

/// Adds what concerns several subgroups at once.
pub fn compare_groups(tables: &[Table], groups: Vec<Group<Fit>>, job: &Job) -> Result<Analysis> {
    let [first, _, ..] = tables else {
        return Ok(Analysis { groups, correlations: None, heterogeneity: Vec::new() });
    };
    let contrasts = first.frame.arms - 1;
    let of_contrast =
        |at: usize| tables.iter().zip(&groups).map(move |(table, group)| subgroup(table, group, at));
    let matrix = if first.is_clustered() {
        let all = tables
            .iter()
            .zip(&groups)
            .flat_map(|(table, group)| (0..contrasts).map(move |at| subgroup(table, group, at)));
        Some(correlations(&all.collect::<Vec<_>>(), job)?)
    } else {
        None
    };
    let design_df = first.people().and_then(|people| people.rows.survey).map(|survey| survey.df);
    let test = |at: usize| {
        let own = |row: &Vec<f64>| row.iter().copied().skip(at).step_by(contrasts).collect();
        let part: Option<Vec<Vec<f64>>> =
            matrix.as_ref().map(|all| all.iter().skip(at).step_by(contrasts).map(own).collect());
        heterogeneity(&of_contrast(at).collect::<Vec<_>>(), part.as_deref(), design_df)
    };
    let heterogeneity = (0..contrasts).map(test).collect();
    Ok(Analysis { groups, correlations: matrix, heterogeneity })
}

fn subgroup(table: &Table, group: &Group<Fit>, contrast: usize) -> Subgroup {
    let Ok(fit) = &group.result else {
        return Subgroup { inference: Inference::point(f64::NAN), deviations: Vec::new() };
    };
    // A survey has the same replicates in every subgroup, and lists no clusters.
    let clusters = table.people().map_or(&[][..], |people| &people.clusters);
    let each = fit.deviations.get(contrast).into_iter().flatten().enumerate();
    Subgroup {
        inference: fit.effects[contrast].inference,
        deviations: each
            .map(|(at, &deviation)| (clusters.get(at).copied().unwrap_or(at as u32), deviation))
            .collect(),
    }
}
