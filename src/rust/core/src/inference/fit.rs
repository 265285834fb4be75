//! A fit to one table: each contrast and each arm with its interval, and what concerns those intervals.

use super::bootstrap::{add_errors, percentile, summarise};
use super::{Answer, Effect, Inference, Interval, Spec};
use crate::data::Table;
use crate::math::distribution::correlation;
use crate::math::{add_to, dot, f_tail, square, Factor};
use crate::runtime::{Caution, Result};

#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub statistic: f64,
    pub df: [f64; 2],
    pub p_value: f64,
    /// The estimates that take part: those that have a standard error.
    pub parts: usize,
}

#[derive(Default)]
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
    /// Where independent people have several outcomes, the square matrix of all their contrasts' covariances.
    pub across: Option<Vec<f64>>,
    /// Each contrast's standard error: the one reported, or else the analytic one.
    pub errors: Vec<f64>,
    /// Those of the effects, and those of the whole fit.
    pub cautions: Vec<Caution>,
}

/// What an interval rests on, if not on the analytic answer.
pub enum Basis {
    Analytic,
    Influence(Answer),
    /// Each target's value in each bootstrap replicate.
    Draws(Vec<Vec<f64>>),
}

impl Fit {
    /// The answers' targets are `Target::of_fit`. No arm's interval leaves the `support`.
    pub fn new(
        table: &Table,
        spec: &Spec,
        mut analytic: Answer,
        basis: Basis,
        support: Option<[f64; 2]>,
    ) -> Result<Fit> {
        let (contrasts, wald) = (analytic.targets.len() / 2, analytic.inferences(spec.level)?);
        let (chosen, mut arms) = match &basis {
            Basis::Influence(influence) => (influence, influence.inferences(spec.level)?),
            _ => (&analytic, wald.clone()),
        };
        if matches!(spec.interval, Interval::None) {
            arms.iter_mut().for_each(|each| *each = Inference::point(each.estimate));
        }
        let mut fit = Fit::of_contrasts(arms.drain(..contrasts).collect(), |a, b| chosen.correlation(a, b));
        if let (Basis::Draws(mut draws), Interval::Bootstrap { replicates, seed }) = (basis, spec.interval) {
            let mut added = vec![0.0; analytic.covariance.len()];
            analytic.components.iter().for_each(|(_, own)| add_to(&mut added, own));
            add_errors(&mut draws, &added, &mut seed.stream(replicates));
            for (arm, draws) in arms.iter_mut().zip(&draws[contrasts..]) {
                *arm = percentile(arm.estimate, draws, spec.level);
            }
            let effect = |at: usize| summarise(wald[at].estimate, draws[at].clone(), replicates, spec.level);
            fit = Fit::of_effects((0..contrasts).map(effect).collect(), |a, b| {
                correlation(&draws[a], &draws[b])
            });
        }
        arms.iter_mut().for_each(|arm| *arm = support.map_or(*arm, |support| arm.within(support)));
        fit.cautions.extend(fit.interval_caution(table, spec.interval, &analytic));
        fit.errors.iter_mut().zip(&wald).filter(|(se, _)| se.is_nan()).for_each(|(se, wald)| *se = wald.se);
        analytic.deviations.truncate(contrasts);
        Ok(Fit { arms, deviations: analytic.deviations, ..fit })
    }

    /// A fit of these contrasts alone, for an estimator that has a variance of its own.
    pub fn of_contrasts(contrasts: Vec<Inference>, correlation: impl Fn(usize, usize) -> f64) -> Fit {
        Fit::of_effects(contrasts.into_iter().map(Effect::new).collect(), correlation)
    }

    fn of_effects(effects: Vec<Effect>, correlation: impl Fn(usize, usize) -> f64) -> Fit {
        let contrasts: Vec<Inference> = effects.iter().map(|effect| effect.inference).collect();
        let correlations = square(effects.len(), |a, b| if a == b { 1.0 } else { correlation(a, b) });
        Fit {
            joint: (effects.len() > 1).then(|| joint(&contrasts, &correlations)).flatten(),
            errors: contrasts.iter().map(|contrast| contrast.se).collect(),
            cautions: Caution::distinct(effects.iter().flat_map(|effect| effect.cautions.clone()).collect()),
            left_out: f64::NAN,
            effects,
            correlations,
            ..Fit::default()
        }
    }

    /// The first reason, if any, why the interval is missing or rests on little.
    pub fn interval_caution(&self, table: &Table, interval: Interval, analytic: &Answer) -> Option<Caution> {
        match interval {
            Interval::None => None,
            Interval::Analytic if self.effects.iter().any(|effect| effect.inference.se.is_nan()) => {
                Some(if table.is_clustered() { Caution::DominantCluster } else { Caution::DominantStratum })
            }
            // Only the t interval allows for an arm in few clusters.
            Interval::Bootstrap { .. } => {
                analytic.few_df().or(analytic.arm_clusters.map(Caution::FewClusters))
            }
            _ => analytic.few_df(),
        }
    }
}

/// Hotelling's F test that all `contrasts` are 0, given their square matrix of correlations.
/// `None` if one lacks a standard error, or there are too few degrees of freedom.
pub fn joint(contrasts: &[Inference], correlations: &[f64]) -> Option<Test> {
    let (count, df) = (contrasts.len(), contrasts.first()?.df);
    let mut z: Vec<f64> = contrasts.iter().map(Inference::statistic).collect();
    Factor::whiten(|row, column| correlations[row * count + column], &mut [&mut z])?;
    let q = count as f64;
    let statistic = dot(&z, &z) / q * (1.0 - (q - 1.0) / df);
    let df = [q, df - q + 1.0];
    (statistic >= 0.0 && df[1] > 0.0).then(|| Test {
        statistic,
        df,
        p_value: f_tail(statistic, q, df[1]),
        parts: count,
    })
}
