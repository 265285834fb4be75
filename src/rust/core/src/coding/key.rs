//! The integer into which a row's codes are packed.

/// Keys of 32 bits halve the memory that is moved, so they serve wherever they suffice.
pub trait Key: Copy + Default + Send + Sync + Into<u64> {
    /// Adds `code` × `stride`. A row that is left out may have any code, so the sum wraps.
    fn add(&mut self, code: u32, stride: u64);

    fn from_low_bits(bits: u64) -> Self;

    /// A hash of the bits in `mask`. Its multiplier is not the interner's, or the keys that
    /// share a hash would crowd that table's slots.
    fn hash(self, mask: u64) -> u16;
}

impl Key for u32 {
    #[inline(always)]
    fn from_low_bits(bits: u64) -> Self {
        bits as u32
    }

    #[inline(always)]
    fn add(&mut self, code: u32, stride: u64) {
        *self = self.wrapping_add(code.wrapping_mul(stride as u32));
    }

    #[inline(always)]
    fn hash(self, mask: u64) -> u16 {
        ((self & mask as u32).wrapping_mul(0x85EB_CA6B) >> 16) as u16
    }
}

impl Key for u64 {
    #[inline(always)]
    fn from_low_bits(bits: u64) -> Self {
        bits
    }

    #[inline(always)]
    fn add(&mut self, code: u32, stride: u64) {
        *self = self.wrapping_add(u64::from(code).wrapping_mul(stride));
    }

    #[inline(always)]
    fn hash(self, mask: u64) -> u16 {
        ((self & mask).wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 48) as u16
    }
}
