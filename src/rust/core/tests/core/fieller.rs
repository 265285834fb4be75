//! An instrument's confidence set against its definition.

use manystrata_core::inference::fieller::{ConfidenceSet, Stages};
use manystrata_core::inference::Inference;
use manystrata_core::runtime::random::Seed;
use rand::Rng;

#[test]
fn the_set_holds_just_the_effects_that_a_test_does_not_reject() {
    let (mut random, mut shapes) = (Seed(1).stream(0), [0; 3]);
    for _ in 0..300 {
        let [y, d, correlation] = [4.0, 4.0, 0.99].map(|most: f64| random.random_range(-most..most));
        let [outcome, treatment] = [y, d].map(|own| Inference::wald(own, 1.0, f64::INFINITY, 0.95));
        let set = Stages { outcome, treatment, covariance: correlation }.set(0.95);
        for b in (-40..=40).map(|step| f64::from(step).powi(3) / 1000.0) {
            let kept =
                (y - b * d).abs() <= 1.959_963_984_540_054 * (1.0 - 2.0 * b * correlation + b * b).sqrt();
            let (shape, held) = match set {
                ConfidenceSet::Between([low, high]) => (0, low <= b && b <= high),
                ConfidenceSet::Outside([low, high]) => (1, b <= low || high <= b),
                _ => (2, true),
            };
            assert_eq!(held, kept, "{set:?} at {b}");
            shapes[shape] += 1;
        }
    }
    assert!(shapes.iter().all(|&count| count > 0));
}
