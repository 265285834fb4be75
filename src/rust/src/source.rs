//! The data that R hands over: coded rows, or a profile from a database.

use crate::argument::Argument;
use manystrata_core::coding::column::{Column, Selection, MISSING};
use manystrata_core::coding::numbers::Extent;
use manystrata_core::data::profile::{Pool, PoolSums, ProfileBuilder};
use manystrata_core::data::rows::{Group, Rows};
use manystrata_core::runtime::error::Result;
use manystrata_core::runtime::job::Job;

pub enum Source<'a> {
    Rows(Box<Rows<'a>>),
    Profiles(Vec<Group>),
}

impl<'a> Source<'a> {
    pub fn new(source: &Argument<'a>) -> Self {
        match source.optional("pools") {
            Some(pools) => Source::Profiles(profiles(source, &pools)),
            None => Source::Rows(Box::new(rows(source))),
        }
    }

    pub fn groups(self, with_sample: bool, job: &Job) -> Result<Vec<Group>> {
        match self {
            Source::Rows(rows) => rows.groups(with_sample, job),
            Source::Profiles(groups) => Ok(groups),
        }
    }
}

pub fn selection<'a>(source: &Argument<'a>) -> Selection<'a> {
    Selection {
        rows: source.field("n").number() as usize,
        keep: source.optional("keep").map(|keep| keep.integers()),
    }
}

/// R counts rows and codes from 1. A missing code becomes `missing`.
pub fn column_with<'a>(column: &Argument<'a>, missing: u32) -> Column<'a> {
    let first: Vec<usize> = column.field("first").integers().iter().map(|&row| row as usize - 1).collect();
    let code = |&code: &i32| if code == MISSING { missing } else { code as u32 - 1 };
    Column::new(
        column.field("values").values(),
        &first,
        column.field("codes").integers().iter().map(code).collect(),
    )
}

pub fn column<'a>(column: &Argument<'a>) -> Column<'a> {
    column_with(column, 0)
}

pub fn rows<'a>(source: &Argument<'a>) -> Rows<'a> {
    let numbers = |name| source.optional(name).map(|values| values.numbers());
    Rows {
        selection: selection(source),
        confounders: source.field("confounders").elements().iter().map(column).collect(),
        treatment: column(&source.field("treatment")),
        outcome: source.field("outcome").numbers(),
        extent: extent(source),
        squares: numbers("squares"),
        counts: numbers("counts"),
        weights: numbers("weights"),
        cluster: source.optional("cluster").as_ref().map(column),
        by: source.optional("by").as_ref().map(column),
    }
}

fn extent(source: &Argument) -> Extent {
    let number = |name| source.field("extent").field(name).number();
    Extent { least: number("least"), most: number("most"), whole: number("whole") != 0.0 }
}

fn profiles(source: &Argument, pools: &Argument) -> Vec<Group> {
    let column = |name: &str| pools.field(name).doubles();
    let arms = |name: &str| [column(&format!("{name}0")), column(&format!("{name}1"))];
    let (people, means, squared_means, within) =
        (arms("people"), arms("means"), arms("squared"), arms("within"));
    let (strata, shift, products) = (column("strata"), arms("shift"), column("products"));
    let mut builders: Vec<ProfileBuilder> = Vec::new();
    for (row, &group) in pools.field("group").integers().iter().enumerate() {
        builders.resize_with(builders.len().max(group as usize), ProfileBuilder::default);
        builders[group as usize - 1].add_pool(&Pool::from(&PoolSums {
            people: people.map(|arm| arm[row]),
            strata: strata[row],
            shift: shift.map(|arm| arm[row]),
            means: means.map(|arm| arm[row]),
            squared_means: squared_means.map(|arm| arm[row]),
            products: products[row],
            within: within.map(|arm| arm[row]),
        }));
    }
    let (extent, origin) = (extent(source), source.field("origin").number());
    builders
        .into_iter()
        .map(|builder| Group { profile: builder.finish(extent, origin), sample: None })
        .collect()
}
