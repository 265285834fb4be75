//! R's lists of options, and its stored results, as the core's types.

use crate::argument::Argument;
use manystrata_core::estimate::bounds::BoundsMethod;
use manystrata_core::estimate::crossfit::{Crossfit, Form};
use manystrata_core::estimate::{Estimand, Method, Scale, METHODS};
use manystrata_core::inference::paper::Wanted;
use manystrata_core::inference::span::{Span, Thin};
use manystrata_core::inference::{BoundsSpec, Interval, Spec};
use manystrata_core::runtime::Seed;

pub const BOUNDS: [(&str, BoundsMethod); 2] =
    [("moment", BoundsMethod::Moment), ("manski", BoundsMethod::Manski)];
pub const ESTIMANDS: [(&str, Estimand); 4] =
    [("ATE", Estimand::Ate), ("ATT", Estimand::Att), ("ATC", Estimand::Atc), ("ATO", Estimand::Ato)];
pub const SCALES: [(&str, Scale); 3] =
    [("difference", Scale::Difference), ("ratio", Scale::Ratio), ("odds", Scale::Odds)];
pub const FORMS: [(&str, Form); 3] =
    [("dr", Form::DoublyRobust), ("ipw", Form::Weighting), ("regression", Form::Regression)];

pub fn methods() -> Vec<(&'static str, &'static Method)> {
    METHODS.iter().map(|method| (method.name, method)).collect()
}

pub fn name_of<T: PartialEq>(choices: &[(&'static str, T)], value: T) -> &'static str {
    choices.iter().find(|choice| choice.1 == value).map_or("", |choice| choice.0)
}

/// A type of the core that R describes in a named list.
pub trait FromR {
    fn from_r(list: &Argument) -> Self;
}

/// Work that draws nothing is given no seed.
impl FromR for Seed {
    fn from_r(options: &Argument) -> Self {
        let halves = options.optional("seed").map_or(&[][..], |seed| seed.integers());
        Seed(halves.iter().fold(0, |seed, &half| seed << 32 | u64::from(half as u32)))
    }
}

impl FromR for Wanted {
    fn from_r(options: &Argument) -> Self {
        let replicates = options.field("replicates").number() as usize;
        let interval = options.field("interval").choice(&[
            ("analytic", Interval::Analytic),
            ("influence", Interval::Influence),
            ("bootstrap", Interval::Bootstrap { replicates, seed: Seed::from_r(options) }),
            ("none", Interval::None),
        ]);
        Wanted { interval, level: options.field("level").number() }
    }
}

impl FromR for Spec {
    fn from_r(options: &Argument) -> Self {
        let Wanted { interval, level } = Wanted::from_r(options);
        Spec {
            method: options.field("method").choice(&methods()),
            estimand: options.optional("added").map_or_else(
                || options.field("estimand").choice(&ESTIMANDS),
                |added| Estimand::Added {
                    arm: added.field("arm").number() as usize - 1,
                    is_census: added.field("census").number() != 0.0,
                },
            ),
            scale: options.field("scale").choice(&SCALES),
            interval,
            level,
            panel: true,
        }
    }
}

impl FromR for BoundsSpec {
    fn from_r(options: &Argument) -> Self {
        BoundsSpec {
            method: options.field("method").choice(&BOUNDS),
            estimand: options.field("estimand").choice(&ESTIMANDS),
            scale: options.field("scale").choice(&SCALES),
            range: options.field("range").pair(),
            within: options.optional("within").map(|within| within.pair()),
        }
    }
}

impl FromR for Crossfit {
    fn from_r(options: &Argument) -> Self {
        Crossfit {
            form: options.field("method").choice(&FORMS),
            folds: options.field("folds").number() as usize,
            trim: options.field("trim").number(),
        }
    }
}

/// A row of a tidy table.
/// Format 1 has neither `scale` nor `thin`.
impl FromR for Span {
    fn from_r(basis: &Argument) -> Self {
        let thin = |arms: Argument| {
            let [lower, upper, gradient, mean, size] =
                ["lower", "upper", "lever", "mean", "size"].map(|name| arms.field(name).pair());
            [0, 1].map(|at| Thin {
                bounds: [lower[at], upper[at]],
                gradient: gradient[at],
                mean: mean[at],
                size: size[at],
            })
        };
        Span {
            scale: basis.optional("scale").map_or(Scale::Difference, |scale| scale.choice(&SCALES)),
            ends: basis.field("ends").pair(),
            se: basis.field("se").pair(),
            df: basis.field("df").number(),
            width: basis.field("width").number(),
            thin: basis.optional("thin").map(thin),
        }
    }
}
