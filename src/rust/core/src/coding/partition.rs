//! Splits rows by a hash of their key, so that each part is grouped in cache.
//!
//! The split depends on the data alone, and a part keeps its rows in order, so
//! every sum is taken in the same order on any number of threads.

use super::column::Selection;
use super::interner::{Interner, BATCH};
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;
use std::ops::Range;

/// The most rows that one task splits.
const CHUNK: usize = 1 << 16;
/// Rows whose keys are built together: enough to read each column at full speed.
const BLOCK: usize = 1 << 13;
/// The rows aimed at for each part.
const PART: usize = 1 << 12;

struct Chunk<P> {
    keys: Vec<u64>,
    payloads: Vec<P>,
    /// Where each part starts, and where the last one ends.
    starts: Vec<u32>,
}

pub struct Partition<P> {
    chunks: Vec<Chunk<P>>,
    pub parts: usize,
}

impl<P: Copy + Default + Send + Sync> Partition<P> {
    /// `add_keys` adds the keys of some rows to zeros; `payload` travels with a row.
    /// Only the bits of a key that are `deciding` have a say in its part.
    pub fn new(
        selection: Selection,
        deciding: Range<u32>,
        job: &Job,
        add_keys: impl Fn(&mut [u64], Range<usize>) + Sync,
        payload: impl Fn(usize) -> P + Sync,
    ) -> Result<Self> {
        ensure_memory(selection.rows, size_of::<P>() + 12)?;
        let parts = selection.rows.div_ceil(PART).clamp(1, 1024);
        let size = selection.rows.div_ceil(16).clamp(BLOCK, CHUNK);
        let mask = u64::MAX >> (u64::BITS - deciding.len() as u32);
        let scratch = <(Vec<u64>, Vec<u16>)>::default;
        let chunks = job.map_with(selection.rows.div_ceil(size), scratch, |(keys, homes), chunk| {
            let rows = chunk * size..selection.rows.min((chunk + 1) * size);
            keys.clear();
            keys.resize(rows.len(), 0);
            homes.clear();
            for (block, start) in keys.chunks_mut(BLOCK).zip(rows.clone().step_by(BLOCK)) {
                add_keys(block, start..start + block.len());
                homes.extend(block.iter().map(|&key| part_of(key >> deciding.start & mask, parts)));
            }
            if let Some(keep) = selection.keep {
                // Rows left out go to a part past the last, which nobody reads.
                for (home, &flag) in homes.iter_mut().zip(&keep[rows.clone()]) {
                    *home = if flag == 0 { parts as u16 } else { *home };
                }
            }
            let mut starts = vec![0u32; parts + 2];
            for &home in homes.iter() {
                starts[usize::from(home) + 1] += 1;
            }
            for part in 0..=parts {
                starts[part + 1] += starts[part];
            }
            let mut next = starts.clone();
            let mut chunk =
                Chunk { keys: vec![0; rows.len()], payloads: vec![P::default(); rows.len()], starts };
            for ((&key, &home), row) in keys.iter().zip(homes.iter()).zip(rows) {
                let at = &mut next[usize::from(home)];
                chunk.keys[*at as usize] = key;
                chunk.payloads[*at as usize] = payload(row);
                *at += 1;
            }
            Ok(chunk)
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
        let tags = (1 << tag_bits) - 1;
        for chunk in &self.chunks {
            job.check()?;
            let span = chunk.starts[part] as usize..chunk.starts[part + 1] as usize;
            for (keys, payloads) in
                chunk.keys[span.clone()].chunks(BATCH).zip(chunk.payloads[span].chunks(BATCH))
            {
                let rows = keys
                    .iter()
                    .zip(payloads)
                    .map(|(&key, &payload)| (key >> tag_bits, (key & tags, payload)));
                seen.intern_all(rows, |number, (tag, payload)| each(number, tag as usize, payload));
            }
        }
        Ok(())
    }
}

#[inline]
fn part_of(key: u64, parts: usize) -> u16 {
    // Not the interner's multiplier, or a part's keys would crowd its slots.
    let hash = key.wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 32;
    ((hash * parts as u64) >> 32) as u16
}
