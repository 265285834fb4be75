//! Every problem that needs people, and its rows.

use crate::argument::Argument;
use crate::covariates::Covariates;
use crate::options::FromR;
use crate::output::{doubles, list, ToR};
use crate::results::Analysed;
use crate::source::Coded;
use crate::survival::Timed;
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::cohort::entries::Given;
use manystrata_core::cohort::Scores;
use manystrata_core::data::Rows;
use manystrata_core::inference::Spec;
use manystrata_core::problem::PROBLEMS;
use manystrata_core::report::problem::{Posed, Shows};
use manystrata_core::runtime::error::Result as CoreResult;
use manystrata_core::runtime::Job;

/// Does `work` on the problem that `options` name, for a source whose outcome is as R gave it.
fn pose<T: Send>(
    [source, options, context]: [&Robj; 3],
    work: impl Fn(Posed, Rows, &Job) -> CoreResult<T> + Sync,
    convert: impl FnOnce(T, &Spec) -> Robj,
) -> Robj {
    let (source, options) = (Argument::new(source), Argument::new(options));
    let kinds: Vec<_> = PROBLEMS.iter().map(|kind| (kind.name, kind)).collect();
    let kind = options.optional("problem").map_or(&PROBLEMS[0], |name| name.choice(&kinds));
    let responses =
        &Vec::from_iter(kind.responses.iter().map(|name| source.field("responses").field(name).numbers()));
    let (coded, spec) = (Coded::new(&source), Spec::from_r(&options));
    let covariates = Covariates::default().and(source.optional("adjust"));
    let whole = |job: &Job| {
        covariates.with(job, |covariates| {
            let rows = coded.rows();
            let given = |(&own, &name): (_, &&str)| {
                Ok(Given { marks_seen: name == "seen", ..Given::new(own, &rows, job)? })
            };
            let responses =
                &responses.iter().zip(kind.responses).map(given).collect::<CoreResult<Vec<_>>>()?;
            work(
                Posed { kind, spec, responses, covariates, status: None, horizons: &[], shows: Shows::Means },
                rows,
                job,
            )
        })
    };
    run(context, whole, |found| convert(found, &spec))
}

#[extendr]
fn rs_problem(source: Robj, options: Robj, context: Robj) -> Robj {
    pose(
        [&source, &options, &context],
        |posed, rows, job| posed.analyse(&rows, job),
        |analysis, spec| Analysed(analysis, spec.level).to_r(),
    )
}

// For a time to an event, they are those of the last time.
#[extendr]
fn rs_scores(source: Robj, options: Robj, context: Robj) -> Robj {
    if Argument::new(&source).optional("follow_up").is_none() {
        let arguments = [&source, &options, &context];
        return pose(arguments, |posed, rows, job| posed.scores(&rows, job), |found, _| found.to_r());
    }
    let options = Argument::new(&options);
    let (timed, spec) = (Timed::new(&Argument::new(&source), &options), Spec::from_r(&options));
    run(&context, |job| timed.with(job, |own| own.scores(&spec, job)), |found| found.to_r())
}

impl ToR for Scores {
    fn to_r(&self) -> Robj {
        let by_arm = |arms: &[Vec<f64>]| list(arms.iter().map(|own| doubles(own.iter().copied())));
        record!(
            matching = self.matching.to_r(),
            scores = by_arm(&self.scores),
            predictions = by_arm(&self.outcomes)
        )
    }
}

extendr_module! {
    mod problem;
    fn rs_problem;
    fn rs_scores;
}
