//! A fit with modelled confounders: as many splits as it needs, its interval, and its figures.

use super::analysis::{compare_groups, each_group, Analysis};
use super::aspect::Aspect;
use super::balance::{balance, Balance};
use super::census::Census;
use super::doubts::{interval_caution, outcome_cautions};
use super::recorded::recording_codes;
use super::result::{Figures, Fit};
use super::spec::Spec;
use crate::coding::numbers::Numbers;
use crate::data::table::Table;
use crate::estimate::adjusted::cohort::{Cohort, Row};
use crate::estimate::adjusted::estimator::Adjusted;
use crate::estimate::adjusted::nuisance::{Nuisance, Predictions};
use crate::estimate::adjusted::overlap::Overlap;
use crate::estimate::adjusted::setting::Setting;
use crate::estimate::estimand::Estimand;
use crate::estimate::homogeneous;
use crate::estimate::target::{Scale, Target};
use crate::inference::adjusted::{adjusted_answer, hidden_variances};
use crate::inference::answer::Answer;
use crate::inference::interval::{Inference, Interval};
use crate::math::matrix::add_to;
use crate::model::features::Covariate;
use crate::outcome::pseudo::EVENT;
use crate::runtime::caution::Caution;
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;
use crate::runtime::progress::Stage;

/// Five folds need some people to learn from.
const LEAST_PEOPLE: f64 = 20.0;
/// Splits are added until their noise is under this share of the standard error. A quarter is the
/// promise, and the margin is for the error in judging it from a few splits.
const SPLIT_NOISE: f64 = 0.2;
const MOST_SPLITS: usize = 40;
/// From this many people on, splits hardly differ, and two will do to start with.
const MANY_PEOPLE: f64 = 50_000.0;
/// Copies are worth a word if they multiply the variance by this much.
const COPIES_MATTER: f64 = 1.2;
/// Overlap weights that keep under this share of every arm rest on the people whom the model misjudges.
const THIN_OVERLAP: f64 = 0.2;
/// No confounder from before treatment predicts this much of a 0/1 outcome, or of any other.
const OUTCOME_GIVEN: [f64; 2] = [0.9, 0.99];

/// The splits so far.
struct Average {
    totals: Predictions,
    /// Each one's own estimate of each arm's mean.
    means: Vec<Vec<f64>>,
}

impl Average {
    fn predictions(&self) -> Predictions {
        let mean = |totals: &[f64]| totals.iter().map(|total| total / self.means.len() as f64).collect();
        Predictions { outcomes: mean(&self.totals.outcomes), chances: mean(&self.totals.chances) }
    }

    /// The square matrix of the covariances of the means' average.
    fn noise(&self) -> Vec<f64> {
        let (splits, arms) = (self.means.len() as f64, self.means[0].len());
        let centre: Vec<f64> =
            (0..arms).map(|arm| self.means.iter().map(|own| own[arm]).sum::<f64>() / splits).collect();
        let entry = |(a, b): (usize, usize)| {
            self.means.iter().map(|own| (own[a] - centre[a]) * (own[b] - centre[b])).sum::<f64>()
                / (splits * (splits - 1.0))
        };
        (0..arms * arms).map(|at| entry((at / arms, at % arms))).collect()
    }
}

/// A finished fit, for as long as its people are at hand.
pub struct Finished<'a> {
    pub table: &'a Table<'a>,
    pub adjusted: Adjusted<'a>,
    nuisance: &'a Nuisance<'a>,
    average: &'a Average,
    spec: Spec,
}

/// Fits the models to a table with full detail, and passes them to `report`.
pub fn with_adjusted<T>(
    table: &Table,
    census: &Census,
    covariates: &[Covariate],
    spec: &Spec,
    job: &Job,
    report: impl FnOnce(Finished) -> Result<T>,
) -> Result<T> {
    if !census.has_overlap() {
        return Err(Error::NoOverlap);
    }
    let (spec, frame) = (spec.in_frame(&table.frame), &table.frame);
    let cohort = &Cohort::new(table, covariates, &job.stage(Stage::Tabulating, 0.1))?;
    if cohort.head_count() < LEAST_PEOPLE {
        return Err(Error::TooFewPeople(LEAST_PEOPLE));
    }
    let setting = Setting::new(cohort, frame.confounders.len(), &job.stage(Stage::Tabulating, 0.02))?;
    let nuisance = &Nuisance::fit(cohort, &setting, frame, &job.stage(Stage::Modelling, 0.2))?;
    let zeros = vec![0.0; cohort.counts.len() * cohort.arms];
    let mut average =
        Average { totals: Predictions { outcomes: zeros.clone(), chances: zeros }, means: Vec::new() };
    let mut wanted = if cohort.people() < MANY_PEOPLE { 4 } else { 2 };
    loop {
        while average.means.len() < wanted {
            // With many people, the first splits are seldom followed by more.
            let share = if cohort.people() < MANY_PEOPLE { 0.4 } else { 0.8 };
            let (done, job) = (average.means.len(), job.stage(Stage::Modelling, share));
            for split in nuisance.predict(done..wanted.min(done + job.threads().max(2)), &job)? {
                average
                    .means
                    .push(Adjusted::new(cohort, &split, spec.estimand, spec.method.one_arm, &job)?.means());
                add_to(&mut average.totals.outcomes, &split.outcomes);
                add_to(&mut average.totals.chances, &split.chances);
            }
        }
        let predictions = average.predictions();
        let mut adjusted = Adjusted::new(cohort, &predictions, spec.estimand, spec.method.one_arm, job)?;
        adjusted.balance_codes(job)?;
        adjusted.confine(|mean| nuisance.outcome.nearest(mean));
        let finished = Finished { table, adjusted, nuisance, average: &average, spec };
        if wanted >= MOST_SPLITS || finished.is_settled(job)? {
            return report(finished);
        }
        wanted = (wanted + 2 * (wanted / 6).max(1)).min(MOST_SPLITS);
    }
}

impl Finished<'_> {
    fn answer(&self, targets: &[Target], job: &Job) -> Result<Answer> {
        let matching = (homogeneous::METHOD.fit)(self.table, self.spec.estimand, job)?;
        adjusted_answer(self.table, &self.adjusted, matching.as_ref(), targets, job)
    }

    /// It is judged on the differences, so that every scale has the same splits.
    fn is_settled(&self, job: &Job) -> Result<bool> {
        let targets: Vec<Target> = Target::contrasts(self.table.frame.arms, Scale::Difference).collect();
        let answer = self.answer(&targets, job)?;
        let noise = answer.of_targets(&self.average.noise(), &targets, 0.0);
        let is_noisy =
            |at: usize| noise[at * (targets.len() + 1)].sqrt() > SPLIT_NOISE * answer.se(at) + self.dust();
        Ok(!(0..targets.len()).any(is_noisy))
    }

    /// The rounding of a prediction, which is made in single precision.
    fn dust(&self) -> f64 {
        1e-6 * self.nuisance.unit
    }

    /// Each standard error is the larger of those without and with the outcome model's noise. The noise that
    /// rare events or large costs hide is added to it, and so is that of the splits.
    fn fit(
        mut self,
        census: &Census,
        covariates: &[Covariate],
        status: Option<Numbers>,
        job: &Job,
    ) -> Result<Fit> {
        let (table, spec) = (self.table, self.spec);
        let (frame, contrasts) = (&table.frame, table.frame.arms - 1);
        let targets: Vec<Target> =
            Target::contrasts(frame.arms, spec.scale).chain((0..frame.arms).map(Target::Mean)).collect();
        let mut answer = self.answer(&targets, job)?;
        let plain_errors = (0..contrasts).map(|at| answer.se(at)).collect();
        let shrinkage = self.adjusted.count_model_noise(self.nuisance, job)?;
        let mut wider = self.answer(&targets, job)?;
        wider.add_unseen(wider.of_targets(&shrinkage, &targets, frame.origin));
        answer.widen(&wider);
        let mut matrix = vec![0.0; frame.arms.pow(2)];
        let hidden = hidden_variances(&self.adjusted, &self.nuisance.outcome, job)?;
        matrix.iter_mut().step_by(frame.arms + 1).zip(hidden).for_each(|(entry, own)| *entry = own);
        answer.add_unseen(answer.of_targets(&matrix, &targets, frame.origin));
        let noise = answer.of_targets(&self.average.noise(), &targets, frame.origin);
        let figures = Figures {
            splits: self.average.means.len(),
            link: self.nuisance.outcome.domain.link(),
            overlap: self.overlap(job)?,
            recorded: self.recorded(covariates, status, job)?,
            too_fine: self.adjusted.cohort.too_fine.clone(),
            balance: balance(&self.adjusted, covariates, frame.confounders, job)?,
            split_noise: noise
                .iter()
                .step_by(targets.len() + 1)
                .take(contrasts)
                .map(|each| each.max(0.0).sqrt())
                .collect(),
            plain_errors,
        };
        answer.add_unseen(noise);

        let mut fit = self.fit_of(answer, census)?;
        fit.cautions.extend(outcome_given(&self.adjusted, frame.extent.is_binary()));
        fit.cautions.extend(outcome_cautions(frame, census, &spec, &fit));
        fit.cautions.extend(copies(self.adjusted.cohort));
        fit.cautions.extend(figures.overlap.poor.then_some(Caution::PoorOverlap(figures.overlap.share)));
        if spec.estimand == Estimand::Ato {
            fit.cautions.extend(thin_overlap(census, &figures.balance));
        }
        fit.cautions.extend((!self.nuisance.converged()).then_some(Caution::NotConverged));
        Ok(Fit { adjustment: Some(Box::new(figures)), ..fit })
    }

    /// Within a pair, a difference too small to matter can tell who was treated. So small strata have poor overlap
    /// only if their people, taken together, have it too.
    fn overlap(&self, job: &Job) -> Result<Overlap> {
        let (cohort, scores, estimand) =
            (self.adjusted.cohort, &self.adjusted.weighting.scores, self.spec.estimand);
        if estimand == Estimand::Ato {
            return Ok(Overlap::of_overlap_weights(cohort.arms));
        }
        let within = Overlap::new(cohort, scores, None, estimand, job)?;
        if within.share == 0.0 || !cohort.strata().any(|members| cohort.is_small(members)) {
            return Ok(within);
        }
        Overlap::new(cohort, scores, Some(&self.nuisance.blind_chances(job)?), estimand, job)
    }

    /// The codes that record a 0/1 outcome, or the event of a `status`, each with its column.
    fn recorded(
        &self,
        covariates: &[Covariate],
        status: Option<Numbers>,
        job: &Job,
    ) -> Result<Vec<(usize, Aspect)>> {
        let (cohort, frame, mut found) = (self.adjusted.cohort, &self.table.frame, Vec::new());
        let has_event = |row: &Row| match status {
            Some(status) => status.get(row.row as usize) == EVENT as f64,
            None => frame.origin + cohort.outcome[row.entry as usize] > 0.5,
        };
        for (column, covariate) in covariates.iter().enumerate() {
            if let (Covariate::Sets(sets), true) = (covariate, status.is_some() || frame.extent.is_binary()) {
                let codes = recording_codes(&cohort.rows, sets, has_event, job)?;
                found.extend(codes.into_iter().map(|code| (column, Aspect::Code(sets.codes[code].to_vec()))));
            }
        }
        Ok(found)
    }

    /// The answer's targets are the contrasts, and then the arms.
    fn fit_of(&self, mut answer: Answer, census: &Census) -> Result<Fit> {
        let (frame, count) = (&self.table.frame, answer.values.len());
        let mut contrasts = answer.inferences(self.spec.level)?;
        if matches!(self.spec.interval, Interval::None) {
            contrasts.iter_mut().for_each(|each| *each = Inference::point(each.estimate));
        }
        let mut arms = contrasts.split_off(frame.arms - 1);
        if let Some([least, most]) = frame.support {
            arms.iter_mut().for_each(|arm| {
                (arm.low, arm.high) = (arm.low.clamp(least, most), arm.high.clamp(least, most))
            });
        }
        let doubt = interval_caution(self.table, self.spec.interval, &answer, &contrasts);
        let correlation =
            |a: usize, b: usize| answer.covariance[a * count + b] / (answer.se(a) * answer.se(b));
        let mut fit = Fit::of_contrasts(contrasts, correlation);
        fit.cautions.extend(doubt);
        answer.deviations.truncate(frame.arms - 1);
        Ok(Fit {
            arms,
            left_out: census.share_left_out(self.spec.estimand),
            deviations: answer.deviations,
            ..fit
        })
    }
}

fn outcome_given(adjusted: &Adjusted, binary: bool) -> Option<Caution> {
    let (cohort, mut sums) = (adjusted.cohort, [0.0; 2]);
    for (entry, deviation) in cohort.deviations().into_iter().enumerate() {
        add_to(&mut sums, &[adjusted.error(entry), deviation].map(|each| cohort.mass(entry) * each * each));
    }
    let explained = 1.0 - sums[0] / sums[1];
    (explained >= OUTCOME_GIVEN[usize::from(!binary)]).then_some(Caution::OutcomeGiven(explained))
}

fn copies(cohort: &Cohort) -> Option<Caution> {
    let squares: f64 = cohort.entries().map(|entry| cohort.heads(entry) * cohort.copies[entry]).sum();
    (squares >= COPIES_MATTER * cohort.head_count())
        .then(|| Caution::Copies(cohort.head_count() - cohort.people()))
}

fn thin_overlap(census: &Census, balance: &Balance) -> Option<Caution> {
    let each = census.arms.iter().zip(&balance.effective);
    let kept =
        each.map(|(arm, [before, after])| after / before * arm.everyone().people / arm.compared.people);
    let most = kept.fold(0.0, f64::max);
    (most < THIN_OVERLAP).then_some(Caution::ThinOverlap(most))
}

/// For a time to an event, `status` is each row's.
pub fn analyse_adjusted(
    tables: &[Table],
    covariates: &[Covariate],
    status: Option<Numbers>,
    spec: &Spec,
    job: &Job,
) -> Result<Analysis> {
    let groups = each_group(tables, job, |table, census, _, job| {
        with_adjusted(table, census, covariates, spec, job, |finished| {
            finished.fit(census, covariates, status, job)
        })
    })?;
    compare_groups(tables, groups, job)
}
