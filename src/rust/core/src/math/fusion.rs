//! Minimises Σ (v_k − u_k)² + λ Σ_{k<l} |u_k − u_l|. With v sorted, u is the
//! isotonic regression of v_(i) − (λ/2)(2i − K − 1).

use crate::runtime::{Job, Result};

/// The values to fuse, sorted once for any number of λ. Equal values always fuse
/// to one, so they are held as a run. Each carries a load, which runs add up.
pub struct Fusion {
    runs: Vec<Run>,
    count: f64,
}

#[derive(Clone, Copy)]
struct Run {
    count: f64,
    value: f64,
    load: [f64; 2],
}

/// The solution for one λ: runs of equal fused values, in rising order.
pub struct Fused(Vec<Run>);

impl Fusion {
    pub fn new(mut values: Vec<(f64, [f64; 2])>, job: &Job) -> Result<Fusion> {
        job.sort(&mut values, &|a, b| a.0.total_cmp(&b.0))?;
        let run = |ties: &[(f64, [f64; 2])]| Run {
            count: ties.len() as f64,
            value: ties[0].0,
            load: [0, 1].map(|part| ties.iter().map(|tie| tie.1[part]).sum()),
        };
        Ok(Fusion { runs: values.chunk_by(|a, b| a.0 == b.0).map(run).collect(), count: values.len() as f64 })
    }

    /// The least λ that fuses all values into one.
    pub fn full_lambda(&self) -> f64 {
        let mean = self.runs.iter().map(|run| run.count * run.value).sum::<f64>() / self.count;
        let (mut below, mut shortfall, mut lambda) = (0.0, 0.0, 0.0f64);
        for run in &self.runs[..self.runs.len().saturating_sub(1)] {
            below += run.count;
            shortfall += run.count * (mean - run.value);
            lambda = lambda.max(2.0 * shortfall / (below * (self.count - below)));
        }
        lambda
    }

    /// Pools adjacent violators. A block holds the plain mean of its values until
    /// the end, so that a huge λ costs no digits.
    pub fn solve(&self, lambda: f64) -> Fused {
        let mut blocks: Vec<Run> = Vec::with_capacity(self.runs.len());
        for &run in &self.runs {
            let mut top = run;
            while let Some(last) =
                blocks.last().filter(|last| top.value - last.value <= lambda / 2.0 * (top.count + last.count))
            {
                let count = last.count + top.count;
                let value = last.value + (top.value - last.value) * top.count / count;
                top = Run { count, value, load: [last.load[0] + top.load[0], last.load[1] + top.load[1]] };
                blocks.pop();
            }
            blocks.push(top);
        }
        let mut below = 0.0;
        for block in &mut blocks {
            block.value -= lambda / 2.0 * (2.0 * below + block.count - self.count);
            below += block.count;
        }
        Fused(blocks)
    }
}

impl Fused {
    /// Each distinct fused value, how many values took it, and their load.
    pub fn groups(&self) -> impl Iterator<Item = (f64, f64, [f64; 2])> + '_ {
        self.0.iter().map(|run| (run.value, run.count, run.load))
    }

    /// NaN if there are no values.
    pub fn median(&self) -> f64 {
        let count: f64 = self.0.iter().map(|run| run.count).sum();
        let ranked = |rank: f64| {
            let mut seen = 0.0;
            let reached = |run: &&Run| {
                seen += run.count;
                seen >= rank
            };
            self.0.iter().find(reached).map_or(f64::NAN, |run| run.value)
        };
        (ranked((count / 2.0).ceil()) + ranked((count / 2.0).floor() + 1.0)) / 2.0
    }
}
