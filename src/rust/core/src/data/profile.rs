//! The profile: strata pooled by the sizes of their arms.
//!
//! A stratum's weight depends on its size alone, and every variance term is
//! quadratic in its means, so these pools are all that most methods need.

use super::sample::Record;
use super::table::{tally_cells, Size, Stratum, Tally, Totals};
use crate::coding::numbers::Extent;
use crate::{ARMS, CONTROL, TREATED};
use std::collections::BTreeMap;

/// Strata of one size, with the average of their arms' means.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cohort {
    pub size: Size,
    pub strata: f64,
    /// Measured from the origin. An empty arm has the outcome 0, so −origin.
    pub mean: [f64; 2],
}

impl Cohort {
    #[inline]
    pub fn of_totals(totals: &Totals, origin: f64) -> Cohort {
        Cohort { size: totals.size, strata: 1.0, mean: ARMS.map(|arm| totals.mean(arm).unwrap_or(-origin)) }
    }
}

/// A cohort with its second moments.
#[derive(Clone, Debug, Default)]
pub struct Pool {
    pub cohort: Cohort,
    /// The centred sum of squares of each arm's means, over the strata.
    pub between: [f64; 2],
    /// The centred sum of products of the two arms' means.
    pub cross: f64,
    /// The total of each arm's centred sums of squares.
    pub within: [f64; 2],
    /// With sampling weights a pool is one stratum, and these are its people.
    pub records: Vec<Record>,
}

/// What a database returns for a pool: sums over its strata, not yet centred.
pub struct PoolSums {
    pub people: [f64; 2],
    pub strata: f64,
    /// What was taken from each stratum's means before the next three were summed.
    pub shift: [f64; 2],
    pub means: [f64; 2],
    pub squared_means: [f64; 2],
    pub products: f64,
    pub within: [f64; 2],
}

impl From<&PoolSums> for Pool {
    fn from(sums: &PoolSums) -> Pool {
        let mean = sums.means.map(|sum| sum / sums.strata);
        let several = f64::from(sums.strata > 1.0);
        Pool {
            cohort: Cohort {
                size: Size::unweighted(sums.people),
                strata: sums.strata,
                mean: ARMS.map(|arm| sums.shift[arm] + mean[arm]),
            },
            between: ARMS
                .map(|arm| several * (sums.squared_means[arm] - mean[arm] * sums.means[arm]).max(0.0)),
            cross: several * (sums.products - mean[CONTROL] * sums.means[TREATED]),
            within: ARMS.map(|arm| f64::from(sums.people[arm] > 1.0) * sums.within[arm].max(0.0)),
            records: Vec::new(),
        }
    }
}

impl Pool {
    #[inline]
    fn absorb(&mut self, strata: f64, mean: [f64; 2], within: [f64; 2]) {
        let share = strata / (self.cohort.strata + strata);
        let factor = self.cohort.strata * share;
        let gap = ARMS.map(|arm| mean[arm] - self.cohort.mean[arm]);
        for arm in ARMS {
            self.cohort.mean[arm] += gap[arm] * share;
            self.between[arm] += gap[arm] * gap[arm] * factor;
            self.within[arm] += within[arm];
        }
        self.cross += gap[CONTROL] * gap[TREATED] * factor;
        self.cohort.strata += strata;
    }
}

#[derive(Clone, Debug)]
pub struct Profile {
    pub pools: Vec<Pool>,
    pub extent: Extent,
    /// The point that every mean is measured from.
    pub origin: f64,
}

impl Profile {
    pub fn cohorts(&self) -> impl Iterator<Item = Cohort> + Clone + '_ {
        self.pools.iter().map(|pool| pool.cohort)
    }

    /// The sum over all strata of a term that depends on a stratum's size.
    pub fn total(&self, term: impl Fn(&Size) -> f64) -> f64 {
        self.cohorts().map(|cohort| cohort.strata * term(&cohort.size)).sum()
    }

    pub fn has_overlap(&self) -> bool {
        self.cohorts().any(|cohort| cohort.size.has_both_arms())
    }

    pub fn is_weighted(&self) -> bool {
        self.pools.first().is_some_and(|pool| !pool.records.is_empty())
    }
}

/// Arms smaller than this find their pool without a search.
const NEAR: usize = 16;

pub struct ProfileBuilder {
    pools: Vec<Pool>,
    /// Positions in `pools`, plus one.
    near: [[u32; NEAR]; NEAR],
    far: BTreeMap<[u64; 2], u32>,
}

impl Default for ProfileBuilder {
    fn default() -> Self {
        ProfileBuilder { pools: Vec::new(), near: [[0; NEAR]; NEAR], far: BTreeMap::new() }
    }
}

impl ProfileBuilder {
    /// Adds `copies` identical strata.
    #[inline]
    pub fn add(&mut self, stratum: &Stratum, copies: f64) {
        let pool = self.pool(stratum.map(|cell| cell.people));
        pool.absorb(copies, stratum.map(|cell| cell.mean), stratum.map(|cell| copies * cell.squares));
    }

    pub fn add_pool(&mut self, other: &Pool) {
        let pool = self.pool(other.cohort.size.people);
        pool.absorb(other.cohort.strata, other.cohort.mean, other.within);
        pool.between = ARMS.map(|arm| pool.between[arm] + other.between[arm]);
        pool.cross += other.cross;
    }

    pub fn into_pools(self) -> Vec<Pool> {
        self.pools
    }

    pub fn finish(mut self, extent: Extent, origin: f64) -> Profile {
        for pool in &mut self.pools {
            for arm in ARMS.into_iter().filter(|&arm| pool.cohort.size.people[arm] == 0.0) {
                pool.cohort.mean[arm] = -origin;
            }
        }
        self.pools.sort_unstable_by_key(|pool| pool.cohort.size.people.map(|people| people as u64));
        Profile { pools: self.pools, extent, origin }
    }

    #[inline]
    fn pool(&mut self, people: [f64; 2]) -> &mut Pool {
        let position = if people[CONTROL] < NEAR as f64 && people[TREATED] < NEAR as f64 {
            &mut self.near[people[CONTROL] as u8 as usize][people[TREATED] as u8 as usize]
        } else {
            self.far.entry(people.map(|count| count as u64)).or_insert(0)
        };
        if *position == 0 {
            let cohort = Cohort { size: Size::unweighted(people), ..Cohort::default() };
            self.pools.push(Pool { cohort, ..Pool::default() });
            *position = self.pools.len() as u32;
        }
        &mut self.pools[*position as usize - 1]
    }

    /// The pools of strata with a 0/1 outcome.
    pub fn of_tallies(tallies: &[Tally]) -> ProfileBuilder {
        // Most strata are tiny and alike, so count each kind and pool it once.
        let mut builder = ProfileBuilder::default();
        let mut kinds = [0u32; 256];
        for tally in tallies {
            if (tally[0] | tally[1] | tally[2] | tally[3]) < 4 {
                kinds[(tally[0] | tally[1] << 2 | tally[2] << 4 | tally[3] << 6) as usize] += 1;
            } else {
                builder.add(&tally_cells(tally), 1.0);
            }
        }
        for (kind, &copies) in (0u32..).zip(&kinds).filter(|(_, &copies)| copies > 0) {
            builder.add(&tally_cells(&[0, 2, 4, 6].map(|shift| (kind >> shift) & 3)), copies.into());
        }
        builder
    }
}
