//! The ridge regression on the table of strata: logistic, log-linear or least squares.
//! Newton's method finds it, with conjugate gradients for each step.

use super::penalty::Penalty;
use super::preconditioner::{Families, Preconditioner};
use super::terms::Terms;
use crate::math::conjugate::{solve, System};
use crate::math::newton::{minimise, Objective};
use crate::math::{add_scaled, dot};
use crate::model::link::{Domain, Link};
use crate::runtime::{ensure_memory, Job, Result};

/// Least squares takes the penalties times this, as a logistic cell's curvature is near 1/6.
const LINEAR_PENALTY: f64 = 6.0;
/// More people than this count as this many, or rounding would swamp the penalty.
const MOST_PEOPLE: f64 = 1e9;
const MOST_NEWTON_STEPS: usize = 100;
/// Products with the Hessian that a fit may take, and that each κ may.
const MOST_PRODUCTS: usize = 10_000;
const CELLS_PER_TASK: usize = 1 << 16;

/// What is fitted: a value for each stratum and arm, by stratum.
#[derive(Clone, Copy)]
pub struct Response<'a> {
    pub people: &'a [f64],
    /// The total sampling weight, on any scale.
    pub weight: &'a [f64],
    /// The mean outcome. It is not read where the weight is 0.
    pub mean: &'a [f64],
    pub domain: Domain,
}

pub struct Model<'a> {
    /// The fitted mean of each cell, the empty ones included.
    pub fitted: Vec<f64>,
    pub converged: bool,
    /// Products with the Hessian that the fit took.
    pub products: usize,
    data: Scaled<'a>,
    /// Each cell's weight in the Hessian.
    curvature: Vec<f64>,
}

/// How an estimate answers to the data through the model.
pub struct Kappa {
    /// The estimate moves by Σ κ·weight·(change in the cell's mean), in the caller's weights.
    pub cells: Vec<f64>,
    pub converged: bool,
    /// H⁻¹G.
    solution: Vec<f64>,
}

impl<'a> Model<'a> {
    pub fn fit(terms: &'a Terms, response: Response, job: &Job) -> Result<Model<'a>> {
        let design = &terms.design;
        ensure_memory(response.weight.len() + design.coefficients() * (2 + design.slabs.len() / 8), 96)?;
        let data = Scaled::new(terms, response);
        let mut search = Search {
            data: &data,
            families: Families::new(terms),
            job,
            first: None,
            products: 0,
            converged: false,
        };
        let Point { mut fitted, curvature, .. } = minimise(&mut search, data.null_model())?.1;
        let Search { converged, products, .. } = search;
        fitted.iter_mut().for_each(|value| *value = data.origin + data.unit * *value);
        Ok(Model { fitted, converged, products, data, curvature })
    }

    /// κ = z′H⁻¹G for each cell, given an estimate's derivative in each fitted mean.
    pub fn kappa(&self, gradient: &[f64], job: &Job) -> Result<Kappa> {
        let (data, terms) = (&self.data, self.data.terms);
        let cells = gradient.iter().zip(&self.fitted).zip(data.fixed.iter().cycle());
        let slopes = cells.map(|((by, fitted), fixed)| match (fixed, (fitted - data.origin) / data.unit) {
            (Some(_), _) => 0.0,
            (None, mean) => data.link.slope(mean, *by),
        });
        let slopes: Vec<f64> = slopes.collect();
        let families = Families::new(terms);
        let hessian = Hessian::new(data, &families, &self.curvature, job)?;
        let shrink = precision(terms);
        let solution = solve(&hessian, &terms.design.totals(&slopes, job)?, shrink, MOST_PRODUCTS)?;
        let mut cells = terms.design.predict(&solution.x, job)?;
        for (cell, fixed) in cells.iter_mut().zip(data.fixed.iter().cycle()) {
            *cell = if fixed.is_some() { 0.0 } else { *cell * data.per_weight };
        }
        Ok(Kappa { cells, converged: solution.converged, solution: solution.x })
    }

    /// The penalty moves an estimate by G′H⁻¹Λβ. This is the square matrix of those errors' covariances,
    /// if the true β is as large as the penalty allows: normal, with the precision Λ. It is small unless
    /// many people have a level at which an arm is never seen. Least squares needs the outcome's variance.
    pub fn shrinkage(&self, kappas: &[Kappa], variance: f64) -> Vec<f64> {
        let data = &self.data;
        let scale = if data.link == Link::Identity { variance / LINEAR_PENALTY } else { data.unit.powi(2) };
        let row = |kappa: &Kappa| {
            let image = data.penalty.times(&kappa.solution);
            kappas.iter().map(move |other| scale * dot(&image, &other.solution))
        };
        kappas.iter().flat_map(row).collect()
    }
}

/// How near the optimum is near enough. The distance is in the metric of the Hessian, so an estimate
/// is off by about this share of its standard error at most. Large fits settle for less.
fn precision(terms: &Terms) -> f64 {
    (1e-10 * (terms.design.entries() as f64 / 3e4).max(1.0).powi(3)).min(1e-2)
}

/// The data on the scale of the fit.
struct Scaled<'a> {
    terms: &'a Terms,
    penalty: Penalty<'a>,
    link: Link,
    weight: Vec<f64>,
    per_weight: f64,
    /// (mean − origin) / unit.
    outcome: Vec<f64>,
    origin: f64,
    unit: f64,
    /// Each arm's mean of `outcome`.
    means: Vec<f64>,
    /// An arm with no events, or only events, has an infinite intercept. Its fitted means are then 0
    /// or 1, and it tells nothing about the other terms. Nor does an arm with nobody in it.
    fixed: Vec<Option<f64>>,
    tolerance: f64,
}

struct Point {
    loss: f64,
    fitted: Vec<f64>,
    /// weight·(outcome − fitted).
    residual: Vec<f64>,
    curvature: Vec<f64>,
}

impl<'a> Scaled<'a> {
    fn new(terms: &'a Terms, response: Response) -> Self {
        let (arms, link) = (terms.design.arms, response.domain.link());
        let people = response.people.iter().sum::<f64>().min(MOST_PEOPLE);
        let total = response.weight.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let occupied = || {
            (0..arms).cycle().zip(response.weight.iter().zip(response.mean)).filter(|(_, (&w, _))| w > 0.0)
        };
        let (low, high) =
            occupied().fold((f64::MAX, f64::MIN), |(low, high), (_, (_, &y))| (low.min(y), high.max(y)));
        let (mut origin, mut unit) = (0.0, 1.0);
        if let Domain::Between([low, high]) = response.domain {
            (origin, unit) = (low, high - low);
        } else if let Domain::Above { zero, .. } = response.domain {
            let mean: f64 = occupied().map(|(_, (w, y))| w / total * (y - zero)).sum();
            (origin, unit) = (zero, if mean > 0.0 { mean } else { 1.0 });
        } else if low <= high {
            // Measured within the range, so that no square can overflow.
            let range = (high - low).max(f64::MIN_POSITIVE);
            origin = low + occupied().map(|(_, (w, y))| w / total * (y - low)).sum::<f64>();
            let spread: f64 = occupied().map(|(_, (w, y))| w / total * ((y - origin) / range).powi(2)).sum();
            unit = if spread > 0.0 { range * spread.sqrt() } else { 1.0 };
        }
        let scaled = |(&weight, &mean): (&f64, &f64)| if weight > 0.0 { (mean - origin) / unit } else { 0.0 };
        let outcome: Vec<f64> = response.weight.iter().zip(response.mean).map(scaled).collect();

        let (mut shares, mut means) = (vec![0.0; arms], vec![0.0; arms]);
        for (arm, (weight, outcome)) in (0..arms).cycle().zip(response.weight.iter().zip(&outcome)) {
            shares[arm] += weight / total;
            means[arm] += weight / total * outcome;
        }
        let overall: f64 = means.iter().sum();
        let mut fixed = vec![None; arms];
        for arm in 0..arms {
            means[arm] = if shares[arm] > 0.0 { means[arm] / shares[arm] } else { overall };
            let certain = match link {
                Link::Identity => false,
                Link::Logit => means[arm].min(1.0 - means[arm]) < 1e-14,
                Link::Log => means[arm] < 1e-14,
            };
            fixed[arm] = (certain || shares[arm] == 0.0).then(|| {
                if certain {
                    means[arm].clamp(0.0, 1.0).round()
                } else {
                    overall
                }
            });
        }
        let dispersion = match response.domain {
            Domain::Real => LINEAR_PENALTY,
            Domain::Between(_) => 1.0,
            Domain::Above { dispersion, .. } => dispersion,
        };
        let per_weight = people / total / dispersion;
        let weight = response.weight.iter().zip(fixed.iter().cycle());
        let weight =
            weight.map(|(weight, fixed)| if fixed.is_some() { 0.0 } else { weight * per_weight }).collect();
        // Rounding alone leaves a distance that grows as the root of the people.
        let tolerance = precision(terms).max(1e-12 * people.sqrt());
        let penalty = Penalty::new(terms, shares);
        Scaled { terms, penalty, link, weight, per_weight, outcome, origin, unit, means, fixed, tolerance }
    }

    /// Each arm's mean, and no other term.
    fn null_model(&self) -> Vec<f64> {
        let mut beta = vec![0.0; self.terms.design.coefficients()];
        for ((intercept, &mean), fixed) in beta.iter_mut().zip(&self.means).zip(&self.fixed) {
            *intercept = if fixed.is_none() { self.link.linear(mean) } else { mean };
        }
        beta
    }

    fn at(&self, beta: &[f64], job: &Job) -> Result<Point> {
        let mut fitted = self.terms.design.predict(beta, job)?;
        let (mut residual, mut curvature) = (vec![0.0; fitted.len()], vec![0.0; fitted.len()]);
        let [means, residuals, curvatures] =
            [&mut fitted, &mut residual, &mut curvature].map(|all| all.chunks_mut(CELLS_PER_TASK));
        let parts =
            job.map_parts(means.zip(residuals).zip(curvatures), |task, ((means, residuals), curvatures)| {
                let (first, mut loss) = (task * CELLS_PER_TASK, 0.0);
                let fixed = self.fixed.iter().cycle().skip(first % self.fixed.len());
                for (at, fixed) in (0..means.len()).zip(fixed) {
                    let (weight, (mean, part)) =
                        (self.weight[first + at], self.mean_and_loss(means[at], first + at));
                    loss += part;
                    means[at] = fixed.unwrap_or(mean);
                    residuals[at] = weight * (self.outcome[first + at] - means[at]);
                    curvatures[at] = self.link.slope(means[at], weight);
                }
                Ok(loss)
            })?;
        let loss = parts.iter().fold(dot(beta, &self.penalty.times(beta)) / 2.0, |loss, part| loss + part);
        Ok(Point { loss, fitted, residual, curvature })
    }

    #[inline]
    fn mean_and_loss(&self, linear: f64, cell: usize) -> (f64, f64) {
        let (weight, (mean, loss)) = (self.weight[cell], self.link.mean_and_loss(linear, self.outcome[cell]));
        (mean, if weight > 0.0 { weight * loss } else { 0.0 })
    }
}

/// Newton's steps, each by conjugate gradients.
struct Search<'a> {
    data: &'a Scaled<'a>,
    families: Families,
    job: &'a Job<'a>,
    /// The distance from the optimum at the start.
    first: Option<f64>,
    products: usize,
    converged: bool,
}

impl Objective for Search<'_> {
    type Point = Point;

    const ROUNDING: f64 = 1e-11;

    fn at(&self, beta: &[f64]) -> Result<Point> {
        self.data.at(beta, self.job)
    }

    fn loss(&self, _: &[f64], point: &Point) -> f64 {
        point.loss
    }

    fn direction(&mut self, steps: usize, beta: &[f64], point: &Point) -> Result<Option<Vec<f64>>> {
        let data = self.data;
        let mut score = data.terms.design.totals(&point.residual, self.job)?;
        add_scaled(&mut score, -1.0, &data.penalty.times(beta));
        let hessian = Hessian::new(data, &self.families, &point.curvature, self.job)?;
        let distance = hessian.length(&score);
        self.converged = distance <= data.tolerance;
        if self.converged || self.products >= MOST_PRODUCTS || steps >= MOST_NEWTON_STEPS || distance.is_nan()
        {
            return Ok(None);
        }
        // Far from the optimum the quadratic is rough, and not worth solving well.
        let rough = (distance / *self.first.get_or_insert(distance)).sqrt().min(0.1);
        let shrink = (f64::from(data.link != Link::Identity) * rough).max(0.5 * data.tolerance / distance);
        let step = solve(&hessian, &score, shrink, MOST_PRODUCTS - self.products)?;
        self.products += step.steps;
        Ok(Some(step.x))
    }
}

/// H = Z′WZ + Λ.
struct Hessian<'a> {
    data: &'a Scaled<'a>,
    curvature: Vec<Vec<f64>>,
    preconditioner: Preconditioner<'a>,
    job: &'a Job<'a>,
}

impl<'a> Hessian<'a> {
    fn new(data: &'a Scaled, families: &'a Families, curvature: &[f64], job: &'a Job) -> Result<Self> {
        let weights = data.terms.design.totals(curvature, job)?;
        let preconditioner = Preconditioner::new(data.terms, families, &data.penalty.shares, weights);
        let curvature = data.terms.design.arrange(curvature, job)?;
        Ok(Hessian { data, curvature, preconditioner, job })
    }
}

impl System for Hessian<'_> {
    fn times(&self, x: &[f64]) -> Result<Vec<f64>> {
        let mut image = self.data.terms.design.weighted_square(&self.curvature, x, self.job)?;
        add_scaled(&mut image, 1.0, &self.data.penalty.times(x));
        Ok(image)
    }

    fn precondition(&self, residual: &[f64]) -> Vec<f64> {
        self.preconditioner.apply(residual)
    }
}
