//! What a model is asked to learn.

use super::link::Link;
use std::borrow::Cow;

/// Each slice has a value for each row.
pub struct Task<'a> {
    pub link: Link,
    /// On the link's own scale: 0 to 1 for the logit, and with a size near 1 otherwise.
    pub y: Vec<f64>,
    pub counts: &'a [f64],
    /// Each person's sampling weight, whose mean is 1, times any exposure.
    pub weights: Cow<'a, [f64]>,
    /// A row is predicted in every arm, and seen in this one.
    pub arm: &'a [u8],
    pub arms: usize,
}

impl Task<'_> {
    /// That of its first `most` rows, or of all if it has no more.
    pub fn head(&self, most: usize) -> Task<'_> {
        let count = self.y.len().min(most);
        let (y, weights) = (self.y[..count].to_vec(), self.weights[..count].into());
        Task { y, weights, counts: &self.counts[..count], arm: &self.arm[..count], ..*self }
    }

    /// The weight of all the people of a row.
    #[inline]
    pub fn mass(&self, row: usize) -> f64 {
        self.counts[row] * self.weights[row]
    }
}
