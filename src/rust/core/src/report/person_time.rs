//! The events and person-time of a table, and signs that its rows are not what the user said.

use super::census::FEW_EVENTS;
use crate::data::table::Table;
use crate::estimate::estimand::Estimand;
use crate::outcome::rates::{Exposure, PersonTime};
use crate::runtime::caution::Caution;
use crate::runtime::error::Result;
use crate::runtime::job::Job;

/// Fewer rows than this say little of what they are.
const MANY_ROWS: f64 = 20.0;
/// Poisson errors are more than a fifth too small beyond this dispersion.
const MOST_DISPERSION: f64 = 1.5;
/// Its excess must also be this many standard errors.
const DISPERSION_Z: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RowsAre {
    People,
    Cells,
}

/// One arm. Only `weighted` heeds sampling weights.
#[derive(Clone, Copy, Debug, Default)]
pub struct ArmTime {
    pub all: Exposure,
    pub weighted: Exposure,
    /// In the strata that hold every arm.
    pub compared: Exposure,
    /// The weighted time in the other strata.
    time_left_out: f64,
    rows_compared: f64,
    /// ΣD² over those rows.
    squares: f64,
}

impl ArmTime {
    /// Where a few people have most of the events, the (ΣD)² / ΣD² that they are worth.
    fn effective_events(&self, rows: RowsAre) -> f64 {
        let worth = self.compared.events.powi(2) / self.squares;
        if rows == RowsAre::People && worth < self.rows_compared / 3.0 {
            return worth.round();
        }
        self.compared.events
    }
}

#[derive(Clone, Debug, Default)]
pub struct TimeCensus {
    pub arms: Vec<ArmTime>,
    rows: f64,
    /// The arms of strata that have a row.
    cells: f64,
    most_events: f64,
    /// Over cells with an event and several rows: Pearson's χ² among those rows, its degrees
    /// of freedom, and its variance given the cells' events (Haldane, 1937).
    spread: [f64; 3],
}

impl TimeCensus {
    /// `table` must have full detail.
    pub fn new(table: &Table, data: PersonTime, job: &Job) -> Result<Self> {
        let arms = table.frame.arms;
        let mut census = TimeCensus { arms: vec![ArmTime::default(); arms], ..TimeCensus::default() };
        let (mut totals, mut inverses) = (vec![Exposure::default(); arms], vec![0.0; arms]);
        table.each(job, |stratum| {
            data.total(stratum, false, &mut totals);
            inverses.fill(0.0);
            let complete = f64::from(stratum.is_complete());
            for record in stratum.records {
                let (own, at) = (data.of_row(record.row as usize), record.arm());
                let arm = &mut census.arms[at];
                arm.all.add(own, record.count);
                arm.weighted.add(own, record.count * record.weight);
                arm.compared.add(own, complete * record.count);
                arm.time_left_out += (1.0 - complete) * record.count * record.weight * own.time;
                arm.rows_compared += complete * record.count;
                arm.squares += complete * record.count * own.events * own.events;
                census.most_events = census.most_events.max(own.events);
                let expected = totals[at].rate() * own.time;
                if expected > 0.0 {
                    census.spread[0] += record.count * (own.events - expected).powi(2) / expected;
                    inverses[at] += record.count / expected;
                }
            }
            for ((cell, total), inverse) in stratum.cells.iter().zip(&totals).zip(&inverses) {
                let rows = cell.people;
                census.rows += rows;
                census.cells += f64::from(rows > 0.0);
                if rows > 1.0 && total.events > 0.0 {
                    census.spread[1] += rows - 1.0;
                    census.spread[2] +=
                        2.0 * (rows - 1.0) + inverse - (rows * (rows + 2.0) - 2.0) / total.events;
                }
            }
            Ok(())
        })?;
        Ok(census)
    }

    /// The share of the target group's person-time that lies in strata which lack an arm.
    pub fn share_left_out(&self, estimand: Estimand) -> f64 {
        let included =
            || self.arms.iter().enumerate().filter(|&(at, _)| estimand.includes(at)).map(|(_, arm)| arm);
        let all: f64 = included().map(|arm| arm.weighted.time).sum();
        included().map(|arm| arm.time_left_out / all).sum::<f64>() + 0.0
    }

    pub fn cautions(&self, rows: RowsAre) -> impl Iterator<Item = Caution> {
        let fewest = self.arms.iter().map(|arm| arm.effective_events(rows)).fold(f64::INFINITY, f64::min);
        let few = (fewest < FEW_EVENTS).then_some(Caution::FewRateEvents(fewest));
        self.misread(rows).into_iter().chain(few)
    }

    fn misread(&self, rows: RowsAre) -> Option<Caution> {
        let each = self.arms.iter().map(|arm| arm.all.events).sum::<f64>() / self.rows;
        if rows == RowsAre::People {
            return (self.rows == self.cells && each >= FEW_EVENTS).then_some(Caution::RowsLikeCells(each));
        }
        if self.rows >= MANY_ROWS && self.most_events <= 1.0 {
            return Some(Caution::RowsLikePeople);
        }
        let [pearson, df, variance] = self.spread;
        let clear = df > 0.0 && pearson - df > DISPERSION_Z * variance.max(0.0).sqrt();
        (clear && pearson > MOST_DISPERSION * df).then(|| Caution::Overdispersed(pearson / df))
    }
}
