//! The dense ridge and the sparse terms in one regression, for all the folds of a split at once.
//!
//! A sparse coefficient γ costs φ·(√(1 + γ²/s²) − 1). That is a ridge on the many weak codes, and influences no harder
//! than a lasso on the few strong ones. It is minimised by Polak and Ribière's conjugate gradients.

use super::terms::Terms;
use crate::math::{add_scaled, dot};
use crate::model::dense::ridge::Ridge;
use crate::model::{Link, Split, Task, FOLDS};
use crate::runtime::{ensure_memory, Job, Result};
use std::array::from_fn;

/// A value for each fold, padded to fill the vector registers. One pass over the terms then serves them all.
pub type ByFold = [f32; 8];

/// The scales s that are tried, from the first, each twice the one before.
const SCALES: (f64, usize) = (0.01, 8);
const MOST_STEPS: usize = 60;
/// A fit has settled when a step gains under this share of what all its steps did.
const SETTLED: f64 = 0.002;
/// No step moves the linear predictor of a risk or of a log-linear mean by more than this.
const LONGEST_MOVE: f64 = 3.0;

/// Coefficients, or a gradient in them.
#[derive(Clone)]
struct Vector {
    dense: Vec<Vec<f64>>,
    sparse: Vec<ByFold>,
}

impl Vector {
    fn dot(&self, other: &Vector) -> [f64; FOLDS] {
        let mut sums = from_fn(|fold| dot(&self.dense[fold], &other.dense[fold]));
        for (a, b) in self.sparse.iter().zip(&other.sparse) {
            sums.iter_mut().enumerate().for_each(|(fold, sum)| *sum += f64::from(a[fold] * b[fold]));
        }
        sums
    }

    fn add(&mut self, factors: [f64; FOLDS], other: &Vector) {
        (0..FOLDS).for_each(|fold| add_scaled(&mut self.dense[fold], factors[fold], &other.dense[fold]));
        add_by_fold(&mut self.sparse, factors, &other.sparse);
    }
}

fn add_by_fold(sums: &mut [ByFold], factors: [f64; FOLDS], values: &[ByFold]) {
    let factors: ByFold = from_fn(|lane| factors.get(lane).map_or(0.0, |&factor| factor as f32));
    sums.iter_mut().zip(values).for_each(|(sum, own)| *sum = from_fn(|at| sum[at] + factors[at] * own[at]));
}

pub struct Joint<'a> {
    ridge: &'a Ridge<'a>,
    task: &'a Task<'a>,
    terms: &'a Terms,
    /// Each row's weight in each fold's training.
    masses: Vec<ByFold>,
    /// Each term's mean, on which it is centred, and the loss's curvature in it at the dense fit. Measurements come last.
    moments: Vec<[f32; 2]>,
    coefficients: Vector,
    /// Each row's linear predictor in its own arm.
    linear: Vec<ByFold>,
}

impl<'a> Joint<'a> {
    /// `betas` are each fold's dense fit, from which it starts. The task may have only the first rows of the terms.
    pub fn new(
        ridge: &'a Ridge,
        task: &'a Task,
        terms: &'a Terms,
        split: &Split,
        betas: Vec<Vec<f64>>,
        job: &Job,
    ) -> Result<Self> {
        ensure_memory(task.y.len(), 6 * size_of::<ByFold>())?;
        let mass = |row: usize, lane: usize| (task.counts[row] - split.held(row, lane)) * task.weights[row];
        let masses = |row: usize| from_fn(|lane| if lane < FOLDS { mass(row, lane) as f32 } else { 0.0 });
        let (mut curvatures, mut whole) = (vec![0.0; terms.people.len()], 0.0);
        for (row, own) in terms.rows.iter().enumerate().take(task.y.len()) {
            let slope = task.link.slope(ridge.fitted[row], task.mass(row)) * (1.0 - 1.0 / FOLDS as f64);
            own.iter().for_each(|&term| curvatures[term as usize] += slope);
            whole += slope;
        }
        let moments = |&own: &f64| [own / whole, own * (1.0 - own / whole).max(0.0)].map(|each| each as f32);
        let mut moments: Vec<[f32; 2]> = curvatures.iter().map(moments).collect();
        // A z-score has a mean of 0 and a variance of 1.
        moments.resize(moments.len() + terms.measured.len(), [0.0, whole as f32]);
        let mut joint = Joint {
            ridge,
            task,
            terms,
            masses: (0..task.y.len()).map(masses).collect(),
            coefficients: Vector { dense: betas, sparse: vec![[0.0; 8]; moments.len()] },
            moments,
            linear: Vec::new(),
        };
        joint.linear = joint.predict(&joint.coefficients, job)?;
        Ok(joint)
    }

    /// The scale that best predicts the people held out.
    pub fn best_scale(mut self, job: &Job) -> Result<f64> {
        let (scale, mut losses) = (|at: f64| SCALES.0 * at.exp2(), Vec::new());
        for at in 0..SCALES.1 {
            self.solve(scale(at as f64), 5.0 * SETTLED, job)?;
            losses.push(self.held_out_loss());
            match losses[..] {
                [.., a, b, c] if c >= b => {
                    return Ok(scale(at as f64 - 1.0 + (a - c) / (2.0 * (a - 2.0 * b + c))));
                }
                [a, b] if b >= a => return Ok(scale(0.0)),
                _ => (),
            }
        }
        Ok(scale(SCALES.1 as f64 - 1.0))
    }

    /// Each fold's dense coefficients, and the sparse terms' part of each row's linear predictor.
    pub fn fit(mut self, scale: f64, job: &Job) -> Result<(Vec<Vec<f64>>, Vec<ByFold>)> {
        self.solve(scale, SETTLED, job)?;
        let offsets = self.sparse_part(&self.coefficients.sparse, job)?;
        Ok((self.coefficients.dense, offsets))
    }

    fn held_out_loss(&self) -> f64 {
        let of_row = |(row, (linear, masses)): (usize, (&ByFold, &ByFold))| {
            let held = (0..FOLDS).map(|fold| (fold, self.task.mass(row) - f64::from(masses[fold])));
            held.filter(|&(_, mass)| mass > 1e-4 * self.task.weights[row])
                .map(|(fold, mass)| {
                    mass * self.task.link.mean_and_loss(linear[fold].into(), self.task.y[row]).1
                })
                .sum::<f64>()
        };
        self.linear.iter().zip(&self.masses).enumerate().map(of_row).sum()
    }

    fn solve(&mut self, scale: f64, settled: f64, job: &Job) -> Result<()> {
        let (dispersion, square) = (self.ridge.dispersion as f32, (scale * scale) as f32);
        let (mut before, mut gained): (Option<(Vector, Vector, [f64; FOLDS])>, f64) = (None, 0.0);
        let mut slopes = vec![[0.0; 8]; self.linear.len()];
        for step in 0..MOST_STEPS {
            let stiffness =
                |gamma: &ByFold| gamma.map(|gamma| dispersion / (square * (square + gamma * gamma)).sqrt());
            let stiffness: Vec<ByFold> = self.coefficients.sparse.iter().map(stiffness).collect();
            let score = self.score(&stiffness, &mut slopes, job)?;
            let mut direction = self.precondition(&score, &stiffness);
            let size = direction.dot(&score);
            if let Some((old_score, old_direction, old_size)) = &before {
                let shared = direction.dot(old_score);
                let carried =
                    from_fn(|fold| ((size[fold] - shared[fold]) / old_size[fold].max(1e-30)).max(0.0));
                direction.add(carried, old_direction);
            }
            let (along, descent) = (self.predict(&direction, job)?, direction.dot(&score));
            let lengths = self.lengths(&direction, &along, descent, &slopes, &stiffness);
            self.coefficients.add(lengths, &direction);
            add_by_fold(&mut self.linear, lengths, &along);
            let gain = dot(&lengths, &descent) / (2.0 * FOLDS as f64 * self.ridge.dispersion);
            gained += gain;
            if step >= 3 && gain <= settled * gained + 0.05 {
                break;
            }
            before = Some((score, direction, size));
        }
        Ok(())
    }

    /// Minus the gradient. It also sets the curvature of each row's loss.
    fn score(&self, stiffness: &[ByFold], slopes: &mut [ByFold], job: &Job) -> Result<Vector> {
        let (mut errors, mut total) = (vec![[0.0; 8]; slopes.len()], [0.0; FOLDS]);
        let mut sparse = vec![[0.0_f32; 8]; self.moments.len()];
        for (row, terms) in self.terms.rows.iter().enumerate().take(slopes.len()) {
            job.poll(row)?;
            let (mut error, y) = ([0.0; 8], self.task.y[row]);
            for fold in (0..FOLDS).filter(|&fold| self.masses[row][fold] > 0.0) {
                let (mean, mass) =
                    (self.task.link.mean(self.linear[row][fold].into()), self.masses[row][fold].into());
                slopes[row][fold] = self.task.link.slope(mean, mass) as f32;
                error[fold] = (mass * (y - mean)) as f32;
                total[fold] += mass * (y - mean);
            }
            for &term in terms {
                let sum = &mut sparse[term as usize];
                *sum = from_fn(|at| sum[at] + error[at]);
            }
            errors[row] = error;
        }
        for (sum, z) in sparse[self.terms.people.len()..].iter_mut().zip(&self.terms.measured) {
            job.check()?;
            *sum = errors.iter().zip(z).fold(*sum, |sum, (error, z)| from_fn(|at| sum[at] + z * error[at]));
        }
        for (term, sum) in sparse.iter_mut().enumerate() {
            for fold in 0..FOLDS {
                let gradient = stiffness[term][fold] * self.coefficients.sparse[term][fold];
                sum[fold] -= self.moments[term][0] * total[fold] as f32 + gradient;
            }
        }
        let mut dense = self.ridge.totals(FOLDS, |row, fold| errors[row][fold].into(), job)?;
        dense
            .iter_mut()
            .zip(&self.coefficients.dense)
            .for_each(|(own, beta)| self.ridge.penalty.subtract_gradient(beta, own));
        Ok(Vector { dense, sparse })
    }

    fn precondition(&self, score: &Vector, stiffness: &[ByFold]) -> Vector {
        let each = score.sparse.iter().zip(stiffness).zip(&self.moments);
        Vector {
            dense: score.dense.iter().map(|score| self.ridge.factor.solve(score)).collect(),
            sparse: each
                .map(|((own, extra), moments)| from_fn(|at| own[at] / (moments[1] + extra[at])))
                .collect(),
        }
    }

    /// Newton's step along each fold's direction.
    fn lengths(
        &self,
        direction: &Vector,
        along: &[ByFold],
        descent: [f64; FOLDS],
        slopes: &[ByFold],
        stiffness: &[ByFold],
    ) -> [f64; FOLDS] {
        let mut bends: [f64; FOLDS] = from_fn(|fold| 2.0 * self.ridge.penalty.cost(&direction.dense[fold]));
        for (moves, weights) in along.iter().zip(slopes).chain(direction.sparse.iter().zip(stiffness)) {
            (0..FOLDS).for_each(|fold| bends[fold] += f64::from(weights[fold] * moves[fold] * moves[fold]));
        }
        let farthest = along.iter().fold([0.0_f32; 8], |most, own| from_fn(|at| most[at].max(own[at].abs())));
        let reach = if self.task.link == Link::Identity { f64::INFINITY } else { LONGEST_MOVE };
        from_fn(|fold| {
            let limit = reach / f64::from(farthest[fold]);
            (descent[fold] / bends[fold].max(1e-30)).clamp(-limit, limit)
        })
    }

    fn predict(&self, coefficients: &Vector, job: &Job) -> Result<Vec<ByFold>> {
        let mut sums = self.sparse_part(&coefficients.sparse, job)?;
        for (fold, dense) in self.ridge.linear(&coefficients.dense, job)?.into_iter().enumerate() {
            sums.iter_mut().zip(dense).for_each(|(sum, own)| sum[fold] += own);
        }
        Ok(sums)
    }

    fn sparse_part(&self, gammas: &[ByFold], job: &Job) -> Result<Vec<ByFold>> {
        let centred = |sum: ByFold, (gamma, moments): (&ByFold, &[f32; 2])| {
            from_fn(|at| sum[at] - moments[0] * gamma[at])
        };
        let start = gammas.iter().zip(&self.moments).fold([0.0; 8], centred);
        let of_row = |(row, terms): (usize, &[u32])| {
            job.poll(row)?;
            Ok(terms
                .iter()
                .map(|&term| &gammas[term as usize])
                .fold(start, |sum, own| from_fn(|at| sum[at] + own[at])))
        };
        let mut sums = self
            .terms
            .rows
            .iter()
            .enumerate()
            .take(self.task.y.len())
            .map(of_row)
            .collect::<Result<Vec<ByFold>>>()?;
        for (gamma, z) in gammas[self.terms.people.len()..].iter().zip(&self.terms.measured) {
            job.check()?;
            sums.iter_mut().zip(z).for_each(|(sum, z)| *sum = from_fn(|at| sum[at] + z * gamma[at]));
        }
        Ok(sums)
    }
}
