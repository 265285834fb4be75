//! Runs estimators on many samples from a design, and scores them.

use super::design::{Design, Truth};
use super::draw::{Draw, Sampler};
use crate::data::{Sample, Table};
use crate::estimate::bounds::BoundsMethod;
use crate::estimate::crossfit::{Crossfit, Form};
use crate::estimate::fused::FuseOn;
use crate::estimate::second_order::{Functional, Nuisance, SecondOrder};
use crate::estimate::{sums_of, Estimand, Method, OverlapCounts, WEIGHT};
use crate::inference::paper::{fit_crossfit, fit_fused, fit_second_order, Wanted};
use crate::inference::{BoundsSpec, Inference, Interval, Spec};
use crate::math::mean_and_sd;
use crate::report::fit::{bounds, fit};
use crate::runtime::{ensure_memory, unless_interrupted, Caution, Error, Job, Result, Seed, Stage, Stream};
use crate::{CONTROL, TREATED};

const LEVEL: f64 = 0.95;

#[derive(Clone, Copy)]
pub enum Entrant {
    /// One that can work from a pooled table.
    Method(&'static Method),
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
        entrants.iter().any(|entrant| !matches!(entrant, Entrant::Method(_) | Entrant::Bounds(_)));
    let most_strata = sizes.iter().max().map_or(0, |&n| design.strata().min(n as u64)) as usize;
    ensure_memory(most_strata, job.threads() * if with_sample { 400 } else { 72 })?;
    ensure_memory(sizes.len() * runs, 3 * entrants.len() * size_of::<Run>())?;
    let truth = design.truth(job)?;
    let sampler = Sampler::new(design, job)?;
    // Sizes alternate, so that the threads' shares and the progress are even.
    let results = job.stage(Stage::Simulating, 1.0).map(sizes.len() * runs, |task| {
        let (job, n, run) = (job.inner(), sizes[task % sizes.len()], task / sizes.len());
        let mut stream = seed.branch(n).stream(run);
        let draw = sampler.draw(n, &mut stream, &job)?;
        let (table, sample) = (draw.table(), with_sample.then(|| draw.sample(&job)).transpose()?);
        let drawn =
            Drawn { counts: OverlapCounts::new(&table, &job)?, table, sample, draw, sampler: &sampler };
        let enter = |entrant: &Entrant| {
            let run = unless_interrupted(entrant.run(&drawn, &mut stream.clone(), &job))?;
            Ok(run.unwrap_or(Run::stopped(f64::NAN)))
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

/// One sample, in each form that an entrant may need.
struct Drawn<'a> {
    table: Table<'a>,
    counts: OverlapCounts,
    sample: Option<Sample<'a>>,
    draw: Draw,
    sampler: &'a Sampler<'a>,
}

impl Run {
    /// A run on which a fit would have stopped.
    fn stopped(estimate: f64) -> Run {
        Run { inference: Inference::point(estimate), ends: [f64::NAN; 2], warned: true }
    }

    fn of(inference: Inference, cautions: &[Caution]) -> Run {
        let warned = cautions.iter().any(|caution| !matches!(caution, Caution::PluginBias(_)));
        Run { inference, ends: [f64::NAN; 2], warned }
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

    fn run(&self, drawn: &Drawn, stream: &mut Stream, job: &Job) -> Result<Run> {
        let sample = || drawn.sample.as_ref().ok_or(Error::NoTraining);
        let wanted = |analytic| Wanted {
            interval: if analytic { Interval::Analytic } else { Interval::None },
            level: LEVEL,
        };
        let effect = match *self {
            Entrant::Method(method) => return estimate(drawn, method, job),
            Entrant::Bounds(method) => {
                let bounds = bounds(&drawn.table, &drawn.counts, &BoundsSpec::plain(method), job)?;
                let [low, high] = bounds.spans[0].interval(LEVEL);
                let inference = Inference { low, high, ..Inference::point(f64::NAN) };
                return Ok(Run {
                    ends: bounds.spans[0].clipped_ends(),
                    ..Run::of(inference, &bounds.cautions)
                });
            }
            Entrant::Crossfit(form) => {
                let crossfit = Crossfit { form, folds: 2, trim: 0.05 };
                fit_crossfit(sample()?, &crossfit, wanted(form == Form::DoublyRobust), stream, job)?
            }
            Entrant::Fused => fit_fused(sample()?, FuseOn::Effects, None, wanted(false), stream, job)?.0,
            Entrant::SecondOrder { functional, means } => {
                let share = |label| drawn.sampler.share(drawn.draw.stratum(label));
                let nuisance = if means { Nuisance::Mean } else { Nuisance::Zero };
                let estimator = SecondOrder::new(sample()?, share, functional, nuisance, stream, job)?;
                fit_second_order(&estimator, wanted(true), job)?
            }
        };
        Ok(Run::of(effect.inference, &effect.cautions))
    }
}

/// Where no stratum has both arms, the paper's 0/0 = 0 gives an estimate but no interval.
fn estimate(drawn: &Drawn, method: &'static Method, job: &Job) -> Result<Run> {
    if drawn.counts.check_overlap().is_ok() {
        let fit = fit(&drawn.table, &drawn.counts, &Spec::plain(method, LEVEL), job)?.fit;
        return Ok(Run::of(fit.effects[0].inference, &fit.cautions));
    }
    let estimator = (method.fit)(&drawn.table, Estimand::Ate, job)?;
    let sums = sums_of(estimator.as_ref(), &drawn.table, job)?;
    let gap = estimator.mean(&sums, TREATED) - estimator.mean(&sums, CONTROL);
    Ok(Run::stopped(if sums[WEIGHT] > 0.0 { gap } else { 0.0 }))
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
