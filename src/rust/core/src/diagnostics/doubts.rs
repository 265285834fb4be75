//! Reasons to distrust a fit: its outcomes, its people, and what its method assumes.

use super::weight_bias::{arm_biases, bias_of_fit, weight_bias};
use super::within::contradicted;
use crate::cohort::Cohort;
use crate::data::{Frame, Table};
use crate::estimate::plugin::Plugin;
use crate::estimate::{means_of, Estimand, OneArm, OverlapCounts, Target, FEW_EVENTS};
use crate::inference::satterthwaite::{add_df_terms, df_of};
use crate::inference::{Answer, Bounds, BoundsSpec, Fit, Inference, Spec};
use crate::runtime::{Caution, Job, Result};

/// A model's fit rests on a handful where fewer people than this are compared, and under this share of all.
const HANDFUL: [f64; 2] = [100.0, 0.25];
/// Copies are worth a word if they multiply the variance by this much.
const COPIES_MATTER: f64 = 1.2;
/// Overlap weights that keep under this share of every arm rest on the people whom the model misjudges.
const THIN_OVERLAP: f64 = 0.2;
/// Censoring matters if a model of it moves a result by this many standard errors. Coverage is then 0.92.
const MATERIAL: f64 = 0.5;

/// What may be wrong with a comparison of means by `spec`'s method.
pub fn method_cautions(
    table: &Table,
    counts: &OverlapCounts,
    spec: &Spec,
    fit: &Fit,
    job: &Job,
) -> Result<Vec<Caution>> {
    let mut cautions = Vec::new();
    if shows_noise(fit) {
        cautions.extend(few_events(&table.frame, counts, spec));
    }
    if spec.method.one_arm == OneArm::Filled {
        let each =
            fit.effects.iter().zip(&fit.errors).map(|(effect, &se)| Inference { se, ..effect.inference });
        cautions.extend(plugin_bias(table, counts, spec, each, job)?);
    }
    cautions.extend(few_compared(counts, spec));
    cautions.extend(bias_of_fit(fit, spec.scale, arm_biases(table, counts, spec.estimand, job)?));
    cautions.extend(counts.matched_cases(&table.frame).map(Caution::MatchedCases));
    Ok(cautions)
}

/// What may be wrong with the outcomes of a fit that models them person by person.
pub fn outcome_cautions(frame: &Frame, counts: &OverlapCounts, spec: &Spec, fit: &Fit) -> Vec<Caution> {
    let few = if shows_noise(fit) { few_events(frame, counts, spec) } else { None };
    few.into_iter()
        .chain(few_compared(counts, spec))
        .chain(counts.matched_cases(frame).map(Caution::MatchedCases))
        .collect()
}

/// What may be wrong with the bounds that come from `answer`.
pub fn bounds_cautions(
    table: &Table,
    counts: &OverlapCounts,
    spec: &BoundsSpec,
    answer: Answer,
    bounds: &Bounds,
    job: &Job,
) -> Result<Vec<Caution>> {
    let df =
        table.sum(2, job, |sums, stratum| add_df_terms(stratum, spec.estimand.size(stratum), 1.0, sums))?;
    let usual = if answer.arm_clusters.is_some() { f64::INFINITY } else { bounds.spans[0].df };
    let answer = Answer { least_df: df_of(&df).min(usual), ..answer };
    let ends = || bounds.spans.iter().flat_map(|span| [0, 1].map(|end| (span, span.ends[end], span.se[end])));
    let mut cautions = Vec::from_iter(if ends().any(|(_, end, se)| end.is_finite() && se.is_nan()) {
        Some(if table.is_clustered() { Caution::DominantCluster } else { Caution::DominantStratum })
    } else if ends().any(|(span, _, se)| span.thin.is_none() && se == 0.0) {
        Some(Caution::NoVariation)
    } else {
        answer.few_df()
    });
    if let Some(biases) = arm_biases(table, counts, spec.estimand, job)? {
        let compared = 1.0 - counts.share_left_out(spec.estimand);
        let errors = (0..answer.values.len()).map(|at| answer.se(at));
        let shift = |output: usize| compared * biases[output % biases.len()];
        cautions.extend(weight_bias(answer.targets.clone(), &answer.means, answer.origin, shift, errors));
    }
    if let Some(within) = spec.within {
        cautions.extend(contradicted(table, spec.range, within, job)?.map(Caution::OutsideWithin));
    }
    cautions.extend(counts.matched_cases(&table.frame).map(Caution::MatchedCases));
    Ok(cautions)
}

pub fn copies(cohort: &Cohort) -> Option<Caution> {
    let squares: f64 = cohort.entries().map(|entry| cohort.heads(entry) * cohort.copies[entry]).sum();
    (squares >= COPIES_MATTER * cohort.head_count())
        .then(|| Caution::Copies(cohort.head_count() - cohort.people()))
}

/// `effective` has each arm's effective people, before overlap weights and after.
pub fn thin_overlap(counts: &OverlapCounts, spec: &Spec, effective: &[[f64; 2]]) -> Option<Caution> {
    let each = counts.arms.iter().zip(effective);
    let kept =
        each.map(|(arm, [before, after])| after / before * arm.everyone().people / arm.compared.people);
    let most = kept.fold(0.0, f64::max);
    (spec.estimand == Estimand::Ato && most < THIN_OVERLAP).then_some(Caution::ThinOverlap(most))
}

/// How far a model of censoring moves a contrast or an arm of the `plain` fit.
pub fn censoring_bias(plain: &Fit, modelled: &Fit) -> Option<Caution> {
    let figures =
        |fit: &Fit| Vec::from_iter(fit.effects.iter().map(|own| own.inference).chain(fit.arms.clone()));
    let pairs = figures(plain).into_iter().zip(figures(modelled)).filter(|(plain, _)| plain.se > 0.0);
    let farthest = pairs.fold(0.0_f64, |most, (a, b)| most.max((a.estimate - b.estimate).abs() / a.se));
    (farthest > MATERIAL).then_some(Caution::CensoringBias(farthest))
}

/// Whether it has a standard error, and no graver caution about it.
fn shows_noise(fit: &Fit) -> bool {
    !fit.cautions.iter().any(Caution::concerns_support)
        && fit.effects.iter().any(|effect| effect.inference.se > 0.0)
}

fn few_compared(counts: &OverlapCounts, spec: &Spec) -> Option<Caution> {
    let most =
        spec.method.one_arm == OneArm::Modelled && counts.share_left_out(spec.estimand) > 1.0 - HANDFUL[1];
    let compared: f64 = counts.arms.iter().map(|arm| arm.compared.people).sum();
    (most && compared < HANDFUL[0]).then_some(Caution::FewCompared(compared.round()))
}

/// Whether an arm has few events or non-events, or few values away from an end of the range.
fn few_events(frame: &Frame, counts: &OverlapCounts, spec: &Spec) -> Option<Caution> {
    let binary = frame.extent.is_binary();
    let groups =
        counts.arms.iter().enumerate().map(|(at, arm)| {
            arm.counted(spec.method.one_arm == OneArm::Filled && spec.estimand.includes(at))
        });
    let counts = groups.flat_map(|group| {
        frame.range().map(|end| {
            let end = end - frame.origin;
            if binary {
                return group.distances(end)[0].round();
            }
            group.pile(end).unwrap_or(f64::INFINITY)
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
    counts: &OverlapCounts,
    spec: &Spec,
    plugin: impl Iterator<Item = Inference>,
    job: &Job,
) -> Result<Option<Caution>> {
    let fill = counts.arms.iter().map(|arm| arm.everyone().mean()).collect();
    let means = means_of(&Plugin { estimand: spec.estimand, fill }, table, job)?;
    let mut guesses =
        Target::contrasts(table.frame.arms, spec.scale).zip(plugin).filter_map(|(target, plugin)| {
            let guess = plugin.estimate - target.value(|arm| means[arm], table.frame.origin).ok()?;
            (guess.abs() > plugin.se / 2.0 && guess.abs() > 1e-12 * plugin.estimate.abs()).then_some(guess)
        });
    Ok(guesses.next().map(Caution::PluginBias))
}
