//! What hazards in steps of time expect of one person, and their doubly robust pseudo-outcome (Rubin and van der Laan,
//! 2007), at every horizon in one pass.
//!
//! With Q_k the model's mean payoff of someone event-free before step k, and G_k their chance of being followed
//! in it, y = Q_0 + Σ (V_k − Q_k) / G_k over the steps in which they were. V_k is their payoff if they fail in
//! step k, and otherwise Q_{k+1}. The mean of y is right if either model is, and without censoring y is the payoff.
//! It is linear in the payoffs, so it is worked out as a mass that moves from being event-free to each way of failing.

use super::pseudo::{Measure, COMPETING, EVENT};
use super::steps::{Exit, Steps};
use crate::math::add_scaled;

/// No chance of being followed counts as less than this. Past it, the events' model speaks alone.
const LEAST_FOLLOWED: f64 = 0.05;
pub const CAUSES: [usize; 2] = [EVENT, COMPETING];

pub struct Course<'a> {
    steps: &'a Steps,
    /// For each step, the chance of each cause.
    risks: Vec<[f64; 2]>,
    /// 1/G, for each step in which the person was followed.
    weights: Vec<f64>,
    /// The cause of which they failed in the last of those, and when.
    failure: Option<(usize, f64)>,
    /// For each step, the mass that is event-free before it, less the part that is seen.
    unseen: Vec<f64>,
    /// For each horizon, Q and the slopes of one step.
    later: Vec<f64>,
    slopes: [Vec<f64>; 2],
}

impl<'a> Course<'a> {
    pub fn new(steps: &'a Steps) -> Self {
        let (count, each) = (steps.times.len(), vec![0.0; steps.horizons.len()]);
        let (risks, unseen, slopes) = (vec![[0.0; 2]; count], vec![0.0; count], [each.clone(), each.clone()]);
        Course { steps, risks, weights: Vec::new(), failure: None, unseen, later: each, slopes }
    }

    /// From each cause's hazard in each step. A hazard λ over a step's whole exposure is a chance of λ / (1 + λ/2).
    pub fn expect(&mut self, [first, second]: [&[f64]; 2]) {
        for (risks, (first, second)) in self.risks.iter_mut().zip(first.iter().zip(second)) {
            let per_hazard = 1.0 / (1.0 + (first + second) / 2.0).max(first + second);
            *risks = [first * per_hazard, second * per_hazard];
        }
    }

    /// Takes in how someone left, and at what `time`, with their hazard of censoring in each step.
    /// Gives the steps in which their chance of being followed was above the floor.
    pub fn follow(&mut self, exit: Exit, time: f64, censoring: &[f64]) -> usize {
        let (mut followed, seen) = (1.0, exit.steps + usize::from(exit.is_event()));
        self.weights.clear();
        self.failure = exit.is_event().then_some((usize::from(exit.status == COMPETING), time));
        for (step, hazard) in censoring.iter().enumerate() {
            followed *= ((2.0 - hazard) / (2.0 + hazard)).max(0.0);
            if followed < LEAST_FOLLOWED {
                self.weights.resize(seen, 1.0 / LEAST_FOLLOWED);
                return step;
            }
            self.weights.extend((step < seen).then(|| 1.0 / followed));
        }
        censoring.len()
    }

    /// Gives `take` each horizon's place, and (1 − `seen`)·Q_0 + `seen`·y for it.
    pub fn values(&mut self, seen: f64, take: impl FnMut(usize, f64)) {
        self.forward(1.0, seen, take);
    }

    /// For (`whole` − `seen`)·Q_0 + `seen`·y. Gives `take` a cause, a step, the first horizon that it comes before, and
    /// from that horizon on the derivative in the log hazard.
    pub fn slopes(&mut self, whole: f64, seen: f64, mut take: impl FnMut(usize, usize, usize, &[f64])) {
        self.forward(whole, seen, |_, _| ());
        let Steps { times, horizons, ends, .. } = self.steps;
        self.later.iter_mut().zip(horizons).for_each(|(later, horizon)| *later = horizon.event_free_payoff());
        for (step, (&risks, &unseen)) in self.risks.iter().zip(&self.unseen).enumerate().rev() {
            let first = ends.partition_point(|&end| end <= step);
            let [of_event, of_other] = &mut self.slopes;
            for at in first..horizons.len() {
                [of_event[at], of_other[at]] =
                    step_back(risks, horizons[at].payoffs(times[step]), unseen, &mut self.later[at]);
            }
            (0..2)
                .filter(|&at| risks[at] > 0.0)
                .for_each(|at| take(at, step, first, &self.slopes[at][first..]));
        }
    }

    /// `slopes`, for some `sums` of the horizons. Gives `take` a cause, a step, and each sum's derivative.
    pub fn summed_slopes(
        &mut self,
        whole: f64,
        seen: f64,
        sums: &SummedPayoffs,
        mut take: impl FnMut(usize, usize, &[f64]),
    ) {
        self.forward(whole, seen, |_, _| ());
        self.later.clear();
        self.later.resize(sums.count, 0.0);
        self.slopes.iter_mut().for_each(|own| own.resize(sums.count, 0.0));
        for (step, (&risks, &unseen)) in self.risks.iter().zip(&self.unseen).enumerate().rev() {
            for (at, &[event, other, entering]) in
                sums.each[step * sums.count..][..sums.count].iter().enumerate()
            {
                self.later[at] += entering;
                [self.slopes[0][at], self.slopes[1][at]] =
                    step_back(risks, [event, other], unseen, &mut self.later[at]);
            }
            (0..2).filter(|&at| risks[at] > 0.0).for_each(|at| take(at, step, &self.slopes[at]));
        }
    }

    fn forward(&mut self, whole: f64, seen: f64, mut take: impl FnMut(usize, f64)) {
        let Steps { times, horizons, ends, .. } = self.steps;
        // The mass that is event-free, that had the event, and the sum of the times at which any failed.
        let (mut free, mut events, mut failed_at, mut start) = (whole, 0.0, 0.0, 0);
        for (at, (horizon, &end)) in horizons.iter().zip(ends).enumerate() {
            for (step, time) in times[..end].iter().enumerate().skip(std::mem::replace(&mut start, end)) {
                let weight = seen * self.weights.get(step).unwrap_or(&0.0);
                let (unseen, [first, second]) = (free - weight, self.risks[step]);
                self.unseen[step] = unseen;
                events += unseen * first;
                failed_at += unseen * (first + second) * time;
                free -= unseen * (first + second);
                if let Some((cause, time)) = self.failure.filter(|_| step + 1 == self.weights.len()) {
                    events += if cause == 0 { weight } else { 0.0 };
                    (failed_at, free) = (failed_at + weight * time, free - weight);
                }
            }
            take(at, if horizon.measure == Measure::Risk { events } else { failed_at + free * horizon.at });
        }
    }
}

/// The derivative in each cause's log hazard in a step. `later` is Q after the step, and becomes Q before it.
#[inline]
fn step_back(risks: [f64; 2], payoffs: [f64; 2], unseen: f64, later: &mut f64) -> [f64; 2] {
    let gains = [risks[0] * (payoffs[0] - *later), risks[1] * (payoffs[1] - *later)];
    let both = gains[0] + gains[1];
    *later += both;
    [0, 1].map(|at| unseen * (gains[at] - risks[at] * both / 2.0))
}

/// The payoffs of some sums of the horizons.
pub struct SummedPayoffs {
    count: usize,
    /// For each step and sum: that of each cause, and that of being event-free at the horizons that the step ends at.
    each: Vec<[f64; 3]>,
}

impl SummedPayoffs {
    /// Each sum has a factor for each horizon.
    pub fn new(steps: &Steps, sums: &[&[f64]]) -> Self {
        let payoffs = |step: usize, factors: &[f64]| {
            let mut total = [0.0; 3];
            for ((horizon, &end), &factor) in
                steps.horizons.iter().zip(&steps.ends).zip(factors).filter(|own| *own.0 .1 > step)
            {
                let [event, other] = horizon.payoffs(steps.times[step]);
                add_scaled(
                    &mut total,
                    factor,
                    &[event, other, f64::from(end == step + 1) * horizon.event_free_payoff()],
                );
            }
            total
        };
        let each = (0..steps.times.len()).flat_map(|step| sums.iter().map(move |own| payoffs(step, own)));
        SummedPayoffs { count: sums.len(), each: each.collect() }
    }
}
