//! A fit to one table: each contrast and each arm with its interval, and the cautions.

use super::census::Census;
use super::doubts::{interval_caution, method_cautions};
use super::panel::PanelPlan;
use super::resample::resample;
use super::result::{pairs, Fit};
use super::spec::Spec;
use crate::data::table::Table;
use crate::estimate::estimator::{Estimator, OneArm};
use crate::estimate::target::Target;
use crate::inference::answer::{Inquiry, Question};
use crate::inference::bootstrap::{add_errors, percentile, summarise};
use crate::inference::hypothesis::joint;
use crate::inference::interval::{Effect, Inference, Interval};
use crate::inference::variance::Form;
use crate::math::distribution::correlation;
use crate::runtime::caution::Caution;
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;
use crate::runtime::progress::Stage;

/// `table` must have the detail that `spec` asks for.
pub fn fit(table: &Table, census: &Census, spec: &Spec, job: &Job) -> Result<Fit> {
    if !census.has_overlap() {
        return Err(Error::NoOverlap);
    }
    let spec = &spec.in_frame(&table.frame);
    let resampled = matches!(spec.interval, Interval::Bootstrap { .. });
    let stage = if spec.method.one_arm == OneArm::Modelled { Stage::Modelling } else { Stage::Computing };
    let estimator =
        (spec.method.fit)(table, spec.estimand, &job.stage(stage, if resampled { 0.02 } else { 0.9 }))?;
    let mut fit = fit_with(estimator.as_ref(), table, census, spec, job)?;
    let doubts = method_cautions(table, census, spec, &fit, job)?;
    fit.cautions.extend(doubts);
    Ok(fit)
}

/// The fit of any estimator, with only the cautions that concern it and its interval.
pub fn fit_with(
    estimator: &dyn Estimator,
    table: &Table,
    census: &Census,
    spec: &Spec,
    job: &Job,
) -> Result<Fit> {
    let (frame, contrasts) = (&table.frame, table.frame.arms - 1);
    let targets: Vec<Target> =
        Target::contrasts(frame.arms, spec.scale).chain((0..frame.arms).map(Target::Mean)).collect();
    let plan =
        spec.panel.then(|| PanelPlan::new(table, spec.method, spec.estimand, spec.scale, job)).transpose()?;

    let mut inquiry = Inquiry::default();
    let mut ask = |form| inquiry.ask(Question { estimator, targets: targets.clone(), form });
    let analytic = ask(Form::Analytic);
    let influence = matches!(spec.interval, Interval::Influence).then(|| ask(Form::Influence));
    let panel = plan.as_ref().map(|plan| plan.ask(&mut inquiry));

    let resampled = matches!(spec.interval, Interval::Bootstrap { .. });
    let mut answers =
        inquiry.answer(table, &job.stage(Stage::Computing, if resampled { 0.02 } else { 1.0 }))?;
    let mut analytic = answers.take(analytic)?;
    let influence = influence.map(|ticket| answers.take(ticket)).transpose()?;
    let wald = analytic.inferences(spec.level)?;
    let panel =
        panel.map(|panel| panel.finish(table, census, wald[0], &mut answers, spec.level, job)).transpose()?;

    let chosen = influence.as_ref().unwrap_or(&analytic);
    let mut correlations =
        pairs(contrasts, |a, b| chosen.covariance[a * targets.len() + b] / (chosen.se(a) * chosen.se(b)));
    let mut arms = match (spec.interval, &influence) {
        (Interval::None, _) => wald.iter().map(|each| Inference::point(each.estimate)).collect(),
        (_, Some(influence)) => influence.inferences(spec.level)?,
        _ => wald.clone(),
    };
    let mut effects: Vec<Effect> = arms.drain(..contrasts).map(Effect::new).collect();
    if let Interval::Bootstrap { replicates, seed } = spec.interval {
        let mut draws = resample(table, spec.method, estimator, &targets, replicates, seed, job)?;
        add_errors(&mut draws, &analytic.unseen, &mut seed.stream(replicates));
        correlations = pairs(contrasts, |a, b| correlation(&draws[a], &draws[b]));
        arms = (arms.iter().zip(draws.split_off(contrasts)))
            .map(|(arm, draws)| percentile(arm.estimate, &draws, spec.level))
            .collect();
        effects = (wald.iter().zip(draws))
            .map(|(each, draws)| summarise(each.estimate, draws, replicates, spec.level))
            .collect();
    }
    if let Some([least, most]) = frame.support {
        arms.iter_mut()
            .for_each(|arm| (arm.low, arm.high) = (arm.low.clamp(least, most), arm.high.clamp(least, most)));
    }

    let reported: Vec<Inference> = effects.iter().map(|effect| effect.inference).collect();
    let mut cautions: Vec<Caution> = effects.iter().flat_map(|effect| effect.cautions.clone()).collect();
    cautions.extend(interval_caution(table, spec.interval, &analytic, &reported));
    cautions.extend(estimator.cautions());
    let errors = reported.iter().zip(&wald).map(|(own, wald)| if own.se.is_nan() { wald.se } else { own.se });
    analytic.deviations.truncate(contrasts);
    Ok(Fit {
        adjustment: None,
        joint: (contrasts > 1).then(|| joint(&reported, &correlations)).flatten(),
        left_out: census.share_left_out(spec.estimand),
        deviations: analytic.deviations,
        errors: errors.collect(),
        cautions: Caution::distinct(cautions),
        effects,
        correlations,
        arms,
        panel,
    })
}
