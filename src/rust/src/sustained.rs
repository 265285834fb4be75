//! Strategies of treatment over time.

use crate::argument::Argument;
use crate::conditions::cautions;
use crate::covariates::Covariates;
use crate::options::SCALES;
use crate::output::{double, doubles, or_null, ToR};
use crate::results::{inferences, tests};
use crate::source::Coded;
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::problem::sustained::periods::{last_followed, Measured, Panel, Periods};
use manystrata_core::problem::sustained::summary::{sustain, Sustained};
use manystrata_core::runtime::Job;

fn told<'a>(rows: &Argument<'a>) -> Vec<&'a [i32]> {
    rows.field("told").elements().iter().map(Argument::integers).collect()
}

fn periods<'a>(rows: &Argument<'a>, told: &'a [&'a [i32]]) -> Periods<'a> {
    let [period, treated, status, source] =
        ["period", "treated", "status", "row"].map(|name| rows.field(name).integers());
    Periods {
        period,
        treated,
        status,
        told,
        inside: rows.optional("inside").map(|own| own.integers()),
        source,
    }
}

// `counts` has each strategy's periods in turn.
#[extendr]
fn rs_followers(rows: Robj) -> Robj {
    let rows = Argument::new(&rows);
    let followers = periods(&rows, &told(&rows)).followers();
    record!(counts = doubles(followers.concat()), last = double(last_followed(&followers) as f64))
}

#[extendr]
fn rs_sustained(source: Robj, options: Robj, context: Robj) -> Robj {
    let (source, options) = (Argument::new(&source), Argument::new(&options));
    let (rows, coded) = (source.field("periods"), Coded::new(&source));
    let (told, adjust) = (told(&rows), Covariates::default().and(source.optional("adjust")));
    let (periods, outcome) = (periods(&rows, &told), rows.optional("outcome").map(|own| own.numbers()));
    let at = Vec::from_iter(options.field("periods").doubles().iter().map(|&own| own as usize));
    let wanted = (options.field("scale").choice(&SCALES), options.field("level").number());
    let work = |job: &Job| {
        adjust.with(job, |adjust| {
            let (rows, stratum) = (coded.rows(), &coded.rows().strata(job)?.of_row);
            let measured =
                Measured { stratum, confounders: rows.confounders, adjust, cluster: rows.cluster, outcome };
            sustain(&Panel::new(periods, measured, at[at.len() - 1], job)?, &at, wanted, job)
        })
    };
    run(&context, work, |found| found.to_r())
}

/// `curves` run by period and then by strategy, and `periods` the other way. `shifts` has each of those rows' terms.
impl ToR for Sustained {
    fn to_r(&self) -> Robj {
        let points = || {
            self.horizons
                .iter()
                .zip(&self.curves)
                .flat_map(|(&at, own)| own.iter().map(move |point| (at, point)))
        };
        let effects = Vec::from_iter(self.fits.iter().flat_map(|own| &own.effects).map(|own| own.inference));
        let position = |at: Option<usize>| at.map_or(f64::NAN, |at| at as f64 + 1.0);
        record!(
            estimates = inferences(&effects),
            arm_correlations = doubles(self.fits.iter().flat_map(|own| &own.correlations).copied()),
            correlations = or_null(self.correlations.clone().map(doubles)),
            joint = tests(&Vec::from_iter(self.fits.iter().map(|own| own.joint))),
            cautions = cautions(self.cautions.iter().map(|own| Ok(&own[..]))),
            curves = columns!(
                points(),
                |(at, own)| "period" = at as f64,
                "estimate" = own.inference.estimate,
                "std.error" = own.inference.se,
                "conf.low" = own.inference.low,
                "conf.high" = own.inference.high,
                "weights.alone" = own.weights_alone,
                "models.alone" = own.models_alone,
            ),
            periods = columns!(
                self.figures.iter().flatten(),
                |own| "following" = own.following,
                "leaving" = own.leaving,
                "events" = own.events,
                "lost" = own.lost,
                "effective" = own.effective,
                "heaviest" = own.heaviest,
                "unmatched" = own.unmatched,
                "unlikely" = own.thin,
            ),
            shifts = doubles(self.figures.iter().flatten().flat_map(|own| &own.shifts).copied()),
            terms = columns!(
                &self.terms,
                |own| "column" = position(own.map(|own| own.0)),
                "level" = position(own.and_then(|own| own.1))
            ),
        )
    }
}

extendr_module! {
    mod sustained;
    fn rs_followers;
    fn rs_sustained;
}
