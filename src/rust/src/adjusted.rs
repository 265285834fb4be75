//! Fits with modelled confounders, and their rows.

use crate::argument::Argument;
use crate::covariates::Covariates;
use crate::options::FromR;
use crate::output::{doubles, list, ToR};
use crate::results::Analysed;
use crate::source::Coded;
use crate::survival::Timed;
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::data::table::Table;
use manystrata_core::data::tabulate::{tabulate, Detail};
use manystrata_core::model::features::Covariate;
use manystrata_core::report::adjusted::analyse_adjusted;
use manystrata_core::report::scores::{scores, Scores};
use manystrata_core::report::spec::Spec;
use manystrata_core::runtime::error::Result as CoreResult;
use manystrata_core::runtime::job::Job;
use manystrata_core::runtime::progress::Stage;

/// Does `work` on the tables and covariates of a source whose outcome is as R gave it.
fn with_tables<T: Send>(
    source: &Argument,
    context: &Robj,
    work: impl Fn(&[Table], &[Covariate], &Job) -> CoreResult<T> + Sync,
    convert: impl FnOnce(T) -> Robj,
) -> Robj {
    let (coded, covariates) = (Coded::new(source), Covariates::default().and(source.optional("adjust")));
    let whole = |job: &Job| {
        let tables = tabulate(&coded.rows(), Detail::Full, &job.stage(Stage::Tabulating, 0.02))?;
        covariates.with(job, |covariates| work(&tables, covariates, job))
    };
    run(context, whole, convert)
}

#[extendr]
fn rs_adjusted(source: Robj, options: Robj, context: Robj) -> Robj {
    let spec = Spec::from_r(&Argument::new(&options));
    with_tables(
        &Argument::new(&source),
        &context,
        |tables, covariates, job| analyse_adjusted(tables, covariates, None, &spec, job),
        |analysis| Analysed(analysis, spec.level).to_r(),
    )
}

// For a time to an event, they are those of the last time.
#[extendr]
fn rs_scores(source: Robj, options: Robj, context: Robj) -> Robj {
    let (source, options) = (Argument::new(&source), Argument::new(&options));
    let (spec, rows) = (Spec::from_r(&options), source.field("n").number() as usize);
    let work =
        |tables: &[Table], covariates: &[Covariate], job: &Job| scores(tables, rows, covariates, &spec, job);
    if source.optional("follow_up").is_none() {
        return with_tables(&source, &context, work, |found| found.to_r());
    }
    let timed = Timed::new(&source, &options);
    let whole = |job: &Job| {
        timed.with(job, |own| {
            own.at_last(Detail::Full, spec.estimand, job, |tables, job| work(tables, own.adjust, job))
        })
    };
    run(&context, whole, |found| found.to_r())
}

impl ToR for Scores {
    fn to_r(&self) -> Robj {
        let by_arm = |arms: &[Vec<f64>]| list(arms.iter().map(|own| doubles(own.iter().copied())));
        record!(
            matching = self.matching.to_r(),
            scores = by_arm(&self.chances),
            predictions = by_arm(&self.outcomes)
        )
    }
}

extendr_module! {
    mod adjusted;
    fn rs_adjusted;
    fn rs_scores;
}
