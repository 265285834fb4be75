use crate::definitions::{self as slow, Method};
use crate::effect::Choice;
use crate::people::*;
use manystrata_core::coding::column::{Column, MISSING};
use manystrata_core::coding::crossing::Crossing;
use manystrata_core::coding::numbers::Numbers;
use manystrata_core::coding::text::text_levels;
use manystrata_core::coding::values::{Selection, Values};
use manystrata_core::data::rows::Rows;
use manystrata_core::data::tabulate::{tabulate, Detail};
use manystrata_core::estimate::estimand::Estimand;
use manystrata_core::estimate::target::Scale;
use manystrata_core::report::fit::analyse;
use manystrata_core::runtime::job::Job;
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
}

#[test]
fn a_scan_finds_one_odd_value_wherever_it_lies() {
    // Columns are read in blocks of 2¹⁴ values, each as four parts and a remainder, and hashed in eights.
    let rows = (1 << 16) + (1 << 14) + 11;
    let edges = (0..rows).step_by(1 << 12).flat_map(|edge| [edge, edge.max(1) - 1]);
    for row in edges.chain(rows - 11..rows) {
        for odd in [MISSING, -1, 2, i32::MAX] {
            let mut values: Vec<i32> = (0..rows).map(|row| i32::from(row % 3 == 0)).collect();
            values[row] = odd;
            let selection = Selection { rows, keep: None };
            let stored = Values::Integers(&values);
            let first = with_job(1, |job| stored.distinct(selection, job)).unwrap();
            assert!(first.len() == 3 && first.contains(&row), "{odd} in row {row}");
            let (column, mut codes) = (Column::new(stored, &first, vec![0, 1, 2]), vec![0u32; rows]);
            column.add_to(&mut codes, 0..rows, 1);
            assert!(codes.iter().zip(&values).all(|(&code, &value)| values[first[code as usize]] == value));
            let (extent, missing) =
                with_job(1, |job| Numbers::Integers(&values).scan(selection, job)).unwrap();
            assert_eq!((missing, extent.is_binary()), (odd == MISSING, odd == MISSING));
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
                with_job(threads, |job| run(rows, job).map(|own| own.fit.effects[0].inference)).unwrap()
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
            .map(|own| own.fit.effects[0].inference)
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
