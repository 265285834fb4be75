//! Fits and bounds from plain strata.

use super::analysis::{each_group, Analysis, Group, Report};
use crate::data::Table;
use crate::diagnostics::doubts::{bounds_cautions, method_cautions};
use crate::diagnostics::panel::PanelPlan;
use crate::estimate::{Estimator, OneArm, OverlapCounts, Target};
use crate::inference::bounds::BoundsPlan;
use crate::inference::fit::Basis;
use crate::inference::inquiry::{answer, answer_all};
use crate::inference::resample::resample;
use crate::inference::{Bounds, BoundsSpec, Fit, Form, Interval, Question, Spec};
use crate::runtime::{Job, Result, Stage};

pub fn analyse(tables: &[Table], spec: &Spec, job: &Job) -> Result<Analysis> {
    let groups = each_group(tables, job, |table, counts, index, job| {
        let mut spec = Spec { panel: spec.panel && tables.len() == 1, ..*spec };
        if let Interval::Bootstrap { seed, .. } = &mut spec.interval {
            *seed = seed.branch(index);
        }
        fit(table, counts, &spec, job)
    })?;
    Analysis::new(tables, groups, job)
}

/// `table` must have the detail that `spec` asks for.
pub fn fit(table: &Table, counts: &OverlapCounts, spec: &Spec, job: &Job) -> Result<Report> {
    counts.check_overlap()?;
    let spec = &spec.in_frame(&table.frame);
    let stage = if spec.method.one_arm == OneArm::Modelled { Stage::Modelling } else { Stage::Computing };
    let share = if spec.is_resampled() { 0.02 } else { 0.9 };
    let estimator = (spec.method.fit)(table, spec.estimand, &job.stage(stage, share))?;
    let mut report = report_of(estimator.as_ref(), table, counts, spec, job)?;
    report.fit.cautions.extend(method_cautions(table, counts, spec, &report.fit, job)?);
    Ok(report)
}

/// The fit of any estimator, with only the cautions that concern it and its interval.
pub fn report_of(
    estimator: &dyn Estimator,
    table: &Table,
    counts: &OverlapCounts,
    spec: &Spec,
    job: &Job,
) -> Result<Report> {
    let targets = Target::of_fit(table.frame.arms, spec.scale);
    let plan = spec.panel.then(|| PanelPlan::new(table, spec, job)).transpose()?;
    let ask = |form| Question { estimator, targets: targets.clone(), form };
    let mut questions = vec![ask(Form::Analytic)];
    questions.extend(matches!(spec.interval, Interval::Influence).then(|| ask(Form::Influence)));
    let asked = questions.len();
    questions.extend(plan.iter().flat_map(PanelPlan::questions));
    let share = if spec.is_resampled() { 0.02 } else { 1.0 };
    let mut answers = answer_all(table, &questions, &job.stage(Stage::Computing, share))?;

    let (others, analytic) = (answers.split_off(asked).into_iter(), answers.remove(0)?);
    analytic.values.iter().try_for_each(|value| value.map(drop))?;
    let finish = |plan: &PanelPlan| plan.finish(table, counts, &analytic, others, spec.level, job);
    let panel = plan.as_ref().map(finish).transpose()?;
    let basis = match (answers.pop(), spec.interval) {
        (Some(influence), _) => Basis::Influence(influence?),
        (_, Interval::Bootstrap { replicates, seed }) => {
            Basis::Draws(resample(table, spec.method, estimator, &targets, replicates, seed, job)?)
        }
        _ => Basis::Analytic,
    };
    let mut fit = Fit::new(table, spec, analytic, basis, table.frame.support)?;
    fit.cautions.extend(estimator.cautions());
    fit.left_out = counts.share_left_out(spec.estimand);
    Ok(Report { fit, panel, figures: None })
}

pub fn analyse_bounds(tables: &[Table], spec: &BoundsSpec, job: &Job) -> Result<Vec<Group<Bounds>>> {
    each_group(tables, job, |table, counts, _, job| {
        counts.check_overlap().and_then(|()| bounds(table, counts, spec, job))
    })
}

/// They exist even where no stratum has every arm.
pub fn bounds(table: &Table, counts: &OverlapCounts, spec: &BoundsSpec, job: &Job) -> Result<Bounds> {
    let plan = BoundsPlan::new(table, *spec, job)?;
    let answer = answer(table, plan.question(), job)?;
    let mut bounds = plan.finish(table, counts, &answer, job)?;
    bounds.cautions.extend(bounds_cautions(table, counts, spec, answer, &bounds, job)?);
    Ok(bounds)
}
