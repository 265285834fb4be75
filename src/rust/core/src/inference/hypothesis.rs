//! Tests of whether subgroups share one effect, and of whether any arm differs.

use super::interval::Inference;
use crate::math::distribution::f_tail;
use crate::math::matrix::{dot, whiten};
use crate::runtime::error::Result;
use crate::runtime::job::Job;

/// One subgroup's result. With clusters, its jackknife deviation for each.
pub struct Subgroup {
    pub inference: Inference,
    pub deviations: Vec<(u32, f64)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub statistic: f64,
    pub df: [f64; 2],
    pub p_value: f64,
    /// The estimates that take part: those that have a standard error.
    pub parts: usize,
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
        whiten(|row, column| matrix[used[row]][used[column]], &mut [&mut x, &mut y])?;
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

/// Hotelling's F test that all `contrasts` are 0, given their square matrix of correlations.
/// `None` if one lacks a standard error, or there are too few degrees of freedom.
pub fn joint(contrasts: &[Inference], correlations: &[f64]) -> Option<Test> {
    let (count, df) = (contrasts.len(), contrasts.first()?.df);
    let mut z: Vec<f64> = contrasts.iter().map(Inference::statistic).collect();
    whiten(|row, column| correlations[row * count + column], &mut [&mut z])?;
    let q = count as f64;
    let statistic = dot(&z, &z) / q * (1.0 - (q - 1.0) / df);
    let df = [q, df - q + 1.0];
    (statistic >= 0.0 && df[1] > 0.0).then(|| Test {
        statistic,
        df,
        p_value: f_tail(statistic, q, df[1]),
        parts: count,
    })
}
