//! The cross-fitted, fused and second-order estimators.

use crate::argument::Argument;
use crate::output::{self, list};
use crate::source;
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::data::rows::Rows;
use manystrata_core::data::sample::Sample;
use manystrata_core::estimate::crossfit::{Crossfit, Form};
use manystrata_core::estimate::fused::{fit_fused, FuseOn};
use manystrata_core::estimate::second_order::{Functional, Nuisance, SecondOrder};
use manystrata_core::inference::interval::{Effect, Interval};
use manystrata_core::report::diagnosis::diagnose;
use manystrata_core::runtime::error::{Error as CoreError, Result as CoreResult};
use manystrata_core::runtime::job::Job;
use manystrata_core::runtime::random::Stream;

pub const FORMS: [(&str, Form); 3] =
    [("dr", Form::DoublyRobust), ("ipw", Form::Weighting), ("regression", Form::Regression)];

fn sample_of(rows: &Rows, job: &Job) -> CoreResult<Sample> {
    Ok(rows.samples(&rows.strata(job)?, job)?.swap_remove(0))
}

/// What the three estimators share. `estimate` also returns figures of its own.
fn fit_sample(
    rows: &Robj,
    options: &Argument,
    context: &Robj,
    estimate: impl FnOnce(&Sample, Interval, f64, &mut Stream, &Job) -> CoreResult<(Effect, Vec<f64>)> + Send,
) -> Robj {
    let rows = source::rows(&Argument::new(rows));
    let (interval, level) = (options.interval(), options.field("level").number());
    let mut stream = options.seed().branch(0).stream(0);
    let work = |job: &Job| {
        let sample = sample_of(&rows, job)?;
        let profile = sample.profile(job)?;
        if !profile.has_overlap() {
            return Err(CoreError::NoOverlap);
        }
        Ok((estimate(&sample, interval, level, &mut stream, job)?, diagnose(&profile)))
    };
    run(context, work, |((effect, figures), diagnosis)| {
        record!(
            groups = list([record!(effect = output::effect(&effect))]),
            diagnoses = list([output::diagnosis(&diagnosis)]),
            figures = figures,
        )
    })
}

#[extendr]
fn rs_crossfit(rows: Robj, options: Robj, context: Robj) -> Robj {
    let options = Argument::new(&options);
    let crossfit = Crossfit {
        form: options.field("method").choice(&FORMS),
        folds: options.field("folds").number() as usize,
        trim: options.field("trim").number(),
    };
    fit_sample(&rows, &options, &context, |sample, interval, level, stream, job| {
        Ok((crossfit.fit(sample, interval, level, stream, job)?, Vec::new()))
    })
}

#[extendr]
fn rs_fused(rows: Robj, options: Robj, context: Robj) -> Robj {
    let options = Argument::new(&options);
    let on = options.field("on").choice(&[("effects", FuseOn::Effects), ("means", FuseOn::Means)]);
    let lambda = options.optional("lambda").map(|lambda| lambda.number());
    fit_sample(&rows, &options, &context, |sample, interval, level, stream, job| {
        let fit = fit_fused(sample, on, lambda, interval, level, stream, job)?;
        Ok((fit.effect, vec![fit.lambda, fit.groups]))
    })
}

// `known` holds each stratum's share and, with `training` rows, the number among
// the data's strata of each of theirs, or else 0.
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
    let shares = known.field("shares").doubles();
    let training =
        known.optional("training").map(|rows| (source::rows(&rows), known.field("matches").integers()));
    fit_sample(&rows, &options, &context, |sample, interval, level, stream, job| {
        let mut trained = None;
        if let Some((rows, matches)) = &training {
            trained.insert(sample_of(rows, job)?).relabel(|label| (matches[label as usize] - 1) as u32);
        }
        let nuisance = trained.as_ref().map_or(nuisance, Nuisance::Training);
        let estimator =
            SecondOrder::new(sample, |label| shares[label as usize], functional, nuisance, stream, job)?;
        Ok((estimator.fit(interval, level, job)?, vec![estimator.people()]))
    })
}

extendr_module! {
    mod paper;
    fn rs_crossfit;
    fn rs_fused;
    fn rs_second_order;
}
