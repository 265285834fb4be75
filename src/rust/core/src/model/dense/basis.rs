//! The terms of the dense ridge. Their values are worked out when they are needed.

use super::term::{Kind, Part, Shape, Term};
use crate::math::group_totals;
use crate::math::kernels::{Strip, TILE_ROWS};
use crate::model::features::Feature;
use crate::runtime::{ensure_memory, Job, Result};
use multiversion::multiversion;

/// The Hessian costs the square of the terms for each person, and their cube to factor.
pub const MOST_TERMS: usize = 400;

#[derive(Clone, Default)]
pub struct Basis<'a> {
    /// The intercept comes first, and the groups' means last.
    pub terms: Vec<Term<'a>>,
    /// Each part with the place of its term. Those that read the same values are neighbours.
    plan: Vec<(Part<'a>, usize)>,
    /// Each row's group.
    groups: &'a [u32],
    /// For each group.
    means: Vec<Vec<f32>>,
}

impl<'a> Basis<'a> {
    /// An intercept, and these terms.
    pub fn of_terms(terms: impl IntoIterator<Item = Term<'a>>) -> Self {
        let terms: Vec<Term> = [Term::new(Kind::Intercept, [])].into_iter().chain(terms).collect();
        let mut by_feature: Vec<Vec<(Part, usize)>> = Vec::new();
        for (at, term) in terms.iter().enumerate() {
            for &part in &term.parts {
                match by_feature.iter_mut().find(|own| std::ptr::eq(own[0].0.feature, part.feature)) {
                    Some(own) => own.push((part, at)),
                    None => by_feature.push(vec![(part, at)]),
                }
            }
        }
        by_feature.iter_mut().for_each(|own| own.sort_by_key(|(part, _)| part.shape.reads_bins()));
        Basis { terms, plan: by_feature.concat(), ..Basis::default() }
    }

    /// A measurement's z-score and hinges, and each feature's indicators, by the people that they concern. The
    /// features must have been through `overflow::spill`, unless they are exact.
    pub fn new(features: impl Iterator<Item = &'a Feature>) -> Self {
        let mut ranked = Vec::new();
        for feature in features.filter(|feature| feature.varies()) {
            let everyone = feature.people.iter().sum::<f64>();
            let mut add = |people: f64, kind, shape| {
                ranked.push((people, feature.exact, Term::new(kind, [Part { feature, shape }])))
            };
            for bin in feature.indicated() {
                add(feature.people[bin], Kind::Plain, Shape::level(bin));
            }
            if !feature.z.is_empty() {
                add(everyone, Kind::Plain, Shape::Slope);
            }
            for &knot in &feature.knots {
                let side = if knot < 0.0 { -1.0 } else { 1.0 };
                add(everyone / 100.0, Kind::Hinge, Shape::Hinge { knot, side });
            }
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut room = 1..MOST_TERMS.saturating_sub(ranked.iter().filter(|(_, exact, _)| !exact).count());
        let kept = ranked.into_iter().filter(|(_, exact, _)| !exact || room.next().is_some());
        Basis::of_terms(kept.map(|(.., term)| term))
    }

    /// Only its slopes and indicators.
    pub fn plain(&self) -> Self {
        Basis::of_terms(self.terms.iter().filter(|term| term.kind == Kind::Plain).cloned())
    }

    /// Each of `found` takes the place of any term like it. Each of `borrowed` is added only if there is none.
    pub fn with(&self, found: &[Term<'a>], borrowed: &[Term<'a>]) -> Self {
        let mut terms: Vec<Term> = Vec::new();
        let lent = borrowed.iter().map(|term| Term { kind: Kind::Borrowed, ..term.clone() });
        for term in found.iter().chain(self.terms.iter().skip(1)).cloned().chain(lent) {
            if !terms.iter().any(|own| own.is_like(&term)) {
                terms.push(term);
            }
        }
        Basis::of_terms(terms)
    }

    /// Adds each group's weighted mean of every term, and of each of `shares` (Mundlak, 1978). What a
    /// group has in common then stays out of the terms' own slopes.
    pub fn add_means(
        &mut self,
        groups: &'a [u32],
        weights: &[f64],
        shares: impl Iterator<Item = Vec<f32>>,
        job: &Job,
    ) -> Result<()> {
        let count = groups.iter().max().map_or(0, |&last| last as usize + 1);
        ensure_memory(count * self.terms.len(), size_of::<f32>())?;
        let sizes = group_totals(groups, count, weights.iter().copied());
        let mean = |values: &[f32]| -> Vec<f32> {
            let sums =
                group_totals(groups, count, weights.iter().zip(values).map(|(w, &own)| w * f64::from(own)));
            let overall = sums.iter().sum::<f64>() / sizes.iter().sum::<f64>();
            sums.iter().zip(&sizes).map(|(sum, size)| (sum / size - overall) as f32).collect()
        };
        let rows: Vec<u32> = (0..groups.len() as u32).collect();
        let own = job.map(self.terms.len() - 1, |at| {
            let (alone, mut strips) = (Basis::of_terms([self.terms[at + 1].clone()]), [[0.0; TILE_ROWS]; 2]);
            let mut values = Vec::with_capacity(rows.len());
            for rows in rows.chunks(TILE_ROWS) {
                alone.fill(rows, &mut strips);
                values.extend_from_slice(&strips[1][..rows.len()]);
            }
            Ok((Kind::GroupMean, mean(&values)))
        })?;
        for (kind, means) in own.into_iter().chain(shares.map(|values| (Kind::GroupShare, mean(&values)))) {
            self.terms.push(Term::new(kind, []));
            self.means.push(means);
        }
        self.groups = groups;
        Ok(())
    }

    /// Each term's value in each of `rows`.
    pub fn fill(&self, rows: &[u32], strips: &mut [Strip]) {
        let (products, of_groups) = strips.split_at_mut(self.terms.len() - self.means.len());
        multiply_out(self, rows, products);
        for (strip, means) in of_groups.iter_mut().zip(&self.means) {
            let each = strip.iter_mut().zip(rows);
            each.for_each(|(value, &row)| *value = means[self.groups[row as usize] as usize]);
        }
    }
}

/// Reads one value from each cache line of some rows. A gather would wait for those lines nearly one by one.
#[inline(always)]
fn fetch_ahead(basis: &Basis, rows: std::ops::Range<usize>) {
    if rows.is_empty() || rows.len() > 16 * TILE_ROWS {
        return;
    }
    let (mut last, mut bits) = (None, 0);
    for (Part { feature, shape }, _) in &basis.plan {
        let is_large = feature.z.len() > 1 << 16 && !shape.reads_bins();
        if is_large && last.replace(std::ptr::from_ref(*feature)) != Some(std::ptr::from_ref(*feature)) {
            bits = feature.z[rows.clone()].iter().step_by(16).fold(bits, |bits, z| bits ^ z.to_bits());
        }
    }
    std::hint::black_box(bits);
}

/// Gathering a feature's rows costs more than any shape does, so it is done once for all its terms.
#[multiversion(targets("x86_64+avx2"))]
fn multiply_out(basis: &Basis, rows: &[u32], strips: &mut [Strip]) {
    strips.iter_mut().zip(&basis.terms).for_each(|(strip, term)| strip.fill(term.scale));
    let (mut read, mut last) = ([0.0; TILE_ROWS], None);
    let first = rows.first().map_or(0, |&row| row as usize);
    let run =
        rows.iter().zip(first..).all(|(&row, at)| row as usize == at).then_some(first..first + rows.len());
    if run.is_none() {
        fetch_ahead(basis, first..rows.last().map_or(0, |&row| row as usize));
    }
    for &(Part { feature, shape }, term) in &basis.plan {
        let source = Some((std::ptr::from_ref(feature), shape.reads_bins()));
        if std::mem::replace(&mut last, source) != source {
            let (bins, z, read) = (&feature.bins[..], &feature.z[..], read.iter_mut());
            match (shape.reads_bins(), run.clone()) {
                (true, Some(run)) => read.zip(&bins[run]).for_each(|(own, &bin)| *own = bin.into()),
                (false, Some(run)) => read.zip(&z[run]).for_each(|(own, &z)| *own = z),
                (true, None) => read.zip(rows).for_each(|(own, &row)| *own = bins[row as usize].into()),
                (false, None) => read.zip(rows).for_each(|(own, &row)| *own = z[row as usize]),
            }
        }
        shape.multiply(&read, &mut strips[term]);
    }
}
