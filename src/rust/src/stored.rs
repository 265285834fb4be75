//! What can be worked out from a stored result, without its data.

use crate::argument::Argument;
use crate::options::FromR;
use crate::output::{double, doubles};
use extendr_api::prelude::*;
use manystrata_core::inference::bootstrap::percentile;
use manystrata_core::inference::evalue::evalues;
use manystrata_core::inference::interval::Inference;
use manystrata_core::inference::sensitivity::{null_point, shifted, tipping_point};
use manystrata_core::inference::span::Span;

// An interval at another level: from the replicates, if there are any.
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
    doubles(Span::from_r(&Argument::new(&basis)).interval(level))
}

#[extendr]
fn rs_evalues(estimate_and_interval: Robj) -> Robj {
    let values = Argument::new(&estimate_and_interval).doubles();
    doubles(evalues(values[0], values[1], values[2]))
}

#[extendr]
fn rs_sensitivity(row: Robj, delta: Robj) -> Robj {
    let row = Argument::new(&row);
    let [estimate, low, high, share] =
        ["estimate", "low", "high", "share"].map(|name| row.field(name).number());
    let fit = Inference { low, high, ..Inference::point(estimate) };
    let moved: Vec<Inference> =
        Argument::new(&delta).doubles().iter().map(|&delta| shifted(&fit, share, delta)).collect();
    record!(
        rows =
            columns!(&moved, |row| "estimate" = row.estimate, "conf.low" = row.low, "conf.high" = row.high),
        tipping = double(tipping_point(&fit, share)),
        null = double(null_point(&fit, share)),
    )
}

extendr_module! {
    mod stored;
    fn rs_interval;
    fn rs_bounds_interval;
    fn rs_evalues;
    fn rs_sensitivity;
}
