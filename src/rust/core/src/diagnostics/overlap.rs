//! Finds the people who had hardly any chance of some arm, by counting them.
//!
//! A fitted propensity score is never quite 0, and by chance it can be near 0 in a trial. So it only puts the people
//! in order. An arm is lacking in the longest tail that holds at most one person of it, if the exact upper 95% limit
//! of its share there is under a tenth of its share in those people's strata. It is also lacking where the score is
//! under the weights' floor, if the arm is indeed scarce there.

use crate::cohort::weighting::{floor, FLOOR};
use crate::cohort::{Cohort, CrossFit};
use crate::estimate::Estimand;
use crate::math::binomial_tail;
use crate::runtime::{ensure_memory, Job, Result};
use crate::{CONTROL, TREATED};

/// Overlap is poor if the tails hold the first share of the target group, or the scores under the floor the second.
const POOR: [f64; 2] = [0.05, 0.1];
/// The chance of so few of the arm: in a tail, were its share a tenth, and under the floor, were it the usual one.
const UNLIKELY: [f64; 2] = [0.05, 0.01];
/// The second of those where whole clusters were treated. Models of so few draws often give extreme scores by chance.
const UNLIKELY_CLUSTERS: f64 = 1e-4;
/// Where an arm is rare or a study small, no tail is long enough for that. One with nobody of the arm then counts if it
/// holds this share of the people, and the usual share would leave it empty this seldom.
const EMPTY_TAIL: [f64; 2] = [0.15, 1e-5];
/// One arm is a target that the data can answer for if under this share of it lack the other.
const HARDLY_ANY: f64 = 0.01;

/// Of the target group's people in strata that hold every arm.
#[derive(Clone, Debug)]
pub struct Overlap {
    pub people: f64,
    /// For each arm, the people outside it who had hardly any chance of it.
    pub lacking: Vec<f64>,
    /// The weighted share who lack some arm.
    pub share: f64,
    pub poor: bool,
    /// The widest target that overlap allows, if it is poor.
    pub answerable: Estimand,
}

/// One entry, for one arm.
#[derive(Clone, Copy, Default)]
struct Placed {
    /// Its score, as a multiple of the arm's weighted share of its stratum.
    relative: f32,
    /// The arm's share of that stratum's people.
    usual: f32,
    under_floor: bool,
    entry: u32,
}

/// Independent draws of treatment: all, those of the arm, and those of it that the strata's shares would give.
#[derive(Clone, Copy, Default)]
struct Draws {
    all: f64,
    seen: f64,
    expected: f64,
}

impl Draws {
    /// The chance of no more than were seen, if the arm had this part of its usual share.
    fn chance(&self, part: f64) -> f64 {
        binomial_tail(self.seen, self.all, part * self.expected / self.all)
    }
}

impl Overlap {
    /// Within a pair, a difference too small to matter can tell who was treated. So small strata have poor overlap
    /// only if their people, taken together, have it too.
    pub fn new(models: &CrossFit, scores: &[f64], estimand: Estimand, job: &Job) -> Result<Overlap> {
        let cohort = models.cohort;
        // The overlap weights' target leaves out whoever lacks an arm.
        if estimand == Estimand::Ato {
            let lacking = vec![0.0; cohort.arms];
            return Ok(Overlap { people: f64::NAN, lacking, share: 0.0, poor: false, answerable: estimand });
        }
        let within = Overlap::count(cohort, scores, None, estimand, job)?;
        if within.share == 0.0 || !cohort.strata().any(|members| cohort.is_small(members)) {
            return Ok(within);
        }
        Overlap::count(cohort, scores, Some(&models.blind_scores(job)?), estimand, job)
    }

    /// `scores` are those of each entry and arm within its stratum. Where `blind` scores are given, which know
    /// nothing of the strata, they judge the people of the small ones, taken together.
    fn count(
        cohort: &Cohort,
        scores: &[f64],
        blind: Option<&[f64]>,
        estimand: Estimand,
        job: &Job,
    ) -> Result<Overlap> {
        let (arms, entries) = (cohort.arms, cohort.counts.len());
        ensure_memory(entries, 64)?;
        let (pools, draws) = (pools(cohort, scores, blind), cohort.treatment_draws());
        let by_cluster = draws != cohort.counts;
        // For each entry, whether it lacks another arm by each of the two rules.
        let (mut found, mut lacking) = (vec![[false; 2]; entries], vec![0.0; arms]);
        let in_target = |entry: usize, estimand: Estimand| estimand.includes(cohort.arm[entry].into());
        for (arm, lacking) in lacking.iter_mut().enumerate() {
            let placed = in_order(cohort, &pools, arm, job)?;
            let add = |sums: Draws, own: &Placed| {
                let (entry, usual) = (own.entry as usize, f64::from(own.usual));
                let (all, seen) = (draws[entry], f64::from(cohort.arm[entry] as usize == arm));
                Draws {
                    all: sums.all + all,
                    seen: sums.seen + all * seen,
                    expected: sums.expected + all * usual,
                }
            };
            let tail = longest_tail(&placed, add);
            let thin = placed.iter().filter(|own| own.under_floor).fold(Draws::default(), add);
            let scarce = thin.chance(1.0) < if by_cluster { UNLIKELY_CLUSTERS } else { UNLIKELY[1] };
            for (place, own) in placed.iter().enumerate() {
                let (entry, rules) = (own.entry as usize, [place < tail, scarce && own.under_floor]);
                if rules.contains(&true) && cohort.arm[entry] as usize != arm {
                    found[entry] = [0, 1].map(|rule| found[entry][rule] || rules[rule]);
                    *lacking += f64::from(in_target(entry, estimand)) * cohort.heads(entry);
                }
            }
        }
        let target = |estimand: Estimand| {
            let compared = pools.iter().flat_map(|pool| pool.0.iter().map(|&entry| entry as usize));
            compared.filter(move |&entry| in_target(entry, estimand))
        };
        let share = |estimand: Estimand, lacks: &dyn Fn([bool; 2]) -> bool| {
            let part: f64 = target(estimand).filter(|&at| lacks(found[at])).map(|at| cohort.mass(at)).sum();
            part / target(estimand).map(|at| cohort.mass(at)).sum::<f64>() + 0.0
        };
        let by_either = |rules: [bool; 2]| rules.contains(&true);
        let one_arm = [(TREATED, Estimand::Att), (CONTROL, Estimand::Atc)];
        let answerable = one_arm
            .into_iter()
            .find(|&(arm, own)| arms == 2 && lacking[arm] > 0.0 && share(own, &by_either) < HARDLY_ANY);
        Ok(Overlap {
            people: target(estimand).map(|entry| cohort.heads(entry)).sum(),
            share: share(estimand, &by_either),
            poor: (0..2).any(|rule| share(estimand, &|rules| rules[rule]) >= POOR[rule]),
            answerable: answerable.map_or(Estimand::Ato, |(_, own)| own),
            lacking,
        })
    }
}

/// Entries whose scores are set against the same shares of the arms, and those scores.
type Pool<'a> = (Vec<u32>, &'a [f64]);

/// Each stratum that holds every arm, but with the small ones as one if there are `blind` scores.
fn pools<'a>(cohort: &Cohort, scores: &'a [f64], blind: Option<&'a [f64]>) -> Vec<Pool<'a>> {
    let (mut pools, mut small) = (Vec::new(), Vec::new());
    for members in cohort.strata() {
        let holds = |arm: usize| members.iter().any(|&entry| cohort.arm[entry as usize] as usize == arm);
        if !(0..cohort.arms).all(holds) {
            continue;
        }
        if blind.is_some() && cohort.is_small(members) {
            small.extend_from_slice(members);
        } else {
            pools.push((members.to_vec(), scores));
        }
    }
    pools.extend(blind.map(|blind| (small, blind)));
    pools
}

/// The pools' entries, from the least chance of `arm` to the most.
fn in_order(cohort: &Cohort, pools: &[Pool], arm: usize, job: &Job) -> Result<Vec<Placed>> {
    let (mut placed, mut relatives) = (Vec::new(), vec![0.0; cohort.counts.len()]);
    for (members, scores) in pools {
        job.check()?;
        let entries = || members.iter().map(|&entry| entry as usize);
        let of_arm = |size: &dyn Fn(usize) -> f64| {
            let own: f64 = entries().filter(|&at| cohort.arm[at] as usize == arm).map(size).sum();
            (own, own / entries().map(size).sum::<f64>())
        };
        let ((people, usual), (_, share)) = (of_arm(&|at| cohort.counts[at]), of_arm(&|at| cohort.mass(at)));
        for entry in entries() {
            let score = scores[entry * cohort.arms + arm];
            relatives[entry] = score / share;
            let under_floor = score < floor(share, people);
            placed.push(Placed { relative: 0.0, usual: usual as f32, under_floor, entry: entry as u32 });
        }
    }
    // The folds give like people scores that differ a little by arm, which must not put them in order.
    for members in cohort.patterns.iter() {
        let mean = members.iter().map(|&at| relatives[at as usize]).sum::<f64>() / members.len() as f64;
        members.iter().for_each(|&at| relatives[at as usize] = mean);
    }
    placed.iter_mut().for_each(|own| own.relative = relatives[own.entry as usize] as f32);
    job.sort(&mut placed, &|a, b| a.relative.total_cmp(&b.relative).then(a.entry.cmp(&b.entry)))?;
    Ok(placed)
}

/// How many of the first entries make the tail. It never parts equal scores.
fn longest_tail(placed: &[Placed], add: impl Fn(Draws, &Placed) -> Draws) -> usize {
    // The longest that holds nobody of the arm, and the longest that holds one.
    let (mut sums, mut length, mut tails) = (Draws::default(), 0, [(0, Draws::default()); 2]);
    for equal in placed.chunk_by(|a, b| a.relative == b.relative) {
        (sums, length) = (equal.iter().fold(sums, &add), length + equal.len());
        if sums.seen > 1.0 + 1e-9 {
            break;
        }
        tails[usize::from(sums.seen > 0.0)] = (length, sums);
    }
    let everyone = placed.iter().fold(Draws::default(), &add).all;
    let is_empty = |sums: &Draws| {
        sums.seen == 0.0 && sums.all >= EMPTY_TAIL[0] * everyone && sums.chance(1.0) < EMPTY_TAIL[1]
    };
    let clear = tails.into_iter().filter(|(_, sums)| sums.chance(FLOOR) < UNLIKELY[0] || is_empty(sums));
    clear.map(|(length, _)| length).max().unwrap_or(0)
}
