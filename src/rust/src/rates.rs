//! Rates, and the common odds ratio.

use crate::argument::Argument;
use crate::covariates::Covariates;
use crate::options::{ESTIMANDS, SCALES};
use crate::output::ToR;
use crate::results::Analysed;
use crate::source::Coded;
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::data::{tabulate, Detail};
use manystrata_core::diagnostics::person_time::RowsAre;
use manystrata_core::estimate::homogeneous;
use manystrata_core::inference::Spec;
use manystrata_core::report::events::{analyse_odds, analyse_rates, Odds, Rates};
use manystrata_core::runtime::Job;

// `time` has a row for each subgroup and arm.
#[extendr]
fn rs_rate(source: Robj, options: Robj, context: Robj) -> Robj {
    let (source, options) = (Argument::new(&source), Argument::new(&options));
    let kind = options.field("rows").choice(&[("people", RowsAre::People), ("cells", RowsAre::Cells)]);
    let spec = Spec {
        estimand: options.field("estimand").choice(&ESTIMANDS),
        scale: options.field("scale").choice(&SCALES),
        ..Spec::plain(&homogeneous::METHOD, options.field("level").number())
    };
    let (coded, time) = (Coded::new(&source), source.field("person_time").numbers());
    let rows = coded.rows();
    let adjust = Covariates::default().and(source.optional("adjust"));
    let work = |job: &Job| adjust.with(job, |adjust| analyse_rates(&rows, time, kind, adjust, &spec, job));
    run(&context, work, |Rates { analysis, counts, joined }| {
        record!(
            fit = Analysed(analysis, spec.level).to_r(),
            joined = joined,
            time = columns!(
                counts.iter().flat_map(|counts| &counts.arms),
                |arm| "events" = arm.all.events,
                "time" = arm.all.time,
                "events_compared" = arm.compared.events,
                "time_compared" = arm.compared.time,
                "crude" = arm.weighted.rate(),
            ),
        )
    })
}

// `sets` has a row for each subgroup.
#[extendr]
fn rs_odds(source: Robj, level: f64, context: Robj) -> Robj {
    let coded = Coded::new(&Argument::new(&source));
    let rows = coded.rows();
    let adjust = Covariates::default().and(Argument::new(&source).optional("adjust"));
    let work = |job: &Job| {
        adjust.with(job, |adjust| analyse_odds(&tabulate(&rows, Detail::Full, job)?, adjust, level, job))
    };
    run(&context, work, |Odds { analysis, counts }| {
        record!(
            fit = Analysed(analysis, level).to_r(),
            sets = columns!(
                &counts,
                |one| "strata_informative" = one.informative.strata,
                "people_informative" = one.informative.people,
                "strata_one_outcome" = one.one_outcome.strata,
                "people_one_outcome" = one.one_outcome.people,
                "strata_concordant" = one.concordant.strata,
                "people_concordant" = one.concordant.people,
            ),
        )
    })
}

extendr_module! {
    mod rates;
    fn rs_rate;
    fn rs_odds;
}
