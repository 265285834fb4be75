//! Splits rows by a hash of their key, so that each part is grouped in cache.
//!
//! The split depends on the data alone, and a part keeps its rows in order, so
//! every sum is taken in the same order on any number of threads.

use super::{Interner, Key, Selection, BATCH};
use crate::runtime::{ensure_memory, Job, Result};
use multiversion::multiversion;
use std::ops::Range;

/// The most rows that one task splits.
const CHUNK: usize = 1 << 16;
/// Rows whose keys are built together: enough to read each column at full speed.
const BLOCK: usize = 1 << 13;
/// The rows aimed at for each part.
const PART: usize = 1 << 13;
const MOST_PARTS: usize = 1 << 10;

struct Chunk<K, P> {
    keys: Vec<K>,
    payloads: Vec<P>,
    /// Where each part starts, and where the last one ends.
    starts: Vec<u32>,
}

impl<K: Key, P: Copy + Default> Chunk<K, P> {
    /// A counting sort of the rows by their `homes`.
    #[inline(never)]
    fn new(keys: &[K], homes: &[u16], payloads: impl Iterator<Item = P>, parts: usize) -> Self {
        // The remainder changes no index, and spares a check of each.
        let mut next = [0u32; 2 * MOST_PARTS];
        let index = |home: u16| usize::from(home) % (2 * MOST_PARTS);
        homes.iter().for_each(|&home| next[index(home)] += 1);
        next[..=parts].iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let (mut sorted, mut carried) = (vec![K::default(); keys.len()], vec![P::default(); keys.len()]);
        let starts = next[..=parts].to_vec();
        for ((&key, &home), payload) in keys.iter().zip(homes).zip(payloads) {
            let at = next[index(home)] as usize;
            next[index(home)] += 1;
            (sorted[at], carried[at]) = (key, payload);
        }
        Chunk { keys: sorted, payloads: carried, starts }
    }
}

pub struct Partition<K, P> {
    chunks: Vec<Chunk<K, P>>,
    pub parts: usize,
}

impl<K: Key, P: Copy + Default + Send + Sync> Partition<K, P> {
    /// `add_keys` adds the keys of some rows to zeros; `payload` travels with a row.
    /// Only the bits of a key that are `deciding` have a say in its part.
    pub fn new(
        selection: Selection,
        deciding: Range<u32>,
        job: &Job,
        add_keys: impl Fn(&mut [K], Range<usize>) + Sync,
        payload: impl Fn(usize) -> P + Sync,
    ) -> Result<Self> {
        ensure_memory(selection.rows, size_of::<P>() + 12)?;
        let parts = selection.rows.div_ceil(PART).clamp(1, MOST_PARTS);
        let size = selection.rows.div_ceil(16).clamp(BLOCK, CHUNK);
        let mask = u64::MAX >> (u64::BITS - deciding.len() as u32) << deciding.start;
        let scratch = <(Vec<K>, Vec<u16>)>::default;
        let chunks = job.map_with(selection.rows.div_ceil(size), scratch, |(keys, homes), chunk| {
            let rows = chunk * size..selection.rows.min((chunk + 1) * size);
            keys.clear();
            keys.resize(rows.len(), K::default());
            homes.clear();
            for (block, start) in keys.chunks_mut(BLOCK).zip(rows.clone().step_by(BLOCK)) {
                add_keys(block, start..start + block.len());
                push_homes(homes, block, mask, parts as u16);
            }
            if let Some(keep) = selection.keep {
                // Rows left out go to a part past the last, which nobody reads.
                for (home, &flag) in homes.iter_mut().zip(&keep[rows.clone()]) {
                    *home = if flag == 0 { parts as u16 } else { *home };
                }
            }
            Ok(Chunk::new(keys, homes, rows.map(&payload), parts))
        })?;
        Ok(Partition { chunks, parts })
    }

    /// Numbers the strata of one part in `seen`, by their keys less `tag_bits`, and passes `each` the
    /// number, the tag and the payload of every row, in their order in the data.
    #[inline(always)]
    pub fn number(
        &self,
        part: usize,
        tag_bits: u32,
        seen: &mut Interner,
        job: &Job,
        mut each: impl FnMut(usize, usize, P),
    ) -> Result<()> {
        seen.clear();
        for (keys, payloads) in self.batches(part) {
            job.check()?;
            number_batch(keys, payloads, tag_bits, seen, &mut each);
        }
        Ok(())
    }

    /// The keys and payloads of one part.
    pub fn pieces(&self, part: usize) -> impl Iterator<Item = (&[K], &[P])> + Clone {
        self.chunks.iter().map(move |chunk| {
            let span = chunk.starts[part] as usize..chunk.starts[part + 1] as usize;
            (&chunk.keys[span.clone()], &chunk.payloads[span])
        })
    }

    /// The same, a few at a time.
    pub fn batches(&self, part: usize) -> impl Iterator<Item = (&[K], &[P])> {
        self.pieces(part).flat_map(|(keys, payloads)| keys.chunks(BATCH).zip(payloads.chunks(BATCH)))
    }
}

/// `Partition::number` for one batch.
#[inline(always)]
pub fn number_batch<K: Key, P: Copy>(
    keys: &[K],
    payloads: &[P],
    tag_bits: u32,
    seen: &mut Interner,
    mut each: impl FnMut(usize, usize, P),
) {
    let tags = (1 << tag_bits) - 1;
    let rows = keys
        .iter()
        .zip(payloads)
        .map(|(&key, &payload)| (key.into() >> tag_bits, (key.into() & tags, payload)));
    seen.intern_all(rows, |number, (tag, payload)| each(number, tag as usize, payload));
}

/// Lists the part of each key, by the bits in `mask`.
#[multiversion(targets("x86_64+avx2"))]
fn push_homes<K: Key>(homes: &mut Vec<u16>, keys: &[K], mask: u64, parts: u16) {
    let start = homes.len();
    homes.resize(start + keys.len(), 0);
    for (home, key) in homes[start..].iter_mut().zip(keys) {
        *home = ((u32::from(key.hash(mask)) * u32::from(parts)) >> 16) as u16;
    }
}
