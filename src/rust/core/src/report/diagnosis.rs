//! The diagnostics that come from the profile.

use crate::data::profile::{Cohort, Profile};
use crate::data::table::{Size, Totals};
use crate::estimate::weighted::{Means, Scale, Target, Weighting};
use crate::inference::interval::Caution;
use crate::{ARMS, CONTROL, TREATED};

/// Pairs are by arm. "Alone" means in a stratum that lacks the other arm.
#[derive(Clone, Debug)]
pub struct Diagnosis {
    pub people: [f64; 2],
    pub strata: f64,
    pub singletons: f64,
    pub strata_alone: [f64; 2],
    pub people_alone: [f64; 2],
    /// Of everyone's weight: M1 for the controls, M0 for the treated.
    pub share_alone: [f64; 2],
    /// Mean outcomes of everyone, of those alone and of the rest; NaN for nobody.
    pub mean: [f64; 2],
    pub mean_alone: [f64; 2],
    pub mean_kept: [f64; 2],
    /// The plug-in's bias: [lo·M0 − hi·M1, hi·M0 − lo·M1], and the guess M0·ȳ0 − M1·ȳ1.
    pub bias_range: [f64; 2],
    pub bias_guess: f64,
    /// For strata of 1, 2, 3–4, 5–8, … people: the people who are controls alone,
    /// treated alone, and in strata with both arms.
    pub people_by_size: Vec<[f64; 3]>,
}

fn totals_where(profile: &Profile, wanted: impl Fn(&Size) -> bool) -> Totals {
    let mut totals = Totals::default();
    for cohort in profile.cohorts().filter(|cohort| wanted(&cohort.size)) {
        for arm in ARMS.into_iter().filter(|&arm| cohort.size.people[arm] > 0.0) {
            let people = cohort.size.people[arm];
            totals.add(arm, cohort.strata * people, cohort.size.weight[arm] / people, cohort.mean[arm]);
        }
    }
    totals
}

fn levels(totals: &Totals, origin: f64) -> [f64; 2] {
    ARMS.map(|arm| totals.mean(arm).map_or(f64::NAN, |mean| origin + mean))
}

/// A Wald interval for a 0/1 outcome needs five events and five non-events in each
/// arm, among the people of the `wanted` strata.
pub fn few_events(profile: &Profile, wanted: impl Fn(&Size) -> bool) -> Option<Caution> {
    if !profile.extent.is_binary() {
        return None;
    }
    let mut people = [[0.0; 2]; 2];
    for pool in profile.pools.iter().filter(|pool| wanted(&pool.cohort.size)) {
        let Cohort { size, strata, mean } = pool.cohort;
        // A weighted mean does not give the head count of events.
        pool.records.iter().for_each(|record| people[record.arm()][record.outcome as usize] += record.count);
        for arm in ARMS.into_iter().filter(|_| pool.records.is_empty()) {
            people[arm][0] += strata * size.people[arm] * (1.0 - mean[arm]);
            people[arm][1] += strata * size.people[arm] * mean[arm];
        }
    }
    let fewest =
        people.as_flattened().iter().fold(f64::INFINITY, |fewest, count| fewest.min(count.round().abs()));
    (fewest < 5.0).then_some(Caution::FewEvents(fewest))
}

pub fn diagnose(profile: &Profile) -> Diagnosis {
    let all = totals_where(profile, |_| true);
    let alone = totals_where(profile, |size| !size.has_both_arms());
    let share_alone = alone.size.weight.map(|weight| weight / all.size.total_weight());
    let mean = levels(&all, profile.origin);
    let [m1, m0] = share_alone;
    let (least, most) =
        if profile.extent.is_binary() { (0.0, 1.0) } else { (profile.extent.least, profile.extent.most) };

    let mut people_by_size = Vec::new();
    for cohort in profile.cohorts() {
        let size = cohort.size;
        let band = (size.total_people() as u64).next_power_of_two().trailing_zeros() as usize;
        people_by_size.resize(people_by_size.len().max(band + 1), [0.0; 3]);
        let kind = if size.has_both_arms() { 2 } else { usize::from(size.people[TREATED] > 0.0) };
        people_by_size[band][kind] += cohort.strata * size.total_people();
    }
    Diagnosis {
        people: all.size.people,
        strata: profile.total(|_| 1.0),
        singletons: profile.total(|size| f64::from(size.total_people() == 1.0)),
        strata_alone: ARMS.map(|arm| profile.total(|size| f64::from(size.people[1 - arm] == 0.0))),
        people_alone: alone.size.people,
        share_alone,
        mean,
        mean_alone: levels(&alone, profile.origin),
        mean_kept: levels(&totals_where(profile, Size::has_both_arms), profile.origin),
        bias_range: [least * m0 - most * m1, most * m0 - least * m1],
        bias_guess: m0 * mean[CONTROL] - m1 * mean[TREATED],
        people_by_size,
    }
}

/// How far the plug-in lies from where it would, were its empty arms filled with
/// the arms' overall means. For the ATE as a difference, M0·ȳ0 − M1·ȳ1.
pub fn plugin_bias_guess(profile: &Profile, weighting: &Weighting, means: &Means, scale: Scale) -> f64 {
    let overall = levels(&totals_where(profile, |_| true), profile.origin);
    let empty = |arm: usize| profile.total(|size| weighting.omega(size) * f64::from(size.people[arm] == 0.0));
    let filled = Means {
        offset: ARMS.map(|arm| means.offset[arm] + overall[arm] * empty(arm) / means.weight),
        ..*means
    };
    let value = |means: &Means| means.value(Target::Contrast(scale)).unwrap_or(f64::NAN);
    value(means) - value(&filled)
}
