//! The whole fit against its formulas, worked person by person from the dense model.

use super::dense::{dot, Dense};
use super::{assert_near, Data};
use manystrata_core::coding::column::Column;
use manystrata_core::coding::numbers::Numbers;
use manystrata_core::coding::values::Selection;
use manystrata_core::data::rows::Rows;
use manystrata_core::data::tabulate::tabulate;
use manystrata_core::estimate::assisted::METHOD;
use manystrata_core::estimate::counts::OverlapCounts;
use manystrata_core::estimate::estimand::Estimand;
use manystrata_core::inference::interval::Inference;
use manystrata_core::inference::spec::Spec;
use manystrata_core::model::link::Domain;
use manystrata_core::report::fit::fit;
use manystrata_core::runtime::job::{Job, Signal};
use manystrata_core::runtime::random::Seed;
use rand::Rng;

const LEVELS: [usize; 3] = [2, 3, 14];
const STRATA: usize = 84;
const CLUSTERS: usize = 30;

#[derive(Clone, Copy)]
struct Person {
    stratum: usize,
    arm: usize,
    y: f64,
    weight: f64,
    cluster: usize,
}

#[derive(Clone)]
struct Case {
    people: Vec<Person>,
    arms: usize,
    binary: bool,
    weighted: bool,
    estimand: Estimand,
}

fn level(stratum: usize, confounder: usize) -> usize {
    stratum / LEVELS[..confounder].iter().product::<usize>() % LEVELS[confounder]
}

/// Another population's weight, which is positive also where the sample has nobody.
fn target(stratum: usize) -> f64 {
    (stratum % 5) as f64
}

fn cases() -> impl Iterator<Item = Case> {
    let estimands = [Estimand::Ate, Estimand::Att, Estimand::Atc, Estimand::Population, Estimand::Ate];
    (0..30).map(move |seed| {
        let (arms, binary, weighted) =
            (2 + usize::from(seed % 5 == 4), seed % 2 == 0 && seed < 20, seed % 4 >= 2);
        let mut stream = Seed(3).stream(seed);
        let mut person = |at: usize| {
            let [u, v, y, weight]: [f64; 4] = stream.random();
            let stratum = (STRATA as f64 * u.powi(3)) as usize;
            // One large stratum has only controls.
            let arm = if stratum == 1 { 0 } else { (arms as f64 * v) as usize };
            let y = y.powf(1.0 + (level(stratum, 1) * arm) as f64);
            let numeric = if seed < 20 { 5.0 * y + 2.0 } else { 40.0 * y.powi(3) + 0.5 };
            let (y, weight) = (if binary { y.round() } else { numeric }, 0.3 + 2.0 * weight);
            Person { stratum, arm, y, weight: if weighted { weight } else { 1.0 }, cluster: at % CLUSTERS }
        };
        Case {
            people: (0..400).map(&mut person).collect(),
            arms,
            binary,
            weighted,
            estimand: estimands[seed % 5],
        }
    })
}

impl Case {
    /// The last arm against the reference.
    fn fit(&self, clustered: bool) -> Inference {
        let signal = Signal::default();
        let job = Job::new(&signal, 1);
        let others = if self.estimand == Estimand::Population { 0..STRATA } else { 0..0 };
        let strata = || self.people.iter().map(|person| person.stratum).chain(others.clone());
        let codes = [0, 1, 2].map(|at| strata().map(|stratum| level(stratum, at) as i32).collect::<Vec<_>>());
        let confounders = [0, 1, 2].map(|at| Column::of_codes(&codes[at], LEVELS[at]));
        let integers =
            |of: fn(&Person) -> usize| self.people.iter().map(|p| of(p) as i32).collect::<Vec<_>>();
        let doubles = |of: fn(&Person) -> f64| self.people.iter().map(of).collect::<Vec<_>>();
        let (arms, clusters) = (integers(|p| p.arm), integers(|p| p.cluster));
        let (y, weights) = (doubles(|p| p.y), doubles(|p| p.weight));
        let (arms, clusters) = (Column::of_codes(&arms, self.arms), Column::of_codes(&clusters, CLUSTERS));
        let targets: Vec<f64> = others.clone().map(target).collect();
        let rows = Rows {
            arms: self.arms,
            extent: Numbers::Doubles(&y).scan(Selection { rows: y.len(), keep: None }, &job).unwrap().0,
            weights: self.weighted.then_some(Numbers::Doubles(&weights)),
            cluster: clustered.then_some(&clusters),
            population: (!targets.is_empty()).then_some(&targets),
            ..Rows::plain(codes[0].len(), &confounders, &arms, Numbers::Doubles(&y))
        };
        let spec = Spec { estimand: self.estimand, ..Spec::plain(&METHOD, 0.95) };
        let table = &tabulate(&rows, spec.detail(), &job).unwrap()[0];
        fit(table, &OverlapCounts::new(table, &job).unwrap(), &spec, &job).unwrap().fit.effects[self.arms - 2]
            .inference
    }

    fn without(&self, dropped: impl Fn(usize, &Person) -> bool) -> Case {
        let kept = self.people.iter().enumerate().filter(|(at, person)| !dropped(*at, person));
        Case { people: kept.map(|(_, person)| *person).collect(), ..self.clone() }
    }

    fn data(&self) -> Data {
        let mut cells = [(); 3].map(|()| vec![0.0; STRATA * self.arms]);
        for person in &self.people {
            let parts = [1.0, person.weight, person.weight * person.y];
            (0..3).for_each(|at| cells[at][person.stratum * self.arms + person.arm] += parts[at]);
        }
        let [people, weight, total] = cells;
        let mean = total.iter().zip(&weight).map(|(total, weight)| total / weight.max(1e-9)).collect();
        let codes = (0..3).map(|at| (0..STRATA).map(|stratum| level(stratum, at) as u32).collect()).collect();
        let (levels, dispersion) = (LEVELS.to_vec(), self.moment(2) / self.moment(1).powi(2) - 1.0);
        let domain = match (self.binary, dispersion > 1.0) {
            (true, _) => Domain::Between([0.0, 1.0]),
            (false, true) => Domain::Above { zero: 0.0, dispersion },
            (false, false) => Domain::Real,
        };
        Data { arms: self.arms, levels, codes, people, weight, mean, domain, gradient: Vec::new() }
    }

    fn moment(&self, power: i32) -> f64 {
        self.people.iter().map(|person| person.y.powi(power)).sum::<f64>() / self.people.len() as f64
    }

    /// N and ω.
    fn sizes(&self, data: &Data) -> [Vec<f64>; 2] {
        let size = |(stratum, weights): (usize, &[f64])| match self.estimand {
            Estimand::Att => weights[1],
            Estimand::Atc => weights[0],
            Estimand::Population => target(stratum),
            _ => weights.iter().sum(),
        };
        let sizes: Vec<f64> = data.weight.chunks(self.arms).enumerate().map(size).collect();
        let complete = data.people.chunks(self.arms).map(|cells| f64::from(!cells.contains(&0.0)));
        [sizes.clone(), complete.zip(sizes).map(|(complete, size)| complete * size).collect()]
    }

    fn contrasts(&self, cells: &[f64]) -> Vec<f64> {
        cells.chunks(self.arms).map(|cells| cells[self.arms - 1] - cells[0]).collect()
    }
}

/// What is learnt from the whole sample.
struct Formula {
    fitted: Vec<f64>,
    kappa: Vec<f64>,
    /// n and W.
    totals: [f64; 2],
    /// τ̄ and c.
    parts: [f64; 2],
    unseen: f64,
}

impl Formula {
    fn new(case: &Case) -> Formula {
        let data = case.data();
        let (dense, [size, omega]) = (Dense::fit(&data), case.sizes(&data));
        let totals: [f64; 2] = [size.iter().sum(), omega.iter().sum()];
        let sign = |arm: usize| f64::from(arm == case.arms - 1) - f64::from(arm == 0);
        let lever = |stratum: usize| size[stratum] / totals[0] - omega[stratum] / totals[1];
        let gradient: Vec<f64> =
            (0..data.mean.len()).map(|at| sign(at % case.arms) * lever(at / case.arms)).collect();
        let n = case.people.len() as f64;
        let per_weight = n / data.weight.iter().sum::<f64>();
        let dispersion = match data.domain {
            Domain::Real => case.moment(2) - case.moment(1).powi(2),
            Domain::Between(_) => 1.0,
            Domain::Above { dispersion, .. } => {
                dispersion * dot(&data.weight, &data.mean) / data.weight.iter().sum::<f64>()
            }
        };
        let (effects, seen) = (case.contrasts(&dense.fitted), case.contrasts(&data.mean));
        // What an arm's small cells would add, were their squared errors in proportion to m̂².
        let hidden = |arm: usize| {
            let own: Vec<f64> = (0..gradient.len())
                .map(|at| f64::from(at % case.arms == arm) * lever(at / case.arms))
                .collect();
            let (kappa, mut sums) = (dense.kappa(&own), [0.0; 4]);
            for at in (arm..own.len()).step_by(case.arms).filter(|&at| (1.0..=8.0).contains(&data.people[at]))
            {
                let factor = omega[at / case.arms] / totals[1] + kappa[at] * per_weight * data.weight[at];
                let (error, mean, people) =
                    (data.mean[at] - dense.fitted[at], dense.fitted[at], data.people[at]);
                let parts = [
                    people * error * error,
                    mean * mean,
                    (factor * error).powi(2),
                    (factor * mean).powi(2) / people,
                ];
                sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
            }
            (sums[0] / sums[1] * sums[3] - sums[2]).max(0.0)
        };
        let skewed = f64::from(matches!(data.domain, Domain::Above { .. }));
        Formula {
            kappa: dense.kappa(&gradient).iter().map(|kappa| kappa * per_weight).collect(),
            parts: [
                dot(&size, &effects) / totals[0],
                (dot(&omega, &seen) - dot(&omega, &effects)) / totals[1],
            ],
            unseen: dispersion * dense.shrinkage(&gradient) + skewed * (hidden(0) + hidden(case.arms - 1)),
            fitted: dense.fitted,
            totals,
        }
    }

    /// r = N(τ̂ − τ̄)/n + ω(e1 − e0 − c)/W + Σ κ·weight·e, for each stratum of `case`.
    fn residuals(&self, case: &Case) -> Vec<f64> {
        let data = case.data();
        let ([size, omega], [n, w], [mean, c]) = (case.sizes(&data), self.totals, self.parts);
        let errors: Vec<f64> = data.mean.iter().zip(&self.fitted).map(|(y, m)| y - m).collect();
        let (effects, gaps) = (case.contrasts(&self.fitted), case.contrasts(&errors));
        let sampled = f64::from(case.estimand != Estimand::Population);
        let residual = |k: usize| {
            let pull =
                (k * case.arms..(k + 1) * case.arms).map(|at| self.kappa[at] * data.weight[at] * errors[at]);
            sampled * size[k] * (effects[k] - mean) / n + omega[k] * (gaps[k] - c) / w + pull.sum::<f64>()
        };
        (0..STRATA).map(residual).collect()
    }
}

#[test]
fn the_estimate_and_its_error_follow_their_formulas() {
    assert_eq!(cases().filter(|case| matches!(case.data().domain, Domain::Above { .. })).count(), 10);
    for case in cases() {
        let (formula, data) = (Formula::new(&case), case.data());
        let (residuals, [_, omega]) = (formula.residuals(&case), case.sizes(&data));
        let small = |k: usize| {
            let cells = &data.people[k * case.arms..][..case.arms];
            cells.iter().sum::<f64>() <= 8.0 || (cells.contains(&1.0) && !cells.contains(&0.0))
        };
        let draws = (0..STRATA)
            .filter(|&k| small(k))
            .map(|k| residuals[k].powi(2) / (1.0 - omega[k] / formula.totals[1]));
        let deletions = case.people.iter().enumerate().filter(|(_, person)| !small(person.stratum)).map(
            |(at, person)| {
                let without = formula.residuals(&case.without(|other, _| other == at));
                (residuals[person.stratum] - without[person.stratum]).powi(2)
            },
        );
        let variance = draws.chain(deletions).sum::<f64>() + formula.unseen;
        let found = case.fit(false);
        assert!((found.estimate - formula.parts[0] - formula.parts[1]).abs() < 1e-8);
        assert_near(&[found.se], &[variance.sqrt()], 1e-7);
    }
}

#[test]
fn the_cluster_jackknife_is_near_one_that_refits_the_model() {
    for case in cases().take(20).step_by(3) {
        let without = |cluster| case.without(|_, person| person.cluster == cluster).fit(false).estimate;
        let estimates: Vec<f64> = (0..CLUSTERS).map(without).collect();
        let mean = estimates.iter().sum::<f64>() / CLUSTERS as f64;
        let squares: f64 = estimates.iter().map(|estimate| (estimate - mean).powi(2)).sum();
        let variance = squares * (1.0 - 1.0 / CLUSTERS as f64) + Formula::new(&case).unseen;
        assert_near(&[case.fit(true).se], &[variance.sqrt()], 0.08);
    }
}
