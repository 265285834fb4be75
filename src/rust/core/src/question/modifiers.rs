//! The columns along which an effect may vary, and their terms.

use super::compared::Person;
use crate::model::Covariate;
use crate::runtime::{Error, Job, Result};

/// Each level of a category, or of a measurement with two values, needs this many people in each arm.
const PEOPLE_FOR_LEVEL: f64 = 10.0;
/// A measurement with more values than this may bend.
const VALUES_FOR_BENDS: usize = 5;
/// Where a restricted cubic spline with three degrees of freedom has its knots (Harrell, 2015, section 2.4.6).
const KNOTS: [f64; 4] = [0.05, 0.35, 0.65, 0.95];
/// Its curve is given at this many points, between these quantiles.
const POINTS: (usize, [f64; 2]) = (25, [0.025, 0.975]);

pub struct Modifier {
    /// For each person: their measurement, or the number of their level.
    pub values: Vec<f64>,
    pub is_category: bool,
    /// The distinct values in order, each with its people in each arm.
    pub distinct: Vec<(f64, [f64; 2])>,
    /// Of a measurement, by head count.
    mean: f64,
    pub sd: f64,
}

/// Columns that span a constant, with their values at the `points` of a modifier.
pub struct Along {
    pub columns: Vec<f64>,
    pub points: Vec<f64>,
    pub at_points: Vec<Vec<f64>>,
}

impl Modifier {
    /// `place` is its place among the modifiers, for an error to name. No value is missing.
    pub fn new(covariate: &Covariate, place: usize, people: &[Person], job: &Job) -> Result<Modifier> {
        let value = |own: &Person| match covariate {
            Covariate::Measurement(all) => all[own.row as usize] + 0.0,
            Covariate::Category(column) => column.code(own.row as usize) as f64,
            Covariate::Sets(_) => 0.0,
        };
        let values = Vec::from_iter(people.iter().map(value));
        let arms = |own: &Person| [false, true].map(|arm| own.count * f64::from(own.is_treated == arm));
        let mut distinct = Vec::from_iter(values.iter().copied().zip(people.iter().map(arms)));
        job.sort(&mut distinct, &|a, b| a.0.total_cmp(&b.0))?;
        distinct.dedup_by(|next, kept| {
            (0..2).for_each(|arm| kept.1[arm] += f64::from(next.0 == kept.0) * next.1[arm]);
            next.0 == kept.0
        });
        let is_category = !matches!(covariate, Covariate::Measurement(_));
        let is_thin = distinct.iter().flat_map(|own| own.1).any(|people| people < PEOPLE_FOR_LEVEL);
        if distinct.len() < 2 || (is_thin && (is_category || distinct.len() == 2)) {
            return Err(Error::ThinModifier(place));
        }
        let total = |of: &dyn Fn(f64) -> f64| {
            distinct.iter().map(|own| (own.1[0] + own.1[1]) * of(own.0)).sum::<f64>()
        };
        let mean = total(&|value| value) / total(&|_| 1.0);
        let sd = (total(&|value| (value - mean).powi(2)) / total(&|_| 1.0)).sqrt();
        Ok(Modifier { values, is_category, distinct, mean, sd })
    }

    pub fn z(&self, value: f64) -> f64 {
        (value - self.mean) / self.sd
    }

    pub fn can_bend(&self) -> bool {
        !self.is_category && self.distinct.len() > VALUES_FOR_BENDS
    }

    /// The least value that this share of the people are at or under.
    pub fn quantile(&self, share: f64) -> f64 {
        let mut left = share * self.distinct.iter().flat_map(|own| own.1).sum::<f64>();
        let reaches = |own: &&(f64, [f64; 2])| {
            left -= own.1[0] + own.1[1];
            left <= 0.0
        };
        self.distinct.iter().find(reaches).unwrap_or(&self.distinct[self.distinct.len() - 1]).0
    }

    /// The values that have an indicator: a category's, but for the first. A measurement has a slope instead.
    pub fn indicated(&self) -> impl Iterator<Item = f64> + '_ {
        self.distinct[1..].iter().map(|own| own.0).filter(|_| self.is_category)
    }

    /// Its z-score, or its indicators.
    pub fn plain_terms(&self, value: f64) -> impl Iterator<Item = f64> + '_ {
        let slope = (!self.is_category).then(|| self.z(value));
        self.distinct[1..if self.is_category { self.distinct.len() } else { 1 }]
            .iter()
            .map(move |own| f64::from(own.0 == value))
            .chain(slope)
    }

    /// A spline where its knots are distinct, and otherwise its plain terms.
    pub fn along(&self) -> Along {
        let knots = KNOTS.map(|share| self.z(self.quantile(share)));
        let is_spline = self.can_bend() && knots.windows(2).all(|pair| pair[0] < pair[1]);
        let terms = |value: f64| {
            let cubic = |at: usize| {
                let [own, last] = [knots[at], knots[3]].map(|knot| (self.z(value) - knot).max(0.0).powi(3));
                (own - last) / (knots[3] - knots[at])
            };
            let bends = is_spline.then(|| [cubic(0) - cubic(2), cubic(1) - cubic(2)]);
            [1.0].into_iter().chain(self.plain_terms(value)).chain(bends.into_iter().flatten())
        };
        let [low, high] = POINTS.1.map(|share| self.quantile(share));
        let points: Vec<f64> = match self.can_bend() && low < high {
            true => (0..POINTS.0).map(|at| low + (high - low) * at as f64 / (POINTS.0 - 1) as f64).collect(),
            false if self.can_bend() => vec![low],
            false => self.distinct.iter().map(|own| own.0).collect(),
        };
        Along {
            columns: self.values.iter().flat_map(|&value| terms(value)).collect(),
            at_points: points.iter().map(|&value| terms(value).collect()).collect(),
            points,
        }
    }
}
