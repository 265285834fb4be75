//! Reasons to distrust a fit: its interval's support, its outcomes, and what its method assumes.

use super::census::{Census, FEW_EVENTS};
use super::result::Fit;
use super::spec::Spec;
use super::tilt::arm_biases;
use crate::data::table::{Frame, Table};
use crate::estimate::estimator::{means_of, OneArm};
use crate::estimate::plugin::Plugin;
use crate::estimate::target::Target;
use crate::inference::answer::Answer;
use crate::inference::interval::{Inference, Interval};
use crate::runtime::caution::Caution;
use crate::runtime::error::Result;
use crate::runtime::job::Job;

/// A model's fit rests on a handful where fewer people than this are compared, and under this share of all.
const HANDFUL: [f64; 2] = [100.0, 0.25];

/// The first reason, if any, why the interval is missing or rests on little.
pub fn interval_caution(
    table: &Table,
    interval: Interval,
    analytic: &Answer,
    reported: &[Inference],
) -> Option<Caution> {
    if matches!(interval, Interval::None) {
        return None;
    }
    if matches!(interval, Interval::Analytic) && reported.iter().any(|each| each.se.is_nan()) {
        return Some(if table.is_clustered() { Caution::DominantCluster } else { Caution::DominantStratum });
    }
    // Only the t interval allows for an arm in few clusters.
    let resampled = matches!(interval, Interval::Bootstrap { .. });
    analytic.few_df().or(analytic.arm_clusters.filter(|_| resampled).map(Caution::FewClusters))
}

/// What may be wrong with a comparison of means by `spec`'s method.
pub fn method_cautions(
    table: &Table,
    census: &Census,
    spec: &Spec,
    fit: &Fit,
    job: &Job,
) -> Result<Vec<Caution>> {
    let mut cautions = Vec::new();
    if shows_noise(fit) {
        cautions.extend(few_events(&table.frame, census, spec));
    }
    if spec.method.one_arm == OneArm::Filled {
        let each =
            fit.effects.iter().zip(&fit.errors).map(|(effect, &se)| Inference { se, ..effect.inference });
        cautions.extend(plugin_bias(table, census, spec, each, job)?);
    }
    cautions.extend(few_compared(census, spec));
    if let Some(biases) = arm_biases(table, census, spec.estimand, job)? {
        cautions.extend(fit.weight_bias(spec.scale, |arm| biases[arm]));
    }
    cautions.extend(census.matched_cases(&table.frame).map(Caution::MatchedCases));
    Ok(cautions)
}

/// What may be wrong with the outcomes of a fit that models them person by person.
pub fn outcome_cautions(frame: &Frame, census: &Census, spec: &Spec, fit: &Fit) -> Vec<Caution> {
    let few = if shows_noise(fit) { few_events(frame, census, spec) } else { None };
    few.into_iter()
        .chain(few_compared(census, spec))
        .chain(census.matched_cases(frame).map(Caution::MatchedCases))
        .collect()
}

/// Whether it has a standard error, and no graver caution about it.
fn shows_noise(fit: &Fit) -> bool {
    !fit.cautions.iter().any(Caution::concerns_support)
        && fit.effects.iter().any(|effect| effect.inference.se > 0.0)
}

fn few_compared(census: &Census, spec: &Spec) -> Option<Caution> {
    let most =
        spec.method.one_arm == OneArm::Modelled && census.share_left_out(spec.estimand) > 1.0 - HANDFUL[1];
    let compared: f64 = census.arms.iter().map(|arm| arm.compared.people).sum();
    (most && compared < HANDFUL[0]).then_some(Caution::FewCompared(compared.round()))
}

/// Whether an arm has few events or non-events, or few values away from an end of the range.
fn few_events(frame: &Frame, census: &Census, spec: &Spec) -> Option<Caution> {
    let binary = frame.extent.is_binary();
    let crowds = census
        .arms
        .iter()
        .enumerate()
        .map(|(at, arm)| arm.crowd(spec.method.one_arm == OneArm::Filled && spec.estimand.includes(at)));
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
