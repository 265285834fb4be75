//! A person's course against its backward definition, and the test that cuts follow-up into eras.

use manystrata_core::model::dense::basis::Basis;
use manystrata_core::model::hazard::Hazard;
use manystrata_core::model::risk_sets::{RiskSets, TimeAtRisk};
use manystrata_core::model::Feature;
use manystrata_core::outcome::course::Course;
use manystrata_core::outcome::pseudo::{Horizon, Measure, CENSORED, COMPETING, EVENT};
use manystrata_core::outcome::steps::{Exit, Steps, COMPLETE};
use manystrata_core::outcome::timeline::key;
use manystrata_core::runtime::job::{Job, Signal};
use manystrata_core::runtime::Seed;
use rand::Rng;

const HORIZONS: [Horizon; 3] = [
    Horizon { measure: Measure::Risk, at: 2.5 },
    Horizon { measure: Measure::RestrictedMean, at: 3.5 },
    Horizon { measure: Measure::Risk, at: 4.0 },
];

/// Q_0 and y, over steps at the times 1 to 4. The hazards are those of the event, a competing one, and censoring.
fn by_definition(hazards: &[[f64; 4]; 3], exit: Exit, horizon: Horizon) -> [f64; 2] {
    let count = horizon.at as usize;
    let mut q = vec![horizon.event_free_payoff(); count + 1];
    for step in (0..count).rev() {
        let [first, second] =
            [0, 1].map(|at| hazards[at][step] / (1.0 + (hazards[0][step] + hazards[1][step]) / 2.0));
        let payoffs = horizon.payoffs(step as f64 + 1.0);
        q[step] = first * payoffs[0] + second * payoffs[1] + (1.0 - first - second) * q[step + 1];
    }
    let (mut y, mut followed) = (q[0], 1.0);
    for step in 0..count.min(exit.steps + usize::from(exit.is_event())) {
        followed *= 1.0 - hazards[2][step] / (1.0 + hazards[2][step] / 2.0);
        let payoff = horizon.payoffs(step as f64 + 1.0)[usize::from(exit.status == COMPETING)];
        y += (if step == exit.steps { payoff } else { q[step + 1] } - q[step]) / f64::max(followed, 0.05);
    }
    [q[0], y]
}

#[test]
fn a_course_gives_every_horizon_and_its_derivatives_in_one_pass() {
    let (signal, mut random) = (Signal::default(), Seed(1).stream(0));
    let mut keys = Vec::from_iter((1..=5).map(|time| (key(time.into(), EVENT), 1.0)));
    let steps = Steps::new(&mut keys, &HORIZONS, &Job::new(&signal, 1)).unwrap();
    assert_eq!(steps.ends, [2, 3, 4]);
    let mut course = Course::new(&steps);
    let exits = (0..4).flat_map(|steps| [CENSORED, EVENT, COMPETING].map(|status| Exit { steps, status }));
    for exit in exits.chain([Exit { steps: 4, status: COMPLETE }]) {
        let hazards = [0.6, 0.3, 1.6].map(|most| [(); 4].map(|()| random.random_range(0.01..most)));
        course.expect([&hazards[0], &hazards[1]]);
        course.follow(exit, exit.steps as f64 + 1.0, &hazards[2]);
        let mut values = Vec::new();
        (0..2)
            .for_each(|seen| course.values(seen.into(), |at, value| values.push((seen as usize, at, value))));
        assert_eq!(values.len(), 6);
        for (seen, at, value) in values {
            assert!((value - by_definition(&hazards, exit, HORIZONS[at])[seen]).abs() < 1e-12);
        }
        let mut slopes = [[[0.0; 3]; 4]; 2];
        course.slopes(1.0, 0.3, |cause, step, first, own| slopes[cause][step][first..].copy_from_slice(own));
        for (cause, step, at) in (0..24).map(|place| (place / 12, place / 3 % 4, place % 3)) {
            let [less, more] = [-1e-5, 1e-5].map(|shift: f64| {
                let mut moved = hazards;
                moved[cause][step] *= shift.exp();
                let [expected, y] = by_definition(&moved, exit, HORIZONS[at]);
                0.7 * expected + 0.3 * y
            });
            assert!((slopes[cause][step][at] - (more - less) / 2e-5).abs() < 1e-7);
        }
    }
}

#[test]
fn follow_up_is_halved_only_where_a_slope_changes() {
    let (signal, people) = (Signal::default(), 3000);
    let (job, ones, arm) = (&Job::new(&signal, 1), vec![1.0; people], vec![0; people]);
    let feature =
        Feature::of_measurement(&Vec::from_iter((0..people).map(|row| (row % 2) as f64)), &ones, job)
            .unwrap();
    let turning_point = |seed: u64, late: f64| {
        let mut random = Seed(seed).stream(0);
        let time = |row: usize| {
            let ratio = |step: u32| {
                if row % 2 == 0 {
                    1.0
                } else if step < 3 {
                    2.0
                } else {
                    late
                }
            };
            let failure = (0..6).find(|&step| random.random::<f64>() < 0.04 * ratio(step));
            TimeAtRisk { steps: failure.unwrap_or(6), failed: failure.is_some(), event: failure.is_some() }
        };
        let sets = RiskSets {
            times: (0..people).map(time).collect(),
            steps: 6,
            counts: &ones,
            weights: &ones,
            arm: &arm,
            arms: 1,
        };
        Hazard::fit(Basis::new([&feature].into_iter()), sets, job).unwrap().turning_point(job).unwrap()
    };
    // The halves' log ratios differ by about four standard errors, so the power is about 0.97.
    let found = Vec::from_iter((0..20).filter_map(|seed| turning_point(seed, 0.7)));
    assert!(found.len() >= 18 && found.iter().all(|step| (2..=3).contains(step)), "{found:?}");
    // With one term, the test has a level of about 0.05.
    assert!((0..20).filter(|&seed| turning_point(seed, 2.0).is_some()).count() <= 3);
}
