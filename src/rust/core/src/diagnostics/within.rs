//! Whether the data contradict a range that the user states for every stratum's true mean.

use crate::data::Table;
use crate::runtime::{Job, Result};

/// The chance of a false alarm that each of the three checks may have, about.
const RISK: f64 = 0.005;
/// The normal quantile that goes with it, with room for several arms.
const LEAST_Z: f64 = -3.0;

/// An arm whose outcomes are too extreme, in one cell, on the whole, or in their spread over cells.
pub fn contradicted(table: &Table, range: [f64; 2], within: [f64; 2], job: &Job) -> Result<Option<usize>> {
    let (frame, width) = (&table.frame, range[1] - range[0]);
    // Pseudo-values pass the ends of the range, and Chernoff's bound needs room for them.
    let [least, most] = [range[0].min(frame.extent.least), range[1].max(frame.extent.most)];
    let rescale = |value: f64| (value - least) / (most - least);
    // Chernoff: a mean of n values lies this far outside with a chance of at most exp(−surprise).
    let surprise = |mean: f64, people: f64| {
        let (mean, [low, high]) = (rescale(frame.origin + mean).clamp(0.0, 1.0), within.map(rescale));
        people * divergence(mean, mean.clamp(low, high))
    };
    let strained = |alarm: bool, [people, total, inside, squared]: [f64; 4]| {
        alarm || surprise(total / people, people) > -RISK.ln() || inside < LEAST_Z * squared.sqrt()
    };
    if let Some(remote) = table.remote() {
        let limit = (remote.strain.iter().map(|arm| arm.cells).sum::<f64>() / RISK).ln();
        return Ok(remote.strain.iter().position(|arm| strained(arm.surprise > limit, arm.sums)));
    }
    let cells = table.sum(1, job, |sums, stratum| {
        sums[0] += stratum.copies * stratum.cells.iter().filter(|cell| cell.people > 0.0).count() as f64;
    })?[0];
    let sums = table.sum(5 * frame.arms, job, |sums, stratum| {
        for (arm, cell) in stratum.cells.iter().enumerate().filter(|(_, cell)| cell.people > 0.0) {
            let people = stratum.effective_people(arm, frame.weighted);
            // Two people of one cell give an unbiased estimate of (μ − lo)(hi − μ), which is at least 0.
            let mean = frame.origin + cell.mean;
            let inside = (mean - within[0]) * (within[1] - mean) + cell.squares / (people * (people - 1.0));
            let inside = if people > 1.0 && !frame.weighted {
                inside / (width * width) * people.min(4.0)
            } else {
                0.0
            };
            let alarm = f64::from(surprise(cell.mean, people) > (cells / RISK).ln());
            let terms = [alarm, people, people * cell.mean, inside, inside * inside];
            sums[5 * arm..].iter_mut().zip(terms).for_each(|(sum, term)| *sum += stratum.copies * term);
        }
    })?;
    Ok(sums.chunks_exact(5).position(|arm| strained(arm[0] > 0.0, [arm[1], arm[2], arm[3], arm[4]])))
}

/// Kullback and Leibler's, between two chances.
fn divergence(seen: f64, claimed: f64) -> f64 {
    let part = |seen: f64, claimed: f64| if seen > 0.0 { seen * (seen / claimed).ln() } else { 0.0 };
    part(seen, claimed) + part(1.0 - seen, 1.0 - claimed)
}
