//! One subgroup's people with their covariates. Alike rows are merged into an *entry*, and the entries'
//! order follows from their content, so that neither the order of rows nor their counting can matter.

use crate::coding::Lists;
use crate::data::units::NO_UNIT;
use crate::data::{Frame, Record, Table};
use crate::math::add_to;
use crate::math::agreement::agreement;
use crate::model::sets::terms::Terms;
use crate::model::{Feature, Link, Task, Tie};

/// A stratum of up to this many people stays in one fold, and a level that is no larger only labels one.
pub(super) const SMALL_GROUP: f64 = 20.0;
/// With fewer clusters or strata than this, holding each together would leave a fold too little to learn from.
const TIES_FOR_FOLDS: usize = 10;
/// Clusters were treated as wholes if their people's arms agree with this κ.
const TREATED_ALIKE: f64 = 0.8;

/// A number that was seen of each person, such as an outcome or a status.
pub struct Response {
    pub frame: Frame<'static>,
    /// For each entry, from the frame's origin.
    pub values: Vec<f64>,
}

/// Each list has a value for each entry, unless it says otherwise.
#[derive(Default)]
pub struct Cohort {
    pub arms: usize,
    pub arm: Vec<u8>,
    /// The table's outcome, which guides the choice of terms and folds, and then those that the problem names.
    pub responses: Vec<Response>,
    /// Where some outcomes were not seen, the response that is 1 for those that were. Any value stands in for the others.
    pub marks_seen: Option<usize>,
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
    /// Each stratum's entries, by unit.
    pub(super) members: Lists,
    /// The entries that have the same confounders. There are none if every entry is one person.
    pub patterns: Lists,
    /// Every row of the data, by entry, and where each entry's start.
    pub rows: Vec<Row>,
    pub(super) starts: Vec<u32>,
}

#[derive(Clone, Copy)]
pub struct Row {
    pub row: u32,
    pub entry: u32,
    /// A person with copies is shared between them.
    pub count: f64,
}

impl Cohort {
    /// An entry's people as the data counts them, with their copies.
    pub fn heads(&self, entry: usize) -> f64 {
        self.counts[entry] * self.copies[entry]
    }

    pub fn head_count(&self) -> f64 {
        self.entries().map(|entry| self.heads(entry)).sum()
    }

    /// What a model of `y` learns from. It sees each entry in its `arm`, of `arms`.
    pub fn task<'a>(&'a self, link: Link, y: Vec<f64>, arm: &'a [u8], arms: usize) -> Task<'a> {
        Task { link, y, counts: &self.counts, weights: self.weights[..].into(), arm, arms }
    }

    /// An entry's value of a response, in its own units.
    #[inline]
    pub fn seen(&self, response: usize, entry: usize) -> f64 {
        self.responses[response].frame.origin + self.responses[response].values[entry]
    }

    /// Whether an entry's outcome is known.
    #[inline]
    pub fn is_seen(&self, entry: usize) -> bool {
        self.marks_seen.map_or(true, |response| self.seen(response, entry) > 0.0)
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

    /// Each entry's value of a response, less the mean of its arm, or 0 if it was not seen.
    pub fn deviations(&self, response: usize) -> Vec<f64> {
        let (values, mut sums) = (&self.responses[response].values, vec![[0.0; 2]; self.arms]);
        for at in self.entries().filter(|&at| self.is_seen(at)) {
            add_to(&mut sums[self.arm[at] as usize], &[self.mass(at), self.mass(at) * values[at]]);
        }
        let mean = |at: usize| sums[self.arm[at] as usize][1] / sums[self.arm[at] as usize][0];
        self.entries().map(|at| if self.is_seen(at) { values[at] - mean(at) } else { 0.0 }).collect()
    }

    /// Each stratum's entries, by unit.
    pub fn strata(&self) -> impl Iterator<Item = &[u32]> {
        self.members.iter()
    }

    /// The strata as the jackknife reads them. A record's row is its entry.
    pub fn table(&self) -> Table<'static> {
        let record = |&row: &u32| {
            let at = row as usize;
            let (count, weight, arm, unit) = (self.counts[at], self.weights[at], self.arm[at], self.unit[at]);
            Record { count, weight, arm, unit, row, outcome: 0.0 }
        };
        Table::of_records(self.responses[0].frame, self.strata().map(|members| members.iter().map(record)))
    }

    pub fn rows_of(&self, entry: usize) -> &[Row] {
        &self.rows[self.starts[entry] as usize..self.starts[entry + 1] as usize]
    }

    /// The people of some entries.
    pub fn size(&self, members: &[u32]) -> f64 {
        members.iter().map(|&at| self.counts[at as usize]).sum()
    }

    /// The people of each stratum.
    pub fn sizes(&self) -> Vec<f64> {
        self.strata().map(|members| self.size(members)).collect()
    }

    pub fn is_small(&self, members: &[u32]) -> bool {
        self.size(members) <= SMALL_GROUP
    }

    /// The units in order, if they are enough to fill the folds and some hold several people.
    pub(super) fn clusters(&self) -> Option<Vec<u32>> {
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
                let size = self.size(members);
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
