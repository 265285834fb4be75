//! Who is at risk in each step of time. As in a life table, someone who fails within a step was exposed for half of it.

use super::{Link, Task};
use crate::math::add_to;
use std::ops::Range;

/// How long a row was at risk.
#[derive(Clone, Copy)]
pub struct TimeAtRisk {
    /// The steps that it came through.
    pub steps: u32,
    /// Whether it failed in the next, and whether of the cause that is modelled.
    pub failed: bool,
    pub event: bool,
}

/// Each slice has a value for each row.
#[derive(Clone)]
pub struct RiskSets<'a> {
    pub times: Vec<TimeAtRisk>,
    pub steps: usize,
    pub counts: &'a [f64],
    /// Each person's weight. Their mean is about 1.
    pub weights: &'a [f64],
    pub arm: &'a [u8],
    pub arms: usize,
}

impl<'a> RiskSets<'a> {
    #[inline]
    pub fn mass(&self, row: usize) -> f64 {
        self.counts[row] * self.weights[row]
    }

    /// Σ exposure·value over a row's steps, from the `cumulative` values before each.
    #[inline]
    pub fn exposed(&self, row: usize, cumulative: &[f64]) -> f64 {
        let TimeAtRisk { steps, failed, .. } = self.times[row];
        (cumulative[steps as usize] + cumulative[steps as usize + usize::from(failed)]) / 2.0
    }

    /// Those of some steps alone.
    pub fn during(&self, steps: Range<usize>) -> RiskSets<'a> {
        let own = |time: &TimeAtRisk| {
            let (through, inside) = (time.steps as usize, steps.contains(&(time.steps as usize)));
            let kept = through.clamp(steps.start, steps.end) - steps.start;
            TimeAtRisk { steps: kept as u32, failed: time.failed && inside, event: time.event && inside }
        };
        RiskSets { times: self.times.iter().map(own).collect(), steps: steps.len(), ..*self }
    }

    /// Their weight, for each arm and step.
    pub fn events(&self) -> Vec<Vec<f64>> {
        let mut events = vec![vec![0.0; self.steps]; self.arms];
        for (row, time) in self.times.iter().enumerate().filter(|(_, time)| time.event) {
            events[self.arm[row] as usize][time.steps as usize] += self.mass(row);
        }
        events
    }

    /// Breslow's, for each arm and step: its `events` over Σ mass·exposure·relative.
    pub fn baselines(&self, events: &[Vec<f64>], relative: impl Fn(usize) -> f64) -> Vec<Vec<f64>> {
        let mut leaving = vec![vec![0.0; self.steps + 1]; self.arms];
        for (row, (time, &arm)) in self.times.iter().zip(self.arm).enumerate() {
            let (own, half) = (&mut leaving[arm as usize], self.mass(row) * relative(row) / 2.0);
            own[time.steps as usize] += half;
            own[time.steps as usize + usize::from(time.failed)] += half;
        }
        let of_arm = |(mut leaving, events): (Vec<f64>, &Vec<f64>)| {
            (1..self.steps).rev().for_each(|step| leaving[step] += leaving[step + 1]);
            let each = events.iter().zip(&leaving[1..]);
            each.map(|(&events, &exposed)| if events > 0.0 && exposed > 0.0 { events / exposed } else { 0.0 })
                .collect()
        };
        leaving.into_iter().zip(events).map(of_arm).collect()
    }

    /// A Poisson regression of each row's event on the events that it would `expect` at a relative hazard of 1.
    pub fn task(&self, expect: impl Fn(usize) -> f64) -> Task<'a> {
        let expected: Vec<f64> = (0..self.times.len()).map(expect).collect();
        let y = self.times.iter().zip(&expected).map(|(time, own)| if time.event { 1.0 / own } else { 0.0 });
        let weights =
            self.weights.iter().zip(&expected).map(|(weight, own)| weight * own).collect::<Vec<_>>().into();
        Task { link: Link::Log, y: y.collect(), counts: self.counts, weights, arm: self.arm, arms: self.arms }
    }

    /// That, under each arm's Nelson-Aalen hazards.
    pub fn crude_task(&self) -> Task<'a> {
        let baselines = self.baselines(&self.events(), |_| 1.0).into_iter();
        let before: Vec<Vec<f64>> = baselines.map(|own| cumulative(own.into_iter())).collect();
        self.task(|row| self.exposed(row, &before[self.arm[row] as usize]))
    }
}

pub fn cumulative(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sum = 0.0;
    let later = values.map(|value| {
        sum += value;
        sum
    });
    [0.0].into_iter().chain(later).collect()
}

/// The derivatives of some sums in the log hazards of one arm: of each row over all the steps, and of each step over all
/// the rows. Each has a value for each sum.
#[derive(Clone)]
pub struct Gradients {
    pub count: usize,
    pub by_row: Vec<f32>,
    pub by_step: Vec<f64>,
}

impl Gradients {
    pub fn new(rows: usize, steps: usize, count: usize) -> Self {
        Gradients { count, by_row: vec![0.0; rows * count], by_step: vec![0.0; steps * count] }
    }

    /// `slopes` are those of the sums from `first` on.
    #[inline]
    pub fn add(&mut self, row: usize, step: usize, first: usize, slopes: &[f64]) {
        add_to(&mut self.by_step[step * self.count + first..], slopes);
        let own = &mut self.by_row[row * self.count + first..];
        own.iter_mut().zip(slopes).for_each(|(sum, &slope)| *sum += slope as f32);
    }
}
