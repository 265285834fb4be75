//! Scores every term that the search could add next, roughly and fast: each is set against its parent alone.

use crate::math::kernels::{add_gram, array_of, Lanes, Strip, LANES, TILE_ROWS};
use crate::model::dense::basis::Basis;
use crate::model::dense::design::Design;
use crate::model::dense::term::{Kind, Part, Shape, Term};
use crate::model::features::{clip, Feature};
use crate::runtime::{Job, Result};
use multiversion::multiversion;

pub const MOST_PARTS: usize = 3;
/// A measurement's many cuts are worth about this many independent tests.
const CUTS: f64 = 10.0;
/// So many people's curvature is added to each term's, so that no handful can make it look strong.
const PRIOR_PEOPLE: f32 = 5.0;
/// Histograms are filled this many columns at a time, so that none waits for its own last sum.
const ABREAST: usize = 4;

pub struct Candidate<'a> {
    pub term: Term<'a>,
    /// The χ² that it must beat.
    pub bar: f64,
    /// Its rough χ².
    pub chi_square: f64,
}

/// The χ² that the best of so many tests seldom reaches by chance.
pub fn bar(tests: f64) -> f64 {
    2.0 * tests.max(1.0).ln() + 4.0
}

/// What a fit has left, for each row.
pub struct Residuals {
    pub rows: Vec<u32>,
    /// Minus the gradient of the loss, its curvature, and the gradient's square summed over the row's people.
    pub scores: Vec<f64>,
    pub curvatures: Vec<f64>,
    pub squares: Vec<f64>,
    pub dispersion: f64,
    pub people: f64,
}

/// A feature, with the mean of its clipped z-score in each bin, or with zeros.
pub struct Scanned<'a> {
    feature: &'a Feature,
    centres: Vec<f32>,
    /// The rows that lie beyond the clip.
    beyond: Vec<u32>,
}

impl<'a> Scanned<'a> {
    pub fn new(feature: &'a Feature, rows: usize) -> Self {
        let (mut sums, mut beyond) = (vec![[0.0_f64; 2]; feature.people.len()], Vec::new());
        for (row, (&z, &bin)) in (0..rows as u32).zip(feature.z.iter().zip(&feature.bins)) {
            let own = &mut sums[bin as usize];
            *own = [own[0] + f64::from(clip(z)), own[1] + 1.0];
            beyond.extend((z != clip(z) && feature.can_bend()).then_some(row));
        }
        let centres = sums.iter().map(|[sum, count]| (sum / count.max(1.0)) as f32).collect();
        Scanned { feature, centres, beyond }
    }
}

/// Each column's excess over the clip.
pub fn tails<'a>(columns: &[Scanned<'a>], left: &Residuals) -> Vec<Candidate<'a>> {
    let of_column = |&Scanned { feature, ref beyond, .. }: &Scanned<'a>| {
        let (mut score, mut curvature) = (0.0, f64::MIN_POSITIVE);
        for row in beyond.iter().map(|&row| row as usize) {
            let excess = f64::from(feature.z[row] - clip(feature.z[row]));
            score += left.scores[row] * excess;
            curvature += left.curvatures[row] * excess * excess;
        }
        let term = Term::new(Kind::Tail, [Part { feature, shape: Shape::Excess }]);
        Candidate {
            term,
            bar: bar(columns.len() as f64),
            chi_square: score * score / curvature / left.dispersion,
        }
    };
    columns.iter().map(of_column).collect()
}

/// The products of two centred slopes or indicators, neither of which need matter alone.
pub fn pairs<'a>(plain: &Design<'a>, left: &Residuals, job: &Job) -> Result<Vec<Candidate<'a>>> {
    let terms = &plain.basis.terms;
    let size = terms.len();
    let ([mut scores, mut variances], mut squared) = ([(); 2].map(|()| vec![0.0; size * size]), Vec::new());
    plain.each_tile(&left.rows, job, |tile| {
        tile.strips.clone_into(&mut squared);
        squared.as_flattened_mut().iter_mut().for_each(|value| *value *= *value);
        add_gram(tile.strips, &tile.strip(|row| left.scores[row]), tile.rows.len(), &mut scores);
        add_gram(&squared, &tile.strip(|row| left.squares[row]), tile.rows.len(), &mut variances);
    })?;
    let (bar, mut found) = (bar((size * size / 2) as f64), Vec::new());
    for (a, b) in (1..size).flat_map(|a| (1..=a).map(move |b| (a, b))) {
        let chi_square = scores[a * size + b].powi(2) / variances[a * size + b];
        let parts = [terms[a].parts[0], terms[b].parts[0]];
        if chi_square > bar / 2.0
            && (parts[0].feature.can_bend() || !std::ptr::eq(parts[0].feature, parts[1].feature))
        {
            found.push(Candidate { term: Term::new(Kind::Found, parts), bar, chi_square });
        }
    }
    Ok(found)
}

/// Σ score·parent and Σ curvature·parent², for each of a few parents.
type Sums = [Lanes; 2];
type Histogram = [Sums; 256];

/// Each of a few `parents` times its best slope, step, hinge and level of each column. It is one of `rivals` parents.
pub fn children<'a>(
    parents: &[Term<'a>],
    rivals: usize,
    columns: &[Scanned<'a>],
    left: &Residuals,
    job: &Job,
) -> Result<Vec<Candidate<'a>>> {
    let mut histograms = vec![[[[0.0; LANES]; 2]; 256]; columns.len().next_multiple_of(ABREAST)];
    Design::new(Basis::of_terms(parents.iter().cloned()), &[1.0]).each_tile(&left.rows, job, |tile| {
        let weights = [&left.scores, &left.curvatures].map(|values| tile.strip(|row| values[row]));
        count(&tile.strips[1..], &weights, tile.first..tile.first + tile.rows.len(), columns, &mut histograms)
    })?;
    let mut found = Vec::new();
    for (column, histogram) in columns.iter().zip(&histograms) {
        let (feature, best) = (column.feature, best_shapes(column, histogram, left.people as f32));
        for (lane, parent) in parents.iter().enumerate() {
            let tests = (columns.len() * if parent.parts.is_empty() { 1 } else { rivals }) as f64;
            let again = parent.parts.iter().any(|part| std::ptr::eq(part.feature, feature));
            for (family, best) in best.iter().enumerate().filter(|_| !again || feature.can_bend()) {
                let cuts = if family == SLOPE { 1.0 } else { CUTS.min(feature.people.len() as f64 - 1.0) };
                let (bar, chi_square) = (bar(tests * cuts), f64::from(best.worth[lane]) / left.dispersion);
                if chi_square > bar / 2.0 {
                    let part = Part { feature, shape: column.shape(family, best.bin[lane] as usize) };
                    let term = Term::new(Kind::Found, parent.parts.iter().copied().chain([part]));
                    found.push(Candidate { term, bar, chi_square });
                }
            }
        }
    }
    Ok(found)
}

#[multiversion(targets("x86_64+avx2"))]
fn count(
    parents: &[Strip],
    [scores, curvatures]: &[Strip; 2],
    rows: std::ops::Range<usize>,
    columns: &[Scanned],
    histograms: &mut [Histogram],
) {
    let mut sums = [[[0.0; LANES]; 2]; TILE_ROWS];
    for (lane, parent) in parents.iter().enumerate().take(LANES) {
        for (row, sums) in sums.iter_mut().enumerate() {
            sums[0][lane] = scores[row] * parent[row];
            sums[1][lane] = curvatures[row] * parent[row] * parent[row];
        }
    }
    for (columns, histograms) in columns.chunks(ABREAST).zip(histograms.chunks_exact_mut(ABREAST)) {
        let bins: [&[u8]; ABREAST] = array_of(|at| &columns[at % columns.len()].feature.bins[rows.clone()]);
        for (row, own) in sums.iter().enumerate().take(rows.len()) {
            for (histogram, bins) in histograms.iter_mut().zip(bins) {
                let slot = &mut histogram[bins[row] as usize];
                slot[0] = array_of(|lane| slot[0][lane] + own[0][lane]);
                slot[1] = array_of(|lane| slot[1][lane] + own[1][lane]);
            }
        }
    }
}

const SLOPE: usize = 0;
const STEP: usize = 1;
const HINGE: usize = 2;
const LEVEL: usize = 3;

/// For each parent, the largest score² / curvature in a family of shapes, and its bin.
#[derive(Clone, Copy, Default)]
struct Best {
    worth: Lanes,
    bin: Lanes,
}

impl Best {
    #[inline(always)]
    fn offer(&mut self, worth: Lanes, bin: usize) {
        self.bin = array_of(|at| if worth[at] > self.worth[at] { bin as f32 } else { self.bin[at] });
        self.worth = array_of(|at| if worth[at] > self.worth[at] { worth[at] } else { self.worth[at] });
    }
}

/// Over some bins: Σ score, Σ score·z, Σ curvature, Σ curvature·z and Σ curvature·z².
type Moments = [Lanes; 5];

#[inline(always)]
fn add_bin([g, gz, h, hz, hzz]: &mut Moments, [score, curvature]: &Sums, z: f32) {
    for at in 0..LANES {
        (g[at], gz[at]) = (g[at] + score[at], gz[at] + score[at] * z);
        (h[at], hz[at], hzz[at]) =
            (h[at] + curvature[at], hz[at] + curvature[at] * z, hzz[at] + curvature[at] * z * z);
    }
}

/// A step or hinge is also set against the slope, which the model may have already.
#[multiversion(targets("x86_64+avx2"))]
fn best_shapes(column: &Scanned, histogram: &Histogram, people: f32) -> [Best; 4] {
    let (feature, mut best, mut all) = (column.feature, [Best::default(); 4], [[0.0; LANES]; 5]);
    histogram.iter().zip(&column.centres).for_each(|(sums, &z)| add_bin(&mut all, sums, z));
    let mean: [Lanes; 2] = [0, 3].map(|of| array_of(|at| all[of][at] / all[2][at]));
    let prior: Lanes = array_of(|at| PRIOR_PEOPLE * all[2][at] / people);
    let of_slope: Lanes = array_of(|at| all[1][at] - mean[0][at] * all[3][at]);
    let per_spread: Lanes = array_of(|at| 1.0 / (all[4][at] - mean[1][at] * all[3][at] + prior[at]));
    best[SLOPE].offer(array_of(|at| of_slope[at] * of_slope[at] * per_spread[at]), 0);
    // From Σ score·f, Σ curvature·f, Σ curvature·f² and Σ curvature·f·z: the worth of f alone, and beside the slope.
    let worths = |at: usize, [gf, hf, hff, hfz]: [f32; 4]| {
        let (score, shared) = (gf - mean[0][at] * hf, hfz - mean[1][at] * hf);
        let (spread, along) = (hff - hf * hf / all[2][at] + prior[at], shared * per_spread[at]);
        [score * score / spread, (score - along * of_slope[at]).powi(2) / (spread - along * shared)]
    };
    let (mut below, proper) = ([[0.0; LANES]; 5], column.proper());
    for (bin, (sums, &z)) in histogram.iter().zip(&column.centres).enumerate() {
        if !feature.ordered || bin == proper {
            best[LEVEL]
                .offer(array_of(|at| worths(at, [sums[0][at], sums[1][at], sums[1][at], 0.0])[0]), bin);
        } else if bin + 1 < proper {
            add_bin(&mut below, sums, z);
            let [g, gz, h, hz, hzz] = below;
            let step = |at: usize| worths(at, [g[at], h[at], h[at], hz[at]]);
            best[STEP].offer(array_of(|at| step(at)[0].max(step(at)[1])), bin);
            let hinge = |at: usize| {
                let (hf, hfz) = (hz[at] - z * h[at], hzz[at] - z * hz[at]);
                worths(at, [gz[at] - z * g[at], hf, hfz - z * hf, hfz])[1]
            };
            best[HINGE].offer(array_of(hinge), bin);
        }
    }
    if !feature.can_bend() {
        best[HINGE] = Best::default();
    }
    best
}

impl Scanned<'_> {
    /// The bins that are in order.
    fn proper(&self) -> usize {
        self.feature.rest.map_or(self.centres.len(), usize::from)
    }

    /// A step or hinge is 0 for most people.
    fn shape(&self, family: usize, bin: usize) -> Shape {
        let people = &self.feature.people;
        let is_low = people[..=bin].iter().sum::<f64>() < people[bin + 1..].iter().sum::<f64>();
        match family {
            SLOPE => Shape::Slope,
            STEP if is_low => Shape::Bins { low: 0, high: bin as u8, centre: 0.0 },
            STEP => Shape::Bins { low: bin as u8 + 1, high: self.proper() as u8 - 1, centre: 0.0 },
            HINGE => Shape::Hinge { knot: self.centres[bin], side: if is_low { -1.0 } else { 1.0 } },
            _ => Shape::level(bin),
        }
    }
}
