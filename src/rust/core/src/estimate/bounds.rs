//! Bounds on the ATE of a bounded outcome, with no assumption about the strata.
//!
//! On the outcome's [0, 1] scale the lower bound is Σ z / n, where
//! z = Ȳ1·(T + C·h1) + (1 − Ȳ0)·(C + T·h0) − (T + C). The upper bound is minus
//! the lower bound for the outcome 1 − Y.

use super::reach::{Reach, Tuning};
use crate::data::profile::{Cohort, Profile};
use crate::data::rows::Group;
use crate::data::table::Size;
use crate::inference::cluster::{sums_without_each, Deviations};
use crate::inference::interval::{Caution, FEW_DF};
use crate::inference::variance::{self, Affine};
use crate::math::distribution::critical_value;
use crate::report::diagnosis::few_events;
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;
use crate::{ARMS, CONTROL, TREATED};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BoundsMethod {
    Moment,
    Manski,
}

/// In the outcome's units. Each pair is the lower end, then the upper.
#[derive(Clone, Debug)]
pub struct Bounds {
    pub ends: [f64; 2],
    pub se: [f64; 2],
    pub df: f64,
    /// The width of the outcome's range, which no effect can exceed.
    pub width: f64,
    pub cautions: Vec<Caution>,
}

impl Bounds {
    pub fn clipped_ends(&self) -> [f64; 2] {
        self.ends.map(|end| end.clamp(-self.width, self.width))
    }

    pub fn interval(&self, level: f64) -> [f64; 2] {
        let q = critical_value(level, self.df);
        [self.ends[0] - q * self.se[0], self.ends[1] + q * self.se[1]]
            .map(|end| end.clamp(-self.width, self.width))
    }
}

pub fn bounds(group: &Group, method: BoundsMethod, range: [f64; 2], job: &Job) -> Result<Bounds> {
    if !group.profile.has_overlap() {
        return Err(Error::NoOverlap);
    }
    bounds_of_any(group, method, range, job)
}

/// `bounds`, even where no stratum has both arms.
pub fn bounds_of_any(
    group: &Group,
    method: BoundsMethod,
    [least, most]: [f64; 2],
    job: &Job,
) -> Result<Bounds> {
    let (profile, width) = (&group.profile, most - least);
    let (lower, lower_se) = Side::new(profile, method, least, 1.0 / width).estimate(group, job)?;
    let (flipped, upper_se) = Side::new(profile, method, most, -1.0 / width).estimate(group, job)?;
    let ends = if lower > -flipped { [(lower - flipped) / 2.0; 2] } else { [lower, -flipped] };
    let clusters = group.clustered().and_then(|sample| sample.clusters.as_ref());
    let df = clusters.map_or(f64::INFINITY, |clusters| clusters.len() as f64 - 1.0);
    let least_df = df.min(variance::degrees_of_freedom(profile, &Reach::IfSeen, Size::total_weight));
    let caution = if (lower_se + upper_se).is_nan() {
        Some(clusters.map_or(Caution::DominantStratum, |_| Caution::DominantCluster))
    } else if lower_se.min(upper_se) <= 1e-14 {
        Some(Caution::NoVariation)
    } else {
        (least_df < FEW_DF).then_some(Caution::FewDf(least_df)).or_else(|| few_events(profile, |_| true))
    };
    let se = [lower_se * width, upper_se * width];
    Ok(Bounds { ends: ends.map(|end| end * width), se, df, width, cautions: caution.into_iter().collect() })
}

/// The lower bound for the outcome y = slope·(Y − zero).
struct Side {
    reach: Reach,
    /// Measured from the origin.
    zero: f64,
    slope: f64,
}

impl Side {
    fn new(profile: &Profile, method: BoundsMethod, zero: f64, slope: f64) -> Side {
        let zero = zero - profile.origin;
        if method == BoundsMethod::Manski {
            return Side { reach: Reach::IfSeen, zero, slope };
        }
        let mut tuning = Tuning::default();
        for pool in &profile.pools {
            let y = pool.cohort.mean.map(|mean| slope * (mean - zero));
            let squares = pool.between.map(|between| slope * slope * between);
            tuning.add(TREATED, &pool.cohort, y[TREATED], squares[TREATED]);
            tuning.add(CONTROL, &pool.cohort, 1.0 - y[CONTROL], squares[CONTROL]);
        }
        Side { reach: Reach::Polynomial(tuning.b()), zero, slope }
    }

    /// z − bound·(T + C).
    fn residual(&self, size: &Size, bound: f64) -> Affine {
        let spoken_for = ARMS.map(|arm| size.weight[arm] + size.weight[1 - arm] * self.reach.h(arm, size));
        Affine {
            constant: spoken_for[CONTROL] - (1.0 + bound) * size.total_weight(),
            slope: [-self.slope * spoken_for[CONTROL], self.slope * spoken_for[TREATED]],
            centre: [self.zero; 2],
        }
    }

    /// The bound and its standard error.
    fn estimate(&self, group: &Group, job: &Job) -> Result<(f64, f64)> {
        let profile = &group.profile;
        let z = |cohort: &Cohort| cohort.strata * self.residual(&cohort.size, 0.0).at(cohort.mean);
        let bound =
            profile.cohorts().map(|cohort| z(&cohort)).sum::<f64>() / profile.total(Size::total_weight);
        let se = match group.clustered() {
            Some(sample) => {
                let deleted = sums_without_each(sample, |c| [z(c), c.size.total_weight(), 0.0, 0.0], job)?;
                Deviations::new(&deleted, |[z, n, ..]| (n > 0.0).then(|| z / n)).map(|d| d.standard_error())
            }
            None => variance::standard_error(profile, &self.reach, Size::total_weight, |size| {
                self.residual(size, bound)
            }),
        };
        Ok((bound, se.unwrap_or(f64::NAN)))
    }
}
