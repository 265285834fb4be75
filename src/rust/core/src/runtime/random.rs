//! Random streams that depend on a seed and an index, never on a thread.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Binomial;

pub type Stream = ChaCha8Rng;

#[derive(Clone, Copy, Debug)]
pub struct Seed(pub u64);

impl Seed {
    pub fn stream(self, index: usize) -> Stream {
        let mut stream = Stream::seed_from_u64(self.0);
        stream.set_stream(index as u64);
        stream
    }

    /// A seed for an independent part of the work, such as one subgroup.
    pub fn branch(self, index: usize) -> Seed {
        Seed(Seed(!self.0).stream(index).random())
    }
}

/// A binomial draw. `chance` is clipped to [0, 1], to absorb rounding.
pub fn binomial(trials: f64, chance: f64, stream: &mut Stream) -> f64 {
    Binomial::new(trials as u64, chance.clamp(0.0, 1.0)).map_or(0.0, |law| stream.sample(law) as f64)
}
