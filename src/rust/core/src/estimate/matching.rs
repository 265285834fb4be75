//! Each row's stratum and matching weight, with which other tools can carry on from a fit.

use super::person_rates::PersonRates;
use super::{Estimand, Fitted};
use crate::coding::Numbers;
use crate::data::{tabulate, Detail, Rows, Table};
use crate::math::add_to;
use crate::outcome::{EventsAndTime, PersonTime};
use crate::runtime::{Job, Result};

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

/// Weights under which each arm's events over its time is its rate, and a stratum has the same share of every arm's time.
pub fn rate_matching(rows: &Rows, time: Numbers, estimand: Estimand, job: &Job) -> Result<Matching> {
    let spells = PersonTime::new(rows, EventsAndTime { events: rows.outcome, time }, job)?;
    let mut all = spells.with_rows(job, |timed| {
        let tables = tabulate(timed, Detail::Full, job)?;
        matching(&tables, rows.own().rows, job, |table| {
            Ok(Box::new(PersonRates::new(table, &spells, estimand, job)?))
        })
    })?;
    // A spell's first row comes before its others, so it changes last.
    let mut totals = vec![[0.0; 2]; rows.subgroups() * rows.arms];
    let group = |row: usize| rows.subgroup(row) * rows.arms + rows.treatment.code(row);
    let listed = || (0..rows.own().rows).filter(|&row| rows.own().has(row));
    for row in listed().rev() {
        job.poll(row)?;
        let first = spells.first_row(row);
        (all.stratum[row], all.compared[row]) = (all.stratum[first], all.compared[first]);
        all.weight[row] = all.weight[first] * rows.count(row) * spells.weight(row) / spells.total_time(row);
        add_to(&mut totals[group(row)], &[f64::from(all.compared[row]) * rows.count(row), all.weight[row]]);
    }
    for row in listed().filter(|&row| all.compared[row]) {
        all.weight[row] *= totals[group(row)][0] / totals[group(row)][1];
    }
    Ok(all)
}
