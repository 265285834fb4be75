//! The sums that a statistic would have without each primary sampling unit, in one pass over the records.

use crate::coding::Interner;
use crate::data::{Block, Record, Stratum, Table};
use crate::estimate::statistic::{push_tally, Statistic};
use crate::math::{add_to, push_copies};
use crate::runtime::{ensure_memory, Job, Result};
use prefetch_index::prefetch_index;

/// Each lane holds a change for every unit, so there are few.
const LANES: usize = 2;
const WAITING: usize = 32;
/// Units are finished so many to a task.
const FINISHED: usize = 1 << 12;
const SUMS_PER_LINE: usize = 8;
/// Two records whose units differ by no multiple of this cannot share a unit.
const UNIT_CLASSES: usize = 1 << 13;
/// The changes of more tallies than this would leave the cache.
const REMEMBERED: usize = 1 << 12;

#[derive(Clone, Copy)]
pub(super) struct DesignStrata<'a> {
    pub of_unit: &'a [u32],
    /// The number in each.
    pub units: &'a [f64],
}

/// The sums of many slots. Each change goes to a slot far from the last, so it waits while that is fetched.
struct Ledger<'a, S: Statistic> {
    statistic: &'a S,
    sums: Vec<f64>,
    changes: Vec<f64>,
    slots: Vec<usize>,
    /// The tallies of one stratum for the last `unlisted` slots, whose changes are not yet listed.
    tallies: Vec<S::Tally>,
    unlisted: usize,
    /// Minus the terms from which those changes start.
    negated: Vec<f64>,
}

impl<S: Statistic> Ledger<'_, S> {
    #[inline]
    fn start_from(&mut self, stratum: &Stratum, tally: &[S::Tally]) {
        self.negated.fill(0.0);
        self.statistic.add_terms(stratum, tally, -1.0, &mut self.negated);
    }

    /// Gives the copy of `tally` that `stratum` is to have in `slot`. A call to `list` must follow its last.
    #[inline]
    fn open(&mut self, stratum: &Stratum, tally: &[S::Tally], slot: usize) -> &mut [S::Tally] {
        self.book(stratum, slot);
        self.unlisted += 1;
        push_tally(&mut self.tallies, tally)
    }

    #[inline(always)]
    fn book(&mut self, stratum: &Stratum, slot: usize) {
        if self.slots.len() >= WAITING {
            self.list(stratum);
            self.settle();
        }
        fetch(&self.sums, slot, self.negated.len());
        self.slots.push(slot);
    }

    #[inline]
    fn list(&mut self, stratum: &Stratum) {
        if self.unlisted > 0 {
            let rows = push_copies(&mut self.changes, &self.negated, std::mem::take(&mut self.unlisted));
            self.statistic.add_terms(stratum, &self.tallies, 1.0, rows);
            self.tallies.clear();
        }
    }

    /// Deletes each unit of `records` in turn, whose weights in `tally` are `gain` times their own.
    #[inline]
    fn delete(&mut self, stratum: &Stratum, tally: &[S::Tally], records: &[Record], gain: f64) {
        let statistic = self.statistic;
        // A sole record takes all its stratum's terms away.
        if let ([only], 0.0) = (stratum.records, stratum.target) {
            self.book(stratum, only.unit as usize);
            let start = self.changes.len();
            self.changes.resize(start + self.negated.len(), 0.0);
            return statistic.add_terms(stratum, tally, -1.0, &mut self.changes[start..]);
        }
        self.start_from(stratum, tally);
        for members in records.chunk_by(|a, b| a.unit == b.unit) {
            let less = self.open(stratum, tally, members[0].unit as usize);
            members.iter().for_each(|r| statistic.shift(less, r, -r.count, -gain * r.count * r.weight));
        }
        self.list(stratum);
    }

    fn settle(&mut self) {
        let width = self.negated.len();
        for (slot, change) in self.slots.drain(..).zip(self.changes.chunks_exact(width)) {
            add_to(&mut self.sums[slot * width..], change);
        }
        self.changes.clear();
    }
}

/// Has the processor fetch the sums of a slot.
#[inline(always)]
fn fetch(sums: &[f64], slot: usize, width: usize) {
    for line in 0..=width.div_ceil(SUMS_PER_LINE) {
        prefetch_index(sums, slot * width + (line * SUMS_PER_LINE).min(width - 1));
    }
}

/// Brings the records of each unit together, and sorts only those that may share one.
struct Repeats {
    /// For each class of units, twice the last stratum that held it, and 1 more if that held it again.
    stamps: Vec<u32>,
    ordered: Vec<Record>,
}

impl Repeats {
    /// The stratum's records, and how many of the first are sure to be alone in their units.
    #[inline]
    fn order<'a>(&'a mut self, stratum: &Stratum<'a>, job: &Job) -> Result<(&'a [Record], usize)> {
        let (records, once, mut any) = (stratum.records, 2 * stratum.index as u32, false);
        let class = |record: &Record| record.unit as usize % UNIT_CLASSES;
        for record in records.iter().take_while(|_| records.len() > 1) {
            let again = self.stamps[class(record)] & !1 == once;
            self.stamps[class(record)] = once + u32::from(again);
            any |= again;
        }
        if !any {
            return Ok((records, records.len()));
        }
        let is_alone = |record: &&Record| self.stamps[class(record)] == once;
        self.ordered.clear();
        self.ordered.extend(records.iter().filter(is_alone));
        let alone = self.ordered.len();
        self.ordered.extend(records.iter().filter(|record| !is_alone(record)));
        job.sort(&mut self.ordered[alone..], &|a, b| a.unit.cmp(&b.unit))?;
        Ok((&self.ordered, alone))
    }
}

/// With two arms and a 0/1 outcome, a stratum holds four kinds of people, and most strata are alike. So the change
/// on deleting one person is worked out once for each kind and tally.
#[derive(Default)]
struct Alike {
    tallies: Interner,
    /// Four rows for each of those, by 2·arm + outcome.
    changes: Vec<f64>,
    /// The unit of each person to delete, and the row of that change.
    waiting: Vec<[u32; 2]>,
}

impl Alike {
    /// Deletes each of `records` in turn, and says so, unless the stratum is too large for a key.
    #[inline]
    fn delete<S: Statistic>(&mut self, statistic: &S, stratum: &Stratum, records: &[Record]) -> bool {
        if stratum.records.len() > usize::from(u16::MAX) {
            return false;
        }
        let counts = [0, 1].map(|arm| &stratum.cells[arm]).map(|cell| [cell.people, cell.people * cell.mean]);
        let key = counts
            .as_flattened()
            .iter()
            .fold(0, |key, count| key << u16::BITS | u64::from((count + 0.5) as u32));
        let (first, width) = (4 * self.tallies.intern(key), statistic.width());
        if first * width == self.changes.len() {
            self.learn(statistic, stratum);
        }
        let row =
            |record: &Record| first as u32 + 2 * u32::from(record.arm) + u32::from(record.outcome != 0.0);
        self.waiting.extend(records.iter().map(|record| [record.unit, row(record)]));
        true
    }

    #[cold]
    fn learn<S: Statistic>(&mut self, statistic: &S, stratum: &Stratum) {
        let (mut spare, mut variants, mut negated) = (Vec::new(), Vec::new(), vec![0.0; statistic.width()]);
        let tally = statistic.tally(stratum, &mut spare);
        statistic.add_terms(stratum, tally, -1.0, &mut negated);
        for kind in 0..4 {
            let record = Record { arm: kind / 2, outcome: f64::from(kind % 2), ..stratum.records[0] };
            statistic.shift(push_tally(&mut variants, tally), &record, -1.0, -1.0);
        }
        statistic.add_terms(stratum, &variants, 1.0, push_copies(&mut self.changes, &negated, 4));
    }

    fn settle(&mut self, sums: &mut [f64], width: usize) {
        for (at, &[unit, row]) in self.waiting.iter().enumerate() {
            self.waiting.get(at + WAITING).inspect(|later| fetch(sums, later[0] as usize, width));
            add_to(&mut sums[unit as usize * width..][..width], &self.changes[row as usize * width..]);
        }
        self.waiting.clear();
        if self.tallies.keys().len() > REMEMBERED {
            self.tallies.clear();
            self.changes.clear();
        }
    }
}

/// The sums without each of `count` units. In a survey, the others of its design stratum gain
/// its weight. That gain is the same for all those units, and has a slot after theirs.
pub(super) fn deleted<S: Statistic>(
    table: &Table,
    statistic: &S,
    count: usize,
    design: Option<DesignStrata>,
    whole: &[f64],
    job: &Job,
) -> Result<Vec<f64>> {
    let (slots, width) = (count + design.map_or(0, |design| design.units.len()), whole.len());
    ensure_memory(slots * width, LANES * size_of::<f64>())?;
    let are_alike =
        statistic.reads_cells_only() && table.people().is_some_and(|people| people.rows.is_tallied());
    let add = |(ledger, repeats, alike): &mut (Ledger<S>, Repeats, Alike), block: &Block| {
        // A page that the system had only zeroed could not be fetched ahead.
        if ledger.sums.is_empty() {
            ledger.sums = job.filled(0.0, slots * width)?;
        }
        let (mut spare, mut raised, mut sorted) = (Vec::new(), Vec::new(), Vec::<Record>::new());
        for stratum in block.strata() {
            let tally = statistic.tally(&stratum, &mut spare);
            let Some(design) = design else {
                let (records, alone) = repeats.order(&stratum, job)?;
                let done = are_alike && alike.delete(statistic, &stratum, &records[..alone]);
                let left = &records[if done { alone } else { 0 }..];
                if !left.is_empty() {
                    ledger.delete(&stratum, tally, left, 1.0);
                }
                continue;
            };
            stratum.records.clone_into(&mut sorted);
            job.sort(&mut sorted, &|a, b| a.unit.cmp(&b.unit))?;
            let design_stratum = |record: &Record| design.of_unit[record.unit as usize] as usize;
            for records in sorted.chunk_by(|a, b| design_stratum(a) == design_stratum(b)) {
                let extra = 1.0 / (design.units[design_stratum(&records[0])] - 1.0).max(1.0);
                tally.clone_into(&mut raised);
                records.iter().for_each(|r| statistic.shift(&mut raised, r, 0.0, extra * r.count * r.weight));
                ledger.start_from(&stratum, tally);
                ledger.open(&stratum, &raised, count + design_stratum(&records[0]));
                ledger.list(&stratum);
                ledger.delete(&stratum, &raised, records, 1.0 + extra);
            }
        }
        ledger.settle();
        alike.settle(&mut ledger.sums, width);
        Ok(())
    };
    let empty = || {
        let (sums, changes, slots, tallies) = Default::default();
        let ledger =
            Ledger { statistic, sums, changes, slots, tallies, unlisted: 0, negated: vec![0.0; width] };
        (
            ledger,
            Repeats { stamps: vec![u32::MAX; UNIT_CLASSES.min(count)], ordered: Vec::new() },
            Alike::default(),
        )
    };
    let mut lanes = Vec::from_iter(table.fold(LANES, job, empty, add)?.into_iter().map(|lane| lane.0.sums));
    let mut sums = lanes.remove(0);
    sums.resize(slots * width, 0.0);
    let mut gains = sums.split_off(count * width);
    lanes.iter().for_each(|lane| add_to(&mut gains, &lane[count * width..]));
    job.map_parts(sums.chunks_mut(FINISHED * width), |task, sums| {
        for (unit, sums) in (task * FINISHED..).zip(sums.chunks_exact_mut(width)) {
            lanes.iter().for_each(|lane| add_to(sums, &lane[unit * width..]));
            add_to(sums, whole);
            design.inspect(|design| add_to(sums, &gains[design.of_unit[unit] as usize * width..]));
            clear_rounding(sums, whole);
        }
        Ok(())
    })?;
    Ok(sums)
}

/// A sum that a unit takes away whole must be 0, not rounding error.
pub(super) fn clear_rounding(sums: &mut [f64], whole: &[f64]) {
    sums.iter_mut().zip(whole).for_each(|(sum, was)| *sum *= f64::from(sum.abs() > 1e-12 * was.abs()));
}
