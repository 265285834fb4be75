//! The table of strata as a user sees it: every cell, in the outcome's units.

use crate::data::{tabulate, Cell, Detail, Rows};
use crate::runtime::{ensure_memory, Job, Result};

#[derive(Default)]
pub struct Listing {
    /// Each stratum's first row.
    pub first: Vec<usize>,
    /// By stratum, then by arm. An empty cell's mean is NaN.
    pub cells: Vec<Cell>,
}

pub fn listing(rows: &Rows, job: &Job) -> Result<Listing> {
    let mut listing = Listing::default();
    for table in tabulate(rows, Detail::Full, job)? {
        let strata = table.sum(1, job, |sums, _| sums[0] += 1.0)?[0] as usize;
        ensure_memory(strata * rows.arms, 3 * size_of::<Cell>())?;
        table.each(job, |stratum| {
            let mean =
                |cell: &Cell| if cell.people > 0.0 { table.frame.origin + cell.mean } else { f64::NAN };
            listing.first.push(stratum.row);
            listing.cells.extend(stratum.cells.iter().map(|cell| Cell { mean: mean(cell), ..*cell }));
            Ok(())
        })?;
    }
    Ok(listing)
}
