//! The E-value of VanderWeele and Ding (2017): RR + √(RR·(RR − 1)) for RR ≥ 1.

/// The E-values of a log risk ratio and of its interval's end nearer to no effect.
pub fn evalues(estimate: f64, low: f64, high: f64) -> [f64; 2] {
    let evalue = |log_ratio: f64| {
        let ratio = log_ratio.abs().exp();
        ratio + (ratio * (ratio - 1.0)).sqrt()
    };
    let nearer = if low.is_nan() || high.is_nan() { f64::NAN } else { low.max(0.0).min(high) };
    [evalue(estimate), evalue(nearer)]
}
