//! Boosts one fold's trees. Side by side, the folds of a split show for how long the people held out gain by it.

use super::tree::{Binned, Grower, Sums, Tree, NODES};
use crate::model::{Link, Share, Task};
use crate::runtime::{Job, Result, Stream};
use rand::Rng;
use std::ops::Range;

/// No leaf moves the linear predictor of a risk or of a log-linear mean by more than this times the rate.
const MOST_STEP: f32 = 2.0;
const MOST_ROUNDS: usize = 1000;
/// The folds grow this many trees each before their gains are added up. If the first lot gain nothing, no more follow.
const BATCH: usize = 4;
/// Boosting stops after this many rounds that add under this share to the gain.
const PATIENCE: (usize, f64) = (12, 0.001);
/// The share of a leaf's step that is taken: with several arms, and with one, as in a model of the treatment.
const RATES: [f32; 2] = [0.3, 0.2];
/// A tree is grown, and judged, on this many rows at most.
const MOST_ROWS: usize = 1 << 16;
/// A tree is offered this many columns.
const OFFERED: usize = 16;
/// A column's chance of that is as this number plus its cuts, each of which fades by this factor a round.
const CREDIT: [f32; 2] = [2.0, 0.95];

/// Some of a row's people. Every fold has one for each row, which makes these a large fit's peak of memory.
#[derive(Clone, Copy)]
struct Entry {
    row: u32,
    people: f32,
}

/// One fold's trees, and its fit so far.
pub struct Booster<'a> {
    task: &'a Task<'a>,
    training: Vec<Entry>,
    held_out: Vec<Entry>,
    /// For each row, the linear predictor, or e to that power unless the link is the identity. A leaf
    /// then multiplies it, which spares an exponential for each row and round.
    state: Vec<f32>,
    /// How much each column has been cut lately.
    credit: Vec<f32>,
    stream: Stream,
    /// Their steps are those that were taken.
    pub trees: Vec<Tree>,
    scratch: Scratch,
}

#[derive(Default)]
struct Scratch {
    grower: Grower,
    sums: Vec<Sums>,
    rows: Vec<u32>,
    leaves: Vec<u8>,
}

/// What the trees are grown on. The first `always` columns are offered to every tree. The rows must be in a random order.
pub struct Columns<'a> {
    pub each: Vec<Binned<'a>>,
    pub always: usize,
}

/// Leaves each booster with the trees up to the best round, or with none if they lower the held-out loss by under `least`.
pub fn boost(boosters: &mut [Booster], columns: &Columns, least: f64, job: &Job) -> Result<()> {
    let (mut gain, mut most, mut best, mut round) = (0.0, 0.0, 0, 0);
    while !columns.each.is_empty()
        && round < MOST_ROUNDS
        && round < best + if best == 0 { BATCH } else { PATIENCE.0 }
    {
        let gains = job.map_parts(boosters.iter_mut(), |_, booster| {
            (0..BATCH).map(|_| job.check().map(|()| booster.round(columns))).collect::<Result<Vec<f64>>>()
        })?;
        for at in 0..BATCH {
            (gain, round) = (gain + gains.iter().map(|own| own[at]).sum::<f64>(), round + 1);
            if gain > most * (1.0 + PATIENCE.1) {
                (most, best) = (gain, round);
            }
        }
    }
    boosters.iter_mut().for_each(|booster| booster.trees.truncate(if most > least { best } else { 0 }));
    Ok(())
}

impl<'a> Booster<'a> {
    /// `linear` is where each row's predictor starts.
    pub fn new(
        task: &'a Task<'a>,
        training: &Share,
        held_out: &Share,
        mut linear: Vec<f32>,
        stream: Stream,
    ) -> Self {
        let entries = |share: &Share| {
            let entry = |(&row, &count): (&u32, &f64)| Entry { row, people: count as f32 };
            share.rows.iter().zip(&share.counts).map(entry).collect()
        };
        if task.link != Link::Identity {
            let [least, most] = if task.link == Link::Log { [-60.0, 60.0] } else { [-30.0, 15.0] };
            linear.iter_mut().for_each(|value| *value = value.clamp(least, most).exp());
        }
        Booster {
            task,
            training: entries(training),
            held_out: entries(held_out),
            scratch: Scratch {
                sums: vec![[0.0; 4]; linear.len()],
                leaves: vec![0; linear.len()],
                ..Scratch::default()
            },
            state: linear,
            credit: Vec::new(),
            stream,
            trees: Vec::new(),
        }
    }

    /// Adds a tree, and gives the fall in the loss of those held out, to second order.
    pub fn round(&mut self, &Columns { each: ref columns, always }: &Columns) -> f64 {
        let (offered, mut scratch) = (self.offer(columns.len(), always), std::mem::take(&mut self.scratch));
        let spans = window(self.training.len(), self.trees.len());
        scratch.rows.clear();
        for span in spans {
            scratch.rows.extend(self.training[span.clone()].iter().map(|entry| entry.row));
            self.each_gradient(&self.training[span], |row, sums| scratch.sums[row] = sums);
        }
        let mut tree = scratch.grower.grow(columns, &offered, &mut scratch.rows, &scratch.sums);
        let limit = if self.task.link == Link::Identity { f32::MAX } else { MOST_STEP };
        let rate = RATES[usize::from(always == 0)];
        tree.steps = tree.steps.map(|step| rate * step.clamp(-limit, limit));
        tree.leaves(columns, &mut scratch.leaves);

        let mut gain = 0.0;
        for span in window(self.held_out.len(), self.trees.len()) {
            self.each_gradient(&self.held_out[span], |row, [gradient, curvature, ..]| {
                let step = tree.steps[scratch.leaves[row] as usize % NODES];
                gain += f64::from(step * (gradient - step * curvature / 2.0));
            });
        }
        let each = self.state.iter_mut().zip(&scratch.leaves);
        if self.task.link == Link::Identity {
            each.for_each(|(state, &leaf)| *state += tree.steps[leaf as usize % NODES]);
        } else {
            let factors = tree.steps.map(f32::exp);
            each.for_each(|(state, &leaf)| *state *= factors[leaf as usize % NODES]);
        }
        self.credit.iter_mut().for_each(|credit| *credit *= CREDIT[1]);
        tree.cuts.iter().flatten().for_each(|cut| self.credit[cut.column] += 1.0);
        self.trees.push(tree);
        self.scratch = scratch;
        gain
    }

    /// Columns drawn without replacement, with more chance for those that recent trees have cut. Few of
    /// a study's columns matter much, so this finds them at a fraction of the cost of offering all.
    fn offer(&mut self, columns: usize, always: usize) -> Vec<usize> {
        self.credit.resize(columns, 0.0);
        let mut key = |column: usize| {
            let wait = -(1.0 - self.stream.random::<f32>()).ln();
            (if column < always { -1.0 } else { wait / (CREDIT[0] + self.credit[column]) }, column)
        };
        let mut keys: Vec<(f32, usize)> = (0..columns).map(&mut key).collect();
        keys.sort_by(|a, b| a.0.total_cmp(&b.0));
        keys.into_iter().take(OFFERED).map(|(_, column)| column).collect()
    }

    #[inline(always)]
    fn each_gradient(&self, entries: &[Entry], mut take: impl FnMut(usize, Sums)) {
        let (y, weights, link) = (&self.task.y[..], &self.task.weights[..], self.task.link);
        for &Entry { row, people } in entries {
            let (state, y) = (self.state[row as usize], y[row as usize] as f32);
            let mass = (f64::from(people) * weights[row as usize]) as f32;
            let (mean, slope) = match link {
                Link::Identity => (state, 1.0),
                Link::Logit => {
                    let against = 1.0 / (1.0 + state);
                    (state * against, state * against * against)
                }
                Link::Log => (state, state),
            };
            take(row as usize, [mass * (y - mean), mass * slope, people, 0.0]);
        }
    }
}

/// Up to `MOST_ROWS` places in a row among `count`. Each round goes on where the last stopped, and round the end.
fn window(count: usize, round: usize) -> [Range<usize>; 2] {
    let length = count.min(MOST_ROWS);
    let start = round * length % count.max(1);
    [start..count.min(start + length), 0..(start + length).saturating_sub(count)]
}
