//! Answers for the estimators of plain strata. All the questions about a table share two passes over it.

use super::concentration::Shares;
use super::jackknife::Replicates;
use super::satterthwaite::{df_of, DfParts};
use super::{heavy, Answer, Component, Form, Linear, Products, Scratch};
use crate::data::Table;
use crate::estimate::statistic::Estimators;
use crate::estimate::{check, Estimator, Target, WEIGHT};
use crate::math::{add_to, pieces};
use crate::runtime::{unless_interrupted, Job, Result};

pub struct Question<'a> {
    pub estimator: &'a dyn Estimator,
    pub targets: Vec<Target>,
    pub form: Form,
}

/// The answer to a question that is asked alone.
pub fn answer(table: &Table, question: Question, job: &Job) -> Result<Answer> {
    answer_all(table, &[question], job)?.swap_remove(0)
}

/// Each answer, or the reason why its estimator has no means. The first question's weights say where the noise of
/// the table lies, for all of them.
pub fn answer_all(table: &Table, questions: &[Question], job: &Job) -> Result<Vec<Result<Answer>>> {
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
        Some(shares) => by_replicates(table, &mut open, &shares, &by_unit, job)?,
        None => by_influences(table, &mut open, job)?,
    }
    for ((estimator, question), sums, answer) in open {
        if let Some(unseen) = estimator.unseen() {
            answer.add(Component::Model, answer.of_means(unseen));
        }
        if question.form == Form::Analytic && missing.iter().any(|&variance| variance > 0.0) {
            add_missing(&missing, sums[WEIGHT], answer);
        }
        answer.clear_rounding();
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
    let means = (0..estimator.outputs()).map(|output| estimator.mean(sums, output)).collect();
    let answer = Answer::new(means, question.targets.clone(), table.frame.origin, df_of(df_sums));
    Ok(Answer { df: if question.form == Form::Influence { f64::INFINITY } else { answer.df }, ..answer })
}

fn by_influences(table: &Table, open: &mut [Open], job: &Job) -> Result<()> {
    let linears: Vec<Linear<Estimators>> = (open.iter())
        .map(|&((estimator, _), sums, ref answer)| Linear {
            statistic: Estimators::new([estimator]),
            slopes: answer
                .slopes(sums, |output, factor, all| estimator.add_slopes(sums, output, factor, all)),
            weight: sums[WEIGHT],
            zone: estimator.zone(),
            modelled: estimator.unseen().is_some(),
            by_cells: estimator.reads_cells_only() && !table.frame.standardised,
        })
        .collect();
    let widths = || linears.iter().map(|linear| linear.slopes.len().pow(2));
    let mut flat = table.sum_blocks(widths().sum(), job, |flat, block| {
        let scratch = &mut Scratch::default();
        for ((linear, matrix), ((estimator, question), ..)) in
            linears.iter().zip(pieces(flat, widths())).zip(&*open)
        {
            estimator.list_block(block, &mut scratch.listed.0);
            let mut products = Products { linear, matrix, scratch };
            match (table.weighed(), question.form) {
                (Some(weighed), _) => products.add_weighed(weighed),
                (None, Form::Influence) => products.add_influences(block),
                _ if table.frame.weighted => products.add_block(block, Products::add_each_deleted),
                _ => products.add_block(block, Products::add_cells_deleted),
            }
        }
    })?;
    open.iter_mut().zip(pieces(&mut flat, widths())).for_each(|((.., answer), own)| answer.set_products(own));
    Ok(())
}

fn by_replicates(
    table: &Table,
    open: &mut [Open],
    shares: &Shares,
    by_unit: &[f64],
    job: &Job,
) -> Result<()> {
    if open.is_empty() {
        return Ok(());
    }
    let estimators = Estimators::new(open.iter().map(|((estimator, _), ..)| *estimator));
    let whole: Vec<f64> = open.iter().flat_map(|(_, sums, _)| sums.iter().copied()).collect();
    let replicates = Replicates::new(table, table, &estimators, &whole, job)?;
    let few = shares.concentration(by_unit, replicates.df);
    let set = |at: usize, (.., answer): &mut Open| {
        let (estimator, start) = estimators.each[at];
        answer.set_replicated(&replicates, start, few, |sums, output| estimator.mean(sums, output));
        Ok(())
    };
    job.map_parts(open.iter_mut(), set).map(drop)
}

/// Adds the variance that each arm's heavy cells hide, if it matters to a contrast.
fn add_missing(missing: &[f64], weight: f64, answer: &mut Answer) {
    let (arms, count) = (missing.len(), answer.targets.len());
    let added = answer.delta(|a, b| f64::from(a % arms == b % arms) * missing[a % arms] / (weight * weight));
    let matters = |(at, target): (usize, &Target)| {
        matches!(target, Target::Contrast { .. })
            && added[at * (count + 1)] > heavy::MISSING_SHARE * answer.se(at).powi(2)
    };
    if answer.targets.iter().enumerate().any(matters) {
        answer.add(Component::LargeWeights, added);
    }
}
