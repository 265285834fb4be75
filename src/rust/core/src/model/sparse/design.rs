//! Products with the design Z, which has a row for each cell (a stratum's arm) and is never formed.
//!
//! The coefficients are laid out as an intercept for each arm, then each indicator's effect in each
//! arm, then one effect for each pair, which the arms share. Cells are laid out by stratum.
//!
//! Many strata differ only in their rarest level. The terms that they share make a *stem*, which a
//! product reads and writes once for them all.

use crate::math::{add_to, pieces};
use crate::runtime::{Job, Result};
use std::ops::Range;

/// Lines are sorted this many at a time, so that their cells stay in the cache.
const LINES_PER_SORT: usize = 1 << 12;

/// The terms of a run of strata.
pub struct Slab {
    first: usize,
    /// Each adds its terms to the intercepts, which are its stem 0.
    stems: Lines,
    /// Each adds its terms to one of `stems`.
    strata: Lines,
    /// The terms of all its strata, with those of their stems.
    terms: usize,
}

impl Slab {
    pub fn new(first: usize, stems: Lines, strata: Lines) -> Slab {
        let terms =
            strata.shapes.iter().map(|shape| shape.terms() + stems.shapes[shape.stem as usize].terms());
        Slab { first, terms: terms.sum(), stems: stems.sorted(), strata: strata.sorted() }
    }
}

/// The terms of some stems or strata, a line for each.
#[derive(Default)]
pub struct Lines {
    shapes: Vec<Shape>,
    entries: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Shape {
    indicators: u32,
    pairs: u32,
    stem: u32,
    /// The line's place before any sorting.
    place: u32,
}

impl Shape {
    fn terms(&self) -> usize {
        (self.indicators + self.pairs) as usize
    }
}

struct Line<'a> {
    place: usize,
    stem: usize,
    indicators: &'a [u32],
    pairs: &'a [u32],
}

impl Lines {
    pub fn push(
        &mut self,
        stem: u32,
        indicators: impl Iterator<Item = u32>,
        pairs: impl Iterator<Item = u32>,
    ) {
        let start = self.entries.len();
        self.entries.extend(indicators);
        let middle = self.entries.len();
        self.entries.extend(pairs);
        let (indicators, pairs) = ((middle - start) as u32, (self.entries.len() - middle) as u32);
        self.shapes.push(Shape { indicators, pairs, stem, place: self.shapes.len() as u32 });
    }

    /// Puts lines of one shape together. The processor can then foresee where each one's loops end.
    fn sorted(mut self) -> Lines {
        let (mut start, mut old, mut lines) = (0, Vec::new(), Vec::new());
        for shapes in self.shapes.chunks_mut(LINES_PER_SORT) {
            let mut end = 0;
            lines.clear();
            lines.extend(shapes.iter().map(|&shape| {
                end += shape.terms();
                (shape, end - shape.terms())
            }));
            old.clear();
            old.extend_from_slice(&self.entries[start..][..end]);
            lines.sort_unstable_by_key(|(shape, _)| (shape.indicators, shape.pairs));
            for (slot, &(shape, from)) in shapes.iter_mut().zip(&lines) {
                *slot = shape;
                self.entries[start..][..shape.terms()].copy_from_slice(&old[from..][..shape.terms()]);
                start += shape.terms();
            }
        }
        self
    }

    fn len(&self) -> usize {
        self.shapes.len()
    }

    fn iter(&self) -> impl Iterator<Item = Line<'_>> {
        let mut rest = &self.entries[..];
        self.shapes.iter().map(move |shape| {
            let (indicators, pairs);
            (indicators, rest) = rest.split_at(shape.indicators as usize);
            (pairs, rest) = rest.split_at(shape.pairs as usize);
            Line { place: shape.place as usize, stem: shape.stem as usize, indicators, pairs }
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

    /// The size of Z: its strata, and the terms that each holds.
    pub fn entries(&self) -> usize {
        self.strata + self.slabs.iter().map(|slab| slab.terms).sum::<usize>()
    }

    /// Z·β.
    pub fn predict(&self, beta: &[f64], job: &Job) -> Result<Vec<f64>> {
        let mut all = vec![0.0; self.strata * self.arms];
        let parts = pieces(&mut all, self.slabs.iter().map(|slab| slab.strata.len() * self.arms));
        job.map_parts(parts, |slab, part| {
            let slab = &self.slabs[slab];
            self.read_all(&slab.strata, &self.read_stems(slab, beta, job)?, beta, part, job)
        })?;
        Ok(all)
    }

    /// Z′·v.
    pub fn totals(&self, values: &[f64], job: &Job) -> Result<Vec<f64>> {
        self.sum_over_slabs(job, |slab, totals| {
            let slab = &self.slabs[slab];
            totals.write_all(&slab.strata, &values[slab.first * self.arms..], self.arms, job)
        })
    }

    /// Each slab's weights in the order of its lines, so that no product waits on memory for them.
    pub fn arrange(&self, weights: &[f64], job: &Job) -> Result<Vec<Vec<f64>>> {
        job.map(self.slabs.len(), |slab| {
            let Slab { first, strata, .. } = &self.slabs[slab];
            let mut part = Vec::with_capacity(strata.len() * self.arms);
            for shape in &strata.shapes {
                part.extend(weights[span(first + shape.place as usize, self.arms)].iter());
            }
            Ok(part)
        })
    }

    /// Z′·diag(w)·Z·β in one pass, for weights from `arrange`.
    pub fn weighted_square(&self, weights: &[Vec<f64>], beta: &[f64], job: &Job) -> Result<Vec<f64>> {
        self.sum_over_slabs(job, |slab, mut totals| {
            let stems = self.read_stems(&self.slabs[slab], beta, job)?;
            let (lines, values) = (self.slabs[slab].strata.iter(), self.values(&stems, beta));
            with_cells!(self.arms, cells => for (line, weights) in lines.zip(weights[slab].chunks_exact(cells.len())) {
                job.check()?;
                values.read(&line, cells);
                cells.iter_mut().zip(weights).for_each(|(cell, weight)| *cell *= weight);
                totals.write(&line, cells);
            });
            Ok(())
        })
    }

    fn values<'a>(&self, stems: &'a [f64], beta: &'a [f64]) -> ByTerm<&'a [f64]> {
        ByTerm { stems, effects: &beta[self.arms..self.first_pair()], pairs: &beta[self.first_pair()..] }
    }

    /// Each stem's part of Z·β, by arm.
    fn read_stems(&self, slab: &Slab, beta: &[f64], job: &Job) -> Result<Vec<f64>> {
        let mut stems = vec![0.0; slab.stems.len() * self.arms];
        self.read_all(&slab.stems, &beta[..self.arms], beta, &mut stems, job).map(|()| stems)
    }

    fn read_all(&self, lines: &Lines, stems: &[f64], beta: &[f64], all: &mut [f64], job: &Job) -> Result<()> {
        let values = self.values(stems, beta);
        with_cells!(self.arms, cells => for line in lines.iter() {
            job.check()?;
            values.read(&line, cells);
            all[span(line.place, cells.len())].copy_from_slice(cells);
        });
        Ok(())
    }

    /// `add` writes a slab's strata, and their stems are then passed on to the terms. The slabs are
    /// added in order, so threads cannot change the rounding.
    fn sum_over_slabs(
        &self,
        job: &Job,
        add: impl Fn(usize, ByTerm<&mut [f64]>) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        let mut parts = job.map(self.slabs.len(), |slab| {
            let lines = &self.slabs[slab].stems;
            let (mut totals, mut stems) =
                (vec![0.0; self.coefficients()], vec![0.0; lines.len() * self.arms]);
            let (intercepts, rest) = totals.split_at_mut(self.arms);
            let (effects, pairs) = rest.split_at_mut(self.indicators * self.arms);
            add(slab, ByTerm { stems: &mut stems, effects, pairs })?;
            ByTerm { stems: intercepts, effects, pairs }.write_all(lines, &stems, self.arms, job)?;
            Ok(totals)
        })?;
        let mut totals = parts.pop().unwrap_or_default();
        parts.iter().for_each(|part| add_to(&mut totals, part));
        Ok(totals)
    }
}

/// Values to read, or totals to write: by arm for each stem and each indicator, and one for each pair.
struct ByTerm<T> {
    stems: T,
    effects: T,
    pairs: T,
}

impl ByTerm<&[f64]> {
    #[inline(always)]
    fn read(&self, line: &Line, cells: &mut [f64]) {
        let shared: f64 = line.pairs.iter().map(|&pair| self.pairs[pair as usize]).sum();
        let stem = &self.stems[span(line.stem, cells.len())];
        cells.iter_mut().zip(stem).for_each(|(cell, stem)| *cell = stem + shared);
        for &indicator in line.indicators {
            add_to(cells, &self.effects[span(indicator as usize, cells.len())]);
        }
    }
}

impl ByTerm<&mut [f64]> {
    #[inline(always)]
    fn write(&mut self, line: &Line, cells: &[f64]) {
        let shared: f64 = cells.iter().sum();
        line.pairs.iter().for_each(|&pair| self.pairs[pair as usize] += shared);
        add_to(&mut self.stems[span(line.stem, cells.len())], cells);
        for &indicator in line.indicators {
            add_to(&mut self.effects[span(indicator as usize, cells.len())], cells);
        }
    }

    fn write_all(mut self, lines: &Lines, all: &[f64], arms: usize, job: &Job) -> Result<()> {
        with_cells!(arms, cells => for line in lines.iter() {
            job.check()?;
            cells.copy_from_slice(&all[span(line.place, cells.len())]);
            self.write(&line, cells);
        });
        Ok(())
    }
}

/// Where the values of one stratum, stem or indicator lie.
#[inline(always)]
fn span(number: usize, arms: usize) -> Range<usize> {
    number * arms..number * arms + arms
}
