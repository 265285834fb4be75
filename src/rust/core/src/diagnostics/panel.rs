//! The methods and the bounds side by side, to show whether an answer is fragile.

use crate::data::Table;
use crate::estimate::bounds::BoundsMethod;
use crate::estimate::{homogeneous, plugin, polynomial, Fitted, Method, OverlapCounts, Scale, Target};
use crate::inference::{Answer, Bounds, BoundsPlan, BoundsSpec, Form, Inference, Question, Spec};
use crate::runtime::{Job, Result};

pub struct Panel {
    /// With two arms, the methods that the data allow and that have an estimate on the scale.
    pub estimates: Vec<(&'static str, Inference)>,
    /// For an outcome with a known range, the tightest bounds that the data allow.
    pub bounds: Option<Bounds>,
    /// Whether some estimate lies outside the interval of a noisier one. The plug-in is known to be biased, so it
    /// has a say only in its own fit.
    pub disagree: bool,
}

impl Panel {
    /// Gives the row of the fit's own method its estimate, which a curve may have moved.
    pub fn follow(&mut self, method: &Method, estimate: f64, level: f64) {
        for (_, own) in self.estimates.iter_mut().filter(|(name, _)| *name == method.name) {
            *own = Inference::wald(estimate, own.se, own.df, level);
        }
    }
}

pub struct PanelPlan {
    scale: Scale,
    /// The fit's own method has no estimator here, as it has been asked already.
    methods: Vec<(&'static str, Option<Fitted>)>,
    bounds: Option<BoundsPlan>,
}

impl PanelPlan {
    pub fn new(table: &Table, spec: &Spec, job: &Job) -> Result<Self> {
        let Spec { method: own, estimand, scale, .. } = *spec;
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

    /// `finish` takes their answers in this order.
    pub fn questions(&self) -> impl Iterator<Item = Question<'_>> {
        let methods = self.methods.iter().flat_map(|(_, each)| each.as_deref()).map(|estimator| Question {
            estimator,
            targets: Target::contrasts(2, self.scale).collect(),
            form: Form::Analytic,
        });
        methods.chain(self.bounds.as_ref().map(BoundsPlan::question))
    }

    /// `own` is the answer of the fit's own method.
    pub fn finish(
        &self,
        table: &Table,
        counts: &OverlapCounts,
        own: &Answer,
        mut answers: impl Iterator<Item = Result<Answer>>,
        level: f64,
        job: &Job,
    ) -> Result<Panel> {
        let plugin_is_own =
            self.methods.iter().any(|(name, each)| *name == plugin::METHOD.name && each.is_none());
        let each = self.methods.iter().filter_map(|(name, estimator)| {
            let found = if estimator.is_some() { &answers.next()?.ok()? } else { own };
            Some((*name, found.inferences(level).ok()?[0]))
        });
        let estimates: Vec<_> = each.collect();
        let apart = |a: &Inference, b: &Inference| {
            let gap = (a.estimate - b.estimate).abs();
            gap > a.high - a.estimate && gap > b.high - b.estimate && gap > 1e-12 * a.estimate.abs()
        };
        let judged = || estimates.iter().filter(|(name, _)| *name != plugin::METHOD.name || plugin_is_own);
        let disagree = judged().any(|a| judged().any(|b| apart(&a.1, &b.1)));
        let answered = self.bounds.as_ref().zip(answers.next());
        let bounds = answered.map(|(plan, own)| plan.finish(table, counts, &own?, job));
        Ok(Panel { estimates, bounds: bounds.transpose()?, disagree })
    }
}
