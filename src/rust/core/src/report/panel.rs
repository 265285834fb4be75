//! The methods and the bounds side by side, to show whether an answer is fragile.

use super::bounds::{Bounds, BoundsPlan, BoundsSpec};
use super::census::Census;
use crate::data::table::Table;
use crate::estimate::bounds::BoundsMethod;
use crate::estimate::estimand::Estimand;
use crate::estimate::estimator::{Fitted, Method};
use crate::estimate::target::{Scale, Target};
use crate::estimate::{homogeneous, plugin, polynomial};
use crate::inference::answer::{Answers, Inquiry, Question, Ticket};
use crate::inference::interval::Inference;
use crate::inference::variance::Form;
use crate::runtime::error::Result;
use crate::runtime::job::Job;

pub struct Panel {
    /// With two arms, the methods that the data allow and that have an estimate on the scale.
    pub estimates: Vec<(&'static str, Inference)>,
    /// For an outcome with a known range, the tightest bounds that the data allow.
    pub bounds: Option<Bounds>,
    /// Whether some estimate lies outside the interval of a noisier one. The plug-in is known to be biased, so it
    /// has a say only in its own fit.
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

    pub fn ask<'a>(&'a self, inquiry: &mut Inquiry<'a>) -> AskedPanel<'a> {
        let mut ask = |estimator: &'a Fitted| {
            let targets = Target::contrasts(2, self.scale).collect();
            inquiry.ask(Question { estimator: estimator.as_ref(), targets, form: Form::Analytic })
        };
        let methods = self.methods.iter().map(|(name, each)| (*name, each.as_ref().map(&mut ask))).collect();
        AskedPanel { methods, bounds: self.bounds.as_ref().map(|plan| (plan, inquiry.ask(plan.question()))) }
    }
}

/// A panel that waits for its answers.
pub struct AskedPanel<'a> {
    methods: Vec<(&'static str, Option<Ticket>)>,
    bounds: Option<(&'a BoundsPlan, Ticket)>,
}

impl AskedPanel<'_> {
    /// `own` is the first contrast of the fit's own method.
    pub fn finish(
        self,
        table: &Table,
        census: &Census,
        own: Inference,
        answers: &mut Answers,
        level: f64,
        job: &Job,
    ) -> Result<Panel> {
        let plugin_is_own =
            self.methods.iter().any(|(name, ticket)| *name == plugin::METHOD.name && ticket.is_none());
        let each = self.methods.into_iter().filter_map(|(name, ticket)| match ticket {
            Some(ticket) => {
                Some((name, answers.take(ticket).and_then(|found| found.inferences(level)).ok()?[0]))
            }
            None => Some((name, own)),
        });
        let estimates: Vec<_> = each.collect();
        let apart = |a: &Inference, b: &Inference| {
            let gap = (a.estimate - b.estimate).abs();
            gap > a.high - a.estimate && gap > b.high - b.estimate && gap > 1e-12 * a.estimate.abs()
        };
        let judged = || estimates.iter().filter(|(name, _)| *name != plugin::METHOD.name || plugin_is_own);
        let disagree = judged().any(|a| judged().any(|b| apart(&a.1, &b.1)));
        let bounds = self
            .bounds
            .map(|(plan, ticket)| plan.finish(table, census, &answers.take(ticket)?, job))
            .transpose()?;
        Ok(Panel { estimates, bounds, disagree })
    }
}
