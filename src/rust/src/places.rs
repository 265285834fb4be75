//! Each row's place among the labels of the text that was last coded, which spares the fit a second search.
//!
//! They stay here until the next text is coded. In R's memory they would make it collect twice as often, and so
//! cost what they save. A coded column has only a ticket: its text, and a number. R never changes a vector that
//! two lists share, so the ticket is good while the column's `values` is that very vector.

use crate::argument::Argument;
use crate::output::{double, list};
use extendr_api::prelude::*;
use manystrata_core::coding::values::Places;
use std::cell::{Cell, RefCell};

thread_local! {
    static KEPT: RefCell<Vec<Places>> = const { RefCell::new(Vec::new()) };
    /// The number of the first of those.
    static FIRST: Cell<usize> = const { Cell::new(0) };
}

pub fn forget() {
    FIRST.set(FIRST.get() + KEPT.take().len());
}

/// Gives the ticket for the `places` of `text`.
pub fn keep(text: &Argument, places: Places) -> Robj {
    let number = KEPT.with_borrow_mut(|kept| {
        kept.push(places);
        FIRST.get() + kept.len() - 1
    });
    list([text.object().clone(), double(number as f64)])
}

/// Those of a coded column, if its ticket is still good.
pub fn find(column: &Argument) -> Option<Places> {
    let ticket = column.optional("ticket")?.elements();
    let at = (ticket[1].number() as usize).checked_sub(FIRST.get())?;
    KEPT.with_borrow(|kept| kept.get(at).cloned()).filter(|_| ticket[0].is(&column.field("values")))
}
