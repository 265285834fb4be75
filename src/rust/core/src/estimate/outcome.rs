//! The kind of an outcome, which decides how it is modelled.

use crate::data::Frame;
use crate::math::add_to;
use crate::model::Domain;

#[derive(Clone, Copy)]
pub struct Outcome {
    /// Measured from the origin.
    pub domain: Domain,
    two_valued: bool,
    /// Over all the people.
    pub variance: f64,
}

impl Outcome {
    /// `sums` are the people, and their Σy and Σy² in widths of the range.
    ///
    /// Any two values count as 0 and 1, so that a change of units cannot change the model.
    pub(super) fn new(frame: &Frame, sums: [f64; 3]) -> Outcome {
        let ([low, high], width) = ends(frame);
        let (mean, square) = (sums[1] / sums[0], sums[2] / sums[0]);
        let (variance, above) = ((square - mean * mean).max(0.0), mean - low / width);
        // Only values at the two ends give the largest variance that the range allows.
        let within = frame.extent.least - frame.origin >= low && frame.extent.most - frame.origin <= high;
        let two_valued = within && high > low && above * (1.0 - above) - variance <= 1e-9 * variance;
        let domain = if two_valued || frame.support.is_some() {
            Domain::Between([low, high])
        } else {
            Domain::unbounded(-frame.origin, low, mean * width, variance.sqrt() * width)
        };
        Outcome { domain, two_valued, variance: variance * width * width }
    }

    /// From some counts of people, each with their outcome.
    pub fn of_people(frame: &Frame, people: impl Iterator<Item = (f64, f64)>) -> Outcome {
        let ((_, width), mut sums) = (ends(frame), [0.0; 3]);
        people.for_each(|(count, y)| {
            add_to(&mut sums, &[count, count * y / width, count * (y / width).powi(2)])
        });
        Outcome::new(frame, sums)
    }

    /// Up to a factor, the variance of an outcome with this mean. It is 0 where the mean says nothing of it.
    pub fn spread(&self, mean: f64) -> f64 {
        match self.domain {
            Domain::Between([low, high]) => (mean - low) * (high - mean),
            Domain::Above { zero, .. } => (mean - zero).powi(2),
            Domain::Real => 0.0,
        }
    }

    /// With very few events, the model and the exact comparison can add up to a risk below 0.
    pub fn nearest(&self, mean: f64) -> f64 {
        match self.domain {
            Domain::Between([low, high]) if self.two_valued => mean.clamp(low, high),
            _ => mean,
        }
    }
}

/// The ends of the outcome's range, from the origin, and its width.
pub(super) fn ends(frame: &Frame) -> ([f64; 2], f64) {
    let [low, high] = frame.range().map(|end| end - frame.origin);
    ([low, high], (high - low).max(f64::MIN_POSITIVE))
}

/// The variance that a weighted sum would show if its people's errors had fallen as the model expects, beyond
/// what it does show. Someone who stands for thousands seldom has the event, or the large cost.
#[derive(Clone, Copy, Default)]
pub struct Hidden(pub [f64; 4]);

impl Hidden {
    /// The variance that is `expected` need be right only up to a factor. Each counts `weight`² times in the sum.
    pub fn add(&mut self, seen: f64, expected: f64, weight: f64) {
        add_to(&mut self.0, &[seen, expected, weight * weight * seen, weight * weight * expected]);
    }

    pub fn variance(self) -> f64 {
        let [seen, expected, own, pooled] = self.0;
        if expected > 0.0 {
            (seen / expected * pooled - own).max(0.0)
        } else {
            0.0
        }
    }
}
