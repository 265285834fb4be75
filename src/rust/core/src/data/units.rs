//! The primary units behind a survey's replicate weights, which name none.

use super::{SurveyForm, Table};
use crate::runtime::{ensure_memory, Job, Result};

/// The unit of a row that no replicate moves.
pub const NO_UNIT: u32 = u32::MAX;
/// A replicate that multiplies a weight by less than the first, or more than the second, has moved its unit.
const MOVED: [f64; 2] = [0.75, 1.6];

/// The number of units and each row's, if the table has replicate weights. The people of one unit fall together,
/// or if they never fall, rise together. The order of the rows has no say in a unit's number.
pub fn units_of_replicates(table: &Table, job: &Job) -> Result<Option<(usize, Vec<u32>)>> {
    let Some(people) = table.people() else { return Ok(None) };
    let Some(SurveyForm::Replicates { weights: replicates, .. }) = people.rows.survey.map(|own| &own.form)
    else {
        return Ok(None);
    };
    ensure_memory(people.rows.own().rows, 24)?;
    let (mut patterns, mut of_row) = (Vec::new(), job.filled(NO_UNIT, people.rows.own().rows)?);
    table.each(job, |stratum| {
        for record in stratum.records {
            let (row, weight) = (record.row as usize, record.weight * people.heaviest);
            let hashed = |moved: &dyn Fn(f64) -> u64| {
                let stir =
                    |hash: u64, own: u64| (hash.rotate_left(5) ^ own).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                replicates.iter().map(|each| moved(each[row])).fold(0, stir)
            };
            let pattern = match hashed(&|own| u64::from(own < MOVED[0] * weight)) {
                0 => hashed(&|own| 2 * u64::from(own > MOVED[1] * weight)),
                falls => falls,
            };
            patterns.extend((pattern != 0).then_some((pattern, record.row)));
        }
        Ok(())
    })?;
    job.sort(&mut patterns, &Ord::cmp)?;
    let mut count = 0;
    for members in patterns.chunk_by(|a, b| a.0 == b.0) {
        members.iter().for_each(|&(_, row)| of_row[row as usize] = count as u32);
        count += 1;
    }
    Ok(Some((count, of_row)))
}
