//! Populations of strata. A named design works out each stratum on demand.

use crate::math::distribution::normal_quantile;
use crate::runtime::{Job, Result};
use crate::{CONTROL, TREATED};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Name {
    Paper,
    Confounded,
    Adverse,
    Zipf,
    Rare,
}

#[derive(Clone, Copy, Debug)]
pub enum Design<'a> {
    Named {
        name: Name,
        d: u64,
    },
    /// Slices of one length. `p` need not add up to 1.
    Custom {
        p: &'a [f64],
        propensity: &'a [f64],
        mean: [&'a [f64]; 2],
    },
}

/// One stratum of a design.
#[derive(Clone, Copy, Debug)]
pub struct Law {
    pub share: f64,
    pub propensity: f64,
    pub mean: [f64; 2],
}

#[derive(Clone, Copy, Debug)]
pub struct Truth {
    pub ate: f64,
    /// η = E Cov(Y, A | X)
    pub covariance: f64,
    /// ρ = E Var(A | X)
    pub variance: f64,
}

impl Truth {
    pub fn wate(&self) -> f64 {
        self.covariance / self.variance
    }
}

impl Design<'_> {
    pub fn strata(&self) -> u64 {
        match self {
            Design::Named { d, .. } => *d,
            Design::Custom { p, .. } => p.len() as u64,
        }
    }

    pub fn is_uniform(&self) -> bool {
        matches!(self, Design::Named { name: Name::Paper | Name::Confounded | Name::Adverse, .. })
    }

    /// What stratum `index`, counted from 0, has its share in proportion to.
    pub fn mass(&self, index: u64) -> f64 {
        let k = (index + 1) as f64;
        match self {
            Design::Named { name: Name::Zipf, .. } => k.powf(-0.8),
            Design::Named { name: Name::Rare, d } => normal_quantile((k - 0.5) / *d as f64).exp(),
            Design::Named { .. } => 1.0,
            Design::Custom { p, .. } => p[index as usize],
        }
    }

    /// The propensity and the arms' mean outcomes.
    #[inline]
    pub fn response(&self, index: u64) -> (f64, [f64; 2]) {
        let (name, d) = match self {
            Design::Named { name, d } => (name, *d as f64),
            Design::Custom { propensity, mean, .. } => {
                return (propensity[index as usize], mean.map(|mean| mean[index as usize]));
            }
        };
        let k = (index + 1) as f64;
        // Multiples of the golden ratio spread evenly, unrelated to the shares.
        let z = || (0.618_033_988_749_894_9 * k).fract();
        match name {
            Name::Paper => (0.5, [0.25, 0.5]),
            Name::Confounded => (0.2 + 0.6 * z(), [0.1 + 0.5 * z(), 0.1 + 0.8 * z()]),
            Name::Adverse if z() < 0.5 => (0.15, [0.1, 0.9]),
            Name::Adverse => (0.6, [0.5, 0.4]),
            Name::Zipf => {
                (0.2 + 0.6 * z(), [0.0, 0.4 * (k / d).sqrt().sqrt()].map(|effect| 0.1 + 0.4 * z() + effect))
            }
            Name::Rare => (0.05 + 0.3 * z(), [1.0, 1.5].map(|ratio| ratio * (0.02 + 0.15 * z()))),
        }
    }

    /// Σ p·term over the strata.
    pub fn expectation<const N: usize>(
        &self,
        job: &Job,
        term: impl Fn(&Law) -> [f64; N] + Sync,
    ) -> Result<[f64; N]> {
        let law = |index: u64, share: f64| {
            let (propensity, mean) = self.response(index);
            Law { share, propensity, mean }
        };
        if let Design::Named { name: Name::Paper, d } = self {
            return Ok(term(&law(0, 1.0 / *d as f64)));
        }
        let [mass] = if self.is_uniform() {
            [self.strata() as f64]
        } else {
            self.sum(job, |index| [self.mass(index)])?
        };
        self.sum(job, |index| {
            let share = self.mass(index) / mass;
            term(&law(index, share)).map(|value| share * value)
        })
    }

    pub fn truth(&self, job: &Job) -> Result<Truth> {
        let [ate, covariance, variance] = self.expectation(job, |law| {
            let (effect, spread) =
                (law.mean[TREATED] - law.mean[CONTROL], law.propensity * (1.0 - law.propensity));
            [effect, spread * effect, spread]
        })?;
        Ok(Truth { ate, covariance, variance })
    }

    fn sum<const N: usize>(&self, job: &Job, term: impl Fn(u64) -> [f64; N] + Sync) -> Result<[f64; N]> {
        const PIECE: u64 = 1 << 16;
        let add = |total: [f64; N], part: [f64; N]| std::array::from_fn(|at| total[at] + part[at]);
        let pieces = job.map(self.strata().div_ceil(PIECE) as usize, |piece| {
            let start = piece as u64 * PIECE;
            Ok((start..self.strata().min(start + PIECE)).map(&term).fold([0.0; N], add))
        })?;
        Ok(pieces.into_iter().fold([0.0; N], add))
    }
}
