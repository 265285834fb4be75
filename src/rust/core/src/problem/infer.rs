//! Solves any problem: adds splits until their noise is small, and finds the covariance with the predictions held fixed.

use super::seam::{Fitted, Kind, Problem, Study};
use crate::cohort::crossfit::MOST_SPLITS;
use crate::cohort::{Nuisance, Weighting};
use crate::data::{Record, Stratum};
use crate::estimate::statistic::Statistic;
use crate::estimate::{check, Scale, Target, USABLE, WEIGHT};
use crate::inference::concentration::concentration;
use crate::inference::jackknife::Replicates;
use crate::inference::satterthwaite::df_of_weights;
use crate::inference::{Answer, Basis, Component, Fit, Linear, Products, Scratch};
use crate::math::{add_scaled, add_to};
use crate::runtime::{Caution, Job, Result, Stage};

/// Splits are added until their noise is under this share of the standard error. A quarter is the
/// promise, and the margin is for the error in judging it from a few splits.
const SPLIT_NOISE: f64 = 0.2;
/// From this many people on, splits hardly differ, and two will do to start with.
const MANY_PEOPLE: f64 = 50_000.0;

pub struct Solution {
    pub fit: Fit,
    /// On average over the splits.
    pub fitted: Fitted,
    pub splits: usize,
    /// For each contrast, the standard error that takes the predictions as given, and what the splits add.
    pub errors: Vec<[f64; 2]>,
}

/// Solves a problem for one of the cohort's responses.
///
/// Each standard error is the larger of those without and with the models' noise. What large weights hide is
/// added to it, and so is the noise of the splits.
pub fn infer(kind: &Kind, outcome: usize, study: &mut Study, job: &Job) -> Result<Solution> {
    let mut problem = (kind.pose)(study, outcome, &job.stage(Stage::Modelling, 0.2))?;
    let (fitted, splits) = Splits::until_settled(&*problem, study, job)?;
    let (plain, spec) = (Tallies { problem: &*problem, fitted: &fitted, study }, &study.spec);
    let (sums, mut answer) = (plain.sums(job)?, plain.answer(None, spec.scale, job)?);
    let mut errors: Vec<[f64; 2]> = (1..answer.means.len()).map(|arm| [answer.se(arm - 1), 0.0]).collect();
    if let Some(hidden) = problem.count_model_noise(&fitted, &sums, job)? {
        let noisy = Tallies { problem: &*problem, fitted: &fitted, study };
        let mut wider = noisy.answer(Some(&answer.means), spec.scale, job)?;
        wider.add(Component::Model, wider.of_means(&hidden));
        answer.widen(&wider);
    }
    let hidden = problem.hidden_variances(&fitted, job)?;
    let diagonal = |a: usize, b: usize| *hidden.get(a).filter(|_| a == b).unwrap_or(&0.0);
    answer.add(Component::LargeWeights, answer.delta(diagonal));
    answer.add(Component::Splits, answer.delta(|a, b| splits.covariance(a, b)));
    errors.iter_mut().enumerate().for_each(|(at, own)| own[1] = answer.se_from(Component::Splits, at));

    let mut fit = Fit::new(study.sampled, spec, answer, Basis::Analytic, problem.units().support)?;
    fit.cautions.extend(problem.caution(&fitted));
    if !(study.models.propensity.converged() && problem.nuisances().iter().all(|own| own.converged())) {
        fit.cautions.push(Caution::NotConverged);
    }
    Ok(Solution { fit, fitted, splits: splits.0.len(), errors })
}

/// Each split's own estimate for each arm.
struct Splits(Vec<Vec<f64>>);

impl Splits {
    /// Adds splits until their noise is small, and gives the average of their predictions.
    fn until_settled(problem: &dyn Problem, study: &Study, job: &Job) -> Result<(Fitted, Splits)> {
        let (cohort, mut splits, mut totals) = (study.models.cohort, Splits(Vec::new()), Vec::new());
        // With many people, the first splits are seldom followed by more.
        let (mut wanted, share) = if cohort.people() < MANY_PEOPLE { (4, 0.4) } else { (2, 0.8) };
        loop {
            let (done, stage) = (splits.0.len(), &job.stage(Stage::Modelling, share));
            let next = done..wanted.min(done + job.threads().max(2));
            for predictions in study.models.predict(&problem.nuisances(), next, stage)? {
                totals.extend(predictions[totals.len()..].iter().map(|own| vec![0.0; own.len()]));
                totals.iter_mut().zip(&predictions).for_each(|(totals, own)| add_to(totals, own));
                let sums = Tallies { problem, fitted: &weigh(predictions, study, job)?, study }.sums(job)?;
                splits.0.push((0..cohort.arms).map(|arm| problem.estimate(&sums, arm)).collect());
            }
            if splits.0.len() == wanted {
                let mean = |totals: &Vec<f64>| totals.iter().map(|total| total / wanted as f64).collect();
                let mut fitted = weigh(totals.iter().map(mean).collect(), study, job)?;
                fitted.weighting.balance_codes(cohort, job)?;
                if wanted >= MOST_SPLITS
                    || !splits.are_noisy(Tallies { problem, fitted: &fitted, study }, job)?
                {
                    return Ok((fitted, splits));
                }
                wanted = (wanted + 2 * (wanted / 6).max(1)).min(MOST_SPLITS);
            }
        }
    }

    /// It is judged on the differences, so that every scale has the same splits.
    fn are_noisy(&self, tallies: Tallies, job: &Job) -> Result<bool> {
        let answer = tallies.answer(None, Scale::Difference, job)?;
        let (noise, count) = (answer.delta(|a, b| self.covariance(a, b)), answer.targets.len());
        let most = |at: usize| SPLIT_NOISE * answer.se(at) + tallies.problem.units().tolerance;
        Ok((0..answer.means.len() - 1).any(|at| noise[at * (count + 1)].sqrt() > most(at)))
    }

    /// That of two arms' average estimates.
    fn covariance(&self, a: usize, b: usize) -> f64 {
        let count = self.0.len() as f64;
        let [left, right] = [a, b].map(|arm| self.0.iter().map(|own| own[arm]).sum::<f64>() / count);
        self.0.iter().map(|own| (own[a] - left) * (own[b] - right)).sum::<f64>() / (count * (count - 1.0))
    }
}

/// The last of `predictions` are the propensity scores.
fn weigh(mut predictions: Vec<Vec<f64>>, study: &Study, job: &Job) -> Result<Fitted> {
    let (cohort, scores) = (study.models.cohort, predictions.pop().unwrap_or_default());
    let weighting = Weighting::new(cohort, scores, study.spec.estimand, job)?;
    Ok(Fitted { weighting, predictions, strata: cohort.table() })
}

/// A problem as the jackknife sees it. A tally has each arm's people, and then the problem's own numbers.
#[derive(Clone, Copy)]
struct Tallies<'a> {
    problem: &'a dyn Problem,
    fitted: &'a Fitted,
    study: &'a Study<'a>,
}

impl Tallies<'_> {
    fn sums(&self, job: &Job) -> Result<Vec<f64>> {
        let sums = self.fitted.strata.sum(self.width(), job, |sums, stratum| {
            self.add_terms(stratum, self.tally(stratum, &mut Vec::new()), 1.0, sums)
        })?;
        check(&sums).map(|()| sums)
    }

    /// The arms' estimates are moved to any `known` ones, or to the nearest possible. Their noise stays as it is.
    fn answer(self, known: Option<&[f64]>, scale: Scale, job: &Job) -> Result<Answer> {
        let Tallies { problem, fitted: Fitted { strata, weighting, .. }, study } = self;
        let (sums, arms) = (&self.sums(job)?, strata.frame.arms);
        let own: Vec<f64> = (0..arms).map(|arm| problem.estimate(sums, arm)).collect();
        let mean = |arm: usize| known.map_or(problem.nearest(own[arm]), |means| means[arm]);
        let df = df_of_weights(strata, |record| record.weight * weighting.parts[record.row as usize], job)?;
        let (means, targets) = ((0..arms).map(mean).collect(), Target::of_fit(arms, scale));
        let mut answer = Answer::new(means, targets, problem.units().origin, df);
        if study.sampled.is_clustered() {
            let replicates = Replicates::new(study.sampled, strata, &self, sums, job)?;
            let few = concentration(study.sampled, study.spec.estimand, replicates.df, job)?;
            let moved = |sums: &[f64], arm: usize| problem.estimate(sums, arm) + (mean(arm) - own[arm]);
            answer.set_replicated(&replicates, 0, few, moved);
            return Ok(answer);
        }
        let slopes = answer.slopes(sums, |arm, factor, all| problem.add_slopes(sums, arm, factor, all));
        let linear = &Linear { statistic: self, slopes, weight: sums[WEIGHT], zone: 1.0, modelled: true };
        let products = strata.sum_blocks(answer.targets.len().pow(2), job, |matrix, block| {
            let (scratch, mut spare) = (&mut Scratch::default(), Vec::new());
            scratch.listed.0.resize(block.count() * sums.len(), 0.0);
            for (stratum, terms) in block.strata().zip(scratch.listed.0.chunks_exact_mut(sums.len())) {
                self.add_terms(&stratum, self.tally(&stratum, &mut spare), 1.0, terms);
            }
            Products { linear, matrix, scratch }.add_block(block, Products::add_each_deleted);
        })?;
        answer.set_products(&products);
        Ok(answer)
    }
}

impl Statistic for Tallies<'_> {
    type Tally = f64;

    fn width(&self) -> usize {
        self.problem.widths()[1]
    }

    fn fill(&self, stratum: &Stratum, tally: &mut Vec<f64>, amount: impl Fn(&Record) -> (f64, f64)) {
        tally.clear();
        tally.resize(self.fitted.strata.frame.arms + self.problem.widths()[0], 0.0);
        for (record, (people, weight)) in stratum.records.iter().map(|record| (record, amount(record))) {
            self.shift(tally, record, people, weight);
        }
    }

    fn shift(&self, tally: &mut [f64], record: &Record, people: f64, weight: f64) {
        tally[record.arm()] += people;
        let own = &mut tally[self.fitted.strata.frame.arms..];
        self.problem.tally(self.fitted, record.row as usize, weight, own);
    }

    fn add_terms(&self, _: &Stratum, tallies: &[f64], factor: f64, rows: &mut [f64]) {
        let (arms, [size, width]) = (self.fitted.strata.frame.arms, self.problem.widths());
        let mut terms = vec![0.0; width];
        for (tally, row) in tallies.chunks_exact(arms + size).zip(rows.chunks_exact_mut(width)) {
            terms.fill(0.0);
            let complete = tally[..arms].iter().all(|&people| people > 0.0);
            let omega = self.problem.terms(&tally[arms..], complete, &mut terms);
            (terms[WEIGHT], terms[USABLE]) = (omega, f64::from(omega > 0.0));
            add_scaled(row, factor, &terms);
        }
    }

    fn reweigh(&self, record: &Record, weights: &[f64]) -> (f64, f64) {
        let (cohort, entry, mut sums) = (self.study.models.cohort, record.row as usize, [0.0; 2]);
        for (row, weight) in cohort.rows_of(entry).iter().map(|row| (row, weights[row.row as usize])) {
            add_to(&mut sums, &[row.count * f64::from(weight != 0.0), row.count * weight]);
        }
        (sums[0], sums[1] * cohort.per_weight * cohort.copies[entry])
    }
}
