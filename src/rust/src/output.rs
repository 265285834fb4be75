//! Core results as R lists. A NaN, which marks what is not available, becomes NA.

use extendr_api::prelude::*;
use manystrata_core::inference::interval::{Caution, Effect, Inference};
use manystrata_core::report::diagnosis::Diagnosis;
use manystrata_core::runtime::error::Error as CoreError;
use manystrata_core::{CONTROL, TREATED};

/// A named R list.
macro_rules! record {
    ($($name:ident = $value:expr),* $(,)?) => {
        Robj::from(List::from_pairs(vec![$((stringify!($name), Robj::from($value))),*]))
    };
}

pub fn doubles(values: impl IntoIterator<Item = f64>) -> Robj {
    let values: Vec<f64> =
        values.into_iter().map(|value| if value.is_nan() { f64::na() } else { value }).collect();
    values.into()
}

pub fn double(value: f64) -> Robj {
    doubles([value])
}

/// Positions, counted from 1.
pub fn positions(indices: impl IntoIterator<Item = usize>) -> Robj {
    indices.into_iter().map(|index| index as i32 + 1).collect::<Vec<i32>>().into()
}

pub fn list(values: impl IntoIterator<Item = Robj>) -> Robj {
    List::from_values(values.into_iter().collect::<Vec<Robj>>()).into()
}

pub fn or_null(value: Option<Robj>) -> Robj {
    value.unwrap_or_else(|| ().into())
}

pub fn failure(error: CoreError) -> Robj {
    let (kind, value) = match error {
        CoreError::Interrupted => ("interrupted", f64::NAN),
        CoreError::Memory(bytes) => ("memory", bytes),
        CoreError::NoOverlap => ("no_overlap", f64::NAN),
        CoreError::NoWeight => ("no_weight", f64::NAN),
        CoreError::MeanOutOfDomain { arm: TREATED, mean } => ("treated_mean", mean),
        CoreError::MeanOutOfDomain { mean, .. } => ("control_mean", mean),
        CoreError::NoTraining => ("no_training", f64::NAN),
        CoreError::NoTreatmentVariance(rho) => ("no_treatment_variance", rho),
        CoreError::TooFewPeople(least) => ("too_few_people", least),
        CoreError::TooManyFolds(most) => ("too_many_folds", most),
    };
    record!(kind = kind, value = double(value))
}

pub fn cautions(cautions: &[Caution]) -> Robj {
    let pair = |caution: &Caution| match *caution {
        Caution::FewDf(df) => ("few_df", df),
        Caution::DominantStratum => ("dominant_stratum", f64::NAN),
        Caution::DominantCluster => ("dominant_cluster", f64::NAN),
        Caution::FewEvents(count) => ("few_events", count),
        Caution::TuningNoise(factor) => ("tuning_noise", factor),
        Caution::NoVariation => ("no_variation", f64::NAN),
        Caution::PluginBias(guess) => ("plugin_bias", guess),
        Caution::FailedReplicates(count) => ("failed_replicates", count),
        Caution::BootstrapShift(shift) => ("bootstrap_shift", shift),
    };
    list(cautions.iter().map(pair).map(|(kind, value)| record!(kind = kind, value = double(value))))
}

/// The columns of a tidy table.
pub fn inferences(rows: &[Inference]) -> Robj {
    let column = |value: fn(&Inference) -> f64| doubles(rows.iter().map(value));
    Robj::from(List::from_pairs([
        ("estimate", column(|row| row.estimate)),
        ("std.error", column(|row| row.se)),
        ("statistic", column(Inference::statistic)),
        ("df", column(|row| row.df)),
        ("p.value", column(Inference::p_value)),
        ("conf.low", column(|row| row.low)),
        ("conf.high", column(|row| row.high)),
    ]))
}

pub fn effect(effect: &Effect) -> Robj {
    record!(
        inference = inferences(&[effect.inference]),
        replicates = doubles(effect.replicates.iter().copied()),
        cautions = cautions(&effect.cautions),
    )
}

pub fn diagnosis(found: &Diagnosis) -> Robj {
    let by_size = |kind: usize| doubles(found.people_by_size.iter().map(|band| band[kind]));
    record!(
        counts = record!(
            treated = found.people[TREATED],
            control = found.people[CONTROL],
            strata = found.strata,
            singletons = found.singletons,
            strata_treated_only = found.strata_alone[TREATED],
            strata_control_only = found.strata_alone[CONTROL],
            people_treated_only = found.people_alone[TREATED],
            people_control_only = found.people_alone[CONTROL],
            m1 = found.share_alone[CONTROL],
            m0 = found.share_alone[TREATED],
            bias_low = double(found.bias_range[0]),
            bias_high = double(found.bias_range[1]),
            bias_guess = double(found.bias_guess),
            mean_treated = double(found.mean[TREATED]),
            mean_control = double(found.mean[CONTROL]),
            mean_treated_kept = double(found.mean_kept[TREATED]),
            mean_control_kept = double(found.mean_kept[CONTROL]),
            mean_treated_only = double(found.mean_alone[TREATED]),
            mean_control_only = double(found.mean_alone[CONTROL]),
        ),
        sizes = record!(control_only = by_size(0), treated_only = by_size(1), both_arms = by_size(2)),
    )
}
