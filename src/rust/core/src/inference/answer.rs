//! Estimates with their whole covariance, whatever the method and the way of sampling.

use super::concentration::Concentration;
use super::interval::{Inference, FEW_DF};
use super::jackknife::Replicates;
use crate::estimate::{check, Target};
use crate::math::{add_to, critical_value, dot, square};
use crate::runtime::{Caution, Result};

/// A part of the covariance that neither the jackknife nor the bootstrap shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Component {
    /// What a model's penalty, or an estimator's tuning, may hide.
    Model,
    /// The noise of the few who stand for many, and seldom have the event.
    LargeWeights,
    /// The chance in the assignment of folds.
    Splits,
}

#[derive(Clone, Debug, Default)]
pub struct Answer {
    /// The estimates of which the targets are functions, from the `origin`.
    pub means: Vec<f64>,
    pub origin: f64,
    pub targets: Vec<Target>,
    /// Each target's value.
    pub values: Vec<Result<f64>>,
    /// The targets' square matrix. It is NaN where one stratum or cluster carries an estimate.
    pub covariance: Vec<f64>,
    /// The parts that were added to it.
    pub components: Vec<(Component, Vec<f64>)>,
    pub df: f64,
    /// Many clusters do not help where few strata can be compared, nor the reverse.
    pub least_df: f64,
    /// The clusters that an arm lies in, if they are so few as to have lowered `df`.
    pub arm_clusters: Option<f64>,
    /// With clusters, each target's deviation for each of them, or for each replicate weight.
    pub deviations: Vec<Vec<f64>>,
}

impl Answer {
    /// It has no covariance until `set_products` or `set_replicated`.
    pub fn new(means: Vec<f64>, targets: Vec<Target>, origin: f64, df: f64) -> Answer {
        let values = targets.iter().map(|target| target.value(|at| means[at], origin)).collect();
        Answer { means, origin, targets, values, df, least_df: df, ..Answer::default() }
    }

    /// Each target's derivative in each of `sums`. `add_slopes` adds a multiple of one mean's.
    pub fn slopes(&self, sums: &[f64], add_slopes: impl Fn(usize, f64, &mut [f64])) -> Vec<Vec<f64>> {
        let of_target = |(target, value): (&Target, &Result<f64>)| {
            let mut slopes = vec![if value.is_ok() { 0.0 } else { f64::NAN }; sums.len()];
            for (output, factor) in target.gradient(&self.means, self.origin) {
                add_slopes(output, factor, &mut slopes);
            }
            slopes
        };
        self.targets.iter().zip(&self.values).map(of_target).collect()
    }

    /// For independent people, from the lower triangle of the products of the targets' influence values.
    pub fn set_products(&mut self, triangle: &[f64]) {
        let count = self.targets.len();
        self.covariance = square(count, |row, column| triangle[row.max(column) * count + row.min(column)]);
    }

    /// For clusters or a survey. `mean` gives one mean from those sums of a replicate that come from `start` on.
    pub fn set_replicated(
        &mut self,
        replicates: &Replicates,
        start: usize,
        few: Option<Concentration>,
        mean: impl Fn(&[f64], usize) -> f64,
    ) {
        let deviations = self.targets.iter().zip(&self.values).map(|(target, estimate)| {
            replicates.deviations(estimate.ok()?, |all| {
                check(&all[start..])
                    .and_then(|()| target.value(|at| mean(&all[start..], at), self.origin))
                    .ok()
            })
        });
        self.deviations = deviations.map(Option::unwrap_or_default).collect();
        let product = |a: &[f64], b: &[f64]| if a.is_empty() || b.is_empty() { f64::NAN } else { dot(a, b) };
        self.covariance =
            square(self.targets.len(), |a, b| product(&self.deviations[a], &self.deviations[b]));
        (self.df, self.least_df) =
            (few.map_or(replicates.df, |few| few.df), replicates.df.min(self.least_df));
        self.arm_clusters = few.map(|few| few.clusters);
    }

    pub fn se(&self, target: usize) -> f64 {
        self.covariance[target * (self.values.len() + 1)].sqrt()
    }

    pub fn correlation(&self, a: usize, b: usize) -> f64 {
        self.covariance[a * self.values.len() + b] / (self.se(a) * self.se(b))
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

    /// The targets' square matrix, by the delta method from the `covariance` of two means.
    pub fn delta(&self, covariance: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let slopes = |at: usize| self.targets[at].gradient(&self.means, self.origin);
        square(self.targets.len(), |row, column| {
            let pairs = slopes(row).map(|left| slopes(column).map(|right| (left, right)));
            pairs.as_flattened().iter().map(|&((a, x), (b, y))| x * y * covariance(a, b)).sum()
        })
    }

    /// The same, from the means' square matrix.
    pub fn of_means(&self, matrix: &[f64]) -> Vec<f64> {
        self.delta(|a, b| matrix[a * self.means.len() + b])
    }

    pub fn add(&mut self, component: Component, covariance: Vec<f64>) {
        add_to(&mut self.covariance, &covariance);
        self.components.push((component, covariance));
    }

    /// The standard error that one component adds to a target's.
    pub fn se_from(&self, component: Component, target: usize) -> f64 {
        let own = self.components.iter().filter(|own| own.0 == component);
        own.map(|own| own.1[target * (self.values.len() + 1)]).sum::<f64>().max(0.0).sqrt()
    }

    /// Takes each standard error of `other` that is larger.
    pub fn widen(&mut self, other: &Answer) {
        let count = self.values.len();
        for target in 0..count {
            let (own, wider) = (self.se(target), other.se(target));
            if wider > own {
                self.scale_error(target, if own > 0.0 { wider / own } else { 1.0 });
                self.covariance[target * (count + 1)] = other.covariance[target * (count + 1)];
            }
        }
    }

    /// A standard error as small as the rounding of the means is 0.
    pub fn clear_rounding(&mut self) {
        for at in 0..self.targets.len() {
            let slopes = self.targets[at].gradient(&self.means, self.origin);
            let parts = slopes.map(|(output, slope)| (slope * self.means[output]).abs());
            if self.se(at) <= 1e-13 * (parts[0] + parts[1]) {
                self.scale_error(at, 0.0);
            }
        }
    }

    fn scale_error(&mut self, target: usize, factor: f64) {
        let count = self.values.len();
        for other in 0..count {
            self.covariance[target * count + other] *= factor;
            self.covariance[other * count + target] *= factor;
        }
    }
}
