//! Products with the design Z, which has a row for each cell (a stratum's arm) and is never formed.
//!
//! The coefficients are laid out as an intercept for each arm, then each indicator's effect in each
//! arm, then one effect for each pair, which the arms share. Cells are laid out by stratum.

use crate::math::conjugate::add_scaled;
use crate::math::matrix::pieces;
use crate::runtime::error::Result;
use crate::runtime::job::Job;
use std::ops::Range;

/// Strata are sorted this many at a time, so that their cells stay in the cache.
const STRATA_PER_SORT: usize = 1 << 12;

/// The terms of a run of strata.
pub struct Slab {
    first: usize,
    shapes: Vec<Shape>,
    entries: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Shape {
    indicators: u32,
    pairs: u32,
    /// The stratum's place in the run.
    place: u32,
}

struct Row<'a> {
    stratum: usize,
    indicators: &'a [u32],
    pairs: &'a [u32],
}

impl Slab {
    pub fn new(first: usize) -> Slab {
        Slab { first, shapes: Vec::new(), entries: Vec::new() }
    }

    /// Adds the next stratum.
    pub fn push(&mut self, indicators: impl Iterator<Item = u32>, pairs: impl Iterator<Item = u32>) {
        let start = self.entries.len();
        self.entries.extend(indicators);
        let middle = self.entries.len();
        self.entries.extend(pairs);
        let (indicators, pairs) = ((middle - start) as u32, (self.entries.len() - middle) as u32);
        self.shapes.push(Shape { indicators, pairs, place: self.shapes.len() as u32 });
    }

    /// Puts strata of one shape together. The processor can then foresee where each one's loops end.
    pub fn sorted(mut self) -> Slab {
        let (mut start, mut old, mut rows) = (0, Vec::new(), Vec::new());
        for shapes in self.shapes.chunks_mut(STRATA_PER_SORT) {
            let mut end = 0;
            rows.clear();
            rows.extend(shapes.iter().map(|&shape| {
                let length = (shape.indicators + shape.pairs) as usize;
                end += length;
                (shape, end - length..end)
            }));
            old.clear();
            old.extend_from_slice(&self.entries[start..][..end]);
            rows.sort_unstable_by_key(|(shape, _)| (shape.indicators, shape.pairs));
            for (slot, (shape, span)) in shapes.iter_mut().zip(&rows) {
                *slot = *shape;
                self.entries[start..][..span.len()].copy_from_slice(&old[span.clone()]);
                start += span.len();
            }
        }
        self
    }

    fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let mut rest = &self.entries[..];
        self.shapes.iter().map(move |shape| {
            let (indicators, pairs);
            (indicators, rest) = rest.split_at(shape.indicators as usize);
            (pairs, rest) = rest.split_at(shape.pairs as usize);
            Row { stratum: self.first + shape.place as usize, indicators, pairs }
        })
    }
}

pub struct Design {
    pub arms: usize,
    pub strata: usize,
    pub indicators: usize,
    pub pairs: usize,
    pub slabs: Vec<Slab>,
}

/// Runs `$body` with scratch space for one stratum's cells. With two arms it stays in registers.
macro_rules! with_cells {
    ($arms:expr, $cells:ident => $body:expr) => {
        if $arms == 2 {
            let $cells = &mut [0.0; 2][..];
            $body
        } else {
            let $cells = &mut vec![0.0; $arms][..];
            $body
        }
    };
}

impl Design {
    /// Where the pairs' coefficients start.
    pub fn first_pair(&self) -> usize {
        (1 + self.indicators) * self.arms
    }

    pub fn coefficients(&self) -> usize {
        self.first_pair() + self.pairs
    }

    /// The work of one product.
    pub fn entries(&self) -> usize {
        self.strata + self.slabs.iter().map(|slab| slab.entries.len()).sum::<usize>()
    }

    /// Z·β.
    pub fn predict(&self, beta: &[f64], job: &Job) -> Result<Vec<f64>> {
        let mut all = vec![0.0; self.strata * self.arms];
        let parts = pieces(&mut all, self.slabs.iter().map(|slab| slab.shapes.len() * self.arms));
        job.map_parts(parts, |slab, part| {
            let slab = &self.slabs[slab];
            with_cells!(self.arms, cells => for row in slab.rows() {
                job.check()?;
                self.read(&row, beta, cells);
                part[(row.stratum - slab.first) * cells.len()..][..cells.len()].copy_from_slice(cells);
            });
            Ok(())
        })?;
        Ok(all)
    }

    /// Z′·v.
    pub fn totals(&self, values: &[f64], job: &Job) -> Result<Vec<f64>> {
        self.sum_over_slabs(job, |slab, totals| {
            with_cells!(self.arms, cells => for row in self.slabs[slab].rows() {
                job.check()?;
                cells.copy_from_slice(&values[row.stratum * cells.len()..][..cells.len()]);
                self.write(&row, cells, totals);
            });
            Ok(())
        })
    }

    /// Each slab's weights in the order of its rows, so that no product waits on memory for them.
    pub fn arrange(&self, weights: &[f64], job: &Job) -> Result<Vec<Vec<f64>>> {
        job.map(self.slabs.len(), |slab| {
            let Slab { first, shapes, .. } = &self.slabs[slab];
            let mut part = Vec::with_capacity(shapes.len() * self.arms);
            for shape in shapes {
                part.extend(weights[(first + shape.place as usize) * self.arms..][..self.arms].iter());
            }
            Ok(part)
        })
    }

    /// Z′·diag(w)·Z·β in one pass, for weights from `arrange`.
    pub fn weighted_square(&self, weights: &[Vec<f64>], beta: &[f64], job: &Job) -> Result<Vec<f64>> {
        self.sum_over_slabs(job, |slab, totals| {
            let rows = self.slabs[slab].rows();
            with_cells!(self.arms, cells => for (row, weights) in rows.zip(weights[slab].chunks_exact(cells.len())) {
                job.check()?;
                self.read(&row, beta, cells);
                cells.iter_mut().zip(weights).for_each(|(cell, weight)| *cell *= weight);
                self.write(&row, cells, totals);
            });
            Ok(())
        })
    }

    /// The slabs are added in order, so threads cannot change the rounding.
    fn sum_over_slabs(
        &self,
        job: &Job,
        add: impl Fn(usize, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        let mut parts = job.map(self.slabs.len(), |slab| {
            let mut totals = vec![0.0; self.coefficients()];
            add(slab, &mut totals).map(|()| totals)
        })?;
        let mut totals = parts.pop().unwrap_or_default();
        parts.iter().for_each(|part| add_scaled(&mut totals, 1.0, part));
        Ok(totals)
    }

    #[inline(always)]
    fn read(&self, row: &Row, beta: &[f64], cells: &mut [f64]) {
        let (arms, (effects, pairs)) = (cells.len(), beta.split_at(self.first_pair()));
        let shared: f64 = row.pairs.iter().map(|&pair| pairs[pair as usize]).sum();
        cells.iter_mut().zip(&effects[..arms]).for_each(|(cell, intercept)| *cell = intercept + shared);
        for &indicator in row.indicators {
            let effects = &effects[effects_of(indicator, arms)];
            cells.iter_mut().zip(effects).for_each(|(cell, effect)| *cell += effect);
        }
    }

    #[inline(always)]
    fn write(&self, row: &Row, cells: &[f64], totals: &mut [f64]) {
        let (arms, (effects, pairs)) = (cells.len(), totals.split_at_mut(self.first_pair()));
        let shared: f64 = cells.iter().sum();
        row.pairs.iter().for_each(|&pair| pairs[pair as usize] += shared);
        effects[..arms].iter_mut().zip(cells).for_each(|(total, cell)| *total += cell);
        for &indicator in row.indicators {
            let effects = &mut effects[effects_of(indicator, arms)];
            effects.iter_mut().zip(cells).for_each(|(total, cell)| *total += cell);
        }
    }
}

/// Where an indicator's coefficients lie.
#[inline(always)]
fn effects_of(indicator: u32, arms: usize) -> Range<usize> {
    let start = (1 + indicator as usize) * arms;
    start..start + arms
}
