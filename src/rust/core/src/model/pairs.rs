//! A logistic ridge on the differences within pairs of rows of one set, in which all that the set shares cancels. It learns
//! slopes within sets of any size, where an intercept for each would be biased.

use super::dense::design::Design;
use super::dense::likelihood::{maximise, Likelihood, Point};
use super::dense::penalty::Penalty;
use super::merit::Contribution;
use super::{Link, FOLDS};
use crate::math::kernels::{add_gram, add_totals, combine, Strip, TILE_ROWS};
use crate::math::{add_scaled, add_to};
use crate::runtime::{ensure_memory, Job, Result, Stream};
use rand::seq::SliceRandom;
use rand::Rng;

/// A row of the longer list meets up to this many of the shorter.
const PARTNERS: usize = 5;
/// Past this many pairs, or that many for each row, a sample of them serves.
const MOST_PAIRS: [usize; 2] = [1 << 19, 8];

#[derive(Clone, Copy)]
pub struct Member {
    pub row: u32,
    /// The arm of the design in which it is seen.
    pub level: u8,
    pub amount: f64,
}

/// Rows of one set and fold, of which the `first` came out ahead of the `second`.
pub struct Block<'a> {
    pub fold: usize,
    pub first: &'a mut [Member],
    pub second: &'a mut [Member],
    /// Its people.
    pub size: f64,
}

struct Pair {
    rows: [u32; 2],
    levels: [u8; 2],
    weight: f64,
}

/// For each fold.
pub struct Pairs([Vec<Pair>; FOLDS]);

impl Pairs {
    /// `blocks` gives each block to its argument. Their pairs weigh 2·n₁·n₂/N in all, which is what the block's rows can tell,
    /// but never more than half the `people`, who may be in many sets. Only rows that are `apart` make a pair.
    pub fn new(
        blocks: impl Fn(&mut dyn FnMut(Block)) -> Result<()>,
        apart: impl Fn(u32, u32) -> bool,
        (rows, people): (usize, f64),
        stream: &mut Stream,
    ) -> Result<Pairs> {
        let count = |own: &Block| {
            own.first.len().max(own.second.len()) * own.first.len().min(own.second.len()).min(PARTNERS)
        };
        let mut wanted = 0;
        blocks(&mut |block| wanted += count(&block))?;
        let share = (MOST_PAIRS[0].min(MOST_PAIRS[1] * rows) as f64 / wanted as f64).min(1.0);
        ensure_memory((share * wanted as f64) as usize, 2 * size_of::<Pair>())?;
        let (mut pairs, mut whole) = (Pairs(Default::default()), 0.0);
        blocks(&mut |block| {
            let expected = share * count(&block) as f64;
            let taken = (expected + stream.random::<f64>()) as usize;
            let Block { fold, first, second, size } = block;
            if taken == 0 {
                return;
            }
            first.shuffle(stream);
            second.shuffle(stream);
            let (long, short) = (first.len().max(second.len()), first.len().min(second.len()));
            for (of_long, of_short) in (0..taken).map(|at| (at % long, (at % long + at / long) % short)) {
                let [a, b] = if first.len() < second.len() {
                    [first[of_short], second[of_long]]
                } else {
                    [first[of_long], second[of_short]]
                };
                if apart(a.row, b.row) {
                    let weight = 2.0 * (long * short) as f64 * a.amount * b.amount / (size * expected);
                    whole += weight;
                    pairs.0[fold].push(Pair { rows: [a.row, b.row], levels: [a.level, b.level], weight });
                }
            }
        })?;
        pairs.0.iter_mut().flatten().for_each(|pair| pair.weight *= (people / 2.0 / whole).min(1.0));
        Ok(pairs)
    }
}

pub struct PairRidge<'a> {
    pub design: Design<'a>,
    beta: Vec<f64>,
    penalty: Penalty,
    pub converged: bool,
    pub contributions: Vec<Contribution>,
    /// The weighted share of the pairs that the other folds' fit puts in order, with ties as halves.
    pub concordance: f64,
}

/// Over some pairs.
struct Sums {
    loss: f64,
    score: Vec<f64>,
    gram: Vec<f64>,
    /// The weight of those that are in order, and of all.
    ordered: [f64; 2],
}

/// The Hessian is worked out only if it is `wanted`.
fn sums(design: &Design, pairs: &[Pair], beta: &[f64], wanted: bool, job: &Job) -> Result<Sums> {
    let (size, slopes) = (beta.len(), Vec::from_iter(beta.iter().map(|&own| own as f32)));
    let mut all = Sums {
        loss: 0.0,
        score: vec![0.0; size],
        gram: vec![0.0; usize::from(wanted) * size * size],
        ordered: [0.0; 2],
    };
    let (mut terms, mut gaps) =
        (vec![[0.0; TILE_ROWS]; design.basis.terms.len()], vec![[0.0; TILE_ROWS]; size]);
    let mut contrasts: Vec<Strip> = vec![[0.0; TILE_ROWS]; design.contrasts.len()];
    for pairs in pairs.chunks(TILE_ROWS) {
        job.check()?;
        gaps.fill([0.0; TILE_ROWS]);
        for (side, sign) in [(0, 1.0), (1, -1.0)] {
            design.basis.fill(&Vec::from_iter(pairs.iter().map(|pair| pair.rows[side])), &mut terms);
            for (contrast, strip) in contrasts.iter_mut().enumerate() {
                let value =
                    |pair: &Pair| sign * design.contrasts[pair.levels[side] as usize][contrast] as f32;
                strip.iter_mut().zip(pairs).for_each(|(own, pair)| *own = value(pair));
            }
            for (gap, own) in gaps.iter_mut().zip(&design.coefficients) {
                let each = gap.iter_mut().zip(&terms[own.term]).zip(&contrasts[own.contrast]);
                each.for_each(|((gap, term), contrast)| *gap += term * contrast);
            }
        }
        let (mut errors, mut weights) = ([0.0; TILE_ROWS], [0.0; TILE_ROWS]);
        for (at, (pair, linear)) in pairs.iter().zip(combine(&gaps, &slopes, pairs.len())).enumerate() {
            let (mean, loss) = Link::Logit.mean_and_loss(linear.into(), 1.0);
            (errors[at], weights[at]) =
                ((pair.weight * (1.0 - mean)) as f32, Link::Logit.slope(mean, pair.weight) as f32);
            all.loss += pair.weight * loss;
            add_to(
                &mut all.ordered,
                &[pair.weight * (f64::from(linear > 0.0) + f64::from(linear >= 0.0)) / 2.0, pair.weight],
            );
        }
        add_totals(&gaps, &errors, pairs.len(), &mut all.score);
        if wanted {
            add_gram(&gaps, &weights, pairs.len(), &mut all.gram);
        }
    }
    Ok(all)
}

struct Paired<'a>(&'a Design<'a>, &'a Pairs, &'a Job<'a>);

impl Paired<'_> {
    fn by_fold(&self, beta: &[f64], wanted: bool) -> Result<Vec<Sums>> {
        let Paired(design, pairs, job) = *self;
        job.map(FOLDS, |fold| sums(design, &pairs.0[fold], beta, wanted, &job.inner()))
    }
}

fn total<'a>(parts: impl Iterator<Item = &'a Vec<f64>>, size: usize) -> Vec<f64> {
    let mut all = vec![0.0; size];
    parts.for_each(|own| add_to(&mut all, own));
    all
}

impl Likelihood for Paired<'_> {
    /// What stands for the fitted values is the coefficients themselves.
    fn at(&self, beta: &[f64]) -> Result<Point> {
        let each = self.by_fold(beta, false)?;
        let (loss, score) =
            (each.iter().map(|own| own.loss).sum(), total(each.iter().map(|own| &own.score), beta.len()));
        Ok(Point { fitted: beta.to_vec(), loss, score, dispersion: 1.0 })
    }

    fn gram(&self, beta: &[f64]) -> Result<Vec<f64>> {
        Ok(total(self.by_fold(beta, true)?.iter().map(|own| &own.gram), beta.len().pow(2)))
    }
}

impl<'a> PairRidge<'a> {
    pub fn fit(design: Design<'a>, pairs: &Pairs, job: &Job) -> Result<Self> {
        let (beta, _, tuning) =
            maximise(&Paired(&design, pairs, job), &design, vec![0.0; design.coefficients.len()])?;
        let (contributions, converged) = (design.contributions(&tuning.gram, &beta), tuning.converged);
        let mut ridge = PairRidge {
            design,
            beta,
            penalty: tuning.penalty,
            converged,
            contributions,
            concordance: f64::NAN,
        };
        let (betas, mut ordered) = (ridge.without_each(pairs, job)?, [0.0; 2]);
        for (pairs, beta) in pairs.0.iter().zip(&betas) {
            // The arm's own effect is no merit of the confounders'.
            let own =
                beta.iter().zip(&ridge.design.coefficients).map(|(beta, own)| beta * f64::from(own.term > 0));
            add_to(&mut ordered, &sums(&ridge.design, pairs, &Vec::from_iter(own), false, job)?.ordered);
        }
        ridge.concordance = ordered[0] / ordered[1];
        Ok(ridge)
    }

    /// For each fold, the coefficients that the other folds' pairs give, by one Newton step from the whole fit.
    fn without_each(&self, pairs: &Pairs, job: &Job) -> Result<Vec<Vec<f64>>> {
        let (each, size) = (Paired(&self.design, pairs, job).by_fold(&self.beta, true)?, self.beta.len());
        job.map(FOLDS, |fold| {
            let others = || each.iter().enumerate().filter(|own| own.0 != fold).map(|own| own.1);
            let (mut score, mut beta) = (total(others().map(|own| &own.score), size), self.beta.clone());
            self.penalty.subtract_gradient(&beta, &mut score);
            add_scaled(
                &mut beta,
                1.0,
                &self.penalty.factor(&total(others().map(|own| &own.gram), size * size), size).solve(&score),
            );
            Ok(beta)
        })
    }

    /// For each of the first so many `levels`, each fold and each of so many `rows`: the linear predictor, from the other folds.
    pub fn predict(
        &self,
        pairs: &Pairs,
        levels: usize,
        rows: usize,
        job: &Job,
    ) -> Result<Vec<Vec<Vec<f32>>>> {
        ensure_memory(rows * levels * FOLDS, size_of::<f32>())?;
        let betas = self.without_each(pairs, job)?;
        let slopes = Vec::from_iter(
            (0..levels).flat_map(|level| betas.iter().map(move |beta| self.design.slopes(beta, level))),
        );
        let mut all = vec![vec![Vec::new(); FOLDS]; levels];
        all.iter_mut().flatten().for_each(|own| own.reserve_exact(rows));
        self.design.each_tile(&Vec::from_iter(0..rows as u32), job, |tile| {
            all.iter_mut().flatten().zip(&slopes).for_each(|(own, slopes)| own.extend(tile.predict(slopes)))
        })?;
        Ok(all)
    }
}

/// Replaces each of some log odds by expit(that + a constant), such that their sum with these `amounts` is `total`. That must
/// lie strictly between 0 and the sum of the amounts.
pub fn shift(scores: &mut [f64], amounts: impl Fn(usize) -> f64, total: f64) {
    let whole: f64 = (0..scores.len()).map(&amounts).sum();
    let mean = scores.iter().enumerate().map(|(at, score)| amounts(at) * score).sum::<f64>() / whole;
    scores.iter_mut().for_each(|score| *score = (*score - mean).clamp(-30.0, 30.0).exp());
    let mut factor = total / (whole - total);
    for _ in 0..100 {
        let mut sums = [0.0; 2];
        for (at, against) in scores.iter().map(|odds| 1.0 / (1.0 + factor * odds)).enumerate() {
            add_to(&mut sums, &[1.0, against].map(|own| amounts(at) * (1.0 - against) * own));
        }
        let step = ((total - sums[0]) / sums[1]).clamp(-1.0, 1.0);
        factor *= step.exp();
        if step.abs() < 1e-5 {
            break;
        }
    }
    scores.iter_mut().for_each(|odds| *odds = factor * *odds / (1.0 + factor * *odds));
}
