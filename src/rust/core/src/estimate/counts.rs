//! Who is in a table: the people of each arm, left out and compared.

use crate::data::block::for_strata;
use crate::data::remote::Weighed;
use crate::data::stratum::{Moments, WeightCovariance};
use crate::data::{Frame, Stratum, Table};
use crate::estimate::estimand::Estimand;
use crate::math::add_to;
use crate::runtime::{Error, Job, Result};
use crate::CONTROL;

/// A Wald interval needs this many events, and this many non-events, in each arm.
pub const FEW_EVENTS: f64 = 10.0;
/// Fewer strata than this can have equal numbers of cases by chance.
const MATCHED_SETS: f64 = 20.0;
const LANES: usize = 16;

/// Some people of one arm. Outcomes are measured from the origin.
#[derive(Clone, Copy, Debug, Default)]
pub struct PeopleCounts {
    pub people: f64,
    pub weight: f64,
    /// The weighted sum of outcomes.
    pub total: f64,
    /// Σy and Σy², with no regard to sampling weights.
    pub head_sums: [f64; 2],
}

impl PeopleCounts {
    pub fn and(mut self, other: PeopleCounts) -> PeopleCounts {
        (self.people, self.weight, self.total) =
            (self.people + other.people, self.weight + other.weight, self.total + other.total);
        add_to(&mut self.head_sums, &other.head_sums);
        self
    }

    /// NaN for nobody.
    pub fn mean(&self) -> f64 {
        self.total / self.weight
    }

    /// Σd and Σd², for each outcome's distance d from `end`.
    pub fn distances(&self, end: f64) -> [f64; 2] {
        let [sum, squares] = self.head_sums;
        [(sum - self.people * end).abs(), squares - end * (2.0 * sum - self.people * end)]
    }

    /// If the outcomes are piled at `end`, the (Σd)² / Σd² people on whom their mean rests.
    pub fn pile(&self, end: f64) -> Option<f64> {
        let [sum, squares] = self.distances(end);
        if sum <= 1e-13 * self.head_sums[0].abs() {
            return Some(0.0);
        }
        let count = (sum * sum / squares).round();
        // Far from the origin, rounding can leave nothing of Σd². And a small arm of evenly
        // spread values rests on few people, but is not piled.
        (squares > 1e-12 * self.head_sums[1] && count < self.people / 3.0).then_some(count)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ArmCounts {
    /// In strata that lack some arm.
    pub left_out: PeopleCounts,
    pub compared: PeopleCounts,
    /// The people of other arms whose strata lack this arm and no other.
    pub cost: f64,
    pub weight_covariance: WeightCovariance,
}

impl ArmCounts {
    pub fn everyone(&self) -> PeopleCounts {
        self.left_out.and(self.compared)
    }

    /// Those compared, with those left out if `all`.
    pub fn counted(&self, all: bool) -> PeopleCounts {
        if all {
            return self.everyone();
        }
        self.compared
    }
}

/// A stratum's kind: it lacks an arm but has the reference, or it lacks the reference, or it is complete.
pub const KINDS: usize = 3;
pub const COMPLETE: usize = 2;

#[derive(Clone, Debug, Default)]
pub struct OverlapCounts {
    pub arms: Vec<ArmCounts>,
    /// Of each kind.
    pub strata: [f64; KINDS],
    pub singletons: f64,
    /// The people in each kind of stratum, for strata of 1, 2, 3–4, 5–8, … people.
    pub people_by_size: Vec<[f64; KINDS]>,
    /// Another population's weight: left out, and compared.
    targets: [f64; 2],
    /// The sum of the squares of the strata's total outcomes.
    squared_totals: f64,
}

impl OverlapCounts {
    pub fn new(table: &Table, job: &Job) -> Result<OverlapCounts> {
        if let Some((weighed, heads)) = table.weighed().zip(table.heads()) {
            return Ok(OverlapCounts::new(&heads, job)?.weighed_by(weighed));
        }
        let empty = || OverlapCounts {
            arms: vec![ArmCounts::default(); table.frame.arms],
            ..OverlapCounts::default()
        };
        let lanes = table.fold(LANES, job, empty, |counts, block| {
            let mut moments = vec![Moments::default(); block.arms * usize::from(table.frame.weighted)];
            for_strata!(stratum in block => counts.add(&stratum, &mut moments));
            Ok(())
        })?;
        Ok(lanes.into_iter().reduce(OverlapCounts::and).unwrap_or_else(empty))
    }

    /// `moments` has room for each arm's under sampling weights, and is otherwise empty.
    #[inline(always)]
    fn add(&mut self, stratum: &Stratum, moments: &mut [Moments]) {
        let (people, copies) = (stratum.people(), stratum.copies);
        let lacking = stratum.cells.iter().filter(|cell| cell.people == 0.0).count();
        self.targets[usize::from(lacking == 0)] += stratum.target;
        if people == 0.0 {
            return;
        }
        let kind = if lacking == 0 { COMPLETE } else { usize::from(stratum.cells[CONTROL].people == 0.0) };
        let band = (people as u64).next_power_of_two().trailing_zeros() as usize;
        if band >= self.people_by_size.len() {
            self.people_by_size.resize(band + 1, [0.0; KINDS]);
        }
        self.people_by_size[band][kind] += copies * people;
        self.strata[kind] += copies;
        self.singletons += copies * f64::from(people == 1.0);
        let (mut outcomes, weighted) = (0.0, !moments.is_empty() && people > 1.0);
        if weighted {
            stratum.fill_moments(moments);
        }
        for (at, (arm, cell)) in self.arms.iter_mut().zip(stratum.cells).enumerate() {
            let head_sums = if weighted { moments[at].head_sums } else { stratum.head_sums(at, false) };
            outcomes += head_sums[0];
            if weighted {
                arm.weight_covariance.add(moments[at].weight_covariance(cell));
            }
            arm.cost += copies * people * f64::from(lacking == 1 && cell.people == 0.0);
            let group = if lacking == 0 { &mut arm.compared } else { &mut arm.left_out };
            *group = group.and(PeopleCounts {
                people: copies * cell.people,
                weight: copies * cell.weight,
                total: copies * cell.weight * cell.mean,
                head_sums: head_sums.map(|sum| copies * sum),
            });
        }
        self.squared_totals += copies * outcomes * outcomes;
    }

    /// Puts a database's sums of sampling weights in place of the counts of people.
    fn weighed_by(mut self, weighed: &Weighed) -> OverlapCounts {
        for (at, arm) in self.arms.iter_mut().enumerate() {
            weighed.pools.iter().for_each(|pool| arm.weight_covariance.add(pool.arms[at].weight_covariance));
            for (group, complete) in [(&mut arm.left_out, false), (&mut arm.compared, true)] {
                (group.weight, group.total) = (0.0, 0.0);
                for pool in weighed.pools.iter().filter(|pool| pool.is_complete() == complete) {
                    group.weight += pool.arms[at].weight;
                    group.total += pool.arms[at].total + pool.shift * pool.arms[at].weight;
                }
            }
        }
        self
    }

    fn and(mut self, other: OverlapCounts) -> OverlapCounts {
        for (own, other) in self.arms.iter_mut().zip(other.arms) {
            (own.left_out, own.compared) =
                (own.left_out.and(other.left_out), own.compared.and(other.compared));
            own.cost += other.cost;
            own.weight_covariance.add(other.weight_covariance);
        }
        let bands = self.people_by_size.len().max(other.people_by_size.len());
        self.people_by_size.resize(bands, [0.0; KINDS]);
        add_to(self.people_by_size.as_flattened_mut(), other.people_by_size.as_flattened());
        add_to(&mut self.strata, &other.strata);
        add_to(&mut self.targets, &other.targets);
        self.singletons += other.singletons;
        self.squared_totals += other.squared_totals;
        self
    }

    pub fn check_overlap(&self) -> Result<()> {
        (self.strata[COMPLETE] > 0.0).then_some(()).ok_or(Error::NoOverlap)
    }

    /// M, the share of the target group that lies in strata which lack an arm.
    pub fn share_left_out(&self, estimand: Estimand) -> f64 {
        let included = self.arms.iter().enumerate().filter(|&(at, _)| estimand.includes(at));
        let [left_out, compared] = match estimand {
            Estimand::Ato => return 0.0,
            Estimand::Population => self.targets,
            _ => included.fold([0.0; 2], |sums, (_, arm)| {
                [sums[0] + arm.left_out.weight, sums[1] + arm.compared.weight]
            }),
        };
        left_out / (left_out + compared)
    }

    /// The cases in a stratum, if they vary less than a tenth as much as in a cohort with one risk for all.
    pub fn matched_cases(&self, frame: &Frame) -> Option<f64> {
        let all = self.arms.iter().fold(PeopleCounts::default(), |all, arm| all.and(arm.everyone()));
        let strata: f64 = self.strata.iter().sum();
        let cases = all.head_sums[0] / strata;
        let (seen, expected) =
            (self.squared_totals / strata - cases * cases, cases * (1.0 - all.head_sums[0] / all.people));
        let marked = frame.extent.is_binary() && strata >= MATCHED_SETS && cases > 0.5 && expected > 0.25;
        (marked && seen < 0.1 * expected).then(|| cases.round())
    }
}
