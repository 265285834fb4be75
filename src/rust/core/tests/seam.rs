//! Problems against their definitions, worked person by person from the predictions. One is the example of
//! CONTRIBUTING.md, which is built here as it would be inside the crate.

use manystrata_core::coding::{Column, Numbers, Selection};
use manystrata_core::cohort::entries::Given;
use manystrata_core::cohort::{self, Cohort, Setting};
use manystrata_core::data::{tabulate, Detail, Rows};
use manystrata_core::estimate::{self, homogeneous};
use manystrata_core::inference::Spec;
use manystrata_core::model::Covariate;
use manystrata_core::problem::infer::{infer, Solution, Solved};
use manystrata_core::problem::means;
use manystrata_core::problem::seam::{self, Kind, Study};
use manystrata_core::runtime::job::Signal;
use manystrata_core::runtime::{self, Job, Seed};
use rand::Rng;

#[path = "../../../../tools/example/per.rs"]
mod per;

const PEOPLE: usize = 400;
const CLUSTERS: usize = 40;

/// Solves each of `kinds`, in one cohort. The outcome is 3 times the second response, plus 1 if treated.
/// Half the people share a stratum, and the others are in strata of 4.
fn solve(kinds: &[&Kind], clustered: bool, check: impl Fn(&Cohort, &[Solution])) {
    let (signal, mut random) = (Signal::default(), Seed(5).stream(0));
    let job = &Job::new(&signal, 2);
    let mut column =
        |value: &dyn Fn(usize, f64) -> f64| Vec::from_iter((0..PEOPLE).map(|at| value(at, random.random())));
    let x = column(&|_, u| u);
    let arm: Vec<i32> =
        column(&|at, u| f64::from(u < 0.25 + x[at] / 2.0)).iter().map(|&own| own as i32).collect();
    let days = column(&|at, u| 2.0 + 2.0 * x[at] + u);
    let cost = column(&|at, u| 3.0 * days[at] + f64::from(arm[at]) + u - 0.5);
    let weights = column(&|_, u| 0.5 + u);
    let strata = Vec::from_iter((0..PEOPLE as i32).map(|at| (at - 196).max(0) / 4));
    let clusters = Vec::from_iter((0..PEOPLE).map(|at| (at / 3 % CLUSTERS) as i32));
    let (strata, arm) = ([Column::of_codes(&strata, 51)], Column::of_codes(&arm, 2));
    let clusters = Column::of_codes(&clusters, CLUSTERS);
    let rows = Rows {
        extent: Numbers::Doubles(&cost).scan(Selection { rows: PEOPLE, keep: None }, job).unwrap().0,
        weights: Some(Numbers::Doubles(&weights)),
        cluster: clustered.then_some(&clusters),
        ..Rows::plain(PEOPLE, &strata, &arm, Numbers::Doubles(&cost))
    };
    let sampled = &tabulate(&rows, Detail::Full, job).unwrap()[0];
    let given = [Given::new(Numbers::Doubles(&days), &rows, job).unwrap()];
    let cohort = Cohort::new(sampled, &given, &[Covariate::Measurement(&x)], job).unwrap();
    let setting = Setting::new(&cohort, job).unwrap();
    let spec = Spec::plain(&homogeneous::METHOD, 0.95);
    let mut study = Study::new(&setting, sampled, spec, &[]).unwrap();
    check(&cohort, &Vec::from_iter(kinds.iter().map(|kind| infer(kind, &mut study, job).unwrap())));
}

fn only<'a>(solution: &'a Solution) -> &'a Solved {
    solution.solved[0].as_ref().unwrap()
}

/// Over the entries that are kept: W, and each arm's Σ (t·m̂ + ω·v·e / Σ v) for one response.
fn totals(cohort: &Cohort, solution: &Solution, response: usize, keep: &dyn Fn(usize) -> bool) -> [f64; 3] {
    let (fitted, own, mut sums) = (&solution.fitted, &cohort.responses[response], [0.0; 3]);
    let predicted = |at: usize, arm: usize| fitted.predictions[response][2 * at + arm];
    for members in cohort.strata() {
        let kept = || members.iter().map(|&at| at as usize).filter(|&at| keep(at));
        let of_arm = |arm: usize| kept().filter(move |&at| cohort.arm[at] as usize == arm);
        if (0..2).any(|arm| of_arm(arm).count() == 0) {
            continue;
        }
        let omega: f64 = kept().map(|at| cohort.weights[at]).sum();
        sums[2] += omega;
        for (arm, sum) in sums.iter_mut().enumerate().take(2) {
            let inverse = |at: usize| cohort.weights[at] * fitted.weighting.inverse[at];
            let residuals: f64 =
                of_arm(arm).map(|at| inverse(at) * (own.values[at] - predicted(at, arm))).sum();
            *sum +=
                kept().map(|at| cohort.weights[at] * (own.frame.origin + predicted(at, arm))).sum::<f64>();
            *sum += omega * residuals / of_arm(arm).map(inverse).sum::<f64>();
        }
    }
    sums
}

/// The difference in means, or with a second prediction, in their ratios.
fn difference(cohort: &Cohort, solution: &Solution, keep: &dyn Fn(usize) -> bool) -> f64 {
    let top = totals(cohort, solution, 0, keep);
    let bottom =
        if solution.fitted.predictions.len() == 2 { totals(cohort, solution, 1, keep) } else { [top[2]; 3] };
    top[1] / bottom[1] - top[0] / bottom[0]
}

#[test]
fn estimates_and_clustered_errors_are_those_of_deleting_each_cluster() {
    for (kind, truth) in [(&means::KIND, 1.0), (&per::KIND, 1.0 / 3.5)] {
        solve(&[kind], true, |cohort, solutions| {
            let (solution, found) = (&solutions[0], only(&solutions[0]).fit.effects[0].inference);
            assert!((found.estimate - difference(cohort, solution, &|_| true)).abs() < 1e-12);
            assert!((found.estimate - truth).abs() < 3.0 * found.se && found.se < 0.2 * truth);
            let without = |unit: u32| difference(cohort, solution, &|at| cohort.unit[at] != unit);
            let (each, count) = (Vec::from_iter((0..CLUSTERS as u32).map(without)), CLUSTERS as f64);
            let mean = each.iter().sum::<f64>() / count;
            let variance = each.iter().map(|own| (own - mean).powi(2)).sum::<f64>() * (1.0 - 1.0 / count);
            assert!((only(solution).errors[0][0] / variance.sqrt() - 1.0).abs() < 1e-9);
            assert!(
                found.se >= only(solution).errors[0][0].hypot(only(solution).errors[0][1]) * (1.0 - 1e-12)
            );
        });
    }
}

#[test]
fn independent_errors_are_near_those_of_deleting_each_small_stratum_and_each_other_person() {
    for kind in [&means::KIND, &per::KIND] {
        solve(&[kind], false, |cohort, solutions| {
            let whole = difference(cohort, &solutions[0], &|_| true);
            let draws =
                cohort.strata().flat_map(|members| members.chunks(if members.len() > 4 { 1 } else { 4 }));
            let moved =
                |draw: &[u32]| difference(cohort, &solutions[0], &|at| !draw.contains(&(at as u32))) - whole;
            let variance: f64 = draws.map(|draw| moved(draw).powi(2)).sum();
            // The package's is to first order.
            assert!((only(&solutions[0]).errors[0][0] / variance.sqrt() - 1.0).abs() < 0.01);
        });
    }
}

#[test]
fn an_earlier_problem_leaves_a_later_one_as_it_would_be_alone() {
    solve(&[&means::KIND], false, |_, alone| {
        solve(&[&means::KIND, &per::KIND, &means::KIND], false, |_, both| {
            let [ratio, cost, lone] =
                [&both[1], &both[2], &alone[0]].map(|own| only(own).fit.effects[0].inference);
            assert_eq!([cost.estimate, cost.se], [lone.estimate, lone.se]);
            assert!((ratio.estimate - 1.0 / 3.5).abs() < 3.0 * ratio.se && ratio.se < 0.1);
        })
    });
}
