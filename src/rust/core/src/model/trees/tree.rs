//! One tree of depth 4, grown from histograms of the gradient.

use crate::runtime::{Job, Result};

/// Nodes are numbered as in a heap: the children of n are 2n and 2n + 1, and the root is 1.
pub const NODES: usize = 32;
const FIRST_LEAF: usize = NODES / 2;
const PEOPLE_FOR_LEAF: f32 = 10.0;
/// Added to each leaf's curvature.
const LEAF_PENALTY: f32 = 5.0;
/// Histograms are filled this many columns at a time, which share the loading of each row.
const ABREAST: usize = 4;

/// Σ g, Σ h and the people. The fourth lane makes it one vector register.
pub type Sums = [f32; 4];
type Histogram = [Sums; 256];

#[derive(Clone, Copy)]
pub struct Binned<'a> {
    pub bins: &'a [u8],
    pub levels: usize,
    /// An ordered column is cut in two. From any other, one level is set apart.
    pub ordered: bool,
}

/// Bins from `low` to `high` go to the first child.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cut {
    pub column: usize,
    pub low: u8,
    pub high: u8,
}

impl Cut {
    #[inline(always)]
    fn is_second(&self, bin: u8) -> bool {
        bin.wrapping_sub(self.low) > self.high - self.low
    }
}

#[derive(Clone, Default)]
pub struct Tree {
    pub cuts: [Option<Cut>; FIRST_LEAF],
    /// Σg / (Σh + 5), for each node.
    pub steps: [f32; NODES],
}

impl Tree {
    /// Each row's leaf. A pass over a column for each cut, with no branch, beats a walk for each row.
    pub fn leaves(&self, columns: &[Binned], leaves: &mut [u8]) {
        leaves.fill(1);
        for (node, cut) in (0u8..).zip(&self.cuts) {
            let Some(cut) = *cut else { continue };
            for (leaf, &bin) in leaves.iter_mut().zip(columns[cut.column].bins) {
                let child = 2 * node + u8::from(cut.is_second(bin));
                *leaf = if *leaf == node { child } else { *leaf };
            }
        }
    }
}

/// Adds the trees to each arm's predictors for `rows`. With several arms, the trees see the arm before the `columns`.
pub fn add_trees(
    trees: &[Tree],
    columns: &[Binned],
    rows: &[u32],
    linear: &mut [Vec<f32>],
    job: &Job,
) -> Result<()> {
    if trees.is_empty() {
        return Ok(());
    }
    let gather = |column: &Binned| rows.iter().map(|&row| column.bins[row as usize]).collect();
    let (gathered, mut leaves, arms): (Vec<Vec<u8>>, _, _) =
        (columns.iter().map(gather).collect(), vec![0; rows.len()], linear.len());
    for (arm, linear) in linear.iter_mut().enumerate() {
        let bins = &vec![arm as u8; rows.len()];
        let others = columns.iter().zip(&gathered).map(|(&all, bins)| Binned { bins, ..all });
        let columns = Vec::from_iter(
            (arms > 1).then_some(Binned { bins, levels: arms, ordered: false }).into_iter().chain(others),
        );
        for tree in trees {
            job.check()?;
            tree.leaves(&columns, &mut leaves);
            linear.iter_mut().zip(&leaves).for_each(|(sum, &leaf)| *sum += tree.steps[leaf as usize % NODES]);
        }
    }
    Ok(())
}

/// Memory that one tree after another is grown in.
#[derive(Default)]
pub struct Grower {
    /// For each node that may be cut, one for each column on offer.
    histograms: Vec<Histogram>,
    spare: Vec<u32>,
}

impl Grower {
    /// Grows a tree on `rows`, which it reorders, from each row's `sums` and the `offered` columns.
    pub fn grow(&mut self, columns: &[Binned], offered: &[usize], rows: &mut [u32], sums: &[Sums]) -> Tree {
        let width = offered.len();
        self.histograms.resize(self.histograms.len().max(FIRST_LEAF * width), [[0.0; 4]; 256]);
        self.spare.resize(self.spare.len().max(rows.len()), 0);
        let (mut tree, mut spans) = (Tree::default(), [(0, 0); FIRST_LEAF]);
        spans[1] = (0, rows.len());
        fill(&mut self.histograms[width..2 * width], columns, offered, rows, sums);
        for node in 1..FIRST_LEAF {
            let (start, end) = spans[node];
            let own = &self.histograms[node * width..][..width];
            let Some((cut, parts)) = (start < end).then(|| best_cut(own, columns, offered)).flatten() else {
                continue;
            };
            tree.cuts[node] = Some(cut);
            (0..2).for_each(|side| {
                tree.steps[2 * node + side] = parts[side][0] / (parts[side][1] + LEAF_PENALTY)
            });
            if 2 * node >= FIRST_LEAF {
                continue;
            }
            let middle =
                start + partition(&mut rows[start..end], cut, columns[cut.column].bins, &mut self.spare);
            (spans[2 * node], spans[2 * node + 1]) = ((start, middle), (middle, end));
            // Only the smaller child is counted. The other is what is left of the parent.
            let (above, below) = self.histograms.split_at_mut(2 * node * width);
            let (first, second) = below[..2 * width].split_at_mut(width);
            let (small, large, span) = if middle - start < end - middle {
                (first, second, start..middle)
            } else {
                (second, first, middle..end)
            };
            fill(small, columns, offered, &rows[span], sums);
            for (at, &column) in offered.iter().enumerate() {
                for bin in 0..columns[column].levels {
                    large[at][bin] = minus(above[node * width + at][bin], small[at][bin]);
                }
            }
        }
        tree
    }
}

#[inline(always)]
fn plus(a: Sums, b: Sums) -> Sums {
    std::array::from_fn(|at| a[at] + b[at])
}

#[inline(always)]
fn minus(a: Sums, b: Sums) -> Sums {
    std::array::from_fn(|at| a[at] - b[at])
}

fn fill(histograms: &mut [Histogram], columns: &[Binned], offered: &[usize], rows: &[u32], sums: &[Sums]) {
    for (histograms, offered) in histograms.chunks_mut(ABREAST).zip(offered.chunks(ABREAST)) {
        histograms.iter_mut().zip(offered).for_each(|(own, &at)| own[..columns[at].levels].fill([0.0; 4]));
        let bins = |at: usize| &columns[offered[at]].bins[..sums.len()];
        match offered.len() {
            1 => add_rows::<1>(histograms, std::array::from_fn(bins), rows, sums),
            2 => add_rows::<2>(histograms, std::array::from_fn(bins), rows, sums),
            3 => add_rows::<3>(histograms, std::array::from_fn(bins), rows, sums),
            _ => add_rows::<ABREAST>(histograms, std::array::from_fn(bins), rows, sums),
        }
    }
}

#[inline(always)]
fn add_rows<const N: usize>(histograms: &mut [Histogram], bins: [&[u8]; N], rows: &[u32], sums: &[Sums]) {
    let (histograms, bins) = (&mut histograms[..N], bins.map(|bins| &bins[..sums.len()]));
    for &row in rows {
        let own = sums[row as usize];
        for at in 0..N {
            let slot = &mut histograms[at][bins[at][row as usize] as usize];
            *slot = plus(*slot, own);
        }
    }
}

/// The cut with the largest Σ (Σg)² / (Σh + 5) over its two parts, if that beats no cut.
fn best_cut(histograms: &[Histogram], columns: &[Binned], offered: &[usize]) -> Option<(Cut, [Sums; 2])> {
    let worth = |sums: Sums| sums[0] * sums[0] / (sums[1].max(0.0) + LEAF_PENALTY);
    let whole = histograms.first()?[..columns[offered[0]].levels].iter().copied().fold([0.0; 4], plus);
    let (mut best, mut most) = (None, worth(whole));
    for (histogram, &column) in histograms.iter().zip(offered) {
        let (Binned { levels, ordered, .. }, mut first) = (columns[column], [0.0; 4]);
        for (bin, &own) in histogram[..levels].iter().enumerate() {
            first = if ordered { plus(first, own) } else { own };
            let second = minus(whole, first);
            let gain = worth(first) + worth(second);
            if gain > most && first[2] >= PEOPLE_FOR_LEAF && second[2] >= PEOPLE_FOR_LEAF {
                let cut = Cut { column, low: if ordered { 0 } else { bin as u8 }, high: bin as u8 };
                (best, most) = (Some((cut, [first, second])), gain);
            }
        }
    }
    best
}

/// Puts the first child's rows before the second's, each in their order, and counts the first.
fn partition(rows: &mut [u32], cut: Cut, bins: &[u8], spare: &mut [u32]) -> usize {
    let (mut firsts, mut seconds) = (0, 0);
    for at in 0..rows.len() {
        let row = rows[at];
        let second = usize::from(cut.is_second(bins[row as usize]));
        (rows[firsts], spare[seconds]) = (row, row);
        (firsts, seconds) = (firsts + 1 - second, seconds + second);
    }
    rows[firsts..].copy_from_slice(&spare[..seconds]);
    firsts
}
