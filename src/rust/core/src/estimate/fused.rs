//! The fused estimator of the paper's discussion, with λ by cross-validation.

use super::totals::{totals, Totals};
use crate::data::Sample;
use crate::math::fusion::Fusion;
use crate::runtime::{Error, Job, Result};
use crate::{ARMS, CONTROL, TREATED};

/// Cross-validation takes a sample that is split into this many folds.
pub const FOLDS: usize = 5;
/// The grid is the λ that fuses everything, times 2^(−j/2) for j below this; then 0.
const STEPS: i32 = 15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FuseOn {
    Effects,
    Means,
}

/// One set of values that are fused together.
#[derive(Clone, Copy)]
enum Part {
    Effect,
    Mean(usize),
}

impl FuseOn {
    /// The parts, each with its sign in the estimate.
    fn parts(self) -> &'static [(Part, f64)] {
        match self {
            FuseOn::Effects => &[(Part::Effect, 1.0)],
            FuseOn::Means => &[(Part::Mean(TREATED), 1.0), (Part::Mean(CONTROL), -1.0)],
        }
    }
}

impl Part {
    fn value(self, stratum: &Totals) -> Option<f64> {
        match self {
            Part::Effect => Some(stratum.mean(TREATED)? - stratum.mean(CONTROL)?),
            Part::Mean(arm) => stratum.mean(arm),
        }
    }

    /// [w, s] such that a fused value u predicts the held-out outcomes with a
    /// squared error of w·u² − 2·s·u, plus a constant. An effect u predicts
    /// ȳ + (A − π̂)·u, from the stratum's mean and treated share in training.
    fn loss_terms(self, training: &Totals, held_out: &Totals) -> [f64; 2] {
        match (self, training.overall()) {
            (Part::Mean(arm), _) => [held_out.people[arm], held_out.sum[arm]],
            (Part::Effect, Some((share, mean))) if training.has_both_arms() => {
                ARMS.iter().fold([0.0; 2], |[w, s], &arm| {
                    let (centred, people) = (arm as f64 - share, held_out.people[arm]);
                    [w + people * centred * centred, s + centred * (held_out.sum[arm] - people * mean)]
                })
            }
            (Part::Effect, _) => [0.0; 2],
        }
    }

    /// The fusion of the strata that have a value, and the load of those that lack one.
    fn gather(
        self,
        strata: impl Iterator<Item = (Totals, [f64; 2])>,
        job: &Job,
    ) -> Result<(Fusion, [f64; 2])> {
        let (mut values, mut rest) = (Vec::new(), [0.0; 2]);
        for (index, (stratum, load)) in strata.enumerate() {
            job.poll(index)?;
            match self.value(&stratum) {
                Some(value) => values.push((value, load)),
                None => rest = [rest[0] + load[0], rest[1] + load[1]],
            }
        }
        Ok((Fusion::new(values, job)?, rest))
    }
}

pub struct Fused {
    pub estimate: f64,
    pub lambda: f64,
    /// The distinct fused values; for means, those of both arms together.
    pub groups: f64,
}

/// The fit to the records of `sample`, each taken as many times as `counts` says.
pub fn fuse(sample: &Sample, counts: &[f64], on: FuseOn, lambda: Option<f64>, job: &Job) -> Result<Fused> {
    let strata: Vec<Totals> = sample
        .spans()
        .map(|span| totals(&sample.records()[span.clone()], counts[span].iter().copied()))
        .collect();
    if !strata.iter().any(|stratum| stratum.has_both_arms()) {
        return Err(Error::NoOverlap);
    }
    let loaded = || strata.iter().map(|stratum| (*stratum, [stratum.everyone(), 0.0]));
    let fusions: Vec<_> =
        on.parts().iter().map(|(part, _)| part.gather(loaded(), job)).collect::<Result<_>>()?;
    let full = fusions.iter().map(|(fusion, _)| fusion.full_lambda()).fold(0.0, f64::max);
    let lambda = lambda.map_or_else(|| cross_validate(sample, counts, &strata, on, full, job), Ok)?;

    let (mut total, mut groups) = (0.0, 0.0);
    for ((fusion, rest), (_, sign)) in fusions.iter().zip(on.parts()) {
        let fused = fusion.solve(lambda);
        total +=
            sign * (fused.groups().map(|(u, _, load)| u * load[0]).sum::<f64>() + fused.median() * rest[0]);
        groups += fused.groups().count() as f64;
    }
    Ok(Fused { estimate: total / counts.iter().sum::<f64>(), lambda, groups })
}

/// The λ that best predicts held-out outcomes; of equals, the largest.
fn cross_validate(
    sample: &Sample,
    counts: &[f64],
    strata: &[Totals],
    on: FuseOn,
    full: f64,
    job: &Job,
) -> Result<f64> {
    // The hair above `full` keeps rounding from leaving two groups at the top.
    let grid = (0..STEPS).map(|step| full * (1.0 + 1e-9) * 2f64.powf(-f64::from(step) / 2.0)).chain([0.0]);
    let mut losses: Vec<(f64, f64)> = grid.map(|lambda| (lambda, 0.0)).collect();
    for fold in 0..FOLDS as u32 {
        for (part, _) in on.parts() {
            let training = sample.spans().zip(strata).map(|(span, stratum)| {
                let records = &sample.records()[span.clone()];
                let own = records
                    .iter()
                    .zip(&counts[span])
                    .map(|(record, count)| count * f64::from(record.unit == fold));
                let held_out = totals(records, own);
                let training = stratum.minus(&held_out);
                (training, part.loss_terms(&training, &held_out))
            });
            let (fusion, rest) = part.gather(training, job)?;
            for (lambda, loss) in &mut losses {
                job.check()?;
                let fused = fusion.solve(*lambda);
                let error = |u: f64, [w, s]: [f64; 2]| if u.is_nan() { 0.0 } else { u * (w * u - 2.0 * s) };
                *loss += fused.groups().map(|(u, _, load)| error(u, load)).sum::<f64>()
                    + error(fused.median(), rest);
            }
        }
    }
    let better = |best: (f64, f64), next: &(f64, f64)| {
        if next.1 < best.1 - 1e-10 * best.1.abs() {
            *next
        } else {
            best
        }
    };
    Ok(losses.iter().fold(losses[0], better).0)
}
