//! Sorts people by their predicted benefit, and judges that order on people whom it did not learn from. Each fold is
//! predicted from the folds before it only (Wager, 2024), since ordinary cross-fitting finds variation too often.

use super::compared::{centre_within_strata, Person};
use super::modifiers::Modifier;
use super::projection::{each_alone, project};
use crate::inference::Inference;
use crate::math::{add_outer, add_scaled, add_to, dot, Factor};
use crate::model::{FoldAssignment, Split, FOLDS};
use crate::runtime::{ensure_memory, unless_interrupted, Job, Result};

const DEALS: usize = 5;
pub const GROUPS: usize = 3;
/// A group needs this many people in each arm.
const PEOPLE_FOR_GROUP: f64 = 5.0;
/// With up to this many plain terms, their products are terms too.
const TERMS_FOR_PRODUCTS: usize = 15;
/// The ridge's penalty, for each term.
const PENALTY: f64 = 4.0;
const MOST_Z: f64 = 4.0;

/// The slope of the benefit in the rank of its prediction, and then each group's effect, from the least benefit up.
/// `sign` is 1 if a higher outcome is better. They have no intervals yet.
pub fn sort(people: &[Person], modifiers: &[Modifier], sign: f64, job: &Job) -> Result<Vec<Inference>> {
    let learner = Learner::new(people, modifiers, sign, job)?;
    let (counts, ties): (Vec<_>, Vec<_>) = people.iter().map(|own| (own.count, own.tie)).unzip();
    let folds = FoldAssignment::new(&counts, &ties, people.iter().map(|own| own.is_treated.into()));
    let deals = job.map(DEALS, |deal| {
        let job = &job.inner();
        let (judged, ranks) = learner.rank(&folds.assign(deal, job)?, job)?;
        judge(&judged, &ranks, sign, job)
    })?;
    let average = |at: usize| {
        let known = Vec::from_iter(deals.iter().map(|own| own[at]).filter(|own| own.se.is_finite()));
        let mean = |value: fn(&Inference) -> f64| known.iter().map(value).sum::<f64>() / known.len() as f64;
        let (se, df) = (mean(|own| own.se * own.se).sqrt(), 1.0 / mean(|own| 1.0 / own.df));
        Inference { se, df, ..Inference::point(mean(|own| own.estimate)) }
    };
    Ok((0..=GROUPS).map(average).collect())
}

/// A ridge of Y − (m̂0 + m̂1)/2 on s·x/2, within strata.
struct Learner<'a> {
    people: &'a [Person],
    /// A row of x for each person, whose first term is 1.
    terms: Vec<f64>,
    /// A row for each: s·x/2 and then the response, centred.
    centred: Vec<f64>,
    /// What turns |α| into weights that add up to the effective people.
    per_part: f64,
}

impl<'a> Learner<'a> {
    fn new(people: &'a [Person], modifiers: &[Modifier], sign: f64, job: &Job) -> Result<Self> {
        let clip = |z: f64| z.clamp(-MOST_Z, MOST_Z);
        let hinges = Vec::from_iter(modifiers.iter().map(|own| {
            let mut knots = Vec::from_iter([0.25, 0.5, 0.75].map(|share| clip(own.z(own.quantile(share)))));
            knots.dedup();
            knots.split_off(if own.can_bend() { 0 } else { knots.len() })
        }));
        let plain =
            |at: usize| modifiers.iter().flat_map(move |own| own.plain_terms(own.values[at]).map(clip));
        let (count, head_count) = (plain(0).count(), people.iter().map(|own| own.count).sum::<f64>());
        let mut moments = vec![[0.0; 2]; count];
        for (at, own) in people.iter().enumerate() {
            moments
                .iter_mut()
                .zip(plain(at))
                .for_each(|(sums, x)| add_scaled(sums, own.count / head_count, &[x, x * x]));
        }
        let products = if count <= TERMS_FOR_PRODUCTS { count * (count - 1) / 2 } else { 0 };
        let width = 1 + count + hinges.iter().map(Vec::len).sum::<usize>() + products;
        ensure_memory(people.len() * (width + 1), 2 * size_of::<f64>())?;
        let (mut terms, mut means, mut z) =
            (Vec::with_capacity(people.len() * width), vec![0.0; width], Vec::new());
        for (at, own) in people.iter().enumerate() {
            job.poll(at)?;
            terms.extend([1.0].into_iter().chain(plain(at)));
            for (modifier, knots) in modifiers.iter().zip(&hinges) {
                terms
                    .extend(knots.iter().map(|knot| (clip(modifier.z(modifier.values[at])) - knot).max(0.0)));
            }
            z.clear();
            let each = terms[at * width + 1..].iter().zip(&moments).take_while(|_| products > 0);
            z.extend(each.map(|(x, [mean, squares])| clip((x - mean) / (squares - mean * mean).sqrt())));
            (0..z.len())
                .for_each(|first| terms.extend(z[..first].iter().map(|other| z[first] * other / 2.0)));
            add_scaled(&mut means[1..], -own.count * own.target, &terms[at * width + 1..]);
        }
        let mut centred = Vec::with_capacity(people.len() * (width + 1));
        for (own, row) in people.iter().zip(terms.chunks_exact_mut(width)) {
            add_to(row, &means);
            let response = sign * (own.outcome - (own.predictions[0] + own.predictions[1]) / 2.0);
            centred.extend(row.iter().map(|x| own.sign() / 2.0 * x).chain([response]));
        }
        centre_within_strata(people, &mut centred);
        let total = |power: i32| people.iter().map(|own| own.count * own.part.powi(power)).sum::<f64>();
        Ok(Learner { people, terms, centred, per_part: total(1) / total(2) })
    }

    /// The people of every fold but the first, by stratum, each with their midrank in their fold, from 0 to 1.
    fn rank(&self, split: &Split, job: &Job) -> Result<(Vec<Person>, Vec<f64>)> {
        let width = self.terms.len() / self.people.len();
        let (mut gram, mut ranked) = (vec![0.0; (width + 1).pow(2)], Vec::new());
        for fold in 0..FOLDS {
            let held = split.held_out(fold);
            let each = || held.rows.iter().map(|&at| at as usize).zip(held.counts.iter().copied());
            if fold > 0 {
                let penalty = |a: usize, b: usize| f64::from(a == b && a > 0) * PENALTY * (width - 1) as f64;
                let slopes = Factor::new(width, |a, b| gram[a * (width + 1) + b] + penalty(a, b))
                    .solve(&gram[width * (width + 1)..][..width]);
                // Single precision lets equal predictions tie, whatever their rounding.
                let predict = |(at, count): (usize, f64)| {
                    (dot(&slopes[1..], &self.terms[at * width + 1..]) as f32, at, count)
                };
                let mut sorted = Vec::from_iter(each().map(predict));
                job.sort(&mut sorted, &|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
                let mass = |some: &[(f32, usize, f64)]| {
                    some.iter().map(|own| own.2 * self.people[own.1].target).sum::<f64>()
                };
                let (whole, mut below) = (mass(&sorted), 0.0);
                for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
                    let rank = if whole > 0.0 { (below + mass(equal) / 2.0) / whole } else { 0.5 };
                    ranked.extend(equal.iter().map(|own| (own.1, own.2, rank)));
                    below += mass(equal);
                }
            }
            for (step, (at, count)) in each().enumerate().take_while(|_| fold + 1 < FOLDS) {
                job.poll(step)?;
                let row = &self.centred[at * (width + 1)..][..=width];
                add_outer(&mut gram, count * self.per_part * self.people[at].part, row);
            }
        }
        ranked.sort_by_key(|own| own.0);
        Ok(ranked.into_iter().map(|(at, count, rank)| (Person { count, ..self.people[at] }, rank)).unzip())
    }
}

/// A group that lacks people joins the first that has enough, and has no estimate of its own.
fn judge(people: &[Person], ranks: &[f64], sign: f64, job: &Job) -> Result<Vec<Inference>> {
    let mut found = vec![Inference::point(f64::NAN); 1 + GROUPS];
    let columns = Vec::from_iter(ranks.iter().flat_map(|rank| [1.0, rank - 0.5]));
    if let Ok(own) = unless_interrupted(project(people, &columns, &[vec![0.0, sign]], job))? {
        found[0] = own.estimates[0];
    }
    let (group, mut sizes) =
        (|rank: f64| ((GROUPS as f64 * rank) as usize).min(GROUPS - 1), [[0.0; 2]; GROUPS]);
    people
        .iter()
        .zip(ranks)
        .for_each(|(own, &rank)| sizes[group(rank)][usize::from(own.is_treated)] += own.count);
    let kept =
        Vec::from_iter((0..GROUPS).filter(|&at| sizes[at].iter().all(|&size| size >= PEOPLE_FOR_GROUP)));
    let place = |rank: f64| kept.iter().position(|&own| own == group(rank)).unwrap_or(0);
    let columns = Vec::from_iter(
        ranks.iter().flat_map(|&rank| (0..kept.len()).map(move |at| f64::from(at == place(rank)))),
    );
    if !kept.is_empty() {
        let own = unless_interrupted(project(people, &columns, &each_alone(kept.len()), job))?;
        kept.iter()
            .zip(own.iter().flat_map(|own| &own.estimates))
            .for_each(|(&at, &own)| found[1 + at] = own);
    }
    Ok(found)
}
