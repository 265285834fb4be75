//! What can be worked out from a stored result, without its data, and how it knows that data again.

use crate::argument::Argument;
use crate::options::FromR;
use crate::output::{double, doubles};
use crate::source::{column, selection};
use crate::worker::run;
use extendr_api::prelude::*;
use manystrata_core::coding::{Column, Numbers};
use manystrata_core::inference::bootstrap::percentile;
use manystrata_core::inference::evalue::evalues;
use manystrata_core::inference::interval::{covariances, ratio_error, Inference};
use manystrata_core::inference::sensitivity::{null_point, shifted, tipping_point};
use manystrata_core::inference::span::Span;
use manystrata_core::runtime::job::Job;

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

// The arms' intervals at another level, each between its `least` and `most`.
#[extendr]
fn rs_arm_intervals(arms: Robj, link: Robj, level: f64) -> Robj {
    let arms = Argument::new(&arms);
    let [estimate, se, df, least, most] =
        ["estimate", "se", "df", "least", "most"].map(|name| arms.field(name).doubles());
    let links: [(&str, fn(_, _, _, _) -> _); 3] =
        [("identity", Inference::wald), ("log", Inference::wald_on_log), ("logit", Inference::wald_on_logit)];
    let wald = Argument::new(&link).choice(&links);
    let one = |at: usize| wald(estimate[at], se[at], df[at], level).within([least[at], most[at]]);
    let found: Vec<Inference> = (0..estimate.len()).map(one).collect();
    columns!(&found, |arm| "conf.low" = arm.low, "conf.high" = arm.high)
}

#[extendr]
fn rs_covariances(errors: Robj, correlations: Robj, size: f64) -> Robj {
    let [errors, correlations] = [&errors, &correlations].map(|values| Argument::new(values).doubles());
    doubles(covariances(errors, correlations, size as usize))
}

#[extendr]
fn rs_ratio_errors(ratios: Robj, log_errors: Robj) -> Robj {
    let [ratios, errors] = [&ratios, &log_errors].map(|values| Argument::new(values).doubles());
    doubles(ratios.iter().zip(errors).map(|(&ratio, &error)| ratio_error(ratio, error)))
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

// A hash of coded rows that follows neither their order nor the names of their levels. Each row is hashed
// by its arm, `numbers` and `sets`. Each of `categories` in turn then mixes in the total of the rows that
// share its level, as in Weisfeiler and Leman's colour refinement. A row with `counts` is that many rows.
// Saved fits hold the result, so it must never change.
#[extendr]
fn rs_fingerprint(rows: Robj, context: Robj) -> Robj {
    let rows = Argument::new(&rows);
    let (chosen, arms) = (selection(&rows), column(&rows.field("treatment")));
    let length = |column: &Argument| column.field("values").object().len();
    let people = length(&rows.field("treatment"));
    let counts = rows.optional("counts").map(|counts| counts.numbers());
    let numbers: Vec<(Numbers, usize)> =
        rows.field("numbers").elements().iter().map(|own| (own.numbers(), own.object().len())).collect();
    let sets: Vec<Vec<&[u8]>> = rows.field("sets").elements().iter().map(Argument::bytes).collect();
    let categories: Vec<(Column, usize)> =
        rows.field("categories").elements().iter().map(|own| (column(own), length(own))).collect();
    // Another population's rows follow the people's, and lack most columns.
    let kept = |length: usize| (0..length).filter(move |&row| chosen.has(row));
    let copies = |row: usize| counts.filter(|_| row < people).map_or(1, |counts| counts.get(row) as u64);
    let work = |job: &Job| {
        let mut hashes = job.filled(0u64, chosen.rows)?;
        kept(people).for_each(|row| hashes[row] = mix(0, arms.code(row) as u64));
        for (values, length) in &numbers {
            job.check()?;
            kept(*length).for_each(|row| hashes[row] = mix(hashes[row], rounded(values.get(row))));
        }
        for texts in &sets {
            job.check()?;
            let spell = |hash, &byte: &u8| mix(hash, byte.into());
            kept(people).for_each(|row| hashes[row] = texts[row].iter().fold(mix(hashes[row], 0), spell));
        }
        let add = |total: u64, hash: u64, row| total.wrapping_add(hash.wrapping_mul(copies(row)));
        for (column, length) in &categories {
            job.check()?;
            let mut totals = job.filled(0u64, column.levels as usize)?;
            for row in kept(*length) {
                let total = &mut totals[column.code(row)];
                *total = add(*total, hashes[row], row);
            }
            kept(*length).for_each(|row| hashes[row] = mix(hashes[row], totals[column.code(row)]));
        }
        Ok(kept(chosen.rows).fold(0, |total, row| add(total, hashes[row], row)))
    };
    run(&context, work, |hash| format!("{hash:016x}").into())
}

/// Joins `value` to `hash`, with the finaliser of Steele, Lea and Flood's SplitMix64.
fn mix(hash: u64, value: u64) -> u64 {
    let mut bits = (hash.rotate_left(23) ^ value).wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// About eight digits of a number, since the last ones can follow the platform or the order of a sum.
fn rounded(value: f64) -> u64 {
    const DROPPED: u32 = 26;
    if value.is_nan() {
        return u64::MAX;
    }
    // Adding zero takes the sign from -0.
    ((value + 0.0).to_bits() + (1 << (DROPPED - 1))) >> DROPPED
}

extendr_module! {
    mod stored;
    fn rs_interval;
    fn rs_arm_intervals;
    fn rs_covariances;
    fn rs_ratio_errors;
    fn rs_bounds_interval;
    fn rs_evalues;
    fn rs_sensitivity;
    fn rs_fingerprint;
}
