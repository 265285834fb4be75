//! What a counts says of overlap, in the outcome's units.

use crate::data::Frame;
use crate::estimate::{ArmCounts, OverlapCounts, COMPLETE, KINDS};
use crate::{CONTROL, TREATED};

/// Means are weighted, and NaN for nobody.
#[derive(Clone, Copy, Debug)]
pub struct ArmSummary {
    pub people: f64,
    /// For a 0/1 outcome, and otherwise NaN.
    pub events: f64,
    pub mean: f64,
    pub left_out: f64,
    /// The weight of those left out, as a share of everyone's: M1 for the controls, M0 for the treated.
    pub share_left_out: f64,
    pub mean_left_out: f64,
    pub mean_compared: f64,
    /// The people of other arms who are left out for want of this arm alone.
    pub cost: f64,
}

#[derive(Clone, Debug)]
pub struct Diagnosis {
    /// Each arm.
    pub arms: Vec<ArmSummary>,
    /// All arms but the reference, taken together.
    pub treated: ArmSummary,
    pub strata: f64,
    /// Of the strata that lack an arm: those that have the reference, and those that do not.
    pub strata_left_out: [f64; 2],
    pub singletons: f64,
    /// The plug-in's bias with two arms: [lo·M0 − hi·M1, hi·M0 − lo·M1], and the guess M0·ȳ0 − M1·ȳ1.
    pub bias_range: [f64; 2],
    pub bias_guess: f64,
    pub people_by_size: Vec<[f64; KINDS]>,
}

pub fn diagnose(counts: &OverlapCounts, frame: &Frame) -> Diagnosis {
    // A pool's made-up strata each stand for a fraction of its real ones.
    let whole = |count: f64| count.round() + 0.0;
    let weight: f64 = counts.arms.iter().map(|arm| arm.everyone().weight).sum();
    let summarise = |arm: &ArmCounts| ArmSummary {
        people: whole(arm.everyone().people),
        events: if frame.extent.is_binary() { whole(arm.everyone().head_sums[0]) } else { f64::NAN },
        mean: frame.origin + arm.everyone().mean(),
        left_out: whole(arm.left_out.people),
        share_left_out: arm.left_out.weight / weight,
        mean_left_out: frame.origin + arm.left_out.mean(),
        mean_compared: frame.origin + arm.compared.mean(),
        cost: whole(arm.cost),
    };
    let arms: Vec<ArmSummary> = counts.arms.iter().map(summarise).collect();
    let mut treated = counts.arms[TREATED];
    for arm in &counts.arms[TREATED + 1..] {
        (treated.left_out, treated.compared) =
            (treated.left_out.and(arm.left_out), treated.compared.and(arm.compared));
    }
    let [m1, m0] =
        [CONTROL, TREATED].map(|at| if arms.len() == 2 { arms[at].share_left_out } else { f64::NAN });
    let [least, most] = frame.range();
    Diagnosis {
        treated: summarise(&treated),
        strata: whole(counts.strata.iter().sum()),
        strata_left_out: std::array::from_fn::<_, COMPLETE, _>(|kind| whole(counts.strata[kind])),
        singletons: whole(counts.singletons),
        bias_range: [least * m0 - most * m1, most * m0 - least * m1],
        bias_guess: m0 * arms[CONTROL].mean - m1 * arms[TREATED].mean,
        people_by_size: counts.people_by_size.iter().map(|band| band.map(whole)).collect(),
        arms,
    }
}
