//! Random streams that depend on a seed and an index, never on a thread.

use super::{Job, Result};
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

/// Calls `take` on `draws` uniform picks from `0..among`. They are those of rand's `Uniform`, which is
/// Lemire's method, but a batch of words at a time is three times as fast.
#[inline]
pub fn pick(
    draws: usize,
    among: usize,
    stream: &mut Stream,
    job: &Job,
    mut take: impl FnMut(usize),
) -> Result<()> {
    let Some(threshold) = (among as u32).wrapping_neg().checked_rem(among as u32) else {
        return Ok(());
    };
    let (mut words, mut left) = ([0u32; 512], draws);
    while left > 0 {
        job.check()?;
        let words = &mut words[..left.min(512)];
        stream.fill(words);
        left -= words.len();
        let mut use_word = |&word: &u32| {
            let product = u64::from(word) * u64::from(among as u32);
            if product as u32 >= threshold {
                take((product >> 32) as usize);
            } else {
                left += 1;
            }
        };
        // The compiler unrolls a loop of a fixed length.
        let eights = words.chunks_exact(8);
        let rest = eights.remainder();
        eights.for_each(|eight| eight.iter().for_each(&mut use_word));
        rest.iter().for_each(use_word);
    }
    Ok(())
}
