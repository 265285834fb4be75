//! The search for terms, the balancing of dense terms, and the figures that judge a model.

use manystrata_core::math::Factor;
use manystrata_core::model::dense::basis::Basis;
use manystrata_core::model::dense::design::Design;
use manystrata_core::model::dense::entropy::Balancing;
use manystrata_core::model::dense::term::{Kind, Shape, Term};
use manystrata_core::model::merit::{area, explained};
use manystrata_core::model::search::search;
use manystrata_core::model::search::stepwise::Stepwise;
use manystrata_core::model::{Feature, Link, Subject, Task};
use manystrata_core::runtime::job::{Job, Signal};
use manystrata_core::runtime::Seed;
use rand::Rng;
use rand_distr::StandardNormal;

const PEOPLE: usize = 2000;

/// Eight normal columns, each value of which is repeated so many times in a row.
fn columns(seed: u64, repeats: usize) -> Vec<Vec<f64>> {
    let mut random = Seed(seed).stream(0);
    let mut column =
        || (0..PEOPLE / repeats).flat_map(|_| vec![random.sample(StandardNormal); repeats]).collect();
    (0..8).map(|_| column()).collect()
}

/// Gives `check` the terms that are found for `y` among all but the last of `x`.
fn found<T>(
    x: &[Vec<f64>],
    y: impl Fn(usize) -> f64,
    tied: Option<usize>,
    check: impl Fn(&[Term]) -> T,
) -> T {
    let (signal, ones, arm) = (Signal::default(), vec![1.0; PEOPLE], vec![0; PEOPLE]);
    let job = &Job::new(&signal, 1);
    let feature =
        |at| Feature { subject: Subject::Column(at), ..Feature::of_measurement(&x[at], &ones, job).unwrap() };
    let features = Vec::from_iter((0..x.len() - 1).map(feature));
    let y = (0..PEOPLE).map(y).collect();
    let task = Task { link: Link::Identity, y, counts: &ones, weights: ones[..].into(), arm: &arm, arms: 1 };
    let ties = Vec::from_iter((0..PEOPLE).map(|row| tied.map(|size| (row / size) as u32)));
    check(&search(&task, &Vec::from_iter(&features), None, &ties, job).unwrap())
}

#[test]
fn it_finds_a_product_a_step_and_a_tail_and_little_else() {
    let mut x = columns(1, 1);
    x[4].iter_mut().for_each(|value| *value = (1.2 * *value).exp());
    let y =
        |row: usize| 0.5 * x[0][row] * x[2][row] + f64::from(x[1][row] > 0.5) + 0.5 * x[4][row] + x[7][row];
    found(&x, y, None, |terms| {
        let about = |columns: &[usize]| {
            let subjects = Vec::from_iter(columns.iter().map(|&at| Subject::Column(at)));
            terms.iter().filter(move |term| term.subjects() == subjects)
        };
        assert!(about(&[0, 2]).any(|term| term.parts.iter().all(|part| part.shape == Shape::Slope)));
        // 0.5 is the 69th centile, of 200 bins.
        assert!(about(&[1]).any(|term| matches!(term.parts[0].shape, Shape::Bins { low: 133..=143, .. })));
        assert!(about(&[4]).any(|term| term.kind == Kind::Tail));
        assert!(terms.len() <= 5);
    });
}

#[test]
fn it_seldom_finds_anything_in_noise_even_where_clusters_share_that() {
    let count = |repeats: usize, tied: Option<usize>| -> usize {
        let each = (0..20).map(|seed| columns(seed, repeats));
        each.map(|x| found(&x, |row| x[7][row], tied, |terms| terms.len())).sum()
    };
    assert!(count(1, None) <= 4 && count(40, Some(40)) <= 4);
    assert!(count(40, None) > 100);
}

#[test]
fn sweeping_in_and_out_gives_the_least_squares_of_those_left() {
    let x = columns(2, 100);
    let product = |a: usize, b: usize| x[a].iter().zip(&x[b]).map(|(a, b)| a * b).sum::<f64>();
    let gram = Vec::from_iter((0..25).map(|at| product(at / 5, at % 5)));
    let mut steps = Stepwise::new(&gram, &Vec::from_iter((0..5).map(|at| product(at, 7))));
    [0, 3, 1, 4, 3].into_iter().for_each(|at| steps.toggle(at));
    let fit = |kept: &[usize]| {
        let score = Vec::from_iter(kept.iter().map(|&at| product(at, 7)));
        let beta = Factor::new(kept.len(), |a, b| product(kept[a], kept[b])).solve(&score);
        (beta.iter().zip(score).map(|(a, b)| a * b).sum::<f64>(), beta)
    };
    let (saved, beta) = fit(&[0, 1, 4]);
    assert!([0, 1, 4].into_iter().zip(beta).all(|(at, own)| (steps.coefficient(at) - own).abs() < 1e-10));
    assert!((steps.saved() - saved).abs() < 1e-8);
    assert!((steps.worth(2) - (fit(&[0, 1, 2, 4]).0 - saved)).abs() < 1e-8);
    assert!((steps.worth(1) - (saved - fit(&[0, 4]).0)).abs() < 1e-8);
}

#[test]
fn balanced_weights_miss_the_target_by_the_penalty() {
    let (signal, ones) = (Signal::default(), vec![1.0; 100]);
    let job = &Job::new(&signal, 1);
    let feature = Feature::of_bins((0..100).map(|row| u8::from(row < 20)).collect(), &ones, 2);
    let (design, rows) = (&Design::new(Basis::new([&feature].into_iter()), &[1.0]), &Vec::from_iter(0..100));
    let balancing = Balancing { design, rows, weights: &[0.01; 100], target: &[1.0, 0.5], job };
    for penalty in [1e-9, 0.1] {
        let weights = balancing.solve(&[penalty; 2], |_| true).unwrap();
        let held: f64 = weights[..20].iter().sum();
        assert!((weights.iter().sum::<f64>() - 1.0).abs() < 1e-12);
        // e^γ is the factor by which the level's odds grew.
        assert!((0.5 - held - penalty * (4.0 * held / (1.0 - held)).ln()).abs() < 0.01);
    }
}

#[test]
fn the_c_statistic_and_the_share_explained_are_those_worked_by_hand() {
    let signal = Signal::default();
    let (y, means) = (vec![1.0, 1.0, 0.0, 0.0, 1.0, 0.0], [0.9, 0.4, 0.4, 0.1, 0.2, 0.3]);
    let task = Task {
        link: Link::Logit,
        y,
        counts: &[1.0; 6],
        weights: vec![1.0; 6].into(),
        arm: &[0, 0, 0, 0, 1, 1],
        arms: 2,
    };
    // Of four pairs in the first arm, three agree and one ties. The one pair in the second disagrees.
    assert_eq!(area(&task, |row| means[row], &Job::new(&signal, 1)).unwrap(), 3.5 / 5.0);
    let missed = 0.01 + 0.36 + 0.16 + 0.01 + 0.64 + 0.09;
    assert!((explained(&task, |row| means[row]) - (1.0 - missed / 1.5)).abs() < 1e-12);
}
