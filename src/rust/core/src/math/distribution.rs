//! Tail areas and quantiles.

use statrs::function::beta::{checked_beta_reg, ln_beta};
use statrs::function::{erf, gamma::checked_gamma_ur};
use std::f64::consts::SQRT_2;

/// Past this many times z² + 1 degrees of freedom, the series for a t quantile is right to ten digits.
const SERIES_DF: f64 = 100.0;

pub fn normal_quantile(probability: f64) -> f64 {
    -SQRT_2 * erf::erfc_inv(2.0 * probability)
}

/// P(|T| > t) for Student's t; the normal's where `df` is infinite.
pub fn two_sided_tail(t: f64, df: f64) -> f64 {
    if t.is_nan() || df.is_nan() {
        return f64::NAN;
    }
    if df <= 1000.0 {
        return checked_beta_reg(df / 2.0, 0.5, df / (df + t * t)).unwrap_or(f64::NAN);
    }
    // statrs cuts its continued fraction short for large df. Cornish and
    // Fisher's normalising series is then exact to about ten digits.
    let z = if df > 1e15 || t.abs() > 1e6 {
        t.abs()
    } else {
        let a = df - 0.5;
        let y = a * (t * t / df).ln_1p();
        y.sqrt() * (1.0 + (y + 3.0) / (48.0 * a * a))
    };
    erf::erfc(z / SQRT_2)
}

/// The q with P(|T| ≤ q) = `level`.
pub fn critical_value(level: f64, df: f64) -> f64 {
    let tail = 1.0 - level;
    let z = -normal_quantile(tail / 2.0);
    if df.is_infinite() {
        return z;
    }
    if df.is_nan() || df <= 0.0 {
        return f64::NAN;
    }
    // Fisher's series, in powers of 1/df.
    let x = z * z;
    let terms = [
        (x + 1.0) / 4.0,
        ((5.0 * x + 16.0) * x + 3.0) / 96.0,
        (((3.0 * x + 19.0) * x + 17.0) * x - 15.0) / 384.0,
        ((((79.0 * x + 776.0) * x + 1482.0) * x - 1920.0) * x - 945.0) / 92160.0,
    ];
    // The last two can overshoot for a small df.
    let used = &terms[..if df > x + 1.0 { 4 } else { 2 }];
    let guess = z * (1.0 + used.iter().rev().fold(0.0, |sum, term| (sum + term) / df));
    if df > SERIES_DF * (x + 1.0) {
        return guess;
    }
    // The log of the tail is nearly straight in log q, so Newton's steps converge fast.
    let (scale, mut q) = (ln_beta(df / 2.0, 0.5) + df.ln() / 2.0, guess);
    for _ in 0..60 {
        let density = (-scale - (df + 1.0) / 2.0 * (q * q / df).ln_1p()).exp();
        let here = two_sided_tail(q, df);
        let step = ((here / tail).ln() * here / (2.0 * q * density)).clamp(-4.0, 4.0);
        if step.is_nan() {
            break;
        }
        q *= step.exp();
        if step.abs() < 1e-6 {
            break;
        }
    }
    q
}

/// Wilson's limits for a share seen among `size` people, at the quantile `q`.
pub fn wilson(share: f64, size: f64, q: f64) -> [f64; 2] {
    let prior = q * q / size;
    let spread = (prior * (share * (1.0 - share) + prior / 4.0)).sqrt();
    [-spread, spread].map(|side| (share + prior / 2.0 + side) / (1.0 + prior))
}

/// P(F > f) for Fisher's F.
pub fn f_tail(f: f64, df1: f64, df2: f64) -> f64 {
    if f <= 0.0 {
        return 1.0;
    }
    let tail = if df2 > 1e7 {
        checked_gamma_ur(df1 / 2.0, df1 * f / 2.0).ok()
    } else {
        checked_beta_reg(df2 / 2.0, df1 / 2.0, df2 / (df2 + df1 * f)).ok()
    };
    tail.unwrap_or(f64::NAN)
}

/// P(X ≤ seen) for a binomial X. Neither count need be whole.
pub fn binomial_tail(seen: f64, trials: f64, chance: f64) -> f64 {
    checked_beta_reg(trials - seen, seen + 1.0, 1.0 - chance).unwrap_or(1.0)
}

/// A quantile of sorted values, as R's default (type 7) defines it.
pub fn quantile(sorted: &[f64], probability: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else {
        return f64::NAN;
    };
    let position = probability * last as f64;
    let below = position as usize;
    sorted[below] + position.fract() * (sorted[last.min(below + 1)] - sorted[below])
}

/// The mean and the sample standard deviation; NaN where values are too few.
pub fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, if count > 1.0 { (squares / (count - 1.0)).sqrt() } else { f64::NAN })
}

/// Pearson's, of two lists of equal length.
pub fn correlation(left: &[f64], right: &[f64]) -> f64 {
    let ((left_mean, left_sd), (right_mean, right_sd)) = (mean_and_sd(left), mean_and_sd(right));
    let products: f64 = left.iter().zip(right).map(|(l, r)| (l - left_mean) * (r - right_mean)).sum();
    products / ((left.len() as f64 - 1.0) * left_sd * right_sd)
}
