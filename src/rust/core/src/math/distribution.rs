//! Tail areas and quantiles.

use statrs::function::{beta::checked_beta_reg, erf, gamma::checked_gamma_ur};
use std::f64::consts::SQRT_2;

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
    // The log of the tail is nearly straight in log q, so secants from a series' guess converge fast.
    let miss = |log_q: f64| (two_sided_tail(log_q.exp(), df) / tail).ln();
    let guess =
        z * (1.0 + (z * z + 1.0) / (4.0 * df) + (5.0 * z.powi(4) + 16.0 * z * z + 3.0) / (96.0 * df * df));
    let mut last = (guess.ln(), miss(guess.ln()));
    let mut at = last.0 + 1e-3f64.copysign(last.1);
    for _ in 0..60 {
        let here = miss(at);
        let step = (here * (last.0 - at) / (here - last.1)).clamp(-4.0, 4.0);
        if step.is_nan() || here == last.1 {
            break;
        }
        (last, at) = ((at, here), at + step);
        if step.abs() < 1e-11 {
            break;
        }
    }
    at.exp()
}

/// Wilson's limits for a share seen among `size` people, at the quantile `q`.
pub fn wilson(share: f64, size: f64, q: f64) -> [f64; 2] {
    let pull = q * q / size;
    let spread = (pull * (share * (1.0 - share) + pull / 4.0)).sqrt();
    [-spread, spread].map(|side| (share + pull / 2.0 + side) / (1.0 + pull))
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
