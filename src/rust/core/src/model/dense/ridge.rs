//! The ridge regression of a task on its dense terms, and what follows from its Hessian.

use super::basis::Basis;
use super::design::Design;
use super::likelihood::{first_rows, maximise, rows_for_start, Likelihood, Point, Tuning};
use super::penalty::Penalty;
use crate::data::merge;
use crate::math::conjugate::{solve, System};
use crate::math::{add_scaled, add_to, dot, Factor};
use crate::model::merit::Contribution;
use crate::model::{Link, Share, Task};
use crate::runtime::{Job, Result};

const LEAST_DISPERSION: f64 = 1e-6;
/// How nearly a fold's coefficients are solved for, and in how many products at most.
const TOLERANCE: f64 = 0.01;
const MOST_PRODUCTS: usize = 30;
/// The rows that one task sums. It is fixed, so that the digits are the same on any number of threads.
const PIECE: usize = 1 << 18;

pub struct Ridge<'a> {
    pub design: Design<'a>,
    pub beta: Vec<f64>,
    pub penalty: Penalty,
    /// Σ w²e² / Σ w·slope. For a 0/1 outcome it is Σ w²e² / Σ w·e², which a fit that is too close cannot lower.
    pub dispersion: f64,
    pub converged: bool,
    /// Each row's mean in its own arm.
    pub fitted: Vec<f64>,
    /// Of H = Z′WZ + Λ.
    pub factor: Factor,
    /// The lower triangle of Z′WZ.
    gram: Vec<f64>,
    by_arm: Vec<Vec<u32>>,
}

struct Regression<'a> {
    design: &'a Design<'a>,
    by_arm: &'a [Vec<u32>],
    task: &'a Task<'a>,
    /// Whether y is 0 or 1, so that its variance follows from its mean.
    binary: bool,
    job: &'a Job<'a>,
}

impl Regression<'_> {
    /// Each arm's rows in one of the pieces that the threads share.
    fn piece(&self, piece: usize) -> Vec<&[u32]> {
        let end = |rows: &[u32], piece: usize| rows.partition_point(|&row| (row as usize) < piece * PIECE);
        self.by_arm.iter().map(|rows| &rows[end(rows, piece)..end(rows, piece + 1)]).collect()
    }
}

impl Likelihood for Regression<'_> {
    fn at(&self, beta: &[f64]) -> Result<Point> {
        let Regression { design, task, job, .. } = *self;
        let mut fitted = vec![0.0; task.y.len()];
        let pieces = job.nested().map_parts(fitted.chunks_mut(PIECE), |piece, fitted| {
            let [mut loss, mut squares, mut curvature] = [0.0; 3];
            let score = design.sum_over_arms(&self.piece(piece), Some(beta), job, |_, tile, values| {
                for (value, row) in values.iter_mut().zip(tile.rows.iter().map(|&row| row as usize)) {
                    let (mean, own) = task.link.mean_and_loss(f64::from(*value), task.y[row]);
                    let (mass, error) = (task.mass(row), task.y[row] - mean);
                    (fitted[row % PIECE], *value) = (mean, (mass * error) as f32);
                    loss += mass * own;
                    squares += mass * task.weights[row] * error * error;
                    curvature += if self.binary { mass * error * error } else { task.link.slope(mean, mass) };
                }
            })?;
            Ok((score, [loss, squares, curvature]))
        })?;
        let (mut score, mut sums) = (vec![0.0; beta.len()], [0.0; 3]);
        for (own_score, own_sums) in pieces {
            add_to(&mut score, &own_score);
            add_to(&mut sums, &own_sums);
        }
        let [loss, squares, curvature] = sums;
        Ok(Point { fitted, loss, score, dispersion: (squares / curvature).max(LEAST_DISPERSION) })
    }

    fn gram(&self, fitted: &[f64]) -> Result<Vec<f64>> {
        let weight = |_, row: usize| self.task.link.slope(fitted[row], self.task.mass(row));
        self.design.gram(|arm| {
            let products = |piece: usize| self.design.products(self.piece(piece)[arm], weight, self.job);
            self.job.nested().map(fitted.len().div_ceil(PIECE).max(1), products).map(merge)
        })
    }

    fn is_quadratic(&self) -> bool {
        self.task.link == Link::Identity
    }

    fn rows_for_dispersion(&self) -> f64 {
        if self.binary {
            return f64::INFINITY;
        }
        self.task.counts.iter().sum()
    }
}

impl<'a> Ridge<'a> {
    pub fn fit(basis: Basis<'a>, task: &Task, job: &Job) -> Result<Self> {
        Ridge::fit_from(basis, task, None, job)
    }

    /// It begins at any coefficients that are given.
    pub fn fit_from(basis: Basis<'a>, task: &Task, near: Option<Vec<f64>>, job: &Job) -> Result<Self> {
        let (by_arm, mut masses, mut total) = (rows_by_arm(task), vec![0.0; task.arms], 0.0);
        for (row, &arm) in task.arm.iter().enumerate() {
            masses[arm as usize] += task.mass(row);
            total += task.mass(row) * task.y[row];
        }
        let (design, everyone) = (Design::new(basis, &masses), masses.iter().sum::<f64>());
        let mut start = vec![0.0; design.coefficients.len()];
        start[0] = task.link.linear((total.max(0.0) + 0.5) / (everyone + 1.0));
        let binary = task.link == Link::Logit && task.y.iter().all(|&y| y == 0.0 || y == 1.0);
        let regression = Regression { design: &design, by_arm: &by_arm, task, binary, job };
        if let Some(count) = rows_for_start(task.y.len()).filter(|_| binary && near.is_none()) {
            let (task, by_arm) = (&task.head(count), &first_rows(&by_arm, count));
            start = maximise(&Regression { task, by_arm, ..regression }, &design, start)?.0;
        }
        let (beta, fitted, Tuning { penalty, dispersion, gram, factor, converged }) =
            maximise(&regression, &design, near.unwrap_or(start))?;
        Ok(Ridge { design, beta, penalty, dispersion, converged, fitted, factor, gram, by_arm })
    }

    /// At coefficients and penalties that another fit has found to be the task's.
    pub fn at(design: Design<'a>, task: &Task, beta: Vec<f64>, tuning: Tuning, job: &Job) -> Result<Self> {
        let (by_arm, Tuning { penalty, dispersion, converged, .. }) = (rows_by_arm(task), tuning);
        let regression = Regression { design: &design, by_arm: &by_arm, task, binary: false, job };
        let fitted = regression.at(&beta)?.fitted;
        let gram = regression.gram(&fitted)?;
        let factor = penalty.factor(&gram, beta.len());
        Ok(Ridge { design, beta, penalty, dispersion, converged, fitted, factor, gram, by_arm })
    }

    /// Z′·value, for each of `count` values of a row.
    pub fn totals(
        &self,
        count: usize,
        value: impl Fn(usize, usize) -> f64,
        job: &Job,
    ) -> Result<Vec<Vec<f64>>> {
        let mut all = vec![vec![0.0; self.beta.len()]; count];
        for (arm, rows) in self.by_arm.iter().enumerate() {
            let totals = self.design.totals(rows, count, &value, job)?;
            totals.iter().zip(&mut all).for_each(|(own, sums)| self.design.spread(own, arm, sums));
        }
        Ok(all)
    }

    /// The coefficients without some people: β − (H − H_out)⁻¹·(their score). That is exact for least
    /// squares, and otherwise one Newton step from the whole fit.
    pub fn without(&self, held_out: &Share, task: &Task, job: &Job) -> Result<Vec<f64>> {
        let mut by_arm: Vec<Share> = (0..task.arms).map(|_| Share::default()).collect();
        for (&row, &count) in held_out.rows.iter().zip(&held_out.counts) {
            let own = &mut by_arm[task.arm[row as usize] as usize];
            own.rows.push(row);
            own.counts.push(count);
        }
        let rest = Downdated { ridge: self, task, by_arm, job };
        let score = rest.totals(None, |row, mass, _| mass * (task.y[row] - self.fitted[row]))?;
        let mut beta = self.beta.clone();
        // Among very many rows the whole step is a trifle.
        let tolerance = if rows_for_start(task.y.len()).is_some() { 10.0 * TOLERANCE } else { TOLERANCE };
        add_scaled(&mut beta, -1.0, &solve(&rest, &score, tolerance, MOST_PRODUCTS)?.x);
        Ok(beta)
    }

    /// Each row's linear predictor in its own arm, under each of several sets of coefficients.
    pub fn linear(&self, betas: &[Vec<f64>], job: &Job) -> Result<Vec<Vec<f32>>> {
        self.design.linear(&self.by_arm, betas, job)
    }

    /// H⁻¹·G for each of some sums, where G = Σ z·gradient(row, sum) over all the rows, as if they were in that sum's arm.
    pub fn solve_gradients(
        &self,
        arms: &[usize],
        gradient: impl Fn(usize, usize) -> f64,
        job: &Job,
    ) -> Result<Vec<Vec<f64>>> {
        let rows: Vec<u32> = (0..self.fitted.len() as u32).collect();
        let totals = self.design.totals(&rows, arms.len(), gradient, job)?;
        let solve = |(totals, &arm): (&Vec<f64>, &usize)| {
            let mut sums = vec![0.0; self.beta.len()];
            self.design.spread(totals, arm, &mut sums);
            self.factor.solve(&sums)
        };
        Ok(totals.iter().zip(arms).map(solve).collect())
    }

    /// The covariance of two such sums that the penalty hides: φ·G′H⁻¹ΛH⁻¹G.
    pub fn hidden(&self, left: &[f64], right: &[f64]) -> f64 {
        let each = left.iter().zip(right).zip(&self.penalty.each);
        self.dispersion * each.map(|((left, right), penalty)| left * penalty * right).sum::<f64>()
    }

    pub fn contributions(&self) -> Vec<Contribution> {
        self.design.contributions(&self.gram, &self.beta)
    }
}

fn rows_by_arm(task: &Task) -> Vec<Vec<u32>> {
    let mut by_arm = vec![Vec::new(); task.arms];
    task.arm.iter().zip(0..).for_each(|(&arm, row)| by_arm[arm as usize].push(row));
    by_arm
}

/// The Hessian without some people. The whole one is near it, and so preconditions it.
struct Downdated<'a> {
    ridge: &'a Ridge<'a>,
    task: &'a Task<'a>,
    by_arm: Vec<Share>,
    job: &'a Job<'a>,
}

impl Downdated<'_> {
    /// Σ z·factor(row, its weight, z′x) over those people.
    fn totals(&self, x: Option<&[f64]>, factor: impl Fn(usize, f64, f64) -> f64) -> Result<Vec<f64>> {
        let by_arm = Vec::from_iter(self.by_arm.iter().map(|share| &share.rows));
        self.ridge.design.sum_over_arms(&by_arm, x, self.job, |arm, tile, values| {
            let counts = &self.by_arm[arm].counts[tile.first..];
            for ((value, &row), count) in values.iter_mut().zip(tile.rows).zip(counts) {
                let row = row as usize;
                *value = factor(row, count * self.task.weights[row], f64::from(*value)) as f32;
            }
        })
    }
}

impl System for Downdated<'_> {
    fn times(&self, x: &[f64]) -> Result<Vec<f64>> {
        let Ridge { gram, penalty, fitted, .. } = self.ridge;
        let mut image =
            self.totals(Some(x), |row, mass, along| -along * self.task.link.slope(fitted[row], mass))?;
        for (row, line) in gram.chunks_exact(x.len()).enumerate() {
            image[row] += dot(&line[..=row], x) + penalty.each[row] * x[row];
            add_scaled(&mut image[..row], x[row], line);
        }
        Ok(image)
    }

    fn precondition(&self, residual: &[f64]) -> Vec<f64> {
        self.ridge.factor.solve(residual)
    }
}
