//! The sums that estimators would have without each cluster, or under each of a survey's
//! replicate weights. Deleting every unit in turn takes one pass over the records.

use crate::data::block::Block;
use crate::data::people::People;
use crate::data::stratum::{fill_cells, Cell, Record, Stratum};
use crate::data::survey::{Survey, SurveyForm};
use crate::data::table::{merge, Table};
use crate::estimate::estimator::Estimator;
use crate::math::matrix::{add_to, push_copies};
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;

/// Each lane holds a change for every unit, so there are few.
const LANES: usize = 2;
const WAITING: usize = 128;
const SUMS_PER_LINE: usize = 8;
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
    fn add(&self, stratum: &Stratum, factor: f64, sums: &mut [f64]) {
        for &(estimator, start) in &self.estimators {
            estimator.add_variants(stratum, stratum.cells, factor, &mut sums[start..], self.width);
        }
    }

    /// Minus the terms of `stratum`, which is where its changes start from.
    fn set_negated(&self, stratum: &Stratum, terms: &mut [f64]) {
        terms.fill(0.0);
        self.add(stratum, -1.0, terms);
    }

    /// Lists in `changes` the terms of `stratum` under each set of `cells`, plus those that are `negated`.
    #[inline]
    fn list_changes(&self, stratum: &Stratum, cells: &[Cell], negated: &[f64], changes: &mut Vec<f64>) {
        let rows = push_copies(changes, negated, cells.len() / stratum.cells.len());
        // Only the deletion of a stratum's sole unit leaves it empty, and then it has no terms.
        if stratum.target > 0.0 || cells.iter().any(|cell| cell.people > 0.0) {
            for &(estimator, start) in &self.estimators {
                estimator.add_variants(stratum, cells, 1.0, &mut rows[start..], self.width);
            }
        }
    }
}

/// The sums of many slots. Each change goes to a slot far from the last, so they wait and go together.
struct Ledger<'a> {
    batch: &'a Batch<'a>,
    sums: Vec<f64>,
    changes: Vec<f64>,
    slots: Vec<usize>,
    /// The cells of one stratum for each of the last `slots`, whose changes are not yet listed.
    variants: Vec<Cell>,
}

impl Ledger<'_> {
    /// Gives the cells that `stratum` is to have in `slot`. A call to `list` must follow its last.
    #[inline]
    fn open(&mut self, stratum: &Stratum, negated: &[f64], slot: usize) -> &mut [Cell] {
        if self.slots.len() >= WAITING {
            self.list(stratum, negated);
            self.settle();
        }
        self.slots.push(slot);
        stratum.push_cells(&mut self.variants)
    }

    #[inline]
    fn list(&mut self, stratum: &Stratum, negated: &[f64]) {
        if !self.variants.is_empty() {
            self.batch.list_changes(stratum, &self.variants, negated, &mut self.changes);
            self.variants.clear();
        }
    }

    /// Deletes each unit of `records` in turn, whose weights in `stratum` are `gain` times their own.
    #[inline]
    fn delete(&mut self, stratum: &Stratum, records: &[Record], gain: f64, negated: &[f64]) {
        for members in records.chunk_by(|a, b| a.unit == b.unit) {
            let less = self.open(stratum, negated, members[0].unit as usize);
            members.iter().for_each(|r| less[r.arm()].shift(-r.count, -gain * r.count * r.weight, r.outcome));
        }
        self.list(stratum, negated);
    }

    fn settle(&mut self) {
        let width = self.batch.width;
        // Reading from each cache line of each slot first lets the processor fetch them all at once.
        let mut read = 0;
        for sums in self.slots.iter().map(|slot| &self.sums[slot * width..][..width]) {
            read ^= sums
                .iter()
                .step_by(SUMS_PER_LINE)
                .fold(sums[width - 1].to_bits(), |read, sum| read ^ sum.to_bits());
        }
        std::hint::black_box(read);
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
        // Pages that the system had only zeroed would fault twice: on `settle`'s read, and on its write.
        if changes.sums.is_empty() {
            changes.sums = job.filled(0.0, slots * batch.width)?;
        }
        let (mut negated, mut raised_terms) = (vec![0.0; batch.width], vec![0.0; batch.width]);
        let mut raised = vec![Cell::default(); table.frame.arms];
        let mut sorted: Vec<Record> = Vec::new();
        for stratum in block.strata() {
            batch.set_negated(&stratum, &mut negated);
            let mut records = stratum.records;
            if records.windows(2).any(|pair| pair[0].unit > pair[1].unit) {
                sorted.clear();
                sorted.extend_from_slice(records);
                job.sort(&mut sorted, &|a, b| a.unit.cmp(&b.unit))?;
                records = &sorted;
            }
            let Some(design) = design else {
                changes.delete(&stratum, records, 1.0, &negated);
                continue;
            };
            let home = |record: &Record| design.stratum[record.unit as usize] as usize;
            for records in records.chunk_by(|a, b| home(a) == home(b)) {
                let extra = 1.0 / (design.units[home(&records[0])] - 1.0).max(1.0);
                raised.copy_from_slice(stratum.cells);
                records
                    .iter()
                    .for_each(|r| raised[r.arm()].shift(0.0, extra * r.count * r.weight, r.outcome));
                changes.open(&stratum, &negated, count + home(&records[0])).copy_from_slice(&raised);
                changes.list(&stratum, &negated);
                batch.set_negated(&stratum.with(&raised), &mut raised_terms);
                changes.delete(&stratum.with(&raised), records, 1.0 + extra, &raised_terms);
            }
        }
        changes.settle();
        Ok(())
    };
    let empty =
        || Ledger { batch, sums: Vec::new(), changes: Vec::new(), slots: Vec::new(), variants: Vec::new() };
    let mut sums = merge(table.fold(LANES, job, empty, add)?.into_iter().map(|lane| lane.sums).collect());
    sums.resize(slots * batch.width, 0.0);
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
                batch.add(&stratum.with(&cells), 1.0, sums);
            }
        }
        let (mut negated, mut change) = (vec![0.0; batch.width], Vec::new());
        for stratum in block.strata().filter(is_thin) {
            job.check()?;
            batch.set_negated(&stratum, &mut negated);
            sums.chunks_exact_mut(batch.width)
                .for_each(|sums| sums.iter_mut().zip(&negated).for_each(|(sum, term)| *sum -= term));
            for record in stratum.records {
                cells.copy_from_slice(stratum.cells);
                cells[record.arm()].shift(-1.0, -record.weight, record.outcome);
                change.clear();
                batch.list_changes(&stratum, &cells, &negated, &mut change);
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
