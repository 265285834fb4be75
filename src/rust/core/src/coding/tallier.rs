//! Counts the rows of each key by their last two bits. That is all that two arms and a 0/1 outcome need, and it
//! takes two thirds of the interner's time, since a key's counts lie in its slot and no row waits for a number.

use super::interner::home;
use super::Key;
use prefetch_index::prefetch_index;

/// The most rows of one count. They fill at most half of the slots, and fit the bits of a tally.
const MOST_ROWS: usize = 1 << 14;
/// Every key is stored with these bits set, so that 0 marks an empty slot.
const TAGS: u64 = 3;

/// Every slot is empty between counts.
#[derive(Default)]
pub struct Tallier<K> {
    keys: Vec<K>,
    /// Four counts of 16 bits.
    tallies: Vec<u64>,
    /// The slots in use, in order of first sight.
    used: Vec<u16>,
    /// The keys of the last count.
    found: usize,
}

impl<K: Key> Tallier<K> {
    /// Passes `each` every key less its tag, in order of first sight, with its rows of each tag. It does nothing,
    /// and says so, if the rows are too many.
    #[inline]
    pub fn count<'k>(
        &mut self,
        batches: impl Iterator<Item = &'k [K]> + Clone,
        mut each: impl FnMut(u64, [u64; 4]),
    ) -> bool
    where
        K: 'k,
    {
        let rows: usize = batches.clone().map(<[K]>::len).sum();
        if rows > MOST_ROWS {
            return false;
        }
        // Another core may have written them, and each batch is too short for the processor to foresee.
        batches
            .clone()
            .for_each(|batch| batch.chunks(64 / size_of::<K>()).for_each(|line| prefetch_index(line, 0)));
        // New memory is slow, so the slots start few. They are made sparse once keys have proved many.
        let size = (rows + rows / 2).max(4 * self.found + self.found / 2).next_power_of_two();
        let size = size.clamp(16, 2 * MOST_ROWS).max(self.keys.len());
        self.keys.resize(size, K::default());
        self.tallies.resize(size, 0);
        self.used.resize(rows + 1, 0);
        let (keys, tallies, mut found) = (&mut self.keys[..size], &mut self.tallies[..size], 0);
        for batch in batches {
            for tagged in batch.iter().map(|&key| key.into()) {
                let key = tagged | TAGS;
                let mut slot = home(key, size);
                // Whether a key is new cannot be predicted, so only a collision may branch.
                while keys[slot].into().min(keys[slot].into() ^ key) != 0 {
                    slot = (slot + 1) & (size - 1);
                }
                self.used[found] = slot as u16;
                found += usize::from(tallies[slot] == 0);
                keys[slot] = K::from_low_bits(key);
                tallies[slot] += 1 << (16 * (tagged & TAGS));
            }
        }
        for slot in self.used[..found].iter().map(|&slot| usize::from(slot)) {
            let (key, tally) = (std::mem::take(&mut keys[slot]).into(), std::mem::take(&mut tallies[slot]));
            each(key >> 2, [0, 16, 32, 48].map(|shift| tally >> shift & 0xFFFF));
        }
        self.found = found;
        true
    }
}
