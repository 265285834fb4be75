//! One strategy's weights. In each period, those who follow it take over the weight of those who do not, and then those who
//! stay take over that of those who are lost. Both happen within cells: a stratum, with the same past and instruction.

use super::history::History;
use super::models::Predicted;
use super::periods::{Panel, CHANGES_INSIDE, LOST_INSIDE};
use crate::cohort::weighting::floor;
use crate::math::{add_scaled, add_to};
use crate::outcome::pseudo::EVENT;
use crate::runtime::{ensure_memory, Error, Job, Result};

const MOST_SCALINGS: usize = 50;
const LEAST_CHANCE: f64 = 1e-9;
/// For each stratum: the last treatment, by the three instructions.
const CELLS: usize = 6;
const NO_CELL: u32 = u32::MAX;

/// Someone's part in a step.
#[derive(Clone, Copy)]
pub struct Carried {
    pub cell: u32,
    /// s, their share of their cell's weight after it, which is 0 unless they are kept, and r, that over their share before.
    pub share: f64,
    pub gain: f64,
}

pub struct Step {
    pub people: Vec<Carried>,
    /// For each cell: its weight, and how many it keeps.
    pub cells: Vec<[f64; 2]>,
    /// γ, all the weight over that of the cells which keep someone.
    pub boost: f64,
    /// The weight in the other cells, and that of the people whose chance of being kept is under the floor.
    unmatched: f64,
    thin: f64,
}

impl Step {
    /// `candidate` gives someone's cell, whether they are kept, and their chance of that. `numbers` is `NO_CELL` for every cell.
    fn new(weights: &[f64], candidate: impl Fn(usize) -> (usize, bool, f64), numbers: &mut [u32]) -> Step {
        // For each cell: Σ w, Σ w·kept, those kept, and everyone.
        let (mut totals, mut opened, mut each) =
            (Vec::<[f64; 4]>::new(), Vec::new(), Vec::with_capacity(weights.len()));
        for (at, &weight) in weights.iter().enumerate() {
            let (cell, is_kept, chance) = candidate(at);
            if numbers[cell] == NO_CELL {
                numbers[cell] = totals.len() as u32;
                totals.push([0.0; 4]);
                opened.push(cell);
            }
            let (kept, chance) = (f64::from(is_kept), chance.clamp(LEAST_CHANCE, 1.0 - LEAST_CHANCE));
            add_to(&mut totals[numbers[cell] as usize], &[weight, weight * kept, kept, 1.0]);
            each.push((numbers[cell] as usize, kept, chance / (1.0 - chance)));
        }
        opened.into_iter().for_each(|cell| numbers[cell] = NO_CELL);
        let is_mixed = |cell: usize| 0.0 < totals[cell][2] && totals[cell][2] < totals[cell][3];
        // Each cell gets an intercept of its own, so that its chances add up to those who were kept.
        let (mut factors, mut sums) = (vec![1.0; totals.len()], vec![0.0; totals.len()]);
        for _ in 0..MOST_SCALINGS {
            sums.fill(0.0);
            for (&(cell, _, odds), weight) in each.iter().zip(weights) {
                sums[cell] += weight * factors[cell] * odds / (1.0 + factors[cell] * odds);
            }
            let step = |cell: usize| {
                let [whole, kept, ..] = totals[cell];
                Some(kept / (whole - kept) * (whole - sums[cell]) / sums[cell])
                    .filter(|own| is_mixed(cell) && own.is_normal() && *own > 0.0)
            };
            if (0..totals.len()).filter_map(step).all(|own| (own - 1.0).abs() < 1e-6) {
                break;
            }
            factors.iter_mut().enumerate().for_each(|(cell, factor)| *factor *= step(cell).unwrap_or(1.0));
        }
        let floors = Vec::from_iter(totals.iter().map(|own| floor(own[1] / own[0], own[2])));
        let (mut thin, mut people) = (0.0, Vec::with_capacity(weights.len()));
        sums.fill(0.0);
        for (&(cell, kept, odds), weight) in each.iter().zip(weights) {
            let chance = if is_mixed(cell) { 1.0 / (1.0 + 1.0 / (factors[cell] * odds)) } else { 1.0 };
            let share = kept * weight / chance.max(floors[cell]);
            thin += f64::from(chance < floors[cell]) * weight;
            sums[cell] += share;
            people.push(Carried { cell: cell as u32, share, gain: 0.0 });
        }
        for (own, weight) in people.iter_mut().zip(weights).filter(|(own, _)| own.share > 0.0) {
            own.share /= sums[own.cell as usize];
            own.gain = own.share * totals[own.cell as usize][0] / weight;
        }
        let (whole, unmatched) =
            (weights.iter().sum::<f64>(), totals.iter().filter(|own| own[2] == 0.0).map(|own| own[0]).sum());
        Step {
            people,
            cells: totals.iter().map(|own| [own[0], own[2]]).collect(),
            boost: whole / (whole - unmatched),
            unmatched,
            thin,
        }
    }

    pub fn keeps(&self, at: usize) -> bool {
        self.people[at].share > 0.0
    }

    /// w′.
    pub fn weight(&self, at: usize) -> f64 {
        let Carried { cell, share, .. } = self.people[at];
        if share > 0.0 {
            self.boost * share * self.cells[cell as usize][0]
        } else {
            0.0
        }
    }
}

pub struct Period {
    /// Those of everyone who followed the strategy so far, and was not lost.
    pub rows: Vec<u32>,
    pub follow: Step,
    /// The places among those of the followers who survive, and their step, if they can be lost.
    pub survivors: Vec<u32>,
    pub stay: Option<Step>,
}

/// What is reported of a period. Shares of the weight are of all that there was at the start.
#[derive(Clone, Default)]
pub struct Figures {
    pub following: f64,
    pub leaving: f64,
    pub events: f64,
    pub lost: f64,
    /// Of the followers' weights: their effective size, and the largest over their mean.
    pub effective: f64,
    pub heaviest: f64,
    /// Up to and including this period: the estimate by the weights alone, and the shares that were unmatched and thin.
    pub weights_alone: f64,
    pub unmatched: f64,
    pub thin: f64,
    /// Likewise how far the steps have moved the mean of each of the history's terms.
    pub shifts: Vec<f64>,
    /// The followers who are censored inside this period and inside the next, and those who change treatment inside it.
    pub inside: [f64; 3],
}

/// `models` are the history and each row's predictions, if there are any.
pub fn forward(
    panel: &Panel,
    strategy: usize,
    models: Option<(&History, &[Predicted])>,
    job: &Job,
) -> Result<(Vec<Period>, Vec<Figures>)> {
    let (periods, people) = (&panel.periods, panel.people.len() as f64);
    let predicted = |row: usize| models.map_or(Predicted::BLIND, |own| own.1[row]);
    let stratum = |row: usize| panel.measured.stratum[periods.data_row(row)] as usize;
    let mut numbers =
        vec![NO_CELL; CELLS * panel.measured.stratum.iter().max().map_or(0, |&last| last as usize + 1)];
    let mut rows = Vec::from_iter(panel.people.iter().map(|own| own.start as u32));
    let (mut weights, mut all, mut figures, mut terms) =
        (vec![1.0; rows.len()], Vec::new(), Vec::<Figures>::new(), Vec::new());
    for period in 1..=panel.end {
        job.check()?;
        ensure_memory(rows.len(), 128)?;
        let following = |at: usize| {
            let (row, (given, is_free)) = (rows[at] as usize, periods.given(strategy, rows[at] as usize));
            let cell =
                CELLS * stratum(row) + 3 * periods.last(row) as usize + if is_free { 2 } else { given };
            (
                cell,
                periods.follows(strategy, row),
                (f64::from(predicted(row).treated) + given as f64 - 1.0).abs(),
            )
        };
        let follow = Step::new(&weights, following, &mut numbers);
        let survivors = Vec::from_iter(
            (0..rows.len() as u32)
                .filter(|&at| follow.keeps(at as usize) && periods.survives(rows[at as usize] as usize)),
        );
        let carried = Vec::from_iter(survivors.iter().map(|&at| follow.weight(at as usize)));
        let staying = |at: usize| {
            let row = rows[survivors[at] as usize] as usize;
            (
                CELLS * stratum(row) + periods.treated[row] as usize,
                panel.stays(row),
                predicted(row).stays.into(),
            )
        };
        let stay = panel.can_lose(period).then(|| Step::new(&carried, staying, &mut numbers));
        if [Some(&follow), stay.as_ref()]
            .into_iter()
            .flatten()
            .any(|step| !(0..step.people.len()).any(|at| step.keeps(at)))
        {
            return Err(Error::NobodyFollows(period as f64));
        }

        let before = figures.last().cloned().unwrap_or_default();
        let mut own = Figures {
            weights_alone: before.weights_alone,
            unmatched: before.unmatched,
            thin: before.thin,
            shifts: before.shifts,
            ..Figures::default()
        };
        let (whole, mut squares) = (weights.iter().sum::<f64>(), 0.0);
        let mut moved = Vec::from_iter(
            weights.iter().enumerate().map(|(at, weight)| (follow.weight(at) - weight) / whole),
        );
        for (at, row) in rows.iter().map(|&row| row as usize).enumerate().filter(|own| follow.keeps(own.0)) {
            let (weight, event) = (follow.weight(at), f64::from(periods.status[row] as usize == EVENT));
            (own.following, own.events, squares) =
                (own.following + 1.0, own.events + event, squares + weight * weight);
            (own.weights_alone, own.heaviest) =
                (own.weights_alone + weight * event / people, own.heaviest.max(weight));
            let flags = [LOST_INSIDE[0], LOST_INSIDE[1], CHANGES_INSIDE]
                .map(|flag| periods.inside.is_some_and(|all| all[row] & flag != 0));
            add_to(&mut own.inside, &flags.map(f64::from));
        }
        (own.leaving, own.effective, own.heaviest) = (
            rows.len() as f64 - own.following,
            whole * whole / squares,
            own.heaviest * own.following / whole,
        );
        for step in [Some(&follow), stay.as_ref()].into_iter().flatten() {
            (own.unmatched, own.thin) =
                (own.unmatched + step.unmatched / people, own.thin + step.thin / people);
        }
        let (mut next, surviving) = ((Vec::new(), Vec::new()), carried.iter().sum::<f64>());
        for (step, (at, &place)) in
            stay.iter().flat_map(|step| survivors.iter().enumerate().map(move |own| (step, own)))
        {
            let row = rows[place as usize];
            moved[place as usize] += (step.weight(at) - carried[at]) / surviving;
            if !step.keeps(at) {
                own.lost += 1.0;
            } else if period == panel.end {
                own.weights_alone += step.weight(at) * panel.outcome(row as usize) / people;
            } else {
                next.extend([(row + 1, step.weight(at))]);
            }
        }
        if let Some((history, _)) = models {
            own.shifts.resize(history.terms.len(), 0.0);
            for (&row, &change) in rows.iter().zip(&moved) {
                terms.clear();
                history.extend(row as usize, &mut terms);
                add_scaled(&mut own.shifts, change, &terms);
            }
        }
        figures.push(own);
        weights = next.1;
        all.push(Period { rows: std::mem::replace(&mut rows, next.0), follow, survivors, stay });
    }
    Ok((all, figures))
}
