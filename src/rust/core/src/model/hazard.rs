//! Proportional hazards in steps of time, with a free baseline for each arm and step, and a ridge on the terms.
//!
//! It is a Poisson regression whose baselines are profiled out. As in a life table, someone who fails within a
//! step was exposed for half of it.

use super::dense::basis::Basis;
use super::dense::design::Design;
use super::dense::likelihood::{maximise, Likelihood, Point, Tuning};
use crate::math::{add_scaled, dot};
use crate::runtime::{Job, Result};

/// Hazards are relative to the highest of their arm, and no lower than e to this power, which single precision holds.
/// That leaves room for the steep slope of a date that all but fixes when follow-up ends.
const LEAST_LOG: f64 = -60.0;

/// How long a row was at risk.
#[derive(Clone, Copy)]
pub struct TimeAtRisk {
    /// The steps that it came through.
    pub steps: u8,
    /// Whether it failed in the next, and whether of the cause that is modelled.
    pub failed: bool,
    pub event: bool,
}

/// Each slice has a value for each row.
pub struct RiskSets<'a> {
    pub times: Vec<TimeAtRisk>,
    pub steps: usize,
    pub counts: &'a [f64],
    /// Each person's weight. Their mean is about 1.
    pub weights: &'a [f64],
    pub arm: &'a [u8],
    pub arms: usize,
}

impl RiskSets<'_> {
    fn mass(&self, row: usize) -> f64 {
        self.counts[row] * self.weights[row]
    }

    /// Σ exposure·value over a row's steps, from the `cumulative` values before each.
    #[inline]
    pub fn exposed(&self, row: usize, cumulative: &[f64]) -> f64 {
        let TimeAtRisk { steps, failed, .. } = self.times[row];
        (cumulative[steps as usize] + cumulative[steps as usize + usize::from(failed)]) / 2.0
    }

    /// For each step, Σ mass·exposure·value over some rows.
    fn at_risk(&self, rows: &[u32], value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut leaving = vec![0.0; self.steps + 1];
        for row in rows.iter().map(|&row| row as usize) {
            let (TimeAtRisk { steps, failed, .. }, half) =
                (self.times[row], self.mass(row) * value(row) / 2.0);
            leaving[steps as usize] += half;
            leaving[steps as usize + usize::from(failed)] += half;
        }
        (1..self.steps).rev().for_each(|step| leaving[step] += leaving[step + 1]);
        leaving.split_off(1)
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

struct Profile<'a> {
    design: Design<'a>,
    risk_sets: RiskSets<'a>,
    /// Each arm's rows, by the length of their time at risk.
    by_arm: Vec<Vec<u32>>,
    /// For each arm and step.
    events: Vec<Vec<f64>>,
    job: &'a Job<'a>,
}

impl Profile<'_> {
    fn baseline(&self, arm: usize, relative: &[f64]) -> Vec<f64> {
        let exposed = self.risk_sets.at_risk(&self.by_arm[arm], |row| relative[row]);
        let each = self.events[arm].iter().zip(exposed);
        each.map(|(&events, exposed)| if events > 0.0 { events / exposed } else { 0.0 }).collect()
    }

    fn totals(&self, rows: &[u32], value: impl Fn(usize) -> f64) -> Result<Vec<f64>> {
        Ok(self.design.totals(rows, 1, |row, _| value(row), self.job)?.remove(0))
    }

    /// One arm's Hessian in the terms, and for each step the mean of each term over those at risk.
    fn curvature(&self, arm: usize, relative: &[f64]) -> Result<(Vec<f64>, Vec<Vec<f64>>)> {
        let (risk_sets, rows, terms) = (&self.risk_sets, &self.by_arm[arm], self.design.basis.terms.len());
        let before = cumulative(self.baseline(arm, relative).into_iter());
        let risk = |row: usize| risk_sets.mass(row) * relative[row];
        let mut matrix =
            self.design.products(rows, |row| risk(row) * risk_sets.exposed(row, &before), self.job)?;
        let mut means = vec![vec![0.0; terms]; risk_sets.steps];
        let time = |row: &u32| {
            (risk_sets.times[*row as usize].steps as usize, risk_sets.times[*row as usize].failed)
        };
        for alike in rows.chunk_by(|a, b| time(a) == time(b)) {
            let (totals, (steps, failed)) = (self.totals(alike, risk)?, time(&alike[0]));
            for (step, sums) in means.iter_mut().enumerate().take(steps + usize::from(failed)) {
                add_scaled(sums, if step < steps { 1.0 } else { 0.5 }, &totals);
            }
        }
        for (mean, &events) in means.iter_mut().zip(&self.events[arm]) {
            let whole = mean[0].max(f64::MIN_POSITIVE);
            mean.iter_mut().for_each(|sum| *sum /= whole);
            (0..terms).for_each(|at| add_scaled(&mut matrix[at * terms..][..=at], -events * mean[at], mean));
        }
        // The baselines leave the intercept nothing but rounding.
        matrix.iter_mut().step_by(terms).for_each(|entry| *entry = 0.0);
        Ok((matrix, means))
    }
}

impl Likelihood for Profile<'_> {
    fn at(&self, beta: &[f64]) -> Result<Point> {
        let (risk_sets, mut score) = (&self.risk_sets, vec![0.0; beta.len()]);
        let (mut relative, mut loss, mut moments) = (vec![0.0; risk_sets.times.len()], 0.0, [0.0; 2]);
        for (arm, rows) in self.by_arm.iter().enumerate() {
            let slopes = self.design.slopes(beta, arm);
            self.design.each_tile(rows, self.job, |tile| {
                let each = tile.rows.iter().zip(tile.predict(&slopes));
                each.for_each(|(&row, linear)| relative[row as usize] = linear.into());
            })?;
            let highest = rows.iter().fold(f64::MIN, |most, &row| most.max(relative[row as usize]));
            for row in rows.iter().map(|&row| row as usize) {
                let linear = (relative[row] - highest).max(LEAST_LOG);
                let events = f64::from(risk_sets.times[row].event) * risk_sets.mass(row);
                (relative[row], loss) = (linear.exp(), loss - events * linear);
                moments = [moments[0] + events, moments[1] + events * risk_sets.weights[row]];
            }
            let baseline = self.baseline(arm, &relative);
            let seen = self.events[arm].iter().zip(&baseline).filter(|(&events, _)| events > 0.0);
            loss -= seen.map(|(events, hazard)| events * hazard.ln()).sum::<f64>();
            let before = cumulative(baseline.into_iter());
            let mut totals = self.totals(rows, |row| {
                risk_sets.mass(row)
                    * (f64::from(risk_sets.times[row].event)
                        - relative[row] * risk_sets.exposed(row, &before))
            })?;
            totals[0] = 0.0;
            self.design.spread(&totals, arm, &mut score);
        }
        let dispersion = if moments[0] > 0.0 { moments[1] / moments[0] } else { 1.0 };
        Ok(Point { fitted: relative, loss, score, dispersion })
    }

    fn gram(&self, relative: &[f64]) -> Result<Vec<f64>> {
        self.design.gram(|arm| Ok(self.curvature(arm, relative)?.0))
    }
}

pub struct Hazard<'a> {
    profile: Profile<'a>,
    /// Each row's hazard, as a multiple of its arm's baseline.
    relative: Vec<f64>,
    tuning: Tuning,
    /// For each arm and step.
    baselines: Vec<Vec<f64>>,
}

impl<'a> Hazard<'a> {
    pub fn fit(basis: Basis<'a>, risk_sets: RiskSets<'a>, job: &'a Job) -> Result<Self> {
        let (mut by_arm, mut masses) = (vec![Vec::new(); risk_sets.arms], vec![0.0; risk_sets.arms]);
        let mut events = vec![vec![0.0; risk_sets.steps]; risk_sets.arms];
        for (row, (time, &arm)) in risk_sets.times.iter().zip(risk_sets.arm).enumerate() {
            by_arm[arm as usize].push(row as u32);
            masses[arm as usize] += risk_sets.mass(row);
            if time.event {
                events[arm as usize][time.steps as usize] += risk_sets.mass(row);
            }
        }
        let length =
            |row: &u32| (risk_sets.times[*row as usize].steps, risk_sets.times[*row as usize].failed);
        by_arm.iter_mut().for_each(|rows| rows.sort_by_key(length));
        let profile = Profile { design: Design::new(basis, &masses), risk_sets, by_arm, events, job };
        let (_, relative, tuning) =
            maximise(&profile, &profile.design, vec![0.0; profile.design.coefficients.len()])?;
        let baselines = (0..masses.len()).map(|arm| profile.baseline(arm, &relative)).collect();
        Ok(Hazard { profile, relative, tuning, baselines })
    }

    pub fn converged(&self) -> bool {
        self.tuning.converged
    }

    /// A row's hazard in each step.
    #[inline]
    pub fn of_row(&self, row: usize) -> impl Iterator<Item = f64> + '_ {
        let relative = self.relative[row];
        self.baselines[self.profile.risk_sets.arm[row] as usize].iter().map(move |hazard| hazard * relative)
    }

    /// Each row's influence, through this model, on a weighted sum over its own arm: z′H⁻¹G·(D − λE), over its steps.
    ///
    /// G is the sum's gradient in the arm's log hazards. `by_row` has the derivative for each row, over all the
    /// steps, and `by_step` for each arm and step, over all the rows.
    pub fn influences(&self, by_row: &[f64], by_step: &[Vec<f64>]) -> Result<Vec<f64>> {
        let (profile, relative) = (&self.profile, &self.relative);
        let (risk_sets, mut influences) = (&profile.risk_sets, vec![0.0; relative.len()]);
        for (arm, rows) in profile.by_arm.iter().enumerate() {
            let (matrix, means) = profile.curvature(arm, relative)?;
            let mut gradient = profile.totals(rows, |row| by_row[row])?;
            means.iter().zip(&by_step[arm]).for_each(|(mean, own)| add_scaled(&mut gradient, -own, mean));
            gradient[0] = 0.0;
            let response = self.tuning.penalty.factor(&matrix, gradient.len()).solve(&gradient);
            let of_step = |((mean, own), &events): ((&Vec<f64>, &f64), &f64)| {
                (if events > 0.0 { own / events } else { 0.0 }) - dot(mean, &response)
            };
            let shifts: Vec<f64> =
                means.iter().zip(&by_step[arm]).zip(&profile.events[arm]).map(of_step).collect();
            let plain = cumulative(self.baselines[arm].iter().copied());
            let shifted =
                cumulative(self.baselines[arm].iter().zip(&shifts).map(|(hazard, shift)| hazard * shift));
            let slopes: Vec<f32> = response.iter().map(|&slope| slope as f32).collect();
            profile.design.each_tile(rows, profile.job, |tile| {
                for (row, own) in tile.rows.iter().map(|&row| row as usize).zip(tile.predict(&slopes)) {
                    let (own, time) = (f64::from(own), risk_sets.times[row]);
                    let seen = if time.event { own + shifts[time.steps as usize] } else { 0.0 };
                    influences[row] = seen
                        - relative[row]
                            * (own * risk_sets.exposed(row, &plain) + risk_sets.exposed(row, &shifted));
                }
            })?;
        }
        Ok(influences)
    }
}
