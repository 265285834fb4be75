//! A fit to one table: each contrast and each arm with its interval, and the cautions.

use super::census::{Census, FEW_EVENTS};
use super::panel::{Panel, PanelPlan};
use super::resample::resample;
use crate::data::table::{Frame, Table};
use crate::data::tabulate::Detail;
use crate::estimate::estimand::Estimand;
use crate::estimate::estimator::{means_of, Method};
use crate::estimate::homogeneous;
use crate::estimate::plugin::{self, Plugin};
use crate::estimate::target::{Scale, Target};
use crate::inference::answer::{answer, Answer, Question};
use crate::inference::bootstrap::{add_errors, percentile, summarise};
use crate::inference::hypothesis::{joint, Test};
use crate::inference::interval::{Effect, Inference, Interval, FEW_DF};
use crate::inference::variance::Form;
use crate::math::distribution::correlation;
use crate::runtime::caution::Caution;
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;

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
    fn in_frame(self, frame: &Frame) -> Spec {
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
    /// Those of the effects, and those of the whole fit.
    pub cautions: Vec<Caution>,
}

impl Fit {
    /// A fit of these contrasts alone, for an estimator that has a variance of its own.
    pub fn of_contrasts(contrasts: Vec<Inference>, correlation: impl Fn(usize, usize) -> f64) -> Fit {
        let correlations = pairs(contrasts.len(), correlation);
        let joint = (contrasts.len() > 1).then(|| joint(&contrasts, &correlations)).flatten();
        let effects: Vec<Effect> = contrasts.into_iter().map(Effect::new).collect();
        let cautions = Caution::distinct(effects.iter().flat_map(|effect| effect.cautions.clone()).collect());
        let (arms, deviations) = (Vec::new(), Vec::new());
        Fit { effects, correlations, joint, arms, left_out: f64::NAN, deviations, panel: None, cautions }
    }
}

/// `table` must have the detail that `spec` asks for.
pub fn fit(table: &Table, census: &Census, spec: &Spec, job: &Job) -> Result<Fit> {
    if !census.has_overlap() {
        return Err(Error::NoOverlap);
    }
    let (frame, spec, contrasts) = (&table.frame, &spec.in_frame(&table.frame), table.frame.arms - 1);
    let estimator = (spec.method.fit)(table, spec.estimand, job)?;
    let targets: Vec<Target> =
        Target::contrasts(frame.arms, spec.scale).chain((0..frame.arms).map(Target::Mean)).collect();
    let plan =
        spec.panel.then(|| PanelPlan::new(table, spec.method, spec.estimand, spec.scale, job)).transpose()?;

    let ask = |form| Question { estimator: estimator.as_ref(), targets: targets.clone(), form };
    let mut questions = vec![ask(Form::Analytic)];
    questions.extend(matches!(spec.interval, Interval::Influence).then(|| ask(Form::Influence)));
    questions.extend(plan.iter().flat_map(PanelPlan::questions));
    let mut answers = answer(table, &questions, job)?.into_iter();
    let mut next = || answers.next().expect("an answer to each question");
    let mut analytic = next()?;
    let influence = matches!(spec.interval, Interval::Influence).then(&mut next).transpose()?;
    let wald = analytic.inferences(spec.level)?;
    let panel =
        plan.map(|plan| plan.finish(table, census, &wald[..contrasts], next, spec.level, job)).transpose()?;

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
        let mut draws = resample(table, spec.method, estimator.as_ref(), &targets, replicates, seed, job)?;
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
    cautions.extend(interval_caution(table, census, spec, &analytic, &reported));
    cautions.extend(estimator.cautions());
    if spec.method.name == plugin::METHOD.name {
        let errors = reported
            .iter()
            .zip(&wald)
            .map(|(own, wald)| Inference { se: if own.se.is_nan() { wald.se } else { own.se }, ..*own });
        cautions.extend(plugin_bias(table, census, spec, errors, job)?);
    }
    cautions.extend(census.matched_cases(frame).map(Caution::MatchedCases));
    analytic.deviations.truncate(contrasts);
    Ok(Fit {
        joint: (contrasts > 1).then(|| joint(&reported, &correlations)).flatten(),
        left_out: census.share_left_out(spec.estimand),
        deviations: analytic.deviations,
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

/// The first reason, if any, why the interval may be too narrow or is missing.
fn interval_caution(
    table: &Table,
    census: &Census,
    spec: &Spec,
    analytic: &Answer,
    reported: &[Inference],
) -> Option<Caution> {
    if matches!(spec.interval, Interval::None) {
        return None;
    }
    if matches!(spec.interval, Interval::Analytic) && reported.iter().any(|each| each.se.is_nan()) {
        return Some(if table.is_clustered() { Caution::DominantCluster } else { Caution::DominantStratum });
    }
    if analytic.least_df < FEW_DF {
        return Some(Caution::FewDf(analytic.least_df));
    }
    reported.iter().any(|each| each.se > 0.0).then(|| few_events(&table.frame, census, spec)).flatten()
}

/// Whether an arm has few events or non-events, or few values away from an end of the range.
fn few_events(frame: &Frame, census: &Census, spec: &Spec) -> Option<Caution> {
    let binary = frame.extent.is_binary();
    let crowds =
        census.arms.iter().enumerate().map(|(at, arm)| {
            arm.crowd(spec.method.name == plugin::METHOD.name && spec.estimand.includes(at))
        });
    let counts = crowds.flat_map(|crowd| {
        frame.range().map(|end| {
            let end = end - frame.origin;
            if binary {
                return crowd.distances(end)[0].round();
            }
            crowd.pile(end).unwrap_or(f64::INFINITY)
        })
    });
    let fewest = counts.fold(f64::INFINITY, f64::min);
    (fewest < FEW_EVENTS).then_some(if binary {
        Caution::FewEvents(fewest)
    } else {
        Caution::PiledOutcome(fewest)
    })
}

/// How far the plug-in lies from where it would, were its empty arms filled with the arms' overall
/// means, if that is over half a standard error. For the ATE as a difference it is M0·ȳ0 − M1·ȳ1.
pub fn plugin_bias(
    table: &Table,
    census: &Census,
    spec: &Spec,
    plugin: impl Iterator<Item = Inference>,
    job: &Job,
) -> Result<Option<Caution>> {
    let fill = census.arms.iter().map(|arm| arm.everyone().mean()).collect();
    let means = means_of(&Plugin { estimand: spec.estimand, fill }, table, job)?;
    let mut guesses =
        Target::contrasts(table.frame.arms, spec.scale).zip(plugin).filter_map(|(target, plugin)| {
            let guess = plugin.estimate - target.value(|arm| means[arm], table.frame.origin).ok()?;
            (guess.abs() > plugin.se / 2.0 && guess.abs() > 1e-12 * plugin.estimate.abs()).then_some(guess)
        });
    Ok(guesses.next().map(Caution::PluginBias))
}
