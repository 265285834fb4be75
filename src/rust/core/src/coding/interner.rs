//! Numbers 64-bit keys in order of first sight. This is the package's hottest
//! loop, so it is an open-addressed table with one multiplication for a hash.

const EMPTY: u32 = u32::MAX;
/// A good number of keys for `intern_all`.
pub const BATCH: usize = 256;
/// 2⁶⁴ over the golden ratio.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
/// The most bits that a `Shortcut` has for a slot.
const SHORTCUT_BITS: u32 = 15;

pub struct Interner {
    slots: Vec<u32>,
    /// The first `count` are in use. When all are, the table doubles.
    keys: Vec<u64>,
    count: usize,
}

impl Default for Interner {
    fn default() -> Self {
        Interner { slots: vec![EMPTY; 256], keys: vec![0; 16], count: 0 }
    }
}

impl Interner {
    /// The keys, by number.
    pub fn keys(&self) -> &[u64] {
        &self.keys[..self.count]
    }

    pub fn clear(&mut self) {
        self.slots.fill(EMPTY);
        self.count = 0;
    }

    pub fn find(&self, key: u64) -> Option<usize> {
        let mut slot = home(key, self.slots.len());
        loop {
            let number = self.slots[slot & (self.slots.len() - 1)] as usize;
            if *self.keys().get(number)? == key {
                return Some(number);
            }
            slot += 1;
        }
    }

    #[inline]
    pub fn intern(&mut self, key: u64) -> usize {
        let mut number = 0;
        self.intern_all([(key, ())].into_iter(), |found, ()| number = found);
        number
    }

    /// Passes `each` the number of every key, with what came beside it. It makes room for all of
    /// them first, so they should be few.
    #[inline(always)]
    pub fn intern_all<T>(
        &mut self,
        entries: impl ExactSizeIterator<Item = (u64, T)>,
        mut each: impl FnMut(usize, T),
    ) {
        while self.count + entries.len() > self.keys.len() {
            self.grow();
        }
        let (keys, slots, mut next) = (&mut self.keys[..], &mut self.slots[..], self.count);
        let (size, mask) = (slots.len(), slots.len() - 1);
        for (key, beside) in entries {
            // Whether a key is new cannot be predicted, so no branch may depend on
            // it: the key waits at the next number, and an empty slot leads there.
            keys[next] = key;
            let mut slot = home(key, size);
            while keys[next.min(slots[slot] as usize)] != key {
                slot = (slot + 1) & mask;
            }
            let number = next.min(slots[slot] as usize);
            slots[slot] = number as u32;
            next += usize::from(number == next);
            each(number, beside);
        }
        self.count = next;
    }

    #[cold]
    fn grow(&mut self) {
        let room = 2 * self.keys.len();
        self.keys.resize(room, 0);
        // A table that fits the cache is kept sparse, to spare collisions.
        self.slots = vec![EMPTY; (8 * room).min(1 << 16).max(2 * room)];
        let mask = self.slots.len() - 1;
        for (number, &key) in self.keys[..self.count].iter().enumerate() {
            let mut slot = home(key, self.slots.len());
            while self.slots[slot & mask] != EMPTY {
                slot += 1;
            }
            self.slots[slot & mask] = number as u32;
        }
    }
}

/// Fibonacci hashing, into a number of `slots` that is a power of two.
#[inline]
pub(super) fn home(key: u64, slots: usize) -> usize {
    (key.wrapping_mul(GOLDEN) >> (slots.leading_zeros() + 65 - usize::BITS)) as usize
}

/// Stands in front of an interner, and answers for most keys with a single load.
/// Each slot remembers one key.
pub struct Shortcut<T> {
    slots: Vec<(u64, T)>,
    /// It is the smaller for fewer slots, so that the hash is shifted by a constant, which is faster.
    multiplier: u64,
}

impl<T: Copy> Shortcut<T> {
    /// Every slot starts with one true `entry`, so none needs marking as empty.
    pub fn new(entry: (u64, T), slots: usize) -> Self {
        let slots = slots.clamp(16, 1 << SHORTCUT_BITS).next_power_of_two();
        Shortcut { slots: vec![entry; slots], multiplier: GOLDEN >> (SHORTCUT_BITS - slots.ilog2()) | 1 }
    }

    #[inline(always)]
    pub fn get(&self, key: u64) -> Option<T> {
        let (held, value) = self.slots[self.slot(key)];
        (held == key).then_some(value)
    }

    pub fn set(&mut self, key: u64, value: T) {
        let slot = self.slot(key);
        self.slots[slot] = (key, value);
    }

    /// With the assertion and the mask, a loop checks no index.
    #[inline(always)]
    fn slot(&self, key: u64) -> usize {
        assert!(!self.slots.is_empty());
        (key.wrapping_mul(self.multiplier) >> (u64::BITS - SHORTCUT_BITS)) as usize & (self.slots.len() - 1)
    }
}
