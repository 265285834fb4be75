//! Test data as a plain list of people, and its way into the core.

use manystrata_core::coding::column::Column;
use manystrata_core::coding::numbers::Numbers;
use manystrata_core::coding::values::Selection;
use manystrata_core::data::rows::Rows;
use manystrata_core::data::sample::Sample;
use manystrata_core::data::table::{Frame, Table};
use manystrata_core::data::tabulate::{tabulate, Detail};
use manystrata_core::estimate::counts::OverlapCounts;
use manystrata_core::runtime::job::{Job, Signal};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Clone, Copy, Debug)]
pub struct Person {
    pub stratum: i32,
    pub arm: usize,
    pub y: f64,
    pub weight: f64,
    pub cluster: i32,
}

pub fn config() -> ProptestConfig {
    ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A few large strata among many small ones. Outcomes lie in [0, 1].
pub fn people(count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Person>> {
    people_in(2, count)
}

pub fn people_in(arms: usize, count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Person>> {
    let person = (0.0..1.0f64, 0..arms, 0.0..1.0f64, 0.2..3.0f64, 0..7);
    (any::<bool>(), prop::collection::vec(person, count)).prop_map(|(binary, all)| {
        let person = |(u, arm, y, weight, cluster): (f64, usize, f64, f64, i32)| Person {
            stratum: (40.0 * u.powi(3)) as i32,
            arm,
            y: if binary { y.round() } else { y },
            weight,
            cluster,
        };
        all.into_iter().map(person).collect()
    })
}

pub fn unweighted(people: &[Person]) -> Vec<Person> {
    people.iter().map(|person| Person { weight: 1.0, ..*person }).collect()
}

#[derive(Clone, Copy, Default)]
pub struct With {
    /// Keeps every stratum, and pools none.
    pub full: bool,
    pub weights: bool,
    pub clusters: bool,
    /// Takes each weight for a count.
    pub counts: bool,
}

pub fn with_job<T>(threads: usize, work: impl FnOnce(&Job) -> T) -> T {
    work(&Job::new(&Signal::default(), threads))
}

pub fn with_rows<T>(people: &[Person], with: With, work: impl FnOnce(&Rows) -> T) -> T {
    let strata: Vec<i32> = people.iter().map(|person| person.stratum).collect();
    let arms: Vec<i32> = people.iter().map(|person| person.arm as i32).collect();
    let outcomes: Vec<f64> = people.iter().map(|person| person.y).collect();
    let weights: Vec<f64> = people.iter().map(|person| person.weight).collect();
    let clusters: Vec<i32> = people.iter().map(|person| person.cluster).collect();
    let selection = Selection { rows: people.len(), keep: None };
    let outcome = Numbers::Doubles(&outcomes);
    let count = people.iter().fold(2, |count, person| count.max(person.arm + 1));
    let (confounders, treatment) = ([Column::of_codes(&strata, 1 << 30)], Column::of_codes(&arms, count));
    let cluster = Column::of_codes(&clusters, 1 + clusters.iter().copied().max().unwrap_or(0) as usize);
    work(&Rows {
        arms: count,
        extent: with_job(1, |job| outcome.scan(selection, job)).unwrap().0,
        counts: with.counts.then_some(Numbers::Doubles(&weights)),
        weights: with.weights.then_some(Numbers::Doubles(&weights)),
        cluster: with.clusters.then_some(&cluster),
        ..Rows::plain(people.len(), &confounders, &treatment, outcome)
    })
}

pub fn with_table<T>(
    people: &[Person],
    with: With,
    work: impl FnOnce(&Table, &OverlapCounts, &Job) -> T,
) -> T {
    with_rows(people, with, |rows| {
        with_job(1, |job| {
            let table =
                &tabulate(rows, if with.full { Detail::Full } else { Detail::Pooled }, job).unwrap()[0];
            work(table, &OverlapCounts::new(table, job).unwrap(), job)
        })
    })
}

/// The sample, labelled with the people's own strata.
pub fn sample(people: &[Person]) -> Sample<'static> {
    with_table(people, With { full: true, ..With::default() }, |table, _, job| {
        let mut sample = Sample::new(Frame::new(2, table.frame.extent, table.frame.origin));
        let label = |row: usize| people[row].stratum as u32;
        table
            .each(job, |stratum| sample.push(label(stratum.row), 0.0, &mut stratum.records.to_vec(), job))
            .unwrap();
        sample
    })
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() <= 1e-8 * (1.0 + expected.abs()), "{actual} is not {expected}");
}
