//! The effect in those whom an instrument moves.

use super::analysis::{Analysis, Group, Report};
use super::fit::analyse;
use super::problem::{Posed, Shows};
use crate::coding::Extent;
use crate::coding::Numbers;
use crate::cohort::entries::Given;
use crate::data::{tabulate, Detail, Rows};
use crate::inference::across::of_plain_strata;
use crate::inference::fieller::{check_moved, Stages};
use crate::inference::{Fit, Spec};
use crate::model::Covariate;
use crate::problem::instrument::KIND;
use crate::runtime::{Job, Result};

/// The arms of the `rows` are the instrument's, and there are no subgroups. The analysis is of its effect on the outcome.
pub fn analyse_instrument(
    rows: &Rows,
    taken: Numbers,
    covariates: &[Covariate],
    spec: &Spec,
    job: &Job,
) -> Result<(Analysis, Stages)> {
    let spec = Spec { panel: false, ..*spec };
    let fit_of = |mut groups: Vec<Group<Report>>| -> Result<Fit> { Ok(groups.remove(0).result?.fit) };
    let treatments = Rows { outcome: taken, extent: Extent::BINARY, support: None, ..*rows };
    let early = &job.part(20);
    let mut first = fit_of(analyse(&tabulate(&treatments, spec.detail(), early)?, &spec, early)?.groups)?;
    check_moved(&first)?;
    let tables = &tabulate(rows, Detail::Full, &job.part(20))?;
    let mut analysis = if covariates.is_empty() {
        let mut analysis = analyse(tables, &spec, job)?;
        if let (Ok(report), false) = (&mut analysis.groups[0].result, tables[0].is_clustered()) {
            let listed = |own: Numbers| Vec::from_iter((0..rows.own().rows).map(|row| own.get(row)));
            report.fit.across =
                Some(of_plain_strata(&tables[0], &[rows.outcome, taken].map(listed), &spec, job)?);
        }
        analysis
    } else {
        let responses = &[Given::new(taken, rows, job)?];
        let posed = Posed {
            kind: &KIND,
            spec,
            responses,
            covariates,
            status: None,
            horizons: &[],
            shows: Shows::Means,
        };
        let drafts = posed.solve(tables, |_| Ok(()), job)?;
        first = fit_of(posed.report(tables, &drafts, (1, false), job)?)?;
        Analysis::new(tables, posed.report(tables, &drafts, (0, true), job)?, job)?
    };
    let fit = &mut analysis.groups[0].result.as_mut().map_err(|error| *error)?.fit;
    let stages = Stages::new(fit, &first);
    fit.cautions.extend(stages.caution());
    Ok((analysis, stages))
}
