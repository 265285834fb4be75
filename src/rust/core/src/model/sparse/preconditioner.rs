//! A cheap stand-in for the inverse of the penalised Hessian. It sets the speed, never the answer.
//!
//! Raw indicators are nearly collinear with the intercept, and pairs with their two indicators. So
//! centre each indicator, and take from each pair its regression on its two. If the confounders were
//! independent, what is left would be orthogonal across confounders, and the inverse within one
//! would be a diagonal plus a term for its commonest level, as in the variance of a log odds ratio.
//! All of this needs only each term's total weight.

use super::penalty::{BY_ARM, MAIN, PAIR};
use super::terms::Terms;
use crate::coding::Interner;
use crate::math::dot;

/// The pairs that join one indicator to the levels of one other confounder make a family.
pub struct Families {
    of_pair: Vec<[usize; 2]>,
    /// Each family's one indicator.
    heads: Vec<usize>,
}

impl Families {
    pub fn new(terms: &Terms) -> Families {
        let mut keys = Interner::default();
        let mut family = |head: usize, other: usize| {
            keys.intern((head as u64) << 32 | terms.indicators[other].group as u64)
        };
        let of_pair = terms.pairs.iter().map(|&[a, b]| [family(a, b), family(b, a)]).collect();
        Families { of_pair, heads: keys.keys().iter().map(|key| (key >> 32) as usize).collect() }
    }
}

struct Pair {
    /// Its share of all the weight.
    share: f64,
    /// Its regression on its two centred indicators.
    slopes: [f64; 2],
    inverse: f64,
    /// The part of its curvature that comes from the data.
    informed: f64,
}

pub struct Preconditioner<'a> {
    terms: &'a Terms,
    families: &'a Families,
    shares: Vec<f64>,
    /// Z′w, laid out as the coefficients.
    weights: Vec<f64>,
    /// One over each arm's weight, or 0 if it has none.
    per_arm: Vec<f64>,
    /// For each group and arm, one over the weight that its indicators leave unexplained.
    per_group: Vec<f64>,
    pairs: Vec<Pair>,
    /// The same for each family.
    per_family: Vec<f64>,
}

impl<'a> Preconditioner<'a> {
    pub fn new(terms: &'a Terms, families: &'a Families, shares: &[f64], weights: Vec<f64>) -> Self {
        let (arms, first_pair) = (shares.len(), terms.design.first_pair());
        let by_indicator = || weights[arms..first_pair].chunks_exact(arms);
        let per_arm = weights[..arms].iter().map(|&weight| reciprocal(weight)).collect();

        let mut left = weights[..arms].repeat(terms.groups);
        for (indicator, weights) in terms.indicators.iter().zip(by_indicator()) {
            let left = &mut left[indicator.group * arms..][..arms];
            left.iter_mut().zip(weights).for_each(|(left, &weight)| *left -= weight * informed(weight));
        }
        let per_group = left.iter().map(|left| 1.0 / (left.max(0.0) + MAIN)).collect();

        let whole = reciprocal(weights[..arms].iter().sum());
        let single: Vec<f64> = by_indicator().map(|weights| weights.iter().sum()).collect();
        let mut left: Vec<f64> = families.heads.iter().map(|&head| single[head]).collect();
        let mut pairs = Vec::with_capacity(terms.pairs.len());
        for ((ends, families), &both) in terms.pairs.iter().zip(&families.of_pair).zip(&weights[first_pair..])
        {
            let [a, b] = ends.map(|end| single[end]);
            let [var_a, var_b] = [a, b].map(|weight| weight * (1.0 - weight * whole).max(0.0) + MAIN);
            let [with_a, with_b] = [a, b].map(|weight| both * (1.0 - weight * whole));
            let cross = both - a * b * whole;
            let scale = reciprocal(var_a * var_b - cross * cross);
            let slopes =
                [(with_a * var_b - with_b * cross) * scale, (with_b * var_a - with_a * cross) * scale];
            let inverse = 1.0 / (both + PAIR);
            pairs.push(Pair { share: both * whole, slopes, inverse, informed: both * inverse });
            families.iter().for_each(|&family| left[family] -= both * both * inverse);
        }
        let per_family = left.iter().map(|left| 1.0 / (left.max(0.0) + MAIN)).collect();
        let shares = shares.to_vec();
        Preconditioner { terms, families, shares, weights, per_arm, per_group, pairs, per_family }
    }

    /// T·B·T′·r, where T undoes the centring and B is the inverse for the centred terms.
    pub fn apply(&self, residual: &[f64]) -> Vec<f64> {
        let arms = self.shares.len();
        let mut result = residual.to_vec();
        let (intercepts, rest) = result.split_at_mut(arms);
        let (effects, pairs) = rest.split_at_mut(self.terms.indicators.len() * arms);
        let weights = || self.weights[arms..].chunks_exact(arms);

        let overall: f64 = intercepts.iter().sum();
        intercepts.iter_mut().zip(&self.per_arm).for_each(|(value, inverse)| *value *= inverse);
        for (effects, weights) in effects.chunks_exact_mut(arms).zip(weights()) {
            (0..arms).for_each(|arm| effects[arm] -= weights[arm] * intercepts[arm]);
        }
        let mut single: Vec<f64> = effects.chunks_exact(arms).map(|effects| effects.iter().sum()).collect();
        for ((value, pair), &[a, b]) in pairs.iter_mut().zip(&self.pairs).zip(&self.terms.pairs) {
            *value -= pair.share * overall + pair.slopes[0] * single[a] + pair.slopes[1] * single[b];
        }

        self.solve_indicators(effects);
        self.solve_pairs(pairs);

        single.fill(0.0);
        let mut shift = 0.0;
        for ((value, pair), &[a, b]) in pairs.iter().zip(&self.pairs).zip(&self.terms.pairs) {
            single[a] += pair.slopes[0] * value;
            single[b] += pair.slopes[1] * value;
            shift += pair.share * value;
        }
        intercepts.iter_mut().for_each(|value| *value -= shift);
        for ((effects, weights), single) in effects.chunks_exact_mut(arms).zip(weights()).zip(single) {
            for arm in 0..arms {
                effects[arm] -= single;
                intercepts[arm] -= weights[arm] * self.per_arm[arm] * effects[arm];
            }
        }
        result
    }

    fn solve_indicators(&self, effects: &mut [f64]) {
        let arms = self.shares.len();
        let terms = || self.terms.indicators.iter().zip(self.weights[arms..].chunks_exact(arms));
        let mut sums = vec![0.0; self.per_group.len()];
        for ((indicator, weights), effects) in terms().zip(effects.chunks_exact(arms)) {
            let sums = &mut sums[indicator.group * arms..][..arms];
            (0..arms).for_each(|arm| sums[arm] += informed(weights[arm]) * effects[arm]);
        }
        sums.iter_mut().zip(&self.per_group).for_each(|(sum, inverse)| *sum *= inverse);
        let mut inverse = vec![0.0; arms];
        for ((indicator, weights), effects) in terms().zip(effects.chunks_exact_mut(arms)) {
            inverse.iter_mut().zip(weights).for_each(|(inverse, weight)| *inverse = 1.0 / (weight + BY_ARM));
            self.solve_arms(&inverse, effects);
            let sums = &sums[indicator.group * arms..][..arms];
            (0..arms).for_each(|arm| effects[arm] += informed(weights[arm]) * sums[arm]);
        }
    }

    /// One indicator's block is a diagonal, plus MAIN·pp′, less BY_ARM·11′/K: Woodbury's formula.
    fn solve_arms(&self, inverse: &[f64], effects: &mut [f64]) {
        effects.iter_mut().zip(inverse).for_each(|(effect, inverse)| *effect *= inverse);
        let (main, sum) = (dot(effects, &self.shares), effects.iter().sum::<f64>());
        let pp =
            1.0 / MAIN + self.shares.iter().zip(inverse).map(|(p, inverse)| p * p * inverse).sum::<f64>();
        let (p1, ones) =
            (dot(&self.shares, inverse), inverse.iter().sum::<f64>() - inverse.len() as f64 / BY_ARM);
        let determinant = pp * ones - p1 * p1;
        let (on_shares, on_ones) =
            ((ones * main - p1 * sum) / determinant, (pp * sum - p1 * main) / determinant);
        for ((effect, inverse), share) in effects.iter_mut().zip(inverse).zip(&self.shares) {
            *effect -= inverse * (share * on_shares + on_ones);
        }
    }

    fn solve_pairs(&self, values: &mut [f64]) {
        let terms = || self.pairs.iter().zip(&self.families.of_pair);
        let mut sums = vec![0.0; self.per_family.len()];
        for ((pair, families), value) in terms().zip(values.iter()) {
            families.iter().for_each(|&family| sums[family] += pair.informed * value);
        }
        sums.iter_mut().zip(&self.per_family).for_each(|(sum, inverse)| *sum *= inverse);
        for ((pair, &[a, b]), value) in terms().zip(values) {
            *value = *value * pair.inverse + pair.informed * (sums[a] + sums[b]);
        }
    }
}

/// The part of an indicator's curvature in one arm that comes from the data, roughly.
fn informed(weight: f64) -> f64 {
    weight / (weight + 2.0 * MAIN)
}

fn reciprocal(value: f64) -> f64 {
    if value > 0.0 {
        1.0 / value
    } else {
        0.0
    }
}
