//! People whose follow-up lies in more than one arm, whom only their cluster tells apart.
//!
//! Their time in a later arm exists only because they had no event in an earlier one. In a small stratum that biases
//! a rate, and in any it sets late time against early time.

use crate::data::{Stratum, Table};
use crate::runtime::{ensure_memory, Caution, Job, Result};

/// From this many people in a stratum, the bias is lost in the noise.
const SMALL_STRATUM: usize = 10;
/// A share of the weight, the time or the people that is too large to pass over.
const MATERIAL: f64 = 0.1;
/// Clusters with several events each are taken as people only up to this many rows on average.
const MOST_ROWS: f64 = 10.0;

#[derive(Clone, Copy, Default)]
struct Cluster {
    /// A bit for each arm that it has rows in.
    arms: u128,
    strata: u32,
    rows_with_events: f64,
}

impl Cluster {
    fn switches(&self) -> bool {
        self.arms.count_ones() > 1
    }
}

/// `table` has each spell's rate and time, and `omega` gives a stratum's weight.
pub fn switching(table: &Table, omega: impl Fn(&Stratum) -> f64, job: &Job) -> Result<Option<Caution>> {
    let Some(people) = table.people().filter(|people| people.rows.survey.is_none() && table.is_clustered())
    else {
        return Ok(None);
    };
    ensure_memory(people.clusters.len(), 2 * size_of::<Cluster>())?;
    let (mut clusters, mut own) = (vec![Cluster::default(); people.clusters.len()], Vec::new());
    let (mut rows, mut strata, mut weights) = (0.0, 0.0, [0.0; 2]);
    table.each(job, |stratum| {
        own.clear();
        for record in stratum.records {
            let cluster = &mut clusters[record.unit as usize];
            cluster.arms |= 1 << record.arm;
            cluster.rows_with_events += f64::from(table.frame.origin + record.outcome > 0.0) * record.count;
            rows += record.count;
            own.push((record.unit, record.arm));
        }
        own.sort_unstable();
        own.dedup();
        let spells = own.len();
        own.dedup_by_key(|spell| spell.0);
        own.iter().for_each(|spell| clusters[spell.0 as usize].strata += 1);
        weights[usize::from(own.len() < spells && own.len() < SMALL_STRATUM)] += omega(stratum);
        strata += 1.0;
        Ok(())
    })?;
    if !are_people(&clusters, rows, strata) {
        return Ok(None);
    }
    let in_small = weights[1] / (weights[0] + weights[1]);
    if in_small > MATERIAL {
        return Ok(Some(Caution::SwitchersInSmallStrata(in_small)));
    }
    let mut times = vec![[0.0; 2]; table.frame.arms];
    table.each(job, |stratum| {
        for record in stratum.records {
            times[record.arm()][usize::from(clusters[record.unit as usize].switches())] +=
                record.count * record.weight;
        }
        Ok(())
    })?;
    let switchers = || clusters.iter().filter(|cluster| cluster.switches());
    let (count, moving) =
        (switchers().count() as f64, switchers().filter(|own| own.strata > 1).count() as f64);
    let carry_an_arm = times.iter().any(|[others, own]| *own > MATERIAL * (own + others));
    // Where everyone has both arms, they are two eyes or the periods of a crossover, and not a start of treatment.
    let paired = count == clusters.len() as f64;
    Ok((carry_an_arm && !paired && moving < count / 2.0).then_some(Caution::SwitchersUntimed(count)))
}

/// A person has one event at most, or else few rows in one stratum, which others share. A hospital has neither.
fn are_people(clusters: &[Cluster], rows: f64, strata: f64) -> bool {
    let count = clusters.len() as f64;
    let moving = clusters.iter().filter(|cluster| cluster.strata > 1).count() as f64;
    count * count >= rows
        && (clusters.iter().all(|cluster| cluster.rows_with_events <= 1.0)
            || (rows <= MOST_ROWS * count && moving < MATERIAL * count && count > 1.5 * strata))
}
