//! Rows of events and time as people, each with a rate for an outcome and their time for a weight.
//!
//! Follow-up that is cut into rows would count a person once for each. So where clusters look like
//! people, the rows that one has in a stratum and arm are added up first.

use super::rates::{EventsAndTime, Exposure};
use crate::coding::{Column, Crossing, Extent, Numbers, Selection};
use crate::data::{Rows, Survey, SurveyForm};
use crate::runtime::{ensure_memory, Job, Result};

pub struct PersonTime<'a> {
    rows: Rows<'a>,
    /// For each row, the first of its spell. It is empty where each row is a spell.
    first: Vec<u32>,
    keep: Vec<i32>,
    rates: Vec<f64>,
    /// Each spell's time, times its sampling weight.
    times: Vec<f64>,
    /// The same under each of a survey's replicate weights.
    replicates: Vec<Vec<f64>>,
}

impl<'a> PersonTime<'a> {
    pub fn new(rows: &Rows<'a>, data: EventsAndTime, job: &Job) -> Result<Self> {
        PersonTime::of_spells(rows, data, first_rows(rows, job)?, job)
    }

    /// With each row as a spell of its own.
    pub fn of_rows(rows: &Rows<'a>, data: EventsAndTime, job: &Job) -> Result<Self> {
        PersonTime::of_spells(rows, data, Vec::new(), job)
    }

    fn of_spells(rows: &Rows<'a>, data: EventsAndTime, first: Vec<u32>, job: &Job) -> Result<Self> {
        let own = rows.own();
        ensure_memory(own.rows, 32)?;
        let (rates, times) = (job.filled(0.0, own.rows)?, job.filled(0.0, own.rows)?);
        let leads = |row: usize| i32::from(own.has(row) && first[row] as usize == row);
        let keep = (0..first.len()).map(leads).collect();
        let mut spells = PersonTime { rows: *rows, first, keep, rates, times, replicates: Vec::new() };
        for piece in job.pieces(own.rows) {
            for row in piece?.filter(|&row| own.has(row)) {
                let (at, Exposure { events, time }) = (spells.first_row(row), data.of_row(row));
                let weight = spells.weight(row) * if spells.are_joined() { rows.count(row) } else { 1.0 };
                spells.rates[at] += weight * events;
                spells.times[at] += weight * time;
            }
        }
        for (events, time) in spells.rates.iter_mut().zip(&spells.times) {
            *events /= time.max(f64::MIN_POSITIVE);
        }
        if let Some(Survey { form: SurveyForm::Replicates { weights, .. }, .. }) = rows.survey {
            ensure_memory(own.rows * weights.len(), size_of::<f64>())?;
            let timed =
                |(row, weight): (usize, &f64)| if own.has(row) { weight * data.time.get(row) } else { 0.0 };
            spells.replicates =
                job.map(weights.len(), |at| Ok(weights[at].iter().enumerate().map(timed).collect()))?;
        }
        Ok(spells)
    }

    /// Whether some spell has several rows.
    pub fn are_joined(&self) -> bool {
        !self.first.is_empty()
    }

    pub fn first_row(&self, row: usize) -> usize {
        self.first.get(row).map_or(row, |&first| first as usize)
    }

    pub fn is_weighted(&self) -> bool {
        self.rows.weights.is_some()
    }

    /// A row's sampling weight.
    pub fn weight(&self, row: usize) -> f64 {
        self.rows.weights.map_or(1.0, |weights| weights.get(row))
    }

    /// The weighted time of the spell that a row lies in, over all the people that it counts.
    pub fn total_time(&self, row: usize) -> f64 {
        self.times[self.first_row(row)] * if self.are_joined() { 1.0 } else { self.rows.count(row) }
    }

    /// For each row: its share of its spell's time, and 1 if it is the spell's first. Copies of a row are one spell.
    pub fn parts(&self, time: Numbers) -> [Vec<f64>; 2] {
        let (own, copies) =
            (self.rows.own(), |row: usize| if self.are_joined() { self.rows.count(row) } else { 1.0 });
        let each = |value: &dyn Fn(usize) -> f64| {
            (0..own.rows).map(|row| if own.has(row) { value(row) } else { 0.0 }).collect()
        };
        let part = |row: usize| {
            if self.are_joined() {
                self.weight(row) * time.get(row) / self.times[self.first_row(row)]
            } else {
                1.0
            }
        };
        [each(&part), each(&|row| f64::from(self.first_row(row) == row) / copies(row))]
    }

    /// Gives `work` a row for each spell.
    pub fn with_rows<T>(&self, job: &Job, work: impl FnOnce(&Rows) -> Result<T>) -> Result<T> {
        let survey = self.rows.survey.cloned().map(|mut survey: Survey| {
            if let SurveyForm::Replicates { weights, .. } = &mut survey.form {
                *weights = self.replicates.iter().map(Vec::as_slice).collect();
            }
            survey
        });
        let joined = Selection { keep: Some(&self.keep), ..self.rows.selection };
        let (selection, counts) =
            if self.are_joined() { (joined, None) } else { (self.rows.selection, self.rows.counts) };
        let outcome = Numbers::Doubles(&self.rates);
        let extent = Extent { least: 0.0, whole: false, ..outcome.scan(selection, job)?.0 };
        let weights = Some(Numbers::Doubles(&self.times));
        work(&Rows { selection, counts, outcome, extent, weights, survey: survey.as_ref(), ..self.rows })
    }
}

/// Each row's first fellow of one cluster, stratum and arm, if the clusters look like people: they
/// outnumber the rows of an average one, and at least half lie in a single stratum and arm.
fn first_rows(rows: &Rows, job: &Job) -> Result<Vec<u32>> {
    let (Some(cluster), None, own) = (rows.cluster, rows.survey, rows.own()) else {
        return Ok(Vec::new());
    };
    let columns: Vec<&Column> = rows.crossed().into_iter().chain([rows.treatment, cluster]).collect();
    let spells = Crossing::new(&columns, own, 0, job)?.strata(job)?;
    let mut each = vec![0u32; cluster.levels as usize];
    spells.first.iter().for_each(|&row| each[cluster.code(row)] += 1);
    let [clusters, whole] =
        [u32::MAX, 1].map(|most| each.iter().filter(|&&count| (1..=most).contains(&count)).count() as f64);
    let listed: f64 = (0..own.rows).filter(|&row| own.has(row)).map(|row| rows.count(row)).sum();
    if spells.first.len() as f64 == listed || clusters * clusters < listed || 2.0 * whole < clusters {
        return Ok(Vec::new());
    }
    let first =
        |(row, &spell): (usize, &i32)| if own.has(row) { spells.first[spell as usize] } else { row } as u32;
    Ok(spells.of_row.iter().enumerate().map(first).collect())
}
