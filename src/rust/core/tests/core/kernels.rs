//! The vector loops and the blocked solver against plain sums.

use manystrata_core::math::kernels::{add_gram, add_squares, add_totals, combine, Strip, TILE_ROWS};
use manystrata_core::math::{dot, Factor};
use manystrata_core::runtime::Seed;
use rand::Rng;
use std::array::from_fn;

#[test]
fn products_are_the_plain_sums_at_every_size() {
    let mut random = Seed(1).stream(0);
    for (size, rows) in [(1, 1), (2, 7), (3, 8), (5, 65), (8, 255), (11, TILE_ROWS)] {
        // Small whole numbers leave no rounding to allow for.
        let mut strip =
            |rows: usize| -> Strip { from_fn(|at| f32::from(at < rows) * random.random_range(-9..9) as f32) };
        let (weights, strips) = (strip(rows), Vec::from_iter((0..size).map(|_| strip(TILE_ROWS))));
        let sum = |value: &dyn Fn(usize) -> f32| {
            (0..rows).map(|at| f64::from(weights[at] * value(at))).sum::<f64>()
        };
        let (mut gram, mut totals, mut squares) = (vec![0.0; size * size], vec![0.0; size], vec![0.0; size]);
        add_gram(&strips, &weights, rows, &mut gram);
        add_totals(&strips, &weights, rows, &mut totals);
        add_squares(&strips, &weights, rows, &mut squares);
        for (a, left) in strips.iter().enumerate() {
            assert_eq!([totals[a], squares[a]], [sum(&|at| left[at]), sum(&|at| left[at] * left[at])]);
            for (b, right) in strips.iter().enumerate() {
                assert_eq!(gram[a * size + b], if b <= a { sum(&|at| left[at] * right[at]) } else { 0.0 });
            }
        }
        let plain =
            |at: usize| strips.iter().zip(&weights).map(|(strip, slope)| slope * strip[at]).sum::<f32>();
        assert_eq!(combine(&strips, &weights, rows), Vec::from_iter((0..rows).map(plain)));
    }
}

#[test]
fn a_factor_solves_and_inverts_at_every_size() {
    let mut random = Seed(2).stream(0);
    for size in 1..=14 {
        let mut line = || Vec::from_iter((0..20).map(|_| random.random_range(-1.0..1.0)));
        let lines: Vec<Vec<f64>> = (0..size).map(|_| line()).collect();
        let entry = |a: usize, b: usize| dot(&lines[a], &lines[b]);
        let factor = Factor::new(size, entry);
        for (at, diagonal) in factor.inverse_diagonal().into_iter().enumerate() {
            let column = factor.solve(&Vec::from_iter((0..size).map(|row| f64::from(row == at))));
            assert!((column[at] / diagonal - 1.0).abs() < 1e-10);
            for row in 0..size {
                let product: f64 = column.iter().enumerate().map(|(b, x)| entry(row, b) * x).sum();
                assert!((product - f64::from(row == at)).abs() < 1e-10);
            }
        }
    }
}
