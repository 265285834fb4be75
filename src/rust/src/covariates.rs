//! The columns that R hands to the models.

use crate::argument::Argument;
use crate::source::column;
use manystrata_core::coding::{Column, Sets};
use manystrata_core::model::Covariate;
use manystrata_core::runtime::{Job, Result};

enum Given<'a> {
    Category(Column<'a>),
    Measurement(&'a [f64]),
    Sets(Vec<&'a [u8]>),
}

#[derive(Default)]
pub struct Covariates<'a>(Vec<Given<'a>>);

impl<'a> Covariates<'a> {
    /// Adds a list of columns, if there is one.
    pub fn and(mut self, columns: Option<Argument<'a>>) -> Self {
        let read = |each: Argument<'a>| match (each.optional("numbers"), each.optional("sets")) {
            (Some(numbers), _) => Given::Measurement(numbers.doubles()),
            (_, Some(sets)) => Given::Sets(sets.bytes()),
            _ => Given::Category(column(&each)),
        };
        self.0.extend(columns.iter().flat_map(Argument::elements).map(read));
        self
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn with<T>(&self, job: &Job, work: impl FnOnce(&[Covariate]) -> Result<T>) -> Result<T> {
        let read =
            |given: &Given<'a>| Sets::read(if let Given::Sets(texts) = given { texts } else { &[] }, job);
        let sets = self.0.iter().map(read).collect::<Result<Vec<_>>>()?;
        let each = self.0.iter().zip(&sets).map(|(given, sets)| match given {
            Given::Category(column) => Covariate::Category(column),
            Given::Measurement(values) => Covariate::Measurement(values),
            Given::Sets(_) => Covariate::Sets(sets),
        });
        work(&each.collect::<Vec<_>>())
    }
}
