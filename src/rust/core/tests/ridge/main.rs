//! The assisted method against a dense solution, and its invariances.

mod dense;
mod estimator;

use dense::{dot, Dense};
use manystrata_core::model::link::Domain;
use manystrata_core::model::sparse::levels::Confounder;
use manystrata_core::model::sparse::ridge::{Model, Response};
use manystrata_core::model::sparse::terms::Terms;
use manystrata_core::runtime::error::{Error, Result};
use manystrata_core::runtime::job::{Job, Signal};
use manystrata_core::runtime::random::Seed;
use rand::seq::SliceRandom;
use rand::Rng;

#[derive(Clone)]
pub struct Data {
    arms: usize,
    levels: Vec<usize>,
    codes: Vec<Vec<u32>>,
    people: Vec<f64>,
    weight: Vec<f64>,
    mean: Vec<f64>,
    domain: Domain,
    /// An estimate's derivative in each fitted mean.
    gradient: Vec<f64>,
}

struct Answer {
    fitted: Vec<f64>,
    kappa: Vec<f64>,
    converged: bool,
}

impl Data {
    /// Skewed levels, and many cells and some strata with nobody in them.
    fn draw(seed: usize, strata: usize, levels: &[usize], arms: usize, binary: bool) -> Data {
        let mut stream = Seed(1).stream(seed);
        let mut uniforms = |count: usize| (0..count).map(|_| stream.random()).collect::<Vec<f64>>();
        let mut column = |&levels: &usize| {
            uniforms(strata).iter().map(|u| (levels as f64 * u * u) as u32).collect::<Vec<u32>>()
        };
        let codes: Vec<Vec<u32>> = levels.iter().map(&mut column).collect();
        // The last confounder bears on treatment.
        let most = |cell: usize| {
            codes.last().map_or(9, |codes| 5 + (codes[cell / arms] + 1) % 3 * 4 * (cell % arms) as u32)
        };
        let people = uniforms(strata * arms).into_iter().enumerate();
        let people: Vec<f64> = people.map(|(cell, u)| (f64::from(most(cell)) * u.powi(3)).floor()).collect();
        let weight = people.iter().zip(uniforms(strata * arms)).map(|(n, u)| n * (0.2 + 3.0 * u)).collect();
        let mean = uniforms(strata * arms).into_iter().enumerate().map(|(cell, u)| {
            let power = codes.first().map_or(1, |codes| 1 + codes[cell / arms] as i32 % 3);
            let (y, n) = (u.powi(power), people[cell].max(1.0));
            if binary {
                (y * n).round() / n
            } else {
                10.0 * y + (cell % arms) as f64
            }
        });
        let (mean, domain) =
            (mean.collect(), if binary { Domain::Between([0.0, 1.0]) } else { Domain::Real });
        let gradient = uniforms(strata * arms).iter().map(|u| u - 0.4).collect();
        Data { arms, levels: levels.to_vec(), codes, people, weight, mean, domain, gradient }
    }

    fn strata(&self) -> usize {
        self.people.len() / self.arms
    }

    fn terms(&self, job: &Job) -> Result<Terms> {
        let columns = self.codes.iter().zip(&self.levels);
        let confounders: Vec<_> = columns.map(|(codes, &levels)| Confounder { codes, levels }).collect();
        Terms::new(&confounders, self.arms, &self.people, job)
    }

    fn response(&self) -> Response<'_> {
        Response { people: &self.people, weight: &self.weight, mean: &self.mean, domain: self.domain }
    }

    fn answer_on(&self, threads: usize) -> Answer {
        let signal = Signal::default();
        let job = Job::new(&signal, threads);
        let terms = self.terms(&job).unwrap();
        let model = Model::fit(&terms, self.response(), &job).unwrap();
        let kappa = model.kappa(&self.gradient, &job).unwrap();
        Answer { converged: model.converged && kappa.converged, kappa: kappa.cells, fitted: model.fitted }
    }

    fn answer(&self) -> Answer {
        let answer = self.answer_on(1);
        assert!(answer.converged);
        answer
    }

    /// The first confounder's two levels get equally many people.
    fn tied(mut self) -> Data {
        let (half, arms) = (self.strata() / 2, self.arms);
        self.codes[0] = (0..2 * half).map(|stratum| u32::from(stratum >= half)).collect();
        self.people.copy_within(..half * arms, half * arms);
        self.weight.copy_within(..half * arms, half * arms);
        self
    }
}

fn cases() -> impl Iterator<Item = Data> {
    let shapes: [&[usize]; 5] = [&[], &[40], &[2, 3, 14], &[2; 7], &[12, 1, 13]];
    (0..30).map(move |seed| {
        let mut data = Data::draw(seed, 120, shapes[seed % 5], 2 + seed % 3, seed % 2 == 0);
        if seed % 4 == 3 {
            data.domain = Domain::Above { zero: 0.0, dispersion: 2.5 };
        }
        if seed >= 15 && data.levels.first() == Some(&2) {
            return data.tied();
        }
        data
    })
}

#[track_caller]
fn assert_near(left: &[f64], right: &[f64], tolerance: f64) {
    let size = right.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    assert_eq!(left.len(), right.len());
    for (left, right) in left.iter().zip(right) {
        assert!((left - right).abs() <= tolerance * size, "{left} is not {right}");
    }
}

fn mapped(values: &[f64], change: impl Fn(f64) -> f64) -> Vec<f64> {
    values.iter().copied().map(change).collect()
}

#[test]
fn the_fit_and_kappa_equal_the_dense_solution() {
    let mut pairs = 0;
    for data in cases() {
        let (answer, dense) = (data.answer(), Dense::fit(&data));
        let per_weight = data.people.iter().sum::<f64>() / data.weight.iter().sum::<f64>();
        assert_near(&answer.fitted, &dense.fitted, 1e-8);
        assert_near(&answer.kappa, &mapped(&dense.kappa(&data.gradient), |kappa| kappa * per_weight), 1e-8);
        pairs += dense.pairs;
    }
    assert!(pairs > 100);
}

#[test]
fn kappa_is_the_derivative_in_a_cells_mean() {
    for data in cases() {
        let inside = |&cell: &usize| data.people[cell] > 0.0 && data.mean[cell].fract() != 0.0;
        let cell = (0..data.people.len()).find(inside).unwrap();
        let moved = |by: f64| {
            let mut data = data.clone();
            let before = dot(&data.mean, &data.weight);
            data.mean[cell] += by;
            // κ holds the penalty fixed, and a log-linear model's goes with its overall mean.
            if let Domain::Above { dispersion, .. } = &mut data.domain {
                *dispersion *= before / dot(&data.mean, &data.weight);
            }
            dot(&data.answer().fitted, &data.gradient)
        };
        let slope = (moved(1e-3) - moved(-1e-3)) / 2e-3;
        assert_near(&[data.answer().kappa[cell] * data.weight[cell]], &[slope], 1e-4);
    }
}

#[test]
fn no_order_of_strata_arms_confounders_or_levels_matters() {
    let mut stream = Seed(2).stream(0);
    let mut shuffled = |count: usize| {
        let mut order: Vec<usize> = (0..count).collect();
        order.shuffle(&mut stream);
        order
    };
    for data in cases() {
        let (strata, arms) = (shuffled(data.strata()), shuffled(data.arms));
        let cells =
            || strata.iter().flat_map(|stratum| arms.iter().map(move |arm| stratum * data.arms + arm));
        let moved = |values: &[f64]| cells().map(|cell| values[cell]).collect::<Vec<f64>>();
        let recoded = data.codes.iter().zip(&data.levels).rev().map(|(codes, &levels)| {
            let names = shuffled(levels + 3);
            strata.iter().map(|&stratum| names[codes[stratum] as usize] as u32).collect()
        });
        let other = Data {
            codes: recoded.collect(),
            levels: data.levels.iter().rev().map(|levels| levels + 3).collect(),
            people: moved(&data.people),
            weight: moved(&data.weight),
            mean: moved(&data.mean),
            gradient: moved(&data.gradient),
            ..data
        };
        let (answer, other) = (data.answer(), other.answer());
        assert_near(&other.fitted, &moved(&answer.fitted), 1e-9);
        assert_near(&other.kappa, &moved(&answer.kappa), 1e-8);
    }
}

#[test]
fn units_of_the_outcome_and_of_the_weights_do_not_matter() {
    for data in cases() {
        let answer = data.answer();
        for (origin, unit, scale) in [(1e6, 1.0, 1e-9), (0.0, 1e-150, 7.0), (3e150, -1e150, 1e12)] {
            let change = |y: f64| origin + unit * y;
            if unit < 0.0 && matches!(data.domain, Domain::Above { .. }) {
                continue;
            }
            let ends = [change(0.0).min(change(1.0)), change(0.0).max(change(1.0))];
            let other = Data {
                mean: mapped(&data.mean, change),
                weight: mapped(&data.weight, |weight| weight * scale),
                domain: match data.domain {
                    Domain::Real => Domain::Real,
                    Domain::Between(_) => Domain::Between(ends),
                    Domain::Above { dispersion, .. } => Domain::Above { zero: origin, dispersion },
                },
                ..data.clone()
            };
            let other = other.answer();
            assert_near(&mapped(&other.fitted, |y| (y - origin) / unit), &answer.fitted, 1e-8);
            assert_near(&mapped(&other.kappa, |kappa| kappa * scale), &answer.kappa, 1e-8);
        }
    }
}

#[test]
fn strata_with_nobody_in_them_leave_the_others_alone() {
    for data in cases() {
        let mut wider = data.clone();
        for (codes, levels) in wider.codes.iter_mut().zip(&mut wider.levels) {
            codes.extend([0, *levels as u32]);
            *levels += 1;
        }
        for values in [&mut wider.people, &mut wider.weight, &mut wider.mean, &mut wider.gradient] {
            values.resize(values.len() + 2 * data.arms, 0.0);
        }
        let fitted = wider.answer().fitted;
        assert_near(&fitted[..data.people.len()], &data.answer().fitted, 1e-9);
        assert_near(&fitted, &Dense::fit(&wider).fitted, 1e-8);
    }
}

#[test]
fn an_arm_without_events_or_a_constant_outcome_is_fitted_exactly() {
    let mut data = Data::draw(0, 120, &[2, 3, 14], 2, true);
    data.mean.iter_mut().step_by(2).for_each(|mean| *mean = 0.0);
    let fitted = data.answer().fitted;
    assert!(fitted.chunks(2).all(|cells| cells[0] == 0.0 && cells[1] > 0.0 && cells[1] < 1.0));
    assert_near(&[dot(&fitted, &data.weight)], &[dot(&data.mean, &data.weight)], 1e-9);

    let fitted =
        Data { domain: Domain::Above { zero: 0.0, dispersion: 2.0 }, ..data.clone() }.answer().fitted;
    assert!(fitted.chunks(2).all(|cells| cells[0] == 0.0 && cells[1] > 0.0));

    let constant = Data { mean: vec![2.5; 240], domain: Domain::Real, ..data };
    assert_near(&constant.answer().fitted, &constant.mean, 1e-15);
}

#[test]
fn it_converges_on_separated_outcomes_and_vast_counts() {
    for times in [1.0, 1e3, 1e6, 1e12] {
        for separated in [false, true] {
            let mut data = Data::draw(3, 300, &[2, 5, 30], 2, true);
            data.people = mapped(&data.people, |people| people * times);
            if separated {
                data.mean = (0..600).map(|cell| f64::from(data.codes[2][cell / 2] % 2)).collect();
            }
            let fitted = data.answer().fitted;
            assert_near(&[dot(&fitted, &data.weight)], &[dot(&data.mean, &data.weight)], 1e-8);
        }
    }
}

#[test]
fn a_fit_that_cannot_converge_says_so() {
    for binary in [false, true] {
        let mut data = Data::draw(0, 120, &[2, 3], 2, binary);
        data.mean[data.people.iter().position(|&people| people > 0.0).unwrap()] = f64::NAN;
        assert!(!data.answer_on(1).converged);
    }
}

#[test]
fn threads_change_no_bit() {
    let data = Data::draw(6, 70_000, &[2, 2, 3, 50], 2, true);
    let (one, three) = (data.answer(), data.answer_on(3));
    assert!(one.fitted == three.fitted && one.kappa == three.kappa);
}

#[test]
fn strata_that_are_split_over_many_slabs_give_the_fit_of_the_whole_ones() {
    let whole = Data::draw(8, 120, &[2, 3, 14], 2, true);
    // Each stratum becomes so many that the design needs several slabs. Every sum of people is exact.
    let split = |values: &[f64]| mapped(values, |value| value / 1024.0).repeat(1024);
    let parts = Data {
        codes: whole.codes.iter().map(|codes| codes.repeat(1024)).collect(),
        people: split(&whole.people),
        weight: split(&whole.weight),
        gradient: split(&whole.gradient),
        mean: whole.mean.repeat(1024),
        ..whole.clone()
    };
    // A design of this size is solved less finely.
    assert_near(&parts.answer_on(2).fitted, &Dense::fit(&whole).fitted.repeat(1024), 1e-5);
}

#[test]
fn every_stage_can_be_interrupted() {
    let (data, signal) = (Data::draw(7, 50, &[2, 3], 2, true), Signal::default());
    let job = Job::new(&signal, 1);
    let terms = data.terms(&job).unwrap();
    let model = Model::fit(&terms, data.response(), &job).unwrap();
    signal.stop();
    assert_eq!(data.terms(&job).err(), Some(Error::Interrupted));
    assert_eq!(Model::fit(&terms, data.response(), &job).err(), Some(Error::Interrupted));
    assert_eq!(model.kappa(&data.gradient, &job).err(), Some(Error::Interrupted));
}
