//! Effects, hazard ratios and bounds for a time to an event, and the numbers at risk.

use crate::argument::Argument;
use crate::covariates::Covariates;
use crate::options::FromR;
use crate::output::{double, doubles, list, or_null, positions, ToR};
use crate::results::{tests, Analysed, Bounded};
use crate::source::{column, Coded};
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::coding::{Column, Numbers};
use manystrata_core::inference::hazards::Crude;
use manystrata_core::inference::{BoundsSpec, Spec};
use manystrata_core::outcome::grid::last_followed;
use manystrata_core::outcome::pseudo::{Horizon, Measure, CENSORED, COMPETING, EVENT};
use manystrata_core::outcome::standing::{attendance, Attendance};
use manystrata_core::outcome::timeline::FollowUp;
use manystrata_core::report::hazard::{Hazards, Study};
use manystrata_core::report::survival::Followed;
use manystrata_core::runtime::error::Result as CoreResult;
use manystrata_core::runtime::Job;

const MEASURES: [(&str, Measure); 2] = [("risk", Measure::Risk), ("rmst", Measure::RestrictedMean)];

/// What a `Followed` borrows.
pub struct Timed<'a> {
    coded: Coded<'a>,
    time: Numbers<'a>,
    within: Option<Column<'a>>,
    horizons: Vec<Horizon>,
    /// The first `adjusted` are those of `adjust`.
    predictors: Covariates<'a>,
    adjusted: usize,
    modelled: bool,
}

impl<'a> Timed<'a> {
    pub fn new(source: &Argument<'a>, options: &Argument) -> Self {
        let (own, measure) = (source.field("follow_up"), options.field("measure").choice(&MEASURES));
        let adjust = Covariates::default().and(source.optional("adjust"));
        Timed {
            coded: Coded::new(source),
            time: own.field("duration").numbers(),
            within: own.optional("within").as_ref().map(column),
            horizons: options.field("at").doubles().iter().map(|&at| Horizon { measure, at }).collect(),
            adjusted: adjust.count(),
            predictors: adjust.and(own.optional("predictors")),
            modelled: options.optional("modelled").is_some(),
        }
    }

    fn follow_up(&self) -> FollowUp<'_> {
        FollowUp::of_rows(&self.coded.rows(), self.time, self.within.as_ref())
    }

    pub fn with<T>(&self, job: &Job, work: impl FnOnce(&Followed) -> CoreResult<T>) -> CoreResult<T> {
        self.predictors.with(job, |predictors| {
            work(&Followed {
                rows: self.coded.rows(),
                follow_up: self.follow_up(),
                horizons: &self.horizons,
                adjust: &predictors[..self.adjusted],
                predictors,
                modelled: self.modelled,
            })
        })
    }
}

// A result of `rs_ate()` for each time.
#[extendr]
fn rs_survival_ate(source: Robj, options: Robj, context: Robj) -> Robj {
    let options = Argument::new(&options);
    let (timed, spec) = (Timed::new(&Argument::new(&source), &options), Spec::from_r(&options));
    let work = |job: &Job| timed.with(job, |followed| followed.fits(&spec, job));
    run(&context, work, |(all, correlations)| {
        record!(
            results = list(all.into_iter().map(|analysis| Analysed(analysis, spec.level).to_r())),
            correlations = or_null(correlations.map(doubles)),
        )
    })
}

// A result of `rs_bounds()` for each time.
#[extendr]
fn rs_survival_bounds(source: Robj, options: Robj, context: Robj) -> Robj {
    let options = Argument::new(&options);
    let (timed, spec) = (Timed::new(&Argument::new(&source), &options), BoundsSpec::from_r(&options));
    let level = options.field("level").number();
    let work = |job: &Job| timed.with(job, |followed| followed.bounds(&spec, job));
    run(&context, work, |all| {
        record!(results = list(all.into_iter().map(|groups| Bounded(groups, level).to_r())))
    })
}

#[extendr]
fn rs_attendance(source: Robj, options: Robj, context: Robj) -> Robj {
    let options = Argument::new(&options);
    let (timed, at) = (Timed::new(&Argument::new(&source), &options), options.field("at").doubles());
    run(
        &context,
        |job: &Job| attendance(&timed.follow_up(), timed.coded.rows().by, at, job),
        |found| found.to_r(),
    )
}

// `crude` has a row for each subgroup and contrast, and `time` for each subgroup and arm.
#[extendr]
fn rs_hazard(source: Robj, options: Robj, context: Robj) -> Robj {
    let (source, options) = (Argument::new(&source), Argument::new(&options));
    let (timed, spec) = (Timed::new(&source, &options), Spec::from_r(&options));
    let entry = source.field("follow_up").optional("entry").map(|own| own.numbers());
    let is_marginal = options.field("type").choice(&[("marginal", true), ("conditional", false)]);
    let work =
        |job: &Job| timed.with(job, |followed| Study { followed, entry, is_marginal }.analyse(&spec, job));
    run(&context, work, |Hazards { analysis, crude, tests: found, compared }| {
        let ratios = |own: &Crude| own.ratios.clone().unwrap_or(vec![f64::NAN; own.arms.len() - 1]);
        record!(
            fit = Analysed(analysis, spec.level).to_r(),
            crude = doubles(crude.iter().flat_map(ratios)),
            time = columns!(crude.iter().flat_map(|own| &own.arms), |arm| "events" = arm[0], "time" = arm[1]),
            proportional = tests(&found),
            compared = doubles(compared),
        )
    })
}

// The last time with 10 at risk in every arm of every subgroup, or NA.
#[extendr]
fn rs_last_followed(source: Robj, options: Robj, context: Robj) -> Robj {
    let timed = Timed::new(&Argument::new(&source), &Argument::new(&options));
    run(&context, |job: &Job| last_followed(&timed.follow_up(), job), double)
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
    fn rs_hazard;
    fn rs_last_followed;
}
