use crate::definitions::{self as slow, heads, mean, Method};
use crate::people::*;
use manystrata_core::estimate::estimand::Estimand;
use manystrata_core::estimate::target::Scale;
use manystrata_core::estimate::{homogeneous, plugin, polynomial};
use manystrata_core::inference::evalue::evalues;
use manystrata_core::inference::fit::Fit;
use manystrata_core::inference::hypothesis::{correlations, heterogeneity, Subgroup};
use manystrata_core::inference::interval::{Inference, Interval};
use manystrata_core::inference::spec::Spec;
use manystrata_core::math::distribution::critical_value;
use manystrata_core::report::fit::fit;
use manystrata_core::runtime::random::Seed;
use proptest::prelude::*;
use proptest::sample::select;

pub const METHODS: [Method; 3] = [Method::Homogeneous, Method::Plugin, Method::Polynomial];
pub const SCALES: [Scale; 3] = [Scale::Difference, Scale::Ratio, Scale::Odds];

/// What to fit, in the terms of the slow definitions.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub method: Method,
    pub estimand: Estimand,
    pub scale: Scale,
    pub interval: Interval,
}

impl Choice {
    pub fn plain(method: Method) -> Choice {
        Choice { method, estimand: Estimand::Ate, scale: Scale::Difference, interval: Interval::Analytic }
    }

    pub fn spec(&self) -> Spec {
        let method = match self.method {
            Method::Homogeneous => &homogeneous::METHOD,
            Method::Plugin => &plugin::METHOD,
            Method::Polynomial => &polynomial::METHOD,
        };
        Spec {
            method,
            estimand: self.estimand,
            scale: self.scale,
            interval: self.interval,
            level: 0.95,
            panel: true,
        }
    }
}

pub fn specs(methods: &[Method]) -> impl Strategy<Value = Choice> {
    let estimands = vec![Estimand::Ate, Estimand::Att, Estimand::Atc, Estimand::Ato];
    (select(methods.to_vec()), select(estimands), select(&SCALES[..])).prop_map(
        |(method, estimand, scale)| {
            let method = if estimand == Estimand::Ato { Method::Homogeneous } else { method };
            Choice { estimand, scale, ..Choice::plain(method) }
        },
    )
}

pub fn fitted(people: &[Person], with: With, choice: &Choice) -> Fit {
    with_table(people, with, |table, counts, job| fit(table, counts, &choice.spec(), job)).unwrap().fit
}

pub fn inference(people: &[Person], with: With, choice: &Choice) -> Inference {
    fitted(people, with, choice).effects[0].inference
}

fn check_analytic(people: &[Person], with: With, spec: &Choice) {
    let all = slow::strata(people);
    let means = slow::arm_means(people, spec.method, spec.estimand);
    let slope = means.map(|m| slow::slope(spec.scale, m));
    let omega = |s: &[Person]| slow::omega(spec.method, spec.estimand, &all, s);
    let residual =
        |s: &[Person]| omega(s) * (slope[1] * (mean(s, 1) - means[1]) - slope[0] * (mean(s, 0) - means[0]));
    let zone = if spec.method == Method::Polynomial { 3.0 } else { 1.0 };
    let q = |s: &[Person]| omega(s).powi(2) * (1.0 / heads(s, 0).max(1.0) + 1.0 / heads(s, 1).max(1.0));
    let nu = |s: &[Person]| {
        Some(heads(s, 0).min(heads(s, 1))).filter(|&m| s.len() > 8 && m > zone).map_or(1.0, |m| m - 1.0)
    };
    let df =
        all.iter().map(|s| q(s)).sum::<f64>().powi(2) / all.iter().map(|s| q(s).powi(2) / nu(s)).sum::<f64>();

    let fast = inference(people, with, spec);
    assert_close(fast.estimate, slow::estimate(people, spec.method, spec.estimand, spec.scale));
    let mut se = slow::standard_error(&all, zone, omega, residual);
    if spec.method == Method::Polynomial {
        // That holds b fixed, and is only a floor.
        se = se.max(fast.se);
    }
    assert_close(fast.se, se);
    assert_close(fast.df, df);
    assert_close(fast.low, fast.estimate - critical_value(0.95, df) * se);
    assert_close(fast.high, fast.estimate + critical_value(0.95, df) * se);
    assert_eq!(fast.p_value() < 0.05, fast.low > 0.0 || fast.high < 0.0);
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn analytic_interval_equals_its_definition(people in people(80..200), spec in specs(&METHODS), full: bool) {
        check_analytic(&unweighted(&people), With { full, ..With::default() }, &spec);
    }

    #[test]
    fn weighted_interval_equals_its_definition(people in people(80..200), spec in specs(&METHODS[..2])) {
        check_analytic(&people, With { weights: true, ..With::default() }, &spec);
    }

    #[test]
    fn cluster_jackknife_equals_refitting(people in people(100..200), spec in specs(&METHODS[..2]), weights: bool) {
        let people = if weights { people } else { unweighted(&people) };
        let with = With { weights, clusters: true, ..With::default() };
        let refit = |rest: &[Person]| slow::estimate(rest, spec.method, spec.estimand, spec.scale);
        assert_close(inference(&people, with, &spec).se, slow::cluster_jackknife(&people, refit));
    }

    #[test]
    fn influence_interval_sums_each_persons_term(people in people(60..200), method in select(&METHODS[..2])) {
        let people = unweighted(&people);
        let psi = slow::estimate(&people, method, Estimand::Ate, Scale::Difference);
        let mut terms = Vec::new();
        for s in slow::strata(&people).iter().filter(|s| method == Method::Plugin || slow::has_overlap(s)) {
            for person in s {
                let signed = (2.0 * person.arm as f64 - 1.0) * s.len() as f64 / heads(s, person.arm);
                terms.push(mean(s, 1) - mean(s, 0) - psi + signed * (person.y - mean(s, person.arm)));
            }
        }
        let spec = Choice { interval: Interval::Influence, ..Choice::plain(method) };
        let expected = terms.iter().map(|term| term * term).sum::<f64>().sqrt() / terms.len() as f64;
        assert_close(inference(&people, With::default(), &spec).se, expected);
    }
}

/// Two arms of one stratum, and as many people again in one-arm strata.
#[test]
fn bootstrap_has_the_binomial_standard_error_for_any_size_of_count() {
    for size in [10.0, 1e3, 1e12] {
        let cell =
            |stratum, arm, y, share: f64| Person { stratum, arm, y, weight: share * size * 10.0, cluster: 0 };
        let cells = [
            cell(0, 1, 1.0, 0.5),
            cell(0, 1, 0.0, 0.5),
            cell(0, 0, 1.0, 0.2),
            cell(0, 0, 0.0, 0.8),
            cell(1, 1, 1.0, 2.0),
        ];
        let interval = Interval::Bootstrap { replicates: 4000, seed: Seed(1) };
        let spec = Choice { interval, ..Choice::plain(Method::Homogeneous) };
        let se = inference(&cells, With { full: true, counts: true, ..With::default() }, &spec).se;
        let expected = ((0.25 + 0.16) / (10.0 * size)).sqrt();
        assert!((se / expected - 1.0).abs() < 0.04, "{se} against {expected}");
    }
}

#[test]
fn critical_values_match_closed_forms() {
    assert_close(critical_value(0.95, 1.0), (std::f64::consts::PI * 0.475).tan());
    assert_close(critical_value(0.9, 2.0), 0.9 * (2.0f64 / (1.0 - 0.81)).sqrt());
    assert_close(critical_value(0.95, f64::INFINITY), 1.959963984540054);
}

#[test]
fn critical_values_match_rs_qt_on_both_sides_of_the_series() {
    let known = [
        [0.95, 0.5, 164.55767348],
        [0.999999, 1.5, 8285.39119487],
        [0.95, 4.9, 2.58644129562],
        [0.01, 7.0, 0.0129877186544],
        [0.99, 30.0, 2.74999565357],
        [0.95, 484.0, 1.96487744273],
        [0.95, 485.0, 1.964867287],
        [0.5, 44.0, 0.680106537411],
        [0.999, 1200.0, 3.29865301912],
        [0.5, 146.0, 0.676173853789],
    ];
    for [level, df, q] in known {
        assert!((critical_value(level, df) / q - 1.0).abs() < 2e-10, "{level} on {df}");
    }
}

#[test]
fn an_evalue_is_the_confounding_that_explains_the_ratio_away() {
    let [estimate, limit] = evalues(0.25f64.ln(), 0.1f64.ln(), 0.5f64.ln());
    let bias_factor = |strength: f64| strength * strength / (2.0 * strength - 1.0);
    assert_close(bias_factor(estimate), 4.0);
    assert_close(bias_factor(limit), 2.0);
    assert_close(evalues(0.3, -0.1, 0.7)[1], 1.0);
}

#[test]
fn two_subgroups_that_share_clusters_get_the_paired_test() {
    let deviations = [[0.3, -0.1, 0.2, -0.4], [0.1, -0.2, 0.3, -0.2]];
    let norm = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>().sqrt();
    let subgroups = [(0, 1.0), (1, 0.4)].map(|(at, estimate)| Subgroup {
        inference: Inference::wald(estimate, norm(&deviations[at]), 3.0, 0.95),
        deviations: (0..).zip(deviations[at]).collect(),
    });
    let matrix = with_job(1, |job| correlations(&subgroups, job)).unwrap();
    let test = heterogeneity(&subgroups, Some(&matrix), None).unwrap();
    let differences: Vec<f64> = deviations[0].iter().zip(deviations[1]).map(|(a, b)| a - b).collect();
    assert_close(test.p_value, Inference::wald(0.6, norm(&differences), 3.0, 0.95).p_value());
}
