//! How an effect varies with some modifiers: by slopes, along each, and by groups of predicted benefit.

use super::compared::Compared;
use super::modifiers::Modifier;
use super::projection::{each_alone, project};
use super::sorting::sort;
use crate::inference::fit::Test;
use crate::inference::Inference;
use crate::math::distribution::two_sided_tail;
use crate::math::{dot, f_tail, Factor};
use crate::model::Covariate;
use crate::runtime::{unless_interrupted, Error, Job, Result};

/// A value of one of the modifiers: a measurement, or the code of a level. A slope in a measurement has NaN.
pub type Point = (usize, f64);

pub struct Benefit {
    /// A measurement's is per unit, and a level's is against the first.
    pub slopes: Vec<(Point, Inference)>,
    /// The test that all are 0.
    pub joint: Option<Test>,
    /// Along each modifier alone.
    pub curves: Vec<(Point, Inference)>,
    /// From the least predicted benefit up.
    pub groups: Vec<Inference>,
    /// One-sided, of whether the benefit rises with its prediction.
    pub p_varies: f64,
}

/// `sign` is 1 if a higher outcome is better, and −1 if a lower is.
pub fn benefit(
    compared: &Compared,
    columns: &[Covariate],
    sign: f64,
    level: f64,
    job: &Job,
) -> Result<Benefit> {
    let people = &compared.people[..];
    let modifiers =
        job.part(10).map(columns.len(), |at| Modifier::new(&columns[at], at, people, &job.inner()))?;
    let with_interval = |own: &Inference| Inference::wald(own.estimate, own.se, own.df, level);

    let points = Vec::from_iter(modifiers.iter().enumerate().flat_map(|(at, own)| {
        own.indicated().chain((!own.is_category).then_some(f64::NAN)).map(move |value| (at, value))
    }));
    let row = |at: usize| {
        [1.0].into_iter().chain(modifiers.iter().flat_map(move |own| own.plain_terms(own.values[at])))
    };
    let mut per_unit = each_alone(points.len() + 1).split_off(1);
    for (factors, &(at, _)) in per_unit.iter_mut().zip(&points).filter(|(_, point)| point.1.is_nan()) {
        factors.iter_mut().for_each(|factor| *factor /= modifiers[at].sd);
    }
    let linear = project(people, &Vec::from_iter((0..people.len()).flat_map(row)), &per_unit, &job.part(5))?;
    let (count, mut slopes) = (points.len(), linear.coefficients[1..].to_vec());
    let joint = Factor::whiten(|a, b| linear.covariance[(a + 1) * (count + 1) + b + 1], &mut [&mut slopes])
        .map(|()| {
            let df = [count as f64, linear.estimates.iter().map(|own| own.df).fold(f64::INFINITY, f64::min)];
            let statistic = dot(&slopes, &slopes) / df[0];
            Test { statistic, df, p_value: f_tail(statistic, df[0], df[1]), parts: count }
        });

    let curves = job.part(3).map(modifiers.len(), |at| {
        let along = modifiers[at].along();
        let found = match unless_interrupted(project(people, &along.columns, &along.at_points, &job.inner()))?
        {
            Err(Error::Collinear) => Vec::new(),
            found => found?.estimates,
        };
        Ok(Vec::from_iter(along.points.iter().map(|&value| (at, value)).zip(found.iter().map(with_interval))))
    })?;
    let sorted = sort(people, &modifiers, sign, job)?;
    let tail = two_sided_tail(sorted[0].statistic(), sorted[0].df) / 2.0;
    Ok(Benefit {
        slopes: points.into_iter().zip(linear.estimates.iter().map(with_interval)).collect(),
        joint,
        curves: curves.concat(),
        groups: sorted[1..].iter().map(with_interval).collect(),
        p_varies: if sorted[0].estimate > 0.0 { tail } else { 1.0 - tail },
    })
}
