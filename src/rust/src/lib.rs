//! R bindings. They convert values and compute nothing.
//!
//! The package's R code is their only caller, and checks every argument first.

use extendr_api::prelude::*;

#[macro_use]
mod output;
mod argument;
mod coding;
mod effects;
mod paper;
mod simulation;
mod source;
mod worker;

extendr_module! {
    mod manystrata;
    use coding;
    use effects;
    use paper;
    use simulation;
}
