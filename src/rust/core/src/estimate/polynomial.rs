//! The polynomial correction, for two arms: ω = T·h(C, T) + C·h(T, C), so that arms of one
//! or two people stand in for those with none.

use super::estimand::Estimand;
use super::estimator::{
    add_weighted, check, sums_of, Estimator, Fitted, Method, OneArm, OWN, USABLE, WEIGHT,
};
use super::reach::{band, Reach, Tuning, BANDS, ZONE};
use crate::data::{Detail, Stratum, Table};
use crate::runtime::{Caution, Job, Result};
use crate::{ARMS, CONTROL, TREATED};

pub const METHOD: Method =
    Method { name: "polynomial", fit, detail: Detail::Pooled, one_arm: OneArm::LeftOut };

fn fit(table: &Table, estimand: Estimand, job: &Job) -> Result<Fitted> {
    let tuning = Tuning::on_counts(table, job)?;
    Ok(Box::new(Polynomial { estimand, reach: tuning.reach(), tuning }))
}

#[derive(Clone)]
struct Polynomial {
    estimand: Estimand,
    reach: Reach,
    tuning: Tuning,
}

/// Each arm, with its people and the other arm's.
#[inline(always)]
fn sides(stratum: &Stratum) -> [(usize, f64, f64); 2] {
    let (control, treated) = (stratum.cells[CONTROL].people, stratum.cells[TREATED].people);
    [(CONTROL, control, treated), (TREATED, treated, control)]
}

impl Polynomial {
    /// The people of the target group for whom `arm` is asked to speak.
    fn spoken_for(&self, arm: usize, other: f64) -> f64 {
        other * f64::from(self.estimand.includes(1 - arm))
    }
}

impl Estimator for Polynomial {
    fn outputs(&self) -> usize {
        ARMS.len()
    }

    fn reads_cells_only(&self) -> bool {
        true
    }

    #[inline(always)]
    fn add_terms(&self, stratum: &Stratum, factor: f64, sums: &mut [f64]) -> f64 {
        let mut omega = 0.0;
        for (arm, own, other) in sides(stratum) {
            omega += self.spoken_for(arm, other) * self.reach.h(arm, own, other);
        }
        sums[USABLE] += factor * f64::from(stratum.is_complete());
        add_weighted(omega, stratum.cells.iter().map(|cell| cell.mean), factor, sums)
    }

    fn refit(&self, table: &Table, job: &Job) -> Result<Option<Fitted>> {
        fit(table, self.estimand, job).map(Some)
    }

    fn zone(&self) -> f64 {
        ZONE
    }

    fn with_tuning_noise(&self, table: &Table, job: &Job) -> Result<Option<Fitted>> {
        let whole = sums_of(self, table, job)?;
        check(&whole)?;
        let (means, weight) = (ARMS.map(|arm| self.mean(&whole, arm)), whole[WEIGHT]);
        let slopes = table.sum(ARMS.len() * BANDS * ARMS.len(), job, |sums, stratum| {
            for (arm, own, other) in sides(stratum).into_iter().filter(|side| side.1 == 1.0 || side.1 == 2.0)
            {
                let of_h = if own == 1.0 { 2.0 } else { -4.0 * self.reach.0[arm][band(other)] };
                let of_omega = stratum.copies * self.spoken_for(arm, other) * of_h;
                for output in ARMS {
                    sums[slope_at(arm, other, output)] +=
                        of_omega * (stratum.cells[output].mean - means[output]);
                }
            }
        })?;
        // b rests on a count of arms of two, which can be 0 or 1. Deleting strata then shows too
        // little of its noise, so two strata that are not there count too.
        let mut unseen = [0.0; 4];
        for (sums, slopes) in self.tuning.0.as_flattened().iter().zip(slopes.chunks_exact(ARMS.len())) {
            let moved = |output: usize| (sums.with_one_more().b() - sums.b()) * slopes[output] / weight;
            (0..4).for_each(|at| unseen[at] += 2.0 * moved(at / 2) * moved(at % 2));
        }
        Ok(Some(Box::new(Noisy { fixed: self.clone(), slopes, unseen })))
    }

    fn cautions(&self) -> Vec<Caution> {
        self.tuning.fixed_sizes().map(Caution::FixedSizePolynomial).into_iter().collect()
    }
}

/// The estimator with one more term for each mean: a stratum's influence on it through b.
struct Noisy {
    fixed: Polynomial,
    /// The derivative of Σ ω·(Ȳ − m) for each mean, in each b.
    slopes: Vec<f64>,
    unseen: [f64; 4],
}

const INFLUENCE: usize = OWN + ARMS.len();

fn slope_at(arm: usize, other: f64, output: usize) -> usize {
    (arm * BANDS + band(other)) * ARMS.len() + output
}

impl Estimator for Noisy {
    fn outputs(&self) -> usize {
        ARMS.len()
    }

    fn width(&self) -> usize {
        INFLUENCE + ARMS.len()
    }

    fn reads_cells_only(&self) -> bool {
        true
    }

    #[inline(always)]
    fn add_terms(&self, stratum: &Stratum, factor: f64, sums: &mut [f64]) -> f64 {
        for (arm, own, other) in sides(stratum).into_iter().filter(|side| side.1 == 1.0 || side.1 == 2.0) {
            let moved = self.fixed.reach.0[arm][band(other)]
                - self.fixed.tuning.0[arm][band(other)].without(own, other).b();
            for output in ARMS {
                sums[INFLUENCE + output] += factor * moved * self.slopes[slope_at(arm, other, output)];
            }
        }
        self.fixed.add_terms(stratum, factor, sums)
    }

    fn add_slopes(&self, sums: &[f64], output: usize, factor: f64, slopes: &mut [f64]) {
        self.fixed.add_slopes(sums, output, factor, slopes);
        slopes[INFLUENCE + output] += factor / sums[WEIGHT];
    }

    fn unseen(&self) -> Option<&[f64]> {
        Some(&self.unseen)
    }

    fn zone(&self) -> f64 {
        ZONE
    }
}
