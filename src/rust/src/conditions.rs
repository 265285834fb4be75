//! The core's errors and cautions, under the names by which R words them.

use crate::output::{double, doubles, positions, ToR};
use extendr_api::prelude::*;
use manystrata_core::runtime::error::Error as CoreError;
use manystrata_core::runtime::Caution;
use manystrata_core::CONTROL;

pub type Named = (&'static str, f64);

pub fn name_error(error: CoreError) -> Named {
    match error {
        CoreError::Interrupted => ("interrupted", f64::NAN),
        CoreError::Memory(bytes) => ("memory", bytes),
        CoreError::NoOverlap => ("no_overlap", f64::NAN),
        CoreError::NoWeight => ("no_weight", f64::NAN),
        CoreError::MeanOutOfDomain { arm: CONTROL, mean } => ("control_mean", mean),
        CoreError::MeanOutOfDomain { mean, .. } => ("treated_mean", mean),
        CoreError::PastFollowUp => ("past_follow_up", f64::NAN),
        CoreError::NoOddsRatio { arm, ratio } if ratio.is_nan() => ("no_discordance", arm as f64 + 1.0),
        CoreError::NoOddsRatio { arm, ratio: 0.0 } => ("zero_odds", arm as f64 + 1.0),
        CoreError::NoOddsRatio { arm, .. } => ("infinite_odds", arm as f64 + 1.0),
        CoreError::NoEvents(arm) => ("no_events", arm as f64 + 1.0),
        CoreError::NoHazardRatio => ("no_hazard_ratio", f64::NAN),
        CoreError::NobodyAtRisk => ("nobody_at_risk", f64::NAN),
        CoreError::RatioOnly(share) => ("ratio_only", share),
        CoreError::NeedsFewStrata => ("needs_few_strata", f64::NAN),
        CoreError::NobodyMoved => ("nobody_moved", f64::NAN),
        CoreError::ThinModifier(at) => ("thin_modifier", at as f64 + 1.0),
        CoreError::Collinear => ("collinear", f64::NAN),
        CoreError::NobodyFollows(period) => ("nobody_follows", period),
        CoreError::Unmatched(share) => ("unmatched", share),
        CoreError::TooManyTerms(count) => ("too_many_terms", count),
        CoreError::NoTraining => ("no_training", f64::NAN),
        CoreError::NoTreatmentVariance(rho) => ("no_treatment_variance", rho),
        CoreError::TooFewPeople(least) => ("too_few_people", least),
        CoreError::TooManyFolds(most) => ("too_many_folds", most),
    }
}

pub fn name_caution(caution: &Caution) -> Named {
    match *caution {
        Caution::FewDf(df) => ("few_df", df),
        Caution::FewClusters(count) => ("few_clusters", count),
        Caution::FewCompared(people) => ("few_compared", people),
        Caution::WeightBias(guess) => ("weight_bias", guess),
        Caution::DominantStratum => ("dominant_stratum", f64::NAN),
        Caution::DominantCluster => ("dominant_cluster", f64::NAN),
        Caution::FewEvents(count) => ("few_events", count),
        Caution::PiledOutcome(count) => ("piled_outcome", count),
        Caution::FewCensoredEvents(count) => ("few_censored_events", count),
        Caution::FewRateEvents(count) => ("few_rate_events", count),
        Caution::RowsLikePeople => ("rows_like_people", f64::NAN),
        Caution::Overdispersed(dispersion) => ("overdispersed", dispersion),
        Caution::RowsLikeCells(events) => ("rows_like_cells", events),
        Caution::SwitchersInSmallStrata(share) => ("switchers_small_strata", share),
        Caution::SwitchersUntimed(people) => ("switchers_untimed", people),
        Caution::OtherStandard(factor) => ("other_standard", factor),
        Caution::FewDiscordant(pairs) => ("few_discordant", pairs),
        Caution::FixedSizeBounds(z) => ("fixed_sizes", z),
        Caution::FixedSizePolynomial(z) => ("fixed_sizes_polynomial", z),
        Caution::OutsideWithin(arm) => ("outside_within", arm as f64 + 1.0),
        Caution::MatchedCases(cases) => ("matched_cases", cases),
        Caution::PoorOverlap(share) => ("poor_overlap", share),
        Caution::Copies(people) => ("copies", people),
        Caution::ThinOverlap(share) => ("thin_overlap", share),
        Caution::OutcomeGiven(share) => ("outcome_given", share),
        Caution::Unfollowed(share) => ("unfollowed", share),
        Caution::CensoringBias(errors) => ("censoring_bias", errors),
        Caution::Unseen(share) => ("unseen", share),
        Caution::FewHazardEvents(count) => ("few_hazard_events", count),
        Caution::NotProportional(p) => ("not_proportional", p),
        Caution::ManyTied(share) => ("many_tied", share),
        Caution::WeakInstrument(f) => ("weak_instrument", f),
        Caution::Unmatched(share) => ("unmatched", share),
        Caution::UnlikelyToFollow(share) => ("unlikely_to_follow", share),
        Caution::FewFollowers(period) => ("few_followers", period),
        Caution::FewFollowersEvents(count) => ("few_followers_events", count),
        Caution::LossInsidePeriod(period) => ("loss_inside_period", period),
        Caution::ChangesInsidePeriod(period) => ("changes_inside_period", period),
        Caution::NotConverged => ("not_converged", f64::NAN),
        Caution::NoVariation => ("no_variation", f64::NAN),
        Caution::PluginBias(guess) => ("plugin_bias", guess),
        Caution::FailedReplicates(count) => ("failed_replicates", count),
        Caution::BootstrapShift(shift) => ("bootstrap_shift", shift),
    }
}

impl ToR for CoreError {
    fn to_r(&self) -> Robj {
        let (kind, value) = name_error(*self);
        record!(kind = kind, value = double(value))
    }
}

/// The columns `group`, `kind` and `value`, from each group's cautions or its failure.
pub fn cautions<'a>(groups: impl Iterator<Item = std::result::Result<&'a [Caution], CoreError>>) -> Robj {
    let mut all: Vec<(usize, Named)> = Vec::new();
    for (group, result) in groups.enumerate() {
        match result {
            Ok(cautions) => all.extend(cautions.iter().map(|caution| (group, name_caution(caution)))),
            Err(error) => all.push((group, name_error(error))),
        }
    }
    record!(
        group = positions(all.iter().map(|(group, _)| *group)),
        kind = all.iter().map(|(_, (kind, _))| *kind).collect::<Vec<_>>(),
        value = doubles(all.iter().map(|(_, (_, value))| *value)),
    )
}
