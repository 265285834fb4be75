//! Rates, and the common odds ratio.

use crate::argument::Argument;
use crate::options::{ESTIMANDS, SCALES};
use crate::output::ToR;
use crate::results::Analysed;
use crate::source::Coded;
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::data::tabulate::{tabulate, Detail};
use manystrata_core::report::odds::{analyse_odds, Odds};
use manystrata_core::report::person_time::RowsAre;
use manystrata_core::report::rates::{analyse_rates, RateSpec, Rates};
use manystrata_core::runtime::job::Job;

// `time` has a row for each subgroup and arm.
#[extendr]
fn rs_rate(source: Robj, options: Robj, context: Robj) -> Robj {
    let (source, options) = (Argument::new(&source), Argument::new(&options));
    let spec = RateSpec {
        rows: options.field("rows").choice(&[("people", RowsAre::People), ("cells", RowsAre::Cells)]),
        estimand: options.field("estimand").choice(&ESTIMANDS),
        scale: options.field("scale").choice(&SCALES),
        level: options.field("level").number(),
    };
    let (coded, time) = (Coded::new(&source), source.field("person_time").numbers());
    let rows = coded.rows();
    let work = |job: &Job| analyse_rates(&rows, time, &spec, job);
    run(&context, work, |Rates { analysis, censuses, joined }| {
        record!(
            fit = Analysed(analysis, spec.level).to_r(),
            joined = joined,
            time = columns!(
                censuses.iter().flat_map(|census| &census.arms),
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
    let work = |job: &Job| analyse_odds(&tabulate(&rows, Detail::Full, job)?, level, job);
    run(&context, work, |Odds { analysis, censuses }| {
        record!(
            fit = Analysed(analysis, level).to_r(),
            sets = columns!(
                &censuses,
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
