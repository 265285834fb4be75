//! Rubin's (1987) rules for fits to several imputations, with Barnard and Rubin's (1999) degrees of freedom.

use super::fit::{joint, Test};
use super::Inference;
use crate::math::{f_tail, mean_and_sd, square};
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// One quantity's estimate in each imputation.
pub fn pool(each: &[Inference], level: f64) -> Inference {
    let count = each.len() as f64;
    let mean = |value: fn(&Inference) -> f64| each.iter().map(value).sum::<f64>() / count;
    let (estimate, sd) = mean_and_sd(&Vec::from_iter(each.iter().map(|own| own.estimate)));
    let between = (1.0 + 1.0 / count) * sd * sd;
    let (total, complete) = (mean(|own| own.se * own.se) + between, mean(|own| own.df));
    let missing = if between > 0.0 { between / total } else { 0.0 };
    let observed = (1.0 - 2.0 / (complete + 3.0)) * complete * (1.0 - missing);
    Inference::wald(estimate, total.sqrt(), 1.0 / (missing * missing / (count - 1.0) + 1.0 / observed), level)
}

/// Several quantities in one imputation, with the square matrix of their covariances.
#[derive(Clone, Copy)]
pub struct Imputed<'a> {
    pub estimates: &'a [f64],
    pub covariance: &'a [f64],
    pub df: &'a [f64],
}

/// Ū + (1 + 1/m)·B.
pub fn total_covariance(all: &[Imputed]) -> Vec<f64> {
    let (count, size) = (all.len() as f64, all[0].estimates.len());
    let means =
        Vec::from_iter((0..size).map(|at| all.iter().map(|own| own.estimates[at]).sum::<f64>() / count));
    square(size, |a, b| {
        let between = |own: &Imputed| {
            (own.estimates[a] - means[a]) * (own.estimates[b] - means[b]) * (count + 1.0) / (count - 1.0)
        };
        all.iter().map(|own| own.covariance[a * size + b] + between(own)).sum::<f64>() / count
    })
}

/// The test that the first of each of the `pairs` equals the second, or is 0 if it has none.
pub fn test_equal(all: &[Imputed], pairs: &[(usize, Option<usize>)]) -> Option<Test> {
    let size = all[0].estimates.len();
    let covariance = |matrix: &[f64], a: usize, b: usize| {
        let signed =
            |at: usize| [(pairs[at].0, 1.0)].into_iter().chain(pairs[at].1.map(|other| (other, -1.0)));
        signed(a)
            .flat_map(|(row, x)| signed(b).map(move |(column, y)| x * y * matrix[row * size + column]))
            .sum::<f64>()
    };
    let pooled = |at: usize| {
        let (first, second) = pairs[at];
        let one = |own: &Imputed| Inference {
            se: covariance(own.covariance, at, at).sqrt(),
            df: own.df[first].min(own.df[second.unwrap_or(first)]),
            ..Inference::point(own.estimates[first] - second.map_or(0.0, |other| own.estimates[other]))
        };
        pool(&Vec::from_iter(all.iter().map(one)), 0.95)
    };
    let (mut contrasts, total) = (Vec::from_iter((0..pairs.len()).map(pooled)), total_covariance(all));
    let df = contrasts.iter().map(|own| own.df).fold(f64::INFINITY, f64::min);
    contrasts.iter_mut().for_each(|own| own.df = df);
    let correlations =
        square(pairs.len(), |a, b| covariance(&total, a, b) / (contrasts[a].se * contrasts[b].se));
    joint(&contrasts, &correlations)
}

/// One p-value from those of a test on `df` degrees of freedom: the D2 of Li, Meng, Raghunathan and Rubin (1991).
pub fn pool_p_values(each: &[f64], df: f64) -> f64 {
    let Some(chi) = ChiSquared::new(df).ok().filter(|_| each.iter().all(|p| (0.0..=1.0).contains(p))) else {
        return f64::NAN;
    };
    let (count, roots) =
        (each.len() as f64, Vec::from_iter(each.iter().map(|p| chi.inverse_cdf(1.0 - p.max(1e-14)).sqrt())));
    let increase = (1.0 + 1.0 / count) * mean_and_sd(&roots).1.powi(2);
    let mean = roots.iter().map(|root| root * root).sum::<f64>() / count;
    let statistic = (mean / df - (count + 1.0) / (count - 1.0) * increase) / (1.0 + increase);
    f_tail(statistic, df, df.powf(-3.0 / count) * (count - 1.0) * (1.0 + 1.0 / increase).powi(2))
}
