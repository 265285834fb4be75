//! The data that R hands over: coded rows, or a profile from a database.

use crate::argument::Argument;
use crate::{places, pools};
use extendr_api::prelude::Length;
use manystrata_core::coding::column::MISSING;
use manystrata_core::coding::{Column, Extent, Numbers, Selection};
use manystrata_core::data::{tabulate, Detail, Frame, Rows, Survey, SurveyForm, Table};
use manystrata_core::runtime::{Job, Result};

pub enum Source<'a> {
    Rows(Box<Coded<'a>>),
    Profiles(Vec<Table<'a>>),
}

impl<'a> Source<'a> {
    pub fn new(source: &Argument<'a>) -> Self {
        match source.optional("pools") {
            Some(pools) => {
                let frame = Frame::new(arms(source), extent(source), source.field("origin").number());
                Source::Profiles(pools::tables(&pools, frame))
            }
            None => Source::Rows(Box::new(Coded::new(source))),
        }
    }

    pub fn rows(&self) -> Option<Rows<'_>> {
        match self {
            Source::Rows(coded) => Some(coded.rows()),
            Source::Profiles(_) => None,
        }
    }

    /// A database's tables have the detail that R asked it for.
    pub fn with_tables<T>(
        &self,
        detail: Detail,
        job: &Job,
        work: impl FnOnce(&[Table]) -> Result<T>,
    ) -> Result<T> {
        match self {
            Source::Rows(coded) => work(&tabulate(&coded.rows(), detail, job)?),
            Source::Profiles(tables) => work(tables),
        }
    }
}

/// What `Rows` borrows.
pub struct Coded<'a> {
    selection: Selection<'a>,
    confounders: Vec<Column<'a>>,
    treatment: Column<'a>,
    arms: usize,
    outcome: Numbers<'a>,
    extent: Extent,
    support: Option<[f64; 2]>,
    squares: Option<Numbers<'a>>,
    counts: Option<Numbers<'a>>,
    weights: Option<Numbers<'a>>,
    cluster: Option<Column<'a>>,
    survey: Option<Survey<'a>>,
    by: Option<Column<'a>>,
    population: Option<&'a [f64]>,
}

impl<'a> Coded<'a> {
    pub fn new(source: &Argument<'a>) -> Self {
        let numbers = |name| source.optional(name).map(|values| values.numbers());
        Coded {
            selection: selection(source),
            confounders: source.field("confounders").elements().iter().map(column).collect(),
            treatment: column(&source.field("treatment")),
            arms: arms(source),
            outcome: source.field("outcome").numbers(),
            extent: extent(source),
            support: source.optional("support").map(|support| support.pair()),
            squares: numbers("squares"),
            counts: numbers("counts"),
            weights: numbers("weights"),
            cluster: source.optional("cluster").as_ref().map(column),
            survey: source.optional("survey").as_ref().map(survey),
            by: source.optional("by").as_ref().map(column),
            population: source.optional("population").map(|weights| weights.doubles()),
        }
    }

    pub fn rows(&self) -> Rows<'_> {
        Rows {
            selection: self.selection,
            confounders: &self.confounders,
            treatment: &self.treatment,
            arms: self.arms,
            outcome: self.outcome,
            extent: self.extent,
            support: self.support,
            estimated: None,
            squares: self.squares,
            counts: self.counts,
            weights: self.weights,
            cluster: self.cluster.as_ref(),
            survey: self.survey.as_ref(),
            by: self.by.as_ref(),
            population: self.population,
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
    let code = |&code: &i32| if code == MISSING { missing } else { code as u32 - 1 };
    let codes = column.field("codes").integers().iter().map(code).collect();
    if let Some(places) = places::find(column) {
        return Column::of_places(places, codes);
    }
    let first: Vec<usize> = column.field("first").integers().iter().map(|&row| row as usize - 1).collect();
    Column::new(column.field("values").values(), &first, codes)
}

pub fn column<'a>(column: &Argument<'a>) -> Column<'a> {
    column_with(column, 0)
}

fn arms(source: &Argument) -> usize {
    source.field("about").field("arms").object().len().max(2)
}

/// Replicate weights are a matrix, with a column for each of `scales`.
fn survey<'a>(design: &Argument<'a>) -> Survey<'a> {
    let form = match design.optional("replicates") {
        Some(matrix) => {
            let (all, scales) = (matrix.doubles(), design.field("scales").doubles());
            SurveyForm::of_replicates(all.chunks_exact(all.len() / scales.len()).collect(), scales)
        }
        None => SurveyForm::Units {
            stratum: design.field("stratum").integers().iter().map(|&number| number as u32 - 1).collect(),
            scales: design.field("scales").doubles(),
        },
    };
    Survey { form, df: design.field("df").number(), about_estimate: design.field("mse").number() != 0.0 }
}

fn extent(source: &Argument) -> Extent {
    let number = |name| source.field("extent").field(name).number();
    Extent { least: number("least"), most: number("most"), whole: number("whole") != 0.0 }
}
