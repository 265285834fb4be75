//! The cross-fitted, fused and second-order estimators.

use crate::argument::Argument;
use crate::options::FromR;
use crate::output::ToR;
use crate::results::Single;
use crate::source::Coded;
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::estimate::crossfit::Crossfit;
use manystrata_core::estimate::fused::FuseOn;
use manystrata_core::estimate::second_order::{Functional, Nuisance};
use manystrata_core::inference::paper::Wanted;
use manystrata_core::report::paper::{analyse_paper, Known, Paper};
use manystrata_core::runtime::Seed;

fn fit(rows: &Robj, paper: &Paper, options: &Argument, context: &Robj) -> Robj {
    let (coded, wanted, seed) =
        (Coded::new(&Argument::new(rows)), Wanted::from_r(options), Seed::from_r(options));
    run(context, |job| analyse_paper(&coded.rows(), paper, wanted, seed, job), |groups| Single(groups).to_r())
}

#[extendr]
fn rs_crossfit(rows: Robj, options: Robj, context: Robj) -> Robj {
    let options = Argument::new(&options);
    fit(&rows, &Paper::Crossfit(Crossfit::from_r(&options)), &options, &context)
}

#[extendr]
fn rs_fused(rows: Robj, options: Robj, context: Robj) -> Robj {
    let options = Argument::new(&options);
    let on = options.field("on").choice(&[("effects", FuseOn::Effects), ("means", FuseOn::Means)]);
    let lambda = options.optional("lambda").map(|lambda| lambda.number());
    fit(&rows, &Paper::Fused { on, lambda }, &options, &context)
}

#[extendr]
fn rs_second_order(rows: Robj, known: Robj, options: Robj, context: Robj) -> Robj {
    let (known, options) = (Argument::new(&known), Argument::new(&options));
    let functional = options.field("estimand").choice(&[
        ("WATE", Functional::Wate),
        ("ATE", Functional::Ate),
        ("covariance", Functional::Covariance),
        ("variance", Functional::Variance),
    ]);
    let nuisances = [("mean", Nuisance::Mean), ("zero", Nuisance::Zero), ("empirical", Nuisance::Half)];
    let nuisance = options.field("nuisance").choice(&nuisances);
    let training = known.optional("training").as_ref().map(Coded::new);
    let known = Known {
        shares: known.field("shares").doubles(),
        training: training.as_ref().map(|coded| (coded.rows(), known.field("matches").integers())),
    };
    fit(&rows, &Paper::SecondOrder { functional, nuisance, known: &known }, &options, &context)
}

extendr_module! {
    mod paper;
    fn rs_crossfit;
    fn rs_fused;
    fn rs_second_order;
}
