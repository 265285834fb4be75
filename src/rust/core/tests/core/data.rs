use crate::definitions::{self as slow, Method};
use crate::effect::Choice;
use crate::people::*;
use manystrata_core::coding::column::{Column, Selection, Values, MISSING};
use manystrata_core::coding::crossing::Crossing;
use manystrata_core::coding::text::text_levels;
use manystrata_core::data::rows::Rows;
use manystrata_core::data::tabulate::{tabulate, Detail};
use manystrata_core::estimate::estimand::Estimand;
use manystrata_core::estimate::target::Scale;
use manystrata_core::report::advice::advise;
use manystrata_core::report::analysis::analyse;
use manystrata_core::runtime::error::{ensure_memory, Error};
use manystrata_core::runtime::job::{Job, Signal};
use manystrata_core::runtime::progress::Stage;
use manystrata_core::runtime::random::Seed;
use proptest::prelude::*;
use rand::Rng;
use std::collections::HashMap;

/// Whether two labellings of the rows make the same groups.
fn same_groups<A: PartialEq, B: PartialEq>(left: &[A], right: &[B]) -> bool {
    (0..left.len()).all(|i| (0..i).all(|j| (left[i] == left[j]) == (right[i] == right[j])))
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn codes_tell_exactly_the_distinct_values_apart(
        rows in prop::collection::vec((prop_oneof![0..2, -3..3, Just(MISSING), Just(i32::MAX), any::<i32>()], 0..2), 0..12),
        narrow: bool,
    ) {
        let (mut values, keep): (Vec<i32>, Vec<i32>) = rows.into_iter().unzip();
        values.iter_mut().filter(|value| narrow && **value != MISSING).for_each(|value| *value %= 4);
        let words: Vec<u64> = values.iter().map(|&value| f64::from(value).to_bits()).collect();
        let selection = Selection { rows: values.len(), keep: Some(&keep) };
        let kept: Vec<usize> = (0..values.len()).filter(|&row| keep[row] == 1).collect();
        for stored in [Values::Integers(&values), Values::Words(&words)] {
            let first = with_job(1, |job| stored.distinct(selection, job)).unwrap();
            let column = Column::new(stored, &first, (0..first.len() as u32).collect());
            let found: Vec<i32> = kept.iter().map(|&row| values[first[column.code(row)]]).collect();
            prop_assert_eq!(found, kept.iter().map(|&row| values[row]).collect::<Vec<_>>());
            prop_assert!(same_groups(&first, &first.iter().map(|&row| values[row]).collect::<Vec<_>>()));
        }
    }

    #[test]
    fn keys_past_64_bits_keep_strata_apart(changes in prop::collection::vec((0..300usize, 0..2), 2..40)) {
        let rows: Vec<Vec<i32>> = changes.iter().map(|&(at, to)| (0..300).map(|j| if j == at { to } else { 0 }).collect()).collect();
        let values: Vec<Vec<i32>> = (0..300).map(|j| rows.iter().map(|row| row[j]).collect()).collect();
        let columns: Vec<Column> = values.iter().map(|column| Column::of_codes(column, 2)).collect();
        let columns: Vec<&Column> = columns.iter().collect();
        let selection = Selection { rows: rows.len(), keep: None };
        let strata = with_job(1, |job| Crossing::new(&columns, selection, 0, job)?.strata(job)).unwrap();
        prop_assert!(same_groups(&strata.of_row, &rows));
    }

    #[test]
    fn advice_equals_recounting_without_each_column(people in people(20..90)) {
        let columns: Vec<Vec<i32>> = [|p: &Person| p.stratum % 3, |p: &Person| p.stratum / 3, |p: &Person| p.cluster]
            .map(|column| people.iter().map(column).collect())
            .to_vec();
        let compared = |skip: usize| {
            let key = |row: usize| (0..3).filter(|&j| j != skip).fold(0, |key, j| 100 * key + columns[j][row]);
            let recoded: Vec<Person> = (0..people.len()).map(|row| Person { stratum: key(row), ..people[row] }).collect();
            slow::strata(&recoded).iter().filter(|s| slow::has_overlap(s)).map(Vec::len).sum::<usize>() as f64
        };
        let advice = with_rows(&people, With::default(), |rows| {
            let confounders: Vec<Column> = columns.iter().map(|column| Column::of_codes(column, 14)).collect();
            let rows = Rows { confounders: &confounders, ..*rows };
            with_job(1, |job| advise(&rows, job)).unwrap()
        });
        for (skip, one) in advice.iter().enumerate() {
            prop_assert_eq!(one.regained, compared(skip) - compared(3));
        }
    }
}

#[test]
fn many_chunks_give_the_definition_and_the_same_bits_on_any_threads() {
    let mut stream = Seed(1).stream(0);
    for (binary, detail) in [(true, Detail::Pooled), (false, Detail::Pooled), (false, Detail::Full)] {
        let mut person = |_| {
            let y: f64 = stream.random();
            let (stratum, arm) = (stream.random_range(0..60_000), stream.random_range(0..2));
            Person { stratum, arm, y: if binary { y.round() } else { y }, weight: 1.0, cluster: 0 }
        };
        let people: Vec<Person> = (0..150_000).map(&mut person).collect();
        let spec = Choice::plain(Method::Homogeneous).spec();
        let [one, three] = [1, 3].map(|threads| {
            let run = |rows: &Rows, job: &Job| {
                analyse(&tabulate(rows, detail, job)?, &spec, job)?.groups.remove(0).result
            };
            with_rows(&people, With::default(), |rows| {
                with_job(threads, |job| run(rows, job).map(|fit| fit.effects[0].inference)).unwrap()
            })
        });
        assert_eq!((one.estimate, one.se), (three.estimate, three.se));
        assert_close(
            one.estimate,
            slow::estimate(&people, Method::Homogeneous, Estimand::Ate, Scale::Difference),
        );
    }
}

#[test]
fn keys_on_either_side_of_32_bits_keep_strata_apart() {
    // With the arm and the outcome, 2³⁰ levels fill 32 bits. One more would make the last two strata one.
    for last in [(1 << 30) - 1, 1 << 30] {
        let people: Vec<Person> = (0..60)
            .map(|i| {
                let (arm, y) = ((i / 3 % (2 + i % 3)).min(1) as usize, f64::from(i % 7 < 2 + i % 3));
                Person { stratum: i % 3, arm, y, weight: 1.0, cluster: 0 }
            })
            .collect();
        let codes: Vec<i32> = people.iter().map(|person| [1, 0, last][person.stratum as usize]).collect();
        let (confounders, spec) =
            ([Column::of_codes(&codes, last as usize + 1)], Choice::plain(Method::Homogeneous).spec());
        let fit = with_rows(&people, With::default(), |rows| {
            let rows = Rows { confounders: &confounders, ..*rows };
            with_job(1, |job| {
                analyse(&tabulate(&rows, Detail::Pooled, job)?, &spec, job)?.groups.remove(0).result
            })
            .map(|fit| fit.effects[0].inference)
        });
        let expected = slow::estimate(&people, Method::Homogeneous, Estimand::Ate, Scale::Difference);
        assert_close(fit.unwrap().estimate, expected);
    }
}

#[test]
fn a_split_deals_every_person_once_into_equal_folds() {
    let people: Vec<Person> = (0..103)
        .map(|i| Person { stratum: i % 4, arm: (i % 3).min(1) as usize, y: 0.0, weight: 1.0, cluster: 0 })
        .collect();
    let split = with_job(1, |job| sample(&people).split(5, &mut Seed(1).stream(0), job)).unwrap();
    assert_eq!([0, 1, 2, 3, 4].map(|fold| split.fold(fold).people()), [21.0, 21.0, 21.0, 20.0, 20.0]);
    let sizes: HashMap<u32, f64> = split
        .labels()
        .iter()
        .zip(split.strata())
        .map(|(&label, records)| (label, records.iter().map(|r| r.count).sum()))
        .collect();
    assert_eq!(sizes, HashMap::from([(0, 26.0), (1, 26.0), (2, 26.0), (3, 25.0)]));
}

#[test]
fn text_is_compared_as_bytes_and_lookalikes_are_named() {
    let labels: [&[u8]; 7] =
        [b"Male", b"male ", b" \t", b"Male", "\u{e9}".as_bytes(), "e\u{301}".as_bytes(), b"\xe9"];
    let levels = with_job(1, |job| text_levels(&labels, job)).unwrap();
    assert_eq!(levels.codes, [Some(0), Some(1), None, Some(0), Some(2), Some(3), Some(4)]);
    assert_eq!(levels.lookalikes, [(0, 1), (4, 5), (4, 6)]);
}

#[test]
fn a_stopped_job_does_no_more() {
    let signal = Signal::default();
    let result = Job::new(&signal, 1).stage(Stage::Resampling, 1.0).map(10, |index| {
        if index == 2 {
            signal.stop();
        }
        Ok(index)
    });
    assert_eq!((result, signal.progress.done()), (Err(Error::Interrupted), 0.3));
}

#[test]
fn progress_only_rises_and_stays_within_its_stage() {
    let signal = Signal::default();
    let (job, mut seen) = (Job::new(&signal, 1), vec![0.0]);
    let model = job.stage(Stage::Modelling, 0.5);
    for _ in 0..2000 {
        seen.extend(model.map(3, |_| Ok(signal.progress.done())).unwrap());
    }
    assert!(seen.windows(2).all(|pair| pair[0] <= pair[1]));
    assert!((0.49..=0.5).contains(&signal.progress.done()));
    assert_eq!(signal.progress.stage(), Stage::Modelling);
    job.stage(Stage::Resampling, 1.0).map(4, |_| job.inner().map(9, Ok)).unwrap();
    assert_eq!((signal.progress.done(), signal.progress.stage()), (1.0, Stage::Resampling));
}

#[test]
fn a_long_sort_sorts() {
    let mut values: Vec<u32> = (0..600_000u32).map(|i| i.wrapping_mul(2_654_435_761) % 1000).collect();
    let mut expected = values.clone();
    expected.sort_unstable();
    with_job(1, |job| job.sort(&mut values, &u32::cmp)).unwrap();
    assert!(values == expected);
}

#[test]
fn memory_that_cannot_be_had_is_an_error() {
    assert!(matches!(ensure_memory(usize::MAX / 4, 8), Err(Error::Memory(_))));
}

#[test]
fn picks_are_those_of_rands_uniform() {
    use manystrata_core::runtime::random::{pick, Seed};
    use rand::Rng;
    // Near 2³², a quarter of the words are rejected.
    for among in [1, 7, 5000, 3 << 30] {
        let (mut ours, uniform) = (Vec::new(), rand::distr::Uniform::new(0, among as u32).unwrap());
        with_job(1, |job| pick(1500, among, &mut Seed(3).stream(1), job, |at| ours.push(at as u32))).unwrap();
        assert_eq!(ours, Seed(3).stream(1).sample_iter(uniform).take(1500).collect::<Vec<_>>());
    }
}
