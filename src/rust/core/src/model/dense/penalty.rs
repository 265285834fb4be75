//! A penalty for each kind of term, found by repeating λ ← φ·df / ‖β‖² (MacKay, 1992), where df is the kind's
//! effective number of coefficients and φ the dispersion of the score.

use super::design::Design;
use super::term::Kind;
use crate::math::Factor;

/// Each kind starts with coefficients of this variance, and keeps a little faith in it: as if it had
/// `PRIOR_DF` more coefficients of that size, or less where the noise is less. No kind can then be shrunk away by chance.
const PRIOR_VARIANCE: f64 = 0.04;
const PRIOR_DF: f64 = 0.2;
/// Keeps an intercept finite in an arm that has no events.
const INTERCEPT_PENALTY: f64 = 0.02;
/// The share of the Hessian's diagonal that is added to it, to outweigh single precision's rounding.
const JITTER: f64 = 1e-6;

pub struct Penalty {
    /// The coefficients of each kind, main and by arm, and their variance.
    kinds: Vec<(Vec<usize>, f64)>,
    /// Λ, for each coefficient.
    pub each: Vec<f64>,
}

pub struct Tuned {
    /// The effective number of penalised coefficients, before tuning.
    pub df: f64,
    /// About how far that will move.
    pub change: f64,
}

impl Penalty {
    pub fn new(design: &Design) -> Penalty {
        let mut kinds: Vec<((Kind, bool), Vec<usize>)> = Vec::new();
        for (at, each) in design.coefficients.iter().enumerate() {
            let key = (design.basis.terms[each.term].kind, each.contrast > 0);
            match kinds.iter_mut().find(|kind| kind.0 == key) {
                Some(kind) => kind.1.push(at),
                None => kinds.push((key, vec![at])),
            }
        }
        kinds.retain(|((kind, _), _)| *kind != Kind::Intercept);
        let kinds = kinds.into_iter().map(|(_, members)| (members, PRIOR_VARIANCE)).collect();
        Penalty { kinds, each: vec![0.0; design.coefficients.len()] }
    }

    /// Sets Λ, and gives the factor of `gram` + Λ. Only the lower triangle is read.
    pub fn settle(&mut self, gram: &[f64], dispersion: f64) -> Factor {
        let size = self.each.len();
        self.each.fill(INTERCEPT_PENALTY * dispersion.min(1.0));
        for (members, variance) in &self.kinds {
            members
                .iter()
                .for_each(|&at| self.each[at] = dispersion / variance + JITTER * gram[at * size + at]);
        }
        self.factor(gram, size)
    }

    /// The factor of `gram` + Λ for the first `size` coefficients.
    pub fn factor(&self, gram: &[f64], size: usize) -> Factor {
        Factor::new(size, |row, column| {
            gram[row * size + column] + if row == column { self.each[row] } else { 0.0 }
        })
    }

    /// Sets each kind's variance to ‖β‖² / df.
    pub fn tune(&mut self, factor: &Factor, beta: &[f64], dispersion: f64) -> Tuned {
        let (inverse, mut df, mut change) = (factor.inverse_diagonal(), 0.0, 0.0);
        for (members, variance) in &mut self.kinds {
            let shares = || members.iter().map(|&at| (1.0 - self.each[at] * inverse[at]).clamp(0.0, 1.0));
            let squares: f64 = members.iter().map(|&at| beta[at].powi(2)).sum();
            let next = (squares + PRIOR_DF * PRIOR_VARIANCE * dispersion.min(1.0))
                / (shares().sum::<f64>() + PRIOR_DF);
            df += shares().sum::<f64>();
            change +=
                (next / *variance).ln().abs() * shares().map(|share| share * (1.0 - share)).sum::<f64>();
            *variance = next;
        }
        Tuned { df, change }
    }

    /// β′Λβ / 2.
    pub fn cost(&self, beta: &[f64]) -> f64 {
        beta.iter().zip(&self.each).map(|(beta, penalty)| penalty * beta * beta / 2.0).sum()
    }

    /// Takes Λβ from a score.
    pub fn subtract_gradient(&self, beta: &[f64], score: &mut [f64]) {
        score
            .iter_mut()
            .zip(self.each.iter().zip(beta))
            .for_each(|(own, (penalty, beta))| *own -= penalty * beta);
    }
}
