//! A time to an event: any analysis of each person's pseudo-value or modelled outcome, at each of several times.

use super::analysis::{Analysis, Group, Report};
use super::fit::{analyse, analyse_bounds};
use super::instrument::analyse_instrument;
use super::problem::{compared, Posed, Shows};
use crate::coding::{Extent, Numbers};
use crate::cohort::censoring::pseudo_outcomes;
use crate::cohort::entries::Given;
use crate::cohort::Scores;
use crate::data::{tabulate, Detail, Estimated, Rows};
use crate::diagnostics::doubts::censoring_bias;
use crate::estimate::{homogeneous, Estimand};
use crate::inference::across::{all_correlations, is_affordable, of_plain_strata};
use crate::inference::curve::straighten;
use crate::inference::fieller::Stages;
use crate::inference::{Bounds, BoundsSpec, Interval, Spec};
use crate::model::Covariate;
use crate::outcome::dropout::follows_confounders;
use crate::outcome::kinds::Kinds;
use crate::outcome::timeline::Truncated;
use crate::outcome::{FollowUp, Horizon, Timeline};
use crate::problem::curve;
use crate::question::Compared;
use crate::runtime::{ensure_memory, unless_interrupted};
use crate::runtime::{Caution, Error, Job, Result, Stage};
use std::sync::{Mutex, PoisonError};

#[derive(Clone, Copy)]
pub struct Followed<'a> {
    /// Their outcome is not read.
    pub rows: Rows<'a>,
    /// Each of its groups lies in one subgroup, and those of a subgroup are consecutive.
    pub follow_up: FollowUp<'a>,
    /// In rising order.
    pub horizons: &'a [Horizon],
    /// The confounders that make no strata.
    pub adjust: &'a [Covariate<'a>],
    /// What the models of events and censoring see beside the strata's confounders.
    pub predictors: &'a [Covariate<'a>],
    /// Whether those models give the outcome. Otherwise they only check the pseudo-values.
    pub modelled: bool,
}

/// The cautions that an outcome gives each subgroup.
type Cautions = Vec<Vec<Caution>>;
/// A result for each time, and its cautions.
type ByTime<T> = Result<(Vec<T>, Vec<Cautions>)>;

impl<'a> Followed<'a> {
    /// With the correlations of every contrast, if there are several times and not too many.
    pub fn fits(&self, spec: &Spec, job: &Job) -> Result<(Vec<Analysis>, Option<Vec<f64>>)> {
        let spec = &Spec { panel: spec.panel && self.horizons.len() == 1, ..*spec };
        let Rows { arms, cluster, survey, selection, .. } = self.rows;
        let is_wanted = !matches!(spec.interval, Interval::None)
            && is_affordable(self.horizons.len(), arms, self.rows.subgroups());
        let are_kept = is_wanted
            && cluster.is_none()
            && survey.is_none()
            && ensure_memory(selection.rows * self.horizons.len(), size_of::<f64>()).is_ok();
        let outcomes = Mutex::new(Vec::new());
        let (mut all, cautions) = self.checked(spec.estimand, job, |job| {
            if self.adjust.is_empty() {
                let work = |rows: &Rows, _, job: &Job| {
                    outcomes
                        .lock()
                        .unwrap_or_else(PoisonError::into_inner)
                        .extend(are_kept.then(|| listed(rows)));
                    analyse(&tabulate(rows, spec.detail(), job)?, spec, job)
                };
                return self.each(spec.is_resampled(), spec.estimand, job, work);
            }
            self.adjusted(spec, job)
        })?;
        for (analysis, cautions) in all.iter_mut().zip(cautions) {
            add_cautions(&mut analysis.groups, cautions, |report| &mut report.fit.cautions);
        }
        (0..all[0].groups.len()).for_each(|group| self.join_curve(&mut all, group, spec));
        let outcomes = outcomes.into_inner().unwrap_or_else(PoisonError::into_inner);
        let correlations =
            is_wanted.then(|| self.correlations(&mut all, &outcomes, spec, job)).transpose()?;
        Ok((all, correlations))
    }

    /// `outcomes` are each time's, unless the fits have what is needed.
    fn correlations(
        &self,
        all: &mut [Analysis],
        outcomes: &[Vec<f64>],
        spec: &Spec,
        job: &Job,
    ) -> Result<Vec<f64>> {
        let tables = tabulate(&self.rows, Detail::Full, job)?;
        for (group, table) in tables.iter().enumerate().filter(|_| !outcomes.is_empty()) {
            if let Some(report) = all.iter_mut().find_map(|own| own.groups[group].result.as_mut().ok()) {
                report.fit.across = unless_interrupted(of_plain_strata(table, outcomes, spec, job))?.ok();
            }
        }
        all_correlations(&tables, &Vec::from_iter(all.iter().map(Analysis::fits)), job)
    }

    /// For one time and no subgroups.
    pub fn compared(&self, spec: &Spec, job: &Job) -> Result<Compared> {
        if self.adjust.is_empty() {
            let work = |rows: &Rows, _, job: &Job| compared(rows, &[], spec, job);
            return Ok(self.each(false, spec.estimand, job, work)?.0.remove(0));
        }
        let given = self.given(spec.estimand, &job.part(4))?.0;
        self.pose(spec, &Vec::from_iter(given.iter().map(|own| Numbers::Doubles(own))), job, |posed, rows| {
            posed.compared(rows, job)
        })
    }

    /// For one time and no subgroups. The arms are an instrument's.
    pub fn instrument(&self, taken: Numbers, spec: &Spec, job: &Job) -> Result<(Analysis, Stages)> {
        let work = |rows: &Rows, _, job: &Job| analyse_instrument(rows, taken, self.adjust, spec, job);
        let (mut found, mut cautions) =
            self.checked(spec.estimand, job, |job| self.each(false, spec.estimand, job, work))?;
        let (mut analysis, stages) = found.remove(0);
        add_cautions(&mut analysis.groups, cautions.remove(0), |report| &mut report.fit.cautions);
        reword(analysis.groups.iter_mut().flat_map(|group| &mut group.result));
        Ok((analysis, stages))
    }

    /// Each horizon's support takes the place of the range in `spec`.
    pub fn bounds(&self, spec: &BoundsSpec, job: &Job) -> Result<Vec<Vec<Group<Bounds>>>> {
        let work = |rows: &Rows, horizon: Horizon, job: &Job| {
            let spec = &BoundsSpec { range: horizon.support(), ..*spec };
            analyse_bounds(&tabulate(rows, spec.detail(), job)?, spec, job)
        };
        let (mut all, cautions) =
            self.checked(spec.estimand, job, |job| self.each(false, spec.estimand, job, work))?;
        for (groups, cautions) in all.iter_mut().zip(cautions) {
            add_cautions(groups, cautions, |bounds| &mut bounds.cautions);
        }
        Ok(all)
    }

    /// Those of the last time.
    pub fn scores(&self, spec: &Spec, job: &Job) -> Result<Scores> {
        let given = self.given(spec.estimand, &job.part(4))?.0;
        self.pose(spec, &Vec::from_iter(given.iter().map(|own| Numbers::Doubles(own))), job, |posed, rows| {
            posed.scores(rows, job)
        })
    }

    fn adjusted(&self, spec: &Spec, job: &Job) -> ByTime<Analysis> {
        let (given, cautions) = self.given(spec.estimand, &job.part(4))?;
        let analyses = self.pose(
            spec,
            &Vec::from_iter(given.iter().map(|own| Numbers::Doubles(own))),
            job,
            |posed, rows| {
                let sampled = tabulate(rows, Detail::Full, &job.stage(Stage::Tabulating, 0.02))?;
                let drafts = posed.solve(&sampled, |_| Ok(()), &job.stage(Stage::Modelling, 0.95))?;
                // A subgroup with no fit still shows its crude figures.
                let unsolved = given.is_empty() && drafts.iter().any(Result::is_err);
                let spare = if unsolved { self.values(spec.estimand, job)?.0 } else { Vec::new() };
                let has_fit = |&at: &usize| drafts.iter().flatten().any(|draft| draft.has_fit(at));
                let shown = (0..self.horizons.len()).rfind(has_fit);
                job.map(self.horizons.len(), |at| {
                    let (job, known) = (&job.nested(), given.get(at).or(spare.get(at)));
                    let mut values = known.cloned().unwrap_or_else(|| vec![0.0; rows.own().rows]);
                    for (draft, own) in drafts
                        .iter()
                        .flatten()
                        .filter_map(|draft| Some((draft, draft.pseudo_outcomes.get(at)?)))
                    {
                        draft.rows.iter().for_each(|row| values[row.row as usize] = own[row.entry as usize]);
                    }
                    let rows = self.with_outcome(&values, self.horizons[at], job)?;
                    let crude = tabulate(&rows, Detail::Pooled, job)?;
                    Analysis::new(&sampled, posed.report(&crude, &drafts, (at, Some(at) == shown), job)?, job)
                })
            },
        )?;
        Ok((analyses, cautions))
    }

    /// The pseudo-outcomes that a fit with `adjust` cannot work out itself. Its hazards must not see the columns of
    /// `censoring`, which need be no confounders.
    fn given(&self, estimand: Estimand, job: &Job) -> ByTime<Vec<f64>> {
        if self.modelled && self.predictors.len() == self.adjust.len() {
            return Ok((Vec::new(), vec![Vec::new(); self.horizons.len()]));
        }
        self.values(estimand, job)
    }

    pub(super) fn values(&self, estimand: Estimand, job: &Job) -> ByTime<Vec<f64>> {
        self.each(false, estimand, job, |rows, _, _| Ok(listed(rows)))
    }

    /// Does `work` on the problem of the curve, with any further responses that are `given`, and on rows whose outcome is the event.
    pub(super) fn pose<T>(
        &self,
        &spec: &Spec,
        given: &[Numbers],
        job: &Job,
        work: impl FnOnce(&Posed, &Rows) -> Result<T>,
    ) -> Result<T> {
        let last = self.horizons[self.horizons.len() - 1];
        let Truncated { times, statuses, events } = self.follow_up.truncated(last.at, job)?;
        let numbers = [Numbers::Doubles(&times), Numbers::Integers(&statuses)].into_iter();
        let each = numbers.chain(given.iter().copied());
        let responses = &each.map(|own| Given::exact(own, &self.rows, job)).collect::<Result<Vec<_>>>()?;
        let (status, horizons) = (Some(self.follow_up.status), self.horizons);
        let posed = Posed {
            kind: &curve::KIND,
            spec,
            responses,
            covariates: self.adjust,
            status,
            horizons,
            shows: Shows::Means,
        };
        work(
            &posed,
            &Rows { outcome: Numbers::Integers(&events), extent: Extent::BINARY, support: None, ..self.rows },
        )
    }

    fn last(&self) -> Self {
        Followed { horizons: &self.horizons[self.horizons.len() - 1..], ..*self }
    }

    /// `work`, and for pseudo-values a check of what they assume. It is made at the last time, where most is at stake.
    fn checked<T>(&self, estimand: Estimand, job: &Job, work: impl Fn(&Job) -> ByTime<T>) -> ByTime<T> {
        let (last, confounders) = (self.last(), self.rows.confounders);
        let follows = || follows_confounders(&self.follow_up, confounders, last.horizons[0], &job.part(50));
        if self.modelled || (self.adjust.is_empty() && !follows()?) {
            return work(job);
        }
        let (results, mut cautions) = work(&job.part(2))?;
        let spec = &Spec { estimand, ..Spec::plain(&homogeneous::METHOD, 0.95) };
        let fit = |modelled: bool, job: &Job| {
            let work = |rows: &Rows, _, job: &Job| analyse(&tabulate(rows, Detail::Pooled, job)?, spec, job);
            Ok(Followed { modelled, ..last }.each(false, estimand, job, work)?.0.remove(0).groups)
        };
        let pairs = fit(false, &job.part(10))?.into_iter().zip(fit(true, job)?);
        let biases = pairs.map(|(a, b)| censoring_bias(&a.result.ok()?.fit, &b.result.ok()?.fit));
        cautions[results.len() - 1] = biases.map(Vec::from_iter).collect();
        Ok((results, cautions))
    }

    /// Does `work` on the rows with each time's pseudo-outcome.
    fn each<T>(
        &self,
        resampled: bool,
        estimand: Estimand,
        job: &Job,
        work: impl Fn(&Rows, Horizon, &Job) -> Result<T>,
    ) -> ByTime<T> {
        let count = self.horizons.len();
        let sorted = || Timeline::new(self.follow_up, self.horizons[count - 1].at, &job.part(count + 1));
        let mut timeline = (!self.modelled).then(sorted).transpose()?;
        let kinds =
            timeline.as_ref().filter(|_| resampled).map(|timeline| Kinds::new(timeline, job)).transpose()?;
        let (mut results, mut cautions, mut values) = (Vec::new(), vec![Vec::new(); count], Vec::new());
        let Followed { rows, follow_up, predictors, horizons, .. } = self;
        let model = || {
            pseudo_outcomes(
                rows,
                follow_up,
                predictors,
                horizons,
                estimand,
                &job.stage(Stage::Modelling, 0.5),
            )
        };
        let mut modelled = self.modelled.then(model).transpose()?.into_iter().flatten();
        for (at, &horizon) in self.horizons.iter().enumerate() {
            let job = &job.part(count - at);
            if let Some(timeline) = &timeline {
                values = timeline.values(horizon, values, &job.part(10))?.ok_or(Error::PastFollowUp)?
            } else if let Some(own) = modelled.next() {
                (values, cautions[at]) = (own.values, own.cautions);
            }
            // With one time, the sorted rows and the table are then never held together.
            timeline = timeline.filter(|_| at + 1 < count);
            let again = kinds.as_ref().map(|kinds| kinds.at(horizon));
            let estimated = again.as_ref().map(|again| again as &dyn Estimated);
            let rows = Rows { estimated, ..self.with_outcome(&values, horizon, job)? };
            results.push(work(&rows, horizon, job)?);
        }
        Ok((results, cautions))
    }

    fn with_outcome<'v>(&'v self, values: &'v [f64], horizon: Horizon, job: &Job) -> Result<Rows<'v>> {
        let outcome = Numbers::Doubles(values);
        let extent = outcome.scan(self.follow_up.selection, job)?.0;
        Ok(Rows { outcome, extent, support: Some(horizon.support()), ..self.rows })
    }

    /// Makes one curve of a subgroup's fits.
    fn join_curve(&self, analyses: &mut [Analysis], group: usize, spec: &Spec) {
        let each = analyses.iter_mut().zip(self.horizons);
        let mut reports: Vec<_> = each
            .filter_map(|(own, horizon)| Some((own.groups[group].result.as_mut().ok()?, horizon.support())))
            .collect();
        straighten(
            &mut Vec::from_iter(reports.iter_mut().map(|(own, support)| (&mut own.fit, *support))),
            spec,
        );
        for (report, _) in &mut reports {
            if let Some(panel) = &mut report.panel {
                panel.follow(spec.method, report.fit.effects[0].inference.estimate, spec.level);
            }
        }
        reword(reports.into_iter().map(|own| own.0));
    }
}

fn listed(rows: &Rows) -> Vec<f64> {
    (0..rows.own().rows).map(|row| rows.outcome.get(row)).collect()
}

/// Words their cautions for a time to an event.
fn reword<'r>(reports: impl Iterator<Item = &'r mut Report>) {
    for caution in reports.flat_map(|report| &mut report.fit.cautions) {
        if let Caution::PiledOutcome(count) = *caution {
            *caution = Caution::FewCensoredEvents(count);
        }
    }
}

fn add_cautions<T>(groups: &mut [Group<T>], cautions: Cautions, own: impl Fn(&mut T) -> &mut Vec<Caution>) {
    for (group, cautions) in groups.iter_mut().zip(cautions) {
        if let Ok(result) = &mut group.result {
            own(result).extend(cautions);
        }
    }
}
