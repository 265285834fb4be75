//! The figures of a paper's first table: a column's distribution in each of some groups of rows.

use crate::coding::Numbers;
use crate::math::add_scaled;
use crate::model::Covariate;
use crate::runtime::{Job, Result};

/// Past this skewness, a mean and a standard deviation describe a column badly.
const SKEWED: f64 = 1.0;
/// A level's people are counted only if the levels are no more than this.
const MOST_LEVELS: usize = 20;

#[derive(Clone, Copy)]
pub struct Grouped<'a> {
    /// For each row, from 1. A row with anything less is left out. The first group is the reference.
    pub group: &'a [i32],
    pub groups: usize,
    pub counts: Option<Numbers<'a>>,
    pub weights: Option<Numbers<'a>>,
}

/// Of one group. Only `people` and `total` ignore sampling weights.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// Those who have the level, or a value. For a category of many levels, the levels that occur.
    pub people: f64,
    pub total: f64,
    pub mean: f64,
    pub sd: f64,
    /// They are NaN unless the column is skewed, or they were asked for.
    pub quartiles: [f64; 3],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Symmetric,
    Skewed,
    /// A measurement that is 0 or 1.
    Flag,
    Level(usize),
    ManyLevels,
}

pub struct Line {
    pub form: Form,
    pub groups: Vec<Summary>,
}

impl Line {
    /// The largest in size of the groups' differences from the first, each over √((s² + s₀²) / 2).
    pub fn standardised(&self) -> f64 {
        let first = self.groups[0];
        let of = |own: &Summary| match own.mean - first.mean {
            0.0 => 0.0,
            gap => gap / ((own.sd.powi(2) + first.sd.powi(2)) / 2.0).sqrt(),
        };
        self.groups[1..].iter().map(of).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(f64::NAN)
    }
}

impl Grouped<'_> {
    /// Each row that takes part, with its group, its people and their weight.
    fn rows(&self) -> impl Iterator<Item = (usize, usize, [f64; 2])> + '_ {
        self.group.iter().enumerate().filter(|own| *own.1 > 0).map(|(row, &group)| {
            let count = self.counts.map_or(1.0, |all| all.get(row));
            (row, group as usize - 1, [count, count * self.weights.map_or(1.0, |all| all.get(row))])
        })
    }

    pub fn describe(&self, column: &Covariate, with_quartiles: bool, job: &Job) -> Result<Vec<Line>> {
        job.check()?;
        let column = match column {
            Covariate::Measurement(values) => {
                return Ok(vec![self.measurement(|row| values[row], with_quartiles, job)?])
            }
            Covariate::Sets(sets) => {
                return Ok(vec![self.measurement(|row| sets.of_row(row).count() as f64, true, job)?])
            }
            Covariate::Category(column) => column,
        };
        let mut sums = vec![vec![[0.0; 2]; column.levels as usize]; self.groups];
        self.rows()
            .for_each(|(row, group, amounts)| add_scaled(&mut sums[group][column.code(row)], 1.0, &amounts));
        let line = |form: Form| {
            let summary = |own: &Vec<[f64; 2]>| {
                let (people, mean) = match form {
                    Form::Level(at) => {
                        (own[at][0], own[at][1] / own.iter().map(|level| level[1]).sum::<f64>())
                    }
                    _ => (own.iter().filter(|level| level[0] > 0.0).count() as f64, f64::NAN),
                };
                Summary {
                    people,
                    total: people,
                    mean,
                    sd: (mean * (1.0 - mean)).sqrt(),
                    quartiles: [f64::NAN; 3],
                }
            };
            Line { form, groups: sums.iter().map(summary).collect() }
        };
        let levels = column.levels as usize;
        Ok(if levels > MOST_LEVELS {
            vec![line(Form::ManyLevels)]
        } else {
            (0..levels).map(Form::Level).map(line).collect()
        })
    }

    fn measurement(&self, value: impl Fn(usize) -> f64, with_quartiles: bool, job: &Job) -> Result<Line> {
        let seen = || {
            self.rows()
                .map(|(row, group, amounts)| (value(row), group, amounts))
                .filter(|own| own.0.is_finite())
        };
        // For each group: its people, their total, their weight, and its total. Then the centred squares and cubes.
        let (mut sums, mut powers, mut is_flag) =
            (vec![[0.0; 4]; self.groups], vec![[0.0; 2]; self.groups], true);
        for (x, group, [people, weight]) in seen() {
            add_scaled(&mut sums[group], 1.0, &[people, people * x, weight, weight * x]);
            is_flag &= x == 0.0 || x == 1.0;
        }
        let means = Vec::from_iter(sums.iter().map(|own| own[3] / own[2]));
        for (gap, group, weight) in seen().map(|(x, group, [_, weight])| (x - means[group], group, weight)) {
            add_scaled(&mut powers[group], weight * gap * gap, &[1.0, gap]);
        }
        let whole: f64 = sums.iter().map(|own| own[2]).sum();
        let [squares, cubes] = [0, 1].map(|at| powers.iter().map(|own| own[at]).sum::<f64>() / whole);
        let form = match is_flag {
            true => Form::Flag,
            false if cubes.abs() > SKEWED * squares.powf(1.5) => Form::Skewed,
            false => Form::Symmetric,
        };
        let mut sorted = Vec::new();
        if with_quartiles || form == Form::Skewed {
            sorted.extend(seen().map(|(x, group, [_, weight])| (group, x, weight)));
            job.sort(&mut sorted, &|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
        }
        let summary = |group: usize| {
            let ([people, total, weight, _], mean) = (sums[group], means[group]);
            let own = &sorted
                [sorted.partition_point(|own| own.0 < group)..sorted.partition_point(|own| own.0 <= group)];
            let variance = powers[group][0] / weight * if is_flag { 1.0 } else { people / (people - 1.0) };
            Summary {
                people,
                total,
                mean,
                sd: variance.sqrt(),
                quartiles: [0.25, 0.5, 0.75].map(|share| quantile(own, share * weight)),
            }
        };
        Ok(Line { form, groups: (0..self.groups).map(summary).collect() })
    }
}

/// The value with this much weight `below` it, or midway between two: R's type 2.
fn quantile(sorted: &[(usize, f64, f64)], below: f64) -> f64 {
    let mut reached = 0.0;
    for (at, &(_, value, weight)) in sorted.iter().enumerate() {
        reached += weight;
        if reached > below * (1.0 + 1e-12) {
            return value;
        }
        if reached >= below * (1.0 - 1e-12) {
            return (value + sorted.get(at + 1).map_or(value, |next| next.1)) / 2.0;
        }
    }
    f64::NAN
}
