//! The pseudo-values of one group: y = F + n·∂F/∂w, as in `survival::pseudo()`.
//!
//! F is the Kaplan-Meier or Aalen-Johansen mean of a payoff. With R_j the mean payoff
//! of those still event-free after time j, and g_j = 1 / P(not censored before j),
//! someone who leaves at time k has
//!
//! y = F + g_k·(their payoff, or R_k if censored − F) − Σ_{j<k} (g_{j+1} − g_j)·(R_j − F).
//!
//! Both passes run back in time, so that a risk set is a sum and never a difference.

use crate::runtime::{Job, Result};

/// How follow-up ends: the indices of `Step::weights`.
pub const CENSORED: usize = 0;
pub const EVENT: usize = 1;
pub const COMPETING: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// The chance of the event of interest.
    Risk,
    /// The mean time free of any event.
    RestrictedMean,
}

/// A measure, taken at a time.
#[derive(Clone, Copy, Debug)]
pub struct Horizon {
    pub measure: Measure,
    pub at: f64,
}

impl Horizon {
    /// Where every true mean lies.
    pub fn support(&self) -> [f64; 2] {
        match self.measure {
            Measure::Risk => [0.0, 1.0],
            Measure::RestrictedMean => [0.0, self.at],
        }
    }

    /// The payoffs of the event and of a competing one at `time`.
    #[inline]
    pub fn payoffs(&self, time: f64) -> [f64; 2] {
        match self.measure {
            Measure::Risk => [1.0, 0.0],
            Measure::RestrictedMean => [time.min(self.at); 2],
        }
    }

    pub fn event_free_payoff(&self) -> f64 {
        match self.measure {
            Measure::Risk => 0.0,
            Measure::RestrictedMean => self.at,
        }
    }
}

/// The weight of those who leave at one time, by how they leave. Events come before censoring.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub time: f64,
    pub weights: [f64; 3],
}

/// Those who outlast the steps taken so far.
struct Later {
    weight: f64,
    mean: f64,
}

impl Later {
    /// g_{j+1} / g_j − 1.
    #[inline]
    fn growth(&self, step: &Step) -> f64 {
        step.weights[CENSORED] / (self.weight + f64::from(self.weight == 0.0))
    }

    #[inline]
    fn take_in(&mut self, step: &Step, [event, competing]: [f64; 2]) {
        let [censored, events, others] = step.weights;
        self.weight += censored + events + others;
        let all = self.weight + f64::from(self.weight == 0.0);
        self.mean += events / all * (event - self.mean) + others / all * (competing - self.mean);
    }
}

/// Passes `emit` each step's tag and pseudo-values, and gives that of those who are
/// event-free at the horizon, whose weight is `event_free`. `steps` run back in time from
/// the horizon. Gives `None` if follow-up ends before it with somebody still event-free.
pub fn pseudo_values<T>(
    steps: impl Iterator<Item = (Step, T)> + Clone,
    event_free: f64,
    horizon: Horizon,
    job: &Job,
    mut emit: impl FnMut(T, [f64; 3]),
) -> Result<Option<f64>> {
    let last = horizon.event_free_payoff();
    let mut later = Later { weight: event_free, mean: last };
    // By Horner's rule: g, and Σ (g_{j+1} − g_j)·(R_j − F), as if time began at the step in hand.
    let (mut inflation, mut debt) = (1.0, 0.0);
    for (index, (step, _)) in steps.clone().enumerate() {
        job.poll(index)?;
        if later.weight == 0.0 && step.weights[CENSORED] > 0.0 {
            return Ok(None);
        }
        let (growth, after) = (later.growth(&step), later.mean);
        later.take_in(&step, horizon.payoffs(step.time));
        inflation += inflation * growth;
        debt += debt * growth + (inflation - 1.0) * (after - later.mean);
    }
    let mean = later.mean;
    let of_event_free = last + (inflation - 1.0) * (last - mean) - debt;
    later = Later { weight: event_free, mean: last };
    for (index, (step, tag)) in steps.enumerate() {
        job.poll(index)?;
        let (growth, payoffs) = (later.growth(&step), horizon.payoffs(step.time));
        inflation *= 1.0 / (1.0 + growth);
        debt -= inflation * growth * (later.mean - mean);
        let value = |own: f64| own + (inflation - 1.0) * (own - mean) - debt;
        emit(tag, [value(later.mean), value(payoffs[0]), value(payoffs[1])]);
        later.take_in(&step, payoffs);
    }
    Ok(Some(of_event_free))
}
