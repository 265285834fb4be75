//! A ridge, with any sets of codes, and then trees on what it left. Each person is predicted from the folds that they are not in.

use super::dense::ridge::Ridge;
use super::frozen::Frozen;
use super::merit::Contribution;
use super::sets::joint::{ByFold, Joint};
use super::sets::terms::Terms;
use super::trees::boost::{boost, Booster, Columns};
use super::trees::tree::{add_trees, Binned, Tree};
use super::{Feature, FoldAssignment, Share, Split, Subject, Task, FOLDS};
use crate::math::add_to;
use crate::runtime::{ensure_memory, Job, Result, Seed};
use std::sync::Mutex;

/// For the rows and columns that each tree is offered.
const SAMPLER: Seed = Seed(1);
/// So many rows tell the scale of the sparse coefficients, which more would not change.
const ROWS_FOR_SCALE: usize = 1 << 18;
/// Trees are kept if they raise the held-out log likelihood by this much.
const LEAST_GAIN: f64 = 2.0;

pub struct Learner<'a> {
    pub task: Task<'a>,
    pub ridge: Ridge<'a>,
    /// With several arms, the arm comes first.
    columns: Columns<'a>,
    /// The sparse terms, and the scale of their coefficients.
    sets: Option<(&'a Terms, f64)>,
    /// How many trees each fold gets. The first split decides that for all.
    pub rounds: usize,
    /// The sums of squares that the sparse terms and the trees give that split's linear predictor.
    squares: [f64; 2],
    /// That split's predictions, until they are asked for.
    first: Mutex<Option<Vec<f32>>>,
}

/// The regressions of one split.
struct Regressed<'a> {
    split: &'a Split<'a>,
    /// For each fold, its people and its dense coefficients.
    held: Vec<Share>,
    betas: Vec<Vec<f64>>,
    /// What any sparse terms add to each row's linear predictor.
    offsets: Vec<ByFold>,
}

impl<'a> Learner<'a> {
    /// Any sparse `terms` enter at the scale that predicts best in the first split.
    pub fn new(
        task: Task<'a>,
        ridge: Ridge<'a>,
        features: impl Iterator<Item = &'a Feature>,
        terms: Option<&'a Terms>,
        folds: &FoldAssignment,
        job: &Job,
    ) -> Result<Self> {
        let arm = (task.arms > 1).then_some(Binned { bins: task.arm, levels: task.arms, ordered: false });
        let each =
            arm.into_iter().chain(features.filter(|feature| feature.varies()).map(Feature::binned)).collect();
        let (columns, split) = (Columns { each, always: usize::from(task.arms > 1) }, &folds.assign(0, job)?);
        let with_scale = |terms| {
            let head = &task.head(ROWS_FOR_SCALE);
            let refitted = (head.y.len() < task.y.len())
                .then(|| Ridge::fit(ridge.design.basis.clone(), head, job))
                .transpose()?;
            let ridge = refitted.as_ref().unwrap_or(&ridge);
            Ok((
                terms,
                Joint::new(ridge, head, terms, split, vec![ridge.beta.clone(); FOLDS], job)?
                    .best_scale(job)?,
            ))
        };
        let (sets, first) = (terms.map(with_scale).transpose()?, Mutex::default());
        let mut learner = Learner { sets, ridge, task, columns, rounds: 0, squares: [0.0; 2], first };
        let regressed = learner.regress(split, job)?;
        let linear = learner.ridge.linear(&regressed.betas, job)?.into_iter();
        let mut boosters =
            job.map_parts(linear, |fold, own| Ok(learner.booster(&regressed, fold, own, true)))?;
        boost(&mut boosters, &learner.columns, LEAST_GAIN * learner.ridge.dispersion, job)?;
        let trees: Vec<Vec<Tree>> = boosters.into_iter().map(|booster| booster.trees).collect();
        let (means, squares) = learner.means(&regressed, &trees, job)?;
        (learner.rounds, learner.squares, learner.first) = (trees[0].len(), squares, Mutex::new(Some(means)));
        Ok(learner)
    }

    /// The first split's predictions, before `predict` is asked for them.
    pub fn preview(&self) -> Vec<f32> {
        self.first.lock().ok().and_then(|own| own.clone()).expect("a preview before any split")
    }

    pub fn contributions(&self) -> Vec<Contribution> {
        let others = [vec![Subject::Codes], Vec::new()].into_iter().zip(self.squares);
        let others = others.map(|(subjects, squares)| Contribution { subjects, squares });
        self.ridge.contributions().into_iter().chain(others).collect()
    }

    fn regress<'s>(&self, split: &'s Split, job: &Job) -> Result<Regressed<'s>> {
        ensure_memory(self.task.y.len(), 160 + 12 * self.task.arms + self.columns.each.len())?;
        let held = job.nested().map(FOLDS, |fold| Ok(split.held_out(fold)))?;
        let betas = job.map(FOLDS, |fold| self.ridge.without(&held[fold], &self.task, &job.inner()))?;
        let (betas, offsets) = match self.sets {
            Some((terms, scale)) => {
                Joint::new(&self.ridge, &self.task, terms, split, betas, job)?.fit(scale, job)?
            }
            None => (betas, Vec::new()),
        };
        Ok(Regressed { split, held, betas, offsets })
    }

    /// It starts from the fold's `linear` predictor of the dense terms. If it is `judged`, it reports the gain of those held out.
    fn booster(&self, regressed: &Regressed, fold: usize, mut linear: Vec<f32>, judged: bool) -> Booster<'_> {
        let Regressed { split, held, offsets, .. } = regressed;
        linear.iter_mut().zip(offsets).for_each(|(linear, offset)| *linear += offset[fold]);
        let (nobody, stream) = (Share::default(), SAMPLER.stream(split.number * FOLDS + fold));
        let held_out = if judged { &held[fold] } else { &nobody };
        Booster::new(&self.task, &split.training(fold), held_out, linear, stream)
    }

    /// Each row's mean in each arm, by row. If its people are in several folds, it is their average.
    pub fn predict(&self, split: &Split, job: &Job) -> Result<Vec<f32>> {
        if let Some(means) = self.first.lock().ok().and_then(|mut own| own.take_if(|_| split.number == 0)) {
            return Ok(means);
        }
        let regressed = self.regress(split, job)?;
        Ok(self.means(&regressed, &self.grow(&regressed, job)?, job)?.0)
    }

    /// Each fold's trees.
    fn grow(&self, regressed: &Regressed, job: &Job) -> Result<Vec<Vec<Tree>>> {
        let grow = |fold: usize, linear: Vec<f32>| {
            let mut booster = self.booster(regressed, fold, linear, false);
            (0..self.rounds).try_for_each(|_| job.check().map(|()| _ = booster.round(&self.columns)))?;
            Ok(booster.trees)
        };
        if self.rounds > 0 {
            job.map_parts(self.ridge.linear(&regressed.betas, job)?.into_iter(), grow)
        } else {
            Ok(vec![Vec::new(); FOLDS])
        }
    }

    /// For a learner with no sparse terms. `features` are those that it was given, all of which vary.
    pub fn freeze(&self, split: &Split, features: &[&Feature], job: &Job) -> Result<Frozen> {
        let (regressed, design) = (self.regress(split, job)?, &self.ridge.design);
        let slopes = |beta: &Vec<f64>| (0..self.task.arms).map(|arm| design.slopes(beta, arm)).collect();
        let mut frozen = Frozen::new(&design.basis, features);
        frozen.folds = regressed.betas.iter().map(slopes).zip(self.grow(&regressed, job)?).collect();
        Ok(frozen)
    }

    /// With the sums of squares of the sparse terms and of the trees.
    fn means(&self, regressed: &Regressed, trees: &[Vec<Tree>], job: &Job) -> Result<(Vec<f32>, [f64; 2])> {
        let (task, design, Regressed { held, betas, offsets, .. }) =
            (&self.task, &self.ridge.design, regressed);
        let (mut means, mut moments) = (vec![0.0; task.y.len() * task.arms], [[0.0; 3]; 2]);
        let of_fold = |fold: usize| {
            let rows = &held[fold].rows;
            let slopes: Vec<Vec<f32>> = (0..task.arms).map(|arm| design.slopes(&betas[fold], arm)).collect();
            let mut linear = vec![Vec::with_capacity(rows.len()); task.arms];
            design.each_tile(rows, job, |tile| {
                linear.iter_mut().zip(&slopes).for_each(|(own, slopes)| own.extend(tile.predict(slopes)))
            })?;
            let mut added = vec![vec![0.0; rows.len()]; task.arms];
            add_trees(&trees[fold], &self.columns.each[self.columns.always..], rows, &mut added, job)?;
            Ok((linear, added))
        };
        for (fold, (share, (linear, added))) in held.iter().zip(job.nested().map(FOLDS, of_fold)?).enumerate()
        {
            for (arm, (linear, added)) in linear.iter().zip(&added).enumerate() {
                for (at, row) in share.rows.iter().map(|&row| row as usize).enumerate() {
                    let (count, more) =
                        (share.counts[at], [offsets.get(row).map_or(0.0, |own| own[fold]), added[at]]);
                    let mean = task.link.mean((linear[at] + more[0] + more[1]).into());
                    means[row * task.arms + arm] += (count / task.counts[row] * mean) as f32;
                    if task.arm[row] as usize == arm {
                        let weight = task.link.slope(mean, count * task.weights[row]);
                        for (sums, own) in moments.iter_mut().zip(more.map(f64::from)) {
                            add_to(sums, &[weight, weight * own, weight * own * own]);
                        }
                    }
                }
            }
        }
        Ok((means, moments.map(|[weight, sum, squares]| squares - sum * sum / weight)))
    }
}
