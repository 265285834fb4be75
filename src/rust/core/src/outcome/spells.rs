//! Stretches of time at risk, which may start late. Someone is at risk after their entry, and up to their exit.

use super::pseudo::{CENSORED, EVENT};
use super::timeline::{key, outlasts, status_of};
use crate::runtime::{Job, Result};

/// In a stratum of more people than this, another event at the same time counts as half a member of a case's set.
pub const SMALL_STRATUM: f64 = 20.0;

/// Times are keys without their status.
#[derive(Clone, Copy)]
pub struct Spell {
    pub exit: u64,
    /// 0 for someone who is at risk from the start, and otherwise 1 more than their time.
    pub entry: u64,
    /// Its row of the data, or its entry of a cohort.
    pub row: u32,
    pub arm: u8,
    pub event: bool,
}

impl Spell {
    /// From the key of its exit, with follow-up cut at `limit`. `None` if it starts no sooner than that.
    #[inline]
    pub fn new(row: u32, arm: u8, entry: Option<f64>, exit: u64, limit: u64) -> Option<Spell> {
        let exit = if outlasts(exit, limit) { limit } else { exit };
        let entry = entry.map_or(0, |time| (key(time, CENSORED) >> 2) + 1);
        (entry <= exit >> 2).then_some(Spell {
            exit: exit >> 2,
            entry,
            row,
            arm,
            event: status_of(exit) == EVENT,
        })
    }
}

/// What happens as time runs back.
pub enum Turn<'a> {
    /// The spell at this place joins those at risk, or leaves them.
    Joins(usize),
    Leaves(usize),
    /// The spells from this place on end now, and some in an event.
    Events(usize, &'a [Spell]),
}

/// Puts the spells in order, from the last exit to the first.
pub fn sort(spells: &mut [Spell], job: &Job) -> Result<()> {
    job.sort(spells, &|a, b| (b.exit, a.row).cmp(&(a.exit, b.row)))
}

/// Runs time back through `spells`, which are in that order.
#[inline]
pub fn sweep(spells: &[Spell], job: &Job, mut take: impl FnMut(Turn)) -> Result<()> {
    let mut late: Vec<(u64, u32)> =
        spells.iter().zip(0..).filter(|own| own.0.entry > 0).map(|(own, at)| (own.entry, at)).collect();
    job.sort(&mut late, &Ord::cmp)?;
    let mut place = 0;
    for (step, tied) in spells.chunk_by(|a, b| a.exit == b.exit).enumerate() {
        job.poll(step)?;
        (place..place + tied.len()).for_each(|at| take(Turn::Joins(at)));
        if tied.iter().any(|own| own.event) {
            while let Some(&(_, at)) = late.last().filter(|own| own.0 > tied[0].exit) {
                take(Turn::Leaves(at as usize));
                late.pop();
            }
            take(Turn::Events(place, tied));
        }
        place += tied.len();
    }
    Ok(())
}

/// The time by which half the events have happened, from each event's exit and people.
pub fn median(mut events: Vec<(u64, f64)>, job: &Job) -> Result<u64> {
    job.sort(&mut events, &|a, b| a.0.cmp(&b.0))?;
    let mut left = events.iter().map(|own| own.1).sum::<f64>() / 2.0;
    let reaches = |own: &&(u64, f64)| {
        left -= own.1;
        left <= 0.0
    };
    Ok(events.iter().find(reaches).map_or(0, |own| own.0))
}
