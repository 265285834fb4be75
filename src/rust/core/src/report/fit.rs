//! A fit to one table: each contrast and each arm with its interval, and the cautions.

use super::adjusted::Figures;
use super::census::Census;
use super::doubts::{interval_caution, method_cautions};
use super::panel::{Panel, PanelPlan};
use super::resample::resample;
use super::tilt::weight_bias;
use crate::data::table::{Frame, Table};
use crate::data::tabulate::Detail;
use crate::estimate::estimand::Estimand;
use crate::estimate::estimator::{Estimator, Method, OneArm};
use crate::estimate::homogeneous;
use crate::estimate::target::{Scale, Target};
use crate::inference::answer::{Inquiry, Question};
use crate::inference::bootstrap::{add_errors, percentile, summarise};
use crate::inference::hypothesis::{joint, Test};
use crate::inference::interval::{Effect, Inference, Interval};
use crate::inference::variance::Form;
use crate::math::distribution::correlation;
use crate::runtime::caution::Caution;
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;
use crate::runtime::progress::Stage;

#[derive(Clone, Copy)]
pub struct Spec {
    pub method: &'static Method,
    pub estimand: Estimand,
    pub scale: Scale,
    pub interval: Interval,
    pub level: f64,
    /// Whether to set the other methods and the bounds beside the fit.
    pub panel: bool,
}

impl Spec {
    /// The ATE as a difference, with its analytic interval.
    pub fn plain(method: &'static Method, level: f64) -> Spec {
        let (estimand, scale) = (Estimand::Ate, Scale::Difference);
        Spec { method, estimand, scale, interval: Interval::Analytic, level, panel: false }
    }

    /// What the table must keep.
    pub fn detail(&self) -> Detail {
        if matches!(self.interval, Interval::Bootstrap { .. }) {
            return Detail::Full;
        }
        self.method.detail
    }

    /// The ATO weighs only strata with both arms, so every method gives one result.
    pub fn in_frame(self, frame: &Frame) -> Spec {
        let estimand = self.estimand.in_frame(frame);
        let overlap = estimand == Estimand::Ato;
        let method = if overlap { &homogeneous::METHOD } else { self.method };
        Spec { method, estimand, panel: self.panel && !overlap, ..self }
    }
}

pub struct Fit {
    /// Each other arm against the reference.
    pub effects: Vec<Effect>,
    /// Their square matrix of correlations.
    pub correlations: Vec<f64>,
    /// With more than two arms, the test that none differs.
    pub joint: Option<Test>,
    /// Each arm's standardised mean.
    pub arms: Vec<Inference>,
    /// The share of the target group in strata that lack an arm.
    pub left_out: f64,
    /// With clusters, each contrast's deviation for each.
    pub deviations: Vec<Vec<f64>>,
    pub panel: Option<Panel>,
    /// With modelled confounders.
    pub adjustment: Option<Box<Figures>>,
    /// Each contrast's standard error: the one reported, or else the analytic one.
    pub errors: Vec<f64>,
    /// Those of the effects, and those of the whole fit.
    pub cautions: Vec<Caution>,
}

impl Fit {
    /// Whether each arm's `bias` from the sampling weights matters to a contrast.
    pub fn weight_bias(&self, scale: Scale, bias: impl Fn(usize) -> f64) -> Option<Caution> {
        let means: Vec<f64> = self.arms.iter().map(|arm| arm.estimate).collect();
        weight_bias(Target::contrasts(means.len(), scale), &means, 0.0, bias, self.errors.iter().copied())
    }

    /// A fit of these contrasts alone, for an estimator that has a variance of its own.
    pub fn of_contrasts(contrasts: Vec<Inference>, correlation: impl Fn(usize, usize) -> f64) -> Fit {
        let correlations = pairs(contrasts.len(), correlation);
        let joint = (contrasts.len() > 1).then(|| joint(&contrasts, &correlations)).flatten();
        let errors = contrasts.iter().map(|contrast| contrast.se).collect();
        let effects: Vec<Effect> = contrasts.into_iter().map(Effect::new).collect();
        let cautions = Caution::distinct(effects.iter().flat_map(|effect| effect.cautions.clone()).collect());
        let (arms, deviations) = (Vec::new(), Vec::new());
        Fit {
            effects,
            correlations,
            joint,
            arms,
            left_out: f64::NAN,
            deviations,
            panel: None,
            adjustment: None,
            errors,
            cautions,
        }
    }
}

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

/// A square matrix of correlations.
fn pairs(count: usize, of: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let entry = |(row, column)| if row == column { 1.0 } else { of(row, column) };
    (0..count * count).map(|at| entry((at / count, at % count))).collect()
}
