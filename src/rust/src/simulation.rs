//! Designs, simulation, studies and theory.

use crate::argument::Argument;
use crate::options::{methods, FromR, BOUNDS, FORMS};
use crate::output::{double, doubles, list};
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::data::Detail;
use manystrata_core::estimate::second_order::Functional;
use manystrata_core::runtime::{ensure_memory, Job, Seed};
use manystrata_core::simulation::design::{Design, Name};
use manystrata_core::simulation::draw::Sampler;
use manystrata_core::simulation::study::{study, Entrant, Run, Score};
use manystrata_core::simulation::theory::{exact_bias, worst_case, WorstCase};
use manystrata_core::{CONTROL, TREATED};

fn design_of(design: &Robj) -> Design<'_> {
    let design = Argument::new(design);
    let vector = |name| design.field(name).doubles();
    if design.optional("p").is_some() {
        return Design::Custom {
            p: vector("p"),
            propensity: vector("propensity"),
            mean: [vector("mu0"), vector("mu1")],
        };
    }
    let name = design.field("name").choice(&[
        ("paper", Name::Paper),
        ("confounded", Name::Confounded),
        ("adverse", Name::Adverse),
        ("zipf", Name::Zipf),
        ("rare", Name::Rare),
    ]);
    Design::Named { name, d: design.field("d").number() as u64 }
}

fn entrants() -> Vec<(&'static str, Entrant)> {
    let second_order = |functional, means| Entrant::SecondOrder { functional, means };
    let mut all = vec![
        ("fused", Entrant::Fused),
        ("covariance", second_order(Functional::Covariance, false)),
        ("variance", second_order(Functional::Variance, false)),
        ("WATE", second_order(Functional::Wate, false)),
        ("covariance_mean", second_order(Functional::Covariance, true)),
        ("variance_mean", second_order(Functional::Variance, true)),
        ("WATE_mean", second_order(Functional::Wate, true)),
        ("second_order", second_order(Functional::Ate, true)),
    ];
    all.splice(0..0, FORMS.map(|(name, form)| (name, Entrant::Crossfit(form))));
    all.splice(0..0, BOUNDS.map(|(name, method)| (name, Entrant::Bounds(method))));
    let pooled = methods().into_iter().filter(|(_, method)| method.detail == Detail::Pooled);
    all.splice(0..0, pooled.map(|(name, method)| (name, Entrant::Method(method))));
    all
}

#[extendr]
fn rs_study_methods() -> Vec<&'static str> {
    entrants().iter().map(|entrant| entrant.0).collect()
}

#[extendr]
fn rs_truth(design: Robj, context: Robj) -> Robj {
    let design = design_of(&design);
    run(
        &context,
        |job| design.truth(job),
        |truth| {
            record!(
                ate = truth.ate,
                covariance = truth.covariance,
                variance = truth.variance,
                wate = double(truth.wate())
            )
        },
    )
}

#[extendr]
fn rs_bias(design: Robj, sizes: Robj, context: Robj) -> Robj {
    let (design, sizes) = (design_of(&design), Argument::new(&sizes).doubles());
    let work = |job: &Job| sizes.iter().map(|&n| exact_bias(&design, n, job)).collect();
    run(&context, work, |biases: Vec<[f64; 2]>| {
        record!(
            treated = doubles(biases.iter().map(|bias| bias[TREATED])),
            control = doubles(biases.iter().map(|bias| bias[CONTROL])),
            ate = doubles(biases.iter().map(|bias| bias[TREATED] - bias[CONTROL])),
        )
    })
}

#[extendr]
fn rs_worst_case(cases: Robj, context: Robj) -> Robj {
    let [n, d, epsilon] = ["n", "d", "epsilon"].map(|name| Argument::new(&cases).field(name).doubles());
    run(
        &context,
        |job| job.map(n.len(), |at| Ok(worst_case(n[at], d[at], epsilon[at]))),
        |cases| {
            let column = |value: fn(&WorstCase) -> f64| doubles(cases.iter().map(value));
            record!(
                bias = column(|case| case.bias),
                lower = column(|case| case.lower),
                upper = column(|case| case.upper),
                rate_plugin = column(|case| case.rate_plugin),
                rate_minimax = column(|case| case.rate_minimax),
                rate_homogeneous = column(|case| case.rate_homogeneous),
            )
        },
    )
}

#[extendr]
fn rs_simulate(design: Robj, options: Robj, context: Robj) -> Robj {
    let (design, options) = (design_of(&design), Argument::new(&options));
    let (n, mut stream) = (options.field("n").number() as usize, Seed::from_r(&options).stream(0));
    let work = |job: &Job| {
        // Room for these columns, and for R's copy of one at a time.
        ensure_memory(n, 24)?;
        let sampler = Sampler::new(design, job)?;
        let mut columns = (Vec::with_capacity(n), Vec::with_capacity(n), Vec::with_capacity(n));
        for index in 0..n {
            job.poll(index)?;
            let person = sampler.person(&mut stream);
            columns.0.push((person.stratum + 1) as f64);
            columns.1.push(i32::from(person.treated));
            columns.2.push(i32::from(person.event));
        }
        Ok(columns)
    };
    run(&context, work, |(stratum, treatment, outcome)| {
        record!(stratum = stratum, treatment = treatment, outcome = outcome)
    })
}

#[extendr]
fn rs_study(design: Robj, options: Robj, context: Robj) -> Robj {
    let (design, options) = (design_of(&design), Argument::new(&options));
    let sizes: Vec<usize> = options.field("n").doubles().iter().map(|&n| n as usize).collect();
    let entrants = options.field("methods").choices(&entrants());
    let (runs, seed) = (options.field("replicates").number() as usize, Seed::from_r(&options));
    run(
        &context,
        |job| study(design, &sizes, &entrants, runs, seed, job),
        |scores| {
            let score = |value: fn(&Score) -> f64| doubles(scores.iter().map(value));
            let run =
                |value: fn(&Run) -> f64| doubles(scores.iter().flat_map(|score| &score.runs).map(value));
            let runs = [
                ("estimate", run(|run| run.inference.estimate)),
                ("std.error", run(|run| run.inference.se)),
                ("df", run(|run| run.inference.df)),
                ("lower", run(|run| run.ends[0])),
                ("upper", run(|run| run.ends[1])),
                ("conf.low", run(|run| run.inference.low)),
                ("conf.high", run(|run| run.inference.high)),
                ("warned", scores.iter().flat_map(|score| &score.runs).map(|run| run.warned).collect_robj()),
            ];
            let scores = record!(
                truth = score(|score| score.truth),
                bias = score(|score| score.bias),
                sd = score(|score| score.sd),
                rmse = score(|score| score.rmse),
                coverage = score(|score| score.coverage),
                length = score(|score| score.length),
                failed = score(|score| score.failed),
            );
            list([scores, List::from_pairs(runs).into()])
        },
    )
}

extendr_module! {
    mod simulation;
    fn rs_study_methods;
    fn rs_truth;
    fn rs_bias;
    fn rs_worst_case;
    fn rs_simulate;
    fn rs_study;
}
