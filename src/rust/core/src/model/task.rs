//! What a model is asked to learn.

use super::link::Link;

/// Each slice has a value for each row.
pub struct Task<'a> {
    pub link: Link,
    /// On the link's own scale: 0 to 1 for the logit, and with a size near 1 otherwise.
    pub y: Vec<f64>,
    pub counts: &'a [f64],
    /// Each person's sampling weight. Their mean is 1.
    pub weights: &'a [f64],
    /// A row is predicted in every arm, and seen in this one.
    pub arm: &'a [u8],
    pub arms: usize,
}

impl Task<'_> {
    /// The weight of all the people of a row.
    #[inline]
    pub fn mass(&self, row: usize) -> f64 {
        self.counts[row] * self.weights[row]
    }
}
