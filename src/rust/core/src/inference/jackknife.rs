//! The sums that a statistic would have without each cluster, or under each of a survey's replicate weights
//! (Wolter, 2007, chapter 4). Deleting every primary sampling unit in turn takes one pass over the records.

use crate::data::{merge, replicate_df, Block, Record, Stratum, Survey, SurveyForm, Table};
use crate::estimate::statistic::{push_tally, Statistic};
use crate::math::{add_scaled, add_to, push_copies};
use crate::runtime::{ensure_memory, Job, Result};
use prefetch_index::prefetch_index;

/// Each lane holds a change for every unit, so there are few.
const LANES: usize = 2;
const WAITING: usize = 32;
/// Units are finished so many to a task.
const FINISHED: usize = 1 << 12;
const SUMS_PER_LINE: usize = 8;
/// Two records whose units differ by no multiple of this cannot share a unit.
const UNIT_CLASSES: usize = 1 << 11;
/// Shifting weights shows only (n − 1)/n of the variance of a mean of n people. From this n on, that will do.
const SHIFTED_PEOPLE: f64 = 10.0;

pub struct Replicates {
    /// Those of one replicate after another.
    sums: Vec<f64>,
    width: usize,
    /// What multiplies each replicate's squared deviation.
    scales: Vec<f64>,
    about_estimate: bool,
    pub df: f64,
}

impl Replicates {
    /// `sampled` is the clustered table, and `strata` holds its people as the statistic knows them. `whole` are
    /// the statistic's sums.
    pub fn new(
        sampled: &Table,
        strata: &Table,
        statistic: &impl Statistic,
        whole: &[f64],
        job: &Job,
    ) -> Result<Self> {
        let people = sampled.people().expect("a table with people");
        let (sums, scales, df) = match people.rows.survey {
            Some(Survey { form: SurveyForm::Replicates { weights, scales, deleting }, df, .. }) => {
                let mut sums = reweighted(strata, statistic, weights, people.heaviest, *deleting, job)?;
                sums.chunks_exact_mut(whole.len()).for_each(|sums| clear_rounding(sums, whole));
                let own = people.rows.by.map(|_| replicate_df(weights, &people.own_rows(), job));
                (sums, scales.to_vec(), df.min(own.unwrap_or(Ok(*df))?))
            }
            Some(Survey { form: SurveyForm::Units { stratum, scales }, df, .. }) => {
                let mut units = vec![0.0; scales.len()];
                stratum.iter().for_each(|&at| units[at as usize] += 1.0);
                let design = Some(DesignStrata { of_unit: stratum, units: &units });
                let sums = deleted(strata, statistic, stratum.len(), design, whole, job)?;
                let scales = stratum.iter().map(|&at| scales[at as usize]).collect();
                (sums, scales, df.min(domain_df(sampled, stratum, job)?))
            }
            None => {
                let count = people.clusters.len();
                let sums = deleted(strata, statistic, count, None, whole, job)?;
                (sums, vec![1.0 - 1.0 / count as f64; count], count as f64 - 1.0)
            }
        };
        let about_estimate = people.rows.survey.is_some_and(|survey| survey.about_estimate);
        Ok(Replicates { sums, width: whole.len(), scales, about_estimate, df })
    }

    /// Each replicate's part in the error of `estimate`: their squares add up to its variance.
    /// `None` unless there are degrees of freedom, and every replicate that counts has a `value`.
    pub fn deviations(&self, estimate: f64, value: impl Fn(&[f64]) -> Option<f64>) -> Option<Vec<f64>> {
        let each = self.sums.chunks_exact(self.width).zip(&self.scales);
        let moved =
            each.map(|(sums, &scale)| if scale > 0.0 { Some(value(sums)? - estimate) } else { Some(0.0) });
        let mut moved: Vec<f64> = moved.collect::<Option<_>>().filter(|_| self.df > 0.0)?;
        let counted = self.scales.iter().filter(|&&scale| scale > 0.0).count().max(1) as f64;
        let centre = if self.about_estimate { 0.0 } else { moved.iter().sum::<f64>() / counted };
        for (value, scale) in moved.iter_mut().zip(&self.scales) {
            *value = scale.sqrt() * (*value - centre);
        }
        Some(moved)
    }
}

/// A sum that a unit takes away whole must be 0, not rounding error.
fn clear_rounding(sums: &mut [f64], whole: &[f64]) {
    sums.iter_mut().zip(whole).for_each(|(sum, was)| *sum *= f64::from(sum.abs() > 1e-12 * was.abs()));
}

/// The units that hold some of the table's people, less their design strata, and at least 1.
fn domain_df(table: &Table, design_strata: &[u32], job: &Job) -> Result<f64> {
    let mut seen = vec![false; design_strata.len()];
    table.each(job, |stratum| {
        stratum.records.iter().for_each(|record| seen[record.unit as usize] = true);
        Ok(())
    })?;
    let held: Vec<u32> =
        design_strata.iter().zip(seen).filter_map(|(&at, seen)| seen.then_some(at)).collect();
    Ok(held.windows(2).filter(|pair| pair[0] == pair[1]).count().max(1) as f64)
}

#[derive(Clone, Copy)]
struct DesignStrata<'a> {
    of_unit: &'a [u32],
    /// The number in each.
    units: &'a [f64],
}

/// The sums of many slots. Each change goes to a slot far from the last, so it waits while that is fetched.
struct Ledger<'a, S: Statistic> {
    statistic: &'a S,
    sums: Vec<f64>,
    changes: Vec<f64>,
    slots: Vec<usize>,
    /// The tallies of one stratum for the last `unlisted` slots, whose changes are not yet listed.
    tallies: Vec<S::Tally>,
    unlisted: usize,
    /// Minus the terms from which those changes start.
    negated: Vec<f64>,
}

impl<S: Statistic> Ledger<'_, S> {
    #[inline]
    fn start_from(&mut self, stratum: &Stratum, tally: &[S::Tally]) {
        self.negated.fill(0.0);
        self.statistic.add_terms(stratum, tally, -1.0, &mut self.negated);
    }

    /// Gives the copy of `tally` that `stratum` is to have in `slot`. A call to `list` must follow its last.
    #[inline]
    fn open(&mut self, stratum: &Stratum, tally: &[S::Tally], slot: usize) -> &mut [S::Tally] {
        self.book(stratum, slot);
        self.unlisted += 1;
        push_tally(&mut self.tallies, tally)
    }

    #[inline(always)]
    fn book(&mut self, stratum: &Stratum, slot: usize) {
        if self.slots.len() >= WAITING {
            self.list(stratum);
            self.settle();
        }
        let width = self.negated.len();
        for line in 0..=width.div_ceil(SUMS_PER_LINE) {
            prefetch_index(&self.sums, slot * width + (line * SUMS_PER_LINE).min(width - 1));
        }
        self.slots.push(slot);
    }

    #[inline]
    fn list(&mut self, stratum: &Stratum) {
        if self.unlisted > 0 {
            let rows = push_copies(&mut self.changes, &self.negated, std::mem::take(&mut self.unlisted));
            self.statistic.add_terms(stratum, &self.tallies, 1.0, rows);
            self.tallies.clear();
        }
    }

    /// Deletes each unit of `records` in turn, whose weights in `tally` are `gain` times their own.
    #[inline]
    fn delete(&mut self, stratum: &Stratum, tally: &[S::Tally], records: &[Record], gain: f64) {
        let statistic = self.statistic;
        // A sole record takes all its stratum's terms away.
        if let ([only], 0.0) = (stratum.records, stratum.target) {
            self.book(stratum, only.unit as usize);
            let start = self.changes.len();
            self.changes.resize(start + self.negated.len(), 0.0);
            return statistic.add_terms(stratum, tally, -1.0, &mut self.changes[start..]);
        }
        self.start_from(stratum, tally);
        for members in records.chunk_by(|a, b| a.unit == b.unit) {
            let less = self.open(stratum, tally, members[0].unit as usize);
            members.iter().for_each(|r| statistic.shift(less, r, -r.count, -gain * r.count * r.weight));
        }
        self.list(stratum);
    }

    fn settle(&mut self) {
        let width = self.negated.len();
        for (slot, change) in self.slots.drain(..).zip(self.changes.chunks_exact(width)) {
            add_to(&mut self.sums[slot * width..], change);
        }
        self.changes.clear();
    }
}

/// The sums without each of `count` units. In a survey, the others of its design stratum gain
/// its weight. That gain is the same for all those units, and has a slot after theirs.
fn deleted<S: Statistic>(
    table: &Table,
    statistic: &S,
    count: usize,
    design: Option<DesignStrata>,
    whole: &[f64],
    job: &Job,
) -> Result<Vec<f64>> {
    let (slots, width) = (count + design.map_or(0, |design| design.units.len()), whole.len());
    ensure_memory(slots * width, LANES * size_of::<f64>())?;
    let add = |ledger: &mut Ledger<S>, block: &Block| {
        // A page that the system had only zeroed could not be fetched ahead.
        if ledger.sums.is_empty() {
            ledger.sums = job.filled(0.0, slots * width)?;
        }
        let (mut spare, mut raised, mut sorted) = (Vec::new(), Vec::new(), Vec::<Record>::new());
        let mut last_seen = vec![usize::MAX; UNIT_CLASSES.min(count)];
        for stratum in block.strata() {
            let (tally, mut records) = (statistic.tally(&stratum, &mut spare), stratum.records);
            let again = |record: &Record| {
                std::mem::replace(&mut last_seen[record.unit as usize % UNIT_CLASSES], stratum.index)
                    == stratum.index
            };
            if records.len() > 1 && (design.is_some() || records.iter().any(again)) {
                records.clone_into(&mut sorted);
                job.sort(&mut sorted, &|a, b| a.unit.cmp(&b.unit))?;
                records = &sorted;
            }
            let Some(design) = design else {
                ledger.delete(&stratum, tally, records, 1.0);
                continue;
            };
            let design_stratum = |record: &Record| design.of_unit[record.unit as usize] as usize;
            for records in records.chunk_by(|a, b| design_stratum(a) == design_stratum(b)) {
                let extra = 1.0 / (design.units[design_stratum(&records[0])] - 1.0).max(1.0);
                tally.clone_into(&mut raised);
                records.iter().for_each(|r| statistic.shift(&mut raised, r, 0.0, extra * r.count * r.weight));
                ledger.start_from(&stratum, tally);
                ledger.open(&stratum, &raised, count + design_stratum(&records[0]));
                ledger.list(&stratum);
                ledger.delete(&stratum, &raised, records, 1.0 + extra);
            }
        }
        ledger.settle();
        Ok(())
    };
    let empty = || {
        let (sums, changes, slots, tallies) = Default::default();
        Ledger { statistic, sums, changes, slots, tallies, unlisted: 0, negated: vec![0.0; width] }
    };
    let mut lanes = Vec::from_iter(table.fold(LANES, job, empty, add)?.into_iter().map(|lane| lane.sums));
    let mut sums = lanes.remove(0);
    sums.resize(slots * width, 0.0);
    let mut gains = sums.split_off(count * width);
    lanes.iter().for_each(|lane| add_to(&mut gains, &lane[count * width..]));
    job.map_parts(sums.chunks_mut(FINISHED * width), |task, sums| {
        for (unit, sums) in (task * FINISHED..).zip(sums.chunks_exact_mut(width)) {
            lanes.iter().for_each(|lane| add_to(sums, &lane[unit * width..]));
            add_to(sums, whole);
            design.inspect(|design| add_to(sums, &gains[design.of_unit[unit] as usize * width..]));
            clear_rounding(sums, whole);
        }
        Ok(())
    })?;
    Ok(sums)
}

/// The sums under each set of replicate weights, which are on the table's scale once divided by `heaviest`.
///
/// Weights that are only shifted cannot move the mean of a cell of one, and so would miss its noise.
/// A stratum with a small arm then moves by Σ (1 − w′/w)·(the change on deleting that person).
fn reweighted(
    table: &Table,
    statistic: &impl Statistic,
    replicates: &[&[f64]],
    heaviest: f64,
    deleting: bool,
    job: &Job,
) -> Result<Vec<f64>> {
    let width = statistic.width();
    let is_thin = |stratum: &Stratum| {
        !deleting && stratum.cells.iter().any(|cell| cell.people > 0.0 && cell.people < SHIFTED_PEOPLE)
    };
    let amount = |record: &Record, weights: &[f64]| {
        let (people, weight) = statistic.reweigh(record, weights);
        (people, weight / heaviest)
    };
    let add = |sums: &mut Vec<f64>, block: &Block| {
        let (mut spare, mut moved) = (Vec::new(), Vec::new());
        for (weights, sums) in replicates.iter().zip(sums.chunks_exact_mut(width)) {
            job.check()?;
            for stratum in block.strata().filter(|stratum| !is_thin(stratum)) {
                statistic.fill(&stratum, &mut moved, |record| amount(record, weights));
                statistic.add_terms(&stratum, &moved, 1.0, sums);
            }
        }
        let (mut terms, mut change) = (vec![0.0; width], Vec::new());
        for stratum in block.strata().filter(is_thin) {
            job.check()?;
            let tally = statistic.tally(&stratum, &mut spare);
            terms.fill(0.0);
            statistic.add_terms(&stratum, tally, 1.0, &mut terms);
            sums.chunks_exact_mut(width).for_each(|sums| add_to(sums, &terms));
            for record in stratum.records {
                tally.clone_into(&mut moved);
                statistic.shift(&mut moved, record, -1.0, -record.weight);
                change.clone_from(&terms);
                statistic.add_terms(&stratum, &moved, -1.0, &mut change);
                for (weights, sums) in replicates.iter().zip(sums.chunks_exact_mut(width)) {
                    add_scaled(sums, amount(record, weights).1 / record.weight - record.count, &change);
                }
            }
        }
        Ok(())
    };
    Ok(merge(table.fold(4 * LANES, job, || vec![0.0; replicates.len() * width], add)?))
}
