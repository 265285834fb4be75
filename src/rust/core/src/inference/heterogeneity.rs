//! A test of whether subgroups share one effect.

use crate::inference::interval::Inference;
use crate::math::distribution::f_tail;
use crate::runtime::error::Result;
use crate::runtime::job::Job;

/// One subgroup's result. With clusters, its jackknife deviation for each.
pub struct Subgroup {
    pub inference: Inference,
    pub deviations: Vec<(u32, f64)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Heterogeneity {
    pub statistic: f64,
    pub df: [f64; 2],
    pub p_value: f64,
    /// The subgroups that have a standard error, and so take part.
    pub subgroups: usize,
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
/// `None` if fewer than two subgroups take part or their covariance is singular.
pub fn heterogeneity(subgroups: &[Subgroup], correlations: Option<&[Vec<f64>]>) -> Option<Heterogeneity> {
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
        whiten(|row, column| matrix[used[row]][used[column]], [&mut x, &mut y])?;
    }
    let common = dot(&x, &y) / dot(&x, &x);
    let wald: f64 = x.iter().zip(&y).map(|(x, y)| (y - common * x).powi(2)).sum();

    let precision: f64 = each().map(|one| one.se.powi(-2)).sum();
    let lambda =
        each().map(|one| (1.0 - one.se.powi(-2) / precision).powi(2) / one.df).sum::<f64>() / (k * k - 1.0);
    let test = |statistic: f64, df2: f64| Heterogeneity {
        statistic,
        df: [k - 1.0, df2],
        p_value: f_tail(statistic, k - 1.0, df2),
        subgroups: used.len(),
    };
    let welch = test(wald / (k - 1.0) / (1.0 + 2.0 * (k - 2.0) * lambda), 1.0 / (3.0 * lambda));
    if correlations.is_none() {
        return Some(welch);
    }
    let mut clusters: Vec<u32> =
        used.iter().flat_map(|&at| subgroups[at].deviations.iter().map(|d| d.0)).collect();
    clusters.sort_unstable();
    clusters.dedup();
    let g = clusters.len() as f64;
    let hotelling = (g >= k).then(|| test(wald * (g - k + 1.0) / ((k - 1.0) * (g - 1.0)), g - k + 1.0))?;
    Some(if hotelling.p_value > welch.p_value { hotelling } else { welch })
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(l, r)| l * r).sum()
}

/// Replaces each vector v by L⁻¹v, for the Cholesky factor L of `matrix`.
fn whiten(matrix: impl Fn(usize, usize) -> f64, mut vectors: [&mut Vec<f64>; 2]) -> Option<()> {
    let mut factor: Vec<Vec<f64>> = Vec::new();
    for row in 0..vectors[0].len() {
        let mut line: Vec<f64> = Vec::with_capacity(row + 1);
        for (column, above) in factor.iter().enumerate() {
            line.push((matrix(row, column) - dot(&line, above)) / above[column]);
        }
        let pivot = matrix(row, row) - dot(&line, &line);
        let diagonal = (pivot > 1e-10).then(|| pivot.sqrt())?;
        for vector in &mut vectors {
            vector[row] = (vector[row] - dot(&line, vector)) / diagonal;
        }
        line.push(diagonal);
        factor.push(line);
    }
    Some(())
}
