//! Every strategy's curve, its contrasts with the first, and the reasons to doubt them.

use super::backward::{backward, Values};
use super::forward::{forward, Figures};
use super::history::History;
use super::models::predict;
use super::periods::Panel;
use crate::estimate::{Scale, Target};
use crate::inference::across::is_affordable;
use crate::inference::{Answer, Fit, Inference, FEW_DF};
use crate::math::{add_outer, add_to, square};
use crate::runtime::{ensure_memory, Caution, Error, Job, Result, Stage};

/// Beside the periods that were asked for, a curve has at most this many.
const POINTS: usize = 24;
/// The shares of unmatched weight at which a fit warns, and at which it refuses.
const UNMATCHED: [f64; 2] = [0.05, 0.2];
const THIN: f64 = 0.05;
const FEW_EFFECTIVE: f64 = 30.0;
const FEW_EVENTS: f64 = 10.0;
/// Periods are too long if two strategies' shares of followers who are censored inside one differ by this much, and by so
/// many standard errors,
const LOSS_GAP: [f64; 2] = [0.1, 3.0];
/// or if this share of the followers change treatment inside one.
const MANY_CHANGES: f64 = 0.2;

#[derive(Clone, Copy)]
pub struct Point {
    pub inference: Inference,
    pub weights_alone: f64,
    pub models_alone: f64,
}

pub struct Sustained {
    /// The periods of the curves, and for each the strategies' points.
    pub horizons: Vec<usize>,
    pub curves: Vec<Vec<Point>>,
    /// For each period that was asked for, and if there are several, the square matrix of all their contrasts' correlations.
    pub fits: Vec<Fit>,
    pub correlations: Option<Vec<f64>>,
    /// For each strategy.
    pub figures: Vec<Vec<Figures>>,
    pub cautions: Vec<Vec<Caution>>,
    /// Those of the history, to which the figures' shifts belong.
    pub terms: Vec<Option<(usize, Option<usize>)>>,
}

/// `at` are periods in rising order, and the last is the panel's end.
pub fn sustain(panel: &Panel, at: &[usize], (scale, level): (Scale, f64), job: &Job) -> Result<Sustained> {
    let history = (!panel.measured.adjust.is_empty()).then(|| History::new(panel, job)).transpose()?;
    let predicted =
        history.as_ref().map(|own| predict(panel, own, &job.stage(Stage::Modelling, 0.7))).transpose()?;
    let models = history.as_ref().zip(predicted.as_ref().map(|own| &own.0[..]));
    let points = (1..=POINTS).map(|point| (point * panel.end).div_ceil(POINTS)).filter(|_| !panel.is_final());
    let mut horizons = Vec::from_iter(points.chain(at.iter().copied()));
    horizons.sort_unstable();
    horizons.dedup();
    let each = job.stage(Stage::Computing, 0.9).map(panel.periods.told.len(), |strategy| {
        let (steps, figures) = forward(panel, strategy, models, &job.inner())?;
        match figures[panel.end - 1].unmatched {
            share if share > UNMATCHED[1] => Err(Error::Unmatched(share)),
            _ => Ok((backward(panel, (strategy, &steps), models, &horizons, &job.inner())?, figures)),
        }
    })?;
    let (mut values, figures): (Vec<Values>, Vec<Vec<Figures>>) = each.into_iter().unzip();
    for own in values.iter_mut().filter(|_| !panel.is_final()) {
        let mut least = 1.0f64;
        own.estimates.iter_mut().rev().for_each(|risk| (*risk, least) = [least.min(risk.max(0.0)); 2].into());
    }
    let joint = Joint::new(panel, &values, scale, job)?;
    let is_share = !panel.is_final()
        || (0..panel.periods.period.len())
            .all(|row| !(panel.outcome(row) * (panel.outcome(row) - 1.0)).is_normal());
    let curve = |(at, answer): (usize, &Answer)| {
        let point = |(strategy, own): (usize, &Values)| {
            let (estimate, se) = (own.estimates[at], answer.se(values.len() - 1 + strategy));
            let inference = if is_share { Inference::wald_on_logit } else { Inference::wald }(
                estimate, se, answer.df, level,
            );
            let models_alone = if models.is_some() { own.models_alone[at] } else { f64::NAN };
            Point {
                inference,
                weights_alone: figures[strategy][horizons[at] - 1].weights_alone,
                models_alone,
            }
        };
        values.iter().enumerate().map(point).collect()
    };
    let places = Vec::from_iter(at.iter().filter_map(|own| horizons.binary_search(own).ok()));
    joint.answers[horizons.len() - 1].values.iter().try_for_each(|value| value.map(drop))?;
    let fit = |&place: &usize| {
        let own = &joint.answers[place];
        let contrast = |at: usize| {
            own.values[at]
                .map_or(Inference::point(f64::NAN), |value| Inference::wald(value, own.se(at), own.df, level))
        };
        Fit::of_contrasts((0..values.len() - 1).map(contrast).collect(), |a, b| own.correlation(a, b))
    };
    let mut cautions = Vec::from_iter((0..values.len()).map(|strategy| doubts(panel, &figures, strategy)));
    cautions[0].extend(predicted.as_ref().is_some_and(|own| !own.1).then_some(Caution::NotConverged));
    cautions[0].extend(Some(joint.answers[0].df).filter(|&df| df < FEW_DF).map(Caution::FewDf));
    Ok(Sustained {
        curves: joint.answers.iter().enumerate().map(curve).collect(),
        fits: places.iter().map(fit).collect(),
        correlations: is_affordable(at.len(), values.len(), 1).then(|| joint.correlations(&places)),
        terms: history.map_or(Vec::new(), |own| own.terms),
        horizons,
        figures,
        cautions,
    })
}

/// The strategies side by side.
struct Joint {
    /// A row for each unit: each horizon's strategies.
    influences: Vec<f64>,
    /// For each horizon.
    answers: Vec<Answer>,
}

impl Joint {
    fn new(panel: &Panel, values: &[Values], scale: Scale, job: &Job) -> Result<Joint> {
        let (strategies, horizons) = (values.len(), values[0].estimates.len());
        ensure_memory(panel.units * strategies * horizons, size_of::<f64>())?;
        let mut influences = vec![0.0; panel.units * strategies * horizons];
        for (strategy, own) in values.iter().enumerate() {
            job.check()?;
            for (row, &unit) in own.influences.chunks_exact(horizons).zip(&panel.unit) {
                let sums = influences[unit as usize * strategies * horizons + strategy..]
                    .iter_mut()
                    .step_by(strategies);
                sums.zip(row).for_each(|(sum, own)| *sum += own);
            }
        }
        let mut products = vec![vec![0.0; strategies * strategies]; horizons];
        influences
            .chunks_exact(strategies)
            .zip((0..horizons).cycle())
            .for_each(|(own, at)| add_outer(&mut products[at], 1.0, own));
        let df = if panel.measured.cluster.is_some() { panel.units as f64 - 1.0 } else { f64::INFINITY };
        let answer = |(at, products): (usize, &Vec<f64>)| {
            let means = values.iter().map(|own| own.estimates[at]).collect();
            let mut answer = Answer::new(means, Target::of_fit(strategies, scale), 0.0, df);
            let inflation = (1.0 + 1.0 / df).powi(2);
            answer.covariance = answer.delta(|a, b| inflation * products[a.max(b) * strategies + a.min(b)]);
            let hidden = answer.delta(|a, b| f64::from(a == b) * values[a].hidden[at]);
            add_to(&mut answer.covariance, &hidden);
            answer
        };
        Ok(Joint { answers: products.iter().enumerate().map(answer).collect(), influences })
    }

    /// Of the contrasts at some horizons.
    fn correlations(&self, places: &[usize]) -> Vec<f64> {
        let strategies = self.answers[0].means.len();
        let slopes = places.iter().flat_map(|&place| {
            let own = &self.answers[place];
            own.targets[..strategies - 1]
                .iter()
                .map(move |target| (place * strategies, target.gradient(&own.means, 0.0)))
        });
        let slopes: Vec<_> = slopes.collect();
        let (count, mut row) = (slopes.len(), Vec::new());
        let mut products = vec![0.0; count * count];
        for unit in self.influences.chunks_exact(strategies * self.answers.len()) {
            row.clear();
            row.extend(
                slopes
                    .iter()
                    .map(|(start, own)| own.iter().map(|(at, slope)| slope * unit[start + at]).sum::<f64>()),
            );
            add_outer(&mut products, 1.0, &row);
        }
        let entry = |a: usize, b: usize| products[a.max(b) * count + a.min(b)];
        square(count, |a, b| entry(a, b) / (entry(a, a) * entry(b, b)).sqrt().max(f64::MIN_POSITIVE))
    }
}

fn doubts(panel: &Panel, all: &[Vec<Figures>], strategy: usize) -> Vec<Caution> {
    let (figures, last) = (&all[strategy], &all[strategy][panel.end - 1]);
    let first_period =
        |holds: &dyn Fn(usize) -> bool| (0..panel.end).find(|&at| holds(at)).map(|at| at as f64 + 1.0);
    // The share of a strategy's followers who are censored inside a period, and its variance.
    let loss = |figures: &[Figures], at: usize| {
        let early = at.checked_sub(1).map_or(0.0, |before| figures[before].inside[1]);
        let (share, people) = (
            (figures[at].inside[0] + early) / (figures[at].following + early),
            figures[at].following + early,
        );
        (share, share * (1.0 - share) / people)
    };
    let loses_more = |at: usize| {
        let (own, variance) = loss(figures, at);
        all.iter()
            .map(|other| loss(other, at))
            .any(|other| own - other.0 > LOSS_GAP[0].max(LOSS_GAP[1] * (variance + other.1).sqrt()))
    };
    let changes = |at: usize| {
        figures[at].following >= FEW_EFFECTIVE && figures[at].inside[2] > MANY_CHANGES * figures[at].following
    };
    let events: f64 = figures.iter().map(|own| own.events).sum();
    let found = [
        (last.unmatched > UNMATCHED[0]).then_some(Caution::Unmatched(last.unmatched)),
        (last.thin > THIN).then_some(Caution::UnlikelyToFollow(last.thin)),
        first_period(&|at| figures[at].effective < FEW_EFFECTIVE).map(Caution::FewFollowers),
        (!panel.is_final() && events < FEW_EVENTS).then_some(Caution::FewFollowersEvents(events)),
        first_period(&loses_more).map(Caution::LossInsidePeriod),
        first_period(&changes).map(Caution::ChangesInsidePeriod),
    ];
    found.into_iter().flatten().collect()
}
