//! The rates that each arm would have in the target group's person-time, with modelled confounders. The cohort's outcome is
//! each row's rate, and its weight includes its time, so that in a few large strata they are the means of `means`.
//!
//! In many strata, pair ridges give a relative rate m̂ and a weight v. With m̄ a stratum's mean of m̂ in an arm, that arm has
//! D* = Σ v·D events in the time t* = Σ v·t·m̂ / m̄, and `estimate::person_rates` applies to those, with u from the real time.

use super::means;
use super::seam::{Fitted, Kind, Problem, Problems, Study};
use crate::cohort::crossfit::{Assessment, Role};
use crate::cohort::matched::{assess, centre, pairer, Matched, MatchedSets};
use crate::cohort::{Cohort, Nuisance};
use crate::estimate::person_rates::trust;
use crate::estimate::{Estimand, Scale, OWN, WEIGHT};
use crate::math::add_to;
use crate::model::dense::design::Design;
use crate::model::pairs::{shift, Member, PairRidge, Pairs};
use crate::model::{Link, Split};
use crate::outcome::spells::SMALL_STRATUM;
use crate::runtime::{Error, Job, Result};
use crate::{ARMS, TREATED};

/// The last two are a row's share of its person's time in that stratum and arm, and whether it is their first there.
pub const KIND: Kind = Kind { name: "rates", responses: &["time", "part", "first"], pose };

const TIME: usize = 1;
const PART: usize = 2;
const FIRST: usize = 3;
const LARGE_STRATUM: f64 = 40.0;
const MOST_WEIGHT: f64 = 10.0;
/// Each entry's m̂ in both arms, and its v.
const PREDICTIONS: usize = 3;
/// A tally has, for each arm, Σ v·D, Σ v·t·m̂, Σ u and Σ q·m̂. After those come Σ q and the target group's Σ u, D and t.
const PER_ARM: usize = 4;
/// After the arms' terms come the target group's D and t, and ω times its rate.
const LEVEL: usize = OWN + 2;

/// What does not depend on the models.
struct Spells<'a> {
    cohort: &'a Cohort,
    estimand: Estimand,
    /// For each entry: u and q for each unit of its time, and whether its stratum is small. q is the time, or in a small
    /// stratum 1 for a person's first row, which no event of theirs can change.
    sizes: Vec<f64>,
    standards: Vec<f64>,
    is_small: Vec<bool>,
    /// The share of the weight that lies in small strata.
    small_share: f64,
    /// Whether a cluster's rows are one person's.
    is_split: bool,
}

struct Rates<'a> {
    spells: Spells<'a>,
    /// Of the rate, and of the treatment.
    ridges: Vec<PairRidge<'a>>,
}

fn pose<'a>(study: &mut Study<'a>, job: &Job) -> Result<Problems<'a>> {
    let (cohort, estimand) = (study.models.cohort, study.spec.estimand);
    if !study.models.has_many_strata() {
        return (means::KIND.pose)(study, job);
    }
    if cohort.arms > 2 || estimand == Estimand::Ato {
        return Err(Error::NeedsFewStrata);
    }
    if recurs_in_large_strata(cohort) {
        return (means::KIND.pose)(study, job);
    }
    let spells = Spells::new(cohort, estimand);
    if spells.small_share > 0.5 && study.spec.scale == Scale::Difference {
        return Err(Error::RatioOnly(spells.small_share));
    }
    let mean = cohort.entries().map(|at| cohort.mass(at) * cohort.seen(0, at)).sum::<f64>() / cohort.people();
    let task = || {
        cohort.task(Link::Log, cohort.entries().map(|at| cohort.seen(0, at) / mean).collect(), &cohort.arm, 2)
    };
    let basis = study.models.terms_for_pairs(task, job)?;
    let sets = MatchedSets::of_strata(cohort, &study.models.split(0, job)?, |_| false);
    let ridges = job.map(2, |model| {
        let masses = if model == 0 { cohort.shares() } else { vec![1.0] };
        PairRidge::fit(
            Design::new(basis.clone(), &masses),
            &spells.pairs(&sets, model, 0, job)?,
            &job.nested(),
        )
    })?;
    Ok(vec![Box::new(Rates { spells, ridges })])
}

/// Whether events do not end follow-up, and nearly all the time lies in large strata. Then `means` has no bias from
/// the strata's own time, and its interval allows for a few people with very many events.
fn recurs_in_large_strata(cohort: &Cohort) -> bool {
    let (mut small, mut events) = (0.0, [0.0; 2]);
    for members in cohort.strata() {
        let each = || members.iter().map(|&at| at as usize);
        if each().map(|at| cohort.counts[at] * cohort.seen(FIRST, at)).sum::<f64>() < LARGE_STRATUM {
            small += each().map(|at| cohort.mass(at)).sum::<f64>();
        }
        for at in each() {
            let own = cohort.seen(0, at) * cohort.seen(TIME, at);
            events[usize::from(own > 1.5)] += cohort.counts[at] * own;
        }
    }
    small <= 0.05 * cohort.people() && events[1] > 0.1 * events[0]
}

impl<'a> Spells<'a> {
    fn new(cohort: &'a Cohort, estimand: Estimand) -> Self {
        let (time, first) = (|at: usize| cohort.seen(TIME, at), |at: usize| cohort.seen(FIRST, at));
        let mut totals = [[0.0; 2]; 2];
        for at in cohort.entries() {
            add_to(
                &mut totals[cohort.arm[at] as usize],
                &[1.0, first(at) / time(at)].map(|own| cohort.mass(at) * own),
            );
        }
        let entries = cohort.counts.len();
        let (mut sizes, mut standards, mut is_small) =
            (vec![0.0; entries], vec![0.0; entries], vec![false; entries]);
        let mut weights = [0.0; 2];
        for members in cohort.strata() {
            let each = || members.iter().map(|&at| (at as usize, cohort.arm[at as usize] as usize));
            let (mut people, mut sums) = ([0.0; 2], [[0.0; 2]; 2]);
            each().for_each(|(at, arm)| people[arm] += cohort.counts[at] * first(at));
            let few = people[0] + people[1] <= SMALL_STRATUM;
            for (at, arm) in each() {
                let expected = cohort.seen(PART, at) * totals[arm][0] / totals[arm][1];
                sizes[at] = trust(people[arm]) + (1.0 - trust(people[arm])) * expected / time(at);
                (standards[at], is_small[at]) = (if few { first(at) / time(at) } else { 1.0 }, few);
                add_to(&mut sums[arm], &[cohort.mass(at), cohort.mass(at) * sizes[at]]);
            }
            let target: f64 =
                ARMS.into_iter().filter(|&arm| estimand.includes(arm)).map(|arm| sums[arm][1]).sum();
            if !people.contains(&0.0) {
                weights[usize::from(few)] += target * sums[0][0] / sums[0][1] * sums[1][0] / sums[1][1];
            }
        }
        let is_split = cohort.entries().any(|at| first(at) == 0.0);
        Spells {
            cohort,
            estimand,
            sizes,
            standards,
            is_small,
            small_share: weights[1] / (weights[0] + weights[1]),
            is_split,
        }
    }

    /// For the rate, rows with events against all rows. For the treatment, the treated against the controls.
    fn pairs(&self, sets: &MatchedSets, model: usize, split: usize, job: &Job) -> Result<Pairs> {
        let cohort = self.cohort;
        let mean_time =
            cohort.people() / cohort.entries().map(|at| cohort.mass(at) / cohort.seen(TIME, at)).sum::<f64>();
        let sides = |&Matched { entry: row, amount, .. }: &Matched| {
            let (arm, time) = (cohort.arm[row as usize], f64::from(amount) * cohort.weights[row as usize]);
            let member = |level: u8, amount: f64| (amount > 0.0).then_some(Member { row, level, amount });
            match model {
                0 => [member(arm, time * mean_time * cohort.seen(0, row as usize)), member(arm, time)],
                _ => [1, 0].map(|side| member(0, time * f64::from(arm == side))),
            }
        };
        let apart =
            |a: u32, b: u32| a != b && !(self.is_split && cohort.unit[a as usize] == cohort.unit[b as usize]);
        sets.pairs(cohort, sides, apart, &mut pairer(model, split), job)
    }

    /// v, for someone of an arm with this `chance` of treatment, in a stratum with this `share` treated.
    fn weight(&self, entry: usize, chance: f64, share: f64) -> f64 {
        let of_arm =
            |arm: usize| if arm == TREATED { chance / share } else { (1.0 - chance) / (1.0 - share) };
        let own = self.cohort.arm[entry] as usize;
        match self.estimand {
            _ if self.is_small[entry] => of_arm(1 - own),
            Estimand::Ate => (1.0 / of_arm(own)).min(MOST_WEIGHT),
            estimand => {
                (1.0 / of_arm(own)).min(MOST_WEIGHT) * of_arm(usize::from(estimand.includes(TREATED)))
            }
        }
    }
}

impl Nuisance for Rates<'_> {
    fn predict(&self, split: &Split, job: &Job) -> Result<Vec<f64>> {
        let (spells, cohort) = (&self.spells, self.spells.cohort);
        let (sets, entries) = (MatchedSets::of_strata(cohort, split, |_| false), cohort.counts.len());
        let of_model = |model: usize| {
            self.ridges[model].predict(
                &spells.pairs(&sets, model, split.number, job)?,
                2 - model,
                entries,
                job,
            )
        };
        let mut scores = job.map(2, of_model)?.concat();
        scores.iter_mut().flatten().for_each(|own| centre(cohort, own));
        let (mut all, mut chances) = (vec![0.0; PREDICTIONS * entries], Vec::new());
        for (step, set) in sets.iter().enumerate() {
            job.poll(step)?;
            let score =
                |own: &Matched, at: usize| f64::from(scores[at][own.fold as usize][own.entry as usize]);
            let amount = |own: &Matched| {
                f64::from(own.amount)
                    * cohort.weights[own.entry as usize]
                    * spells.standards[own.entry as usize]
            };
            let of_arm = |arm: u8| {
                set.iter().filter(|own| cohort.arm[own.entry as usize] == arm).map(amount).sum::<f64>()
            };
            let [controls, treated] = [0, 1].map(of_arm);
            if controls == 0.0 || treated == 0.0 {
                continue;
            }
            chances.clear();
            chances.extend(set.iter().map(|own| score(own, 2)));
            shift(&mut chances, |at| amount(&set[at]), treated);
            for (own, &chance) in set.iter().zip(&chances) {
                let (entry, rate) =
                    (own.entry as usize, |arm: usize| score(own, arm).clamp(-30.0, 30.0).exp());
                let found = [rate(0), rate(1), spells.weight(entry, chance, treated / (controls + treated))];
                add_to(
                    &mut all[PREDICTIONS * entry..],
                    &found.map(|value| value * f64::from(own.amount) / cohort.counts[entry]),
                );
            }
        }
        Ok(all)
    }

    fn converged(&self) -> bool {
        self.ridges.iter().all(|ridge| ridge.converged)
    }

    fn assess(&self, _: &[f64], _: &Job) -> Result<Vec<Assessment>> {
        Ok([Role::Response(0), Role::Treatment(TREATED)]
            .into_iter()
            .zip(&self.ridges)
            .map(|(role, own)| assess(role, own))
            .collect())
    }
}

impl Problem for Rates<'_> {
    fn nuisances(&self) -> Vec<&dyn Nuisance> {
        vec![self]
    }

    fn widths(&self) -> [usize; 2] {
        [2 * PER_ARM + 4, LEVEL + 3]
    }

    fn tally(&self, fitted: &Fitted, entry: usize, time: f64, tally: &mut [f64]) {
        let Spells { cohort, estimand, sizes, standards, is_small, .. } = &self.spells;
        let (own, found) = (cohort.arm[entry] as usize, &fitted.predictions[0][PREDICTIONS * entry..]);
        let (weighted, is_target) = (time * found[2], estimand.includes(own));
        let standard = time * standards[entry] * f64::from(is_target || is_small[entry]);
        add_to(
            &mut tally[PER_ARM * own..],
            &[weighted * cohort.seen(0, entry), weighted * found[own], time * sizes[entry]],
        );
        ARMS.into_iter().for_each(|arm| tally[PER_ARM * arm + 3] += standard * found[arm]);
        let target = time * f64::from(is_target);
        let totals = [standard, target * sizes[entry], target * cohort.seen(0, entry), target];
        add_to(&mut tally[2 * PER_ARM..], &totals);
    }

    fn terms(&self, tally: &[f64], complete: bool, terms: &mut [f64]) -> f64 {
        let (of_arm, standard) = (|arm: usize| &tally[PER_ARM * arm..], tally[2 * PER_ARM]);
        let times = ARMS.map(|arm| of_arm(arm)[1] * standard / of_arm(arm)[3]);
        let omega = tally[2 * PER_ARM + 1] * times[0] / of_arm(0)[2] * times[1] / of_arm(1)[2];
        if !(complete && omega.is_normal()) {
            return 0.0;
        }
        ARMS.into_iter().for_each(|arm| terms[OWN + arm] = omega * of_arm(arm)[0] / times[arm]);
        let (events, time) = (tally[2 * PER_ARM + 2], tally[2 * PER_ARM + 3]);
        terms[LEVEL..].copy_from_slice(&[events, time, omega * events / time]);
        omega
    }

    /// ω favours strata where people live long. So both arms are scaled alike, until ω gives the target group its own rate.
    fn estimate(&self, sums: &[f64], arm: usize) -> f64 {
        let scale = sums[LEVEL] / sums[LEVEL + 1] / sums[LEVEL + 2];
        sums[OWN + arm] * if scale.is_normal() { scale } else { 1.0 / sums[WEIGHT] }
    }

    /// In small strata, the long-lived weigh most, so only the ratio holds.
    fn has_arm_means(&self) -> bool {
        self.spells.small_share <= 0.5
    }

    fn is_within_sets(&self) -> bool {
        true
    }
}
