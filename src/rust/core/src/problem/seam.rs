//! What a problem says of itself. Folds, splits, weights, the jackknife, clusters, surveys and degrees of
//! freedom are the same for all, and `infer` has them.

use crate::cohort::{Cohort, CrossFit, Nuisance, Setting, Weighting};
use crate::data::Table;
use crate::estimate::estimator::WEIGHT;
use crate::estimate::Estimand;
use crate::inference::Spec;
use crate::outcome::Horizon;
use crate::runtime::{Caution, Job, Result};

/// One subgroup, and what is asked of it.
pub struct Study<'a> {
    pub models: CrossFit<'a>,
    /// The table from which their cohort was made, which knows how its people were drawn.
    pub sampled: &'a Table<'a>,
    /// The cohort's strata, in which a record's row is its entry.
    pub strata: Table<'static>,
    pub spec: Spec,
    /// For a time to an event.
    pub horizons: &'a [Horizon],
}

impl<'a> Study<'a> {
    pub fn new(
        setting: &'a Setting,
        sampled: &'a Table<'a>,
        spec: Spec,
        horizons: &'a [Horizon],
    ) -> Result<Self> {
        Ok(Study { models: CrossFit::new(setting)?, sampled, strata: setting.cohort.table(), spec, horizons })
    }

    /// Those that have an estimate, which another population has not.
    pub fn arms(&self) -> usize {
        match self.spec.estimand {
            Estimand::Added { arm, .. } => arm,
            _ => self.models.cohort.arms,
        }
    }
}

/// Problems that have the same models, as the times of a curve do. They share the splits and the weights.
pub type Problems<'a> = Vec<Box<dyn Problem + 'a>>;

/// Fits the models to the whole of a cohort.
pub type Pose = for<'a> fn(&mut Study<'a>, &Job) -> Result<Problems<'a>>;

pub struct Kind {
    pub name: &'static str,
    /// R's names for the responses that follow the outcome in the cohort.
    pub responses: &'static [&'static str],
    pub pose: Pose,
}

/// What the models say of each entry: in one split, or on average over the splits.
pub struct Fitted {
    pub weighting: Weighting,
    /// Those of each of the problem's nuisances.
    pub predictions: Vec<Vec<f64>>,
}

pub trait Problem: Send + Sync {
    /// Its models, beside that of the treatment.
    fn nuisances(&self) -> Vec<&dyn Nuisance>;

    /// The numbers in a stratum's tally, and the number of sums. Its own sums start at `OWN`.
    fn widths(&self) -> [usize; 2];

    /// Adds to their stratum's tally some people of an entry, who have this sampling weight in all.
    fn tally(&self, fitted: &Fitted, entry: usize, weight: f64, tally: &mut [f64]);

    /// Sets what a stratum adds to the sums, given whether it holds every arm, and returns its weight ω.
    /// The terms start as zeros.
    fn terms(&self, tally: &[f64], complete: bool, terms: &mut [f64]) -> f64;

    /// Why sums that have some weight still give no estimate.
    fn check(&self, _sums: &[f64]) -> Result<()> {
        Ok(())
    }

    /// An arm's estimate, which is a smooth function of the sums.
    fn estimate(&self, sums: &[f64], arm: usize) -> f64;

    /// Adds `factor` times its derivative in each sum. By default that is a central difference.
    fn add_slopes(&self, sums: &[f64], arm: usize, factor: f64, slopes: &mut [f64]) {
        let (mut moved, scale) = (sums.to_vec(), sums[WEIGHT]);
        for (at, slope) in slopes.iter_mut().enumerate() {
            let step = 1e-5 * if sums[at] == 0.0 { scale } else { sums[at].abs() };
            let [less, more] = [-step, step].map(|step| {
                moved[at] = sums[at] + step;
                self.estimate(&moved, arm)
            });
            moved[at] = sums[at];
            *slope += factor * (more - less) / (2.0 * step);
        }
    }

    /// An entry's outcome as it is predicted in an arm. By default the first nuisance is its regression.
    fn predicted(&self, cohort: &Cohort, fitted: &Fitted, entry: usize, arm: usize) -> f64 {
        cohort.responses[0].frame.origin + fitted.predictions[0][entry * cohort.arms + arm]
    }

    /// Each entry's outcome, if the models work that out too.
    fn pseudo_outcomes(&self, _: &Fitted) -> Option<Vec<f64>> {
        None
    }

    /// Where some outcomes were not seen, what multiplies each entry's weight v, given the nuisances' `predictions`.
    fn kept(&self, _predictions: &[Vec<f64>]) -> Option<Vec<f64>> {
        None
    }

    /// Whether an arm's estimate means anything alone, or only beside the reference's.
    fn has_arm_means(&self) -> bool {
        true
    }

    /// Whether it weighs the people of each set by models of its own. The weights of `Fitted` then serve only to show how
    /// far the arms overlap.
    fn is_within_sets(&self) -> bool {
        false
    }

    /// Whether the covariance with the other problems of its kind is wanted. They then have one shape.
    fn can_stack(&self) -> bool {
        false
    }

    fn units(&self) -> Units {
        Units::default()
    }

    /// The nearest value that an arm's estimate can have.
    fn nearest(&self, estimate: f64) -> f64 {
        estimate
    }

    /// Makes the terms count each person's influence through the models, if they can. Gives the square matrix of
    /// the arms' covariances that the models' penalties hide.
    fn count_model_noise(&mut self, _: &Fitted, _sums: &[f64], _: &Job) -> Result<Option<Vec<f64>>> {
        Ok(None)
    }

    /// The variance that each arm's people of large weight hide, if any.
    fn hidden_variances(&self, _: &Fitted, _strata: &Table, _: &Job) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }

    fn cautions(&self, _: &Fitted) -> Vec<Caution> {
        Vec::new()
    }
}

/// How a problem's estimates are measured.
#[derive(Clone, Copy, Default)]
pub struct Units {
    /// They are given from this point.
    pub origin: f64,
    /// Where their true values lie, if that is known.
    pub support: Option<[f64; 2]>,
    /// How far rounding may move them.
    pub tolerance: f64,
}
