//! What a report needs beyond a fit, and the pooling of fits to several imputations.

use crate::argument::Argument;
use crate::covariates::Covariates;
use crate::options::SCALES;
use crate::output::{double, doubles, list};
use crate::results::{inferences, tests};
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::diagnostics::describe::{Form, Grouped, Line};
use manystrata_core::inference::pooling::{pool, pool_p_values, test_equal, total_covariance, Imputed};
use manystrata_core::inference::rescale::rescale;
use manystrata_core::inference::Inference;
use manystrata_core::runtime::Job;

/// The rows of a table that has the columns `estimate`, `std.error` and perhaps `df`.
fn read_inferences(table: &Argument) -> Vec<Inference> {
    let ([estimate, se], df) =
        (["estimate", "std.error"].map(|name| table.field(name).numbers()), table.optional("df"));
    let row = |at: usize| Inference {
        se: se.get(at),
        df: df.as_ref().map_or(f64::INFINITY, |own| own.numbers().get(at)),
        ..Inference::point(estimate.get(at))
    };
    (0..table.field("estimate").object().len()).map(row).collect()
}

// Each row of some `tables`, one for each imputation.
#[extendr]
fn rs_pool(tables: Robj, level: f64) -> Robj {
    let tables: Vec<_> = Argument::new(&tables).elements().iter().map(read_inferences).collect();
    let row = |at: usize| pool(&Vec::from_iter(tables.iter().map(|own| own[at])), level);
    inferences(&Vec::from_iter((0..tables[0].len()).map(row)))
}

fn imputed<'a>(fits: &Argument<'a>) -> Vec<Imputed<'a>> {
    let read = |own: &Argument<'a>| {
        let [estimates, covariance, df] =
            ["estimate", "covariance", "df"].map(|name| own.field(name).doubles());
        Imputed { estimates, covariance, df }
    };
    fits.elements().iter().map(read).collect()
}

#[extendr]
fn rs_pool_covariance(fits: Robj) -> Robj {
    doubles(total_covariance(&imputed(&Argument::new(&fits))))
}

// Each of `sets` has the rows `first`, and the rows `second` that they are to equal, or 0 for none.
#[extendr]
fn rs_pool_tests(fits: Robj, sets: Robj) -> Robj {
    let fits = imputed(&Argument::new(&fits));
    let test = |set: &Argument| {
        let each = set.field("first").integers().iter().zip(set.field("second").integers());
        test_equal(&fits, &Vec::from_iter(each.map(|(&a, &b)| (a as usize - 1, (b as usize).checked_sub(1)))))
    };
    tests(&Vec::from_iter(Argument::new(&sets).elements().iter().map(test)))
}

#[extendr]
fn rs_pool_p(values: Robj, df: f64) -> Robj {
    double(pool_p_values(Argument::new(&values).doubles(), df))
}

// The tables `reference`, `arm` and `effect` have a row for each contrast. `scales` are the effect's, and the one wanted.
#[extendr]
fn rs_rescale(tables: Robj, scales: Robj, level: f64) -> Robj {
    let [reference, arm, effect] =
        ["reference", "arm", "effect"].map(|name| read_inferences(&Argument::new(&tables).field(name)));
    let scales = Argument::new(&scales).choices(&SCALES);
    let row = |at: usize| rescale([reference[at], arm[at]], &effect[at], [scales[0], scales[1]], level);
    inferences(&Vec::from_iter((0..effect.len()).map(row)))
}

// For each of `columns`, its lines. Their `groups` run by line, and then by group.
#[extendr]
fn rs_describe(columns: Robj, rows: Robj, context: Robj) -> Robj {
    let (columns, rows) = (Covariates::default().and(Some(Argument::new(&columns))), Argument::new(&rows));
    let [counts, weights] = ["counts", "weights"].map(|name| rows.optional(name).map(|own| own.numbers()));
    let grouped = Grouped {
        group: rows.field("group").integers(),
        groups: rows.field("groups").number() as usize,
        counts,
        weights,
    };
    let quartiles = rows.optional("quartiles").is_some();
    let work = |job: &Job| {
        columns.with(job, |all| job.map(all.len(), |at| grouped.describe(&all[at], quartiles, &job.inner())))
    };
    let form = |line: &Line| match line.form {
        Form::Symmetric => "mean",
        Form::Skewed => "median",
        Form::Flag => "flag",
        Form::Level(_) => "level",
        Form::ManyLevels => "levels",
    };
    let of_column = |lines: Vec<Line>| {
        record!(
            form = lines.iter().map(form).collect::<Vec<_>>(),
            smd = doubles(lines.iter().map(Line::standardised)),
            groups = columns!(
                lines.iter().flat_map(|own| &own.groups),
                |own| "people" = own.people,
                "total" = own.total,
                "mean" = own.mean,
                "sd" = own.sd,
                "lower" = own.quartiles[0],
                "median" = own.quartiles[1],
                "upper" = own.quartiles[2],
            ),
        )
    };
    run(&context, work, |all| list(all.into_iter().map(of_column)))
}

extendr_module! {
    mod reporting;
    fn rs_pool;
    fn rs_pool_covariance;
    fn rs_pool_tests;
    fn rs_pool_p;
    fn rs_rescale;
    fn rs_describe;
}
