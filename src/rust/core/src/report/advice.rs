//! What each confounder costs in overlap, in time linear in their number, and how the people
//! left out differ in it from those compared.

use crate::coding::column::Column;
use crate::coding::interner::Interner;
use crate::data::rows::Rows;
use crate::data::table::Table;
use crate::runtime::error::{ensure_memory, Result};
use crate::runtime::job::Job;

/// The comparison lists at most this many levels of a confounder.
const MOST_LEVELS: usize = 20;

/// A level's share of the people left out, and of those compared. NaN means nobody.
#[derive(Clone, Copy, Debug)]
pub struct LevelShares {
    pub code: usize,
    pub left_out: f64,
    pub compared: f64,
}

#[derive(Clone, Debug)]
pub struct Advice {
    /// People who could be compared if the confounder were left out.
    pub regained: f64,
    /// The level that is most over-represented among the people left out.
    pub excess: LevelShares,
    /// The total variation distance between the two groups over all levels.
    pub distance: f64,
    /// The levels in which the two groups differ most, the largest gap first.
    pub levels: Vec<LevelShares>,
}

/// Numbers for the classes of strata that agree on some columns.
type Classes = Vec<u32>;

/// A stratum, or several merged.
#[derive(Clone, Copy, Default)]
struct Held {
    people: f64,
    /// A bit for each arm that it has.
    arms: u128,
    row: u32,
}

/// `tables` are those of `rows`, with full detail and at most 128 arms.
pub fn advise(rows: &Rows, tables: &[Table], job: &Job) -> Result<Vec<Advice>> {
    let (strata, complete) = (list(tables, job)?, u128::MAX >> (128 - rows.arms));
    ensure_memory(strata.len(), 4 * rows.confounders.len() + 80)?;
    let codes = |column: &Column| -> Classes {
        strata.iter().map(|held| column.code(held.row as usize) as u32).collect()
    };
    let compared = |strata: &[Held]| -> f64 {
        strata.iter().map(|held| held.people * f64::from(held.arms == complete)).sum()
    };

    // The crossing without column j is that of those before it with those after.
    let mut after: Vec<Classes> = vec![rows.by.map_or_else(|| vec![0; strata.len()], codes)];
    for column in rows.confounders.iter().skip(1).rev() {
        after.push(cross(&after[after.len() - 1], &codes(column), job)?);
    }
    let (kept, mut before) = (compared(&strata), vec![0; strata.len()]);
    let mut advice = Vec::with_capacity(rows.confounders.len());
    for (column, after) in rows.confounders.iter().zip(after.iter().rev()) {
        let own = codes(column);
        let regained = compared(&merge(&strata, &cross(&before, after, job)?, job)?) - kept;
        advice.push(compare(&strata, complete, &own, column.levels as usize, regained));
        before = cross(&before, &own, job)?;
    }
    Ok(advice)
}

/// The strata in the order of their first rows, so that each column is read front to back.
fn list(tables: &[Table], job: &Job) -> Result<Vec<Held>> {
    let mut strata = Vec::new();
    for table in tables {
        table.each(job, |stratum| {
            let arms =
                stratum.cells.iter().rev().fold(0, |arms, cell| arms << 1 | u128::from(cell.people > 0.0));
            strata.push(Held { people: stratum.people(), arms, row: stratum.row as u32 });
            Ok(())
        })?;
    }
    job.sort(&mut strata, &|a, b| a.row.cmp(&b.row))?;
    Ok(strata)
}

fn cross(left: &Classes, right: &Classes, job: &Job) -> Result<Classes> {
    let mut seen = Interner::default();
    let mut classes = Vec::with_capacity(left.len());
    for piece in job.pieces(left.len()) {
        classes.extend(piece?.map(|at| seen.intern(u64::from(left[at]) << 32 | u64::from(right[at])) as u32));
    }
    Ok(classes)
}

fn merge(strata: &[Held], classes: &Classes, job: &Job) -> Result<Vec<Held>> {
    let mut merged =
        job.filled(Held::default(), classes.iter().max().map_or(0, |&last| last as usize + 1))?;
    for (held, &class) in strata.iter().zip(classes) {
        let class = &mut merged[class as usize];
        (class.people, class.arms) = (class.people + held.people, class.arms | held.arms);
    }
    Ok(merged)
}

fn compare(strata: &[Held], complete: u128, codes: &Classes, levels: usize, regained: f64) -> Advice {
    let (mut people, mut totals) = (vec![[0.0; 2]; levels], [0.0; 2]);
    for (held, &code) in strata.iter().zip(codes) {
        people[code as usize][usize::from(held.arms == complete)] += held.people;
        totals[usize::from(held.arms == complete)] += held.people;
    }
    let shares = |(code, own): (usize, &[f64; 2])| LevelShares {
        code,
        left_out: own[0] / totals[0],
        compared: own[1] / totals[1],
    };
    let mut levels: Vec<LevelShares> = people.iter().enumerate().map(shares).collect();
    let gap = |level: &LevelShares| level.left_out - level.compared;
    let excess = *levels.iter().max_by(|a, b| gap(a).total_cmp(&gap(b))).expect("a level");
    let distance = levels.iter().map(|level| gap(level).abs()).sum::<f64>() / 2.0;
    let widest =
        |a: &LevelShares, b: &LevelShares| gap(b).abs().total_cmp(&gap(a).abs()).then(a.code.cmp(&b.code));
    if levels.len() > MOST_LEVELS {
        levels.select_nth_unstable_by(MOST_LEVELS, widest);
        levels.truncate(MOST_LEVELS);
    }
    levels.sort_unstable_by(widest);
    Advice { regained, excess, distance, levels }
}
