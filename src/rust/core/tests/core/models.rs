//! The parts of the models against their definitions.

use manystrata_core::coding::sets::Sets;
use manystrata_core::math::agreement::agreement;
use manystrata_core::math::distribution::binomial_tail;
use manystrata_core::model::dense::basis::Basis;
use manystrata_core::model::dense::ridge::Ridge;
use manystrata_core::model::features::Feature;
use manystrata_core::model::folds::{FoldAssignment, FOLDS};
use manystrata_core::model::hazard::Hazard;
use manystrata_core::model::learner::Learner;
use manystrata_core::model::link::Link;
use manystrata_core::model::overflow::spill;
use manystrata_core::model::risk_sets::{RiskSets, TimeAtRisk};
use manystrata_core::model::sets::entropy::balance_entropy;
use manystrata_core::model::sets::terms::Terms;
use manystrata_core::model::task::Task;
use manystrata_core::runtime::job::{Job, Signal};
use manystrata_core::runtime::random::Seed;
use rand::Rng;
use std::collections::BTreeSet;

fn terms_of(texts: &[String], job: &Job) -> Terms {
    let bytes: Vec<&[u8]> = texts.iter().map(String::as_bytes).collect();
    let rows: Vec<u32> = (0..texts.len() as u32).collect();
    Terms::new(&[&Sets::read(&bytes, job).unwrap()], &rows, &vec![1.0; texts.len()], job).unwrap()
}

#[test]
fn every_code_and_prefix_that_five_people_have_is_a_term() {
    let (signal, mut random) = (Signal::default(), Seed(1).stream(0));
    let mut code =
        || format!("{}{}", ["A", "B", "C1"][random.random_range(0..3)], random.random_range(10..60));
    let sets: Vec<BTreeSet<String>> = (0..200).map(|size| (0..size % 7).map(|_| code()).collect()).collect();
    let texts: Vec<String> = sets.iter().map(|set| Vec::from_iter(set.clone()).join(", ")).collect();
    let terms = terms_of(&texts, &Job::new(&signal, 1));
    let mut holders = vec![Vec::new(); terms.people.len()];
    for (row, own) in terms.rows.iter().enumerate() {
        own.iter().for_each(|&term| holders[term as usize].push(row));
    }
    for code in sets.iter().flatten() {
        for prefix in (1..=code.len()).map(|end| &code[..end]) {
            let have = |row: &usize| sets[*row].iter().any(|code| code.starts_with(prefix));
            let rows: Vec<usize> = (0..sets.len()).filter(have).collect();
            assert_eq!(holders.contains(&rows), rows.len() >= 5, "{prefix}");
        }
    }
}

#[test]
fn balanced_weights_reach_the_target_and_keep_their_sum() {
    let signal = Signal::default();
    let job = Job::new(&signal, 1);
    let texts: Vec<String> = (0..100).map(|row| String::from(if row < 20 { "A" } else { "" })).collect();
    let (terms, rows) = (terms_of(&texts, &job), Vec::from_iter(0..100));
    let share = |penalty: f64| {
        let weights = balance_entropy(&terms, &rows, &[0.01; 100], &[0.5], penalty, |_| true, &job).unwrap();
        assert!((weights.iter().sum::<f64>() - 1.0).abs() < 1e-12);
        weights[..20].iter().sum::<f64>()
    };
    assert!((share(1e-9) - 0.5).abs() < 1e-3);
    // The total misses by λγ, and e^γ is the factor by which the code's odds grew.
    let held = share(0.1);
    assert!((0.5 - held - 0.1 * (4.0 * held / (1.0 - held)).ln()).abs() < 1e-3);
}

#[test]
fn everyone_is_held_out_once_and_a_tie_stays_whole() {
    let (signal, mut random) = (Signal::default(), Seed(2).stream(0));
    let counts: Vec<f64> = (0..300).map(|_| random.random_range(1..13).into()).collect();
    let ties: Vec<Option<u32>> = (0..300).map(|row| (row < 150).then_some(row / 3)).collect();
    let split = FoldAssignment::new(&counts, &ties, (0..300).map(|row| row % 2))
        .assign(0, &Job::new(&signal, 1))
        .unwrap();
    let held = |row: usize| (0..FOLDS).map(|fold| split.held(row, fold)).collect::<Vec<_>>();
    for (row, count) in counts.iter().enumerate() {
        assert_eq!(held(row).iter().sum::<f64>(), *count);
        if row < 150 {
            let fold = held(row - row % 3).iter().position(|&people| people > 0.0).unwrap();
            assert_eq!(held(row)[fold], *count);
        } else {
            assert!(held(row).iter().all(|people| (people - count / FOLDS as f64).abs() < 1.0));
        }
    }
}

#[test]
fn a_hazard_recovers_its_ratio_and_expects_the_events_of_each_step() {
    let (signal, mut random, people) = (Signal::default(), Seed(3).stream(0), 20_000);
    let job = Job::new(&signal, 1);
    let time = |row: usize| {
        let time = -random.random::<f64>().ln() / (0.05 * (1 + row % 2) as f64);
        TimeAtRisk { steps: time.min(6.0) as u32, failed: time < 6.0, event: time < 6.0 }
    };
    let (times, ones, arm): (Vec<TimeAtRisk>, _, _) =
        ((0..people).map(time).collect(), vec![1.0; people], vec![0; people]);
    let flag: Vec<f64> = (0..people).map(|row| (row % 2) as f64).collect();
    let feature = Feature::of_measurement(&flag, &ones, &job).unwrap();
    let risk_sets =
        RiskSets { times: times.clone(), steps: 6, counts: &ones, weights: &ones, arm: &arm, arms: 1 };
    let hazard = Hazard::fit(Basis::new([&feature].into_iter()), risk_sets, &job).unwrap();
    let at = |row: usize, step: usize| {
        let mut hazards = [0.0; 6];
        hazard.fill(row, &mut hazards);
        hazards[step]
    };
    assert!((at(1, 0) / at(0, 0) - 2.0).abs() < 0.15);
    for step in 0..6 {
        let fails = |time: &TimeAtRisk| f64::from(time.steps as usize == step);
        let exposure = |time: &TimeAtRisk| f64::from(time.steps as usize > step) + fails(time) / 2.0;
        let expected: f64 = times.iter().enumerate().map(|(row, time)| exposure(time) * at(row, step)).sum();
        assert!((expected - times.iter().map(fails).sum::<f64>()).abs() < 1e-6);
    }
}

#[test]
fn a_learner_finds_a_step_that_no_ridge_term_has_and_learns_nothing_of_noise() {
    let (signal, mut random, people) = (Signal::default(), Seed(4).stream(0), 2000);
    let job = Job::new(&signal, 1);
    let (ones, arm, ties) = (vec![1.0; people], vec![0; people], vec![None; people]);
    let mut column = || -> Vec<f64> { (0..people).map(|_| random.random_range(-1.0..1.0)).collect() };
    let (x, z, noise) = (column(), column(), column());
    let features = [&x, &z].map(|values| Feature::of_measurement(values, &ones, &job).unwrap());
    let folds = FoldAssignment::new(&ones, &ties, std::iter::repeat(0));
    let error = |truth: &dyn Fn(usize) -> f64| {
        let y = (0..people).map(|row| truth(row) + noise[row]).collect();
        let task =
            Task { link: Link::Identity, y, counts: &ones, weights: ones[..].into(), arm: &arm, arms: 1 };
        let ridge = Ridge::fit(Basis::new(features.iter()), &task, &job).unwrap();
        let learner = Learner::new(task, ridge, features.iter(), None, &folds, &job).unwrap();
        let means = learner.predict(&folds.assign(0, &job).unwrap(), &job).unwrap();
        (0..people).map(|row| (f64::from(means[row]) - truth(row)).powi(2)).sum::<f64>() / people as f64
    };
    // The best additive model leaves a sixteenth of the step's square.
    assert!(error(&|row| 2.0 * f64::from(x[row] > 0.0 && z[row] > 0.0)) < 0.25 / 4.0);
    assert!(error(&|_| 0.0) < 0.005);
}

#[test]
fn terms_that_the_dense_ridge_has_no_room_for_become_sparse_ones() {
    let (signal, people) = (Signal::default(), 1000);
    let job = Job::new(&signal, 1);
    let ones = vec![1.0; people];
    // Every other row has the first flag, and each of the others is in five rows.
    let has = |flag: usize, row: usize| if flag == 0 { row % 2 == 0 } else { (row + flag) % 200 == 0 };
    let column = |flag: usize| Vec::from_iter((0..people).map(|row| f64::from(has(flag, row))));
    let mut features: Vec<Feature> =
        (0..450).map(|flag| Feature::of_measurement(&column(flag), &ones, &job).unwrap()).collect();
    let mut terms = Terms::new(&[], &Vec::from_iter(0..people as u32), &ones, &job).unwrap();
    spill(&mut features, &ones, &[], &mut terms, &job).unwrap();
    assert_eq!(Basis::new(features.iter()).terms.len(), 2);
    for (row, own) in terms.rows.iter().enumerate() {
        assert!(own.iter().map(|&term| term as usize + 1).eq((1..450).filter(|&flag| has(flag, row))));
    }
}

#[test]
fn agreement_is_the_kappa_of_pairs() {
    // Two raters agree on six of eight subjects, and use both classes equally: (0.75 − 0.5) / (1 − 0.5).
    let classes = [0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 0, 1, 1, 0];
    let places = Vec::from_iter(0..16);
    let found = agreement(&Vec::from_iter(places.chunks(2)), &[1.0; 16], |at| classes[at]);
    assert_eq!([found.kappa, found.disagreements], [0.5, 4.0]);
    assert!((binomial_tail(1.0, 10.0, 0.2) - (0.8_f64.powi(10) + 2.0 * 0.8_f64.powi(9))).abs() < 1e-12);
}

#[test]
fn a_ridge_that_threads_share_fits_every_row_and_has_the_same_digits() {
    let (signal, mut random, people) = (Signal::default(), Seed(5).stream(0), 300_000);
    let (ones, arm) = (vec![1.0; people], Vec::from_iter((0..people).map(|_| random.random_range(0..2))));
    let flag = Vec::from_iter((0..people).map(|row| f64::from(row % 3 == 0)));
    // The last rows differ, so a piece that is lost or counted twice moves every mean.
    let y = (0..people).map(|row| flag[row] * f64::from(1 + arm[row]) + f64::from(row > 270_000)).collect();
    let task = Task { link: Link::Identity, y, counts: &ones, weights: ones[..].into(), arm: &arm, arms: 2 };
    let feature = Feature::of_measurement(&flag, &ones, &Job::new(&signal, 1)).unwrap();
    let fit = |threads| {
        Ridge::fit(Basis::new([&feature].into_iter()), &task, &Job::new(&signal, threads)).unwrap().fitted
    };
    let (fitted, cell) = (fit(3), |row: usize| 2 * usize::from(arm[row]) + usize::from(flag[row] > 0.0));
    let mut sums = [[0.0; 2]; 4];
    (0..people)
        .for_each(|row| sums[cell(row)] = [sums[cell(row)][0] + task.y[row], sums[cell(row)][1] + 1.0]);
    assert!((0..people).all(|row| (fitted[row] - sums[cell(row)][0] / sums[cell(row)][1]).abs() < 1e-3));
    assert!(fitted == fit(1));
}
