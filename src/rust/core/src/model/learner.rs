//! A ridge, with any sets of codes, and then trees on what it left. Each person is predicted from the folds that they are not in.

use super::dense::basis::Basis;
use super::dense::ridge::Ridge;
use super::sets::joint::{ByFold, Joint};
use super::sets::terms::Terms;
use super::trees::boost::{boost, Booster};
use super::trees::tree::{Binned, Tree, NODES};
use super::{Feature, FoldAssignment, Share, Split, Task, FOLDS};
use crate::runtime::{ensure_memory, Job, Result, Seed};

/// For the rows and columns that each tree is offered.
const SAMPLER: Seed = Seed(1);

pub struct Learner<'a> {
    pub task: Task<'a>,
    pub ridge: Ridge<'a>,
    /// With several arms, the arm comes first.
    columns: Vec<Binned<'a>>,
    /// The sparse terms, and the scale of their coefficients.
    sets: Option<(&'a Terms, f64)>,
}

impl<'a> Learner<'a> {
    /// Any sparse `terms` enter at the scale that predicts best in the first split.
    pub fn new(
        task: Task<'a>,
        basis: Basis<'a>,
        features: impl Iterator<Item = &'a Feature>,
        terms: Option<&'a Terms>,
        folds: &FoldAssignment,
        job: &Job,
    ) -> Result<Self> {
        let arm = (task.arms > 1).then_some(Binned { bins: task.arm, levels: task.arms, ordered: false });
        let binned =
            |own: &'a Feature| Binned { bins: &own.bins, levels: own.people.len(), ordered: own.ordered };
        let columns =
            arm.into_iter().chain(features.filter(|feature| feature.varies()).map(binned)).collect();
        let ridge = Ridge::fit(basis, &task, job)?;
        let with_scale = |terms| {
            let betas = vec![ridge.beta.clone(); FOLDS];
            Ok((
                terms,
                Joint::new(&ridge, &task, terms, &folds.assign(0, job)?, betas, job)?.best_scale(job)?,
            ))
        };
        Ok(Learner { sets: terms.map(with_scale).transpose()?, ridge, task, columns })
    }

    /// Each fold's dense coefficients, and what any sparse terms add to each row's linear predictor.
    fn regress(&self, split: &Split, held: &[Share], job: &Job) -> Result<(Vec<Vec<f64>>, Vec<ByFold>)> {
        let betas =
            held.iter().map(|share| self.ridge.without(share, &self.task, job)).collect::<Result<_>>()?;
        match self.sets {
            Some((terms, scale)) => {
                Joint::new(&self.ridge, &self.task, terms, split, betas, job)?.fit(scale, job)
            }
            None => Ok((betas, Vec::new())),
        }
    }

    /// Each row's mean in each arm, by row. If its people are in several folds, it is their average.
    pub fn predict(&self, split: &Split, job: &Job) -> Result<Vec<f32>> {
        let (task, design) = (&self.task, &self.ridge.design);
        ensure_memory(task.y.len(), 160 + 4 * task.arms + self.columns.len())?;
        let held: Vec<Share> = (0..FOLDS).map(|fold| split.held_out(fold)).collect();
        let (betas, offsets) = self.regress(split, &held, job)?;
        let start = |(fold, mut linear): (usize, Vec<f32>)| {
            linear.iter_mut().zip(&offsets).for_each(|(linear, offset)| *linear += offset[fold]);
            let stream = SAMPLER.stream(split.number * FOLDS + fold);
            Booster::new(task, &split.training(fold), &held[fold], linear, stream)
        };
        let mut boosters: Vec<Booster> =
            self.ridge.linear(&betas, job)?.into_iter().enumerate().map(start).collect();
        boost(&mut boosters, &self.columns, usize::from(task.arms > 1), job)?;

        let mut means = vec![0.0; task.y.len() * task.arms];
        for (fold, ((share, beta), booster)) in held.iter().zip(&betas).zip(boosters).enumerate() {
            let slopes: Vec<Vec<f32>> = (0..task.arms).map(|arm| design.slopes(beta, arm)).collect();
            let mut linear = vec![Vec::with_capacity(share.rows.len()); task.arms];
            design.each_tile(&share.rows, job, |tile| {
                linear.iter_mut().zip(&slopes).for_each(|(own, slopes)| own.extend(tile.predict(slopes)))
            })?;
            self.add_trees(&booster.trees, &share.rows, &mut linear, job)?;
            for (arm, linear) in linear.iter().enumerate() {
                for ((&row, count), &linear) in share.rows.iter().zip(&share.counts).zip(linear) {
                    let part = count / task.counts[row as usize];
                    let linear = linear + offsets.get(row as usize).map_or(0.0, |offset| offset[fold]);
                    means[row as usize * task.arms + arm] += (part * task.link.mean(linear.into())) as f32;
                }
            }
        }
        Ok(means)
    }

    /// Adds the trees to each arm's predictors for `rows`.
    fn add_trees(&self, trees: &[Tree], rows: &[u32], linear: &mut [Vec<f32>], job: &Job) -> Result<()> {
        let gather = |column: &Binned| rows.iter().map(|&row| column.bins[row as usize]).collect();
        let (mut gathered, mut leaves): (Vec<Vec<u8>>, _) =
            (self.columns.iter().map(gather).collect(), vec![0; rows.len()]);
        for (arm, linear) in linear.iter_mut().enumerate() {
            if self.task.arms > 1 {
                gathered[0].fill(arm as u8);
            }
            let columns: Vec<Binned> =
                self.columns.iter().zip(&gathered).map(|(&all, bins)| Binned { bins, ..all }).collect();
            for tree in trees {
                job.check()?;
                tree.leaves(&columns, &mut leaves);
                linear
                    .iter_mut()
                    .zip(&leaves)
                    .for_each(|(sum, &leaf)| *sum += tree.steps[leaf as usize % NODES]);
            }
        }
        Ok(())
    }
}
