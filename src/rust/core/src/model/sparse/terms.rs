//! Which terms the model has, and which of them each stratum holds. The choice rests on head
//! counts alone, and breaks no tie, so no order of strata, confounders or levels can change it.

use super::design::Design;
use super::levels::{Confounder, Levels};
use super::pairs::{below, shared_pairs, Found, Held, NONE, PEOPLE_FOR_PAIR};
use crate::coding::Lists;
use crate::runtime::{ensure_memory, Job, Result};
use std::ops::Range;

/// The model may take a step at each of these quantiles of the people's summed rarity.
const STEPS: [f64; 6] = [0.25, 0.5, 0.75, 0.875, 0.9375, 0.96875];
/// Steps compare rarities in whole numbers of this unit, whose sum has no order.
const RARITY_UNIT: f64 = 1.0 / (1 << 20) as f64;
/// Pairs grow as the square of the confounders. The strata may hold this many on average,
const PAIRS_PER_STRATUM: usize = 100;
/// or this many in all. Past that, only the commonest indicators are paired.
const PAIRS_IN_ALL: usize = 1 << 21;
/// Threads share out slabs of strata, whose number depends on the data alone.
const MOST_SLABS: usize = 16;
const CODES_PER_SLAB: usize = 1 << 17;

pub(super) struct Indicator {
    /// No stratum holds two indicators of one group: a confounder's levels, or the bands of rarity.
    pub group: usize,
    pub rarity: f64,
    /// Its place within the group.
    place: usize,
    people: f64,
}

/// Terms that are fixed combinations of one confounder's indicators.
pub(super) struct Slopes {
    pub indicators: Vec<usize>,
    pub values: Vec<Vec<f64>>,
}

pub struct Terms {
    /// The levels, from the commonest to the rarest, and then the bands of rarity.
    pub(super) indicators: Vec<Indicator>,
    /// The number of bands: one above each step.
    pub(super) steps: usize,
    pub(super) groups: usize,
    pub(super) pairs: Vec<[usize; 2]>,
    pub(super) slopes: Vec<Slopes>,
    pub(super) design: Design,
}

impl Terms {
    /// `people` has a head count for each stratum and arm, by stratum. A stratum may be empty.
    pub fn new(confounders: &[Confounder], arms: usize, people: &[f64], job: &Job) -> Result<Terms> {
        ensure_memory(confounders.iter().map(|confounder| confounder.levels).sum(), 96 + 24 * arms)?;
        ensure_memory(people.len() / arms, 64)?;
        let sizes: Vec<f64> = people.chunks_exact(arms).map(|cells| cells.iter().sum()).collect();
        let levels = job.map(confounders.len(), |index| Ok(Levels::new(confounders[index], arms, people)))?;
        ensure_memory(levels.iter().map(|levels| levels.entries).sum(), 8)?;
        let mut indicators = Vec::new();
        for (group, levels) in levels.iter().enumerate() {
            let each = levels.rarity.iter().zip(&levels.people).enumerate();
            indicators.extend(each.map(|(place, (&rarity, &people))| Indicator {
                group,
                rarity,
                place,
                people,
            }));
        }
        indicators.sort_by(|a, b| b.people.total_cmp(&a.people));

        let mut numbers: Vec<Vec<u32>> = confounders.iter().map(|each| vec![NONE; each.levels]).collect();
        for (number, each) in indicators.iter().enumerate() {
            numbers[each.group][levels[each.group].codes[each.place]] = number as u32;
        }
        let sloped = levels.into_iter().zip(&numbers).filter(|(levels, _)| !levels.slopes.is_empty());
        let slopes = sloped.map(|(levels, numbers)| Slopes {
            indicators: levels.codes.iter().map(|&code| numbers[code] as usize).collect(),
            values: levels.slopes,
        });
        let slopes = slopes.collect();
        let spans = spans(sizes.len(), confounders.len());
        let held = job.map(spans.len(), |slab| list(confounders, &numbers, spans[slab].clone(), job))?;

        let paired = pairable(&indicators, &held, &sizes, job)?;
        let candidates =
            held.iter().flat_map(Held::rows).map(|(_, row)| pairs_among(below(row, paired).len()));
        ensure_memory(candidates.sum(), 40)?;
        let found = job.map(held.len(), |slab| Found::in_slab(&held[slab], paired, &sizes, job))?;
        let (pairs, numbers) = shared_pairs(&found, job)?;
        let (steps, passed) = steps(&indicators, &held, &sizes, job)?;
        let (first_band, group) = (indicators.len() as u32, confounders.len());
        indicators.extend((0..steps).map(|place| Indicator { group, rarity: 0.0, place, people: 0.0 }));
        let band = |stratum: usize| passed[stratum].checked_sub(1).map(|band| first_band + u32::from(band));
        let slabs = job.map(found.len(), |slab| found[slab].slab(&numbers[slab], band, job))?;
        let design =
            Design { arms, strata: sizes.len(), indicators: indicators.len(), pairs: pairs.len(), slabs };
        Ok(Terms { indicators, steps, groups: group + 1, pairs, slopes, design })
    }
}

fn spans(strata: usize, confounders: usize) -> Vec<Range<usize>> {
    let slabs = (strata.saturating_mul(confounders) / CODES_PER_SLAB).clamp(1, MOST_SLABS);
    (0..slabs).map(|slab| strata * slab / slabs..strata * (slab + 1) / slabs).collect()
}

/// The indicators that each stratum holds, in rising order.
fn list(confounders: &[Confounder], numbers: &[Vec<u32>], span: Range<usize>, job: &Job) -> Result<Held> {
    let mut lists = Lists::default();
    let mut row = vec![0; confounders.len()];
    for stratum in span.clone() {
        job.check()?;
        let mut count = 0;
        for (confounder, numbers) in confounders.iter().zip(numbers) {
            row[count] = numbers[confounder.codes[stratum] as usize];
            count += usize::from(row[count] != NONE);
        }
        row[..count].sort_unstable();
        lists.push(row[..count].iter().copied());
    }
    Ok(Held { first: span.start, lists })
}

/// The number of steps, and how many of them each stratum is past. They let each arm's
/// outcome bend with rarity.
fn steps(indicators: &[Indicator], held: &[Held], sizes: &[f64], job: &Job) -> Result<(usize, Vec<u8>)> {
    let units: Vec<u64> = indicators.iter().map(|each| (each.rarity / RARITY_UNIT).round() as u64).collect();
    let mut rarities = Vec::with_capacity(sizes.len());
    for (_, row) in held.iter().flat_map(Held::rows) {
        job.check()?;
        rarities.push(row.iter().map(|&number| units[number as usize]).sum::<u64>());
    }
    let mut sorted: Vec<(u64, f64)> = rarities.iter().copied().zip(sizes.iter().copied()).collect();
    job.sort(&mut sorted, &|a, b| a.0.cmp(&b.0))?;
    let (total, mut reached, mut cuts) = (sizes.iter().sum::<f64>(), 0.0, Vec::new());
    for (rarity, size) in sorted {
        reached += size;
        cuts.resize(STEPS.partition_point(|share| share * total <= reached), rarity);
    }
    cuts.dedup();
    let passed = rarities.iter().map(|rarity| cuts.partition_point(|cut| cut < rarity) as u8);
    Ok((cuts.len(), passed.collect()))
}

fn pairs_among(count: usize) -> usize {
    count * count.saturating_sub(1) / 2
}

/// How many of the commonest indicators may be paired. Those that tie go in or out together.
fn pairable(indicators: &[Indicator], held: &[Held], sizes: &[f64], job: &Job) -> Result<usize> {
    // An indicator brings one pair for each commoner one in each of its strata.
    let (mut brought, mut occupied) = (vec![0; indicators.len()], 0);
    for (_, row) in held.iter().flat_map(Held::rows).filter(|&(stratum, _)| sizes[stratum] > 0.0) {
        job.check()?;
        row.iter().enumerate().for_each(|(commoner, &number)| brought[number as usize] += commoner);
        occupied += 1;
    }
    let budget = PAIRS_IN_ALL.max(PAIRS_PER_STRATUM * occupied);
    let (mut paired, mut spent) = (0, 0);
    for tied in indicators.chunk_by(|a, b| a.people == b.people) {
        spent += brought[paired..][..tied.len()].iter().sum::<usize>();
        if spent > budget || tied[0].people < PEOPLE_FOR_PAIR {
            break;
        }
        paired += tied.len();
    }
    Ok(paired)
}
