//! Sets of codes. R holds each person's as one text, "E11, I10, I10": the codes in order, twice if they recur.

use crate::runtime::{ensure_memory, Job, Result};
use std::collections::HashMap;

const JOINER: &str = ", ";

/// Each person's text, from pairs of a person and a place in `codes`. The codes are in order, and hold no comma.
pub fn join(
    pairs: impl Iterator<Item = (usize, usize)> + Clone,
    people: usize,
    codes: &[&[u8]],
    job: &Job,
) -> Result<Vec<Vec<u8>>> {
    let mut next = vec![0; people + 1];
    pairs.clone().for_each(|(person, _)| next[person + 1] += 1);
    (0..people).for_each(|person| next[person + 1] += next[person]);
    ensure_memory(next[people], 24)?;
    let mut held = vec![0_u32; next[people]];
    for (step, (person, code)) in pairs.enumerate() {
        job.poll(step)?;
        held[next[person]] = code as u32;
        next[person] += 1;
    }
    let mut start = 0;
    let text = |(person, &end): (usize, &usize)| {
        job.poll(person)?;
        let own = &mut held[std::mem::replace(&mut start, end)..end];
        own.sort_unstable();
        let twice_at_most = own.chunk_by(|a, b| a == b).flat_map(|run| run.iter().take(2));
        Ok(twice_at_most.map(|&code| codes[code as usize]).collect::<Vec<_>>().join(JOINER.as_bytes()))
    };
    next[..people].iter().enumerate().map(text).collect()
}

/// The text without its recurrences.
pub fn distinct(text: &[u8]) -> Vec<u8> {
    let mut codes: Vec<&[u8]> = split(text).collect();
    codes.dedup();
    codes.join(JOINER.as_bytes())
}

fn split(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte == b',').map(<[u8]>::trim_ascii).filter(|code| !code.is_empty())
}

/// Lists of numbers, stored end to end.
#[derive(Default)]
pub struct Lists {
    ends: Vec<usize>,
    items: Vec<u32>,
}

impl Lists {
    pub fn push(&mut self, items: impl IntoIterator<Item = u32>) {
        self.items.extend(items);
        self.ends.push(self.items.len());
    }

    #[inline]
    pub fn get(&self, at: usize) -> &[u32] {
        &self.items[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.ends.len()).map(|at| self.get(at))
    }
}

/// Every row's set. The codes are numbered in their own order, so that of the rows has no say.
pub struct Sets<'a> {
    pub codes: Vec<&'a [u8]>,
    /// For each row: 2·code, followed by 2·code + 1 if it recurs.
    pub rows: Lists,
}

impl<'a> Sets<'a> {
    pub fn read(texts: &[&'a [u8]], job: &Job) -> Result<Sets<'a>> {
        ensure_memory(texts.iter().map(|text| text.len()).sum(), 3)?;
        let (mut numbers, mut rows) = (HashMap::new(), Lists::default());
        for (row, text) in texts.iter().enumerate() {
            job.poll(row)?;
            let mut last = None;
            rows.push(split(text).map(|code| {
                let next = numbers.len() as u32;
                let number = *numbers.entry(code).or_insert(next);
                2 * number + u32::from(last.replace(number) == Some(number))
            }));
        }
        let mut seen: Vec<(&[u8], u32)> = numbers.into_iter().collect();
        job.sort(&mut seen, &Ord::cmp)?;
        let mut ranks = vec![0; seen.len()];
        seen.iter().zip(0..).for_each(|(&(_, number), rank)| ranks[number as usize] = rank);
        rows.items.iter_mut().for_each(|item| *item = 2 * ranks[*item as usize / 2] + *item % 2);
        Ok(Sets { codes: seen.into_iter().map(|(code, _)| code).collect(), rows })
    }

    /// A row's distinct codes.
    pub fn of_row(&self, row: usize) -> impl Iterator<Item = usize> + '_ {
        self.rows.get(row).iter().filter(|&item| item % 2 == 0).map(|&item| item as usize / 2)
    }
}
