//! The methods side by side, to show whether an ATE is fragile.

use super::fit::{Estimated, Spec};
use crate::data::rows::Group;
use crate::estimate::bounds::{bounds, Bounds, BoundsMethod};
use crate::estimate::weighted::{Method, Target};
use crate::inference::interval::Inference;
use crate::math::distribution::critical_value;
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;

pub struct Panel {
    /// The methods that the data allow and that have an estimate on the scale.
    pub estimates: Vec<(Method, Inference)>,
    /// For a 0/1 outcome, the tightest bounds that the data allow.
    pub bounds: Option<(BoundsMethod, Bounds)>,
    /// Whether some estimate lies outside the interval of a noisier one.
    pub disagree: bool,
}

pub fn panel(group: &Group, spec: &Spec, job: &Job) -> Result<Panel> {
    let independent = !group.profile.is_weighted() && group.clustered().is_none();
    let mut estimates = Vec::new();
    for method in
        [Method::Homogeneous, Method::Plugin].into_iter().chain(independent.then_some(Method::Polynomial))
    {
        let estimated = Estimated::new(group, &Spec { method, ..*spec }, job);
        match estimated.and_then(|estimated| estimated.analytic(Target::Contrast(spec.scale), spec.level)) {
            Ok(inference) => estimates.push((method, inference)),
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Err(_) => {}
        }
    }
    let margins: Vec<f64> =
        estimates.iter().map(|(_, each)| critical_value(spec.level, each.df) * each.se).collect();
    let apart = |a: usize, b: usize| {
        let gap = (estimates[a].1.estimate - estimates[b].1.estimate).abs();
        gap > margins[a] && gap > margins[b] && gap > 1e-12 * estimates[a].1.estimate.abs()
    };
    let disagree = (0..estimates.len()).any(|a| (0..a).any(|b| apart(a, b)));
    let method = if independent { BoundsMethod::Moment } else { BoundsMethod::Manski };
    let bounds =
        group.profile.extent.is_binary().then(|| bounds(group, method, [0.0, 1.0], job)).transpose()?;
    Ok(Panel { estimates, bounds: bounds.map(|bounds| (method, bounds)), disagree })
}
