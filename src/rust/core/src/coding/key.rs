//! The integer into which a row's codes are packed.

/// Keys of 32 bits halve the memory that is moved, so they serve wherever they suffice.
pub trait Key: Copy + Default + Send + Sync + Into<u64> {
    /// Adds `code` × `stride`. A row that is left out may have any code, so the sum wraps.
    fn add(&mut self, code: u32, stride: u64);
}

impl Key for u32 {
    #[inline(always)]
    fn add(&mut self, code: u32, stride: u64) {
        *self = self.wrapping_add(code.wrapping_mul(stride as u32));
    }
}

impl Key for u64 {
    #[inline(always)]
    fn add(&mut self, code: u32, stride: u64) {
        *self = self.wrapping_add(u64::from(code).wrapping_mul(stride));
    }
}
