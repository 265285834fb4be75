//! Effects, bounds and diagnostics.

use crate::argument::Argument;
use crate::output::{self, double, doubles, inferences, list, or_null, positions};
use crate::source::{self, Source};
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::data::rows::Group;
use manystrata_core::estimate::bounds::{bounds, Bounds, BoundsMethod};
use manystrata_core::estimate::weighted::{Estimand, Method, Scale};
use manystrata_core::inference::bootstrap::percentile;
use manystrata_core::inference::evalue::evalues;
use manystrata_core::inference::interval::{Inference, Interval};
use manystrata_core::report::advice::{advise, Advice};
use manystrata_core::report::analysis::analyse;
use manystrata_core::report::diagnosis::{diagnose, Diagnosis};
use manystrata_core::report::fit::Spec;
use manystrata_core::report::panel::Panel;
use manystrata_core::runtime::error::Result as CoreResult;
use manystrata_core::runtime::job::Job;
use manystrata_core::{CONTROL, TREATED};

pub const METHODS: [(&str, Method); 3] =
    [("homogeneous", Method::Homogeneous), ("plugin", Method::Plugin), ("polynomial", Method::Polynomial)];
pub const BOUNDS: [(&str, BoundsMethod); 2] =
    [("moment", BoundsMethod::Moment), ("manski", BoundsMethod::Manski)];

fn name_of<T: PartialEq>(choices: &[(&'static str, T)], value: T) -> &'static str {
    choices.iter().find(|choice| choice.1 == value).map_or("", |choice| choice.0)
}

fn diagnoses(groups: &[Group]) -> Vec<Diagnosis> {
    groups.iter().map(|group| diagnose(&group.profile)).collect()
}

fn each_group<T>(results: &[CoreResult<T>], convert: impl Fn(&T) -> Robj) -> Robj {
    list(results.iter().map(|result| match result {
        Ok(value) => convert(value),
        Err(error) => record!(failure = output::failure(*error)),
    }))
}

fn bounds_record(bounds: &Bounds, level: f64) -> Robj {
    record!(
        ends = doubles(bounds.clipped_ends()),
        interval = doubles(bounds.interval(level)),
        basis = record!(
            ends = doubles(bounds.ends),
            se = doubles(bounds.se),
            df = bounds.df,
            width = bounds.width
        ),
        cautions = output::cautions(&bounds.cautions),
    )
}

fn panel_record(panel: &Panel, level: f64) -> Robj {
    let (methods, rows): (Vec<&str>, Vec<Inference>) =
        panel.estimates.iter().map(|&(method, inference)| (name_of(&METHODS, method), inference)).unzip();
    record!(
        methods = methods,
        estimates = inferences(&rows),
        bounds_method = or_null(panel.bounds.as_ref().map(|(method, _)| name_of(&BOUNDS, *method).into())),
        bounds = or_null(panel.bounds.as_ref().map(|(_, bounds)| bounds_record(bounds, level))),
        disagree = panel.disagree,
    )
}

#[extendr]
fn rs_ate(source: Robj, options: Robj, context: Robj) -> Robj {
    let (source, options) = (Source::new(&Argument::new(&source)), Argument::new(&options));
    let estimands =
        [("ATE", Estimand::Ate), ("ATT", Estimand::Att), ("ATC", Estimand::Atc), ("ATO", Estimand::Ato)];
    let scales = [("difference", Scale::Difference), ("ratio", Scale::Ratio), ("odds", Scale::Odds)];
    let spec = Spec {
        method: options.field("method").choice(&METHODS),
        estimand: options.field("estimand").choice(&estimands),
        scale: options.field("scale").choice(&scales),
        interval: options.interval(),
        level: options.field("level").number(),
    };
    let work = |job: &Job| {
        let groups = source.groups(matches!(spec.interval, Interval::Bootstrap { .. }), job)?;
        Ok((analyse(&groups, &spec, job)?, diagnoses(&groups)))
    };
    run(&context, work, |(analysis, diagnoses)| {
        let test = analysis.heterogeneity.map(|test| {
            record!(
                statistic = test.statistic,
                df = doubles(test.df),
                p = double(test.p_value),
                used = test.subgroups as f64
            )
        });
        record!(
            groups = each_group(&analysis.fits, |fit| {
                record!(
                    effect = output::effect(&fit.effect),
                    arms = inferences(&[fit.arms[TREATED], fit.arms[CONTROL]])
                )
            }),
            diagnoses = list(diagnoses.iter().map(output::diagnosis)),
            panel = or_null(analysis.panel.map(|panel| panel_record(&panel, spec.level))),
            correlations = or_null(analysis.correlations.map(|matrix| doubles(matrix.concat()))),
            heterogeneity = or_null(test),
        )
    })
}

#[extendr]
fn rs_bounds(source: Robj, options: Robj, context: Robj) -> Robj {
    let (source, options) = (Source::new(&Argument::new(&source)), Argument::new(&options));
    let (method, range) = (options.field("method").choice(&BOUNDS), options.field("range").doubles());
    let work = |job: &Job| {
        let groups = source.groups(false, job)?;
        let all: Vec<_> =
            groups.iter().map(|group| bounds(group, method, [range[0], range[1]], job)).collect();
        Ok((all, diagnoses(&groups)))
    };
    run(&context, work, |(all, diagnoses)| {
        record!(
            groups = each_group(&all, |bounds| bounds_record(bounds, options.field("level").number())),
            diagnoses = list(diagnoses.iter().map(output::diagnosis)),
        )
    })
}

#[extendr]
fn rs_diagnose(source: Robj, context: Robj) -> Robj {
    let source = Source::new(&Argument::new(&source));
    run(
        &context,
        |job| Ok(diagnoses(&source.groups(false, job)?)),
        |all| list(all.iter().map(output::diagnosis)),
    )
}

#[extendr]
fn rs_advice(rows: Robj, context: Robj) -> Robj {
    let rows = source::rows(&Argument::new(&rows));
    run(
        &context,
        |job| advise(&rows, job),
        |advice| {
            let column = |value: fn(&Advice) -> f64| doubles(advice.iter().map(value));
            record!(
                regained = column(|one| one.regained),
                level = positions(advice.iter().map(|one| one.level)),
                share_left_out = column(|one| one.share_left_out),
                share_kept = column(|one| one.share_kept),
                distance = column(|one| one.distance),
            )
        },
    )
}

// A stored fit's interval at another level: from its replicates, if it has any.
#[extendr]
fn rs_interval(stored: Robj, level: f64) -> Robj {
    let stored = Argument::new(&stored);
    let number = |name| stored.field(name).number();
    let inference = match stored.field("replicates").doubles() {
        [] => Inference::wald(number("estimate"), number("se"), number("df"), level),
        replicates => percentile(number("estimate"), replicates, level),
    };
    doubles([inference.low, inference.high])
}

#[extendr]
fn rs_bounds_interval(basis: Robj, level: f64) -> Robj {
    let basis = Argument::new(&basis);
    let pair = |name| [0, 1].map(|end| basis.field(name).doubles()[end]);
    let (df, width) = (basis.field("df").number(), basis.field("width").number());
    doubles(Bounds { ends: pair("ends"), se: pair("se"), df, width, cautions: Vec::new() }.interval(level))
}

#[extendr]
fn rs_evalues(estimate_and_interval: Robj) -> Robj {
    let values = Argument::new(&estimate_and_interval).doubles();
    doubles(evalues(values[0], values[1], values[2]))
}

extendr_module! {
    mod effects;
    fn rs_ate;
    fn rs_bounds;
    fn rs_diagnose;
    fn rs_advice;
    fn rs_interval;
    fn rs_bounds_interval;
    fn rs_evalues;
}
