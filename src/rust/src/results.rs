//! The core's results as lists of columns, with a row for each subgroup and contrast.

use crate::conditions::cautions;
use crate::figures::adjustment;
use crate::options::{name_of, BOUNDS, SCALES};
use crate::output::{double, doubles, list, or_null, positions, ToR};
use extendr_api::prelude::*;
use manystrata_core::diagnostics::advice::Advice;
use manystrata_core::diagnostics::diagnosis::Diagnosis;
use manystrata_core::diagnostics::panel::Panel;
use manystrata_core::estimate::counts::COMPLETE;
use manystrata_core::estimate::matching::Matching;
use manystrata_core::inference::fit::Test;
use manystrata_core::inference::span::Span;
use manystrata_core::inference::{Bounds, Effect, Fit, Inference};
use manystrata_core::report::analysis::{Analysis, Group};
use manystrata_core::report::paper::PaperFit;
use manystrata_core::CONTROL;

/// The columns of a tidy table.
pub fn inferences(rows: &[Inference]) -> Robj {
    columns!(
        rows,
        |row| "estimate" = row.estimate,
        "std.error" = row.se,
        "statistic" = row.statistic(),
        "df" = row.df,
        "p.value" = row.p_value(),
        "conf.low" = row.low,
        "conf.high" = row.high
    )
}

/// `count` items of each group, which are `None` where it has no result.
fn rows<'a, T, U>(groups: &'a [Group<T>], count: usize, item: impl Fn(&'a T, usize) -> U) -> Vec<Option<U>> {
    let item = &item;
    let of_group =
        |group: &'a Group<T>| (0..count).map(move |at| group.result.as_ref().ok().map(|own| item(own, at)));
    groups.iter().flat_map(of_group).collect()
}

fn or_blank(rows: impl IntoIterator<Item = Option<Inference>>) -> Vec<Inference> {
    rows.into_iter().map(|row| row.unwrap_or(Inference::point(f64::NAN))).collect()
}

fn arms_of<T>(groups: &[Group<T>]) -> usize {
    groups[0].diagnosis.arms.len()
}

/// The first group's failure, if none has a result.
pub fn failure<T>(groups: &[Group<T>]) -> Robj {
    let none = groups.iter().all(|group| group.result.is_err());
    groups[0].result.as_ref().err().copied().filter(|_| none).to_r()
}

pub fn overlap<T>(groups: &[Group<T>]) -> Robj {
    let all: Vec<&Diagnosis> = groups.iter().map(|group| &group.diagnosis).collect();
    let bands = all
        .iter()
        .enumerate()
        .flat_map(|(group, one)| (0..).zip(&one.people_by_size).map(move |band| (group, band)));
    let bands: Vec<(usize, (i32, &[f64; 3]))> = bands.collect();
    let of_kind = |kind: usize| doubles(bands.iter().map(|(_, (_, people))| people[kind]));
    record!(
        counts = columns!(
            &all,
            |one| "treated" = one.treated.people,
            "control" = one.arms[CONTROL].people,
            "strata" = one.strata,
            "singletons" = one.singletons,
            "strata_treated_only" = one.strata_left_out[1],
            "strata_control_only" = one.strata_left_out[0],
            "people_treated_only" = one.treated.left_out,
            "people_control_only" = one.arms[CONTROL].left_out,
            "m1" = one.arms[CONTROL].share_left_out,
            "m0" = one.treated.share_left_out,
            "bias_low" = one.bias_range[0],
            "bias_high" = one.bias_range[1],
            "bias_guess" = one.bias_guess,
            "mean_treated" = one.treated.mean,
            "mean_control" = one.arms[CONTROL].mean,
            "mean_treated_kept" = one.treated.mean_compared,
            "mean_control_kept" = one.arms[CONTROL].mean_compared,
            "mean_treated_only" = one.treated.mean_left_out,
            "mean_control_only" = one.arms[CONTROL].mean_left_out,
        ),
        sizes = record!(
            group = positions(bands.iter().map(|(group, _)| *group)),
            up_to = doubles(bands.iter().map(|(_, (band, _))| 2f64.powi(*band))),
            control_only = of_kind(0),
            treated_only = of_kind(1),
            both_arms = of_kind(COMPLETE),
        ),
        arms = columns!(
            all.iter().flat_map(|one| &one.arms),
            |arm| "people" = arm.people,
            "events" = arm.events,
            "mean" = arm.mean,
            "left_out" = arm.left_out,
            "mean_left_out" = arm.mean_left_out,
            "mean_compared" = arm.mean_compared,
            "cost" = arm.cost,
        ),
    )
}

/// NULL if no test could be made. `df` holds each test's first degrees of freedom, then each one's second.
pub fn tests(tests: &[Option<Test>]) -> Robj {
    let each = |value: fn(&Test) -> f64| tests.iter().map(move |test| test.as_ref().map_or(f64::NAN, value));
    or_null(tests.iter().any(Option::is_some).then(|| {
        record!(
            statistic = doubles(each(|test| test.statistic)),
            df = doubles(each(|test| test.df[0]).chain(each(|test| test.df[1]))),
            p = doubles(each(|test| test.p_value)),
            used = doubles(each(|test| test.parts as f64)),
        )
    }))
}

/// NULL if there are none.
fn replicates(effects: &[Option<&Effect>]) -> Robj {
    let own =
        |effect: &Option<&Effect>| doubles(effect.iter().flat_map(|effect| &effect.replicates).copied());
    let any = effects.iter().flatten().any(|effect| !effect.replicates.is_empty());
    or_null(any.then(|| list(effects.iter().map(own))))
}

/// An analysis, with the level at which its panel's bounds are shown.
pub struct Analysed(pub Analysis, pub f64);

impl ToR for Analysed {
    fn to_r(&self) -> Robj {
        let Analysed(Analysis { groups, comparison }, level) = self;
        let (arms, contrasts) = (arms_of(groups), arms_of(groups) - 1);
        let effects = rows(groups, contrasts, |own, at| &own.fit.effects[at]);
        let numbers = |count, value: fn(&Fit, usize) -> f64| {
            doubles(
                rows(groups, count, |own, at| value(&own.fit, at)).iter().map(|one| one.unwrap_or(f64::NAN)),
            )
        };
        let panel = groups[0].result.as_ref().ok().and_then(|own| own.panel.as_ref());
        record!(
            failure = failure(groups),
            overlap = overlap(groups),
            cautions = cautions(
                groups.iter().map(|group| group
                    .result
                    .as_ref()
                    .map(|own| &own.fit.cautions[..])
                    .map_err(|e| *e))
            ),
            estimates =
                inferences(&or_blank(effects.iter().map(|effect| effect.map(|effect| effect.inference)))),
            replicates = replicates(&effects),
            arms = columns!(
                &or_blank(rows(groups, arms, |own, at| own.fit.arms[at])),
                |arm| "estimate" = arm.estimate,
                "std.error" = arm.se,
                "conf.low" = arm.low,
                "conf.high" = arm.high
            ),
            left_out = numbers(1, |fit, _| fit.left_out),
            adjustment = or_null(adjustment(groups)),
            arm_correlations = or_null(
                (contrasts > 1).then(|| numbers(contrasts * contrasts, |fit, at| fit.correlations[at]))
            ),
            joint = tests(
                &rows(groups, 1, |own, _| own.fit.joint).into_iter().map(Option::flatten).collect::<Vec<_>>()
            ),
            correlations = or_null(comparison.correlations.as_ref().map(|matrix| doubles(matrix.concat()))),
            heterogeneity = tests(&comparison.heterogeneity),
            panel = or_null(panel.map(|panel| panel_record(panel, *level))),
        )
    }
}

fn panel_record(panel: &Panel, level: f64) -> Robj {
    let (methods, rows): (Vec<&str>, Vec<Inference>) = panel.estimates.iter().copied().unzip();
    let bounds = |bounds: &Bounds| {
        record!(
            method = name_of(&BOUNDS, bounds.method),
            fixed_sizes = !bounds.cautions.is_empty(),
            ends = doubles(bounds.spans.iter().flat_map(Span::clipped_ends)),
            interval = doubles(bounds.spans.iter().flat_map(|span| span.interval(level))),
        )
    };
    record!(
        methods = methods,
        estimates = inferences(&rows),
        bounds = or_null(panel.bounds.as_ref().map(bounds)),
        disagree = panel.disagree,
    )
}

/// The one group of an estimator that has figures of its own.
pub struct Single(pub Vec<Group<PaperFit>>);

impl ToR for Single {
    fn to_r(&self) -> Robj {
        let Ok((effect, figures)) = &self.0[0].result else {
            return record!(failure = failure(&self.0));
        };
        record!(
            overlap = overlap(&self.0),
            cautions = cautions([Ok(&effect.cautions[..])].into_iter()),
            estimates = inferences(&[effect.inference]),
            replicates = replicates(&[Some(effect)]),
            figures = doubles(figures.iter().copied()),
        )
    }
}

/// Each group's bounds, with the level of their intervals.
pub struct Bounded(pub Vec<Group<Bounds>>, pub f64);

impl ToR for Bounded {
    fn to_r(&self) -> Robj {
        let Bounded(groups, level) = self;
        let spans = rows(groups, arms_of(groups) - 1, |bounds, at| &bounds.spans[at]);
        let numbers = |span: &Option<&Span>| {
            span.map_or([[f64::NAN; 2]; 2], |span| [span.clipped_ends(), span.interval(*level)])
        };
        let numbers: Vec<_> = spans.iter().map(numbers).collect();
        record!(
            failure = failure(groups),
            overlap = overlap(groups),
            cautions = cautions(
                groups.iter().map(|group| group.result.as_ref().map(|own| &own.cautions[..]).map_err(|e| *e))
            ),
            estimates = columns!(
                &numbers,
                |row| "lower" = row[0][0],
                "upper" = row[0][1],
                "conf.low" = row[1][0],
                "conf.high" = row[1][1]
            ),
            basis = list(spans.iter().map(|span| or_null(span.map(Span::to_r)))),
        )
    }
}

impl ToR for Span {
    fn to_r(&self) -> Robj {
        let thin = self.thin.map(|arms| {
            columns!(
                arms,
                |arm| "lower" = arm.bounds[0],
                "upper" = arm.bounds[1],
                "lever" = arm.gradient,
                "mean" = arm.mean,
                "size" = arm.size
            )
        });
        record!(
            ends = doubles(self.ends),
            se = doubles(self.se),
            df = double(self.df),
            width = self.width,
            scale = name_of(&SCALES, self.scale),
            thin = or_null(thin),
        )
    }
}

impl ToR for Vec<Advice> {
    fn to_r(&self) -> Robj {
        let levels =
            || self.iter().enumerate().flat_map(|(at, one)| one.levels.iter().map(move |level| (at, level)));
        record!(
            advice = record!(
                regained = doubles(self.iter().map(|one| one.regained)),
                level = positions(self.iter().map(|one| one.excess.code)),
                share_left_out = doubles(self.iter().map(|one| one.excess.left_out)),
                share_kept = doubles(self.iter().map(|one| one.excess.compared)),
                distance = doubles(self.iter().map(|one| one.distance)),
            ),
            balance = record!(
                confounder = positions(levels().map(|(at, _)| at)),
                level = positions(levels().map(|(_, level)| level.code)),
                share_left_out = doubles(levels().map(|(_, level)| level.left_out)),
                share_kept = doubles(levels().map(|(_, level)| level.compared)),
            ),
        )
    }
}

impl ToR for Matching {
    fn to_r(&self) -> Robj {
        let strata = self.stratum.iter().map(|stratum| stratum.map(|number| number as i32 + 1));
        record!(
            stratum = strata.collect::<Vec<_>>(),
            compared = self.compared.iter().copied().collect_robj(),
            weight = doubles(self.weight.iter().copied()),
        )
    }
}
