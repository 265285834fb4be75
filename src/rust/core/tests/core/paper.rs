use crate::definitions::{self as slow, heads, mean, Method};
use crate::people::*;
use manystrata_core::estimate::crossfit::{Crossfit, Form};
use manystrata_core::estimate::estimand::Estimand;
use manystrata_core::estimate::fused::FuseOn;
use manystrata_core::estimate::second_order::{Functional, Nuisance, SecondOrder};
use manystrata_core::estimate::target::Scale;
use manystrata_core::inference::interval::Interval;
use manystrata_core::inference::paper::{fit_crossfit, fit_fused, fit_second_order, Wanted};
use manystrata_core::math::fusion::Fusion;
use manystrata_core::runtime::job::Job;
use manystrata_core::runtime::random::Seed;
use manystrata_core::simulation::theory::worst_case;
use proptest::prelude::*;
use proptest::sample::select;

pub const FORMS: [Form; 3] = [Form::DoublyRobust, Form::Weighting, Form::Regression];
pub const FUNCTIONALS: [Functional; 4] =
    [Functional::Wate, Functional::Ate, Functional::Covariance, Functional::Variance];

pub fn wanted(interval: Interval) -> Wanted {
    Wanted { interval, level: 0.95 }
}

fn crossfit(people: &[Person], form: Form, folds: usize) -> (f64, f64) {
    let (crossfit, stream) = (Crossfit { form, folds, trim: 0.1 }, &mut Seed(1).stream(0));
    let run = |job: &Job| fit_crossfit(&sample(people), &crossfit, wanted(Interval::Analytic), stream, job);
    let inference = with_job(1, run).unwrap().inference;
    (inference.estimate, inference.se)
}

/// A stratum's treated share, arm means and pooled mean among `training`, or else theirs overall.
fn learnt(training: &[Person], stratum: i32) -> (f64, [f64; 2], f64) {
    let own: Vec<Person> = training.iter().copied().filter(|person| person.stratum == stratum).collect();
    let all = if own.is_empty() { training } else { &own };
    let means = [0, 1].map(|arm| mean(if heads(&own, arm) > 0.0 { &own } else { training }, arm));
    (
        heads(all, 1) / all.len() as f64,
        means,
        all.iter().map(|person| person.y).sum::<f64>() / all.len() as f64,
    )
}

fn share(stratum: u32) -> f64 {
    0.2 / f64::from(stratum + 1)
}

/// The mean of a kernel over ordered pairs, and the variance that the notes give it.
fn pairwise(n: usize, kernel: impl Fn(usize, usize) -> f64) -> (f64, f64) {
    let h = |i, j| if i == j { 0.0 } else { (kernel(i, j) + kernel(j, i)) / 2.0 };
    let rows: Vec<f64> = (0..n).map(|i| (0..n).map(|j| h(i, j)).sum()).collect();
    let q: f64 = (0..n * n).map(|at| h(at / n, at % n).powi(2)).sum();
    let (n, s) = (n as f64, rows.iter().sum::<f64>());
    let u = s / (n * (n - 1.0));
    let r2: f64 = rows.iter().map(|row| row * row).sum();
    let v = u * u - (s * s - 4.0 * r2 + 2.0 * q) / (n * (n - 1.0) * (n - 2.0) * (n - 3.0));
    let jackknife =
        rows.iter().map(|row| ((s - 2.0 * row) / ((n - 1.0) * (n - 2.0)) - u).powi(2)).sum::<f64>();
    (u, if v > 0.0 { v } else { jackknife * (n - 1.0) / n })
}

/// The paper's second-order estimators, with each arm of the ATE written out.
fn second_order(
    people: &[Person],
    functional: Functional,
    guess: impl Fn(i32) -> (f64, [f64; 2], f64),
) -> (f64, f64) {
    let guesses: Vec<_> = people.iter().map(|person| guess(person.stratum)).collect();
    let near = |i: usize, j: usize| {
        f64::from(people[i].stratum == people[j].stratum) / share(people[i].stratum as u32)
    };
    let a = |i: usize| people[i].arm as f64 - guesses[i].0;
    let y = |i: usize| people[i].y - guesses[i].2;
    let product =
        |b: &dyn Fn(usize) -> f64| pairwise(people.len(), |i, j| a(i) * b(i) - near(i, j) * a(i) * b(j));
    let arm = |arm: usize, i: usize, j: usize| {
        let (chance, mu) = (if arm == 1 { guesses[i].0 } else { 1.0 - guesses[i].0 }, guesses[i].1[arm]);
        let is = |at: usize| f64::from(people[at].arm == arm);
        is(i) * (people[i].y - mu) / chance + mu
            - (is(i) / chance - 1.0) * near(i, j) / chance * is(j) * (people[j].y - mu)
    };
    match functional {
        Functional::Covariance => product(&y),
        Functional::Variance => product(&a),
        Functional::Ate => pairwise(people.len(), |i, j| arm(1, i, j) - arm(0, i, j)),
        Functional::Wate => {
            let (rho, theta) = (product(&a).0, product(&y).0 / product(&a).0);
            (if rho > 0.0 { theta } else { f64::NAN }, product(&|i| y(i) - theta * a(i)).1 / (rho * rho))
        }
    }
}

/// The fused value of each of `values`, in their order.
fn fuse(values: &[f64], lambda: f64) -> Vec<f64> {
    let fusion =
        with_job(1, |job| Fusion::new(values.iter().map(|&value| (value, [0.0; 2])).collect(), job)).unwrap();
    let ranked: Vec<f64> =
        fusion.solve(lambda).groups().flat_map(|(u, count, _)| vec![u; count as usize]).collect();
    values.iter().map(|value| ranked[values.iter().filter(|other| *other < value).count()]).collect()
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn one_fold_gives_the_plugin(people in people(10..120), shift in select(vec![0.0, 50.0])) {
        prop_assume!(slow::has_overlap(&people));
        let people: Vec<Person> = people.iter().map(|p| Person { y: p.y + shift, weight: 1.0, ..*p }).collect();
        for form in FORMS {
            assert_close(crossfit(&people, form, 1).0, slow::estimate(&people, Method::Plugin, Estimand::Ate, Scale::Difference));
        }
    }

    #[test]
    fn a_fold_for_each_person_is_leave_one_out(people in people(30..60), form in select(&FORMS[..])) {
        let people: Vec<Person> = people.iter().map(|p| Person { y: p.y + 2.0, weight: 1.0, ..*p }).collect();
        let guess = |at: usize| {
            let (chance, mu, _) = learnt(&[&people[..at], &people[at + 1..]].concat(), people[at].stratum);
            let chance = chance.clamp(0.1, 0.9);
            (if people[at].arm == 1 { 1.0 / chance } else { -1.0 / (1.0 - chance) }, mu)
        };
        let average_weight = [0, 1].map(|arm| {
            (0..people.len()).filter(|&at| people[at].arm == arm).map(|at| guess(at).0.abs()).sum::<f64>() / people.len() as f64
        });
        let term = |at: usize| {
            let (person, (signed, mu)) = (people[at], guess(at));
            match form {
                Form::Regression => mu[1] - mu[0],
                Form::Weighting => signed * person.y / average_weight[person.arm],
                Form::DoublyRobust => mu[1] - mu[0] + signed * (person.y - mu[person.arm]),
            }
        };
        let (terms, n): (Vec<f64>, _) = ((0..people.len()).map(term).collect(), people.len() as f64);
        let expected = terms.iter().sum::<f64>() / n;
        let (estimate, se) = crossfit(&people, form, people.len());
        assert_close(estimate, expected);
        if form == Form::DoublyRobust {
            assert_close(se, terms.iter().map(|term| (term - expected).powi(2)).sum::<f64>().sqrt() / n);
        }
    }

    #[test]
    fn second_order_equals_the_sum_over_pairs(people in people(20..50), training in people(30..60), kind in 0..3) {
        let shifted = |people: &[Person], by: f64| people.iter().map(|p| Person { y: p.y + by, weight: 1.0, ..*p }).collect::<Vec<_>>();
        let (people, training) = (shifted(&people, 2.0), shifted(&training, 1.5));
        let trained = sample(&training);
        for functional in FUNCTIONALS.into_iter().filter(|&f| kind != 0 || f != Functional::Ate) {
            let trim = if functional == Functional::Ate { 0.05 } else { 0.0 };
            let (estimate, variance) = second_order(&people, functional, |stratum| match kind {
                0 => (0.0, [0.0; 2], 0.0),
                1 => learnt(&people, -1),
                _ => {
                    let (chance, means, pooled) = learnt(&training, stratum);
                    (chance.clamp(trim, 1.0 - trim), means, pooled)
                }
            });
            let nuisance = [Nuisance::Zero, Nuisance::Mean, Nuisance::Training(&trained)][kind as usize];
            let fast = with_job(1, |job| {
                let estimator = SecondOrder::new(&sample(&people), share, functional, nuisance, &mut Seed(1).stream(0), job)?;
                fit_second_order(&estimator, wanted(Interval::Analytic), job)
            });
            prop_assert_eq!(fast.is_err(), estimate.is_nan());
            if let Ok(effect) = fast {
                assert_close(effect.inference.estimate, estimate);
                assert_close(effect.inference.se, variance.sqrt());
            }
        }
    }

    /// Zero is a subgradient if each group's slopes add up to 0, and no part of a
    /// group influences harder than the penalty that ties it to the rest.
    #[test]
    fn fusion_is_optimal(values in prop::collection::vec(prop_oneof![-2.0..2.0f64, Just(0.5)], 1..30), power in -12..2) {
        let lambda = 2f64.powi(power);
        let fused = fuse(&values, lambda);
        assert_close(fused.iter().sum(), values.iter().sum());
        for &u in &fused {
            let pull: f64 = fused.iter().filter(|&&other| other != u).map(|other| lambda * (u - other).signum()).sum();
            let mut slopes: Vec<f64> = (0..values.len()).filter(|&k| fused[k] == u).map(|k| 2.0 * (u - values[k]) + pull).collect();
            slopes.sort_by(f64::total_cmp);
            for part in 1..=slopes.len() {
                let ties = (part * (slopes.len() - part)) as f64;
                prop_assert!(slopes[..part].iter().sum::<f64>().abs() <= lambda * ties + 1e-9);
            }
        }
    }

    #[test]
    fn the_full_lambda_is_the_least_that_fuses_all(values in prop::collection::vec(-2.0..2.0f64, 2..30)) {
        let fusion = with_job(1, |job| Fusion::new(values.iter().map(|&value| (value, [0.0; 2])).collect(), job)).unwrap();
        prop_assert_eq!(fusion.solve(fusion.full_lambda() * 1.0001).groups().count(), 1);
        prop_assert!(fusion.solve(fusion.full_lambda() * 0.9999).groups().count() > 1);
    }

    #[test]
    fn the_fused_estimate_fills_with_the_median(people in people(40..120), power in -10..0) {
        let (people, lambda) = (unweighted(&people), 2f64.powi(power));
        let all = slow::strata(&people);
        let average = |value: &dyn Fn(&[Person]) -> Option<f64>| {
            let mut fused = fuse(&all.iter().filter_map(|s| value(s)).collect::<Vec<_>>(), lambda);
            let seen: f64 = all.iter().filter(|s| value(s).is_some()).zip(&fused).map(|(s, u)| s.len() as f64 * u).sum();
            fused.sort_by(f64::total_cmp);
            let median = (fused[(fused.len() - 1) / 2] + fused[fused.len() / 2]) / 2.0;
            let unseen = all.iter().filter(|s| value(s).is_none()).map(Vec::len).sum::<usize>() as f64;
            (seen + unseen * median) / people.len() as f64
        };
        let fast = |on| {
            let fit = with_job(1, |job| fit_fused(&sample(&people), on, Some(lambda), wanted(Interval::None), &mut Seed(1).stream(0), job));
            fit.unwrap().0.inference.estimate
        };
        let arm = |arm: usize| average(&|s| (heads(s, arm) > 0.0).then(|| mean(s, arm)));
        assert_close(fast(FuseOn::Means), arm(1) - arm(0));
        assert_close(fast(FuseOn::Effects), average(&|s| slow::has_overlap(s).then(|| mean(s, 1) - mean(s, 0))));
    }

    #[test]
    fn the_worst_case_lies_between_the_papers_bounds(n in 1..40, d in 0..40, epsilon in 0.001..0.5f64) {
        let worst = worst_case(1.7f64.powi(n).round(), 1.7f64.powi(d).round(), epsilon);
        prop_assert!(worst.lower <= worst.bias * (1.0 + 1e-9) && worst.bias <= worst.upper, "{worst:?}");
    }

    #[test]
    fn no_distribution_on_three_strata_beats_the_worst_case(n in 1..200i32, epsilon in 0.01..0.5f64) {
        let f = |step: i32| f64::from(step) / 240.0 * (1.0 - epsilon) * (1.0 - epsilon * f64::from(step) / 240.0).powi(n - 1);
        let values: Vec<f64> = (0..=240).map(f).collect();
        let searched = (0..=240).flat_map(|i| (0..=240 - i).map(move |j| (i, j))).map(|(i, j)| values[i] + values[j] + values[240 - i - j]);
        let (searched, worst) = (searched.fold(0.0, f64::max), worst_case(n.into(), 3.0, epsilon).bias);
        prop_assert!(searched <= worst + 1e-12 && worst <= searched * 1.02, "{searched} against {worst}");
    }
}
