//! Cross-fitted hazards of the event, of a competing one and of censoring, which predict every horizon at once.

use super::censoring::{risk_sets, MANY_UNFOLLOWED};
use super::crossfit::{Assessment, CrossFit, Noise, Nuisance, Role};
use super::{Cohort, Weighting};
use crate::estimate::cox::Curve;
use crate::math::{add_to, square};
use crate::model::eras::{eras, Era, Predicted};
use crate::model::merit::{pairs, shares};
use crate::model::risk_sets::Gradients;
use crate::model::Split;
use crate::outcome::course::{Course, SummedPayoffs, CAUSES};
use crate::outcome::grid;
use crate::outcome::pseudo::{Horizon, CENSORED};
use crate::outcome::steps::{Exit, Steps, COMPLETE};
use crate::outcome::timeline::key;
use crate::runtime::{ensure_memory, Caution, Job, Result};

/// The cohort's responses: after the outcome, each entry's time and status, and then any pseudo-values at each horizon.
const TIME: usize = 1;
const STATUS: usize = 2;
const PSEUDO_VALUES: usize = 3;
/// The entries that one task predicts.
const PIECE: usize = 1 << 14;
const ROLES: [Role; COMPLETE] = [Role::Censoring, Role::Event, Role::Competing];

/// Its predictions are, for each horizon, each entry's mean in each arm and its pseudo-outcome. After those come each
/// era's relative hazards.
pub struct Curves<'a> {
    pub cohort: &'a Cohort,
    pub steps: Steps,
    /// If there are any, the sums of the horizons that take their place: for each sum and arm, each horizon's factor.
    pub factors: Vec<Vec<Vec<f64>>>,
    exits: Vec<Exit>,
    /// For each status. One that nobody has needs none, and nor does censoring if pseudo-values are given.
    eras: [Vec<Era<'a>>; COMPLETE],
}

impl<'a> Curves<'a> {
    pub fn new(models: &mut CrossFit<'a>, horizons: &[Horizon], job: &Job) -> Result<Self> {
        let cohort = models.cohort;
        ensure_memory(cohort.counts.len() * horizons.len(), 24 * (cohort.arms + 1))?;
        let key = |at: usize| key(cohort.seen(TIME, at), cohort.seen(STATUS, at) as usize);
        let mut keys: Vec<(u64, f64)> = cohort.entries().map(|at| (key(at), cohort.counts[at])).collect();
        let steps = Steps::new(&mut keys, horizons, job)?;
        let exits: Vec<Exit> = cohort.entries().map(|at| steps.exit(key(at))).collect();
        let is_needed = |&status: &usize| {
            exits.iter().any(|exit| exit.status == status)
                && (status != CENSORED || cohort.responses.len() == PSEUDO_VALUES)
        };
        let needed: Vec<usize> = (0..COMPLETE).filter(is_needed).collect();
        let sets = |at: usize| risk_sets(cohort, &cohort.weights, &exits, &steps, needed[at]);
        let fitted = models.learn(
            needed.len(),
            |at| sets(at).crude_task(),
            |at, _, found, source, job| eras(sets(at), found, source, job),
            job,
        )?;
        let mut eras: [Vec<Era>; COMPLETE] = Default::default();
        needed.into_iter().zip(fitted).for_each(|(status, own)| eras[status] = own);
        Ok(Curves { cohort, steps, factors: Vec::new(), exits, eras })
    }

    /// The horizons of a marginal hazard ratio up to `at`.
    pub fn deciles(cohort: &Cohort, at: f64, job: &Job) -> Result<Vec<Horizon>> {
        let row = |entry: usize| {
            (key(cohort.seen(TIME, entry), cohort.seen(STATUS, entry) as usize), cohort.counts[entry])
        };
        grid::horizons(cohort.entries().map(row), at, job)
    }

    /// Each arm's doubly robust curve at those, from the first split.
    pub fn pilot(&self, weighting: &Weighting, job: &Job) -> Result<Vec<Curve>> {
        let (cohort, horizons) = (self.cohort, &self.steps.horizons);
        let hazards = &self
            .eras
            .each_ref()
            .map(|eras| Vec::from_iter(eras.iter().map(|era| era.with(era.learner.preview()))));
        let target = |entry: usize| {
            f64::from(weighting.is_compared[entry]) * weighting.target[entry] / weighting.whole
        };
        let shares = cohort.shares();
        job.map(cohort.arms, |arm| {
            let (mut person, zeros, whole) =
                (Person::new(self, hazards), vec![0.0; horizons.len()], shares[arm] * cohort.people());
            let mut curve = Curve {
                standardised: zeros.clone(),
                crude: zeros,
                person_time: vec![0.0; horizons.len() / 2],
            };
            for (entry, mass) in cohort.entries().map(|entry| (entry, cohort.mass(entry))) {
                job.poll(entry)?;
                let part = f64::from(cohort.arm[entry] as usize == arm) * weighting.parts[entry];
                person.expect(entry, arm);
                person
                    .course
                    .values(0.0, |at, mean| curve.standardised[at] += mass * (target(entry) - part) * mean);
                if cohort.arm[entry] as usize == arm {
                    person.follow(entry);
                    person.course.values(1.0, |at, y| {
                        curve.standardised[at] += mass * part * y;
                        curve.crude[at] += mass * y / whole;
                    });
                    grid::add_time(&mut curve.person_time, horizons, cohort.seen(TIME, entry), mass);
                }
            }
            Ok(curve)
        })
    }

    /// The horizons, or their sums.
    pub fn outputs(&self) -> usize {
        if self.factors.is_empty() {
            self.steps.horizons.len()
        } else {
            self.factors.len()
        }
    }

    /// Gives `take` each output to which a `value` at a horizon adds in an arm, and what it adds.
    #[inline]
    fn spread(&self, arm: usize, horizon: usize, value: f64, mut take: impl FnMut(usize, f64)) {
        if self.factors.is_empty() {
            return take(horizon, value);
        }
        self.factors.iter().enumerate().for_each(|(at, own)| take(at, own[arm][horizon] * value));
    }

    /// An entry's mean in each arm, and then its pseudo-outcome, from the `predictions`.
    #[inline]
    pub fn at<'p>(&self, predictions: &'p [f64], horizon: usize, entry: usize) -> &'p [f64] {
        let width = self.cohort.arms + 1;
        &predictions[(horizon * self.exits.len() + entry) * width..][..width]
    }

    pub fn is_modelled(&self) -> bool {
        self.cohort.responses.len() == PSEUDO_VALUES
    }

    /// Each status's hazards, from the end of the `predictions`.
    fn hazards(&self, predictions: &[f64]) -> [Vec<Predicted<'_>>; COMPLETE] {
        let (entries, arms) = (self.exits.len(), self.cohort.arms);
        let mut each = predictions[self.outputs() * entries * (arms + 1)..].chunks_exact(entries * arms);
        let mut relative = || each.next().into_iter().flatten().map(|&own| own as f32).collect();
        self.eras.each_ref().map(|eras| eras.iter().map(|era| era.with(relative())).collect())
    }

    /// The noise in sums over the entries of `weights`·Q_0 + part·y, for each arm. The first is told an entry and an arm.
    pub fn noise(
        &self,
        predictions: &[f64],
        weighting: &Weighting,
        weights: impl Fn(usize, usize) -> f64 + Sync,
        job: &Job,
    ) -> Result<Vec<Noise>> {
        let (cohort, count, hazards) = (self.cohort, self.outputs(), &self.hazards(predictions));
        let of_events: Vec<&Predicted> = CAUSES.iter().flat_map(|&status| &hazards[status]).collect();
        ensure_memory(self.exits.len() * count * cohort.arms, 4 * (of_events.len() + 2))?;
        let by_arm = job.map(cohort.arms, |arm| {
            let (mut person, job) = (Person::new(self, hazards), &job.inner());
            let new = |own: &Predicted| Gradients::new(self.exits.len(), own.era.steps.len(), count);
            let mut gradients = CAUSES.map(|status| Vec::from_iter(hazards[status].iter().map(new)));
            let mut unfollowed = vec![0.0; self.steps.times.len() + 1];
            let sums = SummedPayoffs::new(
                &self.steps,
                &Vec::from_iter(self.factors.iter().map(|own| &own[arm][..])),
            );
            for entry in cohort.entries() {
                job.poll(entry)?;
                let is_seen = self.is_modelled() && cohort.arm[entry] as usize == arm;
                let seen = if is_seen { cohort.mass(entry) * weighting.parts[entry] } else { 0.0 };
                person.expect(entry, arm);
                if is_seen {
                    unfollowed[person.follow(entry)] += seen;
                }
                let mut add = |cause: usize, step: usize, first: usize, slopes: &[f64]| {
                    let each =
                        hazards[CAUSES[cause]].iter().map(|own| &own.era.steps).zip(&mut gradients[cause]);
                    if let Some((steps, own)) = each.filter(|(steps, _)| steps.start <= step).last() {
                        own.add(entry, step - steps.start, first, slopes);
                    }
                };
                let whole = weights(entry, arm) + seen;
                if self.factors.is_empty() {
                    person.course.slopes(whole, seen, add);
                } else {
                    person
                        .course
                        .summed_slopes(whole, seen, &sums, |cause, step, slopes| add(cause, step, 0, slopes));
                }
            }
            let mut influences = vec![vec![0.0; self.exits.len()]; count];
            let each = of_events.iter().zip(gradients.into_iter().flatten());
            let solved =
                each.map(|(own, gradients)| own.add_influences(arm, &gradients, &mut influences, job));
            Ok((solved.collect::<Result<Vec<_>>>()?, influences, unfollowed))
        })?;
        let of_horizon = |at: usize| {
            let end = self.steps.ends
                [if self.factors.is_empty() { at } else { grid::last_decile(&self.steps.horizons) }];
            let hidden = |a: usize, b: usize| -> f64 {
                let each = of_events.iter().zip(by_arm[a].0.iter().zip(&by_arm[b].0));
                each.map(|(own, (a, b))| own.era.learner.ridge.hidden(&a[at], &b[at])).sum()
            };
            let share = by_arm.iter().map(|own| own.2[..end].iter().sum()).fold(0.0, f64::max);
            let caution = (share >= MANY_UNFOLLOWED).then_some(Caution::Unfollowed(share));
            Noise { hidden: square(cohort.arms, hidden), unit: 1.0, caution, influences: Vec::new() }
        };
        let mut all: Vec<Noise> = (0..count).map(of_horizon).collect();
        for (_, influences, _) in by_arm {
            all.iter_mut().zip(influences).for_each(|(noise, own)| noise.influences.push(own));
        }
        Ok(all)
    }
}

/// One entry's course at a time.
struct Person<'a> {
    curves: &'a Curves<'a>,
    predicted: &'a [Vec<Predicted<'a>>; COMPLETE],
    /// For each status and step.
    hazards: [Vec<f64>; COMPLETE],
    course: Course<'a>,
}

impl<'a> Person<'a> {
    fn new(curves: &'a Curves, predicted: &'a [Vec<Predicted>; COMPLETE]) -> Self {
        let hazards = ROLES.map(|_| vec![0.0; curves.steps.times.len()]);
        Person { curves, predicted, hazards, course: Course::new(&curves.steps) }
    }

    fn fill(&mut self, status: usize, entry: usize, arm: usize) {
        self.predicted[status].iter().for_each(|era| era.fill(entry, arm, &mut self.hazards[status]));
    }

    fn expect(&mut self, entry: usize, arm: usize) {
        CAUSES.into_iter().for_each(|status| self.fill(status, entry, arm));
        self.course.expect([&self.hazards[CAUSES[0]], &self.hazards[CAUSES[1]]]);
    }

    fn follow(&mut self, entry: usize) -> usize {
        let Curves { cohort, exits, .. } = self.curves;
        self.fill(CENSORED, entry, cohort.arm[entry].into());
        self.course.follow(exits[entry], cohort.seen(TIME, entry), &self.hazards[CENSORED])
    }
}

impl Nuisance for Curves<'_> {
    fn predict(&self, split: &Split, job: &Job) -> Result<Vec<f64>> {
        let (cohort, eras) = (self.cohort, Vec::from_iter(self.eras.iter().flatten()));
        let mut each = job.map(eras.len(), |at| eras[at].predict(split, job))?.into_iter();
        let hazards = self.eras.each_ref().map(|eras| Vec::from_iter(each.by_ref().take(eras.len())));
        let (entries, width, count) = (self.exits.len(), cohort.arms + 1, self.outputs());
        let mut all = Vec::with_capacity(entries * (count * width + eras.len() * cohort.arms));
        all.resize(entries * count * width, 0.0);
        // For each piece of the entries, its stretch of each output.
        let mut pieces = Vec::from_iter((0..entries.div_ceil(PIECE)).map(|_| Vec::new()));
        for output in all.chunks_exact_mut(entries * width) {
            pieces.iter_mut().zip(output.chunks_mut(PIECE * width)).for_each(|(piece, own)| piece.push(own));
        }
        job.map_parts(pieces.into_iter(), |piece, mut outputs| {
            let (mut person, first) = (Person::new(self, &hazards), piece * PIECE);
            let each = first..entries.min(first + PIECE);
            for (entry, arm) in each.flat_map(|entry| (0..cohort.arms).map(move |arm| (entry, arm))) {
                let mut set = |place: usize, horizon: usize, value: f64| {
                    let at = (entry - first) * width + place;
                    self.spread(arm, horizon, value, |output, value| outputs[output][at] += value)
                };
                person.expect(entry, arm);
                person.course.values(0.0, |at, mean| set(arm, at, mean));
                if arm == cohort.arm[entry] as usize && self.is_modelled() {
                    person.follow(entry);
                    person.course.values(1.0, |at, y| set(cohort.arms, at, y));
                } else if arm == 0 && !self.is_modelled() {
                    (0..count).for_each(|at| set(cohort.arms, at, cohort.seen(PSEUDO_VALUES + at, entry)));
                }
            }
            Ok(())
        })?;
        all.extend(hazards.iter().flatten().flat_map(|own| own.relative.iter().map(|&own| f64::from(own))));
        Ok(all)
    }

    fn converged(&self) -> bool {
        self.eras.iter().flatten().all(|era| era.learner.ridge.converged)
    }

    fn assess(&self, predictions: &[f64], job: &Job) -> Result<Vec<Assessment>> {
        let (Cohort { arm, arms, .. }, hazards) = (self.cohort, self.hazards(predictions));
        let of_status = |&status: &usize| {
            let (mut counted, eras) = ([0.0; 2], &self.eras[status]);
            for own in &hazards[status] {
                let risk = |entry: usize| own.relative[entry * arms + arm[entry] as usize].into();
                add_to(&mut counted, &pairs(&own.era.risk_sets, risk, job)?);
            }
            Ok(Assessment {
                role: ROLES[status],
                explained: f64::NAN,
                concordance: counted[0] / counted[1],
                eras: eras.len(),
                trees: eras.iter().map(|era| era.learner.rounds).sum(),
                terms: shares(eras.iter().flat_map(|era| era.learner.contributions()).collect()),
            })
        };
        CAUSES
            .iter()
            .chain(&[CENSORED])
            .filter(|&&status| !self.eras[status].is_empty())
            .map(of_status)
            .collect()
    }
}
