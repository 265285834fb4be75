//! Everything that one call for an effect reports, over all subgroups.

use super::fit::{fit, Fit, Spec};
use super::panel::{panel, Panel};
use crate::data::rows::Group;
use crate::estimate::weighted::Estimand;
use crate::inference::heterogeneity::{correlations, heterogeneity, Heterogeneity, Subgroup};
use crate::inference::interval::{Inference, Interval};
use crate::runtime::error::Result;
use crate::runtime::job::Job;

pub struct Analysis {
    /// A subgroup without an estimate does not stop the others.
    pub fits: Vec<Result<Fit>>,
    /// For the ATE of a single group.
    pub panel: Option<Panel>,
    /// For subgroups that may share clusters.
    pub correlations: Option<Vec<Vec<f64>>>,
    pub heterogeneity: Option<Heterogeneity>,
}

pub fn analyse(groups: &[Group], spec: &Spec, job: &Job) -> Result<Analysis> {
    let mut fits = Vec::with_capacity(groups.len());
    for (index, group) in groups.iter().enumerate() {
        let interval = match spec.interval {
            Interval::Bootstrap { replicates, seed } => {
                Interval::Bootstrap { replicates, seed: seed.branch(index) }
            }
            other => other,
        };
        fits.push(fit(group, &Spec { interval, ..*spec }, job));
        job.check()?;
    }
    if let [group] = groups {
        let wanted = spec.estimand == Estimand::Ate && fits[0].is_ok();
        let panel = wanted.then(|| panel(group, spec, job)).transpose()?;
        return Ok(Analysis { fits, panel, correlations: None, heterogeneity: None });
    }
    let subgroups: Vec<Subgroup> =
        groups.iter().zip(&fits).map(|(group, fit)| subgroup(group, fit)).collect();
    let clustered = groups.iter().any(|group| group.clustered().is_some());
    let correlations = clustered.then(|| correlations(&subgroups, job)).transpose()?;
    let heterogeneity = heterogeneity(&subgroups, correlations.as_deref());
    Ok(Analysis { fits, panel: None, correlations, heterogeneity })
}

fn subgroup(group: &Group, fit: &Result<Fit>) -> Subgroup {
    let Ok(fit) = fit else {
        return Subgroup { inference: Inference::point(f64::NAN), deviations: Vec::new() };
    };
    let clusters = group.clustered().and_then(|sample| sample.clusters.as_ref()).into_iter().flatten();
    let deviations = fit.deviations.iter().flat_map(|deviations| &deviations.0);
    Subgroup {
        inference: fit.effect.inference,
        deviations: clusters.copied().zip(deviations.copied()).collect(),
    }
}
