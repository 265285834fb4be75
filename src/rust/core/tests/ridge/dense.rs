//! The ridge model from its definition: every column written out, and Newton's method by elimination.

use crate::Data;
use manystrata_core::model::link::Domain;

pub struct Dense {
    /// A row for each cell.
    design: Vec<Vec<f64>>,
    penalties: Vec<f64>,
    weights: Vec<f64>,
    domain: Domain,
    pub pairs: usize,
    pub fitted: Vec<f64>,
}

/// Functions of the stratum: the indicators, the other terms that vary by arm, and the pairs.
fn stratum_terms(data: &Data) -> [Vec<Vec<f64>>; 3] {
    let sizes: Vec<f64> = data.people.chunks(data.arms).map(|cells| cells.iter().sum()).collect();
    let holders = |column: &[f64]| dot(column, &sizes);
    let (mut indicators, mut rarities, mut summed) = (Vec::new(), Vec::new(), vec![0.0; sizes.len()]);
    let mut units = vec![0.0; sizes.len()];
    for (codes, &levels) in data.codes.iter().zip(&data.levels) {
        let column = |level: u32| codes.iter().map(|&code| f64::from(code == level)).collect();
        let columns: Vec<Vec<f64>> = (0..levels as u32).map(column).collect();
        let counts: Vec<f64> = columns.iter().map(|column| holders(column)).collect();
        let is_commonest = |count: f64| counts.iter().filter(|&&other| other >= count).count() == 1;
        indicators.extend(columns.into_iter().filter(|column| !is_commonest(holders(column))));
        let logs: Vec<f64> = codes.iter().map(|&code| counts[code as usize].max(1.0).ln()).collect();
        summed.iter_mut().zip(&logs).for_each(|(sum, log)| *sum += log);
        let most = counts.iter().copied().fold(0.0, f64::max).ln();
        units.iter_mut().zip(&logs).for_each(|(sum, log)| *sum += ((most - log) * 2.0_f64.powi(20)).round());
        if counts.iter().filter(|&&count| count > 0.0).count() > 10 {
            rarities.extend(expected_shares(data, codes, &counts));
            rarities.push(logs);
        }
    }
    rarities.push(summed);
    let above = |cut: f64| units.iter().map(|&units| f64::from(units > cut)).collect::<Vec<f64>>();
    let quantile = |beyond: f64| {
        let reaches = |&cut: &f64| holders(&above(cut)) <= beyond * sizes.iter().sum::<f64>();
        units.iter().copied().filter(reaches).fold(f64::MAX, f64::min)
    };
    let mut cuts = [0.75, 0.5, 0.25, 0.125, 0.0625, 0.03125].map(quantile).to_vec();
    cuts.dedup();
    rarities.extend(cuts.into_iter().map(above));
    for rarity in &mut rarities {
        let mean = holders(rarity) / sizes.iter().sum::<f64>();
        rarity.iter_mut().for_each(|value| *value -= mean);
    }
    let mut pairs = Vec::new();
    for (index, first) in indicators.iter().enumerate() {
        let product = |second: &Vec<f64>| first.iter().zip(second).map(|(a, b)| a * b).collect::<Vec<f64>>();
        pairs.extend(indicators[..index].iter().map(product).filter(|pair| holders(pair) >= 20.0));
    }
    [indicators, rarities, pairs]
}

/// Four times the posterior mean of each arm's share at the stratum's level.
fn expected_shares(data: &Data, codes: &[u32], counts: &[f64]) -> Vec<Vec<f64>> {
    let mut table = vec![vec![0.0; counts.len()]; data.arms];
    for (cell, people) in data.people.iter().enumerate() {
        table[cell % data.arms][codes[cell / data.arms] as usize] += people;
    }
    let (total, seen) = (counts.iter().sum::<f64>(), counts.iter().filter(|&&n| n > 0.0).count() as f64);
    let share = |row: &[f64]| row.iter().sum::<f64>() / total;
    let part =
        |row: &Vec<f64>| row.iter().zip(counts).map(|(x, n)| x * x / n.max(1.0)).sum::<f64>() / share(row);
    let pearson = table.iter().map(part).sum::<f64>() - total;
    let rho = ((pearson / (data.arms - 1) as f64 - seen + 1.0) / (total - seen)).max(1e-100);
    let prior = 1.0 / rho - 1.0;
    let posterior = |row: &[f64], level: usize| (row[level] + prior * share(row)) / (counts[level] + prior);
    table.iter().map(|row| codes.iter().map(|&code| 4.0 * posterior(row, code as usize)).collect()).collect()
}

/// Helmert's contrasts, centred on the arms' shares. With two arms, the centred treatment.
fn arm_contrasts(data: &Data) -> Vec<Vec<f64>> {
    let total: f64 = data.weight.iter().sum();
    let share = |arm: usize| data.weight.iter().skip(arm).step_by(data.arms).sum::<f64>() / total;
    let shares: Vec<f64> = (0..data.arms).map(share).collect();
    let contrast = |last: usize| {
        let length = (2.0 * (last * (last + 1)) as f64).sqrt();
        let value = |arm: usize| (f64::from(arm == last) * last as f64 - f64::from(arm < last)) / length;
        let values: Vec<f64> = (0..data.arms).map(value).collect();
        values.iter().map(|value| value - dot(&values, &shares)).collect()
    };
    (1..data.arms).map(contrast).collect()
}

impl Dense {
    pub fn fit(data: &Data) -> Dense {
        let [indicators, rarities, pairs] = stratum_terms(data);
        let (contrasts, constant) = (arm_contrasts(data), vec![1.0; data.arms]);
        let intercept = vec![1.0; data.strata()];
        let mut columns = vec![(&intercept, &constant, 0.0)];
        columns.extend(contrasts.iter().map(|contrast| (&intercept, contrast, 0.0)));
        for term in indicators.iter().chain(&rarities) {
            columns.push((term, &constant, 1.0));
            columns.extend(contrasts.iter().map(|contrast| (term, contrast, 4.0)));
        }
        columns.extend(pairs.iter().map(|pair| (pair, &constant, 16.0)));

        // A log-linear model is stated for the outcome over its mean, whose variance is the dispersion.
        let factor = match data.domain {
            Domain::Real => 6.0,
            Domain::Between(_) => 1.0,
            Domain::Above { dispersion, .. } => {
                dispersion * dot(&data.weight, &data.mean) / data.weight.iter().sum::<f64>()
            }
        };
        let row = |cell: usize| {
            columns.iter().map(|(term, by, _)| term[cell / data.arms] * by[cell % data.arms]).collect()
        };
        let per_weight = data.people.iter().sum::<f64>() / data.weight.iter().sum::<f64>();
        let mut dense = Dense {
            design: (0..data.people.len()).map(row).collect(),
            penalties: columns.iter().map(|column| column.2 * factor).collect(),
            weights: data.weight.iter().map(|weight| weight * per_weight).collect(),
            domain: data.domain,
            pairs: pairs.len(),
            fitted: Vec::new(),
        };
        let mut beta = vec![0.0; columns.len()];
        loop {
            let mean = |linear: f64| match data.domain {
                Domain::Real => linear,
                Domain::Between(_) => 1.0 / (1.0 + (-linear).exp()),
                Domain::Above { .. } => linear.exp(),
            };
            dense.fitted = dense.design.iter().map(|row| mean(dot(row, &beta))).collect();
            let mut score = dense.totals(|cell| dense.weights[cell] * (data.mean[cell] - dense.fitted[cell]));
            (0..beta.len()).for_each(|j| score[j] -= dense.penalties[j] * beta[j]);
            let step = dense.solve(score);
            if dot(&step, &step) < 1e-20 {
                return dense;
            }
            let length = dot(&step, &step).sqrt().max(1.0);
            beta.iter_mut().zip(&step).for_each(|(beta, step)| *beta += step / length);
        }
    }

    /// z′H⁻¹G, for weights that add up to the people.
    pub fn kappa(&self, gradient: &[f64]) -> Vec<f64> {
        let solution = self.solve(self.totals(|cell| gradient[cell] * self.slope(cell)));
        self.design.iter().map(|row| dot(row, &solution)).collect()
    }

    /// G′H⁻¹ΛH⁻¹G.
    pub fn shrinkage(&self, gradient: &[f64]) -> f64 {
        let solution = self.solve(self.totals(|cell| gradient[cell] * self.slope(cell)));
        solution.iter().zip(&self.penalties).map(|(x, penalty)| penalty * x * x).sum()
    }

    fn slope(&self, cell: usize) -> f64 {
        match self.domain {
            Domain::Above { .. } => self.fitted[cell],
            Domain::Between(_) => self.fitted[cell] * (1.0 - self.fitted[cell]),
            Domain::Real => 1.0,
        }
    }

    fn totals(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let total = |j: usize| self.design.iter().enumerate().map(|(cell, row)| row[j] * value(cell)).sum();
        (0..self.penalties.len()).map(total).collect()
    }

    fn solve(&self, mut right: Vec<f64>) -> Vec<f64> {
        let size = right.len();
        let mut matrix = vec![vec![0.0; size]; size];
        (0..size).for_each(|j| matrix[j][j] = self.penalties[j]);
        for (cell, row) in self.design.iter().enumerate() {
            for j in (0..size).filter(|&j| row[j] != 0.0) {
                let factor = self.weights[cell] * self.slope(cell) * row[j];
                matrix[j].iter_mut().zip(row).for_each(|(entry, z)| *entry += factor * z);
            }
        }
        for pivot in 0..size {
            let row = matrix[pivot].clone();
            for j in (0..size).filter(|&j| j != pivot) {
                let factor = matrix[j][pivot] / row[pivot];
                matrix[j].iter_mut().zip(&row).for_each(|(entry, above)| *entry -= factor * above);
                right[j] -= factor * right[pivot];
            }
        }
        (0..size).map(|j| right[j] / matrix[j][j]).collect()
    }
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}
