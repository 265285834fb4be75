//! What a reviewer asks of an adjusted fit: how alike the arms are before and after weighting, and how far
//! their scores overlap.

use super::aspect::{is_telling, Aspect, Aspects, Summary, Weighed};
use super::codes::leading_codes;
use crate::coding::Column;
use crate::cohort::{Cohort, Weighting};
use crate::math::add_to;
use crate::model::{Covariate, Feature};
use crate::runtime::{ensure_memory, Job, Result};
use crate::CONTROL;

/// Only a category's commonest levels are always shown.
const MOST_LEVELS: usize = 50;
/// The usual aim for a standardised difference.
const BALANCED: f64 = 0.1;
pub const SCORE_BINS: usize = 20;
/// A column all but gives the treatment away if it explains this share of its variation, or if one
/// of its values is telling.
const GIVEAWAY: f64 = 0.8;

/// One arm against the reference. Each pair is before weighting, and after.
#[derive(Clone)]
pub struct Difference {
    /// Among the covariates, and then the confounders that make the strata.
    pub column: usize,
    pub aspect: Aspect,
    pub arm: usize,
    pub means: [f64; 2],
    pub reference_means: [f64; 2],
    /// The gap over √((s² + s₀²) / 2), where both variances are those before weighting.
    pub standardised: [f64; 2],
}

/// The people of one arm who are compared, by their propensity score for an arm.
#[derive(Clone)]
pub struct Histogram {
    pub arm: usize,
    pub score_of: usize,
    /// For each bin, the people and their share of the arm's weight.
    pub bins: [[f64; 2]; SCORE_BINS],
}

#[derive(Clone)]
pub struct Balance {
    pub differences: Vec<Difference>,
    /// Kish's (Σ w)² / Σ w² for each arm, before weighting and after.
    pub effective: Vec<[f64; 2]>,
    pub histograms: Vec<Histogram>,
    /// The covariates that all but give the treatment away: as a whole, which is `Mean`, or by one code.
    pub giveaways: Vec<(usize, Aspect)>,
}

pub fn balance(
    cohort: &Cohort,
    weighting: &Weighting,
    covariates: &[Covariate],
    confounders: &[Column],
    job: &Job,
) -> Result<Balance> {
    let (rows, draws) = (&weighed(cohort, weighting, job)?, &cohort.treatment_draws());
    let columns = job.map(covariates.len() + confounders.len(), |column| {
        let mut telling = Vec::new();
        let aspects = match covariates.get(column) {
            Some(Covariate::Measurement(values)) => of_measurement(rows, cohort.arms, |row| values[row]),
            Some(Covariate::Category(codes)) => of_category(rows, cohort.arms, codes, MOST_LEVELS)?,
            Some(Covariate::Sets(sets)) => {
                let mut own = of_measurement(rows, cohort.arms, |row| sets.of_row(row).count() as f64);
                let codes = leading_codes(rows, cohort, sets, &mut telling, &job.inner())?;
                own.each.extend(codes.each);
                Aspects { listed: own.listed + codes.listed, ..own }
            }
            None => {
                // A label of small strata, such as a family, is balanced by design and of little interest.
                let codes = &confounders[column - covariates.len()];
                let listed = if codes.levels > MOST_LEVELS as u64 { 0 } else { MOST_LEVELS };
                of_category(rows, cohort.arms, codes, listed)?
            }
        };
        telling.extend(
            (column < covariates.len() && gives_away(cohort, draws, &cohort.features[column]))
                .then_some(Aspect::Mean),
        );
        let mut each = Vec::new();
        for (at, (aspect, arms)) in aspects.each.iter().enumerate() {
            each.extend(
                (1..arms.len()).map(|arm| (at < aspects.listed, difference(column, aspect, arm, arms))),
            );
        }
        Ok((shown(each), telling.into_iter().map(move |aspect| (column, aspect))))
    })?;
    let (differences, giveaways): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    let differences = shown(differences.into_iter().flatten().collect());
    Ok(Balance {
        differences: differences.into_iter().map(|(_, own)| own).collect(),
        effective: effective(rows, cohort.arms),
        histograms: histograms(cohort, weighting),
        giveaways: giveaways.into_iter().flatten().collect(),
    })
}

/// The differences that are listed, any that stay unbalanced, and the largest before and after weighting.
fn shown(mut each: Vec<(bool, Difference)>) -> Vec<(bool, Difference)> {
    let size = |at: usize, when: usize| each[at].1.standardised[when].abs();
    let largest = [0, 1].map(|when| {
        let sized = (0..each.len()).filter(|&at| size(at, when) > 0.0);
        sized.min_by(|&a, &b| size(b, when).total_cmp(&size(a, when)))
    });
    let mut places = 0..;
    each.retain(|(listed, own)| {
        largest.contains(&places.next()) || *listed || own.standardised[1].abs() > BALANCED
    });
    each
}

/// In the data's order, in which its columns are quickest to read.
fn weighed(cohort: &Cohort, weighting: &Weighting, job: &Job) -> Result<Vec<Weighed>> {
    ensure_memory(cohort.rows.len(), 2 * size_of::<Weighed>())?;
    let mut rows = cohort.rows.clone();
    job.sort(&mut rows, &|a, b| a.row.cmp(&b.row))?;
    let each = rows.into_iter().map(|own| {
        let (entry, people) = (own.entry as usize, own.count);
        let mass = people * cohort.weights[entry];
        let (arm, weights) = (cohort.arm[entry] as usize, [mass, mass * weighting.parts[entry]]);
        Weighed { row: own.row, entry: own.entry, arm, people, weights }
    });
    Ok(each.collect())
}

fn effective(rows: &[Weighed], arms: usize) -> Vec<[f64; 2]> {
    let mut moments = vec![[[0.0; 2]; 2]; arms];
    for own in rows {
        add_to(&mut moments[own.arm][0], &own.weights);
        add_to(&mut moments[own.arm][1], &own.weights.map(|weight| weight * weight / own.people));
    }
    moments.into_iter().map(|[sums, squares]| [0, 1].map(|when| sums[when].powi(2) / squares[when])).collect()
}

fn of_measurement(rows: &[Weighed], arms: usize, value: impl Fn(usize) -> f64) -> Aspects {
    let valued = || rows.iter().map(|own| (own, value(own.row as usize)));
    let seen = || valued().filter(|(_, value)| value.is_finite());
    // Measured in the largest value, so that no square can overflow.
    let unit = seen().fold(f64::MIN_POSITIVE, |most, (_, value)| most.max(value.abs()));
    let [mut known, mut missing, mut totals] = [(); 3].map(|()| vec![[0.0; 2]; arms]);
    for (own, value) in valued() {
        if value.is_finite() {
            add_to(&mut known[own.arm], &own.weights);
            add_to(&mut totals[own.arm], &own.weights.map(|weight| weight * (value / unit)));
        } else {
            add_to(&mut missing[own.arm], &own.weights);
        }
    }
    let means: Vec<[f64; 2]> =
        (0..arms).map(|arm| [0, 1].map(|when| totals[arm][when] / known[arm][when])).collect();
    let mut squares = vec![0.0; arms];
    seen().for_each(|(own, value)| {
        squares[own.arm] += own.weights[0] * (value / unit - means[own.arm][0]).powi(2)
    });
    let summary = |arm: usize| Summary {
        means: means[arm].map(|mean| unit * mean),
        sd: unit * (squares[arm] / known[arm][0]).sqrt(),
    };
    let mut aspects = vec![(Aspect::Mean, (0..arms).map(summary).collect())];
    if missing.iter().any(|weights| weights[0] > 0.0) {
        let share = |arm: usize| {
            Summary::of_share(missing[arm], [0, 1].map(|when| missing[arm][when] + known[arm][when]))
        };
        aspects.push((Aspect::Missing, (0..arms).map(share).collect()));
    }
    Aspects { listed: aspects.len(), each: aspects }
}

fn of_category(rows: &[Weighed], arms: usize, column: &Column, listed: usize) -> Result<Aspects> {
    let levels = column.levels as usize;
    ensure_memory(levels * arms, 256)?;
    let (mut parts, mut wholes, mut sizes) =
        (vec![[0.0; 2]; levels * arms], vec![[0.0; 2]; arms], vec![0.0; levels]);
    for own in rows {
        let level = column.code(own.row as usize);
        add_to(&mut parts[level * arms + own.arm], &own.weights);
        add_to(&mut wholes[own.arm], &own.weights);
        sizes[level] += own.people;
    }
    let mut shown: Vec<usize> = (0..levels).filter(|&level| sizes[level] > 0.0).collect();
    shown.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
    let listed = listed.min(shown.len());
    shown[..listed].sort_unstable();
    let shares = |level: usize| {
        (0..arms).map(|arm| Summary::of_share(parts[level * arms + arm], wholes[arm])).collect()
    };
    Ok(Aspects {
        each: shown.into_iter().map(|level| (Aspect::Level(level), shares(level))).collect(),
        listed,
    })
}

fn difference(column: usize, aspect: &Aspect, arm: usize, arms: &[Summary]) -> Difference {
    let (own, reference) = (arms[arm], arms[CONTROL]);
    let sd = own.sd.hypot(reference.sd) / std::f64::consts::SQRT_2;
    let standardised = [0, 1].map(|when| {
        let gap = own.means[when] - reference.means[when];
        // A constant has no spread, and differs only by rounding.
        if gap.abs() <= 1e-12 * own.means[when].abs() {
            0.0
        } else {
            gap / sd
        }
    });
    Difference {
        column,
        aspect: aspect.clone(),
        arm,
        means: own.means,
        reference_means: reference.means,
        standardised,
    }
}

/// With two arms, only the score for the second is shown.
fn histograms(cohort: &Cohort, weighting: &Weighting) -> Vec<Histogram> {
    let (arms, first) = (cohort.arms, usize::from(cohort.arms == 2));
    let empty =
        |at: usize| Histogram { arm: at % arms, score_of: first + at / arms, bins: [[0.0; 2]; SCORE_BINS] };
    let mut all: Vec<Histogram> = (0..(arms - first) * arms).map(empty).collect();
    for entry in cohort.entries().filter(|&entry| weighting.parts[entry] > 0.0) {
        for own in all.iter_mut().skip(cohort.arm[entry] as usize).step_by(arms) {
            let bin = (weighting.scores[entry * arms + own.score_of] * SCORE_BINS as f64) as usize;
            add_to(
                &mut own.bins[bin.min(SCORE_BINS - 1)],
                &[cohort.heads(entry), cohort.mass(entry) * weighting.parts[entry]],
            );
        }
    }
    all
}

/// It is judged by Goodman and Kruskal's τ of the arm on the bins, less what so many would explain by chance.
fn gives_away(cohort: &Cohort, draws: &[f64], feature: &Feature) -> bool {
    let (mut cells, mut totals) = (vec![0.0; feature.people.len() * cohort.arms], vec![0.0; cohort.arms]);
    for ((&bin, &arm), count) in feature.bins.iter().zip(&cohort.arm).zip(draws) {
        cells[bin as usize * cohort.arms + arm as usize] += count;
        totals[arm as usize] += count;
    }
    let variation = |arms: &[f64]| {
        let people: f64 = arms.iter().sum();
        people - arms.iter().map(|arm| arm * arm).sum::<f64>() / people.max(1.0)
    };
    let (within, people) =
        (cells.chunks_exact(cohort.arms).map(variation).sum::<f64>(), totals.iter().sum::<f64>());
    let spare = people - feature.people.len() as f64;
    let explained = 1.0 - within / spare / (variation(&totals) / (people - 1.0));
    (spare >= people / 2.0 && explained >= GIVEAWAY)
        || cells.chunks_exact(cohort.arms).any(|own| is_telling(own, &totals))
}
