//! A row for each person and period. Within a period come the confounders, the treatment, any event, and any loss.

use crate::coding::column::MISSING;
use crate::coding::{Column, Numbers};
use crate::model::Covariate;
use crate::outcome::pseudo::CENSORED;
use crate::runtime::{Job, Result, Seed};
use rand::seq::SliceRandom;
use std::cmp::Ordering;
use std::ops::Range;

/// By default follow-up ends with the last period in which every strategy has this many followers.
const LEAST_FOLLOWERS: f64 = 10.0;
const SHUFFLER: Seed = Seed(3);

/// What a row's `inside` may hold: its person is censored inside this period, or inside the next, which they are taken
/// never to have begun, or changes treatment inside this one.
pub const LOST_INSIDE: [i32; 2] = [1, 2];
pub const CHANGES_INSIDE: i32 = 4;

/// Each person's rows are consecutive, and their periods count from 1.
#[derive(Clone, Copy)]
pub struct Periods<'a> {
    pub period: &'a [i32],
    pub treated: &'a [i32],
    /// 0, or 1 for the event, or more for a competing one.
    pub status: &'a [i32],
    /// For each strategy: 1, 0, or `MISSING` for whatever they chose.
    pub told: &'a [&'a [i32]],
    /// Only for rows that were made from start-stop ones.
    pub inside: Option<&'a [i32]>,
    /// The data's row, from 1, which has its confounders.
    pub source: &'a [i32],
}

/// What the data's rows hold.
#[derive(Clone, Copy)]
pub struct Measured<'a> {
    pub stratum: &'a [i32],
    /// Those that make the strata, and the others.
    pub confounders: &'a [Column<'a>],
    pub adjust: &'a [Covariate<'a>],
    pub cluster: Option<&'a Column<'a>>,
    /// A final outcome, which is NaN where it was not seen.
    pub outcome: Option<Numbers<'a>>,
}

impl Periods<'_> {
    pub fn data_row(&self, row: usize) -> usize {
        self.source[row] as usize - 1
    }

    /// The treatment in the period before, and none before the first.
    pub fn last(&self, row: usize) -> i32 {
        if self.period[row] > 1 {
            self.treated[row - 1]
        } else {
            0
        }
    }

    /// The treatment that a strategy gives, and whether it left the choice free.
    pub fn given(&self, strategy: usize, row: usize) -> (usize, bool) {
        let told = self.told[strategy][row];
        (if told == MISSING { self.treated[row] } else { told } as usize, told == MISSING)
    }

    pub fn follows(&self, strategy: usize, row: usize) -> bool {
        self.given(strategy, row).0 == self.treated[row] as usize
    }

    pub fn survives(&self, row: usize) -> bool {
        self.status[row] as usize == CENSORED
    }

    pub fn goes_on(&self, row: usize) -> bool {
        self.period.get(row + 1).is_some_and(|&next| next > 1)
    }

    /// Each person's rows.
    pub fn people(&self) -> Vec<Range<usize>> {
        let starts = Vec::from_iter(
            (0..self.period.len()).filter(|&row| self.period[row] == 1).chain([self.period.len()]),
        );
        starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    /// For each strategy, those who follow it in each period.
    pub fn followers(&self) -> Vec<Vec<f64>> {
        let (people, last) = (self.people(), self.period.iter().copied().max().unwrap_or(0) as usize);
        let of_strategy = |strategy: usize| {
            let mut counts = vec![0.0; last];
            for rows in &people {
                rows.clone()
                    .take_while(|&row| self.follows(strategy, row))
                    .zip(&mut counts)
                    .for_each(|(_, count)| *count += 1.0);
            }
            counts
        };
        (0..self.told.len()).map(of_strategy).collect()
    }
}

/// The last period with enough `followers` of every strategy, or 0.
pub fn last_followed(followers: &[Vec<f64>]) -> usize {
    followers.iter().map(|own| own.partition_point(|&count| count >= LEAST_FOLLOWERS)).min().unwrap_or(0)
}

/// The people, and who shares a fold and a variance.
pub struct Panel<'a> {
    pub periods: Periods<'a>,
    pub measured: Measured<'a>,
    /// The last period, past which there are no rows.
    pub end: usize,
    pub people: Vec<Range<usize>>,
    /// The people in an order that follows from their content, and is otherwise random.
    pub order: Vec<u32>,
    /// For each person, their cluster or else themselves, numbered in that order.
    pub unit: Vec<u32>,
    pub units: usize,
}

impl<'a> Panel<'a> {
    pub fn new(periods: Periods<'a>, measured: Measured<'a>, end: usize, job: &Job) -> Result<Self> {
        let people = periods.people();
        let course = |rows: &Range<usize>| {
            let stir = |hash: u64, row: usize| {
                (hash.rotate_left(23) ^ (1 + periods.treated[row] + 2 * periods.status[row]) as u64)
                    .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            };
            rows.clone().fold(0, stir)
        };
        let mut keys = Vec::from_iter(people.iter().map(course).zip(0..));
        let by_values = |a: u32, b: u32| {
            let each = people[a as usize].clone().zip(people[b as usize].clone());
            let mut orders = each.map(|(a, b)| measured.order(periods.data_row(a), periods.data_row(b)));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        };
        job.sort(&mut keys, &|a, b| a.0.cmp(&b.0).then_with(|| by_values(a.1, b.1)))?;
        let mut order = Vec::from_iter(keys.into_iter().map(|key| key.1));
        order.shuffle(&mut SHUFFLER.stream(0));
        let (mut unit, mut units) = (vec![0; people.len()], 0..);
        let mut numbers = vec![None; measured.cluster.map_or(people.len(), |own| own.levels as usize)];
        for person in order.iter().map(|&person| person as usize) {
            let code =
                measured.cluster.map_or(person, |own| own.code(periods.data_row(people[person].start)));
            unit[person] = *numbers[code].get_or_insert_with(|| units.next().unwrap_or(0));
        }
        Ok(Panel { periods, measured, end, people, order, unit, units: units.start as usize })
    }

    pub fn is_final(&self) -> bool {
        self.measured.outcome.is_some()
    }

    pub fn outcome(&self, row: usize) -> f64 {
        self.measured.outcome.map_or(f64::NAN, |own| own.get(self.periods.data_row(row)))
    }

    /// Whether a row's survivors can still be lost.
    pub fn can_lose(&self, period: usize) -> bool {
        period < self.end || self.is_final()
    }

    /// Whether someone is seen after this row: in the next period, or by their final outcome.
    pub fn stays(&self, row: usize) -> bool {
        self.periods.goes_on(row)
            || (self.periods.period[row] as usize == self.end && !self.outcome(row).is_nan())
    }
}

impl Measured<'_> {
    /// It follows no unit of measurement.
    fn order(&self, a: usize, b: usize) -> Ordering {
        let by_code = |column: &Column| column.code(a).cmp(&column.code(b));
        let by_value = |own: &Covariate| match own {
            Covariate::Measurement(values) => values[a].partial_cmp(&values[b]).unwrap_or(Ordering::Equal),
            Covariate::Category(column) => by_code(column),
            Covariate::Sets(_) => Ordering::Equal,
        };
        let by_outcome = self.outcome.map(|own| own.get(a).total_cmp(&own.get(b)));
        let mut orders = self
            .adjust
            .iter()
            .map(by_value)
            .chain(self.confounders.iter().chain(self.cluster).map(by_code))
            .chain(by_outcome);
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}
