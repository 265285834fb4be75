//! Shares the columns' terms between the dense ridge, which has room for a few hundred, and the sparse terms,
//! which have no limit. Terms are moved by what they hold, so that no name can matter.

use super::dense::basis::MOST_TERMS;
use super::features::{clip, Feature, PEOPLE_FOR_LEVEL};
use super::sets::terms::Terms;
use crate::coding::Lists;
use crate::math::dot;
use crate::runtime::{ensure_memory, Job, Result};

/// Once room is short, an indicator stays dense only if this share of people have it. Many rare ones would
/// shrink the few strong terms whose penalty they share, which the sparse terms' penalty does not do.
const COMMON: f64 = 0.05;
/// Of measurements that are too many, at most this many stay dense. That leaves room for a hinge each.
const MOST_STRONG: usize = MOST_TERMS / 3;

/// Leaves `features` with the terms that the dense ridge has room for, and adds the others to `terms`.
/// `responses` are what the models will predict, for each row.
pub fn spill(
    features: &mut [Feature],
    counts: &[f64],
    responses: &[Vec<f64>],
    terms: &mut Terms,
    job: &Job,
) -> Result<()> {
    let common = COMMON * counts.iter().sum::<f64>();
    features.iter_mut().filter(|feature| feature.sparse).for_each(|feature| feature.least = common);
    if features.iter().map(dense_terms).sum::<usize>() >= MOST_TERMS {
        make_room(features, counts, responses, terms, job)?;
    }
    add_indicators(features, counts, terms, job)
}

fn make_room(
    features: &mut [Feature],
    counts: &[f64],
    responses: &[Vec<f64>],
    terms: &mut Terms,
    job: &Job,
) -> Result<()> {
    let is_measured = |feature: &Feature| feature.ordered && feature.varies() && rarer_bin(feature).is_none();
    let mut slopes = features.iter().filter(|feature| is_measured(feature)).count();
    if slopes >= MOST_TERMS {
        let mut measured: Vec<&mut Feature> = features.iter_mut().filter(|own| is_measured(own)).collect();
        let strengths = job.map(measured.len(), |at| Ok(strength(&measured[at].z, counts, responses)))?;
        let least = least_to_stay(strengths.clone(), MOST_STRONG).max(2.0 * (measured.len() as f64).ln());
        for (feature, _) in measured.iter_mut().zip(strengths).filter(|(_, strength)| *strength <= least) {
            terms.measured.push(std::mem::take(&mut feature.z).into_iter().map(clip).collect());
            feature.knots.clear();
            slopes -= 1;
        }
    }
    let least = least_people(features, COMMON * counts.iter().sum::<f64>(), MOST_TERMS - 1 - slopes);
    for feature in features.iter_mut() {
        feature.least = least;
        if rarer_bin(feature).is_some_and(|bin| feature.people[bin] < least) {
            feature.z = Vec::new();
        }
    }
    // The trees find the bends that hinges no longer can.
    for kept in [1, 0] {
        if features.iter().map(dense_terms).sum::<usize>() >= MOST_TERMS {
            for knots in features.iter_mut().map(|feature| &mut feature.knots) {
                *knots = knots.iter().copied().skip(knots.len() / 2).take(kept).collect();
            }
        }
    }
    Ok(())
}

fn dense_terms(feature: &Feature) -> usize {
    feature.indicated().count() + usize::from(feature.varies() && !feature.z.is_empty()) + feature.knots.len()
}

/// For a measurement with only two values, the bin of the rarer. Its slope is an indicator by another name.
fn rarer_bin(feature: &Feature) -> Option<usize> {
    let values = feature.people.len() - usize::from(feature.rest.is_some());
    (feature.ordered && values == 2).then(|| usize::from(feature.people[1] <= feature.people[0]))
}

/// The people that an indicator needs, if no more than `room` are to stay. Those that tie go together.
fn least_people(features: &[Feature], common: f64, room: usize) -> f64 {
    let own = |feature: &Feature| {
        feature.indicated().chain(rarer_bin(feature)).map(|bin| feature.people[bin]).collect::<Vec<_>>()
    };
    (least_to_stay(features.iter().flat_map(own).collect(), room) + 1.0).max(common)
}

/// No more than `room` of `sizes` exceed this.
fn least_to_stay(mut sizes: Vec<f64>, room: usize) -> f64 {
    sizes.sort_by(|a, b| b.total_cmp(a));
    sizes.get(room).copied().unwrap_or(0.0)
}

/// The largest n·r² of a z-score with any response. Among p columns of noise, hardly one passes 2·log p. Shrinkage
/// would leave part of a strong confounder in the estimate, so those that pass stay dense: double selection
/// (Belloni, Chernozhukov and Hansen, 2014).
fn strength(z: &[f32], counts: &[f64], responses: &[Vec<f64>]) -> f64 {
    let of_response = |response: &Vec<f64>| {
        let mean = dot(response, counts) / counts.iter().sum::<f64>();
        let (mut product, mut squares) = (0.0, f64::MIN_POSITIVE);
        for ((&z, count), value) in z.iter().zip(counts).zip(response) {
            let own = f64::from(clip(z)) * (value - mean);
            (product, squares) = (product + count * own, squares + count * own * own);
        }
        product * product / squares
    };
    responses.iter().map(of_response).fold(0.0, f64::max)
}

/// Adds a sparse term for each level, and each missing or rarer value, that has too few people to be dense.
fn add_indicators(features: &[Feature], counts: &[f64], terms: &mut Terms, job: &Job) -> Result<()> {
    let (mut numbers, mut pairs) = (Vec::new(), 0);
    for feature in features.iter().filter(|feature| feature.varies() && feature.least > 0.0) {
        job.check()?;
        let people = feature.totals(counts.iter().copied());
        let is_indicator = |level: usize| {
            !feature.ordered || [feature.rest.map(usize::from), rarer_bin(feature)].contains(&Some(level))
        };
        let mut own = vec![None; people.len()];
        for (level, &people) in people.iter().enumerate() {
            if is_indicator(level) && (PEOPLE_FOR_LEVEL..feature.least).contains(&people) {
                own[level] = Some(terms.people.len() as u32);
                terms.people.push(people);
                pairs += counts.len().min(people as usize);
            }
        }
        numbers.extend(own.iter().any(Option::is_some).then_some((feature, own)));
    }
    if numbers.is_empty() {
        return Ok(());
    }
    ensure_memory(pairs + terms.rows.iter().map(<[u32]>::len).sum::<usize>(), 2 * size_of::<u32>())?;
    let mut lists = Lists::default();
    for (row, codes) in terms.rows.iter().enumerate() {
        job.check()?;
        let added = numbers.iter().filter_map(|(feature, own)| own[feature.level(row)]);
        lists.push(codes.iter().copied().chain(added));
    }
    terms.rows = lists;
    Ok(())
}
