//! The methods and the bounds side by side, to show whether an answer is fragile.

use super::bounds::{Bounds, BoundsPlan, BoundsSpec};
use super::census::Census;
use crate::data::table::Table;
use crate::estimate::bounds::BoundsMethod;
use crate::estimate::estimand::Estimand;
use crate::estimate::estimator::{Fitted, Method};
use crate::estimate::target::{Scale, Target};
use crate::estimate::{homogeneous, plugin, polynomial};
use crate::inference::answer::{Answer, Question};
use crate::inference::interval::Inference;
use crate::inference::variance::Form;
use crate::runtime::error::Result;
use crate::runtime::job::Job;

pub struct Panel {
    /// With two arms, the methods that the data allow and that have an estimate on the scale.
    pub estimates: Vec<(&'static str, Inference)>,
    /// For an outcome with a known range, the tightest bounds that the data allow.
    pub bounds: Option<Bounds>,
    /// Whether some estimate lies outside the interval of a noisier one.
    pub disagree: bool,
}

pub struct PanelPlan {
    scale: Scale,
    /// The fit's own method has no estimator here, as it has been asked already.
    methods: Vec<(&'static str, Option<Fitted>)>,
    bounds: Option<BoundsPlan>,
}

impl PanelPlan {
    pub fn new(table: &Table, own: &Method, estimand: Estimand, scale: Scale, job: &Job) -> Result<Self> {
        let mut methods = Vec::new();
        let others = [homogeneous::METHOD, plugin::METHOD, polynomial::METHOD];
        for method in
            others.iter().take(if table.is_simple() { 3 } else { 2 }).filter(|_| table.frame.arms == 2)
        {
            let estimator =
                (method.name != own.name).then(|| (method.fit)(table, estimand, job)).transpose()?;
            // A method that has a caution of its own is no yardstick.
            if estimator.as_ref().map_or(true, |estimator| estimator.cautions().is_empty()) {
                methods.push((method.name, estimator));
            }
        }
        if table.frame.arms == 2 && others.iter().all(|method| method.name != own.name) {
            methods.push((own.name, None));
        }
        let method = if table.is_simple() { BoundsMethod::Moment } else { BoundsMethod::Manski };
        let spec =
            table.frame.support.map(|range| BoundsSpec { method, estimand, scale, range, within: None });
        Ok(PanelPlan {
            scale,
            methods,
            bounds: spec.map(|spec| BoundsPlan::new(table, spec, job)).transpose()?,
        })
    }

    pub fn questions(&self) -> impl Iterator<Item = Question<'_>> {
        let estimators = self.methods.iter().filter_map(|(_, estimator)| estimator.as_deref());
        let ask = |estimator| Question {
            estimator,
            targets: Target::contrasts(2, self.scale).collect(),
            form: Form::Analytic,
        };
        estimators.map(ask).chain(self.bounds.iter().map(BoundsPlan::question))
    }

    /// `next` gives the answers to `questions`, in order.
    pub fn finish(
        &self,
        table: &Table,
        census: &Census,
        own: &[Inference],
        mut next: impl FnMut() -> Result<Answer>,
        level: f64,
        job: &Job,
    ) -> Result<Panel> {
        let each = self.methods.iter().filter_map(|(name, estimator)| match estimator {
            Some(_) => Some((*name, next().and_then(|answer| answer.inferences(level)).ok()?[0])),
            None => Some((*name, own[0])),
        });
        let estimates: Vec<_> = each.collect();
        let apart = |a: &Inference, b: &Inference| {
            let gap = (a.estimate - b.estimate).abs();
            gap > a.high - a.estimate && gap > b.high - b.estimate && gap > 1e-12 * a.estimate.abs()
        };
        let disagree = estimates.iter().any(|a| estimates.iter().any(|b| apart(&a.1, &b.1)));
        let bounds =
            self.bounds.as_ref().map(|plan| plan.finish(table, census, &next()?, job)).transpose()?;
        Ok(Panel { estimates, bounds, disagree })
    }
}
