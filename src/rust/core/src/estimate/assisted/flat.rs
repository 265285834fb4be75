//! What the model needs of a table: its strata in flat arrays.

use crate::data::{Block, Frame, Table};
use crate::estimate::estimand::Estimand;
use crate::estimate::outcome::{ends, Outcome};
use crate::math::add_to;
use crate::model::sparse::levels::Confounder;
use crate::model::sparse::terms::Terms;
use crate::runtime::{ensure_memory, Job, Result};

const LANES: usize = 8;
/// So many rows of a column fit the cache.
const NEAR_ROWS: u32 = 1 << 12;

#[derive(Default)]
pub struct Flat {
    /// These three have a value for each stratum and arm.
    pub people: Vec<f64>,
    pub weight: Vec<f64>,
    pub mean: Vec<f64>,
    /// N and ω, for each stratum.
    pub size: Vec<f64>,
    pub omega: Vec<f64>,
    rows: Vec<u32>,
    /// The people, and their Σy and Σy² in widths of the range.
    moments: [f64; 3],
}

impl Flat {
    pub fn new(table: &Table, estimand: Estimand, job: &Job) -> Result<Flat> {
        let (frame, (_, width)) = (&table.frame, ends(&table.frame));
        let add = |flat: &mut Flat, block: &Block| {
            ensure_memory(flat.mean.len() * LANES, 64)?;
            for stratum in block.strata() {
                flat.people.extend(stratum.cells.iter().map(|cell| cell.people));
                flat.weight.extend(stratum.cells.iter().map(|cell| cell.weight));
                flat.mean.extend(stratum.cells.iter().map(|cell| cell.mean));
                let size = estimand.size(&stratum);
                flat.size.push(size);
                flat.omega.push(if stratum.is_complete() { size } else { 0.0 });
                flat.rows.push(stratum.row as u32);
                for (arm, cell) in stratum.cells.iter().enumerate() {
                    let [sum, squares] = stratum.head_sums(arm, frame.weighted);
                    add_to(&mut flat.moments, &[cell.people, sum / width, squares / width / width]);
                }
            }
            Ok(())
        };
        let lanes = table.fold(LANES, job, Flat::default, add)?;
        Ok(Flat {
            people: joined(&lanes, |lane| &lane.people),
            weight: joined(&lanes, |lane| &lane.weight),
            mean: joined(&lanes, |lane| &lane.mean),
            size: joined(&lanes, |lane| &lane.size),
            omega: joined(&lanes, |lane| &lane.omega),
            rows: joined(&lanes, |lane| &lane.rows),
            moments: [0, 1, 2].map(|at| lanes.iter().map(|lane| lane.moments[at]).sum()),
        })
    }

    /// Not for a replicate, whose table has no sums of squares.
    pub fn outcome(&self, frame: &Frame) -> Outcome {
        Outcome::new(frame, self.moments)
    }

    pub fn terms(&self, frame: &Frame, job: &Job) -> Result<Terms> {
        let columns = frame.confounders;
        ensure_memory(self.rows.len() * columns.len(), size_of::<u32>())?;
        let places = self.places_by_row(job)?;
        let codes: Vec<Vec<u32>> = job.map(columns.len(), |at| {
            let mut codes = vec![0; places.len()];
            for &(row, place) in &places {
                codes[place as usize] = columns[at].code(row as usize) as u32;
            }
            Ok(codes)
        })?;
        let each = columns.iter().zip(&codes);
        let confounders: Vec<_> =
            each.map(|(column, codes)| Confounder { codes, levels: column.levels as usize }).collect();
        Terms::new(&confounders, frame.arms, &self.people, job)
    }

    /// Each stratum's row and place, in rough order of the rows. Reading a column in that order
    /// spares a cache miss for each stratum.
    fn places_by_row(&self, job: &Job) -> Result<Vec<(u32, u32)>> {
        let run = |row: u32| (row / NEAR_ROWS) as usize;
        let mut next = vec![0; self.rows.iter().max().map_or(0, |&row| run(row) + 1)];
        self.rows.iter().for_each(|&row| next[run(row)] += 1);
        next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut places = job.filled((0, 0), self.rows.len())?;
        for (place, &row) in self.rows.iter().enumerate() {
            job.poll(place)?;
            places[next[run(row)]] = (row, place as u32);
            next[run(row)] += 1;
        }
        Ok(places)
    }
}

fn joined<T: Copy>(lanes: &[Flat], part: impl Fn(&Flat) -> &[T]) -> Vec<T> {
    lanes.iter().map(part).collect::<Vec<_>>().concat()
}
