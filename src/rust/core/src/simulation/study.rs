//! Runs estimators on many samples from a design, and scores them.

use super::design::{Design, Truth};
use super::draw::{Draw, Sampler};
use crate::data::rows::Group;
use crate::estimate::bounds::{bounds_of_any, BoundsMethod};
use crate::estimate::crossfit::{Crossfit, Form};
use crate::estimate::fused::{fit_fused, FuseOn};
use crate::estimate::second_order::{Functional, Nuisance, SecondOrder};
use crate::estimate::weighted::Method;
use crate::inference::interval::{Caution, Effect, Inference, Interval};
use crate::math::distribution::mean_and_sd;
use crate::report::fit::{fit, Spec};
use crate::runtime::error::{ensure_memory, Error, Result};
use crate::runtime::job::Job;
use crate::runtime::random::{Seed, Stream};
use crate::{CONTROL, TREATED};

const LEVEL: f64 = 0.95;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entrant {
    Weighted(Method),
    Bounds(BoundsMethod),
    /// With two folds, and π̂ clipped at 0.05.
    Crossfit(Form),
    /// On effects, with λ by cross-validation.
    Fused,
    /// With the true p, and the overall means or else zero as the nuisance.
    SecondOrder {
        functional: Functional,
        means: bool,
    },
}

/// One entrant on one sample. Bounds have `ends` and no estimate.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub inference: Inference,
    pub ends: [f64; 2],
    /// Whether a fit would have warned about its interval.
    pub warned: bool,
}

/// One entrant on all samples. What does not apply is NaN.
#[derive(Clone, Debug)]
pub struct Score {
    pub truth: f64,
    pub bias: f64,
    pub sd: f64,
    pub rmse: f64,
    /// Of all runs: one without an interval does not cover.
    pub coverage: f64,
    pub length: f64,
    /// Runs with no result.
    pub failed: f64,
    pub runs: Vec<Run>,
}

/// For each sample size, each entrant's score. All entrants see the same samples.
pub fn study(
    design: Design,
    sizes: &[usize],
    entrants: &[Entrant],
    runs: usize,
    seed: Seed,
    job: &Job,
) -> Result<Vec<Score>> {
    let with_sample =
        entrants.iter().any(|entrant| !matches!(entrant, Entrant::Weighted(_) | Entrant::Bounds(_)));
    let most_strata = sizes.iter().max().map_or(0, |&n| design.strata().min(n as u64)) as usize;
    ensure_memory(most_strata, job.threads() * if with_sample { 400 } else { 72 })?;
    ensure_memory(sizes.len() * runs, 3 * entrants.len() * size_of::<Run>())?;
    let truth = design.truth(job)?;
    let sampler = Sampler::new(design, job)?;
    // Sizes alternate, so that the threads' shares and the progress are even.
    let results = job.map(sizes.len() * runs, |task| {
        let (job, n, run) = (job.inner(), sizes[task % sizes.len()], task / sizes.len());
        let mut stream = seed.branch(n).stream(run);
        let draw = sampler.draw(n, &mut stream, &job)?;
        let group =
            Group { profile: draw.profile(), sample: with_sample.then(|| draw.sample(&job)).transpose()? };
        let enter = |entrant: &Entrant| match entrant.run(&group, &draw, &sampler, &mut stream.clone(), &job)
        {
            Err(Error::Interrupted) => Err(Error::Interrupted),
            result => Ok(result.unwrap_or(Run::stopped(f64::NAN))),
        };
        entrants.iter().map(enter).collect::<Result<Vec<Run>>>()
    })?;
    let mut scores = Vec::new();
    for size in 0..sizes.len() {
        for (index, entrant) in entrants.iter().enumerate() {
            let runs = results[size..].iter().step_by(sizes.len()).map(|all| all[index]);
            scores.push(Score::new(entrant.truth(&truth), runs.collect()));
        }
    }
    Ok(scores)
}

impl Run {
    /// A run on which a fit would have stopped.
    fn stopped(estimate: f64) -> Run {
        Run { inference: Inference::point(estimate), ends: [f64::NAN; 2], warned: true }
    }

    fn of(effect: &Effect) -> Run {
        let warned = effect.cautions.iter().any(|caution| !matches!(caution, Caution::PluginBias(_)));
        Run { inference: effect.inference, ends: [f64::NAN; 2], warned }
    }
}

impl Entrant {
    fn truth(&self, truth: &Truth) -> f64 {
        match self {
            Entrant::SecondOrder { functional: Functional::Covariance, .. } => truth.covariance,
            Entrant::SecondOrder { functional: Functional::Variance, .. } => truth.variance,
            Entrant::SecondOrder { functional: Functional::Wate, .. } => truth.wate(),
            _ => truth.ate,
        }
    }

    fn run(
        &self,
        group: &Group,
        draw: &Draw,
        sampler: &Sampler,
        stream: &mut Stream,
        job: &Job,
    ) -> Result<Run> {
        let sample = || group.sample.as_ref().ok_or(Error::NoTraining);
        let effect = match *self {
            Entrant::Weighted(method) => return weighted(group, method, job),
            Entrant::Bounds(method) => {
                let bounds = bounds_of_any(group, method, [0.0, 1.0], job)?;
                let [low, high] = bounds.interval(LEVEL);
                let inference = Inference { low, high, ..Inference::point(f64::NAN) };
                return Ok(Run {
                    inference,
                    ends: bounds.clipped_ends(),
                    warned: !bounds.cautions.is_empty(),
                });
            }
            Entrant::Crossfit(form) => {
                let interval = if form == Form::DoublyRobust { Interval::Analytic } else { Interval::None };
                Crossfit { form, folds: 2, trim: 0.05 }.fit(sample()?, interval, LEVEL, stream, job)?
            }
            Entrant::Fused => {
                fit_fused(sample()?, FuseOn::Effects, None, Interval::None, LEVEL, stream, job)?.effect
            }
            Entrant::SecondOrder { functional, means } => {
                let share = |label| sampler.share(draw.stratum(label));
                let nuisance = if means { Nuisance::Mean } else { Nuisance::Zero };
                SecondOrder::new(sample()?, share, functional, nuisance, stream, job)?.fit(
                    Interval::Analytic,
                    LEVEL,
                    job,
                )?
            }
        };
        Ok(Run::of(&effect))
    }
}

/// Where no stratum has both arms, the paper's 0/0 = 0 gives an estimate but no interval.
fn weighted(group: &Group, method: Method, job: &Job) -> Result<Run> {
    let profile = &group.profile;
    if profile.has_overlap() {
        return Ok(Run::of(&fit(group, &Spec::plain(method, LEVEL), job)?.effect));
    }
    let gaps =
        profile.cohorts().map(|c| c.strata * c.size.total_people() * (c.mean[TREATED] - c.mean[CONTROL]));
    let plugin = gaps.sum::<f64>() / profile.total(|size| size.total_people());
    Ok(Run::stopped(if method == Method::Plugin { plugin } else { 0.0 }))
}

impl Score {
    fn new(truth: f64, runs: Vec<Run>) -> Score {
        let each = || runs.iter().map(|run| run.inference);
        let known = |value: &f64| !value.is_nan();
        let errors: Vec<f64> = each().map(|one| one.estimate - truth).filter(known).collect();
        let lengths: Vec<f64> = each().map(|one| one.high - one.low).filter(known).collect();
        let (bias, sd) = mean_and_sd(&errors);
        let covered = each().filter(|one| one.low <= truth && truth <= one.high).count();
        Score {
            truth,
            bias,
            sd,
            rmse: (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt(),
            coverage: if lengths.is_empty() { f64::NAN } else { covered as f64 / runs.len() as f64 },
            length: mean_and_sd(&lengths).0,
            failed: runs.iter().filter(|run| run.inference.estimate.is_nan() && run.ends[0].is_nan()).count()
                as f64,
            runs,
        }
    }
}
