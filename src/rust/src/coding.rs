//! Helpers with which R turns columns into codes, strata and a table.

use crate::argument::Argument;
use crate::output::{doubles, list, positions};
use crate::source::{self, Coded};
use crate::worker::{read, run};
use extendr_api::prelude::*;
use manystrata_core::coding::column::{Column, MISSING};
use manystrata_core::coding::crossing::Crossing;
use manystrata_core::coding::text::{fold, text_levels};
use manystrata_core::report::listing::listing;
use manystrata_core::runtime::job::Job;

#[extendr]
fn rs_distinct(columns: Robj, selection: Robj, context: Robj) -> Robj {
    let columns: Vec<_> = Argument::new(&columns).elements().iter().map(Argument::values).collect();
    let selection = source::selection(&Argument::new(&selection));
    let work = |job: &Job| job.map(columns.len(), |index| columns[index].distinct(selection, job));
    read(&context, work, |found| list(found.into_iter().map(positions)))
}

#[extendr]
fn rs_scan(values: Robj, selection: Robj, context: Robj) -> Robj {
    let (numbers, selection) =
        (Argument::new(&values).numbers(), source::selection(&Argument::new(&selection)));
    read(
        &context,
        |job| numbers.scan(selection, job),
        |(extent, missing)| {
            record!(least = extent.least, most = extent.most, whole = extent.whole, missing = missing)
        },
    )
}

#[extendr]
fn rs_text_levels(labels: Robj, context: Robj) -> Robj {
    let labels = Argument::new(&labels).bytes();
    read(
        &context,
        |job| text_levels(&labels, job),
        |levels| {
            let codes: Vec<i32> =
                levels.codes.iter().map(|code| code.map_or(MISSING, |code| code as i32 + 1)).collect();
            let twins = positions(levels.lookalikes.iter().flat_map(|&(one, other)| [one, other]));
            record!(codes = codes, leaders = positions(levels.leaders), twins = twins)
        },
    )
}

#[extendr]
fn rs_is_ascii(labels: Robj) -> bool {
    Argument::new(&labels).bytes().iter().all(|label| label.is_ascii())
}

// The labels that hold any of the ASCII `characters`. Compiling a pattern would cost R far more.
#[extendr]
fn rs_holding(labels: Robj, characters: &str) -> Robj {
    let mut wanted = [false; 256];
    characters.bytes().for_each(|byte| wanted[usize::from(byte)] = true);
    let labels = Argument::new(&labels).bytes();
    positions((0..labels.len()).filter(|&at| labels[at].iter().any(|&byte| wanted[usize::from(byte)])))
}

#[extendr]
fn rs_equals(strings: Robj, text: Robj, negate: bool) -> Robj {
    Argument::new(&strings).equals(&Argument::new(&text), negate)
}

#[extendr]
fn rs_fold(labels: Robj) -> Vec<String> {
    Argument::new(&labels).bytes().into_iter().map(fold).collect()
}

// bit64 keeps a 64-bit integer in the bits of a double, and the least as its NA.
#[extendr]
fn rs_integer64(values: Robj, as_text: bool) -> Robj {
    let integer = |bits: &f64| Some(bits.to_bits() as i64).filter(|&value| value != i64::MIN);
    let integers = Argument::new(&values).doubles().iter().map(integer);
    if as_text {
        return integers
            .map(|value| value.map_or(String::new(), |value| value.to_string()))
            .collect::<Vec<_>>()
            .into();
    }
    doubles(integers.map(|value| value.map_or(f64::NAN, |value| value as f64)))
}

// Each row's code counted from 1, or NA.
#[extendr]
fn rs_codes(column: Robj) -> Vec<i32> {
    let column = Argument::new(&column);
    let missing = column.field("codes").integers().len();
    let coded = source::column_with(&column, missing as u32);
    let code =
        |row| Some(coded.code(row)).filter(|&code| code < missing).map_or(MISSING, |code| code as i32 + 1);
    (0..column.field("values").object().len()).map(code).collect()
}

// Each row's stratum counted from 1, or 0 for a row left out.
#[extendr]
fn rs_strata(columns: Robj, selection: Robj, context: Robj) -> Robj {
    let columns: Vec<Column> = Argument::new(&columns).elements().iter().map(source::column).collect();
    let columns: Vec<&Column> = columns.iter().collect();
    let selection = source::selection(&Argument::new(&selection));
    read(
        &context,
        |job| Crossing::new(&columns, selection, 0, job)?.strata(job),
        |mut strata| {
            strata.of_row.iter_mut().for_each(|stratum| *stratum += 1);
            record!(of_row = strata.of_row, first = positions(strata.first))
        },
    )
}

// Each stratum's first row, and for each arm the columns of its cells.
#[extendr]
fn rs_table(rows: Robj, context: Robj) -> Robj {
    let coded = Coded::new(&Argument::new(&rows));
    let rows = coded.rows();
    run(
        &context,
        |job| listing(&rows, job),
        |listing| {
            let of_arm = |arm: usize| {
                columns!(
                    listing.cells.iter().skip(arm).step_by(rows.arms),
                    |cell| "n" = cell.people,
                    "mean" = cell.mean,
                    "ss" = cell.squares
                )
            };
            record!(first = positions(listing.first.iter().copied()), arms = list((0..rows.arms).map(of_arm)))
        },
    )
}

extendr_module! {
    mod coding;
    fn rs_distinct;
    fn rs_scan;
    fn rs_text_levels;
    fn rs_is_ascii;
    fn rs_holding;
    fn rs_equals;
    fn rs_fold;
    fn rs_integer64;
    fn rs_codes;
    fn rs_strata;
    fn rs_table;
}
