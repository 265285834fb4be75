//! The passes of the search. Each refits the terms so far, scans for more, and tests the best of those exactly.

use super::scan::{children, pairs, tails, Candidate, Residuals, Scanned, MOST_PARTS};
use super::stepwise::Stepwise;
use crate::math::dot;
use crate::math::kernels::{add_gram, add_squares, LANES};
use crate::model::dense::basis::Basis;
use crate::model::dense::design::Design;
use crate::model::dense::ridge::Ridge;
use crate::model::dense::term::{Kind, Part, Shape, Term};
use crate::model::{Feature, Link, Subject, Task, Tie};
use crate::runtime::{ensure_memory, Job, Result};

/// It reads this many rows at most. A term that so many cannot show is too weak to bias a study of millions.
const MOST_ROWS: usize = 1 << 17;
const MOST_PASSES: usize = 10;
/// What is left past this many terms is the ridge's and the trees' to learn.
const MOST_FOUND: usize = 64;
/// A pass tests so many terms exactly, of which at most the second number end in one column.
const SHORTLIST: [usize; 2] = [48, 6];
/// Up to so many measurements, every product of three is tried.
const MOST_PROBED: usize = 12;
/// A term stays while it has this share of the χ² that it needed to come in.
const TO_STAY: f64 = 0.6;

/// The terms that matter to a task, each with a standard deviation of 1. The rows must be in a random order.
/// `arm` is the task's, as a feature.
pub fn search<'a>(
    task: &Task,
    features: &[&'a Feature],
    arm: Option<&'a Feature>,
    ties: &[Tie],
    job: &Job,
) -> Result<Vec<Term<'a>>> {
    let count = task.y.len().min(MOST_ROWS);
    ensure_memory(count, 64)?;
    let task = &Task { arm: &vec![0; count], arms: 1, ..task.head(count) };
    let varied = features.iter().copied().chain(arm).filter(|feature| feature.varies());
    let columns: Vec<Scanned> = varied.clone().map(|feature| Scanned::new(feature, count)).collect();
    let (plain, mut model) = (centred(Basis::new(varied)), Model::default());
    let mut probes = probes(features);
    for pass in 0..MOST_PASSES {
        let terms = model.members.iter().map(|own| own.term.clone());
        let ridge = Ridge::fit_from(Basis::of_terms(terms), task, model.beta.take(), job)?;
        let left = &residuals(&ridge, task);
        let can_grow = |term: &&Term| term.parts.len() < MOST_PARTS && term.kind != Kind::Tail;
        let parents: Vec<Term> = ridge.design.basis.terms.iter().filter(can_grow).cloned().collect();
        let blocks: Vec<&[Term]> = parents.chunks(LANES).collect();
        let scanned = job.map(blocks.len() + 1, |at| match at.checked_sub(1) {
            Some(at) => children(blocks[at], parents.len(), &columns, left, &job.inner()),
            None => pairs(&plain, left, &job.inner()),
        })?;
        // Once without the main effects, and once with them.
        probes.retain(|_| pass < 2);
        let blocks: Vec<&[Term]> = probes.chunks(LANES).collect();
        let probed =
            job.map(blocks.len(), |at| children(blocks[at], probes.len(), &columns, left, &job.inner()))?;
        let is_clear = |own: &Candidate| {
            own.chi_square > 2.0 * own.bar
                && own.term.parts.iter().all(|part| matches!(part.shape, Shape::Slope))
        };
        let triples = probed.into_iter().flatten().filter(is_clear);
        let all = scanned.into_iter().flatten().chain(tails(&columns, left)).chain(triples);
        let offered = shortlist(all.collect(), &model.members);
        if offered.is_empty() || !model.revise(offered, &ridge, (task.link, left), &ties[..count], job)? {
            break;
        }
    }
    Ok(without_arm(model.members.into_iter().map(|own| own.term)))
}

/// The products of two of a few measurements. Times a third, one can matter though no part of it does.
fn probes<'a>(features: &[&'a Feature]) -> Vec<Term<'a>> {
    let measured = features.iter().filter(|own| own.can_bend() && own.subject != Subject::Score);
    let slopes: Vec<Part> = measured.map(|&feature| Part { feature, shape: Shape::Slope }).collect();
    let count = if (3..=MOST_PROBED).contains(&slopes.len()) { slopes.len() - 1 } else { 0 };
    let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
    pairs.map(|(a, b)| Term::new(Kind::Found, [slopes[a], slopes[b]])).collect()
}

/// Its slopes, and its indicators less their means.
fn centred(basis: Basis) -> Design {
    let mut terms = basis.plain().terms.split_off(1);
    for Part { feature, shape } in terms.iter_mut().flat_map(|term| &mut term.parts) {
        if let Shape::Bins { low, centre, .. } = shape {
            *centre = (feature.people[*low as usize] / feature.people.iter().sum::<f64>()) as f32;
        }
    }
    Design::new(Basis::of_terms(terms), &[1.0])
}

fn residuals(ridge: &Ridge, task: &Task) -> Residuals {
    let rows = 0..task.y.len();
    let errors = || rows.clone().map(|row| (row, task.y[row] - ridge.fitted[row]));
    Residuals {
        scores: errors().map(|(row, error)| task.mass(row) * error).collect(),
        squares: errors().map(|(row, error)| task.mass(row) * task.weights[row] * error * error).collect(),
        curvatures: rows.clone().map(|row| task.link.slope(ridge.fitted[row], task.mass(row))).collect(),
        rows: rows.clone().map(|row| row as u32).collect(),
        dispersion: ridge.dispersion,
        people: task.counts.iter().sum(),
    }
}

/// The best of those that are new. One strong column would otherwise fill it with its products.
fn shortlist<'a>(mut all: Vec<Candidate<'a>>, members: &[Candidate]) -> Vec<Candidate<'a>> {
    // The score stands for a direction in which prognosis runs. Its products would only be guesses where an arm is rare.
    let is_tangled = |subjects: Vec<Subject>| subjects.len() > 1 && subjects.contains(&Subject::Score);
    all.retain(|own| own.chi_square > own.bar / 2.0 && !is_tangled(own.term.subjects()));
    all.sort_by(|a, b| (b.chi_square / b.bar).total_cmp(&(a.chi_square / a.bar)));
    let last = |own: &Candidate| own.term.parts.last().map(|part| std::ptr::from_ref(part.feature));
    let mut kept: Vec<Candidate> = Vec::new();
    for own in all {
        let crowded = kept.iter().filter(|other| last(other) == last(&own)).count() >= SHORTLIST[1];
        if kept.len() < SHORTLIST[0]
            && !crowded
            && !kept.iter().chain(members).any(|other| other.term.is_like(&own.term))
        {
            kept.push(own);
        }
    }
    kept
}

#[derive(Default)]
struct Model<'a> {
    members: Vec<Candidate<'a>>,
    /// Near the best coefficients of the intercept and the members.
    beta: Option<Vec<f64>>,
}

impl<'a> Model<'a> {
    /// Takes in those `offered` that beat their bars beside all the rest, and drops members that are no longer needed.
    /// Says whether any came in.
    fn revise(
        &mut self,
        offered: Vec<Candidate<'a>>,
        ridge: &Ridge,
        (link, left): (Link, &Residuals),
        ties: &[Tie],
        job: &Job,
    ) -> Result<bool> {
        let (old, mut all) = (self.members.len() + 1, std::mem::take(&mut self.members));
        all.extend(offered);
        let design = Design::new(Basis::of_terms(all.iter().map(|own| own.term.clone())), &[1.0]);
        let Moments { mut gram, mut score, spreads, mut dispersions } =
            Moments::new(&design, left, ties, job)?;
        let size = score.len();
        // From coefficients of 0, so that a member's coefficient is its own and not its change.
        for (row, sum) in score.iter_mut().enumerate() {
            *sum += (0..old).map(|at| gram[row.max(at) * size + row.min(at)] * ridge.beta[at]).sum::<f64>();
        }
        for at in 1..size {
            // As much as one person more who shows no effect.
            gram[at * size + at] += spreads[at] * gram[0] / left.people + f64::MIN_POSITIVE;
            // Few people lie in any tail, and cross-fitting guards against one who misleads.
            let is_tail = all[at - 1].term.kind == Kind::Tail;
            dispersions[at] = left.dispersion.max(if is_tail { 0.0 } else { dispersions[at] });
        }
        let mut steps = Stepwise::new(&gram, &score);
        (0..old).for_each(|at| steps.toggle(at));
        let (start, squares) = (steps.saved(), left.dispersion * gram[0]);
        for _ in 0..2 * size {
            // In least squares, what has come in leaves less noise for the next to beat.
            let rest =
                if link == Link::Identity { (1.0 - (steps.saved() - start) / squares).max(0.1) } else { 1.0 };
            let margin =
                |at: usize, share: f64| steps.worth(at) / (dispersions[at] * rest) - share * all[at - 1].bar;
            let (inside, outside): (Vec<usize>, Vec<usize>) = (1..size).partition(|&at| steps.is_in[at]);
            let weakest =
                inside.iter().map(|&at| (-margin(at, TO_STAY), at)).max_by(|a, b| a.0.total_cmp(&b.0));
            let strongest =
                outside.iter().map(|&at| (margin(at, 1.0), at)).max_by(|a, b| a.0.total_cmp(&b.0));
            let moves = [weakest, strongest.filter(|_| inside.len() < MOST_FOUND)];
            let Some((_, at)) = moves.into_iter().flatten().find(|&(margin, _)| margin > 0.0) else { break };
            steps.toggle(at);
        }
        let mut beta = vec![steps.coefficient(0)];
        for (at, mut own) in (1..).zip(all).filter(|&(at, _)| steps.is_in[at]) {
            let sd = if at < old { 1.0 } else { spreads[at].sqrt() };
            own.term.scale /= sd as f32;
            beta.push(steps.coefficient(at) * sd);
            self.members.push(own);
        }
        self.beta = (link != Link::Log).then_some(beta);
        Ok(steps.is_in[old..].contains(&true))
    }
}

/// For each term of a design.
struct Moments {
    gram: Vec<f64>,
    score: Vec<f64>,
    /// Its variance, where each row counts by its curvature.
    spreads: Vec<f64>,
    /// The sandwich variance of its centred score, over its curvature. Rows that are tied count as one draw.
    dispersions: Vec<f64>,
}

impl Moments {
    fn new(design: &Design, left: &Residuals, ties: &[Tie], job: &Job) -> Result<Moments> {
        let size = design.basis.terms.len();
        let (mut gram, mut score) = (vec![0.0; size * size], vec![0.0; size]);
        // Over the draws, each with its Σ score·term and Σ score: the first's square, and their product.
        let (mut squares, mut products) = (vec![0.0; size], vec![0.0; size]);
        let mut rows = left.rows.clone();
        rows.sort_by_key(|&row| ties[row as usize]);
        let (mut open, mut sums) = (None, vec![0.0; size]);
        let close = |sums: &mut [f64], squares: &mut [f64], products: &mut [f64]| {
            let whole = sums[0];
            for ((sum, square), product) in sums.iter_mut().zip(squares).zip(products) {
                (*square, *product, *sum) = (*square + *sum * *sum, *product + *sum * whole, 0.0);
            }
        };
        design.each_tile(&rows, job, |tile| {
            let (count, scores) = (tile.rows.len(), tile.strip(|row| left.scores[row]));
            add_gram(tile.strips, &tile.strip(|row| left.curvatures[row]), count, &mut gram);
            tile.add_totals(&scores, &mut score);
            let alone = tile.strip(|row| if ties[row].is_some() { 0.0 } else { left.squares[row] });
            tile.add_totals(&alone, &mut products);
            add_squares(tile.strips, &alone, count, &mut squares);
            for (at, tie) in
                tile.rows.iter().map(|&row| ties[row as usize]).enumerate().filter(|own| own.1.is_some())
            {
                if std::mem::replace(&mut open, tie) != tie {
                    close(&mut sums, &mut squares, &mut products);
                }
                sums.iter_mut()
                    .zip(tile.strips)
                    .for_each(|(sum, strip)| *sum += f64::from(scores[at] * strip[at]));
            }
        })?;
        close(&mut sums, &mut squares, &mut products);
        let mean = |at: usize| gram[at * size] / gram[0];
        let spreads: Vec<f64> =
            (0..size).map(|at| (gram[at * size + at] / gram[0] - mean(at).powi(2)).max(0.0)).collect();
        let dispersion = |at: usize| {
            dot(&[squares[at], products[at], squares[0]], &[1.0, -2.0 * mean(at), mean(at).powi(2)])
                / (spreads[at] * gram[0])
        };
        Ok(Moments { dispersions: (0..size).map(dispersion).collect(), spreads, gram, score })
    }
}

/// The ridge gives each term a slope for each arm, so a product with the arm becomes a term that needs those.
fn without_arm<'a>(found: impl Iterator<Item = Term<'a>>) -> Vec<Term<'a>> {
    let mut terms: Vec<Term> = Vec::new();
    for mut term in found {
        if term.subjects().contains(&Subject::Arm) {
            term.parts.retain(|part| part.feature.subject != Subject::Arm);
            (term.kind, term.scale) = (Kind::Modifier, term.scale / 2.0);
        } else if term.subjects().contains(&Subject::Score) {
            term.kind = Kind::Score;
        }
        match terms.iter_mut().find(|own| own.is_like(&term)) {
            Some(own) => own.kind = Kind::Modifier,
            None => terms.extend(Some(term).filter(|term| !term.parts.is_empty())),
        }
    }
    terms
}
