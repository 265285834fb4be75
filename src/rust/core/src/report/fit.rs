//! A fit of the weighted estimator: the estimate, its interval and its cautions.

use crate::data::profile::{Cohort, Profile};
use crate::data::rows::Group;
use crate::data::sample::{own_totals, totals, Record, Sample};
use crate::data::table::Size;
use crate::estimate::tuning_noise::tuning_caution;
use crate::estimate::weighted::{Estimand, Means, Method, Scale, Sums, Target, Weighting};
use crate::inference::bootstrap::{percentile, summarise, Resampler};
use crate::inference::cluster::{sums_without_each, Deviations};
use crate::inference::interval::{Caution, Effect, Inference, Interval, FEW_DF};
use crate::inference::variance::Affine;
use crate::inference::{influence, variance};
use crate::report::diagnosis::{few_events, plugin_bias_guess};
use crate::runtime::error::Result;
use crate::runtime::job::Job;
use crate::runtime::random::Seed;
use crate::{ARMS, CONTROL, TREATED};

#[derive(Clone, Copy, Debug)]
pub struct Spec {
    pub method: Method,
    pub estimand: Estimand,
    pub scale: Scale,
    pub interval: Interval,
    pub level: f64,
}

impl Spec {
    /// The ATE as a difference, with its analytic interval.
    pub fn plain(method: Method, level: f64) -> Spec {
        Spec {
            method,
            estimand: Estimand::Ate,
            scale: Scale::Difference,
            interval: Interval::Analytic,
            level,
        }
    }
}

pub struct Fit {
    pub effect: Effect,
    /// Each arm's standardised mean.
    pub arms: [Inference; 2],
    /// With clusters, the jackknife's deviations, if it has any.
    pub deviations: Option<Deviations>,
}

/// The estimator applied to one group, ready to give any target's interval.
pub struct Estimated<'a> {
    profile: &'a Profile,
    weighting: Weighting,
    means: Means,
    /// With clusters, the sums left by deleting each.
    deleted: Option<Vec<Sums>>,
}

impl<'a> Estimated<'a> {
    pub fn new(group: &'a Group, spec: &Spec, job: &Job) -> Result<Self> {
        let profile = &group.profile;
        let weighting = Weighting::new(spec.method, spec.estimand, profile.cohorts());
        let means = weighting.means(profile.cohorts(), profile.origin)?;
        let deleted =
            group.clustered().map(|sample| sums_without_each(sample, |cohort| weighting.sums(cohort), job));
        Ok(Estimated { profile, weighting, means, deleted: deleted.transpose()? })
    }

    /// The analytic interval; with clusters, the jackknife's.
    pub fn analytic(&self, target: Target, level: f64) -> Result<Inference> {
        let df = self.deleted.as_ref().map_or_else(|| self.strata_df(), |deleted| deleted.len() as f64 - 1.0);
        Ok(Inference::wald(
            self.means.value(target)?,
            self.standard_error(target).unwrap_or(f64::NAN),
            df,
            level,
        ))
    }

    fn standard_error(&self, target: Target) -> Option<f64> {
        let (gradient, centre) = (self.means.gradient(target), self.means.offset);
        let omega = |size: &Size| self.weighting.omega(size);
        let residual =
            |size: &Size| Affine { constant: 0.0, slope: gradient.map(|g| g * omega(size)), centre };
        let se = match self.deleted {
            Some(_) => self.deviations(target)?.standard_error(),
            None => variance::standard_error(self.profile, &self.weighting.reach, omega, residual)?,
        };
        // Less than this is the rounding error of the means.
        let dust = 1e-14 * ARMS.map(|arm| (gradient[arm] * centre[arm]).abs()).iter().sum::<f64>();
        Some(if se <= dust { 0.0 } else { se })
    }

    fn influence(&self, target: Target, level: f64) -> Result<Inference> {
        let se = influence::standard_error(self.profile, &self.weighting, &self.means, target);
        Ok(Inference::wald(self.means.value(target)?, se, f64::INFINITY, level))
    }

    fn deviations(&self, target: Target) -> Option<Deviations> {
        let estimate = |sums| Means::from_sums(sums, self.means.origin).ok()?.value(target).ok();
        Deviations::new(self.deleted.as_ref()?, estimate)
    }

    /// For the plug-in, its guessed bias if that exceeds half of `se`, or, where
    /// that is missing, half of the analytic standard error.
    pub fn bias_caution(&self, scale: Scale, se: f64) -> Option<Caution> {
        if !self.weighting.fills_empty_arms() {
            return None;
        }
        let se = if se.is_nan() { self.standard_error(Target::Contrast(scale))? } else { se };
        let guess = plugin_bias_guess(self.profile, &self.weighting, &self.means, scale);
        (guess.abs() > se / 2.0).then_some(Caution::PluginBias(guess))
    }

    fn strata_df(&self) -> f64 {
        variance::degrees_of_freedom(self.profile, &self.weighting.reach, |size| self.weighting.omega(size))
    }

    /// Many clusters do not help where few strata have both arms, nor the reverse.
    fn least_df(&self) -> f64 {
        self.deleted
            .as_ref()
            .map_or(f64::INFINITY, |deleted| deleted.len() as f64 - 1.0)
            .min(self.strata_df())
    }
}

/// A bootstrap needs `group` to have its sample.
pub fn fit(group: &Group, spec: &Spec, job: &Job) -> Result<Fit> {
    let estimated = Estimated::new(group, spec, job)?;
    let contrast = Target::Contrast(spec.scale);
    let analytic = estimated.analytic(contrast, spec.level)?;
    let of_target = |target| match spec.interval {
        Interval::Analytic => estimated.analytic(target, spec.level),
        Interval::Influence => estimated.influence(target, spec.level),
        _ => estimated.means.value(target).map(Inference::point),
    };
    let mut effect = Effect::new(of_target(contrast)?);
    let mut arms = [of_target(Target::Arm(CONTROL))?, of_target(Target::Arm(TREATED))?];

    if let (Interval::Bootstrap { replicates, seed }, Some(sample)) = (spec.interval, &group.sample) {
        let draws = resample(sample, spec, estimated.weighting.fills_empty_arms(), replicates, seed, job)?;
        effect =
            summarise(analytic.estimate, draws.iter().map(|draw| draw.0).collect(), replicates, spec.level);
        arms = ARMS.map(|arm| {
            let means: Vec<f64> = draws.iter().map(|draw| draw.1.level(arm)).collect();
            percentile(arms[arm].estimate, &means, spec.level)
        });
    }
    if group.profile.extent.is_binary() {
        arms =
            arms.map(|arm| Inference { low: arm.low.clamp(0.0, 1.0), high: arm.high.clamp(0.0, 1.0), ..arm });
    }

    if matches!(spec.interval, Interval::Analytic) && analytic.se.is_nan() {
        effect
            .cautions
            .push(estimated.deleted.as_ref().map_or(Caution::DominantStratum, |_| Caution::DominantCluster));
    } else if !matches!(spec.interval, Interval::None) && estimated.least_df() < FEW_DF {
        effect.cautions.push(Caution::FewDf(estimated.least_df()));
    } else if effect.inference.se > 0.0 {
        effect.cautions.extend(few_events(&group.profile, |size| estimated.weighting.omega(size) != 0.0));
    }
    if matches!(spec.interval, Interval::Analytic) {
        effect.cautions.extend(tuning_caution(
            &group.profile,
            &estimated.weighting,
            &estimated.means,
            contrast,
        ));
    }
    effect.cautions.extend(estimated.bias_caution(spec.scale, effect.inference.se));
    Ok(Fit { effect, arms, deviations: estimated.deviations(contrast) })
}

/// The contrast and the means of each replicate that has them.
fn resample(
    whole: &Sample,
    spec: &Spec,
    all_strata: bool,
    replicates: usize,
    seed: Seed,
    job: &Job,
) -> Result<Vec<(f64, Means)>> {
    // A one-arm stratum stays so in every replicate, so it can be set aside.
    let matters = |records: &[Record]| all_strata || own_totals(records).size.has_both_arms();
    let sample = whole.canonical(job, matters, |_| 0.0)?;
    let origin = sample.extent.origin();
    Resampler::part_of(&sample, whole.people()).run(
        replicates,
        seed,
        job,
        |counts, cohorts: &mut Vec<Cohort>| {
            cohorts.clear();
            cohorts.extend(sample.spans().map(|span| {
                Cohort::of_totals(
                    &totals(&sample.records()[span.clone()], counts[span].iter().copied()),
                    origin,
                )
            }));
            let weighting = Weighting::new(spec.method, spec.estimand, cohorts.iter().copied());
            let means = weighting.means(cohorts.iter().copied(), origin)?;
            Ok((means.value(Target::Contrast(spec.scale))?, means))
        },
    )
}
