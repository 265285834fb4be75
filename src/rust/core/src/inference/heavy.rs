//! The noise that a heavy cell does not show.
//!
//! One treated person can stand for thousands at low risk. Such a cell seldom has an event, and then
//! adds nothing to the variance. So the variance of its mean is also found from its whole stratum's
//! spread, scaled by k to what the arm shows over all large strata. An arm misses
//! Σ ω²·(k·pooled − own) / W² over its heavy cells.

use crate::data::stratum::sum_by_arm;
use crate::data::{Block, Record, Stratum, Table};
use crate::estimate::outcome::Hidden;
use crate::math::add_to;

/// A cell is heavy if it has at most this part of an equal share of its stratum's people,
const HEAVY_SHARE: f64 = 0.1;
/// and the stratum has this many, whose spread is then well known.
const HEAVY_PEOPLE: f64 = 50.0;
/// Strata of this many people or more give k.
const LARGE_PEOPLE: f64 = 10.0;
/// The missing variance is added where it is at least this share of a contrast's own.
pub const MISSING_SHARE: f64 = 0.3;
/// For each arm: own and pooled by squared weight, and then by ω² over the heavy cells.
pub const SUMS: usize = 4;

/// Only an outcome that can pile up at an end hides its noise so. A database's weighted sums lack the spread.
pub fn may_hide_noise(table: &Table) -> bool {
    (table.frame.support.is_some() || table.frame.extent.least == 0.0) && table.weighed().is_none()
}

pub fn add_block(block: &Block, omegas: &[f64], weighted: bool, sums: &mut [f64]) {
    let mut spreads = vec![[0.0; 2]; block.arms];
    for (stratum, &omega) in block.strata().zip(omegas).filter(|(_, &omega)| omega != 0.0) {
        let people = stratum.people();
        if people < LARGE_PEOPLE {
            continue;
        }
        let heavy = f64::from(people >= HEAVY_PEOPLE) * HEAVY_SHARE * people / block.arms as f64;
        fill_spreads(&stratum, weighted, &mut spreads);
        let pooled = spreads.iter().map(|spread| spread[1]).sum::<f64>() / stratum.weight();
        let each = stratum.cells.iter().zip(&spreads).zip(sums.chunks_exact_mut(SUMS));
        for ((cell, [about_cell, about_stratum]), sums) in each.filter(|((cell, _), _)| cell.people > 0.0) {
            let own = if cell.people > 1.0 {
                about_cell * cell.people / (cell.people - 1.0)
            } else {
                *about_stratum
            };
            let [own, pooled] = [own, pooled * cell.weight].map(|squares| stratum.copies * squares);
            let factor = f64::from(cell.people <= heavy) * (omega / cell.weight).powi(2);
            add_to(sums, &[own, pooled, factor * own, factor * pooled]);
        }
    }
}

/// Each arm's Σ w²·(y − mean)², about its own mean and about the stratum's.
fn fill_spreads(stratum: &Stratum, weighted: bool, spreads: &mut [[f64; 2]]) {
    let mean = stratum.cells.iter().map(|cell| cell.weight * cell.mean).sum::<f64>() / stratum.weight();
    for (spread, cell) in spreads.iter_mut().zip(stratum.cells) {
        let between = cell.people * (cell.mean - mean).powi(2);
        *spread = if weighted { [0.0; 2] } else { [cell.squares, cell.squares + between] };
    }
    let squares = |_, record: &Record| {
        [stratum.cells[record.arm()].mean, mean]
            .map(|about| record.count * (record.weight * (record.outcome - about)).powi(2))
    };
    if weighted {
        sum_by_arm(stratum.records, spreads.len(), squares, |arm, sums| add_to(&mut spreads[arm], &sums));
    }
}

/// The variance that each arm's Σ ω·Ȳ misses.
pub fn missing(sums: &[f64]) -> Vec<f64> {
    sums.chunks_exact(SUMS).map(|own| Hidden([own[0], own[1], own[2], own[3]]).variance()).collect()
}
