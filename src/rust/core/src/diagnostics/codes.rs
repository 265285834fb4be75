//! The codes that confound most, and any that gives the treatment away.

use super::aspect::{is_telling, Aspect, Aspects, Summary, Weighed};
use crate::coding::Sets;
use crate::cohort::Cohort;
use crate::math::add_to;
use crate::model::sets::terms::PEOPLE_FOR_TERM;
use crate::runtime::{ensure_memory, Job, Result};
use crate::CONTROL;

const LISTED: usize = 25;

/// Codes in the order of the bias that each alone would cause: the gap between the arms' shares who have it,
/// times the gap in outcome, within the arms, between those who have it and those who do not.
pub fn leading_codes(
    rows: &[Weighed],
    cohort: &Cohort,
    sets: &Sets,
    telling: &mut Vec<Aspect>,
    job: &Job,
) -> Result<Aspects> {
    let (arms, count, deviations) = (cohort.arms, sets.codes.len(), cohort.deviations(0));
    ensure_memory(count * arms, 256)?;
    // The last of each is for everyone.
    let (mut parts, mut people) = (vec![[0.0; 2]; (count + 1) * arms], vec![0.0; (count + 1) * arms]);
    let mut outcomes = vec![0.0; count + 1];
    for (step, own) in rows.iter().enumerate() {
        job.poll(step)?;
        let outcome = own.weights[0] * deviations[own.entry as usize];
        for code in sets.of_row(own.row as usize).chain([count]) {
            add_to(&mut parts[code * arms + own.arm], &own.weights);
            people[code * arms + own.arm] += own.people;
            outcomes[code] += outcome;
        }
    }
    let (part, heads) =
        (|code: usize| &parts[code * arms..][..arms], |code: usize| &people[code * arms..][..arms]);
    let bias = |code: usize| {
        let share = |arm: usize| part(code)[arm][0] / part(count)[arm][0];
        let gap = (0..arms).fold(0.0_f64, |most, arm| most.max((share(arm) - share(CONTROL)).abs()));
        let spread: f64 = (0..arms).map(|arm| part(code)[arm][0] * (1.0 - share(arm))).sum();
        (gap * outcomes[code].abs() / (spread + 1.0)) as f32
    };
    let marks = |code: usize| is_telling(heads(code), heads(count));
    let mut ranked: Vec<(bool, f32, usize)> = (0..count)
        .filter(|&code| heads(code).iter().sum::<f64>() >= PEOPLE_FOR_TERM)
        .map(|code| (marks(code), bias(code), code))
        .collect();
    ranked.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
    let aspect = |code: usize| Aspect::Code(sets.codes[code].to_vec());
    telling.extend(ranked.iter().take(LISTED).filter(|own| own.0).map(|own| aspect(own.2)));
    let shares = |code: usize| {
        part(code).iter().zip(part(count)).map(|(&own, &all)| Summary::of_share(own, all)).collect()
    };
    let listed = LISTED.min(ranked.len());
    Ok(Aspects { each: ranked.into_iter().map(|(.., code)| (aspect(code), shares(code))).collect(), listed })
}
