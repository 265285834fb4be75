//! R bindings. They convert values and compute nothing.
//!
//! The package's R code is their only caller, and checks every argument first.

use extendr_api::prelude::*;

#[macro_use]
mod output;
mod api;
mod argument;
mod coding;
mod conditions;
mod covariates;
mod effects;
mod figures;
mod options;
mod paper;
mod places;
mod pools;
mod problem;
mod questions;
mod rates;
mod reporting;
mod results;
mod sets;
mod simulation;
mod source;
mod stored;
mod survival;
mod sustained;
mod worker;

extendr_module! {
    mod manystrata;
    use coding;
    use effects;
    use paper;
    use problem;
    use questions;
    use rates;
    use reporting;
    use sets;
    use simulation;
    use stored;
    use survival;
    use sustained;
}
