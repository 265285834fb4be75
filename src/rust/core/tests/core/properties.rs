use crate::definitions::has_overlap;
use crate::effect::{inference, specs, METHODS};
use crate::paper::{FORMS, FUNCTIONALS};
use crate::people::*;
use manystrata_core::data::profile::ProfileBuilder;
use manystrata_core::data::rows::Group;
use manystrata_core::estimate::bounds::{bounds, BoundsMethod};
use manystrata_core::estimate::crossfit::Crossfit;
use manystrata_core::estimate::fused::{fit_fused, FuseOn};
use manystrata_core::estimate::second_order::{Nuisance, SecondOrder};
use manystrata_core::estimate::weighted::{Estimand, Scale};
use manystrata_core::inference::interval::{Effect, Inference, Interval};
use manystrata_core::report::analysis::analyse;
use manystrata_core::report::diagnosis::diagnose;
use manystrata_core::report::fit::{fit, Spec};
use manystrata_core::runtime::random::Seed;
use proptest::prelude::*;
use proptest::sample::select;

const BOOTSTRAP: Interval = Interval::Bootstrap { replicates: 20, seed: Seed(7) };
const SAMPLE: With = With { sample: true, weights: false, clusters: false, counts: false };

fn changed(people: &[Person], change: impl Fn(Person) -> Person) -> Vec<Person> {
    people.iter().copied().map(change).collect()
}

#[track_caller]
fn assert_same(left: Inference, right: Inference, factor: f64) {
    assert_close(left.estimate * factor, right.estimate);
    assert_close(left.se * factor.abs(), right.se);
}

/// Whatever is missing from an effect has a caution to explain it.
fn assert_explained(effect: &Effect) {
    let Inference { estimate, se, low, high, .. } = effect.inference;
    assert!(estimate.is_finite(), "{effect:?}");
    assert!((se.is_finite() && low <= high) || !effect.cautions.is_empty(), "{effect:?}");
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn order_and_labels_do_not_matter(people in people(80..160), spec in specs(&METHODS), bootstrap: bool) {
        let spec = Spec { interval: if bootstrap { BOOTSTRAP } else { Interval::Analytic }, ..spec };
        let mut other = changed(&people, |p| Person { stratum: 977 * p.stratum % 1009, ..p });
        other.reverse();
        let with = With { sample: bootstrap, ..With::default() };
        assert_same(inference(&people, with, &spec), inference(&other, with, &spec), 1.0);
    }

    #[test]
    fn swapping_the_arms_flips_the_sign(people in people(80..160), spec in specs(&METHODS)) {
        let estimand = match spec.estimand {
            Estimand::Att => Estimand::Atc,
            Estimand::Atc => Estimand::Att,
            same => same,
        };
        let swapped = changed(&people, |p| Person { arm: 1 - p.arm, ..p });
        assert_same(inference(&people, With::default(), &spec), inference(&swapped, With::default(), &Spec { estimand, ..spec }), -1.0);
    }

    #[test]
    fn counts_equal_expanded_rows(people in people(80..160), spec in specs(&METHODS), bootstrap: bool) {
        let spec = Spec { interval: if bootstrap { BOOTSTRAP } else { Interval::Analytic }, ..spec };
        let counted = changed(&people, |p| Person { weight: p.weight.ceil(), ..p });
        let expanded: Vec<Person> = counted.iter().flat_map(|&p| vec![p; p.weight as usize]).collect();
        let with = With { sample: bootstrap, ..With::default() };
        assert_same(inference(&counted, With { counts: true, ..with }, &spec), inference(&expanded, with, &spec), 1.0);
    }

    #[test]
    fn merged_profiles_equal_the_whole(people in people(80..160), spec in specs(&METHODS)) {
        let (even, odd): (Vec<Person>, Vec<Person>) = people.iter().partition(|person| person.stratum % 2 == 0);
        let mut builder = ProfileBuilder::default();
        for part in [even, odd] {
            group(&part, With::default()).profile.pools.iter().for_each(|pool| {
                let mut pool = pool.clone();
                pool.cohort.mean = pool.cohort.mean.map(|mean| mean + group(&part, With::default()).profile.origin);
                builder.add_pool(&pool);
            });
        }
        let merged = Group { profile: builder.finish(group(&people, With::default()).profile.extent, 0.0), sample: None };
        let merged = with_job(1, |job| fit(&merged, &spec, job)).unwrap().effect.inference;
        assert_same(merged, inference(&people, With::default(), &spec), 1.0);
    }

    #[test]
    fn rescaling_the_outcome_rescales_the_result(people in people(80..160), spec in specs(&METHODS), factor in -1e3..1e3f64) {
        let spec = Spec { scale: Scale::Difference, ..spec };
        let scaled = changed(&people, |p| Person { y: factor * p.y, ..p });
        assert_same(inference(&people, With::default(), &spec), inference(&scaled, With::default(), &spec), factor);
    }

    #[test]
    fn bounds_are_ordered(people in people(4..160), method in select(vec![BoundsMethod::Moment, BoundsMethod::Manski])) {
        prop_assume!(has_overlap(&people) && people.iter().any(|person| person.stratum != people[0].stratum));
        let found = with_job(1, |job| bounds(&group(&people, With::default()), method, [0.0, 1.0], job)).unwrap();
        let ([lower, upper], [low, high]) = (found.clipped_ends(), found.interval(0.95));
        prop_assert!(-1.0 <= low && low <= lower && lower <= upper && upper <= high && high <= 1.0);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, ..config() })]

    #[test]
    fn nothing_panics_or_is_nan_without_a_reason(
        people in people(1..14),
        spec in specs(&METHODS),
        interval in select(vec![Interval::Analytic, BOOTSTRAP]),
        (weights, clusters) in any::<(bool, bool)>(),
        (factor, shift) in (select(vec![1.0, 0.0, -1.0, 1e-100, 1e100]), select(vec![0.0, 1.0, -1e9])),
    ) {
        let people = changed(&people, |p| Person { stratum: p.stratum % 3, y: p.y * factor + shift, ..p });
        let group = group(&people, With { weights, clusters, ..SAMPLE });
        let range = [group.profile.extent.least - 1.0, group.profile.extent.most + 1.0];
        prop_assert_eq!(diagnose(&group.profile).people.iter().sum::<f64>(), people.len() as f64);
        with_job(1, |job| {
            if let Ok(found) = bounds(&group, BoundsMethod::Manski, range, job) {
                assert!(found.ends[0] <= found.ends[1] && (found.se[0].is_finite() || !found.cautions.is_empty()));
            }
            let analysis = analyse(&[group], &Spec { interval, ..spec }, job).unwrap();
            analysis.fits.iter().flatten().for_each(|fit| assert_explained(&fit.effect));

            let (sample, stream) = (sample(&people), &mut Seed(3).stream(0));
            let mut effects = Vec::new();
            for (form, folds) in FORMS.into_iter().zip(1..) {
                effects.push(Crossfit { form, folds, trim: 0.05 }.fit(&sample, interval, 0.95, stream, job));
            }
            for on in [FuseOn::Effects, FuseOn::Means] {
                effects.push(fit_fused(&sample, on, None, BOOTSTRAP, 0.95, stream, job).map(|fit| fit.effect));
            }
            for (functional, nuisance) in FUNCTIONALS.into_iter().flat_map(|f| [(f, Nuisance::Mean), (f, Nuisance::Half)]) {
                let estimator = SecondOrder::new(&sample, |_| 0.3, functional, nuisance, stream, job);
                effects.push(estimator.and_then(|estimator| estimator.fit(interval, 0.95, job)));
            }
            effects.iter().flatten().for_each(assert_explained);
        });
    }
}
