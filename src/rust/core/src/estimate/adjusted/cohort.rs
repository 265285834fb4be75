//! One subgroup's people with their covariates. Alike rows are merged into an *entry*, and the entries'
//! order follows from their content, so that neither the order of rows nor their counting can matter.

use super::copies::draws;
use super::levels::{judge, Levels};
use crate::coding::column::Column;
use crate::coding::sets::Sets;
use crate::data::stratum::Record;
use crate::data::table::Table;
use crate::data::units::{units_of_replicates, NO_UNIT};
use crate::math::agreement::agreement;
use crate::model::features::{Covariate, Feature};
use crate::model::folds::Tie;
use crate::model::link::Link;
use crate::model::overflow::spill;
use crate::model::sets::terms::Terms;
use crate::model::task::Task;
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;
use crate::runtime::random::Seed;
use rand::seq::SliceRandom;
use std::cmp::Ordering;

/// A stratum of up to this many people stays in one fold, and a level that is no larger only labels one.
const SMALL_GROUP: f64 = 20.0;
/// With fewer clusters or strata than this, holding each together would leave a fold too little to learn from.
const TIES_FOR_FOLDS: usize = 10;
/// Clusters were treated as wholes if their people's arms agree with this κ.
const TREATED_ALIKE: f64 = 0.8;
/// About the most that a fit holds at once, in bytes: for each person, and for each of their columns.
const PEAK_BYTES: [usize; 2] = [600, 10];
const SHUFFLER: Seed = Seed(2);

/// Each list has a value for each entry, unless it says otherwise.
#[derive(Default)]
pub struct Cohort {
    pub arms: usize,
    pub arm: Vec<u8>,
    /// From the table's origin.
    pub outcome: Vec<f64>,
    pub counts: Vec<f64>,
    /// Each person's sampling weight, on a scale that makes their mean 1.
    pub weights: Vec<f64>,
    /// What turns a record's weight into those.
    pub per_weight: f64,
    /// How many times the data holds each of its people. Copies are one person, whose weight is their sum.
    pub copies: Vec<f64>,
    /// The cluster or primary unit, or `NO_UNIT`.
    pub unit: Vec<u32>,
    pub stratum: Vec<u32>,
    /// The covariates, and then the confounders that make the strata.
    pub features: Vec<Feature>,
    /// Those of the sets of codes, and those that the dense ridge has no room for.
    pub terms: Option<Terms>,
    /// The covariates whose levels confound, and are too small for any model.
    pub too_fine: Vec<usize>,
    /// For each stratum, where its entries end in `members`.
    ends: Vec<u32>,
    /// The entries by stratum, and by unit within a stratum.
    members: Vec<u32>,
    /// The entries in the order of a hash of their confounders, with it. It is empty if no entry has several people.
    hashes: Vec<u64>,
    by_pattern: Vec<u32>,
    /// Every row of the data, by entry.
    pub rows: Vec<Row>,
}

#[derive(Clone, Copy)]
pub struct Row {
    pub row: u32,
    pub entry: u32,
    /// A person with copies is shared between them.
    pub count: f64,
}

impl Cohort {
    /// The table needs full detail. No column's codes may follow the order of its rows.
    pub fn new<'a>(table: &Table, covariates: &[Covariate<'a>], job: &Job) -> Result<Cohort> {
        let (records, strata) = list(table, job)?;
        let confounders = table.frame.confounders;
        ensure_memory(records.len(), PEAK_BYTES[0] + PEAK_BYTES[1] * (covariates.len() + confounders.len()))?;
        let (rows, counts): (Vec<u32>, Vec<f64>) = records.iter().map(|each| (each.row, each.count)).unzip();
        let mut features = job.map(covariates.len() + confounders.len(), |at| match covariates.get(at) {
            Some(covariate) => Feature::new(covariate, &rows, &counts, &job.inner()),
            None => {
                let column = &confounders[at - covariates.len()];
                Ok(Feature { exact: true, ..Feature::of_category(column, &rows, &counts, SMALL_GROUP + 1.0) })
            }
        })?;

        let sets = |covariate: &Covariate<'a>| {
            if let Covariate::Sets(sets) = *covariate {
                Some(sets)
            } else {
                None
            }
        };
        let sets: Vec<&Sets> = covariates.iter().filter_map(sets).collect();
        let keyed = Content { records: &records, strata: &strata, features: &features, sets: &sets };
        let sorted = keyed.sorted(job)?;
        let mut entries: Vec<&[(u64, u32)]> = sorted.chunk_by(|a, b| keyed.order(a, b).is_eq()).collect();
        entries.shuffle(&mut SHUFFLER.stream(0));
        let firsts: Vec<u32> = entries.iter().map(|alike| alike[0].1).collect();
        let mut cohort = Cohort { arms: table.frame.arms, ..Cohort::default() };
        for (entry, alike) in entries.iter().enumerate() {
            job.poll(entry)?;
            let (first, each) = (alike[0].1 as usize, alike.iter().map(|&(_, at)| &records[at as usize]));
            cohort.rows.extend(each.clone().map(|each| Row {
                row: each.row,
                entry: entry as u32,
                count: each.count,
            }));
            cohort.counts.push(each.map(|each| each.count).sum());
            cohort.arm.push(records[first].arm);
            cohort.outcome.push(records[first].outcome);
            cohort.weights.push(records[first].weight);
            cohort.unit.push(records[first].unit);
            cohort.stratum.push(strata[first]);
        }
        for feature in &mut features {
            job.check()?;
            feature.select(&firsts);
        }
        cohort.features = features;
        cohort.find_patterns(entries.iter().map(|alike| alike[0].0), job)?;
        let rows: Vec<u32> = firsts.iter().map(|&first| rows[first as usize]).collect();
        let mut terms = Terms::new(&sets, &rows, &cohort.counts, job)?;
        let mut too_fine = Vec::new();
        let (mut features, responses) = (std::mem::take(&mut cohort.features), || cohort.responses());
        for (column, feature) in features[..covariates.len()].iter_mut().enumerate() {
            let levels = judge(feature, &cohort.counts, responses);
            feature.sparse |= levels != Levels::Learnable;
            too_fine.extend((levels == Levels::TooSmall).then_some(column));
        }
        spill(&mut features[..covariates.len()], &cohort.counts, responses, &mut terms, job)?;
        (cohort.features, cohort.too_fine) = (features, too_fine);
        cohort.join_copies();
        cohort.terms = Some(terms).filter(|terms| !terms.is_empty());
        cohort.per_weight = cohort.people() / cohort.entries().map(|entry| cohort.mass(entry)).sum::<f64>();
        cohort.weights.iter_mut().for_each(|weight| *weight *= cohort.per_weight);
        cohort.group(job)?;
        Ok(cohort)
    }

    /// What a confounder goes with: the outcome within the arms, and each arm but the first.
    fn responses(&self) -> Vec<Vec<f64>> {
        let of_arm = |arm: usize| self.arm.iter().map(|&own| f64::from(own as usize == arm)).collect();
        (1..self.arms).map(of_arm).chain([self.deviations()]).collect()
    }

    fn join_copies(&mut self) {
        self.copies = vec![1.0; self.counts.len()];
        // A cluster holds its copies already, in the folds and in the variance.
        if self.hashes.is_empty() || self.clusters().is_some() {
            return;
        }
        let draws = draws(&self.counts, &self.arm, &self.outcome, &Vec::from_iter(self.patterns()));
        self.copies = self.counts.iter().zip(&draws).map(|(count, draws)| count / draws).collect();
        self.weights.iter_mut().zip(&self.copies).for_each(|(weight, copies)| *weight *= copies);
        self.rows.iter_mut().for_each(|row| row.count /= self.copies[row.entry as usize]);
        self.counts = draws;
    }

    /// An entry's people as the data counts them, with their copies.
    pub fn heads(&self, entry: usize) -> f64 {
        self.counts[entry] * self.copies[entry]
    }

    pub fn head_count(&self) -> f64 {
        self.entries().map(|entry| self.heads(entry)).sum()
    }

    /// `keys` are the entries' hashes of their strata, bins and codes.
    fn find_patterns(&mut self, keys: impl Iterator<Item = u64>, job: &Job) -> Result<()> {
        if self.counts.iter().all(|&count| count == 1.0) {
            return Ok(());
        }
        let mut keys: Vec<(u64, u32)> = keys.zip(0..).collect();
        for feature in &self.features {
            job.check()?;
            let exact = feature.z.iter().map(|z| z.to_bits()).chain(feature.levels.iter().copied());
            keys.iter_mut().zip(exact).for_each(|(key, value)| key.0 = stir(key.0, value.into()));
        }
        job.sort(&mut keys, &Ord::cmp)?;
        (self.hashes, self.by_pattern) = keys.into_iter().unzip();
        Ok(())
    }

    /// The entries that have the same confounders. There are none if every entry is one person.
    pub fn patterns(&self) -> impl Iterator<Item = &[u32]> {
        let mut rest = &self.by_pattern[..];
        self.hashes.chunk_by(PartialEq::eq).map(move |same| {
            let (own, later) = rest.split_at(same.len());
            rest = later;
            own
        })
    }

    /// What a model of `y` learns from. It sees each entry in its `arm`, of `arms`.
    pub fn task<'a>(&'a self, link: Link, y: Vec<f64>, arm: &'a [u8], arms: usize) -> Task<'a> {
        Task { link, y, counts: &self.counts, weights: &self.weights, arm, arms }
    }

    fn group(&mut self, job: &Job) -> Result<()> {
        let mut keys: Vec<[u32; 3]> =
            self.entries().map(|at| [self.stratum[at], self.unit[at], at as u32]).collect();
        job.sort(&mut keys, &Ord::cmp)?;
        self.members = keys.iter().map(|key| key[2]).collect();
        let lengths = keys.chunk_by(|a, b| a[0] == b[0]).map(|run| run.len() as u32);
        self.ends = lengths
            .scan(0, |end, length| {
                *end += length;
                Some(*end)
            })
            .collect();
        Ok(())
    }

    pub fn entries(&self) -> std::ops::Range<usize> {
        0..self.counts.len()
    }

    pub fn people(&self) -> f64 {
        self.counts.iter().sum()
    }

    /// The weight of all the people of an entry.
    #[inline]
    pub fn mass(&self, entry: usize) -> f64 {
        self.counts[entry] * self.weights[entry]
    }

    /// Each arm's share of the weight.
    pub fn shares(&self) -> Vec<f64> {
        let (mut shares, people) = (vec![0.0; self.arms], self.people());
        self.entries().for_each(|at| shares[self.arm[at] as usize] += self.mass(at) / people);
        shares
    }

    /// Each entry's outcome, less the mean of its arm.
    pub fn deviations(&self) -> Vec<f64> {
        let (shares, people, mut means) = (self.shares(), self.people(), vec![0.0; self.arms]);
        for (at, arm) in self.arm.iter().map(|&arm| arm as usize).enumerate() {
            means[arm] += self.mass(at) * self.outcome[at] / (people * shares[arm]);
        }
        self.outcome.iter().zip(&self.arm).map(|(y, &arm)| y - means[arm as usize]).collect()
    }

    /// Each stratum's entries, by unit.
    pub fn strata(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        let mut start = 0;
        self.ends
            .iter()
            .map(move |&end| &self.members[std::mem::replace(&mut start, end as usize)..end as usize])
    }

    /// The people of each stratum.
    pub fn sizes(&self) -> Vec<f64> {
        self.strata().map(|members| members.iter().map(|&at| self.counts[at as usize]).sum()).collect()
    }

    pub fn is_small(&self, members: &[u32]) -> bool {
        members.iter().map(|&at| self.counts[at as usize]).sum::<f64>() <= SMALL_GROUP
    }

    /// The units in order, if they are enough to fill the folds and some hold several people.
    fn clusters(&self) -> Option<Vec<u32>> {
        let mut units: Vec<u32> = self.unit.iter().copied().filter(|&unit| unit != NO_UNIT).collect();
        units.sort_unstable();
        units.dedup();
        (units.len() >= TIES_FOR_FOLDS && (units.len() as f64) < self.people()).then_some(units)
    }

    /// The independent draws of treatment in each entry. A cluster that was treated as a whole is one.
    pub fn treatment_draws(&self) -> Vec<f64> {
        let mut draws = self.counts.clone();
        let mut order: Vec<u32> = (0..draws.len() as u32).collect();
        order.sort_by_key(|&at| self.unit[at as usize]);
        let units: Vec<&[u32]> =
            order.chunk_by(|&a, &b| self.unit[a as usize] == self.unit[b as usize]).collect();
        if agreement(&units, &self.counts, |at| self.arm[at].into()).kappa >= TREATED_ALIKE {
            for members in units {
                let size: f64 = members.iter().map(|&at| self.counts[at as usize]).sum();
                members.iter().for_each(|&at| draws[at as usize] = self.counts[at as usize] / size);
            }
        }
        draws
    }

    /// A cluster stays in one fold, or else a small stratum does: a model that had seen one member's outcome
    /// would know too much of the others'.
    pub fn ties(&self) -> Vec<Tie> {
        if let Some(units) = self.clusters() {
            return self.unit.iter().map(|unit| units.binary_search(unit).ok().map(|at| at as u32)).collect();
        }
        let sizes = self.sizes();
        let enough = sizes.len() >= TIES_FOR_FOLDS || self.people() > SMALL_GROUP * TIES_FOR_FOLDS as f64;
        self.stratum.iter().map(|&at| (enough && sizes[at as usize] <= SMALL_GROUP).then_some(at)).collect()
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
                key.0 = sets
                    .rows
                    .get(record.row as usize)
                    .iter()
                    .fold(key.0, |key, &item| stir(key, item.into()));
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
            ((self.strata[l], a.arm).cmp(&(self.strata[r], b.arm)))
                .then(a.outcome.total_cmp(&b.outcome))
                .then(a.weight.total_cmp(&b.weight))
                .then_with(|| {
                    let of_sets =
                        |sets: &&Sets| sets.rows.get(a.row as usize).cmp(sets.rows.get(b.row as usize));
                    let mut orders =
                        self.features.iter().map(of_feature).chain(self.sets.iter().map(of_sets));
                    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
                })
                .then(a.unit.cmp(&b.unit))
        })
    }
}
