//! The effect's projection on some columns b that span a constant (Semenova and Chernozhukov, 2021), within strata.
//!
//! β = β₀ + γ. β₀ regresses the predicted effects on b, with the weights t. γ is the slope of the residuals e on s·b/2, where
//! s = ±1, within strata and with the weights |α|, given b and π̂·b. The variance is a sandwich over units, each divided by 1
//! less its leverage. With b = 1, β is the fit's own estimate.

use super::compared::{centre_within_strata, strata, Person};
use crate::inference::Inference;
use crate::math::{add_outer, add_scaled, dot, square, Factor};
use crate::runtime::{ensure_memory, Error, Job, Result};

const LEAST_LEFT: f64 = 0.1;
/// A column that the strata explain but for this share holds only rounding.
const LEAST_WITHIN: f64 = 1e-12;

pub struct Projection {
    /// For each combination of the coefficients that was asked for, with no interval yet.
    pub estimates: Vec<Inference>,
    /// The coefficients' square matrix.
    pub covariance: Vec<f64>,
    pub coefficients: Vec<f64>,
}

/// Each of `count` coefficients alone.
pub fn each_alone(count: usize) -> Vec<Vec<f64>> {
    (0..count).map(|own| (0..count).map(|at| f64::from(at == own)).collect()).collect()
}

/// `columns` has a row of b for each person.
pub fn project(
    people: &[Person],
    columns: &[f64],
    combinations: &[Vec<f64>],
    job: &Job,
) -> Result<Projection> {
    let (q, asked) = (columns.len() / people.len(), combinations.len());
    let m = if q > 1 { 2 * q } else { q };
    let (width, size) = (m + q + 1, m + q);
    ensure_memory(people.len(), 8 * (width + asked + q))?;
    let (mut rows, mut uncentred) = (Vec::with_capacity(people.len() * width), vec![0.0; width]);
    let (mut of_target, mut predicted) = (vec![0.0; q * q], vec![0.0; q]);
    for (step, (own, b)) in people.iter().zip(columns.chunks_exact(q)).enumerate() {
        job.poll(step)?;
        rows.extend(b.iter().copied().chain(b.iter().take(m - q).map(|b| own.score * b)));
        rows.extend(b.iter().map(|b| own.sign() / 2.0 * b).chain([own.residual()]));
        uncentred
            .iter_mut()
            .zip(&rows[step * width..])
            .for_each(|(sum, x)| *sum += own.count * own.part * x * x);
        add_outer(&mut of_target, own.count * own.target, b);
        add_scaled(&mut predicted, own.count * own.target * own.predicted_effect(), b);
    }
    centre_within_strata(people, &mut rows);
    let mut gram = vec![0.0; width * width];
    for (step, (own, row)) in people.iter().zip(rows.chunks_exact(width)).enumerate() {
        job.poll(step)?;
        add_outer(&mut gram, own.count * own.part, row);
    }
    let varies = |at: usize| f64::from(gram[at * (width + 1)] > LEAST_WITHIN * uncentred[at]);
    let (whole, target) = (
        Factor::new(size, |a, b| varies(a) * varies(b) * gram[a * width + b]),
        Factor::new(q, |a, b| of_target[a * q + b]),
    );
    if !(m..size).all(|at| whole.keeps(at)) || !(0..q).all(|at| target.keeps(at)) {
        return Err(Error::Collinear);
    }
    let (slopes, plug_in) = (whole.solve(&gram[size * width..][..size]), target.solve(&predicted));
    let inverse =
        |factor: &Factor, size: usize| Vec::from_iter(each_alone(size).iter().map(|unit| factor.solve(unit)));
    let (of_whole, of_target) = (inverse(&whole, size), inverse(&target, q));

    // For each unit: the influence on each coefficient, the leverage, and Σ L² for each combination.
    let sums = q + 1 + asked;
    let units = people.iter().filter_map(|own| own.unit).max().map_or(0, |last| last as usize + 1);
    let (mut by_unit, mut own_sums, mut solved) = (vec![0.0; units * sums], vec![0.0; sums], vec![0.0; size]);
    let (mut covariance, mut moments) = (vec![0.0; q * q], vec![[0.0; 2]; asked]);
    let mut finish = |sums: &[f64], count: f64| {
        add_outer(&mut covariance, count / (1.0 - sums[q]).max(LEAST_LEFT).powi(2), &sums[..q]);
        moments.iter_mut().zip(&sums[q + 1..]).for_each(|(own, k)| add_scaled(own, count, &[*k, k * k]));
    };
    let mut each = rows.chunks_exact(width).zip(columns.chunks_exact(q)).enumerate();
    for members in strata(people) {
        let weight: f64 = members.iter().map(|own| own.count * own.part).sum();
        for (own, (step, (row, b))) in members.iter().zip(&mut each) {
            job.poll(step)?;
            solved.iter_mut().zip(&of_whole).for_each(|(value, line)| *value = own.part * dot(line, row));
            let (residual, gap) =
                (row[size] - dot(&slopes, row), own.target * (own.predicted_effect() - dot(&plug_in, b)));
            (0..q).for_each(|at| own_sums[at] = solved[m + at] * residual + gap * dot(&of_target[at], b));
            own_sums[q] = dot(&solved, row) + f64::from(own.unit.is_none()) * own.part / weight;
            let each = own_sums[q + 1..].iter_mut().zip(combinations);
            each.for_each(|(k, combination)| *k = dot(combination, &solved[m..]).powi(2));
            match own.unit {
                Some(unit) => add_scaled(&mut by_unit[unit as usize * sums..], own.count, &own_sums),
                None => finish(&own_sums, own.count),
            }
        }
    }
    by_unit.chunks_exact(sums).for_each(|sums| finish(sums, 1.0));
    let covariance = square(q, |a, b| covariance[a.max(b) * q + a.min(b)]);
    let coefficients = Vec::from_iter(plug_in.iter().zip(&slopes[m..]).map(|(a, b)| a + b));
    let estimate = |(own, [sum, squares]): (&Vec<f64>, [f64; 2])| {
        let variance: f64 =
            covariance.chunks_exact(q).zip(own).map(|(line, factor)| factor * dot(line, own)).sum();
        Inference {
            se: variance.max(0.0).sqrt(),
            df: sum * sum / squares,
            ..Inference::point(dot(own, &coefficients))
        }
    };
    Ok(Projection {
        estimates: combinations.iter().zip(moments).map(estimate).collect(),
        covariance,
        coefficients,
    })
}
