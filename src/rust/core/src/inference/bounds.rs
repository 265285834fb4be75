//! Bounds on each contrast of one table, from the bounds on its arms.

use super::span::{Span, Thin};
use super::{Answer, Form, Question};
use crate::data::{Detail, Table};
use crate::estimate::bounds::{ArmBounds, BoundsMethod};
use crate::estimate::{Estimand, OverlapCounts, Scale, Target, FEW_EVENTS};
use crate::math::add_scaled;
use crate::runtime::{Caution, Job, Result};
use crate::CONTROL;

#[derive(Clone, Copy, Debug)]
pub struct BoundsSpec {
    pub method: BoundsMethod,
    pub estimand: Estimand,
    pub scale: Scale,
    /// Where the outcome lies.
    pub range: [f64; 2],
    /// A narrower range for the true means, if the user states one.
    pub within: Option<[f64; 2]>,
}

impl BoundsSpec {
    /// The ATE of a 0/1 outcome, as a difference.
    pub fn plain(method: BoundsMethod) -> Self {
        BoundsSpec {
            method,
            estimand: Estimand::Ate,
            scale: Scale::Difference,
            range: [0.0, 1.0],
            within: None,
        }
    }

    /// Means outside `within` are clipped one by one, which a pool does not allow.
    pub fn detail(&self) -> Detail {
        self.within.map_or(Detail::Pooled, |_| Detail::Full)
    }
}

#[derive(Clone, Debug)]
pub struct Bounds {
    /// The one in use, which is Manski's where the strata have fixed sizes.
    pub method: BoundsMethod,
    /// Each other arm against the reference.
    pub spans: Vec<Span>,
    pub cautions: Vec<Caution>,
}

/// Bounds in two steps, so that their passes over a table can be shared.
pub struct BoundsPlan {
    spec: BoundsSpec,
    arms: usize,
    estimator: ArmBounds,
}

impl BoundsPlan {
    pub fn new(table: &Table, spec: BoundsSpec, job: &Job) -> Result<Self> {
        let estimator =
            ArmBounds::new(table, spec.method, spec.estimand, spec.within.unwrap_or(spec.range), job)?;
        Ok(BoundsPlan { spec, arms: table.frame.arms, estimator })
    }

    /// For each contrast, g(L) − g(U of the reference), and then g(U) − g(L of the reference).
    pub fn question(&self) -> Question<'_> {
        let ends = |arm| [(arm, self.arms + CONTROL), (self.arms + arm, CONTROL)];
        let targets = (1..self.arms).flat_map(ends).map(|(of, against)| Target::Contrast {
            scale: self.spec.scale,
            of,
            against,
        });
        Question { estimator: &self.estimator, targets: targets.collect(), form: Form::Analytic }
    }

    pub fn finish(
        &self,
        table: &Table,
        counts: &OverlapCounts,
        answer: &Answer,
        job: &Job,
    ) -> Result<Bounds> {
        let (spec, origin) = (&self.spec, table.frame.origin);
        let [least, most] = spec.within.unwrap_or(spec.range);
        let of_arm =
            |arm: usize| [arm, self.arms + arm].map(|at| settle(origin + answer.means[at], spec.range));
        let few: Vec<bool> = (0..self.arms).map(|arm| self.has_few(counts, arm, origin)).collect();
        let thin = few.contains(&true).then(|| self.thin(table, of_arm, job)).transpose()?;
        let span = |arm: usize| {
            let first = 2 * (arm - 1);
            let ends = [0, 1].map(|side| {
                let edge = spec.scale.link(of_arm(arm)[side]) - spec.scale.link(of_arm(CONTROL)[1 - side]);
                let outward = [f64::NEG_INFINITY, f64::INFINITY][side];
                answer.values[first + side].unwrap_or(if edge.is_infinite() { edge } else { outward })
            });
            Span {
                scale: spec.scale,
                ends: if ends[0] > ends[1] { uncross(ends) } else { ends },
                se: [answer.se(first), answer.se(first + 1)],
                df: if table.is_clustered() { answer.df } else { f64::INFINITY },
                width: spec.scale.link(most) - spec.scale.link(least),
                thin: thin
                    .as_ref()
                    .filter(|_| few[arm] || few[CONTROL])
                    .map(|thin| [thin[arm], thin[CONTROL]]),
            }
        };
        let cautions = self.estimator.fixed_sizes.map(Caution::FixedSizeBounds).into_iter().collect();
        Ok(Bounds { method: self.estimator.method, spans: (1..self.arms).map(span).collect(), cautions })
    }

    /// A numeric outcome counts as a fraction of an event, as far as it is from an end of its range.
    fn has_few(&self, counts: &OverlapCounts, arm: usize, origin: f64) -> bool {
        let (group, [least, most]) =
            (counts.arms[arm].counted(self.spec.estimand.includes(arm)), self.spec.range);
        [least, most].iter().any(|end| group.distances(end - origin)[0] / (most - least) < FEW_EVENTS - 1e-9)
    }

    /// Each arm weighs a stratum in which it is seen by w = N, and has the effective size (Σw)² / Σ(w²/own).
    fn thin(&self, table: &Table, of_arm: impl Fn(usize) -> [f64; 2], job: &Job) -> Result<Vec<Thin>> {
        let sums = table.sum(1 + 3 * self.arms, job, |sums, stratum| {
            let w = self.spec.estimand.size(stratum);
            sums[0] += stratum.copies * w;
            for (arm, cell) in stratum.cells.iter().enumerate().filter(|(_, cell)| cell.people > 0.0) {
                let terms = [w, w * cell.mean, w * w / stratum.effective_people(arm, table.frame.weighted)];
                add_scaled(&mut sums[1 + 3 * arm..], stratum.copies, &terms);
            }
        })?;
        let [least, most] = self.spec.range;
        let thin = |(arm, own): (usize, &[f64])| {
            let seen = own[0] > 0.0;
            let mean = (table.frame.origin - least + own[1] / own[0]) / (most - least);
            let (mean, size) =
                if seen { (mean.clamp(0.0, 1.0), own[0] * own[0] / own[2]) } else { (0.0, 1.0) };
            Thin { bounds: of_arm(arm), gradient: (most - least) * own[0] / sums[0], mean, size }
        };
        Ok(sums[1..].chunks_exact(3).enumerate().map(thin).collect())
    }
}

/// A bound at an end of the range can arrive with rounding error on it.
fn settle(bound: f64, range: [f64; 2]) -> f64 {
    range.into_iter().find(|end| (bound - end).abs() <= 1e-13 * (range[1] - range[0])).unwrap_or(bound)
}

/// Ends that cross both become their midpoint. Infinite ones have none, and say nothing.
fn uncross([lower, upper]: [f64; 2]) -> [f64; 2] {
    if (lower + upper).is_finite() {
        return [(lower + upper) / 2.0; 2];
    }
    [f64::NEG_INFINITY, f64::INFINITY]
}
