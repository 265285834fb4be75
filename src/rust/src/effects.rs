//! Effects, bounds and diagnostics.

use crate::argument::Argument;
use crate::options::{methods, FromR, ESTIMANDS};
use crate::output::ToR;
use crate::results::{overlap, Analysed, Bounded};
use crate::source::{selection, Coded, Source};
use crate::worker::{read, run};
use extendr_api::prelude::*;
use manystrata_core::data::{replicate_df, tabulate, Detail};
use manystrata_core::diagnostics::advice::advise;
use manystrata_core::estimate::matching::{matching, rate_matching};
use manystrata_core::inference::{BoundsSpec, Spec};
use manystrata_core::report::analysis::each_group;
use manystrata_core::report::fit::{analyse, analyse_bounds};
use manystrata_core::runtime::Job;

#[extendr]
fn rs_ate(source: Robj, options: Robj, context: Robj) -> Robj {
    let (source, spec) = (Source::new(&Argument::new(&source)), Spec::from_r(&Argument::new(&options)));
    let work = |job: &Job| source.with_tables(spec.detail(), job, |tables| analyse(tables, &spec, job));
    run(&context, work, |analysis| Analysed(analysis, spec.level).to_r())
}

#[extendr]
fn rs_bounds(source: Robj, options: Robj, context: Robj) -> Robj {
    let (source, options) = (Source::new(&Argument::new(&source)), Argument::new(&options));
    let spec = BoundsSpec::from_r(&options);
    let work =
        |job: &Job| source.with_tables(spec.detail(), job, |tables| analyse_bounds(tables, &spec, job));
    run(&context, work, |groups| Bounded(groups, options.field("level").number()).to_r())
}

// With `advice`, which needs rows, also what each confounder costs.
#[extendr]
fn rs_diagnose(source: Robj, advice: bool, context: Robj) -> Robj {
    let source = Source::new(&Argument::new(&source));
    let rows = source.rows().filter(|_| advice);
    let work = |job: &Job| {
        let groups =
            source.with_tables(Detail::Pooled, job, |tables| each_group(tables, job, |_, _, _, _| Ok(())))?;
        Ok((groups, rows.map(|rows| advise(&rows, job)).transpose()?))
    };
    run(&context, work, |(groups, advice)| record!(overlap = overlap(&groups), confounders = advice.to_r()))
}

#[extendr]
fn rs_matching(rows: Robj, options: Robj, context: Robj) -> Robj {
    let (coded, options) = (Coded::new(&Argument::new(&rows)), Argument::new(&options));
    let time = Argument::new(&rows).optional("person_time").map(|time| time.numbers());
    let method = options.field("method").choice(&methods());
    let spec =
        Spec { estimand: options.field("estimand").choice(&ESTIMANDS), ..Spec::plain(method, f64::NAN) };
    let rows = coded.rows();
    let work = |job: &Job| match time {
        Some(time) => rate_matching(&rows, time, spec.estimand, job),
        None => matching(&tabulate(&rows, Detail::Full, job)?, rows.own().rows, job, |table| {
            let spec = spec.in_frame(&table.frame);
            (spec.method.fit)(table, spec.estimand, job)
        }),
    };
    run(&context, work, |matching| matching.to_r())
}

#[extendr]
fn rs_replicate_df(source: Robj, replicates: Robj, context: Robj) -> Robj {
    let domain = selection(&Argument::new(&source));
    let replicates = Vec::from_iter(Argument::new(&replicates).doubles().chunks_exact(domain.rows));
    let rows = Vec::from_iter((0..domain.rows).filter(|&row| domain.has(row)));
    read(&context, |job| replicate_df(&replicates, &rows, job), Robj::from)
}

extendr_module! {
    mod effects;
    fn rs_ate;
    fn rs_bounds;
    fn rs_diagnose;
    fn rs_matching;
    fn rs_replicate_df;
}
