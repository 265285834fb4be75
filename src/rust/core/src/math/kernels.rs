//! The inner loops of the dense models. Each is compiled twice, and the processor's widest is chosen when it runs.
//!
//! Every sum has a fixed number of lanes, and no product is fused with its sum. So both versions give the same digits.

use multiversion::multiversion;

pub const LANES: usize = 8;
pub type Lanes = [f32; LANES];
/// The rows of a tile, which is small enough that single precision can add it up.
pub const TILE_ROWS: usize = 256;
/// One column of a tile. Past its rows, a strip of weights or factors has zeros, and any other has finite numbers.
pub type Strip = [f32; TILE_ROWS];

/// `std::array::from_fn`, which the compiler does not always inline, and then cannot give wider instructions.
#[inline(always)]
pub fn array_of<T: Copy, const N: usize>(value: impl Fn(usize) -> T) -> [T; N] {
    let (mut all, mut at) = ([value(0); N], 1);
    while at < N {
        (all[at], at) = (value(at), at + 1);
    }
    all
}

/// The product of each of `left` with each of `right`. A block loads each value once for several sums.
#[inline(always)]
fn block<const L: usize>(left: [&Strip; L], right: [&Strip; 4], rows: usize) -> [[Lanes; 4]; L] {
    let mut sums = [[[0.0; LANES]; 4]; L];
    for start in (0..rows.div_ceil(LANES).min(TILE_ROWS / LANES)).map(|at| at * LANES) {
        for row in 0..L {
            for column in 0..4 {
                add_products(&mut sums[row][column], &left[row][start..], &right[column][start..]);
            }
        }
    }
    sums
}

#[inline(always)]
fn add_products(sums: &mut Lanes, left: &[f32], right: &[f32]) {
    for lane in 0..LANES {
        sums[lane] += left[lane] * right[lane];
    }
}

// A block is a function of its own. Beside the sums across its lanes, the compiler would not keep it in vector registers.
#[multiversion(targets("x86_64+avx2"))]
fn two_by_four(left: [&Strip; 2], right: [&Strip; 4], rows: usize) -> [[Lanes; 4]; 2] {
    block(left, right, rows)
}

#[multiversion(targets("x86_64+avx2"))]
fn one_by_four(left: &Strip, right: [&Strip; 4], rows: usize) -> [[Lanes; 4]; 1] {
    block([left], right, rows)
}

#[inline(always)]
fn across(sums: Lanes) -> f64 {
    let half: [f32; 4] = array_of(|at| sums[at] + sums[at + 4]);
    f64::from((half[0] + half[2]) + (half[1] + half[3]))
}

/// `N` strips from `first` on. Past the end, the last stands in.
#[inline(always)]
fn some<const N: usize>(strips: &[Strip], first: usize) -> [&Strip; N] {
    array_of(|at| &strips[(first + at).min(strips.len() - 1)])
}

/// Adds Σ weight·strip·strip to the lower triangle of a square `matrix`.
pub fn add_gram(strips: &[Strip], weights: &Strip, rows: usize, matrix: &mut [f64]) {
    let (size, mut scaled) = (strips.len(), [[0.0; TILE_ROWS]; 2]);
    for top in (0..size).step_by(2) {
        for (scaled, strip) in scaled.iter_mut().zip(some::<2>(strips, top)) {
            scaled.iter_mut().zip(strip).zip(weights).for_each(|((to, value), weight)| *to = value * weight);
        }
        for first in (0..size.min(top + 2)).step_by(4) {
            let sums = two_by_four([&scaled[0], &scaled[1]], some(strips, first), rows);
            for (row, sums) in (top..size).zip(sums) {
                let line = &mut matrix[row * size..][..=row];
                line.iter_mut().skip(first).zip(sums).for_each(|(entry, sum)| *entry += across(sum));
            }
        }
    }
}

/// Adds Σ factor·strip to each strip's total.
pub fn add_totals(strips: &[Strip], factors: &Strip, rows: usize, totals: &mut [f64]) {
    for (at, totals) in totals.chunks_mut(4).enumerate() {
        let [sums] = one_by_four(factors, some(strips, 4 * at), rows);
        totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += across(sum));
    }
}

/// Adds Σ weight·strip² to each strip's total.
pub fn add_squares(strips: &[Strip], weights: &Strip, rows: usize, totals: &mut [f64]) {
    let mut squared = [[0.0; TILE_ROWS]; 4];
    for (strips, totals) in strips.chunks(4).zip(totals.chunks_mut(4)) {
        let each = squared.as_flattened_mut().iter_mut().zip(strips.as_flattened());
        each.for_each(|(square, value)| *square = value * value);
        add_totals(&squared, weights, rows, totals);
    }
}

/// Σ slope·strip, for each row.
#[multiversion(targets("x86_64+avx2"))]
pub fn combine(strips: &[Strip], slopes: &[f32], rows: usize) -> Vec<f32> {
    const SPAN: usize = 8 * LANES;
    let mut all = Vec::with_capacity(rows.next_multiple_of(SPAN));
    for start in (0..rows).step_by(SPAN) {
        let mut sums = [0.0; SPAN];
        for (strip, slope) in strips.iter().zip(slopes) {
            sums.iter_mut().zip(&strip[start..][..SPAN]).for_each(|(sum, value)| *sum += slope * value);
        }
        all.extend_from_slice(&sums);
    }
    all.truncate(rows);
    all
}

/// Replaces each of four vectors x by L⁻¹x, over the `lines` of L from row and column `first` on. The four share each
/// load of L, and none waits for its own last sum. A zero on the diagonal gives a zero.
#[multiversion(targets("x86_64+avx2"))]
pub fn forward_four(lines: &[Vec<f64>], first: usize, x: &mut [[f64; 4]]) {
    for (at, line) in lines[first..].iter().map(|line| &line[first..]).enumerate() {
        let (done, rest) = x.split_at_mut(at);
        let (mut sums, mut rest_sum) = ([[0.0; 4]; 4], [0.0; 4]);
        let (factors, values) = (line[..at].chunks_exact(4), done.chunks_exact(4));
        for (factor, value) in factors.remainder().iter().zip(values.remainder()) {
            rest_sum = array_of(|own| rest_sum[own] + factor * value[own]);
        }
        for (factors, values) in factors.zip(values) {
            for (sum, (factor, value)) in sums.iter_mut().zip(factors.iter().zip(values)) {
                *sum = array_of(|own| sum[own] + factor * value[own]);
            }
        }
        let solved = |own: usize| {
            let known = sums[0][own] + sums[1][own] + sums[2][own] + sums[3][own] + rest_sum[own];
            (rest[0][own] - known) / line[at]
        };
        rest[0] = if line[at] > 0.0 { array_of(solved) } else { [0.0; 4] };
    }
}
