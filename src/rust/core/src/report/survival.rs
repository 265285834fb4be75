//! A time to an event: any analysis of its pseudo-values, at each of several times.

use super::analysis::{analyse, analyse_bounds, Analysis, Group};
use super::bounds::{Bounds, BoundsSpec};
use super::fit::Spec;
use crate::coding::numbers::Numbers;
use crate::data::rows::{Estimated, Rows};
use crate::data::table::Table;
use crate::data::tabulate::{tabulate, Detail};
use crate::inference::interval::Interval;
use crate::outcome::kinds::Kinds;
use crate::outcome::pseudo::Horizon;
use crate::outcome::timeline::{FollowUp, Timeline};
use crate::runtime::caution::Caution;
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;

pub struct Cohort<'a> {
    /// Their outcome is not read.
    pub rows: Rows<'a>,
    /// Each of its groups lies in one subgroup, and those of a subgroup are consecutive.
    pub follow_up: FollowUp<'a>,
    /// In rising order.
    pub horizons: &'a [Horizon],
}

impl Cohort<'_> {
    pub fn fits(&self, spec: &Spec, job: &Job) -> Result<Vec<Analysis>> {
        let spec = Spec { panel: spec.panel && self.horizons.len() == 1, ..*spec };
        let resampled = matches!(spec.interval, Interval::Bootstrap { .. });
        let mut all =
            self.each(spec.detail(), resampled, job, |tables, _, job| analyse(tables, &spec, job))?;
        let fits =
            all.iter_mut().flat_map(|one| &mut one.groups).filter_map(|group| group.result.as_mut().ok());
        for caution in fits.flat_map(|fit| &mut fit.cautions) {
            if let Caution::PiledOutcome(count) = *caution {
                *caution = Caution::FewCensoredEvents(count);
            }
        }
        Ok(all)
    }

    /// Each horizon's support takes the place of the range in `spec`.
    pub fn bounds(&self, spec: &BoundsSpec, job: &Job) -> Result<Vec<Vec<Group<Bounds>>>> {
        self.each(spec.detail(), false, job, |tables, horizon, job| {
            analyse_bounds(tables, &BoundsSpec { range: horizon.support(), ..*spec }, job)
        })
    }

    fn each<T>(
        &self,
        detail: Detail,
        resampled: bool,
        job: &Job,
        work: impl Fn(&[Table], Horizon, &Job) -> Result<T>,
    ) -> Result<Vec<T>> {
        let Some((&last, earlier)) = self.horizons.split_last() else {
            return Ok(Vec::new());
        };
        let timeline = Timeline::new(self.follow_up, last.at, &job.part(self.horizons.len() + 1))?;
        let kinds = resampled.then(|| Kinds::new(&timeline, job)).transpose()?;
        let report = |values: &[f64], horizon: Horizon, job: &Job| {
            let outcome = Numbers::Doubles(values);
            let again = kinds.as_ref().map(|kinds| kinds.at(horizon));
            let rows = Rows {
                outcome,
                extent: outcome.scan(self.follow_up.selection, job)?.0,
                support: Some(horizon.support()),
                estimated: again.as_ref().map(|again| again as &dyn Estimated),
                ..self.rows
            };
            work(&tabulate(&rows, detail, job)?, horizon, job)
        };
        let (mut results, mut values) = (Vec::new(), Vec::new());
        for &horizon in earlier {
            let job = &job.part(self.horizons.len() - results.len());
            values = timeline.values(horizon, values, &job.part(10))?.ok_or(Error::PastFollowUp)?;
            results.push(report(&values, horizon, job)?);
        }
        values = timeline.values(last, values, &job.part(10))?.ok_or(Error::PastFollowUp)?;
        // With one time, the sorted rows and the table are then never held together.
        drop(timeline);
        results.push(report(&values, last, job)?);
        Ok(results)
    }
}
