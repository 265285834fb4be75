//! Hazard ratios: the marginal one and the one within strata, each with or without modelled confounders.

use super::analysis::{each_group, Analysis, Group, Report};
use super::problem::{Posed, Shows};
use super::survival::Followed;
use crate::coding::{Numbers, Selection};
use crate::data::{tabulate, Detail, Rows, Table};
use crate::diagnostics::doubts::censoring_bias;
use crate::inference::fit::Test;
use crate::inference::hazards::{hazard_cautions, test_of, AtRisk, Crude, Sets};
use crate::inference::marginal::marginal_fit;
use crate::inference::{Fit, Spec};
use crate::outcome::dropout::follows_confounders;
use crate::outcome::{grid, FollowUp};
use crate::problem::seam::Kind;
use crate::problem::{conditional, hazard};
use crate::runtime::{unless_interrupted, Caution, Error, Job, Result, Stage};

pub struct Hazards {
    pub analysis: Analysis,
    /// For each subgroup: its crude figures, the test of proportional hazards, and for a ratio within strata the events at
    /// which another arm was at risk.
    pub crude: Vec<Crude>,
    pub tests: Vec<Option<Test>>,
    pub compared: Vec<f64>,
}

/// Its one horizon is the end of follow-up.
pub struct Study<'a> {
    pub followed: &'a Followed<'a>,
    /// For start-stop rows.
    pub entry: Option<Numbers<'a>>,
    pub is_marginal: bool,
}

/// A subgroup's fit and its test.
type Tested = (Fit, Option<Test>);

/// Each subgroup's report, and its test of proportional hazards.
type Reports = (Vec<Group<Report>>, Vec<Option<Test>>);

impl Study<'_> {
    pub fn analyse(&self, spec: &Spec, job: &Job) -> Result<Hazards> {
        let Followed { follow_up, horizons, adjust, .. } = *self.followed;
        let kind: &Kind = if self.is_marginal { &hazard::KIND } else { &conditional::KIND };
        self.followed.pose(spec, self.entry.as_slice(), job, |posed, rows| {
            let tables = &tabulate(rows, Detail::Full, &job.stage(Stage::Tabulating, 0.05))?;
            let at_risk = AtRisk { follow_up, entry: self.entry, at: horizons[0].at };
            let crude = job.map(tables.len(), |at| at_risk.crude(&tables[at], &job.inner()))?;
            let within = |at: usize| at_risk.within_strata(&tables[at], &crude[at], &job.inner());
            let sets = job.map(if self.is_marginal { 0 } else { tables.len() }, within)?;
            let (mut groups, tests) = if adjust.is_empty() {
                self.plain(tables, &sets, spec, job)?
            } else {
                let posed = Posed {
                    kind,
                    shows: if self.is_marginal { Shows::Ratios } else { Shows::Pairs },
                    ..*posed
                };
                let drafts = posed.solve(tables, |at| no_events(&crude[at]), job)?;
                let [ratios, changes] = [0, 1].map(|at| posed.report(tables, &drafts, (at, at == 0), job));
                (ratios?, changes?.iter().map(|own| test_of(&own.result.as_ref().ok()?.fit)).collect())
            };
            for (at, group) in groups.iter_mut().enumerate() {
                if let Err(error) = no_events(&crude[at]) {
                    group.result = Err(error);
                }
                if let Ok(Report { fit, .. }) = &mut group.result {
                    let own = sets
                        .get(at)
                        .map(|own| [own.few_events(), own.many_tied().filter(|_| !adjust.is_empty())]);
                    fit.cautions.extend(
                        own.into_iter().flatten().flatten().chain(hazard_cautions(&crude[at], tests[at])),
                    );
                    fit.cautions = Caution::distinct(std::mem::take(&mut fit.cautions));
                }
            }
            let compared = sets.iter().map(|own| own.compared).collect();
            Ok(Hazards { analysis: Analysis::new(tables, groups, job)?, crude, tests, compared })
        })
    }

    fn plain(&self, tables: &[Table], sets: &[Sets], spec: &Spec, job: &Job) -> Result<Reports> {
        let groups = each_group(tables, job, |table, counts, at, job| {
            if let Some(sets) = sets.get(at) {
                return sets.fit(spec.level);
            }
            counts.check_overlap()?;
            let (mut fit, test) = self.marginal(table, at, spec, job)?;
            fit.left_out = counts.share_left_out(spec.estimand);
            Ok((fit, test))
        })?;
        let tests = groups.iter().map(|group| group.result.as_ref().ok()?.1).collect();
        let report = |Group { diagnosis, result }: Group<Tested>| Group {
            diagnosis,
            result: result.map(|own| own.0.into()),
        };
        Ok((groups.into_iter().map(report).collect(), tests))
    }

    /// Each subgroup has deciles of its own, and so pseudo-values of its own.
    fn marginal(&self, table: &Table, group: usize, spec: &Spec, job: &Job) -> Result<Tested> {
        let Followed { rows, follow_up, horizons, modelled, .. } = *self.followed;
        let is_own = |row: usize| rows.selection.has(row) && rows.subgroup(row) == group;
        let keep = Vec::from_iter((0..rows.selection.rows).map(|row| i32::from(is_own(row))));
        let selection = Selection { keep: Some(&keep), ..rows.selection };
        let own =
            (0..selection.rows).filter(|&row| is_own(row)).map(|row| (follow_up.key(row), rows.count(row)));
        let (last, horizons) = (horizons[0], &grid::horizons(own, horizons[0].at, job)?);
        let (rows, follow_up) =
            (Rows { selection, by: None, ..rows }, FollowUp { selection, within: None, ..follow_up });
        let fit = |modelled: bool| {
            let (values, cautions) = Followed { rows, follow_up, horizons, modelled, ..*self.followed }
                .values(spec.estimand, job)?;
            let mut tested = marginal_fit(table, &follow_up, (horizons, &values), spec, job)?;
            tested.0.cautions.extend(cautions[grid::last_decile(horizons)].iter().flatten());
            Ok(tested)
        };
        let mut tested = fit(modelled)?;
        if !modelled && follows_confounders(&follow_up, rows.confounders, last, job)? {
            let other: Result<Tested> = unless_interrupted(fit(true))?;
            let bias = other.ok().and_then(|other| censoring_bias(&tested.0, &other.0));
            tested.0.cautions.extend(bias);
        }
        Ok(tested)
    }
}

fn no_events(crude: &Crude) -> Result<()> {
    crude.arms.iter().position(|own| own[0] == 0.0).map_or(Ok(()), |arm| Err(Error::NoEvents(arm)))
}
