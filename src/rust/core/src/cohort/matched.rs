//! Weights that make an odds ratio within sets doubly robust, after Zetterqvist and Sjölander.
//!
//! One pair ridge sets cases against controls, with the arm as a term, and another each arm against the reference, with the
//! status as a term. Without that term, and shifted to each set's own counts, they give μ̂ and π̂. A member then weighs
//! |Y − μ̂|/|Y − Ȳ| · |A − π̂|/|A − Ā|. Swapping the arms of a case and a control keeps those counts, so either model suffices.

use super::crossfit::{Assessment, CrossFit, Role};
use super::Cohort;
use crate::model::dense::basis::Basis;
use crate::model::dense::design::Design;
use crate::model::merit::shares;
use crate::model::pairs::{shift, Block, Member, PairRidge, Pairs};
use crate::model::{Split, FOLDS};
use crate::runtime::{Job, Result, Seed, Stream};
use crate::CONTROL;

const PAIRER: Seed = Seed(3);

/// Some people of an entry, in one set.
#[derive(Clone, Copy)]
pub struct Matched {
    pub entry: u32,
    pub is_case: bool,
    pub fold: u8,
    pub amount: f32,
}

/// One set after another.
#[derive(Default)]
pub struct MatchedSets {
    pub members: Vec<Matched>,
    ends: Vec<usize>,
}

impl MatchedSets {
    pub fn close(&mut self) {
        self.ends.push(self.members.len());
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Matched]> {
        [0].iter().chain(&self.ends).zip(&self.ends).map(|(&start, &end)| &self.members[start..end])
    }

    /// Each stratum's entries, in their folds. A small one stays whole, in its first entry's.
    pub fn of_strata(cohort: &Cohort, split: &Split, is_case: impl Fn(usize) -> bool) -> Self {
        let mut sets = MatchedSets::default();
        for members in cohort.strata() {
            let whole = cohort.is_small(members).then(|| split.fold_of(members[0] as usize));
            for (entry, at) in members.iter().map(|&entry| (entry, entry as usize)) {
                let held = |fold: usize| {
                    whole.map_or(split.held(at, fold), |own| cohort.counts[at] * f64::from(own == fold))
                };
                let member = |fold: usize| Matched {
                    entry,
                    is_case: is_case(at),
                    fold: fold as u8,
                    amount: held(fold) as f32,
                };
                sets.members.extend((0..FOLDS).filter(|&fold| held(fold) > 0.0).map(member));
            }
            sets.close();
        }
        sets
    }

    /// Pairs within each set and fold. `sides` says what a member is among the first, and among the second, if anything.
    pub fn pairs(
        &self,
        cohort: &Cohort,
        sides: impl Fn(&Matched) -> [Option<Member>; 2],
        apart: impl Fn(u32, u32) -> bool,
        stream: &mut Stream,
        job: &Job,
    ) -> Result<Pairs> {
        let blocks = |take: &mut dyn FnMut(Block)| {
            let (mut lists, mut sizes): ([[Vec<Member>; 2]; FOLDS], _) = (Default::default(), [0.0; FOLDS]);
            for (step, set) in self.iter().enumerate() {
                job.poll(step)?;
                for (member, own) in set.iter().map(|member| (member, sides(member))) {
                    lists[member.fold as usize].iter_mut().zip(own).for_each(|(list, own)| list.extend(own));
                    sizes[member.fold as usize] +=
                        f64::from(member.amount) * f64::from(own[0].or(own[1]).is_some());
                }
                for (fold, ([first, second], size)) in
                    lists.iter_mut().zip(&mut sizes).enumerate().filter(|own| *own.1 .1 > 0.0)
                {
                    take(Block { fold, first, second, size: std::mem::take(size) });
                    first.clear();
                    second.clear();
                }
            }
            Ok(())
        };
        Pairs::new(blocks, apart, (cohort.counts.len(), cohort.people()), stream)
    }
}

/// The model of the status, and then that of each arm but the reference.
pub struct MatchedModels<'a> {
    cohort: &'a Cohort,
    ridges: Vec<PairRidge<'a>>,
}

/// Each entry's linear predictors, by fold, for each of those models.
pub struct Surprises<'a> {
    cohort: &'a Cohort,
    scores: Vec<Vec<Vec<f32>>>,
}

impl<'a> MatchedModels<'a> {
    /// From the `sets` of the first split.
    pub fn new(models: &CrossFit<'a>, basis: &Basis<'a>, sets: &MatchedSets, job: &Job) -> Result<Self> {
        let cohort = models.cohort;
        let fit = |model: usize| {
            let levels = if model == 0 { cohort.arms } else { 2 };
            let mut design = Design::new(basis.clone(), &vec![1.0; levels]);
            design.coefficients.retain(|own| own.contrast == 0 || own.term == 0);
            PairRidge::fit(design, &pairs_of(cohort, sets, model, 0, job)?, &job.nested())
        };
        Ok(MatchedModels { cohort, ridges: job.map(cohort.arms, fit)? })
    }

    pub fn predict(&self, sets: &MatchedSets, split: &Split, job: &Job) -> Result<Surprises<'a>> {
        let (cohort, entries) = (self.cohort, self.cohort.counts.len());
        let of_model = |model: usize| {
            let mut own = self.ridges[model]
                .predict(&pairs_of(cohort, sets, model, split.number, job)?, 1, entries, job)?
                .remove(0);
            own.iter_mut().for_each(|scores| centre(cohort, scores));
            Ok(own)
        };
        Ok(Surprises { cohort, scores: job.map(self.ridges.len(), of_model)? })
    }

    pub fn converged(&self) -> bool {
        self.ridges.iter().all(|ridge| ridge.converged)
    }

    pub fn assess(&self, role: Role) -> Vec<Assessment> {
        let role = |model: usize| if model == 0 { role } else { Role::Treatment(model) };
        self.ridges.iter().enumerate().map(|(model, ridge)| assess(role(model), ridge)).collect()
    }
}

pub fn assess(role: Role, ridge: &PairRidge) -> Assessment {
    let terms = shares(ridge.contributions.clone());
    Assessment { role, explained: f64::NAN, concordance: ridge.concordance, eras: 1, trees: 0, terms }
}

/// The stream that pairs the rows for one model in one split.
pub fn pairer(model: usize, split: usize) -> Stream {
    PAIRER.branch(model).stream(split)
}

/// Takes out each stratum's mean, in which the folds' fits may differ at will.
pub fn centre(cohort: &Cohort, scores: &mut [f32]) {
    for members in cohort.strata() {
        let sum: f64 =
            members.iter().map(|&at| cohort.counts[at as usize] * f64::from(scores[at as usize])).sum();
        let mean = (sum / cohort.size(members)) as f32;
        members.iter().for_each(|&at| scores[at as usize] -= mean);
    }
}

fn pairs_of(cohort: &Cohort, sets: &MatchedSets, model: usize, split: usize, job: &Job) -> Result<Pairs> {
    let sides = |&Matched { entry: row, is_case, amount, .. }: &Matched| {
        let arm = cohort.arm[row as usize];
        let (level, sides) = match model {
            0 => (arm, [is_case, !is_case]),
            _ => (u8::from(is_case), [model, CONTROL].map(|own| own == arm as usize)),
        };
        sides.map(|is_in| is_in.then_some(Member { row, level, amount: amount.into() }))
    };
    sets.pairs(cohort, sides, |_, _| true, &mut pairer(model, split), job)
}

/// Memory that one set after another is weighed in.
#[derive(Default)]
pub struct Weighed {
    /// Those of the two arms, and the weight of each of their people.
    pub members: Vec<Matched>,
    pub weights: Vec<f64>,
    chances: Vec<f64>,
}

impl Surprises<'_> {
    /// Weighs the members of a set who are in `arm` or the reference. It leaves none unless they differ in both arm and status.
    pub fn weigh(&self, set: &[Matched], arm: usize, Weighed { members, weights, chances }: &mut Weighed) {
        let arm_of = |own: &Matched| self.cohort.arm[own.entry as usize] as usize;
        members.clear();
        members.extend(set.iter().filter(|own| [arm, CONTROL].contains(&arm_of(own))));
        weights.clear();
        weights.resize(members.len(), 1.0);
        let whole: f64 = members.iter().map(|own| f64::from(own.amount)).sum();
        for model in [0, arm] {
            let is_one = |own: &Matched| if model == 0 { own.is_case } else { arm_of(own) == arm };
            if members.iter().all(is_one) || !members.iter().any(is_one) {
                return members.clear();
            }
            let ones: f64 = members.iter().filter(|own| is_one(own)).map(|own| f64::from(own.amount)).sum();
            chances.clear();
            chances.extend(
                members
                    .iter()
                    .map(|own| f64::from(self.scores[model][own.fold as usize][own.entry as usize])),
            );
            shift(chances, |at| members[at].amount.into(), ones);
            for ((weight, own), chance) in weights.iter_mut().zip(&*members).zip(&*chances) {
                *weight *=
                    if is_one(own) { (1.0 - chance) / (1.0 - ones / whole) } else { chance * whole / ones };
            }
        }
    }
}
