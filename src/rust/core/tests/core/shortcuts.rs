//! The paths that only save time, on data large enough to reach their limits.

use crate::definitions::Method;
use crate::effect::Choice;
use crate::people::*;
use manystrata_core::coding::column::Column;
use manystrata_core::coding::tallier::Tallier;
use manystrata_core::coding::values::Values;
use manystrata_core::report::fit::fit;
use manystrata_core::runtime::random::Seed;
use rand::Rng;
use std::collections::{BTreeMap, HashSet};

#[test]
fn a_tallier_counts_each_key_and_tag_in_order_of_first_sight() {
    let (mut stream, mut tallier) = (Seed(1).stream(0), Tallier::<u64>::default());
    // One tallier takes them all, so nothing may be left over from the last.
    for (rows, span) in [(0, 1), (1, 4), (50, 16), (1 << 14, 1), (1 << 14, u64::MAX), (9000, 1 << 14), (3, 8)]
    {
        let keys = Vec::from_iter((0..rows).map(|_| stream.random_range(0..span)));
        let (mut expected, mut places) = (Vec::new(), BTreeMap::new());
        for key in &keys {
            let at = *places.entry(key >> 2).or_insert(expected.len());
            expected.extend((at == expected.len()).then_some((key >> 2, [0; 4])));
            expected[at].1[*key as usize % 4] += 1;
        }
        let mut found = Vec::new();
        assert!(tallier.count(keys.chunks(700), |key, tally| found.push((key, tally))));
        assert_eq!(found, expected);
    }
    assert!(!tallier.count(vec![0; (1 << 14) + 1].chunks(700), |_, _| panic!("too many rows were counted")));
}

#[test]
fn places_give_each_row_the_code_of_its_value() {
    let mut stream = Seed(2).stream(0);
    for (rows, labels) in [(1, 1), (7, 3), (8, 3), (500, 40), (70_001, 4000)] {
        let words = Vec::from_iter((0..rows).map(|_| 4096 + 56 * stream.random_range(0..labels)));
        let (first, places) = with_job(1, |job| Values::Words(&words).placed(rows, job)).unwrap();
        let mut seen = HashSet::new();
        assert_eq!(first, Vec::from_iter((0..rows).filter(|&row| seen.insert(words[row]))));
        let codings: [fn(usize) -> u32; 2] = [|place| place as u32, |place| place as u32 / 2];
        for code in codings {
            let of_word =
                BTreeMap::from_iter(first.iter().enumerate().map(|(at, &row)| (words[row], code(at))));
            let column = Column::of_places(places.clone(), (0..first.len()).map(code).collect());
            let mut keys = vec![1u64; rows];
            column.add_to(&mut keys, 0..rows, 3);
            for (row, word) in words.iter().enumerate() {
                assert_eq!(
                    (column.code(row), keys[row]),
                    (of_word[word] as usize, 1 + 3 * u64::from(of_word[word]))
                );
            }
        }
    }
}

/// The jackknife of the homogeneous difference, from each stratum's people and events without each cluster.
fn deleting_clusters(people: &[Person]) -> f64 {
    let (mut whole, mut parts) = (BTreeMap::new(), BTreeMap::new());
    for person in people {
        let add = |cells: &mut [f64; 4]| {
            cells[2 * person.arm] += 1.0;
            cells[2 * person.arm + 1] += person.y;
        };
        add(whole.entry(person.stratum).or_default());
        add(parts.entry((person.cluster, person.stratum)).or_default());
    }
    let terms =
        |[c, y0, t, y1]: [f64; 4]| if c * t > 0.0 { [c + t, (c + t) * (y1 / t - y0 / c)] } else { [0.0; 2] };
    let all = whole
        .values()
        .map(|&own| terms(own))
        .fold([0.0; 2], |sums, own| [sums[0] + own[0], sums[1] + own[1]]);
    let mut without = BTreeMap::new();
    for ((cluster, stratum), part) in parts {
        let (was, now) =
            (terms(whole[&stratum]), terms([0, 1, 2, 3].map(|at| whole[&stratum][at] - part[at])));
        let sums: &mut [f64; 2] = without.entry(cluster).or_insert(all);
        *sums = [0, 1].map(|at| sums[at] - was[at] + now[at]);
    }
    let (estimates, count) = (without.values().map(|sums| sums[1] / sums[0]), without.len() as f64);
    let mean = estimates.clone().sum::<f64>() / count;
    (estimates.map(|own| (own - mean).powi(2)).sum::<f64>() * (count - 1.0) / count).sqrt()
}

#[test]
fn thousands_of_clusters_and_of_tallies_give_the_jackknife_of_the_definition() {
    let mut stream = Seed(3).stream(0);
    for (binary, clusters) in [(true, 40_000), (true, 300), (false, 40_000)] {
        // One stratum is too large for a key, many are tiny, and the rest hold more tallies than are remembered.
        let sizes =
            [70_000]
                .into_iter()
                .chain((0..20_000).map(|at| if at % 2 == 0 { 1 + at % 3 } else { 20 + at % 50 }));
        let mut people = Vec::new();
        for (stratum, size) in (0..).zip(sizes) {
            let [treated, risk]: [f64; 2] = stream.random();
            people.extend((0..size).map(|_| {
                let y = if binary { f64::from(stream.random_bool(risk)) } else { stream.random() };
                let (arm, cluster) =
                    (usize::from(stream.random_bool(treated)), stream.random_range(0..clusters));
                Person { stratum, arm, y, weight: 1.0, cluster }
            }));
        }
        let spec = Choice::plain(Method::Homogeneous).spec();
        let se = with_table(&people, With { clusters: true, ..With::default() }, |table, counts, job| {
            fit(table, counts, &spec, job).unwrap().fit.effects[0].inference.se
        });
        assert_close(se / deleting_clusters(&people), 1.0);
    }
}
