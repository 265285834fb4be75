//! Strata pooled by the sizes of their arms: the profile.
//!
//! A stratum's weight depends on its sizes alone, and every estimate and variance
//! is at most quadratic in its means. So a pool can give way to a few made-up strata
//! with the same first and second moments, and no estimator need know.

use super::block::{Block, Mark};
use super::stratum::{with_arms, Cell};
use super::table::{Frame, Store, Table};
use crate::coding::Interner;
use crate::math::{add_to, cholesky};
use crate::runtime::{Job, Result};

/// Subgroups are merged in this many shares.
const SHARES: usize = 16;
/// A table has a block for about every so many strata, so that threads can share it.
const BLOCK_STRATA: usize = 1 << 9;

/// One arm of a pool.
#[derive(Clone, Copy, Debug, Default)]
pub struct PoolArm {
    /// In each stratum.
    pub people: f64,
    /// The average of the strata's means.
    pub mean: f64,
    /// The total of the strata's centred sums of squares.
    pub within: f64,
    /// Σy and Σy² over the strata's means, clipped to the outcome's support.
    pub clipped: [f64; 2],
}

/// What a database returns for a pool: sums over its strata, not yet centred. Slices are by arm.
pub struct PoolSums<'a> {
    pub strata: f64,
    pub people: &'a [f64],
    /// What was taken from each stratum's means before the next two were summed.
    pub shift: &'a [f64],
    pub means: &'a [f64],
    /// A square matrix.
    pub products: &'a [f64],
    pub within: &'a [f64],
    /// Each arm's Σy and then each arm's Σy², for the means y clipped to a stated range. Or nothing.
    pub clipped: &'a [f64],
}

pub struct Pools<'a> {
    frame: Frame<'a>,
    subgroups: usize,
    /// The bits that a key has for each arm's size, after those of the subgroup.
    bits: u32,
    keys: Interner,
    /// The pool of each key. Strata too large for a key have a pool each.
    pool_of_key: Vec<usize>,
    /// Each pool's subgroup and number of strata.
    heads: Vec<(usize, f64)>,
    arms: Vec<PoolArm>,
    /// For each pool, the centred sums of products of the arms' means: a square matrix.
    products: Vec<f64>,
}

impl<'a> Pools<'a> {
    pub fn new(frame: Frame<'a>, subgroups: usize) -> Self {
        Pools {
            frame,
            subgroups,
            bits: ((subgroups as u64).leading_zeros() / frame.arms as u32).min(31),
            keys: Interner::default(),
            pool_of_key: Vec::new(),
            heads: Vec::new(),
            arms: Vec::new(),
            products: Vec::new(),
        }
    }

    /// Adds `copies` identical strata.
    pub fn add(&mut self, subgroup: usize, cells: &[Cell], copies: f64) {
        with_arms!(cells.len(), arms => self.add_cells(subgroup, &cells[..arms], copies));
    }

    #[inline(always)]
    fn add_cells(&mut self, subgroup: usize, cells: &[Cell], copies: f64) {
        let [least, most] =
            self.frame.support.map_or([f64::MIN, f64::MAX], |ends| ends.map(|end| end - self.frame.origin));
        let arms = cells.iter().map(|cell| {
            let y = cell.mean.max(least).min(most);
            PoolArm {
                people: cell.people,
                mean: cell.mean,
                within: copies * cell.squares,
                clipped: [copies * y, copies * y * y],
            }
        });
        self.absorb(subgroup, copies, arms);
    }

    /// Adds `strata` strata that were pooled elsewhere, with their square matrix of products.
    pub fn add_pool(&mut self, subgroup: usize, strata: f64, arms: &[PoolArm], products: &[f64]) {
        let pool = self.absorb(subgroup, strata, arms.iter().copied());
        add_to(&mut self.products[pool * products.len()..], products);
    }

    /// `add_pool`, for means that lie in the outcome's support or come clipped too.
    pub fn add_sums(&mut self, subgroup: usize, sums: &PoolSums) {
        let (count, strata) = (self.frame.arms, sums.strata);
        let centred = |at: usize| {
            f64::from(strata > 1.0)
                * (sums.products[at] - sums.means[at / count] * sums.means[at % count] / strata)
        };
        let arm = |at: usize| {
            let (people, mean) = (sums.people[at], sums.shift[at] + sums.means[at] / strata);
            let squares = strata * mean * mean + centred(at * (count + 1)).max(0.0);
            PoolArm {
                people,
                mean,
                within: f64::from(people > 1.0) * sums.within[at].max(0.0),
                clipped: match sums.clipped {
                    [] => [strata * mean, squares],
                    clipped => [clipped[at], clipped[count + at]],
                },
            }
        };
        let (arms, products): (Vec<_>, Vec<_>) =
            ((0..count).map(arm).collect(), (0..count * count).map(centred).collect());
        self.add_pool(subgroup, strata, &arms, &products);
    }

    /// A table for each subgroup, from pools that were filled side by side.
    pub fn merge(mut lanes: Vec<Pools<'a>>, job: &Job) -> Result<Vec<Table<'a>>> {
        let (frame, subgroups) = (lanes[0].frame, lanes[0].subgroups);
        if lanes.len() == 1 {
            return Ok(lanes.swap_remove(0).into_tables());
        }
        let share = subgroups.div_ceil(SHARES);
        let tables = job.map(subgroups.div_ceil(share), |at| {
            let own = at * share..subgroups.min((at + 1) * share);
            let mut merged = Pools::new(frame, own.len());
            for ((subgroup, strata), arms, products) in lanes.iter().flat_map(Pools::pools) {
                if own.contains(&subgroup) {
                    merged.add_pool(subgroup - own.start, strata, arms, products);
                }
            }
            Ok(merged.into_tables())
        })?;
        Ok(tables.into_iter().flatten().collect())
    }

    fn pools(&self) -> impl Iterator<Item = ((usize, f64), &[PoolArm], &[f64])> {
        let count = self.frame.arms;
        let parts = self.arms.chunks_exact(count).zip(self.products.chunks_exact(count * count));
        self.heads.iter().zip(parts).map(|(&head, (arms, products))| (head, arms, products))
    }

    #[inline(always)]
    fn absorb(
        &mut self,
        subgroup: usize,
        strata: f64,
        added: impl ExactSizeIterator<Item = PoolArm> + Clone,
    ) -> usize {
        let (pool, count) = (self.find(subgroup, added.clone().map(|arm| arm.people)), added.len());
        let (held, arms) = (&mut self.heads[pool].1, &mut self.arms[pool * count..][..count]);
        let share = strata / (*held + strata);
        let gaps = || added.clone().zip(arms.iter()).map(|(new, old)| new.mean - old.mean);
        for (row, left) in self.products[pool * count * count..].chunks_exact_mut(count).zip(gaps()) {
            row.iter_mut().zip(gaps()).for_each(|(product, right)| *product += *held * share * left * right);
        }
        for (old, new) in arms.iter_mut().zip(added) {
            old.people = new.people;
            old.mean += (new.mean - old.mean) * share;
            old.within += new.within;
            add_to(&mut old.clipped, &new.clipped);
        }
        *held += strata;
        pool
    }

    #[inline(always)]
    fn find(&mut self, subgroup: usize, mut people: impl Iterator<Item = f64>) -> usize {
        let (bits, new) = (self.bits, self.heads.len());
        let pack = |key: u64, people: f64| {
            (people < f64::from(1u32 << bits)).then(|| key << bits | u64::from(people as u32))
        };
        if let Some(key) = people.try_fold(subgroup as u64, pack) {
            match self.pool_of_key.get(self.keys.intern(key)) {
                Some(&pool) => return pool,
                None => self.pool_of_key.push(new),
            }
        }
        self.heads.push((subgroup, 0.0));
        self.arms.resize(self.arms.len() + self.frame.arms, PoolArm::default());
        self.products.resize(self.products.len() + self.frame.arms.pow(2), 0.0);
        new
    }

    /// A table for each subgroup.
    pub fn into_tables(self) -> Vec<Table<'a>> {
        tables_of(self.frame, self.subgroups, self.into_blocks())
    }

    /// The blocks of each subgroup that occurs. With L·L′ the covariance of a pool's means and r
    /// its rank, the made-up strata lie at the average ± √r times each column of L.
    pub(super) fn into_blocks(self) -> Vec<(usize, Vec<Block>)> {
        let (count, mut seen, mut found) = (self.frame.arms, Interner::default(), Vec::new());
        self.heads.iter().for_each(|&(subgroup, _)| _ = seen.intern(subgroup as u64));
        // With many subgroups, growing each block from nothing would cost more than filling it.
        let room = (2 * self.heads.len() / seen.keys().len().max(1)).min(BLOCK_STRATA);
        for ((subgroup, strata), arms, products) in self.pools() {
            let at = seen.intern(subgroup as u64);
            if at == found.len() {
                found.push((subgroup, vec![Block::for_pools(count, 0, room)]));
            }
            let blocks = &mut found[at].1;
            if let Some(full) = blocks.last().filter(|block| block.marks.len() >= BLOCK_STRATA) {
                blocks.push(Block::for_pools(count, full.first + full.marks.len(), room));
            }
            let block = blocks.last_mut().expect("a block");
            let mut push = |copies: f64, offset: &dyn Fn(usize) -> f64| {
                block.marks.push(Mark { copies, ..Mark::default() });
                for (at, arm) in arms.iter().enumerate() {
                    block.cells.push(Cell::of_people(arm.people, arm.mean + offset(at), arm.within / strata));
                    block.clipped.push(arm.clipped.map(|sum| sum / strata));
                }
            };
            if products.iter().step_by(count + 1).all(|&squares| squares <= 0.0) {
                push(strata, &|_| 0.0);
                continue;
            }
            let factor = cholesky(count, |row, column| products[row * count + column] / strata, 1e-13);
            let columns = || (0..count).filter(|&column| factor[column][column] > 0.0);
            let rank = columns().count() as f64;
            for column in columns() {
                for step in [-rank.sqrt(), rank.sqrt()] {
                    push(strata / (2.0 * rank), &|arm| step * factor[arm].get(column).unwrap_or(&0.0));
                }
            }
        }
        found.iter_mut().flat_map(|(_, blocks)| blocks).for_each(Block::shrink);
        found
    }
}

/// A table for each of `subgroups`, from the blocks of those that hold anyone.
pub(super) fn tables_of<'a>(
    frame: Frame<'a>,
    subgroups: usize,
    found: impl IntoIterator<Item = (usize, Vec<Block>)>,
) -> Vec<Table<'a>> {
    let mut tables = vec![vec![Block { arms: frame.arms, ..Block::default() }]; subgroups];
    found.into_iter().for_each(|(subgroup, blocks)| tables[subgroup] = blocks);
    tables.into_iter().map(|blocks| Table { frame, store: Store::Held(blocks) }).collect()
}

/// Counts the strata of each kind, for two arms and a 0/1 outcome. Most strata are
/// tiny and alike, so each kind is pooled only once.
pub struct Kinds<'a> {
    pools: Pools<'a>,
    /// The strata of each tiny kind, by subgroup. It is empty where subgroups are many.
    tiny: Vec<u32>,
    seen: Interner,
    copies: Vec<u32>,
}

/// People with a 0/1 outcome in two arms, counted at index 2·arm + outcome.
pub type Tally<N = u32> = [N; 4];

/// A kind's key has this many bits for each count, after those of the subgroup.
const KIND_BITS: u32 = 8;
/// A tiny kind has this many, and its key is its place in a list.
const TINY_BITS: u32 = 3;
const TINY_SUBGROUPS: usize = 32;

impl<'a> Kinds<'a> {
    pub fn new(pools: Pools<'a>) -> Self {
        let listed = if pools.subgroups <= TINY_SUBGROUPS { pools.subgroups } else { 0 };
        Kinds {
            pools,
            tiny: vec![0; listed << (4 * TINY_BITS)],
            seen: Interner::default(),
            copies: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, subgroup: usize, tally: Tally<u64>) {
        let key = |bits: u32| tally.iter().fold(subgroup as u64, |key, count| key << bits | count);
        let largest = tally[0] | tally[1] | tally[2] | tally[3];
        if largest >> TINY_BITS == 0 && !self.tiny.is_empty() {
            self.tiny[key(TINY_BITS) as usize] += 1;
        } else if largest >> KIND_BITS == 0 {
            let kind = self.seen.intern(key(KIND_BITS));
            self.copies.resize(self.seen.keys().len(), 0);
            self.copies[kind] += 1;
        } else {
            self.pools.add(subgroup, &tally_cells(tally), 1.0);
        }
    }

    pub fn into_pools(mut self) -> Pools<'a> {
        let tiny = (0..).zip(&self.tiny).map(|(key, copies)| (key, copies, TINY_BITS));
        let others = self.seen.keys().iter().zip(&self.copies).map(|(&key, copies)| (key, copies, KIND_BITS));
        for (key, &copies, bits) in tiny.chain(others).filter(|(_, &copies, _)| copies > 0) {
            let tally = [3, 2, 1, 0].map(|at| (key >> (at * bits)) & ((1 << bits) - 1));
            self.pools.add((key >> (4 * bits)) as usize, &tally_cells(tally), copies.into());
        }
        self.pools
    }
}

fn tally_cells(tally: Tally<u64>) -> [Cell; 2] {
    [0, 2].map(|at| Cell::of_events(tally[at] as f64, tally[at + 1] as f64))
}
