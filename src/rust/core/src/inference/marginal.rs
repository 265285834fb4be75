//! The marginal hazard ratio of plain strata. Each person's pseudo-values at the deciles of the events become one number
//! for each contrast, whose standardised means say how far the ratio moves.

use super::fit::Test;
use super::hazards::test_of;
use super::several::Several;
use super::{Fit, Inference, Spec};
use crate::data::Table;
use crate::estimate::cox::{Curve, Marginal};
use crate::estimate::{homogeneous, Target};
use crate::math::add_scaled;
use crate::outcome::grid::add_time;
use crate::outcome::{FollowUp, Horizon};
use crate::runtime::{ensure_memory, Job, Result};

/// The fit, and the test of proportional hazards. `values` have each row's pseudo-value for each of the `horizons`.
pub fn marginal_fit(
    table: &Table,
    follow_up: &FollowUp,
    (horizons, values): (&[Horizon], &[Vec<f64>]),
    spec: &Spec,
    job: &Job,
) -> Result<(Fit, Option<Test>)> {
    let (arms, estimator) = (table.frame.arms, &*(homogeneous::METHOD.fit)(table, spec.estimand, job)?);
    let zeros = vec![0.0; horizons.len()];
    let empty =
        Curve { standardised: zeros.clone(), crude: zeros, person_time: vec![0.0; horizons.len() / 2] };
    let (mut curves, mut masses, mut whole) = (vec![empty; arms], vec![0.0; arms], 0.0);
    let (mut unused, mut own) = (vec![0.0; estimator.width()], Vec::new());
    table.each(job, |stratum| {
        let omega = estimator.add_terms(stratum, 0.0, &mut unused);
        whole += omega;
        for record in stratum.records {
            let (curve, row, mass) =
                (&mut curves[record.arm()], record.row as usize, record.count * record.weight);
            own.clear();
            own.extend(values.iter().map(|all| all[row]));
            add_scaled(&mut curve.standardised, omega * mass / stratum.cells[record.arm()].weight, &own);
            add_scaled(&mut curve.crude, mass, &own);
            add_time(&mut curve.person_time, horizons, follow_up.time.get(row), mass);
            masses[record.arm()] += mass;
        }
        Ok(())
    })?;
    for (curve, mass) in curves.iter_mut().zip(masses) {
        curve.standardised.iter_mut().for_each(|sum| *sum /= whole);
        curve.crude.iter_mut().for_each(|sum| *sum /= mass);
    }
    let Marginal { beta, factors } = Marginal::new(&curves)?;
    ensure_memory(values[0].len() * factors.len(), size_of::<f64>())?;
    let mut outcomes = vec![vec![0.0; values[0].len()]; factors.len()];
    table.each(job, |stratum| {
        for (record, row) in stratum.records.iter().map(|record| (record, record.row as usize)) {
            for (outcome, factors) in outcomes.iter_mut().zip(&factors) {
                outcome[row] =
                    factors[record.arm()].iter().zip(values).map(|(factor, all)| factor * all[row]).sum();
            }
        }
        Ok(())
    })?;
    let estimates = &Vec::from_iter((0..arms - 1).map(|at| (at, vec![1.0; arms])));
    let fit_of = |outcomes: &[Vec<f64>], starts: &[f64]| -> Result<Fit> {
        let targets = (0..arms - 1).map(Target::Mean).collect();
        let answer = Several { estimator, outcomes, estimates }.answer(table, targets, spec.estimand, job)?;
        let effect =
            |at: usize| Inference::wald(starts[at] + answer.means[at], answer.se(at), answer.df, spec.level);
        let mut fit = Fit::of_contrasts((0..arms - 1).map(effect).collect(), |a, b| answer.correlation(a, b));
        fit.cautions.extend(fit.interval_caution(table, spec.interval, &answer));
        Ok(Fit { arms: vec![Inference::point(f64::NAN); arms], deviations: answer.deviations, ..fit })
    };
    let trend = fit_of(&outcomes[arms - 1..], &vec![0.0; arms - 1])?;
    Ok((fit_of(&outcomes[..arms - 1], &beta)?, test_of(&trend)))
}
