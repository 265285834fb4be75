//! The parts of the models against their definitions.

use manystrata_core::coding::sets::Sets;
use manystrata_core::model::dense::basis::Basis;
use manystrata_core::model::features::Feature;
use manystrata_core::model::folds::{Deck, FOLDS};
use manystrata_core::model::hazard::{Hazard, Lives, Stay};
use manystrata_core::model::sets::terms::Terms;
use manystrata_core::model::sets::tilt::tilt;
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
fn tilted_weights_reach_the_target_and_keep_their_sum() {
    let signal = Signal::default();
    let job = Job::new(&signal, 1);
    let texts: Vec<String> = (0..100).map(|row| String::from(if row < 20 { "A" } else { "" })).collect();
    let (terms, rows) = (terms_of(&texts, &job), Vec::from_iter(0..100));
    let share = |penalty: f64| {
        let weights = tilt(&terms, &rows, vec![0.01; 100], &[0.5], penalty, |_| true, &job).unwrap().unwrap();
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
    let split =
        Deck::new(&counts, &ties, (0..300).map(|row| row % 2)).deal(0, &Job::new(&signal, 1)).unwrap();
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
    let stay = |row: usize| {
        let time = -random.random::<f64>().ln() / (0.05 * (1 + row % 2) as f64);
        Stay { steps: time.min(6.0) as u8, failed: time < 6.0, event: time < 6.0 }
    };
    let (stays, ones, arm): (Vec<Stay>, _, _) =
        ((0..people).map(stay).collect(), vec![1.0; people], vec![0; people]);
    let flag: Vec<f64> = (0..people).map(|row| (row % 2) as f64).collect();
    let feature = Feature::of_measurement(&flag, &ones, &job).unwrap();
    let lives = Lives { stays: stays.clone(), steps: 6, counts: &ones, weights: &ones, arm: &arm, arms: 1 };
    let hazard = Hazard::fit(Basis::new([&feature].into_iter()), lives, &job).unwrap();
    let at = |row: usize, step: usize| hazard.of_row(row).nth(step).unwrap();
    assert!((at(1, 0) / at(0, 0) - 2.0).abs() < 0.15);
    for step in 0..6 {
        let fails = |stay: &Stay| f64::from(stay.steps as usize == step);
        let exposure = |stay: &Stay| f64::from(stay.steps as usize > step) + fails(stay) / 2.0;
        let expected: f64 = stays.iter().enumerate().map(|(row, stay)| exposure(stay) * at(row, step)).sum();
        assert!((expected - stays.iter().map(fails).sum::<f64>()).abs() < 1e-6);
    }
}
