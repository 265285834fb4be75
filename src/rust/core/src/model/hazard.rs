//! Proportional hazards in steps of time, with a free baseline for each arm and step, and a ridge on the terms.
//!
//! It is a Poisson regression whose baselines are profiled out.

use super::dense::basis::Basis;
use super::dense::design::Design;
use super::dense::likelihood::{first_rows, maximise, rows_for_start, Likelihood, Point, Tuning};
use super::dense::ridge::Ridge;
use super::dense::term::Kind;
use super::risk_sets::{cumulative, Gradients, RiskSets};
use super::search::scan::bar;
use super::Task;
use crate::math::kernels::add_gram;
use crate::math::{add_scaled, dot};
use crate::runtime::{Job, Result};

/// Each half of follow-up needs this many events to have slopes of its own.
const EVENTS_FOR_ERA: f64 = 50.0;
/// Hazards are relative to the highest of their arm, and no lower than e to this power, which single precision holds.
/// That leaves room for the steep slope of a date that all but fixes when follow-up ends.
const LEAST_LOG: f64 = -60.0;

struct Profile<'a> {
    design: Design<'a>,
    risk_sets: RiskSets<'a>,
    /// Each arm's rows, in order, since reading the features at random costs more than all else.
    by_arm: Vec<Vec<u32>>,
    /// For each arm and step.
    events: Vec<Vec<f64>>,
}

impl Profile<'_> {
    fn baselines(&self, relative: &[f64]) -> Vec<Vec<f64>> {
        self.risk_sets.baselines(&self.events, |row| relative[row])
    }

    /// Each row's linear predictor in its own arm.
    fn linear(&self, beta: &[f64], job: &Job) -> Result<Vec<f64>> {
        Ok(self.design.linear(&self.by_arm, &[beta], job)?.remove(0).into_iter().map(f64::from).collect())
    }

    /// Σ z·value over all the rows, for each coefficient. The baselines leave the intercepts nothing but rounding.
    fn score(&self, value: impl Fn(usize, usize) -> f64, job: &Job) -> Result<Vec<f64>> {
        let mut score = self.design.sum_over_arms(&self.by_arm, None, job, |arm, tile, values| {
            for (own, row) in values.iter_mut().zip(tile.rows.iter().map(|&row| row as usize)) {
                *own = (self.risk_sets.mass(row) * value(row, arm)) as f32;
            }
        })?;
        let each = score.iter_mut().zip(&self.design.coefficients);
        each.filter(|(_, own)| own.term == 0).for_each(|(sum, _)| *sum = 0.0);
        Ok(score)
    }

    /// One arm's Hessian in the terms, and for each step the mean of each term over those at risk.
    fn curvature(&self, arm: usize, relative: &[f64], job: &Job) -> Result<(Vec<f64>, Vec<Vec<f64>>)> {
        let (risk_sets, rows, terms) = (&self.risk_sets, &self.by_arm[arm], self.design.basis.terms.len());
        let before = cumulative(self.baselines(relative).swap_remove(arm).into_iter());
        let risk = |row: usize| risk_sets.mass(row) * relative[row];
        let mut matrix = vec![0.0; terms * terms];
        let mut means = vec![vec![0.0; terms]; risk_sets.steps];
        // The totals of the rows that have the same time at risk: two kinds for each number of steps.
        let (kinds, mut by_time) = (2 * (risk_sets.steps + 1), Vec::new());
        let mut sums = vec![0.0; terms * kinds];
        self.design.each_tile(rows, job, |tile| {
            let weights = tile.strip(|row| risk(row) * risk_sets.exposed(row, &before));
            add_gram(tile.strips, &weights, tile.rows.len(), &mut matrix);
            by_time.clear();
            by_time.extend(tile.rows.iter().map(|&row| {
                let time = risk_sets.times[row as usize];
                (2 * time.steps as usize + usize::from(time.failed), risk(row as usize))
            }));
            for (strip, sums) in tile.strips.iter().zip(sums.chunks_exact_mut(kinds)) {
                by_time
                    .iter()
                    .zip(strip)
                    .for_each(|(&(kind, risk), &own)| sums[kind] += risk * f64::from(own));
            }
        })?;
        for (kind, steps, failed) in (0..kinds).map(|kind| (kind, kind / 2, kind % 2 == 1)) {
            let totals = Vec::from_iter(sums.iter().skip(kind).step_by(kinds).copied());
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

impl Likelihood for (&Profile<'_>, &Job<'_>) {
    fn at(&self, beta: &[f64]) -> Result<Point> {
        let (profile, job) = *self;
        let (risk_sets, mut relative) = (&profile.risk_sets, profile.linear(beta, job)?);
        let (mut loss, mut moments) = (0.0, [0.0; 2]);
        for rows in &profile.by_arm {
            let highest = rows.iter().fold(f64::MIN, |most, &row| most.max(relative[row as usize]));
            for row in rows.iter().map(|&row| row as usize) {
                let linear = (relative[row] - highest).max(LEAST_LOG);
                let events = f64::from(risk_sets.times[row].event) * risk_sets.mass(row);
                (relative[row], loss) = (linear.exp(), loss - events * linear);
                moments = [moments[0] + events, moments[1] + events * risk_sets.weights[row]];
            }
        }
        let baselines = profile.baselines(&relative);
        let seen = profile
            .events
            .iter()
            .flatten()
            .zip(baselines.iter().flatten())
            .filter(|(&events, _)| events > 0.0);
        loss -= seen.map(|(events, hazard)| events * hazard.ln()).sum::<f64>();
        let before: Vec<Vec<f64>> = baselines.into_iter().map(|own| cumulative(own.into_iter())).collect();
        let residual = |row: usize, arm: usize| {
            f64::from(risk_sets.times[row].event) - relative[row] * risk_sets.exposed(row, &before[arm])
        };
        let dispersion = if moments[0] > 0.0 { moments[1] / moments[0] } else { 1.0 };
        Ok(Point { score: profile.score(residual, job)?, fitted: relative, loss, dispersion })
    }

    fn gram(&self, relative: &[f64]) -> Result<Vec<f64>> {
        self.0.design.gram(|arm| Ok(self.0.curvature(arm, relative, self.1)?.0))
    }
}

pub struct Hazard<'a> {
    profile: Profile<'a>,
    beta: Vec<f64>,
    /// Each row's hazard, as a multiple of its arm's baseline.
    relative: Vec<f64>,
    tuning: Tuning,
    /// For each arm and step.
    baselines: Vec<Vec<f64>>,
}

impl<'a> Hazard<'a> {
    pub fn fit(basis: Basis<'a>, risk_sets: RiskSets<'a>, job: &Job) -> Result<Self> {
        let (mut by_arm, mut masses) = (vec![Vec::new(); risk_sets.arms], vec![0.0; risk_sets.arms]);
        for (row, &arm) in risk_sets.arm.iter().enumerate() {
            by_arm[arm as usize].push(row as u32);
            masses[arm as usize] += risk_sets.mass(row);
        }
        let mut design = Design::new(basis, &masses);
        let mut start = vec![0.0; design.coefficients.len()];
        if let Some(count) = rows_for_start(risk_sets.times.len()) {
            let (times, arm) = (risk_sets.times[..count].to_vec(), &risk_sets.arm[..count]);
            let (risk_sets, by_arm) = (RiskSets { times, arm, ..risk_sets }, first_rows(&by_arm, count));
            let part = Profile { design, events: risk_sets.events(), risk_sets, by_arm };
            if part.events.iter().all(|own| own.iter().sum::<f64>() >= EVENTS_FOR_ERA) {
                start = maximise(&(&part, job), &part.design, start)?.0;
            }
            design = part.design;
        }
        let profile = Profile { design, events: risk_sets.events(), risk_sets, by_arm };
        let (beta, relative, tuning) = maximise(&(&profile, job), &profile.design, start)?;
        Ok(Hazard { baselines: profile.baselines(&relative), profile, beta, relative, tuning })
    }

    pub fn converged(&self) -> bool {
        self.tuning.converged
    }

    pub fn risk_sets(&self) -> &RiskSets<'a> {
        &self.profile.risk_sets
    }

    /// Writes a row's hazard in each step.
    #[inline]
    pub fn fill(&self, row: usize, hazards: &mut [f64]) {
        let (relative, baseline) = (self.relative[row], &self.baselines[self.risk_sets().arm[row] as usize]);
        hazards.iter_mut().zip(baseline).for_each(|(hazard, baseline)| *hazard = baseline * relative);
    }

    /// The step that halves the events, if some term's slope differs between the halves by more than chance. That is
    /// Grambsch and Therneau's (1994) score test, with a step for the function of time.
    pub fn turning_point(&self, job: &Job) -> Result<Option<usize>> {
        let (Profile { design, risk_sets: sets, events, .. }, own) = (&self.profile, &self.tuning);
        let reached = cumulative((0..sets.steps).map(|step| events.iter().map(|own| own[step]).sum()));
        let whole = reached[sets.steps];
        let gap = |step: &usize| (reached[*step] - whole / 2.0).abs();
        let middle = (0..sets.steps).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
        if reached[middle].min(whole - reached[middle]) < EVENTS_FOR_ERA * own.dispersion {
            return Ok(None);
        }
        let (early, size) = (reached[middle] / whole, self.beta.len());
        let factor = |step: usize| f64::from(step < middle) - early;
        let weighed =
            |own: &Vec<f64>| cumulative(own.iter().enumerate().map(|(step, hazard)| factor(step) * hazard));
        let before: Vec<Vec<f64>> = self.baselines.iter().map(weighed).collect();
        let residual = |row: usize, arm: usize| {
            let seen = f64::from(sets.times[row].event) * factor(sets.times[row].steps as usize);
            seen - self.relative[row] * sets.exposed(row, &before[arm])
        };
        let (score, terms) = (self.profile.score(residual, job)?, design.basis.terms.iter().enumerate());
        let tested =
            terms.filter(|(_, term)| matches!(term.kind, Kind::Plain | Kind::Found | Kind::Modifier));
        let variance = |at: usize| {
            early * (1.0 - early) * own.dispersion * (own.gram[at * size + at] + own.penalty.each[at])
        };
        let chi_squares: Vec<f64> = tested.map(|(at, _)| score[at].powi(2) / variance(at)).collect();
        Ok(chi_squares.iter().any(|&own| own > bar(chi_squares.len() as f64)).then_some(middle))
    }

    /// The same fit, as a Poisson regression on the events that its baselines expect.
    pub fn into_poisson(self, job: &Job) -> Result<(RiskSets<'a>, Task<'a>, Ridge<'a>)> {
        let linear = self.profile.linear(&self.beta, job)?;
        let Hazard { profile: Profile { design, risk_sets: sets, .. }, beta, relative, tuning, baselines } =
            self;
        let before: Vec<Vec<f64>> = baselines.into_iter().map(|own| cumulative(own.into_iter())).collect();
        let per_relative = |row: usize| (-linear[row].clamp(LEAST_LOG, -LEAST_LOG)).exp();
        let task = sets.task(|row| {
            relative[row] * sets.exposed(row, &before[sets.arm[row] as usize]) * per_relative(row)
        });
        let ridge = Ridge::at(design, &task, beta, tuning, job)?;
        Ok((sets, task, ridge))
    }

    /// Gives `take` each row of an arm, the place of a sum over that arm, and the row's influence on it through this model:
    /// z′H⁻¹G·(D − λE), over its steps. G is the sum's gradient in the arm's log hazards.
    pub fn influences(
        &self,
        arm: usize,
        Gradients { count, by_row, by_step }: &Gradients,
        job: &Job,
        mut take: impl FnMut(usize, usize, f64),
    ) -> Result<()> {
        let (profile, relative, baseline) = (&self.profile, &self.relative, &self.baselines[arm]);
        let (sets, rows) = (&profile.risk_sets, &profile.by_arm[arm]);
        let (matrix, means) = profile.curvature(arm, relative, job)?;
        let factor = self.tuning.penalty.factor(&matrix, profile.design.basis.terms.len());
        let of_sum = |(at, mut gradient): (usize, Vec<f64>)| {
            let by_step = || by_step.iter().skip(at).step_by(*count);
            means.iter().zip(by_step()).for_each(|(mean, own)| add_scaled(&mut gradient, -own, mean));
            gradient[0] = 0.0;
            let response = factor.solve(&gradient);
            let of_step = |((mean, own), &events): ((&Vec<f64>, &f64), &f64)| {
                (if events > 0.0 { own / events } else { 0.0 }) - dot(mean, &response)
            };
            let shifts: Vec<f64> =
                means.iter().zip(by_step()).zip(&profile.events[arm]).map(of_step).collect();
            let shifted = cumulative(baseline.iter().zip(&shifts).map(|(hazard, shift)| hazard * shift));
            (Vec::from_iter(response.iter().map(|&slope| slope as f32)), shifts, shifted)
        };
        let gradients =
            profile.design.totals(rows, *count, |row, at| by_row[row * count + at].into(), job)?;
        let sums: Vec<_> = gradients.into_iter().enumerate().map(of_sum).collect();
        let plain = cumulative(baseline.iter().copied());
        profile.design.each_tile(rows, job, |tile| {
            for (at, (slopes, shifts, shifted)) in sums.iter().enumerate() {
                for (row, own) in tile.rows.iter().map(|&row| row as usize).zip(tile.predict(slopes)) {
                    let (own, time) = (f64::from(own), sets.times[row]);
                    let seen = if time.event { own + shifts[time.steps as usize] } else { 0.0 };
                    take(
                        row,
                        at,
                        seen - relative[row] * (own * sets.exposed(row, &plain) + sets.exposed(row, shifted)),
                    );
                }
            }
        })
    }
}
