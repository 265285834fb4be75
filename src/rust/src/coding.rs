//! Helpers with which R turns columns into codes, strata and a table.

use crate::argument::Argument;
use crate::output::{doubles, list, or_null, positions};
use crate::places;
use crate::source::{self, Coded};
use crate::worker::{read, run};
use extendr_api::prelude::*;
use manystrata_core::coding::column::{Column, MISSING};
use manystrata_core::coding::crossing::Crossing;
use manystrata_core::coding::text::{fold, text_levels, TextLevels};
use manystrata_core::coding::values::Places;
use manystrata_core::report::listing::listing;
use manystrata_core::runtime::job::{Job, Signal};
use std::collections::HashSet;

/// So many labels take no time that anyone could want to interrupt.
const FEW_LABELS: usize = 1 << 12;
/// In data of up to so many values, text keeps each row's place among its labels, which spares a second search.
const FEW_VALUES: usize = 1 << 21;

#[extendr]
fn rs_distinct(columns: Robj, selection: Robj, context: Robj) -> Robj {
    let columns: Vec<_> = Argument::new(&columns).elements().iter().map(Argument::values).collect();
    let selection = source::selection(&Argument::new(&selection));
    let work = |job: &Job| job.map(columns.len(), |index| columns[index].distinct(selection, job));
    read(&context, work, |found| list(found.into_iter().map(positions)))
}

// The same, but plain ASCII text leaves R nothing to decide. With few labels it comes back as a coded column.
// Columns that will be `crossed` may have their places kept.
#[extendr]
fn rs_code(columns: Robj, selection: Robj, crossed: bool, context: Robj) -> Robj {
    let (columns, selection) =
        (Argument::new(&columns).elements(), source::selection(&Argument::new(&selection)));
    let kept = crossed && selection.keep.is_none() && selection.rows * columns.len() <= FEW_VALUES;
    let tasks = Vec::from_iter(columns.iter().map(|column| (column.values(), kept && column.is_bare_text())));
    if kept {
        places::forget();
    }
    let search = |at: usize, job: &Job| match tasks[at] {
        (values, true) => values.placed(selection.rows, job).map(|(first, places)| (first, Some(places))),
        (values, false) => Ok((values.distinct(selection, job)?, None)),
    };
    let work = |job: &Job| job.map(tasks.len(), |at| search(at, job));
    read(&context, work, |found| list(columns.iter().zip(found).map(|(column, found)| coded(column, found))))
}

fn coded(column: &Argument, (first, places): (Vec<usize>, Option<Places>)) -> Robj {
    let labels = (column.is_bare_text() && first.len() <= FEW_LABELS).then(|| column.bytes_at(&first));
    let plain = labels.filter(|labels| labels.iter().all(|label| label.is_ascii()));
    let Some(Ok(levels)) = plain.map(|labels| text_levels(&labels, &Job::new(&Signal::default(), 1))) else {
        return positions(first);
    };
    let [codes, labels, twins] = level_fields(&levels, column, |label| first[label]);
    let ticket = or_null(places.map(|places| places::keep(column, places)));
    record!(
        values = column.object(),
        first = positions(first),
        codes = codes,
        labels = labels,
        twins = twins,
        ticket = ticket
    )
}

/// The codes, the labels and the twins. `row` gives the place in `text` of each label that was levelled.
fn level_fields(levels: &TextLevels, text: &Argument, row: impl Fn(usize) -> usize) -> [Robj; 3] {
    let codes = Vec::from_iter(levels.codes.iter().map(|code| code.map_or(MISSING, |code| code as i32 + 1)));
    let mut seen = HashSet::new();
    let twins = levels.lookalikes.iter().flat_map(|&(one, other)| [one, other]).filter(|&at| seen.insert(at));
    let rows = [Vec::from_iter(levels.leaders.iter().copied().map(&row)), twins.map(&row).collect()];
    [codes.into(), text.strings_at(&rows[0]), text.strings_at(&rows[1])]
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
    let text = Argument::new(&labels);
    let labels = text.bytes();
    let convert = |levels: TextLevels| {
        let [codes, labels, twins] = level_fields(&levels, &text, |label| label);
        record!(codes = codes, labels = labels, twins = twins)
    };
    read(&context, |job| text_levels(&labels, job), convert)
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
    fn rs_code;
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
