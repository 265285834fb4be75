//! Effects and bounds for a time to an event, and the numbers at risk.

use crate::argument::Argument;
use crate::options::FromR;
use crate::output::{list, or_null, positions, ToR};
use crate::results::{Bounded, Analysed};
use crate::source::{column, Coded};
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::coding::column::Column;
use manystrata_core::coding::numbers::Numbers;
use manystrata_core::outcome::pseudo::{Horizon, Measure, CENSORED, COMPETING, EVENT};
use manystrata_core::outcome::standing::{attendance, Attendance};
use manystrata_core::outcome::timeline::FollowUp;
use manystrata_core::report::bounds::BoundsSpec;
use manystrata_core::report::fit::Spec;
use manystrata_core::report::survival::Cohort;
use manystrata_core::runtime::job::Job;

const MEASURES: [(&str, Measure); 2] = [("risk", Measure::Risk), ("rmst", Measure::RestrictedMean)];

/// What a `Cohort` borrows.
struct Followed<'a> {
    coded: Coded<'a>,
    time: Numbers<'a>,
    within: Option<Column<'a>>,
    horizons: Vec<Horizon>,
}

impl<'a> Followed<'a> {
    fn new(source: &Argument<'a>, options: &Argument) -> Self {
        let (own, measure) = (source.field("follow_up"), options.field("measure").choice(&MEASURES));
        Followed {
            coded: Coded::new(source),
            time: own.field("duration").numbers(),
            within: own.optional("within").as_ref().map(column),
            horizons: options.field("at").doubles().iter().map(|&at| Horizon { measure, at }).collect(),
        }
    }

    fn cohort(&self) -> Cohort<'_> {
        let rows = self.coded.rows();
        Cohort {
            follow_up: FollowUp::of_rows(&rows, self.time, self.within.as_ref()),
            rows,
            horizons: &self.horizons,
        }
    }
}

// A result of `rs_ate()` for each time.
#[extendr]
fn rs_survival_ate(source: Robj, options: Robj, context: Robj) -> Robj {
    let options = Argument::new(&options);
    let (followed, spec) = (Followed::new(&Argument::new(&source), &options), Spec::from_r(&options));
    let cohort = followed.cohort();
    let work = |job: &Job| cohort.fits(&spec, job);
    run(&context, work, |all| list(all.into_iter().map(|analysis| Analysed(analysis, spec.level).to_r())))
}

// A result of `rs_bounds()` for each time.
#[extendr]
fn rs_survival_bounds(source: Robj, options: Robj, context: Robj) -> Robj {
    let options = Argument::new(&options);
    let (followed, spec) = (Followed::new(&Argument::new(&source), &options), BoundsSpec::from_r(&options));
    let (cohort, level) = (followed.cohort(), options.field("level").number());
    let work = |job: &Job| cohort.bounds(&spec, job);
    run(&context, work, |all| list(all.into_iter().map(|groups| Bounded(groups, level).to_r())))
}

#[extendr]
fn rs_attendance(source: Robj, options: Robj, context: Robj) -> Robj {
    let options = Argument::new(&options);
    let followed = Followed::new(&Argument::new(&source), &options);
    let (cohort, at) = (followed.cohort(), options.field("at").doubles());
    run(&context, |job: &Job| attendance(&cohort.follow_up, cohort.rows.by, at, job), |found| found.to_r())
}

impl ToR for Attendance {
    fn to_r(&self) -> Robj {
        record!(
            counts = columns!(
                &self.arms,
                |one| "people" = one.people,
                "events" = one.left[EVENT],
                "competing" = one.left[COMPETING],
                "censored" = one.left[CENSORED],
                "at_risk" = one.at_risk,
            ),
            thinnest = columns!(&self.thinnest, |one| "at_risk" = one.unwrap_or(f64::NAN)),
            early = or_null(self.early.map(|(group, time)| record!(group = positions([group]), time = time))),
        )
    }
}

extendr_module! {
    mod survival;
    fn rs_survival_ate;
    fn rs_survival_bounds;
    fn rs_attendance;
}
