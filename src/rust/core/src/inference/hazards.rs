//! The hazard ratio within strata with no model, which is Mantel and Haenszel's over the risk sets, and the crude one.
//!
//! Each event adds to R, if it is in the arm, or to S, if in the reference, the other's share of the two arms' people at
//! risk in its stratum. The variance of log R/S is Σ (R_u/R − S_u/S)² over units: small strata, or else the cases' clusters.

use super::fit::{joint, Test};
use super::{Fit, Inference, FEW_DF};
use crate::coding::Numbers;
use crate::data::{Record, Table};
use crate::estimate::cox::RiskTable;
use crate::estimate::FEW_EVENTS;
use crate::math::{add_to, square};
use crate::outcome::pseudo::CENSORED;
use crate::outcome::spells::{median, sort, sweep, Spell, Turn, SMALL_STRATUM};
use crate::outcome::timeline::{key, FollowUp};
use crate::runtime::{ensure_memory, Caution, Error, Job, Result};
use crate::CONTROL;

/// Efron's sum over tied events is cut into this many parts at most.
const MOST_PARTS: f64 = 200.0;
/// Ties matter from this share of their risk sets.
const MANY_TIED: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct AtRisk<'a> {
    pub follow_up: FollowUp<'a>,
    pub entry: Option<Numbers<'a>>,
    pub at: f64,
}

/// What is shown beside any hazard ratio of one subgroup.
#[derive(Clone)]
pub struct Crude {
    /// For each arm: its events and its time at risk, by head count.
    pub arms: Vec<[f64; 2]>,
    /// Cox's log ratios with no confounder, by Efron's rule for ties.
    pub ratios: Result<Vec<f64>>,
    /// The time that halves the events.
    middle: u64,
}

impl AtRisk<'_> {
    #[inline]
    fn spell(&self, record: &Record, limit: u64) -> Option<Spell> {
        let row = record.row as usize;
        Spell::new(record.row, record.arm, self.entry.map(|own| own.get(row)), self.follow_up.key(row), limit)
    }

    #[inline]
    fn count(&self, spell: &Spell) -> f64 {
        self.follow_up.counts.map_or(1.0, |own| own.get(spell.row as usize))
    }

    /// The table needs full detail.
    pub fn crude(&self, table: &Table, job: &Job) -> Result<Crude> {
        let (arms, limit, mut spells) = (table.frame.arms, key(self.at, CENSORED), Vec::new());
        ensure_memory(self.follow_up.selection.rows, 40 + 8 * arms)?;
        let mut totals = vec![[0.0; 2]; arms];
        table.each(job, |stratum| {
            for (record, spell) in
                stratum.records.iter().filter_map(|own| Some((own, self.spell(own, limit)?)))
            {
                let row = record.row as usize;
                let time =
                    self.follow_up.time.get(row).min(self.at) - self.entry.map_or(0.0, |own| own.get(row));
                add_to(
                    &mut totals[record.arm()],
                    &[f64::from(spell.event), time].map(|own| record.count * own),
                );
                spells.push(spell);
            }
            Ok(())
        })?;
        sort(&mut spells, job)?;
        let mass = |own: &Spell| {
            self.count(own) * self.follow_up.weights.map_or(1.0, |all| all.get(own.row as usize))
        };
        let (mut at_risk, mut tied, mut sets) = (vec![0.0; arms], vec![0.0; arms], Vec::new());
        sweep(&spells, job, |turn| match turn {
            Turn::Joins(at) => at_risk[spells[at].arm as usize] += mass(&spells[at]),
            Turn::Leaves(at) => at_risk[spells[at].arm as usize] -= mass(&spells[at]),
            Turn::Events(_, ending) => {
                tied.fill(0.0);
                let cases = || ending.iter().filter(|own| own.event);
                cases().for_each(|own| tied[own.arm as usize] += mass(own));
                let people: f64 = cases().map(|own| self.count(own)).sum();
                let parts = people.min(MOST_PARTS);
                for gone in (0..parts as usize).map(|part| (part as f64 + 0.5) / parts - 0.5 / people) {
                    sets.extend(tied.iter().map(|own| own / parts));
                    sets.extend(at_risk.iter().zip(&tied).map(|(all, own)| (all - gone * own).max(0.0)));
                }
            }
        })?;
        let middle = median(
            spells.iter().rev().filter(|own| own.event).map(|own| (own.exit, self.count(own))).collect(),
            job,
        )?;
        Ok(Crude { arms: totals, ratios: RiskTable { arms, sets }.solve(), middle })
    }

    /// The table needs full detail, and no sampling weights.
    pub fn within_strata(&self, table: &Table, crude: &Crude, job: &Job) -> Result<Sets> {
        let (arms, limit) = (table.frame.arms, key(self.at, CENSORED));
        let clusters = table.people().map_or(0, |people| people.clusters.len());
        let mut sets = Sets {
            width: 4 * (arms - 1),
            clusters,
            terms: vec![0.0; clusters * 4 * (arms - 1)],
            ..Sets::default()
        };
        let (mut spells, mut at_risk, mut tied) = (Vec::new(), vec![0.0; arms], vec![0.0; arms]);
        let mut units = Vec::new();
        table.each(job, |stratum| {
            spells.clear();
            let placed = stratum
                .records
                .iter()
                .zip(0..)
                .filter_map(|(own, row)| Some(Spell { row, ..self.spell(own, limit)? }));
            spells.extend(placed);
            sort(&mut spells, job)?;
            units.clear();
            units.extend(stratum.records.iter().take_while(|_| clusters > 0).map(|own| own.unit));
            units.sort_unstable();
            units.dedup();
            // Only start-stop rows can be several to a person, whom their cluster then names.
            let people =
                if clusters > 0 && self.entry.is_some() { units.len() as f64 } else { stratum.people() };
            let is_small = people <= SMALL_STRATUM;
            let (record, mut shared) = (|own: &Spell| &stratum.records[own.row as usize], None);
            at_risk.fill(0.0);
            sweep(&spells, job, |turn| match turn {
                Turn::Joins(at) => at_risk[spells[at].arm as usize] += record(&spells[at]).count,
                Turn::Leaves(at) => at_risk[spells[at].arm as usize] -= record(&spells[at]).count,
                Turn::Events(_, ending) => {
                    let cases = || ending.iter().filter(|own| own.event);
                    tied.fill(0.0);
                    cases()
                        .for_each(|own| tied[own.arm as usize] += f64::from(!is_small) * record(own).count);
                    for (case, &Record { count, unit, .. }) in cases().map(|own| (own, record(own))) {
                        let own = |arm: usize| f64::from(!is_small && arm == case.arm as usize);
                        let members = |arm: usize| at_risk[arm] - (tied[arm] - own(arm)) / 2.0;
                        let (slot, times) = match (is_small, units.len()) {
                            (true, 1) | (false, 1..) => (unit as usize, count),
                            (true, _) => (*shared.get_or_insert_with(|| sets.open(1.0)), count),
                            (false, _) => (sets.open(count), 1.0),
                        };
                        sets.add(slot, case, case.exit > crude.middle, times, members);
                        let share = (tied.iter().sum::<f64>() - 1.0).max(0.0) / at_risk.iter().sum::<f64>();
                        add_to(&mut sets.ties, &[count * share, count]);
                        sets.compared +=
                            count * f64::from(at_risk.iter().sum::<f64>() > at_risk[case.arm as usize]);
                    }
                }
            })
        })?;
        Ok(sets)
    }
}

/// The sums of each unit. Any clusters come first.
#[derive(Default)]
pub struct Sets {
    width: usize,
    clusters: usize,
    /// For each contrast: R and S of the earlier events, and of the later.
    terms: Vec<f64>,
    /// How many units each of the others stands for.
    copies: Vec<f64>,
    /// Over the events: the share of their risk set that had one with them, and 1.
    ties: [f64; 2],
    /// The events at which someone of another arm was at risk in the stratum.
    pub compared: f64,
}

impl Sets {
    fn open(&mut self, copies: f64) -> usize {
        self.copies.push(copies);
        self.terms.resize(self.terms.len() + self.width, 0.0);
        self.clusters + self.copies.len() - 1
    }

    fn add(&mut self, slot: usize, case: &Spell, is_late: bool, times: f64, members: impl Fn(usize) -> f64) {
        let (own, reference) = (case.arm as usize, members(CONTROL));
        for (arm, sums) in (1..).zip(self.terms[slot * self.width..][..self.width].chunks_exact_mut(4)) {
            if own == arm || own == CONTROL {
                let other = if own == arm { reference } else { members(arm) };
                sums[2 * usize::from(is_late) + usize::from(own != arm)] +=
                    times * other / (reference + members(arm));
            }
        }
    }

    pub fn many_tied(&self) -> Option<Caution> {
        Some(self.ties[0] / self.ties[1]).filter(|&share| share > MANY_TIED).map(Caution::ManyTied)
    }

    /// The fit, and the test that the ratios are the same in both halves of the events.
    pub fn fit(&self, level: f64) -> Result<(Fit, Option<Test>)> {
        let contrasts = self.width / 4;
        let each = || {
            let copies = std::iter::repeat(1.0).take(self.clusters).chain(self.copies.iter().copied());
            self.terms.chunks_exact(self.width).zip(copies)
        };
        let mut sums = vec![0.0; self.width];
        each().for_each(|(own, copies)| sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += copies * own));
        let whole = |all: &[f64], at: usize| [0, 1].map(|side| all[4 * at + side] + all[4 * at + 2 + side]);
        if let Some(at) = (0..contrasts).find(|&at| whole(&sums, at).contains(&0.0)) {
            return Err(Error::NoOddsRatio { arm: at + 1, ratio: whole(&sums, at)[0] / whole(&sums, at)[1] });
        }
        let part = |[r, s]: [f64; 2], [all_r, all_s]: [f64; 2]| r / all_r - s / all_s;
        let half = |all: &[f64], at: usize, late: usize| [all[4 * at + 2 * late], all[4 * at + 2 * late + 1]];
        let of_ratio = |own: &[f64], at: usize| part(whole(own, at), whole(&sums, at));
        let of_change = |own: &[f64], at: usize| {
            part(half(own, at, 1), half(&sums, at, 1)) - part(half(own, at, 0), half(&sums, at, 0))
        };
        let units: f64 = each().filter(|own| own.0.iter().any(|&term| term > 0.0)).map(|own| own.1).sum();
        let df = if self.clusters > 0 { units - 1.0 } else { f64::INFINITY };
        let fit_of = |estimate: &dyn Fn(usize) -> f64, influence: &dyn Fn(&[f64], usize) -> f64| {
            let matrix = square(contrasts, |a, b| {
                each().map(|(own, copies)| copies * influence(own, a) * influence(own, b)).sum()
            });
            let se = |at: usize| if units > 1.0 { matrix[at * (contrasts + 1)].sqrt() } else { f64::NAN };
            let effects = (0..contrasts).map(|at| Inference::wald(estimate(at), se(at), df.max(1.0), level));
            Fit::of_contrasts(effects.collect(), |a, b| matrix[a * contrasts + b] / (se(a) * se(b)))
        };
        let log_ratio = |[r, s]: [f64; 2]| (r / s).ln();
        let mut fit = fit_of(&|at| log_ratio(whole(&sums, at)), &of_ratio);
        let change = fit_of(&|at| log_ratio(half(&sums, at, 1)) - log_ratio(half(&sums, at, 0)), &of_change);
        fit.arms = vec![Inference::point(f64::NAN); contrasts + 1];
        let by_cluster = |at: usize| each().take(self.clusters).map(|own| of_ratio(own.0, at)).collect();
        fit.deviations = (0..contrasts).map(by_cluster).collect();
        fit.cautions.extend(match units {
            1.0 => Some(if self.clusters > 0 { Caution::DominantCluster } else { Caution::DominantStratum }),
            _ => (df < FEW_DF).then_some(Caution::FewDf(df)),
        });
        Ok((fit, test_of(&change)))
    }

    /// Whether few of some arm's events have anyone of the other arm to be compared with.
    pub fn few_events(&self) -> Option<Caution> {
        let mut events = vec![0.0; self.width / 2];
        let copies = std::iter::repeat(1.0).take(self.clusters).chain(self.copies.iter().copied());
        let mut squares = events.clone();
        for (own, copies) in self.terms.chunks_exact(self.width).zip(copies) {
            for at in 0..events.len() {
                let term = own[at / 2 * 4 + at % 2] + own[at / 2 * 4 + 2 + at % 2];
                (events[at], squares[at]) = (events[at] + copies * term, squares[at] + copies * term * term);
            }
        }
        // A cluster of many events is no single one, and has a caution of its own.
        let worth = events.iter().zip(&squares).map(|(&sum, squares)| (sum * sum / squares).max(sum).round());
        Some(worth.fold(f64::INFINITY, f64::min))
            .filter(|&least| least < FEW_EVENTS)
            .map(Caution::FewHazardEvents)
    }
}

/// The test that all of a fit's contrasts are 0.
pub fn test_of(fit: &Fit) -> Option<Test> {
    let contrasts: Vec<Inference> = fit.effects.iter().map(|own| own.inference).collect();
    let is_known = contrasts.iter().all(|own| own.estimate.is_finite() && own.se > 1e-10);
    is_known.then(|| joint(&contrasts, &fit.correlations)).flatten()
}

/// The cautions that any hazard ratio may have, given the `test` of proportional hazards.
pub fn hazard_cautions(crude: &Crude, test: Option<Test>) -> impl Iterator<Item = Caution> {
    let fewest = crude.arms.iter().map(|own| own[0]).fold(f64::INFINITY, f64::min);
    let changing = test.filter(|test| test.p_value < 0.05).map(|test| Caution::NotProportional(test.p_value));
    (fewest < FEW_EVENTS).then_some(Caution::FewHazardEvents(fewest)).into_iter().chain(changing)
}
