//! The sums that estimators would have without each cluster, or under each of a survey's
//! replicate weights. Deleting every unit in turn takes one pass over the records.

use crate::data::block::Block;
use crate::data::people::People;
use crate::data::stratum::{fill_cells, Cell, Record, Stratum};
use crate::data::survey::{Survey, SurveyForm};
use crate::data::table::{merge, Table};
use crate::estimate::estimator::Estimator;
use crate::math::matrix::add_to;
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;

/// Each lane holds a change for every unit, so there are few.
const LANES: usize = 2;
const WAITING: usize = 128;
/// Shifting weights shows only (n − 1)/n of the variance of a mean of n people. From this n on, that will do.
pub(super) const SHIFTED_PEOPLE: f64 = 10.0;

pub struct Replicates {
    /// For each replicate, the sums of one estimator after another.
    sums: Vec<f64>,
    width: usize,
    /// What multiplies each replicate's squared deviation.
    scales: Vec<f64>,
    about_estimate: bool,
    pub df: f64,
}

/// Several estimators, whose sums lie side by side.
struct Batch<'a> {
    estimators: Vec<(&'a dyn Estimator, usize)>,
    width: usize,
}

impl Batch<'_> {
    #[inline]
    fn add(&self, stratum: &Stratum, sums: &mut [f64]) {
        for &(estimator, start) in &self.estimators {
            estimator.add_terms(stratum, 1.0, &mut sums[start..]);
        }
    }

    fn set(&self, stratum: &Stratum, terms: &mut [f64]) {
        terms.fill(0.0);
        self.add(stratum, terms);
    }

    /// Lists in `changes` the terms of `stratum`, less those it had `before`.
    #[inline]
    fn list_change(&self, stratum: &Stratum, before: &[f64], changes: &mut Vec<f64>) {
        let start = changes.len();
        changes.extend(before.iter().map(|was| -was));
        if stratum.people() > 0.0 || stratum.target > 0.0 {
            self.add(stratum, &mut changes[start..]);
        }
    }
}

/// The sums of many slots. Each change goes to a slot far from the last, so they wait and go together.
struct Ledger<'a> {
    batch: &'a Batch<'a>,
    sums: Vec<f64>,
    changes: Vec<f64>,
    slots: Vec<usize>,
}

impl Ledger<'_> {
    #[inline]
    fn add(&mut self, stratum: &Stratum, before: &[f64], slot: usize) {
        self.batch.list_change(stratum, before, &mut self.changes);
        self.slots.push(slot);
        if self.slots.len() == WAITING {
            self.settle();
        }
    }

    fn settle(&mut self) {
        let width = self.batch.width;
        // Reading both ends of each slot first lets the processor fetch them all at once.
        let ends = self.slots.iter().map(|slot| self.sums[slot * width] + self.sums[(slot + 1) * width - 1]);
        std::hint::black_box(ends.sum::<f64>());
        for (slot, change) in self.slots.drain(..).zip(self.changes.chunks_exact(width)) {
            add_to(&mut self.sums[slot * width..], change);
        }
        self.changes.clear();
    }
}

impl Replicates {
    /// `whole` holds each estimator's sums over the table, which must be clustered.
    pub fn new(table: &Table, estimators: &[&dyn Estimator], whole: &[f64], job: &Job) -> Result<Self> {
        let people = table.people().expect("a table with people");
        let starts =
            estimators.iter().scan(0, |end, &each| Some((each, std::mem::replace(end, *end + each.width()))));
        let batch = Batch { estimators: starts.collect(), width: whole.len() };
        let sums = match people.rows.survey.map(|survey| &survey.form) {
            Some(SurveyForm::Replicates { weights, deleting, .. }) => {
                reweighted(table, people, &batch, weights, *deleting, job)?
            }
            Some(SurveyForm::Units { stratum, scales }) => {
                let mut units = vec![0.0; scales.len()];
                stratum.iter().for_each(|&at| units[at as usize] += 1.0);
                deleted(table, &batch, stratum.len(), Some(Design { stratum, units: &units }), whole, job)?
            }
            None => deleted(table, &batch, people.clusters.len(), None, whole, job)?,
        };
        Self::of_sums(table, sums, whole, job)
    }

    /// From the `sums` of one replicate after another, which are `whole` over the table.
    pub(super) fn of_sums(table: &Table, mut sums: Vec<f64>, whole: &[f64], job: &Job) -> Result<Self> {
        let (survey, count) =
            (table.people().and_then(|people| people.rows.survey), sums.len() / whole.len());
        let scales = match survey.map(|survey| &survey.form) {
            Some(SurveyForm::Replicates { scales, .. }) => scales.to_vec(),
            Some(SurveyForm::Units { stratum, scales }) => {
                stratum.iter().map(|&at| scales[at as usize]).collect()
            }
            None => vec![1.0 - 1.0 / count as f64; count],
        };
        // A sum that a unit takes away whole must be 0, not rounding error.
        for (sum, was) in sums.iter_mut().zip(whole.iter().cycle()) {
            *sum *= f64::from(sum.abs() > 1e-12 * was.abs());
        }
        let df = match survey {
            Some(Survey { form: SurveyForm::Units { stratum, .. }, df, .. }) => {
                df.min(domain_df(table, stratum, job)?)
            }
            Some(survey) => survey.df,
            None => scales.len() as f64 - 1.0,
        };
        let about_estimate = survey.is_some_and(|survey| survey.about_estimate);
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
        moved
            .iter_mut()
            .zip(&self.scales)
            .for_each(|(value, scale)| *value = scale.sqrt() * (*value - centre));
        Some(moved)
    }
}

/// The units that hold some of the table's people, less their design strata, and at least 1.
fn domain_df(table: &Table, homes: &[u32], job: &Job) -> Result<f64> {
    let mut seen = vec![false; homes.len()];
    table.each(job, |stratum| {
        stratum.records.iter().for_each(|record| seen[record.unit as usize] = true);
        Ok(())
    })?;
    let held: Vec<u32> = homes.iter().zip(seen).filter_map(|(&home, seen)| seen.then_some(home)).collect();
    Ok(held.windows(2).filter(|pair| pair[0] == pair[1]).count().max(1) as f64)
}

/// Each unit's design stratum, and each design stratum's number of units.
#[derive(Clone, Copy)]
struct Design<'a> {
    stratum: &'a [u32],
    units: &'a [f64],
}

/// The sums without each of `count` units. In a survey, the others of its design stratum gain
/// its weight. That gain is the same for all those units, and has a slot after theirs.
fn deleted(
    table: &Table,
    batch: &Batch,
    count: usize,
    design: Option<Design>,
    whole: &[f64],
    job: &Job,
) -> Result<Vec<f64>> {
    let slots = count + design.map_or(0, |design| design.units.len());
    ensure_memory(slots * batch.width, LANES * size_of::<f64>())?;
    let add = |changes: &mut Ledger, block: &Block| {
        let (mut before, mut raised_terms) = (vec![0.0; batch.width], vec![0.0; batch.width]);
        let (mut raised, mut less) =
            (vec![Cell::default(); table.frame.arms], vec![Cell::default(); table.frame.arms]);
        let mut sorted: Vec<Record> = Vec::new();
        for stratum in block.strata() {
            batch.set(&stratum, &mut before);
            let mut records = stratum.records;
            if records.windows(2).any(|pair| pair[0].unit > pair[1].unit) {
                sorted.clear();
                sorted.extend_from_slice(records);
                job.sort(&mut sorted, &|a, b| a.unit.cmp(&b.unit))?;
                records = &sorted;
            }
            let mut delete =
                |records: &[Record], cells: &[Cell], gain: f64, before: &[f64], changes: &mut Ledger| {
                    for members in records.chunk_by(|a, b| a.unit == b.unit) {
                        less.copy_from_slice(cells);
                        members.iter().for_each(|r| {
                            less[r.arm()].shift(-r.count, -gain * r.count * r.weight, r.outcome)
                        });
                        changes.add(&stratum.with(&less), before, members[0].unit as usize);
                    }
                };
            let Some(design) = design else {
                delete(records, stratum.cells, 1.0, &before, changes);
                continue;
            };
            let home = |record: &Record| design.stratum[record.unit as usize] as usize;
            for records in records.chunk_by(|a, b| home(a) == home(b)) {
                let extra = 1.0 / (design.units[home(&records[0])] - 1.0).max(1.0);
                raised.copy_from_slice(stratum.cells);
                records
                    .iter()
                    .for_each(|r| raised[r.arm()].shift(0.0, extra * r.count * r.weight, r.outcome));
                changes.add(&stratum.with(&raised), &before, count + home(&records[0]));
                batch.set(&stratum.with(&raised), &mut raised_terms);
                delete(records, &raised, 1.0 + extra, &raised_terms, changes);
            }
        }
        changes.settle();
        Ok(())
    };
    let empty =
        || Ledger { batch, sums: vec![0.0; slots * batch.width], changes: Vec::new(), slots: Vec::new() };
    let mut sums = merge(table.fold(LANES, job, empty, add)?.into_iter().map(|lane| lane.sums).collect());
    let gains = sums.split_off(count * batch.width);
    for (unit, sums) in sums.chunks_exact_mut(batch.width).enumerate() {
        add_to(sums, whole);
        if let Some(design) = design {
            add_to(sums, &gains[design.stratum[unit] as usize * batch.width..]);
        }
    }
    Ok(sums)
}

/// The sums under each set of replicate weights.
///
/// Weights that are only shifted cannot move the mean of a cell of one, and so would miss its noise.
/// A stratum with a small arm then moves by Σ (1 − w′/w)·(the change on deleting that person).
fn reweighted(
    table: &Table,
    people: &People,
    batch: &Batch,
    weights: &[&[f64]],
    deleting: bool,
    job: &Job,
) -> Result<Vec<f64>> {
    let is_thin = |stratum: &Stratum| {
        !deleting && stratum.cells.iter().any(|cell| cell.people > 0.0 && cell.people < SHIFTED_PEOPLE)
    };
    let add = |sums: &mut Vec<f64>, block: &Block| {
        let mut cells = vec![Cell::default(); table.frame.arms];
        for (weights, sums) in weights.iter().zip(sums.chunks_exact_mut(batch.width)) {
            job.check()?;
            for stratum in block.strata().filter(|stratum| !is_thin(stratum)) {
                fill_cells(&mut cells, stratum.records, |_, record| {
                    let weight = weights[record.row as usize] / people.heaviest;
                    (record.count * f64::from(weight != 0.0), record.count * weight)
                });
                batch.add(&stratum.with(&cells), sums);
            }
        }
        let (mut before, mut change) = (vec![0.0; batch.width], Vec::new());
        for stratum in block.strata().filter(is_thin) {
            job.check()?;
            batch.set(&stratum, &mut before);
            sums.chunks_exact_mut(batch.width).for_each(|sums| add_to(sums, &before));
            for record in stratum.records {
                cells.copy_from_slice(stratum.cells);
                cells[record.arm()].shift(-1.0, -record.weight, record.outcome);
                change.clear();
                batch.list_change(&stratum.with(&cells), &before, &mut change);
                for (weights, sums) in weights.iter().zip(sums.chunks_exact_mut(batch.width)) {
                    let ratio = weights[record.row as usize] / people.heaviest / record.weight;
                    let lost = record.count * (1.0 - ratio);
                    sums.iter_mut().zip(&change).for_each(|(sum, change)| *sum += lost * change);
                }
            }
        }
        Ok(())
    };
    Ok(merge(table.fold(4 * LANES, job, || vec![0.0; weights.len() * batch.width], add)?))
}
