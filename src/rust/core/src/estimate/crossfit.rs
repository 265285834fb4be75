//! The regression, weighting and doubly robust estimators of the ATE, each as the
//! mean of its own per-person term, with or without sample splitting.

use crate::data::rows::Group;
use crate::data::sample::{totals, Record, Sample};
use crate::data::table::{Cell, Totals};
use crate::estimate::weighted::{Method, Scale};
use crate::inference::bootstrap::{summarise, Resampler};
use crate::inference::interval::{Effect, Inference, Interval};
use crate::report::fit::{Estimated, Spec};
use crate::runtime::error::{Error, Result};
use crate::runtime::job::Job;
use crate::runtime::random::Stream;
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
        if record.treated {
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
    /// `stream` assigns the folds, which a bootstrap keeps for all copies of a person.
    pub fn fit(
        &self,
        sample: &Sample,
        interval: Interval,
        level: f64,
        stream: &mut Stream,
        job: &Job,
    ) -> Result<Effect> {
        if self.folds as f64 > sample.people() {
            return Err(Error::TooFewPeople(self.folds as f64));
        }
        let mut sample = sample.canonical(job, |_| true, |_| 0.0)?;
        if self.folds > 1 {
            sample = sample.split(self.folds, stream, job)?;
        }
        let terms = self.terms(&sample, &sample.counts(), job)?;
        let mut effect = match interval {
            Interval::None => Effect::new(Inference::point(terms.mean)),
            Interval::Bootstrap { replicates, seed } => {
                let statistic = |counts: &[f64], (): &mut ()| Ok(self.terms(&sample, counts, job)?.mean);
                summarise(
                    terms.mean,
                    Resampler::new(&sample).run(replicates, seed, job, statistic)?,
                    replicates,
                    level,
                )
            }
            _ => Effect::new(Inference::wald(
                terms.mean,
                terms.squares.sqrt() / terms.people,
                f64::INFINITY,
                level,
            )),
        };
        if self.folds == 1 {
            let group = Group { profile: sample.profile(job)?, sample: None };
            let plugin = Estimated::new(&group, &Spec::plain(Method::Plugin, level), job)?;
            effect.cautions.extend(plugin.bias_caution(Scale::Difference, effect.inference.se));
        }
        Ok(effect)
    }

    /// The count, mean and spread of the per-person terms. A record's block is its fold.
    fn terms(&self, sample: &Sample, counts: &[f64], job: &Job) -> Result<Cell> {
        let origin = sample.extent.origin();
        let fallbacks = self.fallbacks(sample, counts)?;
        let mut terms = Cell::default();
        for (index, span) in sample.spans().enumerate() {
            job.poll(index)?;
            let (records, mut counts) = (&sample.records()[span.clone()], &counts[span]);
            let stratum = totals(records, counts.iter().copied());
            for fold in records.chunk_by(|a, b| a.block == b.block) {
                let own;
                (own, counts) = counts.split_at(fold.len());
                let fallback = fallbacks[fold[0].block as usize];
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
                    terms.absorb(Cell { people, mean, squares: 0.0 });
                }
            }
        }
        Ok(terms)
    }

    /// What an unseen cell takes in each fold.
    fn fallbacks(&self, sample: &Sample, counts: &[f64]) -> Result<Vec<CellMeans>> {
        if self.folds == 1 {
            // The paper's 0/0 = 0.
            return Ok(vec![CellMeans { share: 0.0, mean: [-sample.extent.origin(); 2] }]);
        }
        let mut folds = vec![Totals::default(); self.folds];
        for (record, &count) in sample.records().iter().zip(counts) {
            folds[record.block as usize].add(record.arm(), count, 1.0, record.outcome);
        }
        let all = totals(sample.records(), counts.iter().copied());
        folds.iter().map(|fold| CellMeans::overall(&all.minus(fold))).collect()
    }
}
