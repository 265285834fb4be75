//! A time to an event: any analysis of each person's pseudo-value or modelled outcome, at each of several times.

use super::adjusted::analyse_adjusted;
use super::analysis::{analyse, analyse_bounds, Analysis, Group};
use super::bounds::{Bounds, BoundsSpec};
use super::completion::completed;
use super::curve::straighten;
use super::result::Fit;
use super::spec::Spec;
use crate::coding::numbers::Numbers;
use crate::data::rows::{Estimated, Rows};
use crate::data::table::Table;
use crate::data::tabulate::{tabulate, Detail};
use crate::estimate::estimand::Estimand;
use crate::estimate::homogeneous;
use crate::inference::interval::{Inference, Interval};
use crate::model::features::Covariate;
use crate::outcome::dropout::follows_confounders;
use crate::outcome::kinds::Kinds;
use crate::outcome::pseudo::Horizon;
use crate::outcome::timeline::{FollowUp, Timeline};
use crate::runtime::caution::Caution;
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;
use crate::runtime::progress::Stage;

/// Censoring matters if a model of it moves a result by this many standard errors. Coverage is then 0.92.
const MATERIAL: f64 = 0.5;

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

/// A result for each time, with the cautions that its outcome gives each subgroup.
type Results<T> = Vec<(T, Vec<Vec<Caution>>)>;

impl Followed<'_> {
    pub fn fits(&self, spec: &Spec, job: &Job) -> Result<Vec<Analysis>> {
        let spec = Spec { panel: spec.panel && self.horizons.len() == 1, ..*spec };
        let resampled = matches!(spec.interval, Interval::Bootstrap { .. });
        let detail = if self.adjust.is_empty() { spec.detail() } else { Detail::Full };
        let all =
            self.checked(detail, resampled, spec.estimand, job, |tables, _, job| match self.adjust {
                [] => analyse(tables, &spec, job),
                covariates => analyse_adjusted(tables, covariates, Some(self.follow_up.status), &spec, job),
            })?;
        let worded = |(mut analysis, cautions): (Analysis, Vec<Vec<Caution>>)| {
            add_cautions(&mut analysis.groups, cautions, |fit| &mut fit.cautions);
            let fits = analysis.groups.iter_mut().filter_map(|group| group.result.as_mut().ok());
            for caution in fits.flat_map(|fit| &mut fit.cautions) {
                if let Caution::PiledOutcome(count) = *caution {
                    *caution = Caution::FewCensoredEvents(count);
                }
            }
            analysis
        };
        let mut all: Vec<Analysis> = all.into_iter().map(worded).collect();
        straighten(&mut all, self.horizons, &spec);
        Ok(all)
    }

    /// Each horizon's support takes the place of the range in `spec`.
    pub fn bounds(&self, spec: &BoundsSpec, job: &Job) -> Result<Vec<Vec<Group<Bounds>>>> {
        let all = self.checked(spec.detail(), false, spec.estimand, job, |tables, horizon, job| {
            analyse_bounds(tables, &BoundsSpec { range: horizon.support(), ..*spec }, job)
        })?;
        let worded = |(mut groups, cautions): (Vec<Group<Bounds>>, _)| {
            add_cautions(&mut groups, cautions, |bounds| &mut bounds.cautions);
            groups
        };
        Ok(all.into_iter().map(worded).collect())
    }

    /// Does `work` on the tables of the last time.
    pub fn at_last<T>(
        &self,
        detail: Detail,
        estimand: Estimand,
        job: &Job,
        work: impl Fn(&[Table], &Job) -> Result<T>,
    ) -> Result<T> {
        let last = Followed { horizons: &self.horizons[self.horizons.len() - 1..], ..*self };
        Ok(last.each(detail, false, estimand, job, |tables, _, job| work(tables, job))?.remove(0).0)
    }

    /// `each`, and for pseudo-values a check of what they assume. It is made at the last time, where most is at stake.
    fn checked<T>(
        &self,
        detail: Detail,
        resampled: bool,
        estimand: Estimand,
        job: &Job,
        work: impl Fn(&[Table], Horizon, &Job) -> Result<T>,
    ) -> Result<Results<T>> {
        let Some(&last) = self.horizons.last() else { return Ok(Vec::new()) };
        let suspect = !self.modelled
            && (!self.adjust.is_empty()
                || follows_confounders(&self.follow_up, self.rows.confounders, last, &job.part(50))?);
        let mut all = self.each(detail, resampled, estimand, &job.part(1 + usize::from(suspect)), work)?;
        if let Some((_, cautions)) = all.last_mut().filter(|_| suspect) {
            let spec = Spec { estimand, ..Spec::plain(&homogeneous::METHOD, 0.95) };
            let fit = |modelled: bool, job: &Job| {
                Followed { modelled, ..*self }
                    .at_last(spec.detail(), estimand, job, |tables, job| analyse(tables, &spec, job))
            };
            let (plain, modelled) = (fit(false, &job.part(10))?, fit(true, job)?);
            let each = plain.groups.iter().zip(&modelled.groups);
            *cautions = each.map(|(a, b)| Vec::from_iter(censoring_bias(a, b))).collect();
        }
        Ok(all)
    }

    fn each<T>(
        &self,
        detail: Detail,
        resampled: bool,
        estimand: Estimand,
        job: &Job,
        work: impl Fn(&[Table], Horizon, &Job) -> Result<T>,
    ) -> Result<Results<T>> {
        let count = self.horizons.len();
        let sorted = || Timeline::new(self.follow_up, self.horizons[count - 1].at, &job.part(count + 1));
        let mut timeline = (!self.modelled).then(sorted).transpose()?;
        let kinds =
            timeline.as_ref().filter(|_| resampled).map(|timeline| Kinds::new(timeline, job)).transpose()?;
        let (mut results, mut values) = (Vec::new(), Vec::new());
        for (at, &horizon) in self.horizons.iter().enumerate() {
            let (job, cautions) = (&job.part(count - at), Vec::new());
            let (own, cautions) = match &timeline {
                Some(timeline) => {
                    (timeline.values(horizon, values, &job.part(10))?.ok_or(Error::PastFollowUp)?, cautions)
                }
                None => {
                    let job = &job.stage(Stage::Modelling, 0.5);
                    completed(&self.rows, &self.follow_up, self.predictors, horizon, estimand, job)?
                }
            };
            values = own;
            // With one time, the sorted rows and the table are then never held together.
            timeline = timeline.filter(|_| at + 1 < count);
            let (outcome, again) = (Numbers::Doubles(&values), kinds.as_ref().map(|kinds| kinds.at(horizon)));
            let rows = Rows {
                outcome,
                extent: outcome.scan(self.follow_up.selection, job)?.0,
                support: Some(horizon.support()),
                estimated: again.as_ref().map(|again| again as &dyn Estimated),
                ..self.rows
            };
            results.push((work(&tabulate(&rows, detail, job)?, horizon, job)?, cautions));
        }
        Ok(results)
    }
}

fn add_cautions<T>(
    groups: &mut [Group<T>],
    cautions: Vec<Vec<Caution>>,
    own: impl Fn(&mut T) -> &mut Vec<Caution>,
) {
    for (group, cautions) in groups.iter_mut().zip(cautions) {
        if let Ok(result) = &mut group.result {
            own(result).extend(cautions);
        }
    }
}

fn censoring_bias(plain: &Group<Fit>, modelled: &Group<Fit>) -> Option<Caution> {
    let figures = |group: &Group<Fit>| -> Option<Vec<Inference>> {
        let fit = group.result.as_ref().ok()?;
        Some(fit.effects.iter().map(|effect| effect.inference).chain(fit.arms.iter().copied()).collect())
    };
    let pairs = figures(plain)?.into_iter().zip(figures(modelled)?).filter(|(plain, _)| plain.se > 0.0);
    let farthest = pairs.fold(0.0_f64, |most, (a, b)| most.max((a.estimate - b.estimate).abs() / a.se));
    (farthest > MATERIAL).then_some(Caution::CensoringBias(farthest))
}
