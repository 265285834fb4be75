//! The models of treatment, of staying in follow-up, of the event and of a competing death. Each is pooled over the periods,
//! cross-fitted by person, and shared by all the strategies.

use super::history::History;
use super::periods::Panel;
use crate::math::{mean_and_sd, pieces};
use crate::model::dense::basis::Basis;
use crate::model::dense::ridge::Ridge;
use crate::model::frozen::Frozen;
use crate::model::search::search;
use crate::model::{Feature, FoldAssignment, Learner, Link, Subject, Task, FOLDS};
use crate::outcome::pseudo::EVENT;
use crate::runtime::{ensure_memory, Job, Result, Seed, Stage};
use rand::Rng;

/// A model learns from about this many rows at most. The rarer response keeps up to half of them.
const MOST_ROWS: f64 = (1 << 18) as f64;
/// From fewer it predicts their mean.
const LEAST_ROWS: usize = 20;
/// Predictions are averaged over the first number of splits, or from so many people on over the second.
const SPLITS: ([usize; 2], usize) = ([3, 1], 20_000);
/// The people who are predicted together.
const CHUNK: usize = 512;
const SAMPLER: Seed = Seed(4);

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// In period 1, or later after no treatment, or after treatment.
    Treatment(Option<i32>),
    Stay,
    /// Or the final outcome.
    Event,
    Death,
}

const ROLES: [Role; 6] = [
    Role::Event,
    Role::Stay,
    Role::Treatment(Some(0)),
    Role::Treatment(Some(1)),
    Role::Treatment(None),
    Role::Death,
];

impl Role {
    fn concerns(self, panel: &Panel, row: usize) -> bool {
        let (periods, period) = (&panel.periods, panel.periods.period[row] as usize);
        match self {
            Role::Treatment(last) => last == (period > 1).then(|| periods.last(row)),
            Role::Stay => periods.survives(row) && panel.can_lose(period),
            Role::Event => !panel.is_final() || period == panel.end,
            Role::Death => true,
        }
    }

    /// What a row teaches it, if anything.
    fn response(self, panel: &Panel, row: usize) -> Option<f64> {
        let status = panel.periods.status[row] as usize;
        match self {
            _ if !self.concerns(panel, row) => None,
            Role::Treatment(_) => Some(panel.periods.treated[row].into()),
            Role::Stay => Some(panel.stays(row).into()),
            Role::Event if panel.is_final() => Some(panel.outcome(row)).filter(|y| !y.is_nan()),
            Role::Event => Some((status == EVENT).into()),
            Role::Death => (status != EVENT).then(|| (status > EVENT).into()),
        }
    }
}

enum Model {
    Constant(f64),
    Learned {
        /// For each split: its folds, and each unit's fold.
        splits: Vec<(Frozen, Vec<u8>)>,
        link: Link,
        /// What turns a linear predictor into that of all the rows: a factor, and a term that undoes the sampling.
        unit: f64,
        origin: f64,
        converged: bool,
    },
}

impl Model {
    fn fit(role: Role, panel: &Panel, history: &History, job: &Job) -> Result<Model> {
        let (mut counts, mut is_binary) = ([0.0f64; 2], true);
        for y in (0..panel.periods.period.len()).filter_map(|row| role.response(panel, row)) {
            counts[usize::from(y != 0.0)] += 1.0;
            is_binary &= y == 0.0 || y == 1.0;
        }
        let rarer = counts[0].min(counts[1]).min(MOST_ROWS / 2.0);
        let room = |own: f64| if own <= rarer { own } else { (MOST_ROWS - rarer).min(own) };
        let kept = counts.map(|own| {
            if is_binary { room(own) / own } else { MOST_ROWS / (counts[0] + counts[1]) }.min(1.0)
        });
        let (mut stream, mut rows, mut y, mut ties) = (SAMPLER.stream(0), Vec::new(), Vec::new(), Vec::new());
        for (step, &person) in panel.order.iter().enumerate() {
            job.poll(step)?;
            for (row, own) in panel.people[person as usize]
                .clone()
                .filter_map(|row| Some((row, role.response(panel, row)?)))
            {
                if stream.random::<f64>() < kept[usize::from(own != 0.0)] {
                    rows.push(row as u32);
                    y.push(own);
                    ties.push(Some(panel.unit[person as usize]));
                }
            }
        }
        let (mean, sd) = mean_and_sd(&y);
        if y.len() < LEAST_ROWS || y.iter().all(|&own| own == y[0]) || ties.iter().all(|&own| own == ties[0])
        {
            return Ok(Model::Constant(if y.is_empty() { 0.0 } else { mean }));
        }
        let (link, unit, origin) =
            if is_binary { (Link::Logit, 1.0, (kept[0] / kept[1]).ln()) } else { (Link::Identity, sd, mean) };
        y.iter_mut().filter(|_| !is_binary).for_each(|own| *own = (*own - mean) / sd);
        let by_arm = !matches!(role, Role::Treatment(_));
        let arm = Vec::from_iter(
            rows.iter().map(|&row| u8::from(by_arm) * panel.periods.treated[row as usize] as u8),
        );
        let (ones, features) = (vec![1.0; rows.len()], history.features(&rows));
        let varied =
            Vec::from_iter(features.iter().filter(|own| own.bins.iter().any(|&bin| bin != own.bins[0])));
        let of_arm = Feature { subject: Subject::Arm, ..Feature::of_bins(arm.clone(), &ones, 2) };
        let folds = FoldAssignment::new(
            &ones,
            &ties,
            y.iter().map(|&own| u32::from(own > mean && is_binary) ^ u32::from(mean > 0.5)),
        );
        let task = Task {
            link,
            y,
            counts: &ones,
            weights: ones[..].into(),
            arm: &arm,
            arms: 1 + usize::from(by_arm),
        };
        let found = search(&task, &varied, by_arm.then_some(&of_arm), &ties, job)?;
        let ridge = Ridge::fit(Basis::new(varied.iter().copied()).with(&found, &[]), &task, job)?;
        let learner = Learner::new(task, ridge, varied.iter().copied(), None, &folds, job)?;
        let of_split = |number: usize| {
            let split = folds.assign(number, job)?;
            let mut fold_of = Vec::from_iter((0..panel.units).map(|unit| (unit % FOLDS) as u8));
            ties.iter()
                .flatten()
                .enumerate()
                .for_each(|(row, &unit)| fold_of[unit as usize] = split.fold_of(row) as u8);
            Ok((learner.freeze(&split, &varied, job)?, fold_of))
        };
        let splits = (0..SPLITS.0[usize::from(panel.people.len() >= SPLITS.1)])
            .map(of_split)
            .collect::<Result<_>>()?;
        Ok(Model::Learned { splits, link, unit, origin, converged: learner.ridge.converged })
    }

    /// Gives `add` some rows of the `features`, each with an arm and a part of its prediction there. `rows` have their units.
    fn predict(
        &self,
        features: &[Feature],
        rows: &[(u32, u32)],
        job: &Job,
        mut add: impl FnMut(usize, usize, f32),
    ) -> Result<()> {
        let Model::Learned { splits, link, unit, origin, .. } = self else { return Ok(()) };
        for ((frozen, fold_of), fold) in splits.iter().flat_map(|own| (0..FOLDS).map(move |fold| (own, fold)))
        {
            let held = Vec::from_iter(
                rows.iter().filter(|own| fold_of[own.1 as usize] as usize == fold).map(|own| own.0),
            );
            for (arm, linear) in frozen.linear(fold, features, &held, job)?.into_iter().enumerate() {
                let part =
                    |linear: f32| (link.mean(origin + unit * f64::from(linear)) / splits.len() as f64) as f32;
                held.iter().zip(linear).for_each(|(&row, own)| add(row as usize, arm, part(own)));
            }
        }
        Ok(())
    }
}

/// What the models say of a row.
#[derive(Clone, Copy, Default)]
pub struct Predicted {
    pub treated: f32,
    pub stays: f32,
    /// Under each treatment: h, or the final mean, and the chance of a competing death if there is no event.
    pub event: [f32; 2],
    pub death: [f32; 2],
}

impl Predicted {
    /// With no models.
    pub const BLIND: Predicted = Predicted { treated: 0.5, stays: 0.5, event: [0.0; 2], death: [0.0; 2] };

    fn add(&mut self, role: Role, (arm, own_arm): (usize, usize), part: f32) {
        match role {
            Role::Treatment(_) => self.treated += part * f32::from(arm == 0),
            Role::Stay => self.stays += part * f32::from(arm == own_arm),
            Role::Event => self.event[arm] += part,
            Role::Death => self.death[arm] += part,
        }
    }
}

/// Each row's, and whether every model converged.
pub fn predict(panel: &Panel, history: &History, job: &Job) -> Result<(Vec<Predicted>, bool)> {
    let fit = |at: usize| Model::fit(ROLES[at], panel, history, &job.nested());
    let models = job.stage(Stage::Modelling, 0.5).map(ROLES.len(), fit)?;
    ensure_memory(panel.periods.period.len(), size_of::<Predicted>())?;
    let mut all = job.filled(Predicted::default(), panel.periods.period.len())?;
    let chunks = Vec::from_iter(panel.people.chunks(CHUNK));
    let parts = pieces(&mut all, chunks.iter().map(|own| own[own.len() - 1].end - own[0].start));
    job.stage(Stage::Modelling, 1.0).map_parts(parts, |chunk, predicted| {
        let (first, job) = (chunks[chunk][0].start, &job.inner());
        let features =
            history.features(&Vec::from_iter((first..first + predicted.len()).map(|row| row as u32)));
        for (&role, model) in ROLES.iter().zip(&models) {
            let each = chunks[chunk]
                .iter()
                .zip(&panel.unit[chunk * CHUNK..])
                .flat_map(|(rows, &unit)| rows.clone().map(move |row| (row, unit)));
            let rows = Vec::from_iter(
                each.filter(|own| role.concerns(panel, own.0))
                    .map(|(row, unit)| ((row - first) as u32, unit)),
            );
            let mut add = |row: usize, arm: usize, part: f32| {
                predicted[row].add(role, (arm, panel.periods.treated[first + row] as usize), part)
            };
            match *model {
                Model::Constant(mean) => {
                    rows.iter().for_each(|own| (0..2).for_each(|arm| add(own.0 as usize, arm, mean as f32)))
                }
                _ => model.predict(&features, &rows, job, add)?,
            }
        }
        Ok(())
    })?;
    Ok((all, models.iter().all(|own| !matches!(own, Model::Learned { converged: false, .. }))))
}
