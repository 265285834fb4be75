//! The covariance of an adjusted fit, with its predictions held fixed. The rules are those of `variance`
//! and `deletion`, but a person now holds more than a cell can: a weight and a prediction for each arm.

use super::answer::Answer;
use super::concentration::concentration;
use super::deletion::{Replicates, SHIFTED_PEOPLE};
use super::variance::LEAST_DELETED;
use crate::data::survey::SurveyForm;
use crate::data::table::Table;
use crate::estimate::adjusted::estimator::{Adjusted, Tally};
use crate::estimate::estimator::{check, Estimator, SMALL_STRATUM, WEIGHT};
use crate::estimate::outcome::{Hidden, Outcome};
use crate::estimate::target::Target;
use crate::math::conjugate::add_scaled;
use crate::math::matrix::{add_to, dot};
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;

/// `matching` is the estimator without adjustment, whose weights say how many clusters an arm lies in.
pub fn adjusted_answer(
    table: &Table,
    adjusted: &Adjusted,
    matching: &dyn Estimator,
    targets: &[Target],
    job: &Job,
) -> Result<Answer> {
    let (means, origin, least_df) = (adjusted.means(), table.frame.origin, freedom(adjusted, job)?);
    let mut answer = Answer {
        values: targets.iter().map(|target| target.value(|arm| means[arm], origin)).collect(),
        means,
        covariance: vec![0.0; targets.len().pow(2)],
        unseen: Vec::new(),
        df: least_df,
        least_df,
        arm_clusters: None,
        deviations: Vec::new(),
    };
    if !table.is_clustered() {
        answer.covariance = answer.of_targets(&independent(adjusted, job)?, targets, origin);
        return Ok(answer);
    }
    let replicates = Replicates::of_sums(table, replicated(table, adjusted, job)?, &adjusted.sums, job)?;
    for (target, estimate) in targets.iter().zip(&answer.values) {
        job.check()?;
        let value = |sums: &[f64]| {
            check(sums).and_then(|()| target.value(|arm| adjusted.mean(sums, arm), origin)).ok()
        };
        let deviations = estimate.ok().and_then(|estimate| replicates.deviations(estimate, value));
        answer.deviations.push(deviations.unwrap_or_default());
    }
    let each = &answer.deviations;
    let product = |a: &[f64], b: &[f64]| if a.is_empty() || b.is_empty() { f64::NAN } else { dot(a, b) };
    answer.covariance = each.iter().flat_map(|a| each.iter().map(|b| product(a, b))).collect();
    let few = concentration(table, matching, replicates.df, job)?;
    (answer.df, answer.least_df) = (few.map_or(replicates.df, |few| few.df), replicates.df.min(least_df));
    answer.arm_clusters = few.map(|few| few.clusters);
    Ok(answer)
}

/// Whether the variance takes a stratum as one draw. One that lacks an arm has no ω to jump.
fn is_one_draw(tallies: &[Tally]) -> bool {
    let fewest = tallies.iter().fold(f64::INFINITY, |fewest, each| fewest.min(each.people));
    fewest == 1.0 || tallies.iter().map(|each| each.people).sum::<f64>() <= SMALL_STRATUM
}

/// Satterthwaite's (Σ q)² / Σ (q²/ν), where q is a stratum's sum of squared weights, and ν is 1 for one draw
/// and otherwise its smallest arm's effective people less 1.
fn freedom(adjusted: &Adjusted, job: &Job) -> Result<f64> {
    let (cohort, mut totals) = (adjusted.cohort, [0.0; 2]);
    let (mut tallies, mut moments) = (vec![Tally::default(); cohort.arms], vec![[0.0; 2]; cohort.arms]);
    for members in cohort.strata().filter(|members| adjusted.parts[members[0] as usize] > 0.0) {
        job.check()?;
        adjusted.tally(members, &mut tallies);
        moments.fill([0.0; 2]);
        for entry in members.iter().map(|&entry| entry as usize) {
            let (part, count) = (adjusted.parts[entry] * cohort.weights[entry], cohort.counts[entry]);
            add_to(&mut moments[cohort.arm[entry] as usize], &[count * part, count * part * part]);
        }
        let fewest =
            moments.iter().fold(f64::INFINITY, |fewest, [sum, squares]| fewest.min(sum * sum / squares));
        let nu = if is_one_draw(&tallies) { 1.0 } else { (fewest - 1.0).max(1.0) };
        let q: f64 = moments.iter().map(|each| each[1]).sum();
        add_to(&mut totals, &[q, q * q / nu]);
    }
    Ok(totals[0] * totals[0] / totals[1])
}

/// The square matrix of the means' covariances. A small stratum counts as one draw, and a large one gives
/// its delete-one-person jackknife.
fn independent(adjusted: &Adjusted, job: &Job) -> Result<Vec<f64>> {
    let (cohort, weight) = (adjusted.cohort, adjusted.sums[WEIGHT]);
    let (mut matrix, mut residuals) = (vec![0.0; cohort.arms.pow(2)], vec![0.0; cohort.arms]);
    let mut add = |change: &[f64], factor: f64| {
        residuals
            .iter_mut()
            .enumerate()
            .for_each(|(arm, residual)| *residual = adjusted.residual(change, arm));
        for (line, residual) in matrix.chunks_exact_mut(cohort.arms).zip(&residuals) {
            add_scaled(line, factor * residual, &residuals);
        }
    };
    let mut stratum = Deleter::new(adjusted);
    for members in cohort.strata() {
        job.check()?;
        let rest = weight - stratum.set(members);
        if is_one_draw(&stratum.tallies) {
            // One small stratum that carries all the weight leaves nothing to measure noise by.
            add(&stratum.terms, if rest > 1e-12 * weight { weight / rest } else { f64::NAN });
            continue;
        }
        for (step, entry) in members.iter().map(|&entry| entry as usize).enumerate() {
            job.poll(step)?;
            let deleted =
                (stratum.tallies[cohort.arm[entry] as usize].people * LEAST_DELETED).floor().max(1.0);
            let change = stratum.change([(entry, -deleted, -deleted * cohort.weights[entry])]);
            add(change, cohort.counts[entry] / (deleted * deleted));
        }
    }
    Ok(matrix)
}

/// The variance that each arm's people of large weight hide.
pub fn hidden_variances(adjusted: &Adjusted, outcome: &Outcome, job: &Job) -> Result<Vec<f64>> {
    let cohort = adjusted.cohort;
    let (mut tallies, mut sums) = (vec![Tally::default(); cohort.arms], vec![Hidden::default(); cohort.arms]);
    for members in cohort.strata() {
        job.check()?;
        adjusted.tally(members, &mut tallies);
        // What the people of a small stratum share is in their errors, and cancels in their contrast.
        if tallies.iter().map(|each| each.people).sum::<f64>() <= SMALL_STRATUM {
            continue;
        }
        for entry in members.iter().map(|&entry| entry as usize) {
            let (arm, squared) = (cohort.arm[entry] as usize, cohort.mass(entry) * cohort.weights[entry]);
            let expected = outcome.spread(adjusted.outcomes[entry * cohort.arms + arm]);
            sums[arm].add(squared * adjusted.error(entry).powi(2), squared * expected, adjusted.parts[entry]);
        }
    }
    Ok(sums.into_iter().map(Hidden::variance).collect())
}

/// One stratum, and how its terms change with its people.
struct Deleter<'a> {
    adjusted: &'a Adjusted<'a>,
    tallies: Vec<Tally>,
    terms: Vec<f64>,
    moved: Vec<Tally>,
    change: Vec<f64>,
}

impl<'a> Deleter<'a> {
    fn new(adjusted: &'a Adjusted) -> Self {
        let (tallies, terms) = (vec![Tally::default(); adjusted.cohort.arms], vec![0.0; adjusted.sums.len()]);
        Deleter { adjusted, moved: tallies.clone(), change: terms.clone(), tallies, terms }
    }

    /// Gives its ω.
    fn set(&mut self, members: &[u32]) -> f64 {
        self.adjusted.tally(members, &mut self.tallies);
        self.terms.fill(0.0);
        self.adjusted.add_terms(&self.tallies, 1.0, &mut self.terms)
    }

    /// The change in its terms if these entries gain so many people and so much weight.
    #[inline]
    fn change(&mut self, shifts: impl IntoIterator<Item = (usize, f64, f64)>) -> &[f64] {
        self.moved.copy_from_slice(&self.tallies);
        for (entry, people, mass) in shifts {
            self.adjusted.shift(entry, people, mass, &mut self.moved);
        }
        self.change.iter_mut().zip(&self.terms).for_each(|(change, was)| *change = -was);
        self.adjusted.add_terms(&self.moved, 1.0, &mut self.change);
        &self.change
    }

    /// Makes the last change its own.
    fn keep(&mut self) {
        self.tallies.copy_from_slice(&self.moved);
        add_to(&mut self.terms, &self.change);
    }
}

/// The sums of each replicate.
fn replicated(table: &Table, adjusted: &Adjusted, job: &Job) -> Result<Vec<f64>> {
    let people = table.people().expect("a table with people");
    match people.rows.survey.map(|survey| &survey.form) {
        Some(SurveyForm::Replicates { weights, deleting, .. }) => {
            reweighted(adjusted, weights, adjusted.cohort.per_weight / people.heaviest, *deleting, job)
        }
        Some(SurveyForm::Units { stratum, scales }) => deleted(adjusted, stratum, scales.len(), job),
        None => deleted(adjusted, &vec![0; people.clusters.len()], 0, job),
    }
}

/// The sums without each unit. Where `homes` are among a survey's `designed` strata, the other units of
/// its home gain its weight.
fn deleted(adjusted: &Adjusted, homes: &[u32], designed: usize, job: &Job) -> Result<Vec<f64>> {
    let (cohort, width) = (adjusted.cohort, adjusted.sums.len());
    ensure_memory((homes.len() + designed) * width, size_of::<f64>())?;
    let mut units = vec![0.0_f64; designed.max(1)];
    homes.iter().for_each(|&home| units[home as usize] += 1.0);
    let (mut sums, mut gains) = (adjusted.sums.repeat(homes.len()), vec![0.0; units.len() * width]);
    let unit = |entry: &u32| cohort.unit[*entry as usize] as usize;
    let (mut whole, mut raised) = (Deleter::new(adjusted), Deleter::new(adjusted));
    for members in cohort.strata() {
        whole.set(members);
        for members in members.chunk_by(|a, b| homes[unit(a)] == homes[unit(b)]) {
            let home = homes[unit(&members[0])] as usize;
            let extra = if designed > 0 { 1.0 / (units[home] - 1.0).max(1.0) } else { 0.0 };
            raised.tallies.copy_from_slice(&whole.tallies);
            raised.terms.copy_from_slice(&whole.terms);
            let gain =
                members.iter().map(|&entry| (entry as usize, 0.0, extra * cohort.mass(entry as usize)));
            add_to(&mut gains[home * width..], raised.change(gain));
            raised.keep();
            for members in members.chunk_by(|a, b| unit(a) == unit(b)) {
                job.check()?;
                let loss = members.iter().map(|&entry| entry as usize);
                let loss =
                    loss.map(|entry| (entry, -cohort.counts[entry], -(1.0 + extra) * cohort.mass(entry)));
                add_to(&mut sums[unit(&members[0]) * width..], raised.change(loss));
            }
        }
    }
    for (sums, &home) in sums.chunks_exact_mut(width).zip(homes) {
        add_to(sums, &gains[home as usize * width..]);
    }
    Ok(sums)
}

/// The sums under each set of replicate weights, which are on the cohort's scale once multiplied by `scale`.
/// As in `deletion`, a thin stratum whose weights only shift moves by Σ (1 − w′/w)·(a deletion's change).
fn reweighted(
    adjusted: &Adjusted,
    replicates: &[&[f64]],
    scale: f64,
    deleting: bool,
    job: &Job,
) -> Result<Vec<f64>> {
    let cohort = adjusted.cohort;
    let each = job.map(replicates.len(), |replicate| {
        let (mut amounts, mut sums) = (vec![[0.0; 2]; cohort.counts.len()], adjusted.sums.clone());
        for row in &cohort.rows {
            let weight = scale * cohort.copies[row.entry as usize] * replicates[replicate][row.row as usize];
            add_to(
                &mut amounts[row.entry as usize],
                &[row.count * f64::from(weight != 0.0), row.count * weight],
            );
        }
        let mut stratum = Deleter::new(adjusted);
        for members in cohort.strata() {
            job.check()?;
            stratum.set(members);
            let entries = members.iter().map(|&entry| entry as usize);
            if deleting
                || stratum.tallies.iter().all(|each| each.people == 0.0 || each.people >= SHIFTED_PEOPLE)
            {
                let shift =
                    |at: usize| (at, amounts[at][0] - cohort.counts[at], amounts[at][1] - cohort.mass(at));
                add_to(&mut sums, stratum.change(entries.map(shift)));
                continue;
            }
            for entry in entries {
                let lost = cohort.counts[entry] - amounts[entry][1] / cohort.weights[entry];
                add_scaled(&mut sums, lost, stratum.change([(entry, -1.0, -cohort.weights[entry])]));
            }
        }
        Ok(sums)
    })?;
    Ok(each.concat())
}
