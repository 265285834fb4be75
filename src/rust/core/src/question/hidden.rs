//! How far a confounder that was not measured could move an effect (Cinelli and Hazlett, 2020; Chernozhukov and others, 2022).
//!
//! If it explains the share Ry of the outcome's remaining variation and Rd of the weights', the bias is at most
//! S·√(Ry·Rd / (1 − Rd)). Here S² = R·Q, with R the residual sum of squares within strata and Q = Σ α².

use super::compared::{strata, Compared, Person};
use crate::inference::Inference;

#[derive(Clone, Copy, Debug, Default)]
pub struct Strength {
    pub outcome: f64,
    pub treatment: f64,
    /// For a measured confounder, how far the estimate moves without it.
    pub shift: f64,
}

/// R and Q.
fn spreads(compared: &Compared) -> [f64; 2] {
    let (mut squares, mut products, mut of_arm, mut weights) = (0.0, 0.0, 0.0, 0.0);
    for members in strata(&compared.people) {
        let total = |value: fn(&Person) -> f64| members.iter().map(|own| own.count * value(own)).sum::<f64>();
        let [residual, sign] = [Person::residual, Person::sign].map(|value| total(value) / total(|_| 1.0));
        for own in members {
            let (e, a) = (own.residual() - residual, own.sign() - sign);
            squares += own.count * e * e;
            products += own.count * e * a;
            of_arm += own.count * a * a;
            weights += own.count * own.part * own.part;
        }
    }
    [(squares - products * products / of_arm).max(0.0), weights]
}

/// S.
pub fn scale(compared: &Compared) -> f64 {
    spreads(compared).iter().product::<f64>().sqrt()
}

/// That of a measured confounder, from fits to the same strata with it and without.
///
/// In families the weights hardly depend on any covariate, so Q alone would show nothing. The treatment's share is
/// therefore at least that of its residual which the change in the scores explains.
pub fn benchmark(long: &Compared, short: &Compared) -> Strength {
    let ([r_long, q_long], [r_short, q_short]) = (spreads(long), spreads(short));
    let mut scores = vec![0.0; long.rows.iter().map(|own| own.row as usize + 1).max().unwrap_or(0)];
    long.rows.iter().for_each(|own| scores[own.row as usize] = long.people[own.entry as usize].score);
    let (mut product, mut left, mut moved) = (0.0, 0.0, 0.0);
    for (row, own) in short.rows.iter().map(|row| (row, &short.people[row.entry as usize])) {
        let (gap, change) = (f64::from(own.is_treated) - own.score, scores[row.row as usize] - own.score);
        product += row.count * gap * change;
        left += row.count * gap * gap;
        moved += row.count * change * change;
    }
    let explained = if moved > 0.0 { product.max(0.0).powi(2) / (left * moved) } else { 0.0 };
    Strength {
        outcome: (r_short / r_long - 1.0).clamp(0.0, 1.0),
        treatment: (q_long / q_short - 1.0).max(explained / (1.0 - explained)).clamp(0.0, 1.0),
        shift: short.estimate() - long.estimate(),
    }
}

impl Strength {
    pub fn bound(&self, scale: f64) -> f64 {
        let product = self.outcome * self.treatment;
        let bias = if product > 0.0 { scale * (product / (1.0 - self.treatment)).sqrt() } else { 0.0 };
        bias.max(self.shift.abs())
    }

    /// The `effect` moved towards 0 by the bound, and its interval widened by it on both sides.
    pub fn widen(&self, scale: f64, effect: &Inference) -> Inference {
        let bound = self.bound(scale);
        let estimate = effect.estimate - effect.estimate.signum() * bound;
        Inference { estimate, low: effect.low - bound, high: effect.high + bound, ..*effect }
    }
}

/// The share of both that would move the estimate to 0, and that which would move the interval to hold 0.
pub fn robustness(scale: f64, effect: &Inference) -> [f64; 2] {
    let nearer = if effect.low.is_nan() { f64::NAN } else { effect.low.max(-effect.high).max(0.0) };
    // This form of (√(f⁴ + 4f²) − f²) / 2 keeps its digits for a large f.
    [effect.estimate.abs(), nearer]
        .map(|distance| 2.0 / (1.0 + (1.0 + 4.0 * (scale / distance).powi(2)).sqrt()))
}

/// The outcome's share at which, beside the `treatment`'s, the bound is this `distance`.
pub fn outcome_share(scale: f64, distance: f64, treatment: f64) -> f64 {
    (distance / scale).powi(2) * (1.0 - treatment) / treatment
}
