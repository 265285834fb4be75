//! The events and person-time of a table, and signs that its rows are not what the user said.

use crate::data::Table;
use crate::estimate::{Estimand, OverlapCounts, FEW_EVENTS};
use crate::inference::Fit;
use crate::outcome::rates::{EventsAndTime, Exposure};
use crate::runtime::{Caution, Job, Result};

/// Fewer rows than this say little of what they are.
const MANY_ROWS: f64 = 20.0;
/// Poisson errors are more than a fifth too small beyond this dispersion.
const MOST_DISPERSION: f64 = 1.5;
/// Its excess must also be this many standard errors.
const DISPERSION_Z: f64 = 3.0;
/// The standard of person-time is not the one named if the true one moves the log rates by a standard error and by
/// the first of these, or else by the second.
const OTHER_STANDARD: [f64; 2] = [0.1, 0.4];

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
pub struct TimeCounts {
    pub arms: Vec<ArmTime>,
    rows: f64,
    /// The arms of strata that have a row.
    cells: f64,
    most_events: f64,
    /// Over cells with an event and several rows: Pearson's χ² among those rows, its degrees
    /// of freedom, and its variance given the cells' events (Haldane, 1937).
    spread: [f64; 3],
}

impl TimeCounts {
    /// `table` must have full detail.
    pub fn new(table: &Table, data: EventsAndTime, job: &Job) -> Result<Self> {
        let arms = table.frame.arms;
        let mut counts = TimeCounts { arms: vec![ArmTime::default(); arms], ..TimeCounts::default() };
        let (mut totals, mut inverses) = (vec![Exposure::default(); arms], vec![0.0; arms]);
        table.each(job, |stratum| {
            data.total(stratum, false, &mut totals);
            inverses.fill(0.0);
            let complete = f64::from(stratum.is_complete());
            for record in stratum.records {
                let (own, at) = (data.of_row(record.row as usize), record.arm());
                let arm = &mut counts.arms[at];
                arm.all.add(own, record.count);
                arm.weighted.add(own, record.count * record.weight);
                arm.compared.add(own, complete * record.count);
                arm.time_left_out += (1.0 - complete) * record.count * record.weight * own.time;
                arm.rows_compared += complete * record.count;
                arm.squares += complete * record.count * own.events * own.events;
                counts.most_events = counts.most_events.max(own.events);
                let expected = totals[at].rate() * own.time;
                if expected > 0.0 {
                    counts.spread[0] += record.count * (own.events - expected).powi(2) / expected;
                    inverses[at] += record.count / expected;
                }
            }
            for ((cell, total), inverse) in stratum.cells.iter().zip(&totals).zip(&inverses) {
                let rows = cell.people;
                counts.rows += rows;
                counts.cells += f64::from(rows > 0.0);
                if rows > 1.0 && total.events > 0.0 {
                    counts.spread[1] += rows - 1.0;
                    counts.spread[2] +=
                        2.0 * (rows - 1.0) + inverse - (rows * (rows + 2.0) - 2.0) / total.events;
                }
            }
            Ok(())
        })?;
        Ok(counts)
    }

    /// The share of the target group's person-time that lies in strata which lack an arm.
    pub fn share_left_out(&self, estimand: Estimand) -> f64 {
        let included =
            || self.arms.iter().enumerate().filter(|&(at, _)| estimand.includes(at)).map(|(_, arm)| arm);
        let all: f64 = included().map(|arm| arm.weighted.time).sum();
        included().map(|arm| arm.time_left_out / all).sum::<f64>() + 0.0
    }

    /// An amount for each person of each arm, as one for each unit of their time.
    pub fn per_time(&self, amounts: Vec<f64>, counts: &OverlapCounts) -> Vec<f64> {
        let each = amounts.iter().zip(&self.arms).zip(&counts.arms);
        each.map(|((amount, own), counts)| amount / (own.weighted.time / counts.everyone().weight)).collect()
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

/// Whether it matters that the true standard would make a fit's rates this `factor` higher.
pub fn other_standard(factor: f64, fit: &Fit) -> Option<Caution> {
    let noise = fit.arms.iter().fold(f64::INFINITY, |least, arm| least.min(arm.se / arm.estimate));
    (factor.ln().abs() > noise.clamp(OTHER_STANDARD[0], OTHER_STANDARD[1]))
        .then_some(Caution::OtherStandard(factor))
}
