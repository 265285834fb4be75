//! Cox's (1972) model with the arm as its only term, from each arm's events and time at risk in some sets.
//!
//! With p_a ∝ e^β_a·r_a, it solves Σ (d_a − D·p_a) = 0 over the sets, where D is the events of all arms.

use crate::math::newton::{minimise, Objective};
use crate::math::{dot, square, Factor};
use crate::runtime::{Error, Result};

const MOST_STEPS: usize = 60;
/// A log ratio beyond this is on its way to infinity.
const MOST_LOG: f64 = 15.0;

/// For each set, each arm's events and then each arm's time at risk.
pub struct RiskTable {
    pub arms: usize,
    pub sets: Vec<f64>,
}

/// The loss, and the score and information of each arm but the first.
#[derive(Default)]
pub struct Point {
    loss: f64,
    score: Vec<f64>,
    information: Vec<f64>,
}

impl RiskTable {
    fn each(&self) -> impl Iterator<Item = (&[f64], &[f64])> {
        self.sets.chunks_exact(2 * self.arms).map(|set| set.split_at(self.arms))
    }

    /// The log ratio of each arm but the first.
    pub fn solve(&self) -> Result<Vec<f64>> {
        let events = |arm: usize| self.each().map(|(events, _)| events[arm]).sum::<f64>();
        let all: f64 = (0..self.arms).map(events).sum();
        if let Some(arm) = (0..self.arms).find(|&arm| events(arm) <= 1e-12 * all) {
            return Err(Error::NoEvents(arm));
        }
        let (beta, point) = minimise(&mut &*self, vec![0.0; self.arms - 1])?;
        let is_settled =
            beta.iter().zip(&point.score).all(|(beta, own)| beta.abs() < MOST_LOG && own.abs() < 1e-6 * all);
        let is_informed = (0..beta.len()).all(|at| point.information[at * self.arms] > 1e-9 * all);
        (is_settled && is_informed).then_some(beta).ok_or(Error::NoHazardRatio)
    }
}

/// Sets each arm's p, and gives Σ e^β·r.
fn set_shares(shares: &mut [f64], ratios: &[f64], at_risk: &[f64]) -> f64 {
    let whole = dot(ratios, at_risk);
    shares
        .iter_mut()
        .zip(ratios.iter().zip(at_risk))
        .for_each(|(share, (ratio, own))| *share = ratio * own / whole);
    whole
}

fn ratios_of(beta: &[f64]) -> Vec<f64> {
    [1.0].into_iter().chain(beta.iter().map(|beta| beta.exp())).collect()
}

impl Objective for &RiskTable {
    type Point = Point;

    const ROUNDING: f64 = 1e-12;

    fn at(&self, beta: &[f64]) -> Result<Point> {
        let (ratios, mut shares, size) = (ratios_of(beta), vec![0.0; self.arms], beta.len());
        let mut point = Point { loss: 0.0, score: vec![0.0; size], information: vec![0.0; size * size] };
        for (events, at_risk) in self.each() {
            let (all, whole) = (events.iter().sum::<f64>(), set_shares(&mut shares, &ratios, at_risk));
            point.loss += all * whole.ln() - dot(beta, &events[1..]);
            for (a, line) in point.information.chunks_exact_mut(size).enumerate() {
                point.score[a] += events[a + 1] - all * shares[a + 1];
                line.iter_mut()
                    .zip(&shares[1..])
                    .for_each(|(entry, other)| *entry -= all * shares[a + 1] * other);
                line[a] += all * shares[a + 1];
            }
        }
        Ok(point)
    }

    fn loss(&self, _: &[f64], point: &Point) -> f64 {
        point.loss
    }

    fn direction(&mut self, steps: usize, beta: &[f64], point: &Point) -> Result<Option<Vec<f64>>> {
        let direction =
            Factor::new(beta.len(), |a, b| point.information[a * beta.len() + b]).solve(&point.score);
        let longest = direction.iter().fold(0.0_f64, |most, own| most.max(own.abs()));
        let direction = direction.into_iter().map(|own| own / longest.max(1.0)).collect();
        Ok((steps < MOST_STEPS && longest > 1e-11).then_some(direction))
    }
}

/// The ratios that Cox's model would find in the target group under each arm, with the study's own follow-up, and how they
/// move with the arms' curves.
pub struct Marginal {
    pub beta: Vec<f64>,
    /// Each contrast's change, and then its trend with time, is a sum over the arms and the horizons of a mean times its
    /// factor here. The horizons are the risk and the restricted mean at each end of an interval.
    pub factors: Vec<Vec<Vec<f64>>>,
}

/// One arm. The first two have a value for each horizon, and the last for each interval.
#[derive(Clone, Default)]
pub struct Curve {
    /// The means of the pseudo-outcomes, in the target group and in the arm itself.
    pub standardised: Vec<f64>,
    pub crude: Vec<f64>,
    pub person_time: Vec<f64>,
}

impl Marginal {
    /// An arm's d and r in an interval are the rises in its standardised risk and restricted mean. Each is multiplied by c,
    /// the arm's person-time there over the rise in its crude restricted mean.
    pub fn new(curves: &[Curve]) -> Result<Marginal> {
        let (arms, intervals) = (curves.len(), curves[0].person_time.len());
        let rise =
            |values: &[f64], at: usize| values[at] - at.checked_sub(2).map_or(0.0, |before| values[before]);
        let follow = |curve: &Curve, at: usize| curve.person_time[at] / rise(&curve.crude, 2 * at + 1);
        let scaled =
            |at: usize| curves.iter().map(move |curve| follow(curve, at / 2) * rise(&curve.standardised, at));
        let table = RiskTable { arms, sets: (0..2 * intervals).flat_map(scaled).collect() };
        let is_followed = |(curve, at): (&Curve, usize)| {
            let least = 1e-10 * curve.crude[2 * at + 1];
            [&curve.standardised, &curve.crude].iter().all(|own| rise(own, 2 * at + 1) > least)
                && curve.person_time[at] > 0.0
        };
        if !curves.iter().flat_map(|curve| (0..intervals).map(move |at| (curve, at))).all(is_followed) {
            return Err(Error::NobodyAtRisk);
        }
        let beta = table.solve()?;
        let of_interval = |at: usize| {
            (&RiskTable { arms, sets: table.sets[2 * arms * at..][..2 * arms].to_vec() }).at(&beta)
        };
        let (each, size) = ((0..intervals).map(of_interval).collect::<Result<Vec<_>>>()?, arms - 1);
        let summed = |power: i32| {
            square(size, |a, b| {
                each.iter()
                    .zip(0..)
                    .map(|(own, at)| f64::from(at).powi(power) * own.information[a * size + b])
                    .sum()
            })
        };
        let (information, timed) = (summed(0), summed(1));
        let inverse = Factor::new(size, |a, b| information[a * size + b]);
        // What multiplies each arm's score in an interval. A trend leaves out what the common ratio takes up.
        let multipliers = |output: usize, at: usize| -> Vec<f64> {
            let unit = Vec::from_iter((0..size).map(|arm| f64::from(arm == output % size)));
            if output < size {
                return inverse.solve(&unit);
            }
            let common = inverse.solve(&timed[(output - size) * size..][..size]);
            unit.iter()
                .zip(common)
                .map(|(unit, common)| (at as f64 * unit - common) / information[0])
                .collect()
        };
        let (mut factors, mut shares) =
            (vec![vec![vec![0.0; 2 * intervals]; arms]; 2 * size], vec![0.0; arms]);
        for (at, (events, at_risk)) in table.each().enumerate() {
            set_shares(&mut shares, &ratios_of(&beta), at_risk);
            for (output, factors) in factors.iter_mut().enumerate() {
                let own = [vec![0.0], multipliers(output, at)].concat();
                for (arm, factors) in factors.iter_mut().enumerate() {
                    let of_events = (own[arm] - dot(&own, &shares)) * follow(&curves[arm], at);
                    let of_time = -of_events * events.iter().sum::<f64>() * shares[arm] / at_risk[arm];
                    for (horizon, factor) in [(2 * at, of_events), (2 * at + 1, of_time)] {
                        factors[horizon] += factor;
                        horizon.checked_sub(2).into_iter().for_each(|before| factors[before] -= factor);
                    }
                }
            }
        }
        Ok(Marginal { beta, factors })
    }
}
