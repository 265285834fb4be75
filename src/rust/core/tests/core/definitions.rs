//! The estimators as the mathematical notes define them, person by person.

use crate::people::Person;
use manystrata_core::estimate::estimand::Estimand;
use manystrata_core::estimate::target::Scale;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Homogeneous,
    Plugin,
    Polynomial,
}

pub fn strata(people: &[Person]) -> Vec<Vec<Person>> {
    let mut strata = BTreeMap::<i32, Vec<Person>>::new();
    people.iter().for_each(|person| strata.entry(person.stratum).or_default().push(*person));
    strata.into_values().collect()
}

pub fn heads(stratum: &[Person], arm: usize) -> f64 {
    stratum.iter().filter(|person| person.arm == arm).count() as f64
}

pub fn others(stratum: &[Person], arm: usize) -> f64 {
    stratum.len() as f64 - heads(stratum, arm)
}

pub fn smallest_arm(stratum: &[Person], arms: usize) -> f64 {
    (0..arms).map(|arm| heads(stratum, arm)).fold(f64::INFINITY, f64::min)
}

pub fn weight(stratum: &[Person], arm: usize) -> f64 {
    stratum.iter().filter(|person| person.arm == arm).map(|person| person.weight).sum()
}

pub fn mean(stratum: &[Person], arm: usize) -> f64 {
    let sum: f64 =
        stratum.iter().filter(|person| person.arm == arm).map(|person| person.weight * person.y).sum();
    if heads(stratum, arm) == 0.0 {
        0.0
    } else {
        sum / weight(stratum, arm)
    }
}

pub fn has_overlap(people: &[Person]) -> bool {
    strata(people).iter().any(|stratum| heads(stratum, 0) * heads(stratum, 1) > 0.0)
}

/// h for one arm of `stratum`, tuned on `y` of all the strata.
pub fn h(
    method: Method,
    all: &[Vec<Person>],
    y: impl Fn(&[Person]) -> f64,
    stratum: &[Person],
    arm: usize,
) -> f64 {
    let own = heads(stratum, arm);
    if method == Method::Plugin {
        return 1.0;
    }
    if method == Method::Homogeneous || own == 0.0 || own > 2.0 {
        return own.min(1.0);
    }
    let band = |stratum: &[Person]| others(stratum, arm).max(1.0).log2().ceil().min(5.0);
    let sum = |own: f64, term: &dyn Fn(f64, f64) -> f64| -> f64 {
        let alike = all.iter().filter(|other| heads(other, arm) == own && band(other) == band(stratum));
        alike.map(|other| term(others(other, arm), others(other, arm) * y(other))).sum()
    };
    let both = |term: &dyn Fn(f64, f64) -> f64| sum(1.0, term) + sum(2.0, term);
    let c = (both(&|other, _| other * other) / both(&|other, _| other).max(1.0)).max(1.0);
    let top = (sum(1.0, &|_, x| x) - sum(1.0, &|_, x| x * x).sqrt()).max(0.0);
    let b = top / (2.0 * (sum(2.0, &|_, x| x) + sum(2.0, &|_, x| x * x).sqrt() + 2.0 * c));
    if own == 1.0 {
        1.0 + 2.0 * b
    } else {
        1.0 - 2.0 * b * b
    }
}

pub fn omega(method: Method, estimand: Estimand, all: &[Vec<Person>], stratum: &[Person]) -> f64 {
    let treated = weight(stratum, 1) * h(method, all, |_| 1.0, stratum, 0);
    let control = weight(stratum, 0) * h(method, all, |_| 1.0, stratum, 1);
    match estimand {
        Estimand::Ate => treated + control,
        Estimand::Att => treated,
        Estimand::Atc => control,
        Estimand::Ato => weight(stratum, 0) * weight(stratum, 1) / (weight(stratum, 0) + weight(stratum, 1)),
        Estimand::Population | Estimand::Added { .. } => unreachable!(),
    }
}

pub fn link(scale: Scale, mean: f64) -> f64 {
    match scale {
        Scale::Difference => mean,
        Scale::Ratio => mean.ln(),
        Scale::Odds => (mean / (1.0 - mean)).ln(),
    }
}

pub fn slope(scale: Scale, mean: f64) -> f64 {
    (link(scale, mean + 1e-6) - link(scale, mean - 1e-6)) / 2e-6
}

pub fn arm_means(people: &[Person], method: Method, estimand: Estimand) -> [f64; 2] {
    let all = strata(people);
    let total = |term: &dyn Fn(&[Person]) -> f64| {
        all.iter().map(|s| omega(method, estimand, &all, s) * term(s)).sum::<f64>()
    };
    [0, 1].map(|arm| total(&|stratum| mean(stratum, arm)) / total(&|_| 1.0))
}

pub fn estimate(people: &[Person], method: Method, estimand: Estimand, scale: Scale) -> f64 {
    let [control, treated] = arm_means(people, method, estimand);
    link(scale, treated) - link(scale, control)
}

/// Really deletes each person of each large stratum.
pub fn standard_error(
    all: &[Vec<Person>],
    zone: f64,
    omega: impl Fn(&[Person]) -> f64,
    residual: impl Fn(&[Person]) -> f64,
) -> f64 {
    let arms = all.iter().flatten().fold(2, |count, person| count.max(person.arm + 1));
    let total: f64 = all.iter().map(|stratum| omega(stratum)).sum();
    let variance = |stratum: &Vec<Person>| {
        if stratum.len() <= 8 || smallest_arm(stratum, arms) <= zone {
            let rest = 1.0 - omega(stratum) / total;
            return if rest < 1e-12 { f64::NAN } else { residual(stratum).powi(2) / rest };
        }
        let without = |at: usize| [&stratum[..at], &stratum[at + 1..]].concat();
        (0..stratum.len()).map(|at| (residual(stratum) - residual(&without(at))).powi(2)).sum()
    };
    all.iter().map(variance).sum::<f64>().sqrt() / total
}

/// N: the weight of the target group in a stratum, in the arms that `keep` accepts.
fn target(stratum: &[Person], estimand: Estimand, keep: impl Fn(usize) -> bool) -> f64 {
    let wanted = |arm: usize| estimand == Estimand::Ate || (estimand == Estimand::Att) == (arm == 1);
    stratum.iter().filter(|person| wanted(person.arm) && keep(person.arm)).map(|person| person.weight).sum()
}

/// One end of the bounds on `arm` against the reference, and its standard error, for true means
/// in `range`. Manski's h is the homogeneous method's.
pub fn bound(
    people: &[Person],
    (method, estimand, scale): (Method, Estimand, Scale),
    [least, most]: [f64; 2],
    arm: usize,
    upper: bool,
) -> (f64, f64) {
    let all = strata(people);
    let size = |s: &[Person]| target(s, estimand, |_| true);
    let total = |s: &[Person], arm: usize, upper: bool| {
        let (from, to) = if upper { (most, least) } else { (least, most) };
        let y = |s: &[Person]| (mean(s, arm) - from) / (to - from);
        let h = h(method, &all, |other| y(other).clamp(0.0, 1.0), s, arm);
        let spoken = target(s, estimand, |own| own == arm) + h * target(s, estimand, |own| own != arm);
        size(s) * from + (to - from) * y(s) * spoken
    };
    let part = |arm: usize, upper: bool| {
        let bound = all.iter().map(|s| total(s, arm, upper)).sum::<f64>() / size(people);
        (link(scale, bound), move |s: &[Person]| {
            slope(scale, bound) * (total(s, arm, upper) - bound * size(s))
        })
    };
    let ((own, own_residual), (reference, reference_residual)) = (part(arm, upper), part(0, !upper));
    let zone = if method == Method::Polynomial { 3.0 } else { 1.0 };
    (own - reference, standard_error(&all, zone, size, |s| own_residual(s) - reference_residual(s)))
}

/// The delete-one-cluster jackknife of any statistic.
pub fn cluster_jackknife(people: &[Person], statistic: impl Fn(&[Person]) -> f64) -> f64 {
    let present = (0..7).filter(|&cluster| people.iter().any(|person| person.cluster == cluster));
    let without =
        |cluster| people.iter().copied().filter(|person| person.cluster != cluster).collect::<Vec<_>>();
    let values: Vec<f64> = present.map(|cluster| statistic(&without(cluster))).collect();
    let count = values.len() as f64;
    let centre = values.iter().sum::<f64>() / count;
    (values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() * (count - 1.0) / count).sqrt()
}
