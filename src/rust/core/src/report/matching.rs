//! Each row's stratum and matching weight, with which other tools can carry on from a fit.

use crate::data::table::Table;
use crate::estimate::estimator::Fitted;
use crate::runtime::error::Result;
use crate::runtime::job::Job;

/// For each row. One that was dropped has no stratum, and a NaN for its weight.
pub struct Matching {
    /// Numbered from 0, in the order of their first rows.
    pub stratum: Vec<Option<u32>>,
    pub compared: Vec<bool>,
    /// For all the people of the row. In each arm and subgroup, those compared have a mean of 1.
    pub weight: Vec<f64>,
}

/// A person of sampling weight w has the weight ω·w / Σ w of their cell, so that weighted means by arm
/// are the fit's own. The tables need full detail, and what `fit` gives must be a weighted mean of the cells' means.
pub fn matching(
    tables: &[Table],
    rows: usize,
    job: &Job,
    fit: impl Fn(&Table) -> Result<Fitted>,
) -> Result<Matching> {
    let mut all =
        Matching { stratum: vec![None; rows], compared: vec![false; rows], weight: vec![f64::NAN; rows] };
    for table in tables {
        let estimator = fit(table)?;
        let (mut sums, mut people) = (vec![0.0; estimator.width()], vec![0.0; table.frame.arms]);
        let mut total = 0.0;
        table.each(job, |stratum| {
            let omega = estimator.add_terms(stratum, 1.0, &mut sums);
            total += omega;
            people
                .iter_mut()
                .zip(stratum.cells)
                .for_each(|(sum, cell)| *sum += cell.people * f64::from(omega != 0.0));
            Ok(())
        })?;
        table.each(job, |stratum| {
            let omega = estimator.add_terms(stratum, 0.0, &mut sums);
            let share = if omega == 0.0 { 0.0 } else { omega / total };
            for record in stratum.records {
                let (row, arm) = (record.row as usize, record.arm());
                (all.stratum[row], all.compared[row]) = (Some(stratum.row as u32), omega != 0.0);
                all.weight[row] =
                    share * people[arm] * record.count * record.weight / stratum.cells[arm].weight;
            }
            Ok(())
        })?;
    }
    // A stratum's first row has its number before any other row needs it.
    let mut next = 0..;
    for row in 0..rows {
        job.poll(row)?;
        all.stratum[row] = all.stratum[row].and_then(|first| {
            if first as usize == row {
                next.next()
            } else {
                all.stratum[first as usize]
            }
        });
    }
    Ok(all)
}
