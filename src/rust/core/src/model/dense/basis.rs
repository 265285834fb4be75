//! The terms of the dense ridge. Each is a function of one feature, and is worked out when it is needed.

use crate::math::group_totals;
use crate::model::features::Feature;
use crate::runtime::{ensure_memory, Job, Result};

/// The Hessian costs the square of the terms for each person, and their cube to factor.
pub const MOST_TERMS: usize = 400;

/// Terms of one kind share a penalty.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Kind {
    Intercept,
    Plain,
    Hinge,
    GroupMean,
    /// The mean in a row's group of something that is no term, and so has a scale of its own.
    GroupShare,
}

#[derive(Clone, Copy)]
enum Shape<'a> {
    One,
    Z(&'a [f32]),
    /// max(side·(z − knot), 0).
    Hinge {
        z: &'a [f32],
        knot: f32,
        side: f32,
    },
    Level(&'a [u8], u8),
    /// A place in `Basis::means`.
    Mean(usize),
}

#[derive(Clone, Copy)]
pub struct Term<'a> {
    pub kind: Kind,
    shape: Shape<'a>,
}

pub struct Basis<'a> {
    /// The intercept comes first.
    pub terms: Vec<Term<'a>>,
    /// Each row's group.
    groups: &'a [u32],
    /// For each group.
    means: Vec<Vec<f32>>,
}

impl<'a> Basis<'a> {
    /// A measurement's z-score and hinges, and each feature's indicators, by the people that they concern. The
    /// features must have been through `overflow::spill`, unless they are exact.
    pub fn new(features: impl Iterator<Item = &'a Feature>) -> Self {
        let mut ranked = vec![(f64::INFINITY, false, Term { kind: Kind::Intercept, shape: Shape::One })];
        for feature in features.filter(|feature| feature.varies()) {
            let (everyone, z) = (feature.people.iter().sum::<f64>(), &feature.z[..]);
            let mut add = |people, kind, shape| ranked.push((people, feature.exact, Term { kind, shape }));
            for bin in feature.indicated() {
                add(feature.people[bin], Kind::Plain, Shape::Level(&feature.bins, bin as u8));
            }
            if !z.is_empty() {
                add(everyone, Kind::Plain, Shape::Z(z));
            }
            for &knot in &feature.knots {
                let side = if knot < 0.0 { -1.0 } else { 1.0 };
                add(everyone / 100.0, Kind::Hinge, Shape::Hinge { z, knot, side });
            }
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut room = 0..MOST_TERMS.saturating_sub(ranked.iter().filter(|(_, exact, _)| !exact).count());
        let kept = ranked.into_iter().filter(|(_, exact, _)| !exact || room.next().is_some());
        Basis { terms: kept.map(|(.., term)| term).collect(), groups: &[], means: Vec::new() }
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
            let mut values = vec![0.0; rows.len()];
            self.fill(at + 1, &rows, &mut values);
            Ok((Kind::GroupMean, mean(&values)))
        })?;
        for (kind, means) in own.into_iter().chain(shares.map(|values| (Kind::GroupShare, mean(&values)))) {
            self.terms.push(Term { kind, shape: Shape::Mean(self.means.len()) });
            self.means.push(means);
        }
        self.groups = groups;
        Ok(())
    }

    /// One term's value in each of `rows`.
    pub fn fill(&self, term: usize, rows: &[u32], values: &mut [f32]) {
        let each = values.iter_mut().zip(rows).map(|(value, &row)| (value, row as usize));
        match self.terms[term].shape {
            Shape::One => each.for_each(|(value, _)| *value = 1.0),
            Shape::Z(z) => each.for_each(|(value, row)| *value = z[row]),
            Shape::Hinge { z, knot, side } => {
                each.for_each(|(value, row)| *value = z[row]);
                values.iter_mut().for_each(|value| *value = (side * (*value - knot)).max(0.0));
            }
            Shape::Level(bins, bin) => each.for_each(|(value, row)| *value = f32::from(bins[row] == bin)),
            Shape::Mean(at) => {
                let means = &self.means[at];
                each.for_each(|(value, row)| *value = means[self.groups[row] as usize]);
            }
        }
    }
}
