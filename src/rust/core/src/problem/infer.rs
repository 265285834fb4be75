//! Solves any problem: adds splits until their noise is small, and finds the covariance with the predictions held fixed.

use super::seam::{Fitted, Kind, Problem, Problems, Study};
use super::stacked::Stacked;
use super::tallies::Tallies;
use crate::cohort::balancing::balance;
use crate::cohort::crossfit::{Assessment, MOST_SPLITS};
use crate::cohort::Weighting;
use crate::inference::across::{is_affordable, targets};
use crate::inference::several::Estimates;
use crate::inference::{Answer, Basis, Component, Fit, Inference};
use crate::runtime::{unless_interrupted, Caution, Job, Result, Stage};

/// Splits are added until their noise is under this share of the standard error. A quarter is the
/// promise, and the margin is for the error in judging it from a few splits.
const SPLIT_NOISE: f64 = 0.2;
/// From this many people on, splits hardly differ, and two will do to start with.
const MANY_PEOPLE: f64 = 50_000.0;

pub struct Solution<'a> {
    pub problems: Problems<'a>,
    /// For each of those.
    pub solved: Vec<Result<Solved>>,
    /// On average over the splits.
    pub fitted: Fitted,
    pub splits: usize,
    pub models: Vec<Assessment>,
}

pub struct Solved {
    pub fit: Fit,
    /// For each contrast, the standard error that takes the predictions as given, and what the splits add.
    pub errors: Vec<[f64; 2]>,
}

/// A kind's problems and what their models say, as `infer` would have them.
pub fn settle<'a>(kind: &Kind, study: &mut Study<'a>, job: &Job) -> Result<(Problems<'a>, Fitted)> {
    let problems = (kind.pose)(study, &job.stage(Stage::Modelling, 0.5))?;
    let fitted = Settled::new(&problems, study, job)?.fitted;
    Ok((problems, fitted))
}

/// Poses a kind's problems, and solves each.
pub fn infer<'a>(kind: &Kind, study: &mut Study<'a>, job: &Job) -> Result<Solution<'a>> {
    let mut problems = (kind.pose)(study, &job.stage(Stage::Modelling, 0.5))?;
    let Settled { fitted, scores, splits, answers } = Settled::new(&problems, study, job)?;
    let mut nuisances = problems[0].nuisances();
    if !problems[0].is_within_sets() {
        nuisances.push(&study.models.propensity);
    }
    let converged = nuisances.iter().all(|own| own.converged());
    let assess =
        |at: usize| nuisances[at].assess(fitted.predictions.get(at).unwrap_or(&scores), &job.inner());
    let models = job.stage(Stage::Modelling, 0.1).map(nuisances.len(), assess)?.concat();
    drop(scores);
    let across = covariances(&problems, &fitted, study, job)?;
    // What the problems share is worked out by the first, with all the threads.
    let mut hidden = Vec::new();
    for (problem, answer) in problems.iter_mut().zip(&answers) {
        let counted = answer.as_ref().ok().map(|(sums, _)| problem.count_model_noise(&fitted, sums, job));
        hidden.push(counted.transpose()?.flatten());
    }
    let solved = job.map_parts(answers.into_iter().zip(hidden), |at, (answer, hidden)| {
        let tallies = Tallies { problem: &*problems[at], fitted: &fitted, study };
        let mut solved = unless_interrupted(
            answer.and_then(|own| finish(tallies, own.1, hidden, &splits[at], &job.nested())),
        )?;
        if let Ok(Solved { fit, .. }) = &mut solved {
            fit.cautions.extend((!converged).then_some(Caution::NotConverged));
            fit.across.clone_from(&across);
        }
        Ok(solved)
    })?;
    Ok(Solution { problems, solved, fitted, splits: splits[0].0.len(), models })
}

/// Those of all the problems' contrasts, with the predictions held fixed. Clusters have their deviations instead.
fn covariances(problems: &Problems, fitted: &Fitted, study: &Study, job: &Job) -> Result<Option<Vec<f64>>> {
    let (count, arms) = (problems.len(), study.arms());
    if !problems[0].can_stack() || !is_affordable(count, arms, 1) || study.sampled.is_clustered() {
        return Ok(None);
    }
    let problem = &Stacked { parts: problems, arms };
    let tallies = Tallies { problem, fitted, study };
    let sums = tallies.checked(job)?;
    let means = (0..count * arms).map(|at| problem.estimate(&sums, at)).collect();
    let mut answer =
        Answer::new(means, targets(count, arms, &study.spec), problems[0].units().origin, f64::NAN);
    tallies.cover(&mut answer, &sums, [study.sampled, &study.strata], study.spec.estimand, job)?;
    Ok(Some(answer.covariance))
}

/// The average of enough splits for their noise to be small.
struct Settled {
    fitted: Fitted,
    /// The propensity scores as the models gave them.
    scores: Vec<f64>,
    /// For each problem. An answer takes the predictions as given, and comes with its sums.
    splits: Vec<Splits>,
    answers: Vec<Result<(Vec<f64>, Answer)>>,
}

impl Settled {
    fn new(problems: &Problems, study: &Study, job: &Job) -> Result<Settled> {
        let (cohort, mut means) = (study.models.cohort, Vec::<Vec<f64>>::new());
        let mut splits: Vec<Splits> = problems.iter().map(|_| Splits(Vec::new())).collect();
        // With many people, the first splits are seldom followed by more.
        let (mut wanted, share) = if cohort.people() < MANY_PEOPLE { (4, 0.4) } else { (2, 0.6) };
        loop {
            let (done, stage) = (splits[0].0.len(), &job.stage(Stage::Modelling, share));
            let next = done..wanted.min(done + job.threads().max(2));
            let each = study.models.predict(&problems[0].nuisances(), next, stage)?;
            let each = job.map_parts(each.into_iter(), |_, mut predictions| {
                let scores = predictions.pop().unwrap_or_default();
                let weighting = Weighting::new(
                    cohort,
                    scores.clone(),
                    problems[0].kept(&predictions),
                    study.spec.estimand,
                    &job.inner(),
                )?;
                let fitted = Fitted { weighting, predictions };
                let estimates = |problem: &dyn Problem| {
                    let sums = Tallies { problem, fitted: &fitted, study }.checked(&job.inner())?;
                    Ok(Vec::from_iter((0..study.arms()).map(|arm| problem.estimate(&sums, arm))))
                };
                let estimates = problems.iter().map(|own| estimates(&**own)).collect::<Result<Vec<_>>>()?;
                Ok((estimates, Vec::from_iter(fitted.predictions.into_iter().chain([scores]))))
            })?;
            for (count, (estimates, predictions)) in (done + 1..).zip(each) {
                splits.iter_mut().zip(estimates).for_each(|(splits, own)| splits.0.push(own));
                for (means, own) in means.iter_mut().zip(&predictions) {
                    means.iter_mut().zip(own).for_each(|(mean, own)| *mean += (own - *mean) / count as f64);
                }
                means = if count == 1 { predictions } else { means };
            }
            if splits[0].0.len() < wanted {
                continue;
            }
            let scores = means.pop().unwrap_or_default();
            let mut weighting =
                Weighting::new(cohort, scores.clone(), problems[0].kept(&means), study.spec.estimand, job)?;
            balance(&mut weighting, cohort, job)?;
            let fitted = Fitted { weighting, predictions: means };
            let answers = job.map(problems.len(), |at| {
                let (tallies, job) =
                    (Tallies { problem: &*problems[at], fitted: &fitted, study }, &job.nested());
                unless_interrupted(
                    tallies
                        .checked(job)
                        .and_then(|sums| Ok((sums.clone(), tallies.answer(&sums, None, job)?))),
                )
            })?;
            let is_noisy = |at: usize| {
                answers[at].as_ref().is_ok_and(|own| splits[at].are_noisy(&own.1, &*problems[at]))
            };
            if wanted >= MOST_SPLITS || !(0..problems.len()).any(is_noisy) {
                return Ok(Settled { fitted, scores, splits, answers });
            }
            wanted = (wanted + 2 * (wanted / 6).max(1)).min(MOST_SPLITS);
            means = fitted.predictions.into_iter().chain([scores]).collect();
        }
    }
}

/// Each split's own estimate for each arm.
struct Splits(Vec<Vec<f64>>);

impl Splits {
    /// It is judged on the differences, so that every scale has the same splits.
    fn are_noisy(&self, answer: &Answer, problem: &dyn Problem) -> bool {
        let (arms, count) = (answer.means.len(), answer.targets.len());
        let of_means = |a: usize, b: usize| answer.covariance[(arms - 1 + a) * count + arms - 1 + b];
        let sd = |covariance: &dyn Fn(usize, usize) -> f64, arm: usize| {
            (covariance(arm, arm) + covariance(0, 0) - 2.0 * covariance(arm, 0)).abs().sqrt()
        };
        let most = |arm: usize| SPLIT_NOISE * sd(&of_means, arm) + problem.units().tolerance;
        (1..arms).any(|arm| sd(&|a, b| self.covariance(a, b), arm) > most(arm))
    }

    /// That of two arms' average estimates.
    fn covariance(&self, a: usize, b: usize) -> f64 {
        let count = self.0.len() as f64;
        let [left, right] = [a, b].map(|arm| self.0.iter().map(|own| own[arm]).sum::<f64>() / count);
        self.0.iter().map(|own| (own[a] - left) * (own[b] - right)).sum::<f64>() / (count * (count - 1.0))
    }
}

/// Each standard error is the larger of those without the models' noise and, if that has been counted and some is
/// `hidden`, with it. What large weights hide is added, and so is the noise of the splits.
fn finish(
    tallies: Tallies,
    mut answer: Answer,
    hidden: Option<Vec<f64>>,
    splits: &Splits,
    job: &Job,
) -> Result<Solved> {
    let Tallies { problem, fitted, study } = tallies;
    let mut errors: Vec<[f64; 2]> = (1..answer.means.len()).map(|arm| [answer.se(arm - 1), 0.0]).collect();
    if let Some(hidden) = hidden {
        let mut wider = tallies.answer(&tallies.checked(job)?, Some(&answer.means), job)?;
        wider.add(Component::Model, wider.of_means(&hidden));
        answer.widen(&wider);
    }
    let hidden = problem.hidden_variances(fitted, &study.strata, job)?;
    let diagonal = |a: usize, b: usize| *hidden.get(a).filter(|_| a == b).unwrap_or(&0.0);
    answer.add(Component::LargeWeights, answer.delta(diagonal));
    answer.add(Component::Splits, answer.delta(|a, b| splits.covariance(a, b)));
    errors.iter_mut().enumerate().for_each(|(at, own)| own[1] = answer.se_from(Component::Splits, at));
    let mut fit = Fit::new(study.sampled, &study.spec, answer, Basis::Analytic, problem.units().support)?;
    if !problem.has_arm_means() {
        fit.arms.fill(Inference::point(f64::NAN));
    }
    fit.cautions.extend(problem.cautions(fitted));
    Ok(Solved { fit, errors })
}
