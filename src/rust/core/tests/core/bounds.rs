use crate::definitions::{self as slow, Method};
use crate::effect::SCALES;
use crate::people::*;
use manystrata_core::estimate::bounds::BoundsMethod;
use manystrata_core::estimate::estimand::Estimand;
use manystrata_core::estimate::reach::{Reach, BANDS};
use manystrata_core::estimate::target::Scale;
use manystrata_core::inference::bounds::{Bounds, BoundsSpec};
use manystrata_core::report::fit::bounds;
use manystrata_core::runtime::caution::Caution;
use proptest::prelude::*;
use proptest::sample::select;

const METHODS: [BoundsMethod; 2] = [BoundsMethod::Moment, BoundsMethod::Manski];

fn specs() -> impl Strategy<Value = BoundsSpec> {
    let estimands = select(vec![Estimand::Ate, Estimand::Att, Estimand::Atc]);
    (select(&METHODS[..]), estimands, select(&SCALES[..]), select(vec![None, Some([0.1, 0.8])])).prop_map(
        |(method, estimand, scale, within)| BoundsSpec {
            estimand,
            scale,
            within,
            ..BoundsSpec::plain(method)
        },
    )
}

fn bounded(people: &[Person], with: With, spec: &BoundsSpec) -> Bounds {
    let with = With { full: with.full || spec.within.is_some(), ..with };
    with_table(people, with, |table, counts, job| bounds(table, counts, spec, job)).unwrap()
}

fn check(people: &[Person], with: With, spec: &BoundsSpec) {
    let fast = bounded(people, with, spec);
    let reach = if fast.method == BoundsMethod::Moment { Method::Polynomial } else { Method::Homogeneous };
    for (arm, span) in (1..).zip(&fast.spans) {
        let [lower, upper] = [false, true].map(|upper| {
            slow::bound(
                people,
                (reach, spec.estimand, spec.scale),
                spec.within.unwrap_or(spec.range),
                arm,
                upper,
            )
        });
        let middle = (lower.0 + upper.0) / 2.0;
        assert_close(span.ends[0], lower.0.min(middle));
        assert_close(span.ends[1], upper.0.max(middle));
        assert_close(span.se[0], lower.1);
        assert_close(span.se[1], upper.1);
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn bounds_equal_their_definition(people in people(100..200), spec in specs(), full: bool) {
        check(&unweighted(&people), With { full, ..With::default() }, &spec);
        check(&people, With { weights: true, ..With::default() }, &BoundsSpec { method: BoundsMethod::Manski, ..spec });
    }

    #[test]
    fn with_many_arms_the_others_are_everyone_else(people in people_in(4, 200..300), spec in specs()) {
        check(&unweighted(&people), With::default(), &BoundsSpec { estimand: Estimand::Ate, ..spec });
    }

    #[test]
    fn clustered_bounds_equal_refitting(people in people(100..200), spec in specs()) {
        let spec = BoundsSpec { method: BoundsMethod::Manski, ..spec };
        let fast = bounded(&people, With { weights: true, clusters: true, ..With::default() }, &spec);
        for (se, upper) in fast.spans[0].se.into_iter().zip([false, true]) {
            let (how, range) = ((Method::Homogeneous, spec.estimand, spec.scale), spec.within.unwrap_or(spec.range));
            assert_close(se, slow::cluster_jackknife(&people, |rest| slow::bound(rest, how, range, 1, upper).0));
        }
    }

    #[test]
    fn bounds_are_ordered(people in people(4..160), spec in specs()) {
        let several = |arm| people.iter().any(|a| people.iter().any(|b| a.arm == arm && b.arm == arm && a.stratum != b.stratum));
        prop_assume!(several(0) && several(1));
        let span = &bounded(&people, With::default(), &spec).spans[0];
        let ([lower, upper], [low, high]) = (span.clipped_ends(), span.interval(0.95));
        prop_assert!(low <= lower && lower <= upper && upper <= high, "{span:?}");
        prop_assert!(spec.scale != Scale::Difference || (-1.0 <= low && high <= 1.0));
    }
}

fn person(stratum: i32, arm: usize, event: bool) -> Person {
    Person { stratum, arm, y: f64::from(event), weight: 1.0, cluster: 0 }
}

#[test]
fn twins_get_manskis_bounds() {
    let pair =
        |at: i32| [person(at, at as usize % 2, at % 3 == 0), person(at, at as usize / 2 % 2, at % 5 == 0)];
    let twins: Vec<Person> = (0..400).flat_map(pair).collect();
    let [moment, manski] = METHODS.map(|method| bounded(&twins, With::default(), &BoundsSpec::plain(method)));
    assert!(matches!(moment.cautions[..], [Caution::FixedSizeBounds(z)] if z < -3.0));
    assert_eq!(moment.spans[0].interval(0.95), manski.spans[0].interval(0.95));
    assert_close(manski.spans[0].ends[1] - manski.spans[0].ends[0], 0.5);
}

/// Newcombe (1998), table II, method 10: 0/10 against 0/20, and 9/10 against 3/10.
#[test]
fn one_stratum_with_few_events_gets_at_least_newcombes_interval() {
    let interval = |arms: [(i32, i32); 2]| {
        let arm = |arm: usize| (0..arms[arm].1).map(move |at| person(0, arm, at < arms[arm].0));
        let people: Vec<Person> = arm(0).chain(arm(1)).collect();
        bounded(&people, With::default(), &BoundsSpec::plain(BoundsMethod::Manski)).spans[0].interval(0.95)
    };
    assert_eq!(interval([(0, 20), (0, 10)]).map(|end| (end * 1e4).round()), [-1611.0, 2775.0]);
    let [low, high] = interval([(3, 10), (9, 10)]);
    assert!((low - 0.1705).abs() < 1e-4 && high >= 0.8090);
}

/// Of `people` in an arm, each falls in a stratum with the chance `share`. This is the mean of h over their count.
fn mean_reach(people: i32, share: f64, b: f64) -> f64 {
    let (mut chance, mut mean) = ((1.0 - share).powi(people), 0.0);
    for own in 0..=people {
        mean += chance * Reach(vec![[b; BANDS]]).h(0, f64::from(own), 1.0);
        chance *= f64::from(people - own) / f64::from(own + 1) * share / (1.0 - share);
    }
    mean
}

#[test]
fn the_polynomial_overstates_an_arm_by_at_most_one_over_its_people_less_one() {
    for people in [2, 3, 5, 20, 100] {
        let (m, mut most) = (f64::from(people), 0.0_f64);
        for share in [1e-4, 0.01, 0.1, 0.5, 0.9] {
            let best = (1.0 - share) / (share * (m - 1.0));
            for b in [0.0, 0.3, 1.0, 10.0, best] {
                let (excess, x) = (mean_reach(people, share, b) - 1.0, b * share / (1.0 - share));
                let formula = (1.0 - share).powi(people) * (2.0 * m * x - m * (m - 1.0) * x * x - 1.0);
                assert!((excess - formula).abs() < 1e-9 * (1.0 + formula.abs()), "{people} {share} {b}");
                most = most.max(excess);
            }
        }
        assert!(most <= 1.0 / (m - 1.0) && most > 0.98 / (m - 1.0), "{people}: {most}");
    }
}
