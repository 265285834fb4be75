//! What the models see of a cohort: its columns, its strata, and its leading codes.

use super::people::Cohort;
use crate::coding::Column;
use crate::math::group_totals;
use crate::model::dense::basis::Basis;
use crate::model::dense::ridge::Ridge;
use crate::model::dense::term::Term;
use crate::model::eras::Source;
use crate::model::features::clip;
use crate::model::search::search;
use crate::model::{Feature, FoldAssignment, Learner, Link, Subject, Task, Tie};
use crate::runtime::{ensure_memory, Job, Result};
use std::sync::OnceLock;

/// Up to this many strata get an indicator each, if they hold this many people on average.
const NAMED_STRATA: (usize, f64) = (40, 50.0);
const LEADING_CODES: usize = 32;
/// Of more terms than this, the leading ones must lead by more than chance.
const MANY_TERMS: usize = 8 * LEADING_CODES;

/// What the models are told beside the cohort's own columns. A family or a hospital has a risk of its own,
/// which goes with its people's covariates and must not leak into their slopes.
pub struct Setting<'a> {
    pub cohort: &'a Cohort,
    /// Whether the strata are described by their means, as they are too many or too small to be named.
    pub by_means: bool,
    /// Each entry's stratum, if they are named. Otherwise its stratum's mean of each measurement.
    strata: Vec<Feature>,
    /// Its stratum's share of each arm but the first. They would give the treatment away to its own model.
    shares: Vec<Feature>,
    /// The terms of the sets of codes that the trees see too.
    codes: Vec<Feature>,
    pub ties: Vec<Tie>,
    /// The treatment's models have a single arm.
    one_arm: Vec<u8>,
    arm: Feature,
    /// Each entry's rough propensity scores, for the search in the models of outcomes.
    scores: OnceLock<Vec<Feature>>,
    /// What the sparse terms predict of the outcome and of the treatment, for the pair ridges.
    pub(super) code_scores: OnceLock<Vec<Feature>>,
}

impl<'a> Setting<'a> {
    pub fn new(cohort: &'a Cohort, job: &Job) -> Result<Self> {
        let sizes = cohort.sizes();
        let named = sizes.len() <= NAMED_STRATA.0 && cohort.people() >= NAMED_STRATA.1 * sizes.len() as f64;
        let by_means = sizes.len() > 1 && !named;
        let (mut strata, mut shares) = (Vec::new(), Vec::new());
        if named && cohort.features.iter().filter(|feature| feature.exact).count() > 1 {
            let codes: Vec<i32> = (0..sizes.len() as i32).collect();
            let column = Column::of_codes(&codes, codes.len());
            strata.push(Feature::of_category(&column, &cohort.stratum, &cohort.counts, 1.0));
        }
        if by_means {
            ensure_memory(cohort.counts.len(), cohort.features.len() + cohort.arms)?;
            let totals = |value: &dyn Fn(usize) -> f64| {
                let weighted = cohort.entries().map(|at| cohort.mass(at) * value(at));
                group_totals(&cohort.stratum, sizes.len(), weighted)
            };
            let masses = totals(&|_| 1.0);
            let mean = |value: &dyn Fn(usize) -> f64| {
                // Single precision lets equal means tie, whatever their rounding.
                let mean = |(sum, mass): (&f64, &f64)| f64::from((sum / mass) as f32);
                let sums: Vec<f64> = totals(value).iter().zip(&masses).map(mean).collect();
                let mut feature =
                    Feature { z: Vec::new(), ..Feature::of_measurement(&sums, &sizes, &job.inner())? };
                feature.select(&cohort.stratum);
                Ok(feature)
            };
            let measured: Vec<&Feature> =
                cohort.features.iter().filter(|feature| !feature.z.is_empty()).collect();
            strata = job.map(measured.len(), |at| mean(&|entry| clip(measured[at].z[entry]).into()))?;
            shares = job
                .map(cohort.arms - 1, |at| mean(&|entry| f64::from(cohort.arm[entry] as usize == at + 1)))?;
        }
        let (codes, one_arm) = (leading_codes(cohort), vec![0; cohort.counts.len()]);
        let arm = Feature {
            subject: Subject::Arm,
            ..Feature::of_bins(cohort.arm.clone(), &cohort.counts, cohort.arms)
        };
        let (scores, code_scores) = Default::default();
        Ok(Setting {
            cohort,
            by_means,
            strata,
            shares,
            codes,
            ties: cohort.ties(),
            one_arm,
            arm,
            scores,
            code_scores,
        })
    }

    /// The terms that describe a person, and not their stratum's other people.
    pub fn basis<'b>(&'b self, more: &'b [Feature]) -> Basis<'b> {
        Basis::new(
            self.cohort.features.iter().chain(self.strata.iter().filter(|_| !self.by_means)).chain(more),
        )
    }

    /// The terms that matter most to a task.
    pub fn search<'b>(&'b self, task: &Task, job: &Job) -> Result<Vec<Term<'b>>> {
        let own = self.cohort.features.iter().chain(self.strata.iter().filter(|_| !self.by_means));
        let scores = self.scores.get().into_iter().flatten().filter(|_| task.arms > 1);
        let features: Vec<&Feature> = own.chain(&self.codes).chain(scores).collect();
        search(task, &features, (task.arms > 1).then_some(&self.arm), &self.ties, job)
    }

    /// The terms of each model of the treatment. Where treatment follows prognosis, the outcome is a simple function of the
    /// score and a tangled one of the columns (Hahn, Murray and Carvalho, 2020). So later searches are offered the scores.
    pub fn search_treatment<'b>(&'b self, job: &Job) -> Result<Vec<Vec<Term<'b>>>> {
        let each = job.map(self.propensity_models(), |model| {
            let (task, job) = (self.treatment(model), &job.nested());
            let found = self.search(&task, job)?;
            // A score that rests on one column or product would only stand in for that.
            if found.iter().all(|term| term.subjects() == found[0].subjects()) {
                return Ok((found, None));
            }
            let scores = Ridge::fit(Basis::of_terms(found.iter().cloned()), &task, job)?.fitted;
            // Single precision lets equal scores tie, whatever their rounding.
            let scores: Vec<f64> = scores.into_iter().map(|score| f64::from(score as f32)).collect();
            let feature = Feature::of_measurement(&scores, &self.cohort.counts, job)?;
            Ok((found, Some(Feature { subject: Subject::Score, ..feature })))
        })?;
        let (found, scores): (Vec<_>, Vec<_>) = each.into_iter().unzip();
        self.scores.get_or_init(|| scores.into_iter().flatten().collect());
        Ok(found)
    }

    /// A learner that knows nothing of a person's stratum but its confounders.
    pub fn blind_learner<'b>(
        &'b self,
        task: Task<'b>,
        folds: &FoldAssignment,
        job: &Job,
    ) -> Result<Learner<'b>> {
        let Cohort { features, terms, .. } = self.cohort;
        let for_trees = features.iter().chain(&self.codes);
        let ridge = Ridge::fit(Basis::new(features.iter()), &task, job)?;
        Learner::new(task, ridge, for_trees, terms.as_ref(), folds, job)
    }

    /// One for being in each arm. Of two arms, only the second needs one.
    pub fn propensity_models(&self) -> usize {
        self.cohort.arms - usize::from(self.cohort.arms == 2)
    }

    /// What one of those learns from.
    pub fn treatment(&self, model: usize) -> Task<'_> {
        let arm = self.cohort.arms + model - self.propensity_models();
        let y = self.cohort.arm.iter().map(|&own| f64::from(own as usize == arm)).collect();
        self.cohort.task(Link::Logit, y, &self.one_arm, 1)
    }
}

/// A setting as one model sees it.
pub struct Sight<'s, 'a> {
    pub setting: &'a Setting<'a>,
    pub folds: &'s FoldAssignment<'s>,
    /// Terms that were found for the cohort's other models.
    pub borrowed: &'s [Term<'a>],
    /// The arms in which it predicts, which for a model of the treatment is 1.
    pub arms: usize,
}

impl<'a> Sight<'_, 'a> {
    /// The learner of a task, for which the search has `found` these terms.
    pub fn fit(&self, task: Task<'a>, found: &[Term<'a>], job: &Job) -> Result<Learner<'a>> {
        let ridge = Ridge::fit(self.basis(found, job)?, &task, job)?;
        self.learner(task, ridge, job)
    }
}

impl<'a> Source<'a> for Sight<'_, 'a> {
    fn search(&self, task: &Task, job: &Job) -> Result<Vec<Term<'a>>> {
        self.setting.search(task, job)
    }

    fn basis(&self, found: &[Term<'a>], job: &Job) -> Result<Basis<'a>> {
        let (cohort, mut basis) = (self.setting.cohort, self.setting.basis(&[]).with(found, self.borrowed));
        if self.setting.by_means {
            let masses: Vec<f64> = cohort.entries().map(|entry| cohort.mass(entry)).collect();
            let arms = (1..self.arms)
                .map(|arm| cohort.arm.iter().map(|&own| f32::from(own as usize == arm)).collect());
            basis.add_means(&cohort.stratum, &masses, arms, job)?;
        }
        Ok(basis)
    }

    fn learner(&self, task: Task<'a>, ridge: Ridge<'a>, job: &Job) -> Result<Learner<'a>> {
        let Setting { cohort, strata, shares, codes, .. } = self.setting;
        let features = cohort
            .features
            .iter()
            .chain(strata)
            .chain(&shares[..shares.len().min(self.arms - 1)])
            .chain(codes);
        Learner::new(task, ridge, features, cohort.terms.as_ref(), self.folds, job)
    }
}

/// The terms that go most with both the arm and the outcome. Trees can find what pairs of them do.
fn leading_codes(cohort: &Cohort) -> Vec<Feature> {
    let Some(terms) = &cohort.terms else { return Vec::new() };
    let deviations = cohort.deviations(0);
    let totals = |value: &dyn Fn(usize) -> f64| {
        terms.totals(cohort.entries().map(|at| (at, cohort.mass(at) * value(at))))
    };
    let (outcome, mut treatment) = (totals(&|at| deviations[at]), vec![0.0; terms.people.len()]);
    for (arm, share) in cohort.shares().into_iter().enumerate().skip(1) {
        let own = totals(&|at| f64::from(cohort.arm[at] as usize == arm) - share);
        treatment.iter_mut().zip(own).for_each(|(sum, own)| *sum += own.abs());
    }
    let strength = |term: &usize| (outcome[*term].abs() * treatment[*term] / terms.people[*term]) as f32;
    let mut chosen: Vec<usize> = (0..outcome.len()).collect();
    chosen.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
    chosen.truncate(LEADING_CODES);
    if outcome.len() > MANY_TERMS {
        // The people held out helped to choose them, so the trees would trust a chance finding, and add noise that
        // no residual shows. Of p products of two z-scores, hardly one passes log p.
        let spread = |value: &dyn Fn(usize) -> f64| {
            let squares = cohort.entries().map(|at| cohort.mass(at) * cohort.weights[at] * value(at).powi(2));
            (squares.sum::<f64>() / cohort.people()).sqrt()
        };
        let shares = cohort.shares();
        let of_arm = |arm: usize| spread(&|at| f64::from(cohort.arm[at] as usize == arm) - shares[arm]);
        let chance = spread(&|at| deviations[at]) * (1..cohort.arms).map(of_arm).sum::<f64>();
        chosen.retain(|term| f64::from(strength(term)) > chance * (outcome.len() as f64).ln());
        let mut others: Vec<usize> = (0..outcome.len()).filter(|term| !chosen.contains(term)).collect();
        others.sort_by(|&a, &b| terms.people[b].total_cmp(&terms.people[a]));
        chosen.extend(others.into_iter().take(LEADING_CODES - chosen.len()));
    }
    terms.features(&chosen, &cohort.counts)
}
