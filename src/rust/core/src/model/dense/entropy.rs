//! Factors e^(z′γ) that bring some weighted rows' means of the dense terms near to a target: entropy balancing
//! (Hainmueller, 2012) with a ridge. Each mean then misses by λγ, and the weights keep their sum.

use super::design::Design;
use crate::math::newton::{minimise, Objective};
use crate::math::{dot, Factor};
use crate::runtime::{Job, Result};

const MOST_STEPS: usize = 12;
/// It has settled when the next step promises under this share of what the first did.
const SETTLED: f64 = 1e-3;
/// The Hessian is worked out again only after a step that promised more than this.
const FAR: f64 = 0.02;

/// The weights of one arm, which add up to 1.
#[derive(Clone, Copy)]
pub struct Balancing<'a> {
    pub design: &'a Design<'a>,
    pub rows: &'a [u32],
    pub weights: &'a [f64],
    /// For each term.
    pub target: &'a [f64],
    pub job: &'a Job<'a>,
}

/// The loss is log Σ w·e^(z′γ) − target′γ + γ′Λγ/2.
struct Solver<'a, F> {
    of: &'a Balancing<'a>,
    penalties: &'a [f64],
    affordable: F,
    factor: Factor,
    /// What each step so far promised.
    promises: Vec<f64>,
}

struct Point {
    weights: Vec<f64>,
    means: Vec<f64>,
    loss: f64,
}

impl Balancing<'_> {
    /// The balanced weights, under a penalty for each term. It stops at the first step that is not `affordable`.
    pub fn solve(&self, penalties: &[f64], affordable: impl Fn(&[f64]) -> bool) -> Result<Vec<f64>> {
        let mut own =
            Solver { of: self, penalties, affordable, factor: Factor::default(), promises: Vec::new() };
        Ok(minimise(&mut own, vec![0.0; penalties.len()])?.1.weights)
    }
}

impl<F: Fn(&[f64]) -> bool> Objective for Solver<'_, F> {
    type Point = Point;

    const ROUNDING: f64 = 1e-7;

    fn at(&self, gamma: &[f64]) -> Result<Point> {
        let Balancing { design, rows, target, job, .. } = *self.of;
        let (slopes, mut weights, mut means) = (design.slopes(gamma, 0), Vec::new(), vec![0.0; gamma.len()]);
        design.each_tile(rows, job, |tile| {
            let each = tile.predict(&slopes).into_iter().zip(&self.of.weights[tile.first..]);
            weights.extend(each.map(|(linear, weight)| weight * f64::from(linear.min(40.0).exp())));
            tile.add_totals(&Vec::from_iter(weights[tile.first..].iter().map(|&own| own as f32)), &mut means);
        })?;
        let growth: f64 = weights.iter().sum();
        weights.iter_mut().chain(&mut means).for_each(|own| *own /= growth);
        let cost: f64 = gamma.iter().zip(self.penalties).map(|(gamma, own)| own * gamma * gamma / 2.0).sum();
        Ok(Point { weights, means, loss: growth.ln() - dot(target, gamma) + cost })
    }

    fn loss(&self, _: &[f64], point: &Point) -> f64 {
        point.loss
    }

    fn direction(&mut self, steps: usize, gamma: &[f64], point: &Point) -> Result<Option<Vec<f64>>> {
        let (Balancing { design, rows, target, job, .. }, size) = (*self.of, gamma.len());
        if steps >= MOST_STEPS || !(self.affordable)(&point.weights) {
            return Ok(None);
        }
        if self.promises.last().map_or(true, |&last| last > FAR) {
            let products = design.products(rows, |place, _| point.weights[place], job)?;
            let covariance = |a: usize, b: usize| products[a * size + b] - point.means[a] * point.means[b];
            // The intercept changes nothing, and a zero leaves it out.
            let entry = |a: usize, b: usize| {
                f64::from(b > 0) * (covariance(a, b) + f64::from(a == b) * self.penalties[a])
            };
            self.factor = Factor::new(size, entry);
        }
        let gap: Vec<f64> =
            (0..size).map(|at| target[at] - point.means[at] - self.penalties[at] * gamma[at]).collect();
        let direction = self.factor.solve(&gap);
        self.promises.push(dot(&direction, &gap));
        Ok((self.promises[steps] > SETTLED * self.promises[0]).then_some(direction))
    }
}
