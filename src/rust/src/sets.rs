//! Sets of codes, as the texts that R holds.

use crate::argument::Argument;
use crate::output::texts;
use crate::worker::read;
use extendr_api::prelude::*;
use manystrata_core::coding::column::MISSING;
use manystrata_core::coding::sets::{distinct, join};

// `person` and `code` count from 1, and a pair that lacks either is passed over.
#[extendr]
fn rs_join_sets(pairs: Robj, context: Robj) -> Robj {
    let pairs = Argument::new(&pairs);
    let (labels, people) = (pairs.field("labels").bytes(), pairs.field("people").number() as usize);
    let each = pairs.field("person").integers().iter().zip(pairs.field("code").integers());
    let each = each.filter(|&(&person, &code)| person != MISSING && code != MISSING);
    let each = each.map(|(&person, &code)| (person as usize - 1, code as usize - 1));
    read(&context, |job| join(each, people, &labels, job), |sets| texts(sets.iter().map(Vec::as_slice)))
}

#[extendr]
fn rs_distinct_sets(sets: Robj) -> Robj {
    let sets: Vec<Vec<u8>> = Argument::new(&sets).bytes().into_iter().map(distinct).collect();
    texts(sets.iter().map(Vec::as_slice))
}

extendr_module! {
    mod sets;
    fn rs_join_sets;
    fn rs_distinct_sets;
}
