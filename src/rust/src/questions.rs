//! A hidden confounder, an instrument, and who benefits.

use crate::argument::Argument;
use crate::covariates::Covariates;
use crate::options::FromR;
use crate::output::{double, doubles, positions, ToR};
use crate::results::{inferences, tests, Analysed};
use crate::source::Coded;
use crate::survival::Timed;
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::inference::fieller::{ConfidenceSet, Stages};
use manystrata_core::inference::{Inference, Spec};
use manystrata_core::question::benefit::{benefit, Benefit, Point};
use manystrata_core::question::hidden::{benchmark, outcome_share, robustness, scale, Strength};
use manystrata_core::question::Compared;
use manystrata_core::report::instrument::analyse_instrument;
use manystrata_core::report::problem::compared;
use manystrata_core::runtime::error::Result as CoreResult;
use manystrata_core::runtime::Job;

/// A source of either kind of outcome.
enum Study<'a> {
    Numbers(Box<Coded<'a>>, Covariates<'a>),
    Times(Box<Timed<'a>>),
}

impl<'a> Study<'a> {
    fn new(source: &Argument<'a>, options: &Argument) -> Self {
        match source.optional("follow_up") {
            Some(_) => Study::Times(Box::new(Timed::new(source, options))),
            None => Study::Numbers(
                Box::new(Coded::new(source)),
                Covariates::default().and(source.optional("adjust")),
            ),
        }
    }

    fn compared(&self, spec: &Spec, job: &Job) -> CoreResult<Compared> {
        match self {
            Study::Times(timed) => timed.with(job, |followed| followed.compared(spec, job)),
            Study::Numbers(coded, adjust) => {
                adjust.with(job, |adjust| compared(&coded.rows(), adjust, spec, job))
            }
        }
    }
}

// Each of `benchmarks` has the source without it, `short`, and any `long` one that is not the fit's own.
#[extendr]
fn rs_hidden(source: Robj, benchmarks: Robj, options: Robj, context: Robj) -> Robj {
    let options = Argument::new(&options);
    let (study, spec) = (Study::new(&Argument::new(&source), &options), Spec::from_r(&options));
    let read = |own| Study::new(&own, &options);
    let each = Argument::new(&benchmarks).elements().into_iter();
    let pairs: Vec<_> = each.map(|own| (own.optional("long").map(read), read(own.field("short")))).collect();
    let work = |job: &Job| {
        let (own, mut found) = (study.compared(&spec, &job.part(pairs.len() + 1))?, Vec::new());
        for (at, (long, short)) in pairs.iter().enumerate() {
            let job = &job.part(pairs.len() - at);
            let long = long.as_ref().map(|long| long.compared(&spec, &job.part(2))).transpose()?;
            found.push(benchmark(long.as_ref().unwrap_or(&own), &short.compared(&spec, job)?));
        }
        Ok((scale(&own), found))
    };
    run(&context, work, |(scale, found)| {
        record!(
            scale = double(scale),
            strengths = columns!(
                &found,
                |own| "outcome" = own.outcome,
                "treatment" = own.treatment,
                "shift" = own.shift
            ),
        )
    })
}

/// A row of a tidy table.
fn inference(row: &Argument) -> Inference {
    let [estimate, se, df, low, high] =
        ["estimate", "std.error", "df", "conf.low", "conf.high"].map(|name| row.field(name).number());
    Inference { estimate, se, df, low, high }
}

#[extendr]
fn rs_hidden_bounds(effect: Robj, scale: f64, strengths: Robj) -> Robj {
    let (effect, strengths) = (inference(&Argument::new(&effect)), Argument::new(&strengths));
    let [outcome, treatment, shift] =
        ["outcome", "treatment", "shift"].map(|name| strengths.field(name).doubles());
    let strength = |at: usize| Strength { outcome: outcome[at], treatment: treatment[at], shift: shift[at] };
    let found: Vec<_> =
        (0..outcome.len()).map(strength).map(|own| (own.bound(scale), own.widen(scale, &effect))).collect();
    record!(
        robustness = doubles(robustness(scale, &effect)),
        rows = columns!(
            &found,
            |(bound, own)| "bound" = *bound,
            "estimate" = own.estimate,
            "conf.low" = own.low,
            "conf.high" = own.high
        ),
    )
}

// The outcome's shares along the contour on which the bound is `distance`.
#[extendr]
fn rs_hidden_contour(scale: f64, distance: f64, treatment: Robj) -> Robj {
    doubles(Argument::new(&treatment).doubles().iter().map(|&own| outcome_share(scale, distance, own)))
}

#[extendr]
fn rs_benefit(source: Robj, modifiers: Robj, options: Robj, context: Robj) -> Robj {
    let options = Argument::new(&options);
    let (study, spec) = (Study::new(&Argument::new(&source), &options), Spec::from_r(&options));
    let modifiers = Covariates::default().and(Some(Argument::new(&modifiers)));
    let sign = options.field("better").choice(&[("higher", 1.0), ("lower", -1.0)]);
    let work = |job: &Job| {
        let compared = study.compared(&spec, &job.part(2))?;
        modifiers.with(job, |columns| benefit(&compared, columns, sign, spec.level, job))
    };
    let table = |rows: Vec<(Point, Inference)>| {
        let (points, rows): (Vec<Point>, Vec<Inference>) = rows.into_iter().unzip();
        record!(
            modifier = positions(points.iter().map(|own| own.0)),
            value = doubles(points.iter().map(|own| own.1)),
            rows = inferences(&rows),
        )
    };
    run(&context, work, |Benefit { slopes, joint, curves, groups, p_varies }| {
        record!(
            slopes = table(slopes),
            joint = tests(&[joint]),
            curves = table(curves),
            groups = inferences(&groups),
            varies = double(p_varies),
        )
    })
}

// `fit` is that of the instrument's effect on the outcome.
#[extendr]
fn rs_instrument(source: Robj, options: Robj, context: Robj) -> Robj {
    let (source, options) = (Argument::new(&source), Argument::new(&options));
    let (study, spec) = (Study::new(&source, &options), Spec::from_r(&options));
    let taken = source.field("responses").field("taken").numbers();
    let work = |job: &Job| match &study {
        Study::Times(timed) => timed.with(job, |followed| followed.instrument(taken, &spec, job)),
        Study::Numbers(coded, adjust) => {
            adjust.with(job, |own| analyse_instrument(&coded.rows(), taken, own, &spec, job))
        }
    };
    run(&context, work, |(analysis, stages)| {
        record!(
            fit = Analysed(analysis, spec.level).to_r(),
            outcome = inferences(&[stages.outcome]),
            treatment = inferences(&[stages.treatment]),
            covariance = double(stages.covariance),
        )
    })
}

// The ratio of a fit's stored stages, with its confidence set at a level, and the p-value of each of some `effects`.
#[extendr]
fn rs_fieller(stages: Robj, level: f64, effects: Robj) -> Robj {
    let stages = Argument::new(&stages);
    let [outcome, treatment] = ["outcome", "treatment"].map(|name| inference(&stages.field(name)));
    let stages = Stages { outcome, treatment, covariance: stages.field("covariance").number() };
    let (shape, ends) = match stages.set(level) {
        ConfidenceSet::Between(ends) => ("between", ends),
        ConfidenceSet::Outside(ends) => ("outside", ends),
        ConfidenceSet::Everything => ("everything", [f64::NAN; 2]),
        ConfidenceSet::Unknown => ("unknown", [f64::NAN; 2]),
    };
    record!(
        ratio = inferences(&[stages.ratio(level)]),
        test = inferences(&[stages.test()]),
        first = double(stages.f_statistic()),
        p = doubles(Argument::new(&effects).doubles().iter().map(|&own| stages.p_value(own))),
        shape = shape,
        ends = doubles(ends),
    )
}

extendr_module! {
    mod questions;
    fn rs_hidden;
    fn rs_hidden_bounds;
    fn rs_hidden_contour;
    fn rs_benefit;
    fn rs_instrument;
    fn rs_fieller;
}
