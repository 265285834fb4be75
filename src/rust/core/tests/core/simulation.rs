use crate::people::{assert_close, with_job};
use manystrata_core::estimate::plugin;
use manystrata_core::estimate::second_order::Functional;
use manystrata_core::runtime::random::Seed;
use manystrata_core::simulation::design::{Design, Name};
use manystrata_core::simulation::draw::Sampler;
use manystrata_core::simulation::study::{study, Entrant};
use manystrata_core::simulation::theory::exact_bias;

#[test]
fn the_exact_bias_agrees_with_simulation() {
    for name in [Name::Paper, Name::Confounded, Name::Adverse, Name::Zipf, Name::Rare] {
        let design = Design::Named { name, d: 150 };
        let [control, treated] = with_job(1, |job| exact_bias(&design, 100.0, job)).unwrap();
        let score = &with_job(2, |job| {
            study(design, &[100], &[Entrant::Method(&plugin::METHOD)], 4000, Seed(1), job)
        })
        .unwrap()[0];
        assert!((score.bias - (treated - control)).abs() < 3.5 * score.sd / 4000f64.sqrt(), "{name:?}");
    }
}

#[test]
fn the_second_order_estimate_and_its_variance_are_unbiased() {
    let entrant = Entrant::SecondOrder { functional: Functional::Covariance, means: false };
    let design = Design::Named { name: Name::Confounded, d: 200 };
    let score = &with_job(2, |job| study(design, &[100], &[entrant], 8000, Seed(1), job)).unwrap()[0];
    let variance = score.runs.iter().map(|run| run.inference.se.powi(2)).sum::<f64>() / 8000.0;
    assert!(score.bias.abs() < 3.5 * score.sd / 8000f64.sqrt());
    assert!((variance / score.sd.powi(2) - 1.0).abs() < 0.06);
}

#[test]
fn strata_are_drawn_with_their_shares() {
    let p = [0.0, 5.0, 0.0, 1.0, 4.0, 0.0];
    let design = Design::Custom { p: &p, propensity: &[0.5; 6], mean: [&[0.5; 6]; 2] };
    let sampler = with_job(1, |job| Sampler::new(design, job)).unwrap();
    let (mut stream, mut seen) = (Seed(1).stream(0), [0.0f64; 6]);
    (0..100_000).for_each(|_| seen[sampler.person(&mut stream).stratum as usize] += 1.0);
    for (count, mass) in seen.iter().zip(p) {
        assert!((count - 1e4 * mass).abs() <= 4.0 * (1e4 * mass).sqrt(), "{seen:?}");
    }
}

#[test]
fn the_papers_design_has_its_truth_at_any_size() {
    let truth =
        with_job(1, |job| Design::Named { name: Name::Paper, d: 1_000_000_000_000 }.truth(job)).unwrap();
    assert_close(truth.ate, 0.25);
    assert_close(truth.covariance, 1.0 / 16.0);
}
