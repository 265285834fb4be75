//! How far a call has come: one share, which never falls, and the stage that it is in.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Computing,
    Reading,
    Tabulating,
    Modelling,
    /// Modelling in a single pass, each of whose tasks fits a whole model.
    Learning,
    Resampling,
    Simulating,
}

impl Stage {
    const ALL: [Stage; 7] = [
        Stage::Computing,
        Stage::Reading,
        Stage::Tabulating,
        Stage::Modelling,
        Stage::Learning,
        Stage::Resampling,
        Stage::Simulating,
    ];

    /// The share of what is left that one pass over its tasks takes. Nobody knows how many passes
    /// a solver will need, so its bar slows down and never runs out.
    fn pace(self) -> f64 {
        match self {
            Stage::Reading | Stage::Learning | Stage::Resampling | Stage::Simulating => 1.0,
            Stage::Computing | Stage::Tabulating => 0.3,
            Stage::Modelling => 0.01,
        }
    }
}

#[derive(Default)]
pub struct Progress {
    /// The bits of a share. Those of positive doubles rise with them.
    done: AtomicU64,
    stage: AtomicUsize,
}

impl Progress {
    /// From 0 to 1.
    pub fn done(&self) -> f64 {
        f64::from_bits(self.done.load(Relaxed))
    }

    pub fn stage(&self) -> Stage {
        Stage::ALL[self.stage.load(Relaxed)]
    }
}

/// A part of the bar.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub stage: Stage,
    pub ends: [f64; 2],
}

impl Stretch {
    pub const WHOLE: Stretch = Stretch { stage: Stage::Computing, ends: [0.0, 1.0] };

    /// The next `share` of what is left of it.
    pub fn next(self, share: f64, progress: &Progress) -> Stretch {
        let start = progress.done().clamp(self.ends[0], self.ends[1]);
        Stretch { ends: [start, self.ends[1].min(start + share * (self.ends[1] - start))], ..self }
    }

    pub fn announce(self, progress: &Progress) {
        progress.stage.store(self.stage as usize, Relaxed);
    }

    /// Starts a pass over some tasks, and gives its part.
    pub fn pass(self, progress: &Progress) -> Stretch {
        self.announce(progress);
        self.next(self.stage.pace(), progress)
    }

    pub fn reach(self, share: f64, progress: &Progress) {
        progress.done.fetch_max((self.ends[0] + share * (self.ends[1] - self.ends[0])).to_bits(), Relaxed);
    }
}
