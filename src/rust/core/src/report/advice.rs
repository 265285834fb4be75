//! What each confounder costs in overlap, in time linear in their number.

use crate::coding::column::Column;
use crate::coding::interner::Interner;
use crate::data::rows::Rows;
use crate::data::table::Size;
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;
use crate::ARMS;

#[derive(Clone, Copy, Debug)]
pub struct Advice {
    /// People who would enter two-arm strata if the confounder were left out.
    pub regained: f64,
    /// The code of the level that is most over-represented among the people left
    /// out, and its share of them and of those kept. NaN shares mean nobody.
    pub level: usize,
    pub share_left_out: f64,
    pub share_kept: f64,
    /// The total variation distance between the two groups over all levels.
    pub distance: f64,
}

/// Numbers for the classes of strata that agree on some columns.
type Classes = Vec<u32>;

pub fn advise(rows: &Rows, job: &Job) -> Result<Vec<Advice>> {
    let strata = rows.strata(job)?;
    let table = rows.table(&strata, job)?;
    ensure_memory(table.len(), 4 * rows.confounders.len() + 80)?;
    // Strata in the order of their first rows read each column front to back.
    let (mut first, mut sizes) = (Vec::new(), Vec::new());
    for (row, &stratum) in strata.of_row.iter().enumerate() {
        job.poll(row)?;
        if strata.first.get(stratum as usize) == Some(&row) {
            first.push(row);
            sizes.push(Size::unweighted(table[stratum as usize].map(|cell| cell.people)));
        }
    }
    drop((table, strata));
    let codes = |column: &Column| -> Classes { first.iter().map(|&row| column.code(row) as u32).collect() };

    // The crossing without column j is that of those before it with those after.
    let mut after: Vec<Classes> = vec![rows.by.as_ref().map_or_else(|| vec![0; sizes.len()], codes)];
    for column in rows.confounders.iter().skip(1).rev() {
        after.push(cross(&after[after.len() - 1], &codes(column), job)?);
    }
    let kept = people_with_both_arms(&sizes);
    let mut before = vec![0; sizes.len()];
    let mut advice = Vec::with_capacity(rows.confounders.len());
    for (column, after) in rows.confounders.iter().zip(after.iter().rev()) {
        let own = codes(column);
        let regained = people_with_both_arms(&merge(&sizes, &cross(&before, after, job)?, job)?) - kept;
        advice.push(compare(&sizes, &own, column.levels as usize, regained));
        before = cross(&before, &own, job)?;
    }
    Ok(advice)
}

fn cross(left: &Classes, right: &Classes, job: &Job) -> Result<Classes> {
    let mut seen = Interner::default();
    let mut classes = Vec::with_capacity(left.len());
    for piece in job.pieces(left.len()) {
        classes.extend(piece?.map(|at| seen.intern(u64::from(left[at]) << 32 | u64::from(right[at])) as u32));
    }
    Ok(classes)
}

fn merge(sizes: &[Size], classes: &Classes, job: &Job) -> Result<Vec<Size>> {
    let mut merged =
        job.filled(Size::default(), classes.iter().max().map_or(0, |&last| last as usize + 1))?;
    for (size, &class) in sizes.iter().zip(classes) {
        let people = &mut merged[class as usize].people;
        *people = ARMS.map(|arm| people[arm] + size.people[arm]);
    }
    Ok(merged)
}

fn people_with_both_arms(sizes: &[Size]) -> f64 {
    sizes.iter().filter(|size| size.has_both_arms()).map(Size::total_people).sum()
}

fn compare(sizes: &[Size], codes: &Classes, levels: usize, regained: f64) -> Advice {
    let mut people = vec![[0.0; 2]; levels];
    let mut totals = [0.0; 2];
    for (size, &code) in sizes.iter().zip(codes) {
        people[code as usize][usize::from(size.has_both_arms())] += size.total_people();
        totals[usize::from(size.has_both_arms())] += size.total_people();
    }
    let shares = |level: usize| [people[level][0] / totals[0], people[level][1] / totals[1]];
    let excess = |level: usize| shares(level)[0] - shares(level)[1];
    let level = (0..levels).max_by(|&a, &b| excess(a).total_cmp(&excess(b))).unwrap_or(0);
    let [share_left_out, share_kept] = shares(level);
    let distance = (0..levels).map(|level| excess(level).abs()).sum::<f64>() / 2.0;
    Advice { regained, level, share_left_out, share_kept, distance }
}
