//! Problems of one shape, side by side as one, so that a single jackknife gives the covariance of all their estimates.

use super::seam::{Fitted, Problem};
use crate::cohort::Nuisance;
use crate::estimate::WEIGHT;

/// Its estimates are those of each part's `arms` in turn.
#[derive(Clone, Copy)]
pub struct Stacked<'s, 'a> {
    pub parts: &'s [Box<dyn Problem + 'a>],
    pub arms: usize,
}

impl Stacked<'_, '_> {
    /// Where the sums of the part that has an estimate start.
    fn start(&self, estimate: usize) -> usize {
        estimate / self.arms * self.parts[0].widths()[1]
    }
}

impl Problem for Stacked<'_, '_> {
    fn nuisances(&self) -> Vec<&dyn Nuisance> {
        self.parts[0].nuisances()
    }

    fn widths(&self) -> [usize; 2] {
        self.parts[0].widths().map(|width| width * self.parts.len())
    }

    fn tally(&self, fitted: &Fitted, entry: usize, weight: f64, tally: &mut [f64]) {
        let each = self.parts.iter().zip(tally.chunks_exact_mut(self.parts[0].widths()[0]));
        each.for_each(|(part, own)| part.tally(fitted, entry, weight, own));
    }

    fn terms(&self, tally: &[f64], complete: bool, terms: &mut [f64]) -> f64 {
        let [size, width] = self.parts[0].widths();
        let each = self.parts.iter().zip(tally.chunks_exact(size).zip(terms.chunks_exact_mut(width)));
        each.for_each(|(part, (tally, own))| own[WEIGHT] = part.terms(tally, complete, own));
        terms[WEIGHT]
    }

    fn estimate(&self, sums: &[f64], at: usize) -> f64 {
        self.parts[at / self.arms].estimate(&sums[self.start(at)..], at % self.arms)
    }

    fn add_slopes(&self, sums: &[f64], at: usize, factor: f64, slopes: &mut [f64]) {
        let start = self.start(at);
        self.parts[at / self.arms].add_slopes(&sums[start..], at % self.arms, factor, &mut slopes[start..]);
    }
}
