//! The common odds ratio of a case-control study, and the sets that it rests on.

use super::analysis::{compare_groups, each_group, Analysis};
use super::result::Fit;
use crate::data::table::Table;
use crate::estimate::common_odds::{outcomes, CommonOdds, OddsSums, Outcomes};
use crate::estimate::target::{Scale, Target};
use crate::inference::answer::{answer, Question};
use crate::inference::interval::Inference;
use crate::inference::variance::Form;
use crate::runtime::caution::Caution;
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;

/// A Wald interval needs this many pairs of a case and a control that speak for each direction.
const FEW_PAIRS: f64 = 5.0;

/// Strata and their people.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sets {
    pub strata: f64,
    pub people: f64,
}

/// What the strata of a subgroup add to its estimates.
#[derive(Clone, Copy, Debug, Default)]
pub struct SetCensus {
    pub informative: Sets,
    /// Those without a case, or without a control.
    pub one_outcome: Sets,
    /// The rest, in which no case and control differ as a contrast does.
    pub concordant: Sets,
}

pub struct Odds {
    pub analysis: Analysis,
    pub censuses: Vec<SetCensus>,
}

/// The tables have a 0/1 outcome, no sampling weights, and full detail.
pub fn analyse_odds(tables: &[Table], level: f64, job: &Job) -> Result<Odds> {
    let summed = job.map(tables.len(), |at| sum(&tables[at], &job.inner()))?;
    let groups = each_group(tables, job, |table, _, at, job| fit(table, &summed[at].0, level, job))?;
    let censuses = summed.iter().map(|(_, census)| *census).collect();
    Ok(Odds { analysis: compare_groups(tables, groups, job)?, censuses })
}

fn sum(table: &Table, job: &Job) -> Result<(CommonOdds, SetCensus)> {
    let (mut odds, mut census) = (CommonOdds::new(table.frame.arms), SetCensus::default());
    let mut arms: Vec<Outcomes> = Vec::new();
    table.each(job, |stratum| {
        arms.clear();
        arms.extend(stratum.cells.iter().map(outcomes));
        let sets = if odds.add(&arms) {
            &mut census.informative
        } else if arms.iter().all(|arm| arm.cases == 0.0) || arms.iter().all(|arm| arm.controls == 0.0) {
            &mut census.one_outcome
        } else {
            &mut census.concordant
        };
        sets.strata += 1.0;
        sets.people += stratum.people();
        Ok(())
    })?;
    Ok((odds, census))
}

fn fit(table: &Table, odds: &CommonOdds, level: f64, job: &Job) -> Result<Fit> {
    if let Some(at) = odds.sums.iter().position(|sums| sums.contains(&0.0)) {
        return Err(Error::NoOddsRatio { arm: at + 1, ratio: odds.sums[at][0] / odds.sums[at][1] });
    }
    let mut fit =
        if table.is_clustered() { by_clusters(table, level, job)? } else { by_formula(odds, level) };
    fit.arms = vec![Inference::point(f64::NAN); table.frame.arms];
    let fewest = odds.pairs.as_flattened().iter().copied().fold(f64::INFINITY, f64::min);
    fit.cautions.extend((fewest < FEW_PAIRS).then_some(Caution::FewDiscordant(fewest)));
    Ok(fit)
}

fn by_formula(odds: &CommonOdds, level: f64) -> Fit {
    let se = |at: usize| odds.covariance(at, at).sqrt();
    let effects =
        (0..odds.sums.len()).map(|at| Inference::wald(odds.log_ratio(at), se(at), f64::INFINITY, level));
    Fit::of_contrasts(effects.collect(), |a, b| odds.covariance(a, b) / (se(a) * se(b)))
}

/// The delete-one-cluster jackknife.
fn by_clusters(table: &Table, level: f64, job: &Job) -> Result<Fit> {
    let contrasts = table.frame.arms - 1;
    let targets =
        (0..contrasts).map(|at| Target::Contrast { scale: Scale::Ratio, of: 2 * at, against: 2 * at + 1 });
    let question =
        Question { estimator: &OddsSums { contrasts }, targets: targets.collect(), form: Form::Analytic };
    let answer = answer(table, question, job)?;
    let correlation =
        |a: usize, b: usize| answer.covariance[a * contrasts + b] / (answer.se(a) * answer.se(b));
    let mut fit = Fit::of_contrasts(answer.inferences(level)?, correlation);
    if (0..contrasts).any(|at| answer.se(at).is_nan()) {
        fit.cautions.push(Caution::DominantCluster);
    } else {
        fit.cautions.extend(answer.few_df());
    }
    Ok(Fit { deviations: answer.deviations, ..fit })
}
