//! A learner's folds as plain numbers, which predict rows that it never saw. It knows a feature by its column.

use super::dense::basis::Basis;
use super::dense::design::Design;
use super::dense::term::{Kind, Part, Shape, Term};
use super::trees::tree::{add_trees, Tree};
use super::{Feature, Subject};
use crate::runtime::{Job, Result};

pub struct Frozen {
    /// After the intercept: each one's scale, and its parts.
    terms: Vec<(f32, Vec<(usize, Shape)>)>,
    /// For each fold: each arm's slopes, and the trees.
    pub(super) folds: Vec<(Vec<Vec<f32>>, Vec<Tree>)>,
    /// Those that the trees see, after any arm.
    columns: Vec<usize>,
}

fn column_of(feature: &Feature) -> usize {
    let Subject::Column(at) = feature.subject else { unreachable!("only columns can be frozen") };
    at
}

impl Frozen {
    /// It has no folds yet.
    pub(super) fn new(basis: &Basis, for_trees: &[&Feature]) -> Frozen {
        let of_term = |term: &Term| {
            (term.scale, term.parts.iter().map(|own| (column_of(own.feature), own.shape)).collect())
        };
        let columns = for_trees.iter().map(|own| column_of(own)).collect();
        Frozen { terms: basis.terms[1..].iter().map(of_term).collect(), folds: Vec::new(), columns }
    }

    /// For each arm, the linear predictor of some `rows` of the `features`, by one fold's model.
    pub fn linear(
        &self,
        fold: usize,
        features: &[Feature],
        rows: &[u32],
        job: &Job,
    ) -> Result<Vec<Vec<f32>>> {
        let of_term = |(scale, parts): &(f32, Vec<(usize, Shape)>)| Term {
            scale: *scale,
            ..Term::new(Kind::Plain, parts.iter().map(|&(at, shape)| Part { feature: &features[at], shape }))
        };
        let (design, (slopes, trees)) =
            (Design::new(Basis::of_terms(self.terms.iter().map(of_term)), &[1.0]), &self.folds[fold]);
        let mut linear = vec![Vec::with_capacity(rows.len()); slopes.len()];
        design.each_tile(rows, job, |tile| {
            linear.iter_mut().zip(slopes).for_each(|(own, slopes)| own.extend(tile.predict(slopes)))
        })?;
        let columns = Vec::from_iter(self.columns.iter().map(|&at| features[at].binned()));
        add_trees(trees, &columns, rows, &mut linear, job)?;
        Ok(linear)
    }
}
