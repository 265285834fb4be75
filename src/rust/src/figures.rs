//! What an adjusted fit says of its models and its balance, as lists of columns.

use crate::options::{name_of, ESTIMANDS};
use crate::output::{doubles, list, texts};
use extendr_api::prelude::*;
use manystrata_core::cohort::crossfit::Role;
use manystrata_core::diagnostics::aspect::Aspect;
use manystrata_core::diagnostics::balance::SCORE_BINS;
use manystrata_core::model::{Link, Subject};
use manystrata_core::report::analysis::{Figures, Group, Report};

const LINKS: [(&str, Link); 3] = [("identity", Link::Identity), ("logit", Link::Logit), ("log", Link::Log)];

fn position(index: usize) -> f64 {
    index as f64 + 1.0
}

/// Its name, and the position of its response or arm.
fn role(role: Role) -> (&'static str, f64) {
    match role {
        Role::Response(at) => ("outcome", position(at)),
        Role::Treatment(arm) => ("treatment", position(arm)),
        Role::Seen => ("outcome seen", f64::NAN),
        Role::Event => ("event", f64::NAN),
        Role::Competing => ("competing event", f64::NAN),
        Role::Censoring => ("censoring", f64::NAN),
    }
}

/// A column's position, or a negative number for anything else.
fn subject(subject: Subject) -> f64 {
    match subject {
        Subject::Column(at) => position(at),
        Subject::Strata => -1.0,
        Subject::Codes => -2.0,
        Subject::Score => -3.0,
        Subject::Arm => -4.0,
    }
}

/// The items of every group that has figures, each with its group's position.
fn gathered<'a, I: IntoIterator>(
    groups: &'a [Group<Report>],
    items: impl Fn(&'a Figures) -> I,
) -> Vec<(f64, I::Item)> {
    let own = |(at, group): (usize, &'a Group<Report>)| {
        Some((position(at), group.result.as_ref().ok()?.figures.as_deref()?))
    };
    let mut all = Vec::new();
    // Valgrind takes the optimised form of `flat_map` here for a read of memory that was never set.
    for (group, own) in groups.iter().enumerate().filter_map(own) {
        all.extend(items(own).into_iter().map(|item| (group, item)));
    }
    all
}

/// The code of each aspect, or an empty text.
fn codes<'a>(aspects: impl Iterator<Item = &'a Aspect>) -> Robj {
    texts(aspects.map(|aspect| if let Aspect::Code(code) = aspect { &code[..] } else { &[] }))
}

/// NULL for a fit that has none.
pub fn adjustment(groups: &[Group<Report>]) -> Option<Robj> {
    let whole = Some(gathered(groups, Some)).filter(|all| !all.is_empty())?;
    let level = |aspect: &Aspect| match *aspect {
        Aspect::Missing => 0.0,
        Aspect::Level(code) => position(code),
        _ => f64::NAN,
    };
    let differences = gathered(groups, |own| &own.balance.differences);
    let giveaways = gathered(groups, |own| &own.balance.giveaways);
    let recorded = gathered(groups, |own| &own.recorded);
    let too_fine = gathered(groups, |own| &own.too_fine);
    let lacking = gathered(groups, |own| (0..own.overlap.lacking.len()).map(move |arm| (&own.overlap, arm)));
    let effective = gathered(groups, |own| own.balance.effective.iter().enumerate());
    let errors = gathered(groups, |own| &own.errors);
    let bins = gathered(groups, |own| {
        own.balance.histograms.iter().flat_map(|each| (0..SCORE_BINS).map(move |bin| (each, bin)))
    });
    let models = gathered(groups, |own| &own.models);
    let terms =
        || models.iter().enumerate().flat_map(|(at, (_, own))| own.terms.iter().map(move |term| (at, term)));
    Some(record!(
        roles = models.iter().map(|(_, own)| role(own.role).0).collect::<Vec<_>>(),
        performance = columns!(
            &models,
            |(group, own)| "group" = *group,
            "of" = role(own.role).1,
            "explained" = own.explained,
            "c.statistic" = own.concordance,
            "eras" = own.eras as f64,
            "trees" = own.trees as f64
        ),
        terms = columns!(terms(), |(at, term)| "model" = position(at), "share" = term.squares),
        subjects = list(terms().map(|(_, term)| doubles(term.subjects.iter().map(|&own| subject(own))))),
        within_sets = whole.iter().any(|(_, own)| own.within_sets),
        links = whole.iter().map(|(_, own)| name_of(&LINKS, own.link)).collect::<Vec<_>>(),
        models = columns!(
            &whole,
            |(group, own)| "group" = *group,
            "splits" = own.splits as f64,
            "unsupported" = own.overlap.share
        ),
        answerable = lacking.iter().map(|(_, own)| name_of(&ESTIMANDS, own.0.answerable)).collect::<Vec<_>>(),
        lacking = columns!(
            &lacking,
            |(group, (own, arm))| "group" = *group,
            "chance_of" = position(*arm),
            "people" = own.lacking[*arm],
            "target" = own.people
        ),
        recorded_codes = codes(recorded.iter().map(|(_, own)| &own.1)),
        recorded = columns!(&recorded, |(group, own)| "group" = *group, "column" = position(own.0)),
        too_fine = columns!(&too_fine, |(group, own)| "group" = *group, "column" = position(**own)),
        errors = columns!(&errors, |(group, own)| "group" = *group, "plain" = own[0], "splits" = own[1]),
        codes = codes(differences.iter().map(|(_, own)| &own.aspect)),
        differences = columns!(
            &differences,
            |(group, own)| "group" = *group,
            "column" = position(own.column),
            "level" = level(&own.aspect),
            "arm" = position(own.arm),
            "mean_before" = own.means[0],
            "reference_before" = own.reference_means[0],
            "mean_after" = own.means[1],
            "reference_after" = own.reference_means[1],
            "smd_before" = own.standardised[0],
            "smd_after" = own.standardised[1],
        ),
        giveaway_codes = codes(giveaways.iter().map(|(_, own)| &own.1)),
        giveaways = columns!(&giveaways, |(group, own)| "group" = *group, "column" = position(own.0)),
        effective = columns!(
            &effective,
            |(group, own)| "group" = *group,
            "arm" = position(own.0),
            "before" = own.1[0],
            "after" = own.1[1]
        ),
        scores = columns!(
            &bins,
            |(group, (own, bin))| "group" = *group,
            "chance_of" = position(own.score_of),
            "arm" = position(own.arm),
            "low" = *bin as f64 / SCORE_BINS as f64,
            "high" = position(*bin) / SCORE_BINS as f64,
            "people" = own.bins[*bin][0],
            "weight" = own.bins[*bin][1],
        ),
    ))
}
