//! Tests of whether subgroups share one effect.

use super::fit::{Fit, Test};
use super::interval::Inference;
use crate::data::Table;
use crate::math::{dot, f_tail, Factor};
use crate::runtime::{Job, Result};

/// One subgroup's result. With clusters, its jackknife deviation for each.
pub struct Subgroup {
    pub inference: Inference,
    pub deviations: Vec<(u32, f64)>,
}

/// The correlations of the estimates, which clusters that span subgroups cause.
pub fn correlations(subgroups: &[Subgroup], job: &Job) -> Result<Vec<Vec<f64>>> {
    let mut parts = Vec::new();
    for (index, subgroup) in subgroups.iter().enumerate() {
        let norm = subgroup.deviations.iter().map(|(_, d)| d * d).sum::<f64>().sqrt();
        parts.extend(
            subgroup.deviations.iter().filter(|_| norm > 0.0).map(|&(cluster, d)| (cluster, index, d / norm)),
        );
    }
    job.sort(&mut parts, &|a, b| (a.0, a.1).cmp(&(b.0, b.1)))?;
    let mut matrix = vec![vec![0.0; subgroups.len()]; subgroups.len()];
    for cluster in parts.chunk_by(|a, b| a.0 == b.0) {
        job.check()?;
        for &(_, row, left) in cluster {
            cluster.iter().for_each(|&(_, column, right)| matrix[row][column] += left * right);
        }
    }
    (0..subgroups.len()).for_each(|index| matrix[index][index] = 1.0);
    Ok(matrix)
}

/// Welch's (1951) F test on the Wald statistic. With clusters the statistic uses
/// `correlations`, and Hotelling's F is reported instead if it is more cautious.
/// A survey gives its `design_df`, which take the place of the clusters less one.
/// `None` if fewer than two subgroups take part or their covariance is singular.
pub fn heterogeneity(
    subgroups: &[Subgroup],
    correlations: Option<&[Vec<f64>]>,
    design_df: Option<f64>,
) -> Option<Test> {
    let used: Vec<usize> =
        (0..subgroups.len()).filter(|&index| subgroups[index].inference.se > 0.0).collect();
    let each = || used.iter().map(|&index| subgroups[index].inference);
    let k = used.len() as f64;
    if used.len() < 2 {
        return None;
    }
    // Whitened, the common effect is a regression through the origin.
    let mut x: Vec<f64> = each().map(|one| 1.0 / one.se).collect();
    let mut y: Vec<f64> = each().map(|one| one.estimate / one.se).collect();
    if let Some(matrix) = correlations {
        Factor::whiten(|row, column| matrix[used[row]][used[column]], &mut [&mut x, &mut y])?;
    }
    let common = dot(&x, &y) / dot(&x, &x);
    let wald: f64 = x.iter().zip(&y).map(|(x, y)| (y - common * x).powi(2)).sum();

    let precision: f64 = each().map(|one| one.se.powi(-2)).sum();
    let lambda =
        each().map(|one| (1.0 - one.se.powi(-2) / precision).powi(2) / one.df).sum::<f64>() / (k * k - 1.0);
    let test = |statistic: f64, df2: f64| Test {
        statistic,
        df: [k - 1.0, df2],
        p_value: f_tail(statistic, k - 1.0, df2),
        parts: used.len(),
    };
    let welch = test(wald / (k - 1.0) / (1.0 + 2.0 * (k - 2.0) * lambda), 1.0 / (3.0 * lambda));
    if correlations.is_none() {
        return Some(welch);
    }
    let mut clusters: Vec<u32> =
        used.iter().flat_map(|&at| subgroups[at].deviations.iter().map(|d| d.0)).collect();
    clusters.sort_unstable();
    clusters.dedup();
    let g = design_df.map_or(clusters.len() as f64, |df| df + 1.0);
    let hotelling = (g >= k).then(|| test(wald * (g - k + 1.0) / ((k - 1.0) * (g - 1.0)), g - k + 1.0))?;
    Some(if hotelling.p_value > welch.p_value { hotelling } else { welch })
}

#[derive(Default)]
pub struct Comparison {
    /// For subgroups that may share clusters: of every contrast in every subgroup, by subgroup.
    pub correlations: Option<Vec<Vec<f64>>>,
    /// For each contrast, the test that they share one effect.
    pub heterogeneity: Vec<Option<Test>>,
}

/// A subgroup may have no fit.
pub fn compare(tables: &[Table], fits: &[Option<&Fit>], contrasts: usize, job: &Job) -> Result<Comparison> {
    let [first, _, ..] = tables else { return Ok(Comparison::default()) };
    let one = |group: usize, contrast: usize| subgroup(&tables[group], fits[group], contrast);
    let all =
        || (0..fits.len() * contrasts).map(|at| one(at / contrasts, at % contrasts)).collect::<Vec<_>>();
    let matrix = first.is_clustered().then(|| correlations(&all(), job)).transpose()?;
    let design_df = first.people().and_then(|people| people.rows.survey).map(|survey| survey.df);
    let test = |at: usize| {
        let own = |row: &Vec<f64>| row.iter().copied().skip(at).step_by(contrasts).collect();
        let part: Option<Vec<Vec<f64>>> =
            matrix.as_ref().map(|all| all.iter().skip(at).step_by(contrasts).map(own).collect());
        let subgroups = Vec::from_iter((0..fits.len()).map(|group| one(group, at)));
        heterogeneity(&subgroups, part.as_deref(), design_df)
    };
    Ok(Comparison { heterogeneity: (0..contrasts).map(test).collect(), correlations: matrix })
}

pub(super) fn subgroup(table: &Table, fit: Option<&Fit>, contrast: usize) -> Subgroup {
    let Some(fit) = fit else {
        return Subgroup { inference: Inference::point(f64::NAN), deviations: Vec::new() };
    };
    // A survey has the same replicates in every subgroup, and lists no clusters.
    let clusters = table.people().map_or(&[][..], |people| &people.clusters);
    let each = fit.deviations.get(contrast).into_iter().flatten().enumerate();
    Subgroup {
        inference: fit.effects[contrast].inference,
        deviations: each
            .map(|(at, &deviation)| (clusters.get(at).copied().unwrap_or(at as u32), deviation))
            .collect(),
    }
}
