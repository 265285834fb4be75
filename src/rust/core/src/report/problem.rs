//! Poses a problem of each subgroup's people, and gathers its fit, figures and cautions.

use super::analysis::{each_group, Analysis, Figures, Group, Report};
use crate::coding::Numbers;
use crate::cohort::crossfit::kind_of;
use crate::cohort::entries::Given;
use crate::cohort::{Cohort, CrossFit, Scores, Setting};
use crate::data::{tabulate, Detail, Frame, Rows, Table};
use crate::diagnostics::balance::balance;
use crate::diagnostics::diagnosis::diagnose;
use crate::diagnostics::doubts::{copies, outcome_cautions, thin_overlap};
use crate::diagnostics::overlap::Overlap;
use crate::diagnostics::recorded::recorded;
use crate::estimate::OverlapCounts;
use crate::inference::Spec;
use crate::model::Covariate;
use crate::problem::infer::{infer, Solution};
use crate::problem::seam::{Kind, Study};
use crate::runtime::{unless_interrupted, Caution, Error, Job, Result, Stage};

#[derive(Clone, Copy)]
pub struct Posed<'a> {
    pub kind: &'a Kind,
    pub spec: Spec,
    /// Those that the kind names.
    pub responses: &'a [Numbers<'a>],
    /// The confounders that make no strata.
    pub covariates: &'a [Covariate<'a>],
    /// Each row's, for a time to an event.
    pub status: Option<Numbers<'a>>,
}

impl<'a> Posed<'a> {
    /// An analysis for each of `outcomes`, which are the same rows with other outcomes, as at several times.
    /// They share the cohort, the folds and the model of the treatment, all of which are those of the last.
    pub fn analyse(&self, outcomes: &[Rows<'a>], job: &Job) -> Result<Vec<Analysis>> {
        let (last, earlier) = outcomes.split_last().expect("an outcome");
        let (mut given, mut counts, mut tables) = (self.given(last, job)?, Vec::new(), Vec::new());
        given.extend(earlier.iter().map(Given::of_outcome));
        for rows in outcomes {
            tables = tabulate(rows, Detail::Full, &job.stage(Stage::Tabulating, 0.02))?;
            counts.push(job.map(tables.len(), |at| OverlapCounts::new(&tables[at], &job.inner()))?);
        }
        let mut groups = each_group(&tables, job, |table, _, group, job| {
            self.study(table, &given, job, |study| {
                let (mut reports, first) = (Vec::new(), 1 + self.responses.len());
                for (time, outcome) in (first..first + earlier.len()).chain([0]).enumerate() {
                    let job = &job.part(outcomes.len() - time);
                    reports.push(unless_interrupted(self.report(study, outcome, &counts[time][group], job))?);
                }
                Ok(reports)
            })
        })?;
        let of_time = |(rows, counts): (&Rows, &Vec<OverlapCounts>)| {
            let each = groups.iter_mut().zip(counts).map(|(group, counts)| Group {
                diagnosis: diagnose(counts, &Frame::of_rows(rows)),
                result: group.result.as_mut().map_or_else(|error| Err(*error), |reports| reports.remove(0)),
            });
            Analysis::new(&tables, each.collect(), job)
        };
        outcomes.iter().zip(&counts).map(of_time).collect()
    }

    pub fn scores(&self, rows: &Rows, job: &Job) -> Result<Scores> {
        let tables = tabulate(rows, Detail::Full, &job.stage(Stage::Tabulating, 0.02))?;
        let (given, mut scores) = (self.given(rows, job)?, Scores::new(&tables, rows.own().rows, job)?);
        for (at, table) in tables.iter().enumerate() {
            let job = &job.part(tables.len() - at);
            let found = self.study(table, &given, job, |study| {
                let fitted = infer(self.kind, 0, study, job)?.fitted;
                scores.fill(study.models.cohort, &fitted.weighting, &fitted.predictions[0]);
                Ok(())
            });
            if let Err(error @ (Error::Interrupted | Error::Memory(_))) = found {
                return Err(error);
            }
        }
        Ok(scores)
    }

    fn given(&self, rows: &Rows, job: &Job) -> Result<Vec<Given<'a>>> {
        self.responses.iter().map(|&values| Given::new(values, rows, job)).collect()
    }

    fn study<T>(
        &self,
        sampled: &Table,
        given: &[Given],
        job: &Job,
        work: impl FnOnce(&mut Study) -> Result<T>,
    ) -> Result<T> {
        OverlapCounts::new(sampled, &job.inner())?.check_overlap()?;
        let cohort = Cohort::new(sampled, given, self.covariates, &job.stage(Stage::Tabulating, 0.1))?;
        let setting = Setting::new(&cohort, &job.stage(Stage::Tabulating, 0.02))?;
        let spec = self.spec.in_frame(&sampled.frame);
        work(&mut Study { models: CrossFit::new(&setting)?, sampled, spec })
    }

    fn report(&self, study: &mut Study, outcome: usize, counts: &OverlapCounts, job: &Job) -> Result<Report> {
        let Solution { mut fit, fitted, splits, errors } = infer(self.kind, outcome, study, job)?;
        let (cohort, weighting, spec) = (study.models.cohort, &fitted.weighting, &study.spec);
        let overlap = Overlap::new(&study.models, &weighting.scores, spec.estimand, job)?;
        let recorded = recorded(cohort, self.covariates, self.status, job)?;
        let balance = balance(cohort, weighting, self.covariates, study.sampled.frame.confounders, job)?;
        fit.left_out = counts.share_left_out(spec.estimand);
        fit.cautions.extend(outcome_cautions(&cohort.responses[outcome].frame, counts, spec, &fit));
        fit.cautions.extend(copies(cohort));
        fit.cautions.extend(overlap.poor.then_some(Caution::PoorOverlap(overlap.share)));
        fit.cautions.extend(thin_overlap(counts, spec, &balance.effective));
        let (link, too_fine) = (kind_of(cohort, outcome).domain.link(), cohort.too_fine.clone());
        let figures = Figures { splits, errors, link, overlap, recorded, too_fine, balance };
        Ok(Report { fit, panel: None, figures: Some(Box::new(figures)) })
    }
}
