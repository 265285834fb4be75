//! A problem as the jackknife sees it.

use super::seam::{Fitted, Problem, Study};
use crate::data::{Record, Stratum};
use crate::estimate::statistic::Statistic;
use crate::estimate::{Estimand, Target, USABLE, WEIGHT};
use crate::inference::satterthwaite::df_of_weights;
use crate::inference::several::Estimates;
use crate::inference::Answer;
use crate::math::{add_scaled, add_to};
use crate::runtime::{Error, Job, Result};

/// A tally has each arm's people, and then the problem's own numbers.
#[derive(Clone, Copy)]
pub struct Tallies<'a> {
    pub problem: &'a dyn Problem,
    pub fitted: &'a Fitted,
    pub study: &'a Study<'a>,
}

impl Tallies<'_> {
    /// The sums, if they give an estimate.
    pub fn checked(&self, job: &Job) -> Result<Vec<f64>> {
        match self.sums(&self.study.strata, job) {
            Ok(sums) => self.problem.check(&sums).map(|()| sums),
            // A problem may have a better word for sums of nothing.
            Err(Error::NoOverlap) => self.problem.check(&vec![0.0; self.width()]).and(Err(Error::NoOverlap)),
            failed => failed,
        }
    }

    /// The arms' estimates are moved to any `known` ones, or to the nearest possible. Their noise stays as it is.
    pub fn answer(self, sums: &[f64], known: Option<&[f64]>, job: &Job) -> Result<Answer> {
        let Tallies { problem, fitted: Fitted { weighting, .. }, study } = self;
        let (arms, spec) = (study.arms(), &study.spec);
        let mean =
            |arm: usize| known.map_or(problem.nearest(problem.estimate(sums, arm)), |means| means[arm]);
        let part = |record: &Record| {
            f64::from(record.arm() < arms) * record.weight * weighting.parts[record.row as usize]
        };
        // With many arms, sets can compare each two though none holds them all.
        let df =
            Some(df_of_weights(&study.strata, part, job)?).filter(|df| !df.is_nan()).unwrap_or(f64::INFINITY);
        let mut answer = Answer::new(
            (0..arms).map(mean).collect(),
            Target::of_fit(arms, spec.scale),
            problem.units().origin,
            df,
        );
        self.cover(&mut answer, sums, [study.sampled, &study.strata], spec.estimand, job)?;
        Ok(answer)
    }

    fn add(&self, tally: &mut [f64], record: &Record, people: f64, weight: f64) {
        tally[record.arm()] += people;
        let own = &mut tally[self.study.strata.frame.arms..];
        self.problem.tally(self.fitted, record.row as usize, weight, own);
    }
}

impl Estimates for Tallies<'_> {
    const MODELLED: bool = true;

    fn estimate(&self, sums: &[f64], arm: usize) -> f64 {
        self.problem.estimate(sums, arm)
    }

    fn add_slopes(&self, sums: &[f64], arm: usize, factor: f64, slopes: &mut [f64]) {
        self.problem.add_slopes(sums, arm, factor, slopes);
    }
}

impl Statistic for Tallies<'_> {
    type Tally = f64;

    fn width(&self) -> usize {
        self.problem.widths()[1]
    }

    fn fill(&self, stratum: &Stratum, tally: &mut Vec<f64>, amount: impl Fn(&Record) -> (f64, f64)) {
        tally.clear();
        tally.resize(self.study.strata.frame.arms + self.problem.widths()[0], 0.0);
        for (record, (people, weight)) in stratum.records.iter().map(|record| (record, amount(record))) {
            self.add(tally, record, people, weight);
        }
    }

    fn shift(&self, tally: &mut [f64], record: &Record, people: f64, weight: f64) {
        // Nobody is deleted from a census.
        if self.study.spec.estimand != (Estimand::Added { arm: record.arm(), is_census: true }) {
            self.add(tally, record, people, weight);
        }
    }

    fn add_terms(&self, _: &Stratum, tallies: &[f64], factor: f64, rows: &mut [f64]) {
        let (arms, [size, width]) = (self.study.strata.frame.arms, self.problem.widths());
        let mut terms = vec![0.0; width];
        for (tally, row) in tallies.chunks_exact(arms + size).zip(rows.chunks_exact_mut(width)) {
            terms.fill(0.0);
            let complete = tally[..arms].iter().all(|&people| people > 0.0);
            let omega = self.problem.terms(&tally[arms..], complete, &mut terms);
            (terms[WEIGHT], terms[USABLE]) = (omega, f64::from(omega > 0.0));
            add_scaled(row, factor, &terms);
        }
    }

    fn reweigh(&self, record: &Record, weights: &[f64]) -> (f64, f64) {
        let (cohort, entry, mut sums) = (self.study.models.cohort, record.row as usize, [0.0; 2]);
        for (row, weight) in cohort.rows_of(entry).iter().map(|row| (row, weights[row.row as usize])) {
            add_to(&mut sums, &[row.count * f64::from(weight != 0.0), row.count * weight]);
        }
        (sums[0], sums[1] * cohort.per_weight * cohort.copies[entry])
    }
}
