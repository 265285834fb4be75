//! Numbers 64-bit keys in order of first sight. This is the package's hottest
//! loop, so it is an open-addressed table with one multiplication for a hash.

const EMPTY: u32 = u32::MAX;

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

    /// A function that gives a key's number, if it has one.
    #[inline]
    pub fn finder(&self) -> impl Fn(u64) -> Option<usize> + '_ {
        let (slots, keys) = (self.slots.as_slice(), self.keys());
        move |key| {
            let mut slot = home(key);
            loop {
                let number = slots[slot & (slots.len() - 1)] as usize;
                if *keys.get(number)? == key {
                    return Some(number);
                }
                slot += 1;
            }
        }
    }

    #[inline]
    pub fn intern(&mut self, key: u64) -> usize {
        if self.count == self.keys.len() {
            self.grow();
        }
        // Whether a key is new cannot be predicted, so no branch may depend on
        // it: the key waits at the next number, and an empty slot leads there.
        let (next, mask) = (self.count, self.slots.len() - 1);
        self.keys[next] = key;
        let mut slot = home(key);
        loop {
            let entry = &mut self.slots[slot & mask];
            let number = next.min(*entry as usize);
            if self.keys[number] == key {
                *entry = number as u32;
                self.count += usize::from(number == next);
                return number;
            }
            slot += 1;
        }
    }

    #[cold]
    fn grow(&mut self) {
        let room = 2 * self.keys.len();
        self.keys.resize(room, 0);
        // A table that fits the cache is kept sparse, to spare collisions.
        self.slots = vec![EMPTY; (16 * room).min(1 << 16).max(2 * room)];
        let mask = self.slots.len() - 1;
        for (number, &key) in self.keys[..self.count].iter().enumerate() {
            let mut slot = home(key);
            while self.slots[slot & mask] != EMPTY {
                slot += 1;
            }
            self.slots[slot & mask] = number as u32;
        }
    }
}

/// Folding the halves of the product lets every bit of the key move every bit of the slot.
#[inline]
fn home(key: u64) -> usize {
    let product = u128::from(key) * 0x9E37_79B9_7F4A_7C15;
    ((product >> 64) as u32 ^ (product >> 32) as u32) as usize
}
