//! How each group's people stand at each horizon: who has had an event, and who is still followed.

use super::pseudo::CENSORED;
use super::timeline::{key, share, status_of, tasks_for, FollowUp};
use crate::coding::Column;
use crate::runtime::{ensure_memory, Job, Result};

/// With fewer people than this at risk, those few stand for everyone who was censored.
const FEW_AT_RISK: f64 = 10.0;

/// Head counts of one group at one horizon.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Standing {
    /// Censored before the horizon; with the event by then; with a competing one.
    pub left: [f64; 3],
    /// Followed up to the horizon or longer, as in `summary.survfit()`.
    pub at_risk: f64,
    pub people: f64,
}

impl Standing {
    fn add(&mut self, other: &Standing) {
        self.left = std::array::from_fn(|status| self.left[status] + other.left[status]);
        self.at_risk += other.at_risk;
        self.people += other.people;
    }

    /// Where nobody was censored, every outcome is known however few remain.
    pub fn is_thin(&self) -> bool {
        self.at_risk < FEW_AT_RISK && self.left[CENSORED] > 0.0
    }
}

/// Who is followed, by time and then by subgroup.
pub struct Attendance {
    /// For each arm of those.
    pub arms: Vec<Standing>,
    /// The fewest at risk in any of the subgroup's groups that is thin.
    pub thinnest: Vec<Option<f64>>,
    /// What `ends_early` gives for the last time.
    pub early: Option<(usize, f64)>,
}

/// Each level of `follow_up.within` must lie in one subgroup of `by`. The times `at` rise.
pub fn attendance(follow_up: &FollowUp, by: Option<&Column>, at: &[f64], job: &Job) -> Result<Attendance> {
    let (arms, subgroups) = (follow_up.arms, by.map_or(1, |by| by.levels as usize));
    let mut subgroup_of = vec![0; follow_up.groups()];
    if let Some(by) = by {
        follow_up
            .visit(0..follow_up.selection.rows, job, |row, group, _| subgroup_of[group] = by.code(row))?;
    }
    let all = standings(follow_up, at, job)?;
    let places = at.len() * subgroups;
    let mut found = Attendance {
        arms: vec![Standing::default(); places * arms],
        thinnest: vec![None; places],
        early: None,
    };
    for (time, groups) in all.iter().enumerate() {
        job.check()?;
        for (group, standing) in groups.iter().enumerate() {
            let place = time * subgroups + subgroup_of[group];
            found.arms[place * arms + group % arms].add(standing);
            if standing.is_thin() {
                let least = found.thinnest[place].get_or_insert(standing.at_risk);
                *least = least.min(standing.at_risk);
            }
        }
    }
    if all[at.len() - 1].iter().any(|group| group.at_risk == 0.0 && group.people > 0.0) {
        found.early = ends_early(follow_up, at[at.len() - 1], job)?;
    }
    Ok(found)
}

/// For each of the rising times `at`, the standing of each group.
pub fn standings(follow_up: &FollowUp, at: &[f64], job: &Job) -> Result<Vec<Vec<Standing>>> {
    let (rows, groups) = (follow_up.selection.rows, follow_up.groups());
    let limits: Vec<u64> = at.iter().map(|&time| key(time, CENSORED)).collect();
    // Slot 2i holds those who leave between horizons i − 1 and i, and slot 2i + 1 those who leave at i.
    let slots = 2 * at.len() + 1;
    let tasks = tasks_for(rows).min(rows / (groups * slots)).max(1);
    ensure_memory(tasks * groups * slots, 2 * size_of::<Standing>())?;
    let parts = job.map(tasks, |task| {
        let mut people = vec![[0.0; 3]; groups * slots];
        follow_up.visit(share(task, tasks, rows), job, |row, group, key| {
            let passed = limits.partition_point(|&limit| limit | 3 < key);
            let tied = limits.get(passed).is_some_and(|&limit| key >= limit);
            people[group * slots + 2 * passed + usize::from(tied)][status_of(key)] += follow_up.count(row);
        })?;
        Ok(people)
    })?;
    let mut all = vec![Vec::with_capacity(groups); at.len()];
    for group in 0..groups {
        job.poll(group)?;
        let slot = |slot: usize| -> [f64; 3] {
            std::array::from_fn(|status| parts.iter().map(|part| part[group * slots + slot][status]).sum())
        };
        let people: f64 = (0..slots).flat_map(slot).sum();
        let mut gone = [0.0; 3];
        for (index, of_groups) in all.iter_mut().enumerate() {
            let (before, tied) = (slot(2 * index), slot(2 * index + 1));
            let earlier: [f64; 3] = std::array::from_fn(|status| gone[status] + before[status]);
            gone = std::array::from_fn(|status| earlier[status] + tied[status]);
            let left = [earlier[CENSORED], gone[1], gone[2]];
            of_groups.push(Standing { left, at_risk: people - earlier.iter().sum::<f64>(), people });
        }
    }
    Ok(all)
}

/// Of the groups whose follow-up ends before `at` with somebody still event-free, the soonest, and when.
pub fn ends_early(follow_up: &FollowUp, at: f64, job: &Job) -> Result<Option<(usize, f64)>> {
    // Each group's greatest key, with censoring ranked after the events of its time.
    let mut last = vec![(0, 0.0); follow_up.groups()];
    follow_up.visit(0..follow_up.selection.rows, job, |row, group, key| {
        let rank = key | (3 * u64::from(status_of(key) == CENSORED));
        if rank > last[group].0 {
            last[group] = (rank, follow_up.time.get(row));
        }
    })?;
    let early = |&(_, (rank, _)): &(usize, (u64, f64))| rank & 3 == 3 && rank < key(at, CENSORED);
    let earliest = last.into_iter().enumerate().filter(early).min_by_key(|(_, (rank, _))| *rank);
    Ok(earliest.map(|(group, (_, time))| (group, time)))
}
