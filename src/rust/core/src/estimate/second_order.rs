//! Second-order estimators for a known distribution p of the strata (the paper's
//! section 5), and an unbiased variance for them, all in O(n).
//!
//! Each is mean(f) − Σ_k Σ_{i≠j in k} aᵢ·bⱼ / (p_k·n(n − 1)) for per-person terms.

use super::crossfit::CellMeans;
use super::totals::{own_totals, totals, Totals};
use crate::data::{Record, Sample};
use crate::runtime::{Error, Job, Result, Stream};
use crate::TREATED;
use std::collections::HashMap;

/// The ATE divides by π̂ twice, so an empirical π̂ is kept this far from 0 and 1.
const TRIM: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Functional {
    /// η / ρ
    Wate,
    Ate,
    /// η = E Cov(Y, A | X)
    Covariance,
    /// ρ = E Var(A | X)
    Variance,
}

#[derive(Clone, Copy)]
pub enum Nuisance<'a> {
    Mean,
    Zero,
    /// Cell means from a sample whose strata have the same labels.
    Training(&'a Sample<'a>),
    /// Cell means from a random half of the people, which is then set aside.
    Half,
}

/// π̂, each arm's μ̂ and the pooled μ̂ of one stratum, from the origin.
#[derive(Clone, Copy)]
struct Guess {
    cells: CellMeans,
    pooled: f64,
}

enum Guesses {
    /// The overall means of the people at hand, redone in each replicate.
    Overall,
    Same(Guess),
    PerStratum(Vec<Guess>),
}

#[derive(Clone, Copy)]
struct Terms {
    f: f64,
    a: f64,
    b: f64,
}

pub struct SecondOrder<'a> {
    functional: Functional,
    /// The people on whom the estimator is evaluated.
    pub sample: Sample<'a>,
    /// p_k, in the order of the sample's strata.
    shares: Vec<f64>,
    guesses: Guesses,
}

fn overall_guess(all: &Totals) -> Result<Guess> {
    Ok(Guess { cells: CellMeans::overall(all)?, pooled: all.overall().ok_or(Error::NoTraining)?.1 })
}

/// Cell means for each stratum of `sample`, learnt from `training`.
fn learn(training: &Sample, sample: &Sample, functional: Functional) -> Result<Vec<Guess>> {
    let overall = overall_guess(&own_totals(training.records()))?;
    let seen: HashMap<u32, Totals> =
        training.labels().iter().copied().zip(training.strata().map(own_totals)).collect();
    let shift = training.frame.origin - sample.frame.origin;
    let trim = if functional == Functional::Ate { TRIM } else { 0.0 };
    let guess = |label| {
        let own = seen.get(label).copied().unwrap_or_default();
        let cells = overall.cells.of_stratum(&own);
        Guess {
            cells: CellMeans {
                share: cells.share.clamp(trim, 1.0 - trim),
                mean: cells.mean.map(|mean| mean + shift),
            },
            pooled: own.overall().map_or(overall.pooled, |(_, mean)| mean) + shift,
        }
    };
    Ok(sample.labels().iter().map(guess).collect())
}

impl<'a> SecondOrder<'a> {
    /// `share` gives p_k for a stratum's label. The ATE needs a nuisance other than zero.
    pub fn new(
        sample: &Sample<'a>,
        share: impl Fn(u32) -> f64 + Sync,
        functional: Functional,
        nuisance: Nuisance,
        stream: &mut Stream,
        job: &Job,
    ) -> Result<Self> {
        let least = if matches!(nuisance, Nuisance::Half) { 8.0 } else { 4.0 };
        if sample.people() < least {
            return Err(Error::TooFewPeople(least));
        }
        let mut sample = sample.canonical(job, |a, b| share(a).total_cmp(&share(b)))?;
        let zero = -sample.frame.origin;
        let guesses = match nuisance {
            Nuisance::Mean => Guesses::Overall,
            Nuisance::Zero => {
                Guesses::Same(Guess { cells: CellMeans { share: 0.0, mean: [zero; 2] }, pooled: zero })
            }
            Nuisance::Training(training) => Guesses::PerStratum(learn(training, &sample, functional)?),
            Nuisance::Half => {
                let halves = sample.split(2, stream, job)?;
                sample = halves.fold(0);
                Guesses::PerStratum(learn(&halves.fold(1), &sample, functional)?)
            }
        };
        let shares = sample.labels().iter().map(|&label| share(label)).collect();
        Ok(SecondOrder { functional, sample, shares, guesses })
    }

    pub fn standard_error(&self, job: &Job) -> Result<f64> {
        let counts = self.sample.counts();
        let (estimate, divisor) = self.estimate(&counts, job)?;
        let terms = self.terms(self.functional, estimate, &counts)?;
        let centre = self.u_statistic(&terms, &counts, job)?;
        Ok(self.variance(&terms, centre, job)?.sqrt() / divisor)
    }

    /// The estimate, and ρ̂ for the WATE or else 1.
    pub fn estimate(&self, counts: &[f64], job: &Job) -> Result<(f64, f64)> {
        let value = |functional| self.u_statistic(&self.terms(functional, 0.0, counts)?, counts, job);
        if self.functional != Functional::Wate {
            return Ok((value(self.functional)?, 1.0));
        }
        let rho = value(Functional::Variance)?;
        if rho <= 1e-14 {
            return Err(Error::NoTreatmentVariance(rho));
        }
        Ok((value(Functional::Covariance)? / rho, rho))
    }

    /// The terms of a record in the stratum of an index. The WATE's are those of
    /// η − θ·ρ, whose variance over ρ̂² is the WATE's.
    fn terms(
        &self,
        functional: Functional,
        theta: f64,
        counts: &[f64],
    ) -> Result<impl Fn(usize, &Record) -> Terms + '_> {
        let single = match &self.guesses {
            Guesses::Overall => vec![overall_guess(&totals(self.sample.records(), counts.iter().copied()))?],
            Guesses::Same(guess) => vec![*guess],
            Guesses::PerStratum(_) => Vec::new(),
        };
        Ok(move |stratum: usize, record: &Record| {
            let guess = if let Guesses::PerStratum(each) = &self.guesses { each[stratum] } else { single[0] };
            let a = f64::from(record.arm() == TREATED) - guess.cells.share;
            let b = match functional {
                Functional::Variance => a,
                Functional::Covariance => record.outcome - guess.pooled,
                Functional::Wate => record.outcome - guess.pooled - theta * a,
                Functional::Ate => {
                    (record.outcome - guess.cells.mean[record.arm()])
                        * guess.cells.signed_weight(record).powi(2)
                }
            };
            Terms {
                f: if functional == Functional::Ate { guess.cells.doubly_robust(record) } else { a * b },
                a,
                b,
            }
        })
    }

    /// Pairs of two copies of one person are left out. Where m draws fall on a
    /// record of c people, m + m(m − 1)/c such pairs are expected.
    fn u_statistic(
        &self,
        terms: &impl Fn(usize, &Record) -> Terms,
        counts: &[f64],
        job: &Job,
    ) -> Result<f64> {
        let resampled =
            self.sample.records().iter().zip(counts).any(|(record, &count)| record.count != count);
        let (mut people, mut own_pairs, mut first, mut second) = (0.0, 0.0, 0.0, 0.0);
        for (stratum, span) in self.sample.spans().enumerate() {
            job.poll(stratum)?;
            let (mut sum_a, mut sum_b, mut diagonal) = (0.0, 0.0, 0.0);
            for (record, &count) in self.sample.records()[span.clone()].iter().zip(&counts[span]) {
                let Terms { f, a, b } = terms(stratum, record);
                let own = count + if resampled { count * (count - 1.0) / record.count } else { 0.0 };
                (people, own_pairs, first) = (people + count, own_pairs + own, first + count * f);
                (sum_a, sum_b, diagonal) = (sum_a + count * a, sum_b + count * b, diagonal + (own * a) * b);
            }
            second += (sum_a * sum_b - diagonal) / self.shares[stratum];
        }
        let pairs = people * people - own_pairs;
        (pairs > 0.0).then(|| first / people - second / pairs).ok_or(Error::TooFewPeople(2.0))
    }

    /// With the kernel Hᵢⱼ = (fᵢ + fⱼ)/2 − [same stratum]·(aᵢbⱼ + aⱼbᵢ)/2p centred at
    /// its mean, V = (4 Σ Rᵢ² − 2Q) / n(n − 1)(n − 2)(n − 3), for row sums R and
    /// Q = Σ Hᵢⱼ². Where that is not positive, the jackknife's variance.
    fn variance(&self, terms: &impl Fn(usize, &Record) -> Terms, centre: f64, job: &Job) -> Result<f64> {
        let n = self.sample.people();
        let sum_over = |stratum: usize, term: &dyn Fn(Terms) -> f64| -> f64 {
            let records = self.sample.stratum(stratum);
            records.iter().map(|record| record.count * term(terms(stratum, record))).sum()
        };
        let total_f: f64 = (0..self.shares.len()).map(|stratum| sum_over(stratum, &|t| t.f - centre)).sum();
        let (mut rows, mut q) = (0.0, total_f * total_f / 2.0);
        for (stratum, &p) in self.shares.iter().enumerate() {
            job.poll(stratum)?;
            let mut sums = [0.0; 6];
            for record in self.sample.stratum(stratum) {
                let Terms { a, b, .. } = terms(stratum, record);
                let (ca, cb) = (record.count * a, record.count * b);
                let parts = [ca, cb, ca * a, cb * b, ca * b, (ca * a) * (b * b)];
                sums = std::array::from_fn(|at| sums[at] + parts[at]);
            }
            let [sum_a, sum_b, sum_aa, sum_bb, sum_ab, sum_aabb] = sums;
            let mut alone = true;
            for (index, record) in self.sample.stratum(stratum).iter().enumerate() {
                let Terms { f, a, b } = terms(stratum, record);
                let (f, g) = (f - centre, (a * (sum_b - b) + b * (sum_a - a)) / (2.0 * p));
                rows += record.count * (((n - 2.0) * f + total_f) / 2.0 - g).powi(2);
                q += record.count * ((n - 2.0) * f * f / 2.0 - 2.0 * f * g);
                alone = index == 0 && record.count == 1.0;
            }
            // One person makes no pair, and a tiny p would magnify the rounding.
            if !alone {
                q += (sum_aa * sum_bb + sum_ab * sum_ab - 2.0 * sum_aabb) / (2.0 * p * p);
            }
        }
        let unbiased = (4.0 * rows - 2.0 * q) / (n * (n - 1.0) * (n - 2.0) * (n - 3.0));
        Ok(if unbiased > 0.0 { unbiased } else { 4.0 * rows / (n * (n - 1.0) * (n - 2.0).powi(2)) })
    }
}
