//! Numbers 64-bit keys in order of first sight. This is the package's hottest
//! loop, so it is an open-addressed table with one multiplication for a hash.

const EMPTY: u32 = u32::MAX;

pub struct Interner {
    slots: Vec<u32>,
    keys: Vec<u64>,
    shift: u32,
    /// The number of keys at which the table doubles.
    room: usize,
}

impl Default for Interner {
    fn default() -> Self {
        let mut interner = Interner { slots: Vec::new(), keys: Vec::new(), shift: 0, room: 0 };
        interner.rebuild(64);
        interner
    }
}

impl Interner {
    /// The keys, by number.
    pub fn keys(&self) -> &[u64] {
        &self.keys
    }

    pub fn clear(&mut self) {
        self.slots.fill(EMPTY);
        self.keys.clear();
    }

    #[inline]
    pub fn find(&self, key: u64) -> Option<usize> {
        self.probe(key).ok()
    }

    #[inline]
    pub fn intern(&mut self, key: u64) -> usize {
        self.probe(key).unwrap_or_else(|slot| {
            let number = self.keys.len();
            self.slots[slot] = number as u32;
            self.keys.push(key);
            if number >= self.room {
                self.rebuild(2 * self.slots.len());
            }
            number
        })
    }

    /// The key's number, or else the free slot where it belongs.
    #[inline]
    fn probe(&self, key: u64) -> Result<usize, usize> {
        let mut slot = self.home(key);
        loop {
            let number = self.slots[slot];
            if number == EMPTY {
                return Err(slot);
            }
            if self.keys[number as usize] == key {
                return Ok(number as usize);
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }

    #[inline]
    fn home(&self, key: u64) -> usize {
        ((key ^ (key >> 29)).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> self.shift) as usize
    }

    #[cold]
    fn rebuild(&mut self, slots: usize) {
        self.slots = vec![EMPTY; slots];
        self.shift = 64 - slots.trailing_zeros();
        // A table that fits the cache is kept sparse, to spare collisions.
        self.room = if slots <= 1 << 16 { slots / 8 } else { slots / 2 };
        for (number, &key) in self.keys.iter().enumerate() {
            let mut slot = self.home(key);
            while self.slots[slot] != EMPTY {
                slot = (slot + 1) & (slots - 1);
            }
            self.slots[slot] = number as u32;
        }
    }
}
