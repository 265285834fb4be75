use crate::people::with_job;
use manystrata_core::coding::column::Column;
use manystrata_core::coding::numbers::Numbers;
use manystrata_core::data::rows::Rows;
use manystrata_core::diagnostics::advice::advise;
use manystrata_core::runtime::random::Seed;
use rand::Rng;
use std::collections::{HashMap, HashSet};

/// The people in strata that hold every arm, when the column `skip` is left out.
fn compared(columns: &[Vec<i32>], skip: usize, arms: &[i32], counts: &[i32]) -> f64 {
    let mut strata: HashMap<Vec<i32>, (i32, HashSet<i32>)> = HashMap::new();
    for row in 0..arms.len() {
        let kept = columns.iter().enumerate().filter(|&(at, _)| at != skip);
        let (people, seen) = strata.entry(kept.map(|(_, column)| column[row]).collect()).or_default();
        *people += counts[row];
        seen.insert(arms[row]);
    }
    let every = arms.iter().collect::<HashSet<_>>().len();
    strata.values().filter(|(_, seen)| seen.len() == every).map(|(people, _)| f64::from(*people)).sum()
}

#[test]
fn advice_equals_recounting_without_each_column() {
    let mut stream = Seed(4).stream(0);
    // The declared levels decide the width of a key, and the counts and arms how a stratum is held.
    for (rows, used, declared) in [(120, 4, 14), (20_000, 14, 14), (20_000, 14, 1 << 12)] {
        for (arms, counted) in [(2, false), (2, true), (3, false), (32, false), (33, false), (100, true)] {
            let mut draw =
                |among: i32| (0..rows).map(|_| stream.random_range(0..among)).collect::<Vec<i32>>();
            let skewed = |code: i32| code * code / (9 * used);
            let columns = [0; 3].map(|_| draw(3 * used).into_iter().map(skewed).collect::<Vec<i32>>());
            let mut treated = draw(arms);
            (0..arms).zip(&mut treated).for_each(|(arm, own)| *own = arm);
            let counts: Vec<i32> = draw(if counted { 5 } else { 1 }).iter().map(|more| 1 + more).collect();
            let confounders = columns.each_ref().map(|column| Column::of_codes(column, declared));
            let (treatment, outcome) = (Column::of_codes(&treated, arms as usize), vec![0; rows as usize]);
            let rows = Rows {
                arms: arms as usize,
                counts: counted.then_some(Numbers::Integers(&counts)),
                ..Rows::plain(rows as usize, &confounders, &treatment, Numbers::Integers(&outcome))
            };
            let [a, b, c, all] = [0, 1, 2, 3].map(|skip| compared(&columns, skip, &treated, &counts));
            assert!(a > all || rows.selection.rows < 1000);
            for threads in [1, 3] {
                let advice = with_job(threads, |job| advise(&rows, job)).unwrap();
                assert!(advice.iter().map(|one| one.regained).eq([a - all, b - all, c - all]));
            }
        }
    }
}
