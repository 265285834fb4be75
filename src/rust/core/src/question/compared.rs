//! The people whom a fit compares, with all that its estimate is made of: Σ t·τ̂ + Σ α·e.

use crate::cohort::people::Row;
use crate::cohort::{Cohort, Weighting};
use crate::data::Table;
use crate::estimate::Estimand;
use crate::math::{add_scaled, add_to};
use crate::model::Tie;
use crate::problem::seam::{Fitted, Problem, Study};
use crate::runtime::{Job, Result};
use crate::TREATED;

/// A stratum of up to this many people is one draw, as it is for the fit's own variance.
const ONE_DRAW: f64 = 8.0;

/// Some people who are alike. Their weights are each one's own.
#[derive(Clone, Copy, Debug)]
pub struct Person {
    pub count: f64,
    pub is_treated: bool,
    pub stratum: u32,
    /// The cluster or small stratum whose errors add up before they are squared, if there is one.
    pub unit: Option<u32>,
    pub tie: Tie,
    /// t, which adds up to 1, and |α|, which does so in each arm.
    pub target: f64,
    pub part: f64,
    /// The chance of treatment.
    pub score: f64,
    pub outcome: f64,
    /// In each arm.
    pub predictions: [f64; 2],
    /// One of their rows in the data.
    pub row: u32,
}

impl Person {
    pub fn sign(&self) -> f64 {
        2.0 * f64::from(self.is_treated) - 1.0
    }

    pub fn residual(&self) -> f64 {
        self.outcome - self.predictions[usize::from(self.is_treated)]
    }

    pub fn predicted_effect(&self) -> f64 {
        self.predictions[1] - self.predictions[0]
    }
}

pub struct Compared {
    /// By stratum.
    pub people: Vec<Person>,
    /// The data's rows, whose `entry` is their place among those.
    pub rows: Vec<Row>,
}

impl Compared {
    /// Plain strata predict nothing, and give everyone their stratum's share treated.
    pub fn of_plain_strata(table: &Table, estimand: Estimand, job: &Job) -> Result<Compared> {
        let cohort = &Cohort::new(table, &[], &[], job)?;
        let weighting = Weighting::new(cohort, vec![0.5; 2 * cohort.counts.len()], None, estimand, job)?;
        Ok(Compared::new(table, cohort, &weighting, |entry| (cohort.responses[0].values[entry], [0.0; 2])))
    }

    pub fn of_problem(study: &Study, problem: &dyn Problem, fitted: &Fitted) -> Compared {
        let (cohort, outcomes) = (study.models.cohort, problem.pseudo_outcomes(fitted));
        // A curve's given pseudo-values are its last response.
        let outcome = |entry: usize| {
            outcomes.as_ref().map_or(cohort.seen(cohort.responses.len() - 1, entry), |own| own[entry])
        };
        let found =
            |entry: usize| (outcome(entry), [0, 1].map(|arm| problem.predicted(cohort, fitted, entry, arm)));
        Compared::new(study.sampled, cohort, &fitted.weighting, found)
    }

    /// `found` gives an entry's outcome and predictions.
    fn new(
        sampled: &Table,
        cohort: &Cohort,
        weighting: &Weighting,
        found: impl Fn(usize) -> (f64, [f64; 2]),
    ) -> Compared {
        let (ties, mut people, mut rows) = (cohort.ties(), Vec::new(), Vec::new());
        for members in cohort.strata().filter(|members| weighting.is_compared[members[0] as usize]) {
            let mut sizes = [0.0; 2];
            members
                .iter()
                .for_each(|&at| sizes[cohort.arm[at as usize] as usize] += cohort.counts[at as usize]);
            let is_one_draw = sizes[0] + sizes[1] <= ONE_DRAW || sizes.contains(&1.0);
            for at in members.iter().map(|&at| at as usize) {
                let ((outcome, predictions), stratum) = (found(at), cohort.stratum[at]);
                rows.extend(cohort.rows_of(at).iter().map(|row| Row { entry: people.len() as u32, ..*row }));
                people.push(Person {
                    count: cohort.counts[at],
                    is_treated: cohort.arm[at] as usize == TREATED,
                    stratum,
                    unit: sampled
                        .is_clustered()
                        .then_some(cohort.unit[at])
                        .or(is_one_draw.then_some(stratum)),
                    tie: ties[at],
                    target: cohort.weights[at] * weighting.target[at],
                    part: cohort.weights[at] * weighting.parts[at],
                    score: weighting.scores[2 * at + TREATED],
                    outcome,
                    predictions,
                    row: cohort.rows_of(at)[0].row,
                });
            }
        }
        let whole: f64 = people.iter().map(|own| own.count * own.target).sum();
        people.iter_mut().for_each(|own| own.target /= whole);
        Compared { people, rows }
    }

    pub fn estimate(&self) -> f64 {
        let term =
            |own: &Person| own.target * own.predicted_effect() + own.sign() * own.part * own.residual();
        self.people.iter().map(|own| own.count * term(own)).sum()
    }
}

pub fn strata(people: &[Person]) -> impl Iterator<Item = &[Person]> {
    people.chunk_by(|a, b| a.stratum == b.stratum)
}

/// Subtracts its stratum's mean, weighted by |α|, from each person's row of `values`.
pub fn centre_within_strata(people: &[Person], values: &mut [f64]) {
    let (width, mut rest) = (values.len() / people.len().max(1), values);
    let mut means = vec![0.0; width];
    for members in strata(people) {
        let own;
        (own, rest) = std::mem::take(&mut rest).split_at_mut(members.len() * width);
        let whole: f64 = members.iter().map(|person| person.count * person.part).sum();
        means.fill(0.0);
        for (person, row) in members.iter().zip(own.chunks_exact(width)) {
            add_scaled(&mut means, -person.count * person.part / whole, row);
        }
        own.chunks_exact_mut(width).for_each(|row| add_to(row, &means));
    }
}
