//! Poses a problem of each subgroup's people, and gathers its fit, figures and cautions.

use super::analysis::{each_group, Analysis, Figures, Group, Report};
use crate::coding::{Numbers, Selection};
use crate::cohort::crossfit::kind_of;
use crate::cohort::entries::Given;
use crate::cohort::people::Row;
use crate::cohort::{Cohort, Scores, Setting};
use crate::data::{tabulate, Detail, Rows, Table};
use crate::diagnostics::balance::balance;
use crate::diagnostics::doubts::{copies, outcome_cautions, thin_overlap};
use crate::diagnostics::overlap::Overlap;
use crate::diagnostics::recorded::recorded;
use crate::estimate::{Estimand, OverlapCounts};
use crate::inference::Spec;
use crate::model::{Covariate, Link};
use crate::outcome::Horizon;
use crate::problem::infer::{infer, settle, Solution, Solved};
use crate::problem::means;
use crate::problem::seam::{Kind, Study};
use crate::question::Compared;
use crate::runtime::{Caution, Error, Job, Result, Stage};
use std::sync::{Mutex, PoisonError};

#[derive(Clone, Copy)]
pub struct Posed<'a> {
    pub kind: &'a Kind,
    pub spec: Spec,
    /// Those that the kind names.
    pub responses: &'a [Given<'a>],
    /// The confounders that make no strata.
    pub covariates: &'a [Covariate<'a>],
    /// For a time to an event: each row's status, and the times.
    pub status: Option<Numbers<'a>>,
    pub horizons: &'a [Horizon],
    pub shows: Shows,
}

/// What a fit compares, which decides the cautions that can concern it.
#[derive(Clone, Copy, PartialEq)]
pub enum Shows {
    /// Means of the table's outcome, in the strata that hold every arm.
    Means,
    /// Something else of those strata.
    Ratios,
    /// Each arm with the reference, in the strata that hold those two.
    Pairs,
}

/// One subgroup's problems, solved, and what they share.
pub struct Draft {
    /// Each is taken once, by whichever thread reports it.
    solved: Vec<Mutex<Option<Result<Solved>>>>,
    figures: Figures,
    cautions: Vec<Caution>,
    /// Where some outcomes were not seen, the share of the target group in strata that lack an arm.
    left_out: Option<f64>,
    /// The rows, and for each problem each entry's outcome, if the models work that out.
    pub rows: Vec<Row>,
    pub pseudo_outcomes: Vec<Vec<f64>>,
}

impl<'a> Posed<'a> {
    /// For a kind that poses one problem. Its crude figures are of those who were seen.
    pub fn analyse(&self, rows: &Rows, job: &Job) -> Result<Analysis> {
        let tables = tabulate(rows, Detail::Full, &job.stage(Stage::Tabulating, 0.02))?;
        let drafts = self.solve(&tables, |_| Ok(()), job)?;
        let Some(marks) = self.responses.iter().find(|given| given.marks_seen) else {
            return Analysis::new(&tables, self.report(&tables, &drafts, (0, true), job)?, job);
        };
        let is_seen = |row: usize| i32::from(rows.selection.has(row) && marks.values.get(row) > 0.0);
        let keep = Vec::from_iter((0..rows.selection.rows).map(is_seen));
        let arms = if let Estimand::Added { arm, .. } = self.spec.estimand { arm } else { rows.arms };
        let seen = Rows { selection: Selection { keep: Some(&keep), ..rows.selection }, arms, ..*rows };
        Analysis::new(
            &tables,
            self.report(&tabulate(&seen, Detail::Pooled, job)?, &drafts, (0, true), job)?,
            job,
        )
    }

    /// The tables need full detail. `check` may know of a subgroup why it can have no fit.
    pub fn solve(
        &self,
        tables: &[Table],
        check: impl Fn(usize) -> Result<()> + Sync,
        job: &Job,
    ) -> Result<Vec<Result<Draft>>> {
        let work = |table: &Table, counts: &_, group, job: &Job| {
            check(group).and_then(|()| self.study(table, counts, job, |study| self.draft(study, counts, job)))
        };
        Ok(each_group(tables, job, work)?.into_iter().map(|group| group.result).collect())
    }

    /// Each subgroup's report of one `problem` of the `drafts`. The `crude` tables have that problem's outcome. Only if it is
    /// `shown` does it get the figures.
    pub fn report(
        &self,
        crude: &[Table],
        drafts: &[Result<Draft>],
        (problem, shown): (usize, bool),
        job: &Job,
    ) -> Result<Vec<Group<Report>>> {
        each_group(crude, job, |table, counts, group, _| {
            let (draft, spec) =
                (drafts[group].as_ref().map_err(|error| *error)?, &self.spec.in_frame(&table.frame));
            let solved = draft.solved[problem].lock().unwrap_or_else(PoisonError::into_inner).take();
            let Solved { mut fit, errors } = solved.expect("one report of a problem")?;
            fit.left_out = draft.left_out.unwrap_or(counts.share_left_out(spec.estimand));
            if self.shows == Shows::Means {
                fit.cautions.extend(outcome_cautions(&table.frame, counts, spec, &fit));
            }
            fit.cautions.extend(&draft.cautions);
            Ok(Report {
                fit,
                panel: None,
                figures: shown.then(|| Box::new(Figures { errors, ..draft.figures.clone() })),
            })
        })
    }

    /// Those of the last problem.
    pub fn scores(&self, rows: &Rows, job: &Job) -> Result<Scores> {
        let tables = tabulate(rows, Detail::Full, &job.stage(Stage::Tabulating, 0.02))?;
        let mut scores = Scores::new(&tables, rows.own().rows, job)?;
        for (at, table) in tables.iter().enumerate() {
            let job = &job.part(tables.len() - at);
            let found = self.study(table, &OverlapCounts::new(table, &job.inner())?, job, |study| {
                let ((problems, fitted), cohort) = (settle(self.kind, study, job)?, study.models.cohort);
                let last = &problems[problems.len() - 1];
                scores.fill(cohort, &fitted.weighting, |entry, arm| {
                    last.predicted(cohort, &fitted, entry, arm)
                });
                Ok(())
            });
            if let Err(error @ (Error::Interrupted | Error::Memory(_))) = found {
                return Err(error);
            }
        }
        Ok(scores)
    }

    /// The people of the one subgroup, as its last problem has them.
    pub fn compared(&self, rows: &Rows, job: &Job) -> Result<Compared> {
        let table = &tabulate(rows, Detail::Full, &job.stage(Stage::Tabulating, 0.02))?[0];
        if self.covariates.is_empty() {
            return Compared::of_plain_strata(table, self.spec.estimand, job);
        }
        self.study(table, &OverlapCounts::new(table, &job.inner())?, job, |study| {
            let (problems, fitted) = settle(self.kind, study, job)?;
            Ok(Compared::of_problem(study, &*problems[problems.len() - 1], &fitted))
        })
    }

    fn study<T>(
        &self,
        sampled: &Table,
        counts: &OverlapCounts,
        job: &Job,
        work: impl FnOnce(&mut Study) -> Result<T>,
    ) -> Result<T> {
        if self.shows != Shows::Pairs {
            counts.check_overlap()?;
        }
        let cohort =
            Cohort::new(sampled, self.responses, self.covariates, &job.stage(Stage::Tabulating, 0.1))?;
        let setting = Setting::new(&cohort, &job.stage(Stage::Tabulating, 0.02))?;
        work(&mut Study::new(&setting, sampled, self.spec.in_frame(&sampled.frame), self.horizons)?)
    }

    fn draft(&self, study: &mut Study, counts: &OverlapCounts, job: &Job) -> Result<Draft> {
        let Solution { problems, solved, fitted, splits, models } = infer(self.kind, study, job)?;
        let (cohort, weighting, spec) = (study.models.cohort, &fitted.weighting, &study.spec);
        let overlap = Overlap::new(&study.models, &weighting.scores, spec.estimand, job)?;
        let recorded = recorded(cohort, self.covariates, self.status, job)?;
        let balance = balance(cohort, weighting, self.covariates, study.sampled.frame.confounders, job)?;
        let poor = overlap.poor.then_some(Caution::PoorOverlap(overlap.share));
        let cautions = [copies(cohort), poor, thin_overlap(counts, spec, &balance.effective)];
        let link = if self.horizons.is_empty() { kind_of(cohort, 0).domain.link() } else { Link::Log };
        let (too_fine, errors, within_sets) =
            (cohort.too_fine.clone(), Vec::new(), problems[0].is_within_sets());
        let pseudo_outcomes: Vec<_> =
            problems.iter().filter_map(|own| own.pseudo_outcomes(&fitted)).collect();
        Ok(Draft {
            solved: solved.into_iter().map(|own| Mutex::new(Some(own))).collect(),
            figures: Figures {
                splits,
                errors,
                link,
                within_sets,
                models,
                overlap,
                recorded,
                too_fine,
                balance,
            },
            cautions: cautions.into_iter().flatten().collect(),
            left_out: cohort.marks_seen.map(|_| weighting.share_left_out(cohort)),
            rows: if pseudo_outcomes.is_empty() { Vec::new() } else { cohort.rows.clone() },
            pseudo_outcomes,
        })
    }
}

/// The people whom a fit of means compares.
pub fn compared(rows: &Rows, covariates: &[Covariate], &spec: &Spec, job: &Job) -> Result<Compared> {
    Posed {
        kind: &means::KIND,
        spec,
        responses: &[],
        covariates,
        status: None,
        horizons: &[],
        shows: Shows::Means,
    }
    .compared(rows, job)
}

impl Draft {
    pub fn has_fit(&self, problem: usize) -> bool {
        self.solved[problem].lock().is_ok_and(|own| matches!(*own, Some(Ok(_))))
    }
}
