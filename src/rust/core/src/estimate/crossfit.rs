//! The regression, weighting and doubly robust estimators of the ATE, each as the
//! mean of its own per-person term, with or without sample splitting.

use super::totals::{totals, Totals};
use crate::data::{Cell, Record, Sample};
use crate::runtime::{Error, Job, Result};
use crate::{ARMS, CONTROL, TREATED};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    DoublyRobust,
    Weighting,
    Regression,
}

#[derive(Clone, Copy, Debug)]
pub struct Crossfit {
    pub form: Form,
    pub folds: usize,
    /// With two folds or more, π̂ is clipped to [trim, 1 − trim].
    pub trim: f64,
}

/// A stratum's treated share, and its arms' means from the origin.
#[derive(Clone, Copy, Debug)]
pub struct CellMeans {
    pub share: f64,
    pub mean: [f64; 2],
}

impl CellMeans {
    /// The means of all who train. They must include both arms.
    pub fn overall(training: &Totals) -> Result<CellMeans> {
        let all = || {
            Some(CellMeans {
                share: training.overall()?.0,
                mean: [training.mean(CONTROL)?, training.mean(TREATED)?],
            })
        };
        all().ok_or(Error::NoTraining)
    }

    /// A stratum's own means, with these for any cell that is unseen.
    pub fn of_stratum(&self, training: &Totals) -> CellMeans {
        CellMeans {
            share: training.overall().map_or(self.share, |(share, _)| share),
            mean: ARMS.map(|arm| training.mean(arm).unwrap_or(self.mean[arm])),
        }
    }

    /// ±1 over the chance of the person's own arm.
    pub fn signed_weight(&self, record: &Record) -> f64 {
        if record.arm() == TREATED {
            1.0 / self.share
        } else {
            -1.0 / (1.0 - self.share)
        }
    }

    /// μ1 − μ0 + (A/π − (1 − A)/(1 − π))·(Y − μ_A)
    pub fn doubly_robust(&self, record: &Record) -> f64 {
        self.mean[TREATED] - self.mean[CONTROL]
            + self.signed_weight(record) * (record.outcome - self.mean[record.arm()])
    }
}

impl Crossfit {
    /// The count, mean and spread of the per-person terms. A record's unit is its fold. With two
    /// folds or more, weighting divides each arm's total by the sum of its weights, and has no spread.
    pub fn terms(&self, sample: &Sample, counts: &[f64], job: &Job) -> Result<Cell> {
        let origin = sample.frame.origin;
        let fallbacks = self.fallbacks(sample, counts)?;
        let (mut terms, mut weighted) = (Cell::default(), Totals::default());
        for (index, span) in sample.spans().enumerate() {
            job.poll(index)?;
            let (records, mut counts) = (&sample.records()[span.clone()], &counts[span]);
            let stratum = totals(records, counts.iter().copied());
            for fold in records.chunk_by(|a, b| a.unit == b.unit) {
                let own;
                (own, counts) = counts.split_at(fold.len());
                let fallback = fallbacks[fold[0].unit as usize];
                let means = if self.folds == 1 {
                    fallback.of_stratum(&stratum)
                } else {
                    let means = fallback.of_stratum(&stratum.minus(&totals(fold, own.iter().copied())));
                    CellMeans { share: means.share.clamp(self.trim, 1.0 - self.trim), ..means }
                };
                for (record, &people) in fold.iter().zip(own) {
                    let mean = match self.form {
                        Form::Regression => means.mean[TREATED] - means.mean[CONTROL],
                        Form::Weighting => means.signed_weight(record) * (origin + record.outcome),
                        Form::DoublyRobust => means.doubly_robust(record),
                    };
                    terms.absorb(Cell::of_people(people, mean, 0.0));
                    if self.form == Form::Weighting && self.folds > 1 {
                        weighted.add(record, people * means.signed_weight(record).abs());
                    }
                }
            }
        }
        if self.form == Form::Weighting && self.folds > 1 {
            let [control, treated] = ARMS.map(|arm| weighted.mean(arm).ok_or(Error::NoTraining));
            return Ok(Cell::of_people(terms.people, treated? - control?, f64::NAN));
        }
        Ok(terms)
    }

    /// What an unseen cell takes in each fold.
    fn fallbacks(&self, sample: &Sample, counts: &[f64]) -> Result<Vec<CellMeans>> {
        if self.folds == 1 {
            // The paper's 0/0 = 0.
            return Ok(vec![CellMeans { share: 0.0, mean: [-sample.frame.origin; 2] }]);
        }
        let mut folds = vec![Totals::default(); self.folds];
        for (record, &count) in sample.records().iter().zip(counts) {
            folds[record.unit as usize].add(record, count);
        }
        let all = totals(sample.records(), counts.iter().copied());
        folds.iter().map(|fold| CellMeans::overall(&all.minus(fold))).collect()
    }
}
