//! Products with the design Z, whose columns are terms times contrasts of the arms. It is read a tile of
//! rows at a time, in single precision, and summed over the tiles in double.

use super::basis::Basis;
use super::term::Kind;
use crate::math::kernels::{add_gram, add_totals, combine, Strip, TILE_ROWS};
use crate::model::merit::Contribution;
use crate::runtime::{ensure_memory, Job, Result};
use std::collections::BTreeMap;

/// Terms vary by arm only while that takes no more coefficients than this.
const MOST_BY_ARM: usize = 400;

/// A term times a contrast. Contrast 0 is 1 in every arm.
#[derive(Clone, Copy)]
pub struct Coefficient {
    pub term: usize,
    pub contrast: usize,
}

pub struct Design<'a> {
    pub basis: Basis<'a>,
    pub coefficients: Vec<Coefficient>,
    /// For each arm, the value of each contrast.
    pub contrasts: Vec<Vec<f64>>,
}

/// Every term's values in a few rows.
pub struct Tile<'a> {
    pub rows: &'a [u32],
    /// The place of the first of them among all the rows that were asked for.
    pub first: usize,
    pub strips: &'a [Strip],
}

impl<'a> Design<'a> {
    /// The contrasts are Helmert's, centred on the arms' `masses`, so that no arm is a reference.
    pub fn new(basis: Basis<'a>, masses: &[f64]) -> Self {
        let (arms, whole) = (masses.len(), masses.iter().sum::<f64>());
        let mut contrasts = vec![vec![1.0]; arms];
        for last in 1..arms {
            let length = (2.0 * (last * (last + 1)) as f64).sqrt();
            let value = |arm: usize| (f64::from(arm == last) * last as f64 - f64::from(arm < last)) / length;
            let mean: f64 = masses.iter().enumerate().map(|(arm, mass)| mass / whole * value(arm)).sum();
            contrasts.iter_mut().enumerate().for_each(|(arm, own)| own.push(value(arm) - mean));
        }
        let mut coefficients: Vec<_> =
            (0..basis.terms.len()).map(|term| Coefficient { term, contrast: 0 }).collect();
        for kind in Kind::BY_ARM {
            let terms = (0..basis.terms.len()).filter(|&term| basis.terms[term].kind == kind);
            let products =
                terms.flat_map(|term| (1..arms).map(move |contrast| Coefficient { term, contrast }));
            let room = MOST_BY_ARM.saturating_sub(coefficients.len() - basis.terms.len());
            if kind != Kind::GroupShare || products.clone().count() <= room / 2 {
                coefficients.extend(products.take(room - room % (arms - 1).max(1)));
            }
        }
        Design { basis, coefficients, contrasts }
    }

    /// Each term's slope in one arm.
    pub fn slopes(&self, beta: &[f64], arm: usize) -> Vec<f32> {
        let mut slopes = vec![0.0; self.basis.terms.len()];
        for (each, beta) in self.coefficients.iter().zip(beta) {
            slopes[each.term] += self.contrasts[arm][each.contrast] * beta;
        }
        slopes.into_iter().map(|slope| slope as f32).collect()
    }

    /// Adds one arm's `totals` of each term to those of each coefficient.
    pub fn spread(&self, totals: &[f64], arm: usize, sums: &mut [f64]) {
        for (each, sum) in self.coefficients.iter().zip(sums) {
            *sum += self.contrasts[arm][each.contrast] * totals[each.term];
        }
    }

    pub fn each_tile(&self, rows: &[u32], job: &Job, mut visit: impl FnMut(&Tile)) -> Result<()> {
        self.each_arm_tile(&[rows], job, |_, tile| visit(tile))
    }

    /// The tiles of each arm's rows. The arms keep abreast, so that what one reads from memory is in the cache for the next.
    pub fn each_arm_tile(
        &self,
        by_arm: &[impl AsRef<[u32]>],
        job: &Job,
        mut visit: impl FnMut(usize, &Tile),
    ) -> Result<()> {
        let (mut strips, mut done) = (vec![[0.0; TILE_ROWS]; self.basis.terms.len()], vec![0; by_arm.len()]);
        loop {
            let waiting = by_arm.iter().zip(&done).map(|(rows, &done)| &rows.as_ref()[done..]).enumerate();
            let Some((arm, rows)) =
                waiting.filter(|(_, rows)| !rows.is_empty()).min_by_key(|(_, rows)| rows[0])
            else {
                return Ok(());
            };
            job.check()?;
            let rows = &rows[..rows.len().min(TILE_ROWS)];
            self.basis.fill(rows, &mut strips);
            visit(arm, &Tile { rows, first: done[arm], strips: &strips });
            done[arm] += rows.len();
        }
    }

    /// Z′v over each arm's rows, where `values` gives v in a tile. With `beta` it is given z′β there, and otherwise zeros.
    pub fn sum_over_arms(
        &self,
        by_arm: &[impl AsRef<[u32]>],
        beta: Option<&[f64]>,
        job: &Job,
        mut values: impl FnMut(usize, &Tile, &mut [f32]),
    ) -> Result<Vec<f64>> {
        let slopes = Vec::from_iter(
            (0..by_arm.len()).map(|arm| beta.map_or(Vec::new(), |beta| self.slopes(beta, arm))),
        );
        let mut totals = vec![vec![0.0; self.basis.terms.len()]; by_arm.len()];
        self.each_arm_tile(by_arm, job, |arm, tile| {
            let mut own = tile.predict(&slopes[arm]);
            values(arm, tile, &mut own);
            tile.add_totals(&own, &mut totals[arm]);
        })?;
        let mut sums = vec![0.0; self.coefficients.len()];
        totals.iter().enumerate().for_each(|(arm, own)| self.spread(own, arm, &mut sums));
        Ok(sums)
    }

    /// Each row's linear predictor in its own arm, under each of several sets of coefficients.
    pub fn linear(
        &self,
        by_arm: &[Vec<u32>],
        betas: &[impl AsRef<[f64]>],
        job: &Job,
    ) -> Result<Vec<Vec<f32>>> {
        let mut all = vec![vec![0.0; by_arm.iter().map(Vec::len).sum()]; betas.len()];
        let of_arm = |arm| Vec::from_iter(betas.iter().map(|beta| self.slopes(beta.as_ref(), arm)));
        let slopes = Vec::from_iter((0..by_arm.len()).map(of_arm));
        self.each_arm_tile(by_arm, job, |arm, tile| {
            for (own, slopes) in all.iter_mut().zip(&slopes[arm]) {
                tile.rows
                    .iter()
                    .zip(tile.predict(slopes))
                    .for_each(|(&row, value)| own[row as usize] = value);
            }
        })?;
        Ok(all)
    }

    /// For each of `count` values of a row, Σ value·term over some rows.
    pub fn totals(
        &self,
        rows: &[u32],
        count: usize,
        value: impl Fn(usize, usize) -> f64,
        job: &Job,
    ) -> Result<Vec<Vec<f64>>> {
        let (mut all, mut values) = (vec![vec![0.0; self.basis.terms.len()]; count], Vec::new());
        self.each_tile(rows, job, |tile| {
            for (at, totals) in all.iter_mut().enumerate() {
                values.clear();
                values.extend(tile.rows.iter().map(|&row| value(row as usize, at) as f32));
                tile.add_totals(&values, totals);
            }
        })?;
        Ok(all)
    }

    /// The lower triangle of the square matrix Σ weight·term·term over some rows. `weight` is told each row's
    /// place among them, and its number.
    pub fn products(
        &self,
        rows: &[u32],
        weight: impl Fn(usize, usize) -> f64,
        job: &Job,
    ) -> Result<Vec<f64>> {
        let terms = self.basis.terms.len();
        let mut matrix = vec![0.0; terms * terms];
        self.each_tile(rows, job, |tile| {
            let mut weights = [0.0; TILE_ROWS];
            let each = weights.iter_mut().zip(tile.rows).zip(tile.first..);
            each.for_each(|((own, &row), place)| *own = weight(place, row as usize) as f32);
            add_gram(tile.strips, &weights, tile.rows.len(), &mut matrix)
        })?;
        Ok(matrix)
    }

    /// For each thing that the terms describe, Σ W·(their part of the linear predictor, centred)², from the `gram` Z′WZ.
    pub fn contributions(&self, gram: &[f64], beta: &[f64]) -> Vec<Contribution> {
        let (size, mut groups) = (beta.len(), BTreeMap::<_, Vec<usize>>::new());
        for (at, own) in self.coefficients.iter().enumerate().filter(|(_, own)| own.term > 0) {
            groups.entry(self.basis.terms[own.term].subjects()).or_default().push(at);
        }
        let of_group = |(subjects, members): (_, Vec<usize>)| {
            let with = |a: usize| -> f64 {
                members.iter().map(|&b| gram[a.max(b) * size + a.min(b)] * beta[b]).sum()
            };
            let squares: f64 = members.iter().map(|&a| beta[a] * with(a)).sum();
            Contribution { subjects, squares: squares - with(0).powi(2) / gram[0].max(f64::MIN_POSITIVE) }
        };
        groups.into_iter().map(of_group).collect()
    }

    /// Z′WZ for the coefficients, from each arm's `products`.
    pub fn gram(&self, products: impl Fn(usize) -> Result<Vec<f64>>) -> Result<Vec<f64>> {
        let (terms, size) = (self.basis.terms.len(), self.coefficients.len());
        ensure_memory(size * size, 4 * size_of::<f64>())?;
        let mut matrix = vec![0.0; size * size];
        for (arm, contrasts) in self.contrasts.iter().enumerate() {
            let own = products(arm)?;
            for (at, a) in self.coefficients.iter().enumerate() {
                for (entry, b) in matrix[at * size..][..=at].iter_mut().zip(&self.coefficients) {
                    let product = own[a.term.max(b.term) * terms + a.term.min(b.term)];
                    *entry += contrasts[a.contrast] * contrasts[b.contrast] * product;
                }
            }
        }
        Ok(matrix)
    }
}

impl Tile<'_> {
    /// A value for each of its rows.
    pub fn strip(&self, value: impl Fn(usize) -> f64) -> Strip {
        let mut strip = [0.0; TILE_ROWS];
        strip.iter_mut().zip(self.rows).for_each(|(own, &row)| *own = value(row as usize) as f32);
        strip
    }

    /// Σ slope·term, for each row.
    pub fn predict(&self, slopes: &[f32]) -> Vec<f32> {
        combine(self.strips, slopes, self.rows.len())
    }

    /// Adds Σ factor·term over the rows to each term's total.
    pub fn add_totals(&self, factors: &[f32], totals: &mut [f64]) {
        let mut strip = [0.0; TILE_ROWS];
        strip[..factors.len()].copy_from_slice(factors);
        add_totals(self.strips, &strip, self.rows.len(), totals);
    }
}
