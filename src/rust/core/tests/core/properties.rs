use crate::effect::{inference, specs, Choice, METHODS};
use crate::paper::{wanted, FORMS, FUNCTIONALS};
use crate::people::*;
use manystrata_core::diagnostics::diagnosis::diagnose;
use manystrata_core::estimate::bounds::BoundsMethod;
use manystrata_core::estimate::crossfit::Crossfit;
use manystrata_core::estimate::estimand::Estimand;
use manystrata_core::estimate::fused::FuseOn;
use manystrata_core::estimate::second_order::{Nuisance, SecondOrder};
use manystrata_core::estimate::target::Scale;
use manystrata_core::inference::bounds::BoundsSpec;
use manystrata_core::inference::interval::{Effect, Inference, Interval};
use manystrata_core::inference::paper::{fit_crossfit, fit_fused, fit_second_order};
use manystrata_core::report::fit::bounds;
use manystrata_core::report::fit::fit;
use manystrata_core::runtime::caution::Caution;
use manystrata_core::runtime::error::Error;
use manystrata_core::runtime::random::Seed;
use proptest::prelude::*;
use proptest::sample::select;

const BOOTSTRAP: Interval = Interval::Bootstrap { replicates: 20, seed: Seed(7) };
const FULL: With = With { full: true, weights: false, clusters: false, counts: false };

fn changed(people: &[Person], change: impl Fn(Person) -> Person) -> Vec<Person> {
    people.iter().copied().map(change).collect()
}

#[track_caller]
fn assert_same(left: Inference, right: Inference, factor: f64) {
    assert_close(left.estimate * factor, right.estimate);
    assert_close(left.se * factor.abs(), right.se);
}

/// Whatever is missing from an effect has a caution to explain it.
fn assert_explained(effect: &Effect, cautions: &[Caution]) {
    let Inference { estimate, se, low, high, .. } = effect.inference;
    assert!(estimate.is_finite(), "{effect:?}");
    assert!((se.is_finite() && low <= high) || !cautions.is_empty(), "{effect:?}");
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn order_and_labels_do_not_matter(people in people(80..160), spec in specs(&METHODS), bootstrap: bool) {
        let spec = Choice { interval: if bootstrap { BOOTSTRAP } else { Interval::Analytic }, ..spec };
        let mut other = changed(&people, |p| Person { stratum: 977 * p.stratum % 1009, ..p });
        other.reverse();
        let with = With { full: bootstrap, ..With::default() };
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
        assert_same(inference(&people, With::default(), &spec), inference(&swapped, With::default(), &Choice { estimand, ..spec }), -1.0);
    }

    #[test]
    fn counts_equal_expanded_rows(people in people(80..160), spec in specs(&METHODS), bootstrap: bool) {
        let spec = Choice { interval: if bootstrap { BOOTSTRAP } else { Interval::Analytic }, ..spec };
        let counted = changed(&people, |p| Person { weight: p.weight.ceil(), ..p });
        let expanded: Vec<Person> = counted.iter().flat_map(|&p| vec![p; p.weight as usize]).collect();
        let with = With { full: bootstrap, ..With::default() };
        assert_same(inference(&counted, With { counts: true, ..with }, &spec), inference(&expanded, with, &spec), 1.0);
    }

    #[test]
    fn pooling_strata_changes_nothing(people in people(80..160), spec in specs(&METHODS)) {
        assert_same(inference(&people, FULL, &spec), inference(&people, With::default(), &spec), 1.0);
    }

    #[test]
    fn rescaling_the_outcome_rescales_the_result(people in people(80..160), spec in specs(&METHODS), factor in -1e3..1e3f64) {
        let spec = Choice { scale: Scale::Difference, ..spec };
        let scaled = changed(&people, |p| Person { y: factor * p.y, ..p });
        assert_same(inference(&people, With::default(), &spec), inference(&scaled, With::default(), &spec), factor);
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
        with_table(&people, With { weights, clusters, ..FULL }, |table, counts, job| {
            let arms = diagnose(counts, &table.frame).arms;
            assert_eq!(arms[0].people + arms[1].people, people.len() as f64);
            assert_eq!(counts.check_overlap().is_ok(), crate::definitions::has_overlap(&people));

            let range = [table.frame.extent.least - 1.0, table.frame.extent.most + 1.0];
            let found = bounds(table, counts, &BoundsSpec { range, ..BoundsSpec::plain(BoundsMethod::Manski) }, job).unwrap();
            let span = &found.spans[0];
            assert!(span.ends[0] <= span.ends[1] && (span.se[0].is_finite() || !found.cautions.is_empty()));

            match fit(table, counts, &Choice { interval, ..spec }.spec(), job) {
                Ok(own) => assert_explained(&own.fit.effects[0], &own.fit.cautions),
                Err(Error::NoOverlap) => assert!(counts.check_overlap().is_err()),
                Err(Error::MeanOutOfDomain { mean, .. }) => assert!(spec.scale != Scale::Difference && !(1e-3..0.999).contains(&mean)),
                Err(error) => panic!("{error:?}"),
            }

            let (sample, stream) = (sample(&people), &mut Seed(3).stream(0));
            let mut effects = Vec::new();
            for (form, folds) in FORMS.into_iter().zip([2, 1, 3]) {
                effects.push(fit_crossfit(&sample, &Crossfit { form, folds, trim: 0.05 }, wanted(interval), stream, job));
            }
            for on in [FuseOn::Effects, FuseOn::Means] {
                effects.push(fit_fused(&sample, on, None, wanted(BOOTSTRAP), stream, job).map(|fit| fit.0));
            }
            for (functional, nuisance) in FUNCTIONALS.into_iter().flat_map(|f| [(f, Nuisance::Mean), (f, Nuisance::Half)]) {
                let estimator = SecondOrder::new(&sample, |_| 0.3, functional, nuisance, stream, job);
                effects.push(estimator.and_then(|estimator| fit_second_order(&estimator, wanted(interval), job)));
            }
            for effect in effects {
                match effect {
                    Ok(effect) => assert_explained(&effect, &effect.cautions),
                    Err(Error::NoOverlap) => assert!(counts.check_overlap().is_err()),
                    Err(Error::TooFewPeople(least)) => assert!(least > people.len() as f64),
                    Err(Error::NoTreatmentVariance(rho)) => assert!(rho < 1e-9),
                    Err(error) => assert_eq!(error, Error::NoTraining),
                }
            }
        });
    }
}
