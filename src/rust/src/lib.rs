//! R bindings. They convert values and compute nothing.
//!
//! The package's R code is their only caller, and checks every argument first.

use extendr_api::prelude::*;

#[macro_use]
mod output;
mod adjusted;
mod argument;
mod coding;
mod conditions;
mod covariates;
mod effects;
mod figures;
mod options;
mod paper;
mod pools;
mod rates;
mod results;
mod sets;
mod simulation;
mod source;
mod stored;
mod survival;
mod worker;

extendr_module! {
    mod manystrata;
    use adjusted;
    use coding;
    use effects;
    use paper;
    use rates;
    use sets;
    use simulation;
    use stored;
    use survival;
}
