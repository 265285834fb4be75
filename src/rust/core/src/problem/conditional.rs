//! The hazard ratio between people of one stratum who are alike in the modelled confounders, and at risk at the same time.
//! It is the odds ratio of `odds` over the risk sets. What a set adds belongs to its case, so the jackknife deletes events.

use super::odds::{check_sides, log_ratio};
use super::seam::{Fitted, Kind, Problem, Problems, Study};
use crate::cohort::crossfit::{Assessment, Role};
use crate::cohort::matched::{MatchedModels, Weighed};
use crate::cohort::risk_sets::Strata;
use crate::cohort::{Cohort, Nuisance};
use crate::estimate::OWN;
use crate::math::add_scaled;
use crate::model::{Link, Split};
use crate::outcome::pseudo::CENSORED;
use crate::outcome::spells::{median, Spell};
use crate::outcome::timeline::key;
use crate::runtime::{Job, Result};
use crate::CONTROL;
use std::sync::Arc;

/// It poses the ratio, and then its change from the earlier half of the events to the later. There may be no entry.
pub const KIND: Kind = Kind { name: "conditional", responses: &["time", "status", "entry"], pose };

const TIME: usize = 1;
const STATUS: usize = 2;
const ENTRY: usize = 3;

/// Its predictions are what the set of each entry's event adds to R and to S, for each contrast.
struct RiskSets<'a> {
    cohort: &'a Cohort,
    strata: Strata,
    models: MatchedModels<'a>,
    /// For each entry.
    is_late: Vec<bool>,
}

struct Conditional<'a> {
    sets: Arc<RiskSets<'a>>,
    is_change: bool,
}

fn pose<'a>(study: &mut Study<'a>, job: &Job) -> Result<Problems<'a>> {
    let (cohort, limit) = (study.models.cohort, key(study.horizons[0].at, CENSORED));
    let entry = |at: usize| (cohort.responses.len() > ENTRY).then(|| cohort.seen(ENTRY, at));
    let exit = |at: usize| key(cohort.seen(TIME, at), cohort.seen(STATUS, at) as usize);
    let spell =
        |at: u32| Spell::new(at, cohort.arm[at as usize], entry(at as usize), exit(at as usize), limit);
    let is_split = cohort.responses.len() > ENTRY && study.sampled.is_clustered();
    let strata = Strata::new(cohort, spell, is_split, job)?;
    let events = strata.0.iter().flat_map(|own| &own.0).filter(|own| own.event);
    let middle = median(events.map(|own| (own.exit, cohort.counts[own.row as usize])).collect(), job)?;
    // A constant hazard will do to choose the terms. A row of no length is given a little.
    let length = |at: usize| (cohort.seen(TIME, at) - entry(at).unwrap_or(0.0)).max(0.0);
    let total =
        |value: &dyn Fn(usize) -> f64| cohort.entries().map(|at| cohort.mass(at) * value(at)).sum::<f64>();
    let (events, time) = (total(&|at| cohort.seen(0, at)), total(&length).max(f64::MIN_POSITIVE));
    let expected = |at: usize| events * (length(at) / time + 0.01 / cohort.people());
    let task = || {
        let y = cohort.entries().map(|at| cohort.seen(0, at) / expected(at)).collect();
        let weights = Vec::from_iter(cohort.entries().map(|at| cohort.weights[at] * expected(at))).into();
        crate::model::Task { weights, ..cohort.task(Link::Log, y, &cohort.arm, cohort.arms) }
    };
    let basis = study.models.terms_for_pairs(task, job)?;
    let models = MatchedModels::new(
        &study.models,
        &basis,
        &strata.sets(cohort, &study.models.split(0, job)?, job)?,
        job,
    )?;
    let is_late = cohort.entries().map(|at| exit(at) >> 2 > middle).collect();
    let sets = Arc::new(RiskSets { cohort, strata, models, is_late });
    Ok(Vec::from(
        [false, true].map(|is_change| {
            Box::new(Conditional { sets: Arc::clone(&sets), is_change }) as Box<dyn Problem>
        }),
    ))
}

impl Nuisance for RiskSets<'_> {
    fn predict(&self, split: &Split, job: &Job) -> Result<Vec<f64>> {
        let (Cohort { arm, arms, .. }, sets) = (self.cohort, self.strata.sets(self.cohort, split, job)?);
        let (surprises, own) = (self.models.predict(&sets, split, job)?, &mut Weighed::default());
        let mut all = vec![0.0; 2 * (arms - 1) * arm.len()];
        for (step, (set, contrast)) in
            sets.iter().flat_map(|set| (1..*arms).map(move |at| (set, at))).enumerate()
        {
            job.poll(step)?;
            let case = set[0].entry as usize;
            surprises.weigh(set, contrast, own);
            let each = || own.members.iter().zip(&own.weights);
            let others = each().filter(|(member, _)| arm[member.entry as usize] != arm[case]);
            let against: f64 = others.map(|(member, weight)| f64::from(member.amount) * weight).sum();
            if let Some((_, weight)) = each().next() {
                let people: f64 = own.members.iter().map(|member| f64::from(member.amount)).sum();
                let side = usize::from(arm[case] as usize == CONTROL);
                all[2 * (case * (arms - 1) + contrast - 1) + side] = weight * against / people;
            }
        }
        Ok(all)
    }

    fn converged(&self) -> bool {
        self.models.converged()
    }

    fn assess(&self, _: &[f64], _: &Job) -> Result<Vec<Assessment>> {
        Ok(self.models.assess(Role::Event))
    }
}

impl Conditional<'_> {
    fn sides(&self) -> usize {
        2 * (self.sets.cohort.arms - 1)
    }
}

impl Problem for Conditional<'_> {
    fn nuisances(&self) -> Vec<&dyn Nuisance> {
        vec![&*self.sets]
    }

    fn widths(&self) -> [usize; 2] {
        let width = self.sides() * (1 + usize::from(self.is_change));
        [width, OWN + width]
    }

    fn tally(&self, fitted: &Fitted, entry: usize, weight: f64, tally: &mut [f64]) {
        let (sides, is_late) = (self.sides(), self.is_change && self.sets.is_late[entry]);
        add_scaled(
            &mut tally[usize::from(is_late) * sides..],
            weight,
            &fitted.predictions[0][entry * sides..][..sides],
        );
    }

    fn terms(&self, tally: &[f64], _: bool, terms: &mut [f64]) -> f64 {
        terms[OWN..].copy_from_slice(tally);
        tally.iter().sum()
    }

    fn check(&self, sums: &[f64]) -> Result<()> {
        if self.is_change {
            Ok(())
        } else {
            check_sides(&sums[OWN..])
        }
    }

    fn estimate(&self, sums: &[f64], arm: usize) -> f64 {
        let first = log_ratio(&sums[OWN..], arm);
        if self.is_change {
            log_ratio(&sums[OWN + self.sides()..], arm) - first
        } else {
            first
        }
    }

    fn is_within_sets(&self) -> bool {
        true
    }

    fn has_arm_means(&self) -> bool {
        false
    }
}
