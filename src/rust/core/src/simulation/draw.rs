//! Draws people from a design.

use super::design::Design;
use crate::coding::{Extent, Interner};
use crate::data::pools::{Kinds, Pools, Tally};
use crate::data::{Frame, Record, Sample, Table};
use crate::runtime::{ensure_memory, Job, Result, Stream};
use rand::Rng;

pub struct Person {
    /// Counted from 0.
    pub stratum: u64,
    pub treated: bool,
    pub event: bool,
}

pub struct Sampler<'a> {
    design: Design<'a>,
    /// The running total of the masses. Empty if the strata are equally likely.
    cumulative: Vec<f64>,
    /// Where in `cumulative` each equal slice of the total starts, to shorten searches.
    guide: Vec<u32>,
    mass: f64,
}

/// Simulated people, counted by stratum.
pub struct Draw {
    seen: Interner,
    tallies: Vec<Tally>,
}

impl<'a> Sampler<'a> {
    pub fn new(design: Design<'a>, job: &Job) -> Result<Self> {
        let mut sampler =
            Sampler { design, cumulative: Vec::new(), guide: Vec::new(), mass: design.strata() as f64 };
        if design.is_uniform() {
            return Ok(sampler);
        }
        let d = design.strata() as usize;
        ensure_memory(d, size_of::<f64>())?;
        sampler.cumulative.reserve_exact(d);
        sampler.mass = 0.0;
        for index in 0..d {
            job.poll(index)?;
            sampler.mass += design.mass(index as u64);
            sampler.cumulative.push(sampler.mass);
        }
        // A power of two, so that a uniform draw's slice is found without rounding.
        let slices = d.min(1 << 18).next_power_of_two();
        let start = |slice: usize| {
            sampler.cumulative.partition_point(|&c| c <= slice as f64 / slices as f64 * sampler.mass)
        };
        sampler.guide = (0..=slices).map(|slice| start(slice).min(d - 1) as u32).collect();
        Ok(sampler)
    }

    pub fn share(&self, stratum: u64) -> f64 {
        self.design.mass(stratum) / self.mass
    }

    #[inline]
    pub fn person(&self, stream: &mut Stream) -> Person {
        let stratum = if self.guide.is_empty() {
            stream.random_range(0..self.design.strata())
        } else {
            let uniform: f64 = stream.random();
            let slice = (uniform * (self.guide.len() - 1) as f64) as usize;
            let (start, end) = (self.guide[slice] as usize, self.guide[slice + 1] as usize);
            (start + self.cumulative[start..end].partition_point(|&c| c <= uniform * self.mass)) as u64
        };
        let (propensity, mean) = self.design.response(stratum);
        let treated = stream.random::<f64>() < propensity;
        Person { stratum, treated, event: stream.random::<f64>() < mean[usize::from(treated)] }
    }

    pub fn draw(&self, n: usize, stream: &mut Stream, job: &Job) -> Result<Draw> {
        let mut draw = Draw { seen: Interner::default(), tallies: Vec::new() };
        for index in 0..n {
            job.poll(index)?;
            let person = self.person(stream);
            let number = draw.seen.intern(person.stratum);
            if number == draw.tallies.len() {
                draw.tallies.push(Tally::default());
            }
            draw.tallies[number][2 * usize::from(person.treated) + usize::from(person.event)] += 1;
        }
        Ok(draw)
    }
}

impl Draw {
    /// The design's stratum for a label of `sample`.
    pub fn stratum(&self, label: u32) -> u64 {
        self.seen.keys()[label as usize]
    }

    pub fn table(&self) -> Table<'static> {
        let mut kinds = Kinds::new(Pools::new(frame(), 1));
        self.tallies.iter().for_each(|tally| kinds.add(0, tally.map(u64::from)));
        kinds.into_pools().into_tables().swap_remove(0)
    }

    pub fn sample(&self, job: &Job) -> Result<Sample<'static>> {
        let mut sample = Sample::new(frame());
        let mut records = Vec::with_capacity(4);
        for (label, tally) in (0..).zip(&self.tallies) {
            records.clear();
            records.extend((0u8..).zip(tally).filter(|(_, &count)| count > 0).map(|(tag, &count)| Record {
                outcome: (tag & 1).into(),
                weight: 1.0,
                count: count.into(),
                arm: tag >> 1,
                ..Record::default()
            }));
            sample.push(label, 0.0, &mut records, job)?;
        }
        Ok(sample)
    }
}

fn frame() -> Frame<'static> {
    Frame::new(2, Extent::BINARY, 0.0)
}
