//! Columns as the models see them: a bin for the trees, and for a measurement also a z-score.

use super::trees::tree::Binned;
use crate::coding::{Column, Sets};
use crate::runtime::{Job, Result};

/// A measurement is cut at about this many quantiles. A threshold that falls inside a bin leaves confounding.
const QUANTILES: f64 = 200.0;
/// For the trees, a category's commonest levels get a bin each, and the others share the next.
const MOST_LEVELS: usize = 255;
/// A slope stops at this z-score, so that a stray value cannot lead it.
const MOST_Z: f32 = 4.0;
/// A level needs this many people for an indicator. A model learns nothing of it from fewer.
pub const PEOPLE_FOR_LEVEL: f64 = 3.0;
/// A measurement with more values than this may bend at its quartiles.
const VALUES_FOR_KNOTS: usize = 5;

/// A column as it comes.
#[derive(Clone, Copy)]
pub enum Covariate<'a> {
    Category(&'a Column<'a>),
    /// What is not finite is missing.
    Measurement(&'a [f64]),
    /// Its feature is the number of distinct codes.
    Sets(&'a Sets<'a>),
}

impl<'a> Covariate<'a> {
    pub fn sets(&self) -> Option<&'a Sets<'a>> {
        let Covariate::Sets(sets) = *self else { return None };
        Some(sets)
    }
}

/// What a feature describes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// One of the covariates, or after them, of the confounders that make the strata.
    Column(usize),
    /// A person's stratum, or its other people.
    #[default]
    Strata,
    /// The sparse terms: codes and rare levels.
    Codes,
    /// The propensity score.
    Score,
    Arm,
}

#[derive(Clone, Default)]
pub struct Feature {
    pub subject: Subject,
    /// For each row.
    pub bins: Vec<u8>,
    /// The people in each bin.
    pub people: Vec<f64>,
    /// Whether the bins are in order of value.
    pub ordered: bool,
    /// The last bin, if it holds the missing values or the rare levels.
    pub rest: Option<u8>,
    /// For each row of a measurement, its z-score, or 0 if it is missing.
    pub z: Vec<f32>,
    /// The distinct quartiles of `z` that lie inside its range.
    pub knots: Vec<f32>,
    /// For each row, its level, if a category has more of them than bins.
    pub levels: Vec<u32>,
    /// The people that a bin needs for a dense indicator, if that is more than usual.
    pub least: f64,
    /// Whether its rarer levels are to be sparse terms, even if the dense ridge has room.
    pub sparse: bool,
    /// Whether the strata adjust for it already, so that its terms take only the room that is left.
    pub exact: bool,
}

impl Feature {
    /// `counts` are the people in each of `rows`.
    pub fn new(covariate: &Covariate, rows: &[u32], counts: &[f64], job: &Job) -> Result<Feature> {
        match covariate {
            Covariate::Category(column) => {
                let mut feature = Feature::of_category(column, rows, counts, 1.0);
                if feature.rest.is_some() {
                    feature.sparse = true;
                    feature.levels = rows.iter().map(|&row| column.code(row as usize) as u32).collect();
                }
                Ok(feature)
            }
            Covariate::Measurement(all) => {
                let values: Vec<f64> = rows.iter().map(|&row| all[row as usize]).collect();
                Feature::of_measurement(&values, counts, job)
            }
            Covariate::Sets(sets) => {
                let sizes: Vec<f64> =
                    rows.iter().map(|&row| sets.of_row(row as usize).count() as f64).collect();
                Feature::of_measurement(&sizes, counts, job)
            }
        }
    }

    /// A level needs `least` people for a bin of its own. Bins go from the commonest level to the rarest, and ties by their codes.
    pub fn of_category(column: &Column, rows: &[u32], counts: &[f64], least: f64) -> Feature {
        let codes: Vec<usize> = rows.iter().map(|&row| column.code(row as usize)).collect();
        let mut sizes = vec![0.0; column.levels as usize];
        codes.iter().zip(counts).for_each(|(&code, count)| sizes[code] += count);
        let mut kept: Vec<usize> = (0..sizes.len()).filter(|&code| sizes[code] >= least).collect();
        kept.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
        kept.truncate(MOST_LEVELS);
        let mut bin_of = vec![kept.len() as u8; sizes.len()];
        kept.iter().enumerate().for_each(|(bin, &code)| bin_of[code] = bin as u8);
        Feature::of_bins(codes.iter().map(|&code| bin_of[code]).collect(), counts, kept.len())
    }

    /// Rows that stand for their people give the same bits as a row for each person, in any order.
    pub fn of_measurement(values: &[f64], counts: &[f64], job: &Job) -> Result<Feature> {
        Ok(Cuts::new(values, counts, job)?.feature(values, counts))
    }

    pub fn binned(&self) -> Binned<'_> {
        Binned { bins: &self.bins, levels: self.people.len(), ordered: self.ordered }
    }

    /// The bin after the first `proper` ones is the rest.
    pub fn of_bins(bins: Vec<u8>, counts: &[f64], proper: usize) -> Feature {
        let mut people = vec![0.0; proper + 1];
        bins.iter().zip(counts).for_each(|(&bin, count)| people[bin as usize] += count);
        let rest = (people[proper] > 0.0).then_some(proper as u8);
        people.truncate(proper + usize::from(rest.is_some()));
        Feature { bins, people, rest, ..Feature::default() }
    }

    pub fn varies(&self) -> bool {
        self.people.len() > 1
    }

    /// Whether it is a measurement of many values.
    pub fn can_bend(&self) -> bool {
        !self.z.is_empty() && self.people.len() > VALUES_FOR_KNOTS
    }

    /// A row's level, or else its bin.
    #[inline]
    pub fn level(&self, row: usize) -> usize {
        self.levels.get(row).map_or(self.bins[row].into(), |&level| level as usize)
    }

    /// The sum of the rows' `values` in each level.
    pub fn totals(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut totals = Vec::new();
        for (row, value) in values.enumerate() {
            totals.resize(totals.len().max(self.level(row) + 1), 0.0);
            totals[self.level(row)] += value;
        }
        totals
    }

    /// The bins that have a dense indicator: a measurement's missing values, and a category's levels but the commonest.
    pub fn indicated(&self) -> impl Iterator<Item = usize> + '_ {
        let first = if self.ordered { self.rest.map_or(usize::MAX, usize::from) } else { 1 };
        let end = if self.varies() { self.people.len() - usize::from(!self.levels.is_empty()) } else { 0 };
        (first..end).filter(|&bin| self.people[bin] >= self.least.max(PEOPLE_FOR_LEVEL))
    }

    /// Keeps these rows, in this order.
    pub fn select(&mut self, rows: &[u32]) {
        fn keep<T: Copy>(values: &mut Vec<T>, rows: &[u32]) {
            if !values.is_empty() {
                *values = rows.iter().map(|&row| values[row as usize]).collect();
            }
        }
        keep(&mut self.bins, rows);
        keep(&mut self.z, rows);
        keep(&mut self.levels, rows);
    }
}

/// A measurement's bins, scale and knots, as some of its values show them.
pub struct Cuts {
    tops: Vec<f64>,
    /// The range is in halves, and the mean and the sd are of shares of it, so that nothing can overflow.
    range: [f64; 2],
    mean: f64,
    per_sd: f64,
    knots: Vec<f32>,
}

impl Cuts {
    pub fn new(values: &[f64], counts: &[f64], job: &Job) -> Result<Cuts> {
        let seen = values.iter().zip(counts).filter(|(value, _)| value.is_finite());
        // Adding 0 turns −0 into 0.
        let mut sorted: Vec<(f64, f64)> = seen.map(|(value, &count)| (value + 0.0, count)).collect();
        job.sort(&mut sorted, &|a, b| a.0.total_cmp(&b.0))?;
        sorted.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        let range = [sorted.first(), sorted.last()].map(|end| end.map_or(0.0, |end| end.0 / 2.0));
        let mut cuts =
            Cuts { tops: tops(&sorted, QUANTILES), range, mean: 0.0, per_sd: 0.0, knots: Vec::new() };
        let total: f64 = sorted.iter().map(|each| each.1).sum();
        cuts.mean = sorted.iter().map(|&(value, people)| people * cuts.share(value)).sum::<f64>() / total;
        let squares: f64 =
            sorted.iter().map(|&(value, people)| people * (cuts.share(value) - cuts.mean).powi(2)).sum();
        cuts.per_sd = if squares > 0.0 { (total / squares).sqrt() } else { 0.0 };
        cuts.knots = inner_quartiles(&sorted).into_iter().map(|value| clip(cuts.z(value))).collect();
        cuts.knots.dedup();
        Ok(cuts)
    }

    #[inline]
    fn share(&self, value: f64) -> f64 {
        let [low, high] = self.range;
        if high > low {
            (value / 2.0 - low) / (high - low)
        } else {
            0.0
        }
    }

    #[inline]
    pub fn z(&self, value: f64) -> f32 {
        ((self.share(value) - self.mean) * self.per_sd) as f32
    }

    /// A value past those that it saw goes in the last bin.
    pub fn feature(&self, values: &[f64], counts: &[f64]) -> Feature {
        let inner = &self.tops[..self.tops.len().saturating_sub(1)];
        let bin = |&value: &f64| {
            (if value.is_finite() { inner.partition_point(|&top| top < value) } else { self.tops.len() })
                as u8
        };
        let z = values.iter().map(|&value| if value.is_finite() { self.z(value) } else { 0.0 }).collect();
        let binned = Feature::of_bins(values.iter().map(bin).collect(), counts, self.tops.len());
        Feature { ordered: true, z, knots: self.knots.clone(), ..binned }
    }
}

#[inline(always)]
pub fn clip(z: f32) -> f32 {
    z.clamp(-MOST_Z, MOST_Z)
}

/// The largest value of each bin, from the distinct values and their people. A value that fills a bin
/// alone, such as the 0 of a count, gets one to itself.
fn tops(sorted: &[(f64, f64)], quantiles: f64) -> Vec<f64> {
    let few = sorted.len() as f64 <= quantiles;
    let room = if few { 0.0 } else { sorted.iter().map(|each| each.1).sum::<f64>() / quantiles };
    let (mut found, mut held) = (Vec::new(), 0.0);
    for (at, &(value, people)) in sorted.iter().enumerate() {
        held += people;
        if held >= room || sorted.get(at + 1).map_or(true, |next| next.1 >= room) {
            found.push(value);
            held = 0.0;
        }
    }
    if found.len() > MOST_LEVELS {
        tops(sorted, quantiles / 2.0)
    } else {
        found
    }
}

fn inner_quartiles(sorted: &[(f64, f64)]) -> Vec<f64> {
    if sorted.len() <= VALUES_FOR_KNOTS {
        return Vec::new();
    }
    let (total, mut reached, mut found) = (sorted.iter().map(|each| each.1).sum::<f64>(), 0.0, Vec::new());
    for &(value, people) in sorted {
        reached += people;
        found.resize(((4.0 * reached / total) as usize).min(3), value);
    }
    found.retain(|&value| sorted[0].0 < value && value < sorted[sorted.len() - 1].0);
    found
}
