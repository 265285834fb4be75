//! Pseudo-values against their definition.

use manystrata_core::coding::column::Column;
use manystrata_core::coding::numbers::Numbers;
use manystrata_core::coding::values::Selection;
use manystrata_core::data::rows::Estimated;
use manystrata_core::data::stratum::Record;
use manystrata_core::outcome::kinds::Kinds;
use manystrata_core::outcome::pseudo::{Horizon, Measure};
use manystrata_core::outcome::standing::{ends_early, standings};
use manystrata_core::outcome::timeline::{FollowUp, Timeline};
use manystrata_core::runtime::error::Error;
use manystrata_core::runtime::job::{Job, Signal};
use manystrata_core::runtime::random::Seed;
use rand::Rng;

const MEASURES: [Measure; 2] = [Measure::Risk, Measure::RestrictedMean];

#[derive(Clone, Default)]
struct Cohort {
    time: Vec<f64>,
    status: Vec<i32>,
    arm: Vec<i32>,
    site: Vec<i32>,
    counts: Vec<f64>,
    weights: Vec<f64>,
    keep: Vec<i32>,
}

impl Cohort {
    /// Times lie in [0, 8), on a grid of this many points.
    fn draw(seed: u64, rows: usize, grid: u32) -> Cohort {
        let (mut stream, mut cohort) = (Seed(seed).stream(0), Cohort::default());
        for _ in 0..rows {
            cohort.time.push(8.0 * f64::from(stream.random_range(0..grid)) / f64::from(grid));
            cohort.status.push(stream.random_range(0..4));
            cohort.arm.push(stream.random_range(0..2));
            cohort.site.push(stream.random_range(0..2));
            cohort.counts.push(f64::from(stream.random_range(1..4)));
            cohort.weights.push(stream.random_range(0.2..5.0));
            cohort.keep.push(i32::from(stream.random_range(0..10) > 0));
        }
        cohort
    }

    fn of(time: &[f64], status: &[i32]) -> Cohort {
        let (zeros, ones) = (vec![0; time.len()], vec![1.0; time.len()]);
        let (time, status, keep) = (time.to_vec(), status.to_vec(), vec![1; time.len()]);
        Cohort { time, status, arm: zeros.clone(), site: zeros, counts: ones.clone(), weights: ones, keep }
    }

    fn with<T>(&self, threads: usize, work: impl FnOnce(FollowUp, &Job) -> T) -> T {
        let follow_up = FollowUp {
            selection: Selection { rows: self.time.len(), keep: Some(&self.keep) },
            time: Numbers::Doubles(&self.time),
            status: Numbers::Integers(&self.status),
            treatment: &Column::of_codes(&self.arm, 2),
            arms: 2,
            within: Some(&Column::of_codes(&self.site, 2)),
            counts: Some(Numbers::Doubles(&self.counts)),
            weights: Some(Numbers::Doubles(&self.weights)),
        };
        work(follow_up, &Job::new(&Signal::default(), threads))
    }

    fn values(&self, horizon: Horizon, last: f64, threads: usize) -> Option<Vec<f64>> {
        self.with(threads, |follow_up, job| {
            Timeline::new(follow_up, last, job).unwrap().values(horizon, Vec::new(), job).unwrap()
        })
    }

    fn members(&self, group: usize) -> Vec<usize> {
        let is_in =
            |&row: &usize| self.keep[row] == 1 && (self.arm[row] + 2 * self.site[row]) as usize == group;
        (0..self.time.len()).filter(is_in).collect()
    }

    /// Aalen and Johansen's risk, or the area under Kaplan and Meier's curve, and the curve's last height.
    fn estimate(&self, rows: &[usize], weights: &[f64], horizon: Horizon) -> (f64, f64) {
        let mut times: Vec<f64> =
            rows.iter().map(|&row| self.time[row]).filter(|&t| t <= horizon.at).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let (mut free, mut risk, mut area, mut before) = (1.0, 0.0, 0.0, 0.0);
        for time in times {
            let sum = |test: &dyn Fn(f64, i32) -> bool| -> f64 {
                rows.iter()
                    .filter(|&&row| test(self.time[row], self.status[row]))
                    .map(|&row| weights[row])
                    .sum()
            };
            let at_risk = sum(&|own, _| own >= time);
            area += free * (time - std::mem::replace(&mut before, time));
            risk += free * sum(&|own, status| own == time && status == 1) / at_risk;
            free *= 1.0 - sum(&|own, status| own == time && status > 0) / at_risk;
        }
        (if horizon.measure == Measure::Risk { risk } else { area + free * (horizon.at - before) }, free)
    }
}

#[test]
fn values_are_the_estimate_plus_its_derivative() {
    let (mut checked, mut refused) = (0, 0);
    for seed in 0..60 {
        let cohort = Cohort::draw(seed, 70, if seed % 2 == 0 { 8 } else { 1 << 20 });
        let weights: Vec<f64> = cohort.counts.iter().zip(&cohort.weights).map(|(c, w)| c * w).collect();
        for (measure, at) in MEASURES.into_iter().flat_map(|m| [0.5, 3.0, 7.0, 9.0].map(|at| (m, at))) {
            let horizon = Horizon { measure, at };
            let short = |&group: &usize| {
                let rows = cohort.members(group);
                rows.iter().all(|&row| cohort.time[row] < at)
                    && cohort.estimate(&rows, &weights, horizon).1 > 0.0
            };
            let found = cohort.with(1, |follow_up, job| ends_early(&follow_up, at, job).unwrap());
            let end = |group: &usize| {
                cohort.members(*group).iter().map(|&row| cohort.time[row]).fold(0.0, f64::max)
            };
            let soonest = (0..4).filter(short).min_by(|a, b| end(a).total_cmp(&end(b)));
            assert_eq!(found, soonest.map(|group| (group, end(&group))));
            let values = cohort.values(horizon, at + (seed % 3) as f64, 1);
            assert_eq!(values.is_none(), found.is_some());
            let Some(values) = values else {
                refused += 1;
                continue;
            };
            for rows in (0..4).map(|group| cohort.members(group)) {
                let total: f64 = rows.iter().map(|&row| weights[row]).sum();
                for &row in &rows {
                    let moved = |by: f64| {
                        let mut weights = weights.clone();
                        weights[row] += by;
                        cohort.estimate(&rows, &weights, horizon).0
                    };
                    let wanted = moved(0.0) + total * (moved(1e-5) - moved(-1e-5)) / 2e-5;
                    assert!((values[row] - wanted).abs() < 1e-6, "{} is not {wanted}", values[row]);
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 10_000 && refused > 10);
}

#[test]
fn without_censoring_values_are_the_outcomes_exactly() {
    let cohort = Cohort::of(&[0.0, 1.0, 2.0, 3.0, 3.0, 4.0, 5.0], &[1, 2, 1, 1, 0, 1, 0]);
    let values = |measure| cohort.values(Horizon { measure, at: 3.0 }, 3.0, 1).unwrap();
    assert_eq!(values(Measure::Risk), [1.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
    assert_eq!(values(Measure::RestrictedMean), [0.0, 1.0, 2.0, 3.0, 3.0, 3.0, 3.0]);
}

#[test]
fn rounding_does_not_break_a_tie() {
    let horizon = Horizon { measure: Measure::Risk, at: 5.0 };
    let clean = Cohort::of(&[0.3, 0.3, 2.0, 5.0, 5.0], &[1, 0, 1, 1, 0]);
    let noisy = Cohort::of(&[0.1 + 0.2, 0.3, 2.0, 5.0 + 1e-14, 5.0 - 1e-14], &clean.status);
    assert_eq!(noisy.values(horizon, 5.0, 1).unwrap(), clean.values(horizon, 5.0, 1).unwrap());
}

#[test]
fn neither_threads_nor_the_order_of_rows_matter() {
    let horizon = Horizon { measure: Measure::RestrictedMean, at: 6.0 };
    let mut cohort = Cohort::draw(1, 150_000, 1 << 14);
    let values = cohort.values(horizon, 7.0, 1).unwrap();
    assert_eq!(values, cohort.values(horizon, 7.0, 2).unwrap());
    [&mut cohort.time, &mut cohort.counts, &mut cohort.weights]
        .into_iter()
        .for_each(|column| column.reverse());
    let codes = [&mut cohort.status, &mut cohort.arm, &mut cohort.site, &mut cohort.keep];
    codes.into_iter().for_each(|column| column.reverse());
    let reversed = cohort.values(horizon, 6.0, 2).unwrap();
    assert!(values.iter().zip(reversed.iter().rev()).all(|(a, b)| (a - b).abs() < 1e-10));
}

#[test]
fn kinds_give_the_values_of_a_resample() {
    for (seed, measure) in (0..20).zip(MEASURES.into_iter().cycle()) {
        let (cohort, horizon) = (Cohort::draw(seed, 80, 16), Horizon { measure, at: 6.0 });
        let mut resample = Cohort { counts: Cohort::draw(seed + 99, 80, 16).counts, ..cohort.clone() };
        resample.counts.iter_mut().for_each(|count| *count -= 1.0);
        resample
            .keep
            .iter_mut()
            .zip(&resample.counts)
            .for_each(|(keep, &count)| *keep &= i32::from(count > 0.0));
        let rows = || (0..80).filter(|&row| resample.keep[row] == 1);
        cohort.with(1, |follow_up, job| {
            let kinds = Kinds::new(&Timeline::new(follow_up, 7.0, job).unwrap(), job).unwrap();
            let again = kinds.at(horizon);
            let record =
                |row| Record { outcome: again.kind(row), weight: resample.weights[row], ..Record::default() };
            let mut records: Vec<Record> = rows().map(record).collect();
            let counts: Vec<f64> = rows().map(|row| resample.counts[row]).collect();
            let found = again.estimate(&mut records, &counts, job);
            let Some(wanted) = resample.values(horizon, 6.0, 1) else {
                return assert_eq!(found, Err(Error::PastFollowUp));
            };
            assert!(rows().zip(records).all(|(row, record)| (record.outcome - wanted[row]).abs() < 1e-10));
        });
    }
}

#[test]
fn standings_count_heads() {
    let (cohort, times) = (Cohort::draw(3, 200, 8), [0.5, 3.0, 4.0, 9.0]);
    let found = cohort.with(1, |follow_up, job| standings(&follow_up, &times, job).unwrap());
    for (at, of_groups) in times.into_iter().zip(found) {
        for (group, standing) in of_groups.into_iter().enumerate() {
            let count = |test: &dyn Fn(f64, i32) -> bool| -> f64 {
                let rows = cohort.members(group).into_iter();
                rows.filter(|&row| test(cohort.time[row], cohort.status[row]))
                    .map(|row| cohort.counts[row])
                    .sum()
            };
            assert_eq!(standing.left[0], count(&|time, status| time < at && status == 0));
            assert_eq!(standing.left[1], count(&|time, status| time <= at && status == 1));
            assert_eq!(standing.left[2], count(&|time, status| time <= at && status > 1));
            assert_eq!(
                [standing.at_risk, standing.people],
                [count(&|time, _| time >= at), count(&|_, _| true)]
            );
        }
    }
}

#[test]
fn a_stop_is_heeded() {
    let signal = Signal::default();
    signal.stop();
    let stopped = |follow_up: FollowUp, _: &Job| Timeline::new(follow_up, 1.0, &Job::new(&signal, 1)).err();
    assert_eq!(Cohort::draw(0, 10, 8).with(1, stopped), Some(Error::Interrupted));
}
