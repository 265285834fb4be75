//! Makes a cohort from a table: merges its alike rows, puts them in order, and prepares their columns for the models.

use super::copies::draws;
use super::levels::{judge, Levels};
use super::people::{Cohort, Response, Row, SMALL_GROUP};
use crate::coding::{Column, Numbers, Sets};
use crate::data::units::units_of_replicates;
use crate::data::{Frame, Record, Rows, Table};
use crate::model::overflow::spill;
use crate::model::sets::terms::Terms;
use crate::model::{Covariate, Feature, Subject};
use crate::runtime::{ensure_memory, Job, Result, Seed};
use rand::seq::SliceRandom;
use std::cmp::Ordering;

/// About the most that a fit holds at once, in bytes: for each person, and for each of their columns.
const PEAK_BYTES: [usize; 2] = [600, 10];
const SHUFFLER: Seed = Seed(2);

/// A response beside the outcome, with a value for each row of the data.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub values: Numbers<'a>,
    pub frame: Frame<'static>,
    /// Whether it says whose outcome was seen.
    pub marks_seen: bool,
}

impl<'a> Given<'a> {
    pub fn new(values: Numbers<'a>, rows: &Rows, job: &Job) -> Result<Self> {
        let extent = values.scan(rows.own(), job)?.0;
        Ok(Given { values, frame: Frame::new(rows.arms, extent, extent.origin()), marks_seen: false })
    }

    /// One that is measured from 0, so that no digit of it is lost.
    pub fn exact(values: Numbers<'a>, rows: &Rows, job: &Job) -> Result<Self> {
        let given = Given::new(values, rows, job)?;
        Ok(Given { frame: Frame { origin: 0.0, ..given.frame }, ..given })
    }

    /// Adding 0 turns −0 into 0, so that the two sort as one.
    fn of(&self, record: &Record) -> f64 {
        self.values.get(record.row as usize) - self.frame.origin + 0.0
    }
}

impl Cohort {
    /// The table needs full detail. No column's codes may follow the order of its rows.
    pub fn new(table: &Table, responses: &[Given], covariates: &[Covariate], job: &Job) -> Result<Cohort> {
        let ((records, strata), confounders) = (list(table, job)?, table.frame.confounders);
        let columns = covariates.len() + confounders.len();
        ensure_memory(records.len(), PEAK_BYTES[0] + PEAK_BYTES[1] * (columns + responses.len()))?;
        let (rows, counts): (Vec<u32>, Vec<f64>) = records.iter().map(|each| (each.row, each.count)).unzip();
        let mut features = job.map(columns, |at| match covariates.get(at) {
            Some(covariate) => Feature::new(covariate, &rows, &counts, &job.inner()),
            None => {
                let column = &confounders[at - covariates.len()];
                Ok(Feature { exact: true, ..Feature::of_category(column, &rows, &counts, SMALL_GROUP + 1.0) })
            }
        })?;
        let sets: Vec<&Sets> = covariates.iter().filter_map(Covariate::sets).collect();
        let content =
            Content { records: &records, strata: &strata, features: &features, sets: &sets, responses };
        let sorted = content.sorted(job)?;
        let mut entries: Vec<&[(u64, u32)]> = sorted.chunk_by(|a, b| content.order(a, b).is_eq()).collect();
        entries.shuffle(&mut SHUFFLER.stream(0));

        let (mut cohort, mut outcome) = (Cohort { arms: table.frame.arms, ..Cohort::default() }, Vec::new());
        for (entry, alike) in (0..).zip(&entries) {
            job.poll(entry as usize)?;
            let (first, each) = (alike[0].1 as usize, alike.iter().map(|&(_, at)| &records[at as usize]));
            cohort.starts.push(cohort.rows.len() as u32);
            cohort.rows.extend(each.clone().map(|each| Row { row: each.row, entry, count: each.count }));
            cohort.counts.push(each.map(|each| each.count).sum());
            cohort.arm.push(records[first].arm);
            outcome.push(records[first].outcome);
            cohort.weights.push(records[first].weight);
            cohort.unit.push(records[first].unit);
            cohort.stratum.push(strata[first]);
        }
        cohort.starts.push(cohort.rows.len() as u32);
        let firsts: Vec<u32> = entries.iter().map(|alike| alike[0].1).collect();
        cohort.responses.push(Response { frame: table.frame.of_outcome(), values: outcome });
        for given in responses {
            let values = firsts.iter().map(|&first| given.of(&records[first as usize])).collect();
            cohort.responses.push(Response { frame: given.frame, values });
        }
        cohort.marks_seen = responses.iter().position(|given| given.marks_seen).map(|at| at + 1);
        job.map_parts(features.iter_mut(), |column, feature| {
            feature.subject = Subject::Column(column);
            feature.select(&firsts);
            Ok(())
        })?;
        cohort.find_patterns(&features, entries.iter().map(|alike| alike[0].0), job)?;
        let rows: Vec<u32> = firsts.iter().map(|&first| rows[first as usize]).collect();
        let terms = Terms::new(&sets, &rows, &cohort.counts, job)?;
        cohort.place_terms(&mut features[..covariates.len()], terms, job)?;
        cohort.features = features;
        cohort.join_copies();
        cohort.per_weight = cohort.people() / cohort.entries().map(|entry| cohort.mass(entry)).sum::<f64>();
        cohort.weights.iter_mut().for_each(|weight| *weight *= cohort.per_weight);
        cohort.group(job)?;
        Ok(cohort)
    }

    /// `keys` are the entries' hashes of their strata, bins and codes.
    fn find_patterns(
        &mut self,
        features: &[Feature],
        keys: impl Iterator<Item = u64>,
        job: &Job,
    ) -> Result<()> {
        if self.counts.iter().all(|&count| count == 1.0) {
            return Ok(());
        }
        let mut keys: Vec<(u64, u32)> = keys.zip(0..).collect();
        for feature in features {
            job.check()?;
            let exact = feature.z.iter().map(|z| z.to_bits()).chain(feature.levels.iter().copied());
            keys.iter_mut().zip(exact).for_each(|(key, value)| key.0 = stir(key.0, value.into()));
        }
        job.sort(&mut keys, &Ord::cmp)?;
        keys.chunk_by(|a, b| a.0 == b.0).for_each(|same| self.patterns.push(same.iter().map(|key| key.1)));
        Ok(())
    }

    /// Adds to the codes' `terms` those of the covariates that the dense ridge cannot serve.
    fn place_terms(&mut self, covariates: &mut [Feature], mut terms: Terms, job: &Job) -> Result<()> {
        // What a confounder goes with: each arm but the first, and the outcome within the arms.
        let of_arm = |arm: usize| self.arm.iter().map(|&own| f64::from(own as usize == arm)).collect();
        let responses: Vec<Vec<f64>> = (1..self.arms).map(of_arm).chain([self.deviations(0)]).collect();
        for (column, feature) in covariates.iter_mut().enumerate() {
            let levels = judge(feature, &self.counts, &responses);
            feature.sparse |= levels != Levels::Learnable;
            self.too_fine.extend((levels == Levels::TooSmall).then_some(column));
        }
        spill(covariates, &self.counts, &responses, &mut terms, job)?;
        self.terms = Some(terms).filter(|terms| !terms.is_empty());
        Ok(())
    }

    fn join_copies(&mut self) {
        self.copies = vec![1.0; self.counts.len()];
        // A cluster holds its copies already, in the folds and in the variance.
        if self.patterns.iter().next().is_none() || self.clusters().is_some() {
            return;
        }
        let seen =
            |at: usize| self.responses.iter().fold(0, |hash, own| stir(hash, own.values[at].to_bits()));
        let draws = draws(&self.counts, &self.arm, seen, &Vec::from_iter(self.patterns.iter()));
        self.copies = self.counts.iter().zip(&draws).map(|(count, draws)| count / draws).collect();
        self.weights.iter_mut().zip(&self.copies).for_each(|(weight, copies)| *weight *= copies);
        self.rows.iter_mut().for_each(|row| row.count /= self.copies[row.entry as usize]);
        self.counts = draws;
    }

    fn group(&mut self, job: &Job) -> Result<()> {
        let mut keys: Vec<_> =
            self.entries().map(|at| [self.stratum[at], self.unit[at], at as u32]).collect();
        job.sort(&mut keys, &Ord::cmp)?;
        keys.chunk_by(|a, b| a[0] == b[0]).for_each(|run| self.members.push(run.iter().map(|key| key[2])));
        Ok(())
    }
}

/// The table's records, and the number of each one's stratum in the order of the strata's levels.
fn list(table: &Table, job: &Job) -> Result<(Vec<Record>, Vec<u32>)> {
    let (mut records, mut strata, mut firsts) = (Vec::new(), Vec::new(), Vec::new());
    let codes =
        |row: u32| table.frame.confounders.iter().map(move |column: &Column| column.code(row as usize));
    table.each(job, |stratum| {
        if records.len() + stratum.records.len() > records.capacity() {
            ensure_memory(records.len() + stratum.records.len(), 3 * size_of::<Record>())?;
        }
        records.extend_from_slice(stratum.records);
        strata.resize(records.len(), firsts.len() as u32);
        let key = codes(stratum.row as u32).fold(0, |hash, code| stir(hash, code as u64));
        firsts.push((key, stratum.row as u32, firsts.len()));
        Ok(())
    })?;
    if let Some((_, units)) = units_of_replicates(table, job)? {
        records.iter_mut().for_each(|record| record.unit = units[record.row as usize]);
    }
    job.sort(&mut firsts, &|a, b| a.0.cmp(&b.0).then_with(|| codes(a.1).cmp(codes(b.1))))?;
    let mut numbers = vec![0; firsts.len()];
    firsts.iter().enumerate().for_each(|(number, first)| numbers[first.2] = number as u32);
    strata.iter_mut().for_each(|stratum| *stratum = numbers[*stratum as usize]);
    Ok((records, strata))
}

#[inline]
fn stir(hash: u64, value: u64) -> u64 {
    (hash.rotate_left(23) ^ value).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// All that is known of each record.
struct Content<'a> {
    records: &'a [Record],
    strata: &'a [u32],
    features: &'a [Feature],
    sets: &'a [&'a Sets<'a>],
    responses: &'a [Given<'a>],
}

impl Content<'_> {
    /// Each record's key and place. The key settles most comparisons, and holds nothing that has units.
    fn sorted(&self, job: &Job) -> Result<Vec<(u64, u32)>> {
        let mut keys: Vec<(u64, u32)> =
            self.strata.iter().map(|&stratum| stir(0, stratum.into())).zip(0..).collect();
        for feature in self.features {
            job.check()?;
            keys.iter_mut().zip(&feature.bins).for_each(|(key, &bin)| key.0 = stir(key.0, bin.into()));
        }
        for sets in self.sets {
            for (key, record) in keys.iter_mut().zip(self.records) {
                let items = sets.rows.get(record.row as usize);
                key.0 = items.iter().fold(key.0, |key, &item| stir(key, item.into()));
            }
        }
        job.sort(&mut keys, &|a, b| self.order(a, b))?;
        Ok(keys)
    }

    #[inline]
    fn order(&self, left: &(u64, u32), right: &(u64, u32)) -> Ordering {
        left.0.cmp(&right.0).then_with(|| {
            let (l, r) = (left.1 as usize, right.1 as usize);
            let (a, b) = (&self.records[l], &self.records[r]);
            let of_feature = |feature: &Feature| {
                let by_z = || feature.z.get(l).map_or(Ordering::Equal, |z| z.total_cmp(&feature.z[r]));
                feature.level(l).cmp(&feature.level(r)).then_with(by_z)
            };
            let of_sets = |sets: &&Sets| sets.rows.get(a.row as usize).cmp(sets.rows.get(b.row as usize));
            let of_response = |given: &Given| given.of(a).total_cmp(&given.of(b));
            ((self.strata[l], a.arm).cmp(&(self.strata[r], b.arm)))
                .then(a.outcome.total_cmp(&b.outcome))
                .then_with(|| first_difference(self.responses.iter().map(of_response)))
                .then(a.weight.total_cmp(&b.weight))
                .then_with(|| first_difference(self.features.iter().map(of_feature)))
                .then_with(|| first_difference(self.sets.iter().map(of_sets)))
                .then(a.unit.cmp(&b.unit))
        })
    }
}

fn first_difference(mut orders: impl Iterator<Item = Ordering>) -> Ordering {
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
