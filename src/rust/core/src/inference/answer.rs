//! Estimates with their covariance, for any estimators, targets and way of sampling.
//! All the questions about a table share two passes over it.

use super::concentration::{Concentration, Shares};
use super::deletion::Replicates;
use super::freedom::DfParts;
use super::heavy;
use super::interval::{Inference, FEW_DF};
use super::variance::{Form, Linear, Products, Scratch};
use crate::data::table::Table;
use crate::estimate::estimator::{check, Estimator, WEIGHT};
use crate::estimate::target::Target;
use crate::math::distribution::critical_value;
use crate::math::matrix::{add_to, dot, pieces};
use crate::runtime::caution::Caution;
use crate::runtime::error::{unless_interrupted, Result};
use crate::runtime::job::Job;

pub struct Question<'a> {
    pub estimator: &'a dyn Estimator,
    pub targets: Vec<Target>,
    pub form: Form,
}

#[derive(Clone, Debug)]
pub struct Answer {
    /// The estimator's means, from the origin.
    pub means: Vec<f64>,
    /// Each target's value.
    pub values: Vec<Result<f64>>,
    /// The targets' square matrix. It is NaN where one stratum or cluster carries an estimate.
    pub covariance: Vec<f64>,
    /// The part of `covariance` that no residual shows. It is empty for most estimators.
    pub unseen: Vec<f64>,
    pub df: f64,
    /// Many clusters do not help where few strata can be compared, nor the reverse.
    pub least_df: f64,
    /// The clusters that an arm lies in, if they are so few as to have lowered `df`.
    pub arm_clusters: Option<f64>,
    /// With clusters, each target's deviation for each of them, or for each replicate weight.
    pub deviations: Vec<Vec<f64>>,
}

impl Answer {
    pub fn se(&self, target: usize) -> f64 {
        self.covariance[target * (self.values.len() + 1)].sqrt()
    }

    /// The t interval of each target.
    pub fn inferences(&self, level: f64) -> Result<Vec<Inference>> {
        let t = critical_value(level, self.df);
        let each = self.values.iter().enumerate();
        each.map(|(at, &value)| Ok(Inference::with_quantile(value?, self.se(at), self.df, t))).collect()
    }

    /// Whether few strata or clusters carry the t interval.
    pub fn few_df(&self) -> Option<Caution> {
        let few_clusters = self.arm_clusters.filter(|_| self.df < FEW_DF).map(Caution::FewClusters);
        (self.least_df < FEW_DF).then_some(Caution::FewDf(self.least_df)).or(few_clusters)
    }

    fn scale_error(&mut self, target: usize, factor: f64) {
        let count = self.values.len();
        for other in 0..count {
            self.covariance[target * count + other] *= factor;
            self.covariance[other * count + target] *= factor;
        }
    }

    /// The square matrix of `targets`, by the delta method from that of the means.
    pub fn of_targets(&self, of_means: &[f64], targets: &[Target], origin: f64) -> Vec<f64> {
        delta(targets, self, origin, |a, b| of_means[a * self.means.len() + b])
    }

    pub fn add_unseen(&mut self, covariance: Vec<f64>) {
        self.unseen.resize(covariance.len(), 0.0);
        add_to(&mut self.unseen, &covariance);
        add_to(&mut self.covariance, &covariance);
    }

    /// Takes each standard error of `other` that is larger.
    pub fn widen(&mut self, other: &Answer) {
        let count = self.values.len();
        for target in 0..count {
            if other.se(target) > self.se(target) {
                self.scale_error(
                    target,
                    if self.se(target) > 0.0 { other.se(target) / self.se(target) } else { 1.0 },
                );
                self.covariance[target * (count + 1)] = other.covariance[target * (count + 1)];
            }
        }
    }
}

/// Questions about one table, gathered so that they can share their passes over it.
#[derive(Default)]
pub struct Inquiry<'a>(Vec<Question<'a>>);

/// Stands for a question until its answer is taken.
pub struct Ticket(usize);

pub struct Answers(Vec<Option<Result<Answer>>>);

impl<'a> Inquiry<'a> {
    /// The first question's weights say where the noise of the table lies, for all of them.
    pub fn ask(&mut self, question: Question<'a>) -> Ticket {
        self.0.push(question);
        Ticket(self.0.len() - 1)
    }

    pub fn answer(self, table: &Table, job: &Job) -> Result<Answers> {
        Ok(Answers(answer_all(table, &self.0, job)?.into_iter().map(Some).collect()))
    }
}

impl Answers {
    /// The answer, or the reason why its estimator has no means.
    pub fn take(&mut self, ticket: Ticket) -> Result<Answer> {
        self.0[ticket.0].take().expect("a ticket is used once")
    }
}

/// The answer to a question that is asked alone.
pub fn answer(table: &Table, question: Question, job: &Job) -> Result<Answer> {
    answer_all(table, &[question], job)?.swap_remove(0)
}

fn answer_all(table: &Table, questions: &[Question], job: &Job) -> Result<Vec<Result<Answer>>> {
    let mut noisy = Vec::new();
    for (at, question) in questions.iter().enumerate() {
        let estimator = unless_interrupted(question.estimator.with_tuning_noise(table, job))?;
        noisy.extend(estimator.ok().flatten().map(|estimator| (at, estimator)));
    }
    let again = noisy.iter().map(|(at, estimator)| (estimator.as_ref(), &questions[*at]));
    let all: Vec<Asked> =
        questions.iter().map(|question| (question.estimator, question)).chain(again).collect();

    let shares = table.is_clustered().then(|| Shares::new(table, job)).transpose()?;
    let FirstPass { sums, missing, by_unit } = first_pass(table, &all, shares.as_ref(), job)?;
    let mut answers: Vec<Result<Answer>> =
        all.iter().zip(&sums).map(|(asked, sums)| point(table, asked, sums)).collect();
    let mut open: Vec<Open> = (all.iter().zip(&sums).zip(&mut answers))
        .filter_map(|((&asked, sums), answer)| Some((asked, &sums[DF_SUMS..], answer.as_mut().ok()?)))
        .collect();
    match shares {
        Some(shares) => by_replicates(table, &mut open, |usual| shares.concentration(&by_unit, usual), job)?,
        None => by_residuals(table, &mut open, job)?,
    }
    for ((estimator, question), sums, answer) in open {
        if let Some(unseen) = estimator.unseen() {
            answer.add_unseen(delta(&question.targets, answer, table.frame.origin, |a, b| {
                unseen[a * answer.means.len() + b]
            }));
        }
        if question.form == Form::Analytic && missing.iter().any(|&variance| variance > 0.0) {
            add_missing(&missing, sums[WEIGHT], question, answer, table.frame.origin);
        }
        clear_dust(question, answer, table.frame.origin);
    }

    for ((at, _), wider) in noisy.iter().zip(answers.split_off(questions.len())) {
        if let (Ok(answer), Ok(wider)) = (&mut answers[*at], wider) {
            answer.widen(&wider);
        }
    }
    Ok(answers)
}

/// A question, with the estimator that is to answer it.
type Asked<'a> = (&'a dyn Estimator, &'a Question<'a>);
/// One that has means, with its sums and its answer so far.
type Open<'a> = (Asked<'a>, &'a [f64], &'a mut Answer);

/// The sums for the degrees of freedom, which come before an estimator's own.
const DF_SUMS: usize = 2;

struct FirstPass {
    /// Each estimator's.
    sums: Vec<Vec<f64>>,
    /// The variance that each arm's heavy cells hide.
    missing: Vec<f64>,
    /// The sums of any `Shares`.
    by_unit: Vec<f64>,
}

fn first_pass(table: &Table, all: &[Asked], shares: Option<&Shares>, job: &Job) -> Result<FirstPass> {
    let widths = || all.iter().map(|(estimator, _)| DF_SUMS + estimator.width());
    let (width, hides) = (widths().sum::<usize>(), all[0].0.has_arm_means() && heavy::may_hide_noise(table));
    let end = width + heavy::SUMS * table.frame.arms;
    let mut flat = table.sum_blocks(end + shares.map_or(0, Shares::width), job, |flat, block| {
        let (mut omegas, mut parts) = (Vec::new(), DfParts::default());
        let (flat, by_unit) = flat.split_at_mut(end);
        let (flat, heavy_sums) = flat.split_at_mut(width);
        for (at, ((estimator, _), sums)) in all.iter().zip(pieces(flat, widths())).enumerate() {
            let (df_sums, sums) = sums.split_at_mut(DF_SUMS);
            estimator.add_block(block, sums, &mut omegas);
            add_to(df_sums, &parts.sums(block, estimator.zone(), &omegas));
            if at == 0 && hides {
                heavy::add_block(block, &omegas, table.frame.weighted, heavy_sums);
            }
            if let (0, Some(shares)) = (at, shares) {
                shares.add_block(block, &omegas, by_unit);
            }
        }
    })?;
    let (by_unit, missing) = (flat.split_off(end), heavy::missing(&flat[width..]));
    Ok(FirstPass { sums: pieces(&mut flat, widths()).map(|sums| sums.to_vec()).collect(), missing, by_unit })
}

fn point(table: &Table, (estimator, question): &Asked, sums: &[f64]) -> Result<Answer> {
    let (df_sums, sums) = sums.split_at(DF_SUMS);
    check(sums)?;
    let means: Vec<f64> = (0..estimator.outputs()).map(|output| estimator.mean(sums, output)).collect();
    let values =
        question.targets.iter().map(|target| target.value(|at| means[at], table.frame.origin)).collect();
    let least_df = df_sums[0] * df_sums[0] / df_sums[1];
    let df = if question.form == Form::Influence { f64::INFINITY } else { least_df };
    Ok(Answer {
        means,
        values,
        covariance: Vec::new(),
        unseen: Vec::new(),
        df,
        least_df,
        arm_clusters: None,
        deviations: Vec::new(),
    })
}

fn by_residuals(table: &Table, open: &mut [Open], job: &Job) -> Result<()> {
    let mut linears = Vec::with_capacity(open.len());
    for &((estimator, question), sums, ref answer) in open.iter() {
        let slopes = question.targets.iter().zip(&answer.values).map(|(target, value)| {
            let mut slopes = vec![if value.is_ok() { 0.0 } else { f64::NAN }; sums.len()];
            for (output, factor) in target.gradient(&answer.means, table.frame.origin) {
                estimator.add_slopes(sums, output, factor, &mut slopes);
            }
            slopes
        });
        linears.push(Linear {
            estimator,
            form: question.form,
            slopes: slopes.collect(),
            weight: sums[WEIGHT],
        });
    }
    let widths = || linears.iter().map(|linear| linear.slopes.len().pow(2));
    let mut flat = table.sum_blocks(widths().sum(), job, |flat, block| {
        let mut scratch = Scratch::default();
        for (linear, matrix) in linears.iter().zip(pieces(flat, widths())) {
            let mut products = Products::new(linear, table.frame.weighted, matrix, &mut scratch);
            match table.weighed() {
                Some(weighed) => products.add_weighed(weighed),
                None => products.add_block(block),
            }
        }
    })?;
    for ((_, _, answer), triangle) in open.iter_mut().zip(pieces(&mut flat, widths())) {
        let count = answer.values.len();
        answer.covariance = square(count, |row, column| triangle[row.max(column) * count + row.min(column)]);
    }
    Ok(())
}

fn by_replicates(
    table: &Table,
    open: &mut [Open],
    concentration: impl Fn(f64) -> Option<Concentration>,
    job: &Job,
) -> Result<()> {
    if open.is_empty() {
        return Ok(());
    }
    let estimators: Vec<&dyn Estimator> = open.iter().map(|((estimator, _), ..)| *estimator).collect();
    let whole: Vec<f64> = open.iter().flat_map(|(_, sums, _)| sums.iter().copied()).collect();
    let (replicates, mut end) = (Replicates::new(table, &estimators, &whole, job)?, 0);
    let few = concentration(replicates.df);
    for ((estimator, question), sums, answer) in open {
        job.check()?;
        let start = end;
        end += sums.len();
        let deviations = question.targets.iter().zip(&answer.values).map(|(target, estimate)| {
            replicates.deviations(estimate.ok()?, |all| {
                let sums = &all[start..end];
                check(sums)
                    .and_then(|()| target.value(|at| estimator.mean(sums, at), table.frame.origin))
                    .ok()
            })
        });
        let each: Vec<Vec<f64>> = deviations.map(Option::unwrap_or_default).collect();
        let product = |a: &[f64], b: &[f64]| if a.is_empty() || b.is_empty() { f64::NAN } else { dot(a, b) };
        answer.covariance = square(each.len(), |row, column| product(&each[row], &each[column]));
        (answer.df, answer.least_df, answer.deviations) =
            (few.map_or(replicates.df, |few| few.df), replicates.df.min(answer.least_df), each);
        answer.arm_clusters = few.map(|few| few.clusters);
    }
    Ok(())
}

fn square(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    (0..size * size).map(|at| entry(at / size, at % size)).collect()
}

/// The targets' square matrix, by the delta method from the `covariance` of two means.
fn delta(
    targets: &[Target],
    answer: &Answer,
    origin: f64,
    covariance: impl Fn(usize, usize) -> f64,
) -> Vec<f64> {
    let slopes = |at: usize| targets[at].gradient(&answer.means, origin);
    square(targets.len(), |row, column| {
        let pairs = slopes(row).map(|left| slopes(column).map(|right| (left, right)));
        pairs.as_flattened().iter().map(|&((a, x), (b, y))| x * y * covariance(a, b)).sum()
    })
}

/// Adds the variance that each arm's heavy cells hide, if it matters to a contrast.
fn add_missing(missing: &[f64], weight: f64, question: &Question, answer: &mut Answer, origin: f64) {
    let (arms, count) = (missing.len(), question.targets.len());
    let of_means =
        |a: usize, b: usize| f64::from(a % arms == b % arms) * missing[a % arms] / (weight * weight);
    let added = delta(&question.targets, answer, origin, of_means);
    let matters = |(at, target): (usize, &Target)| {
        matches!(target, Target::Contrast { .. })
            && added[at * (count + 1)] > heavy::MISSING_SHARE * answer.se(at).powi(2)
    };
    if question.targets.iter().enumerate().any(matters) {
        answer.add_unseen(added);
    }
}

/// A standard error as small as the rounding of the means is 0.
fn clear_dust(question: &Question, answer: &mut Answer, origin: f64) {
    for (at, target) in question.targets.iter().enumerate() {
        let parts = target
            .gradient(&answer.means, origin)
            .map(|(output, slope)| (slope * answer.means[output]).abs());
        if answer.se(at) <= 1e-13 * (parts[0] + parts[1]) {
            answer.scale_error(at, 0.0);
        }
    }
}
