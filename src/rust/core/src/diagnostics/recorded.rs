//! Codes that record the outcome: nearly all who have one had the event, or nearly all were spared it.

use super::aspect::Aspect;
use crate::coding::{Numbers, Sets};
use crate::cohort::people::Row;
use crate::cohort::Cohort;
use crate::math::binomial_tail;
use crate::model::Covariate;
use crate::outcome::pseudo::EVENT;
use crate::runtime::{ensure_memory, Job, Result};

/// A code marks a class of people if it is this many times as common among them as among the others,
const LEAST_RATIO: f64 = 50.0;
/// and if chance gives so few others in under this share of studies, whatever their number of codes.
const UNLIKELY: f64 = 0.001;
/// Such codes record the outcome if this share of the class has one.
const MANY: f64 = 0.25;

/// The codes that record a 0/1 outcome, or the event of each row's `status`, each with its column.
pub fn recorded(
    cohort: &Cohort,
    covariates: &[Covariate],
    status: Option<Numbers>,
    job: &Job,
) -> Result<Vec<(usize, Aspect)>> {
    let (outcome, mut found) = (&cohort.responses[0], Vec::new());
    let has_event = |row: &Row| match status {
        Some(status) => status.get(row.row as usize) == EVENT as f64,
        None => outcome.values[row.entry as usize] > 0.5,
    };
    for (column, covariate) in covariates.iter().enumerate() {
        if let Some(sets) = covariate.sets().filter(|_| status.is_some() || outcome.frame.extent.is_binary())
        {
            let seen =
                Vec::from_iter(cohort.rows.iter().copied().filter(|row| cohort.is_seen(row.entry as usize)));
            let codes = recording_codes(&seen, sets, has_event, job)?;
            found.extend(codes.into_iter().map(|code| (column, Aspect::Code(sets.codes[code].to_vec()))));
        }
    }
    Ok(found)
}

/// Those of one column, the commonest first.
fn recording_codes(
    rows: &[Row],
    sets: &Sets,
    has_event: impl Fn(&Row) -> bool,
    job: &Job,
) -> Result<Vec<usize>> {
    ensure_memory(sets.codes.len(), 32)?;
    let (mut holders, mut classes) = (vec![[0.0; 2]; sets.codes.len()], [0.0; 2]);
    for (step, row) in rows.iter().enumerate() {
        job.poll(step)?;
        let class = usize::from(has_event(row));
        classes[class] += row.count;
        sets.of_row(row.row as usize).for_each(|code| holders[code][class] += row.count);
    }
    let mut found = Vec::new();
    for (class, other) in [(1, 0), (0, 1)] {
        let others = classes[other] / (classes[0] + classes[1]);
        let marks = |own: &[f64; 2]| {
            own[class] * classes[other] > LEAST_RATIO * own[other] * classes[class]
                && binomial_tail(own[other], own[0] + own[1], others) * (holders.len() as f64) < UNLIKELY
        };
        let marking: Vec<bool> = holders.iter().map(marks).collect();
        let is_marked = |row: &&Row| {
            usize::from(has_event(row)) == class && sets.of_row(row.row as usize).any(|code| marking[code])
        };
        // A code that only lowers a small risk can leave nobody with the event.
        if others >= MANY
            && rows.iter().filter(is_marked).map(|row| row.count).sum::<f64>() >= MANY * classes[class]
        {
            found.extend((0..marking.len()).filter(|&code| marking[code]));
        }
    }
    found.sort_by(|&a, &b| holders[b].iter().sum::<f64>().total_cmp(&holders[a].iter().sum()));
    Ok(found)
}
