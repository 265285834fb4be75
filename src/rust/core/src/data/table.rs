//! The table's entries: what is known of one stratum.

use crate::{CONTROL, TREATED};

/// One arm of one stratum. Outcomes are measured from the data's origin.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cell {
    pub people: f64,
    pub mean: f64,
    /// The centred sum of squares.
    pub squares: f64,
}

impl Cell {
    /// Pools two groups of people without forming a raw sum of squares.
    #[inline]
    pub fn absorb(&mut self, other: Cell) {
        if other.people == 0.0 {
            return;
        }
        let share = other.people / (self.people + other.people);
        let gap = other.mean - self.mean;
        self.squares += other.squares + gap * gap * self.people * share;
        self.mean += gap * share;
        self.people += other.people;
    }

    /// A cell with a 0/1 outcome.
    #[inline]
    pub fn of_events(zeros: f64, ones: f64) -> Cell {
        let mean = ones / (zeros + ones).max(1.0);
        Cell { people: zeros + ones, mean, squares: zeros * mean }
    }
}

/// Both arms of a stratum.
pub type Stratum = [Cell; 2];

/// People with a 0/1 outcome, counted at index 2·arm + outcome.
pub type Tally = [u32; 4];

#[inline]
pub fn tally_cells(tally: &Tally) -> Stratum {
    [CONTROL, TREATED].map(|arm| Cell::of_events(tally[2 * arm].into(), tally[2 * arm + 1].into()))
}

/// The size of a stratum's arms. Without sampling weights, weight equals people.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub people: [f64; 2],
    pub weight: [f64; 2],
}

impl Size {
    pub fn unweighted(people: [f64; 2]) -> Size {
        Size { people, weight: people }
    }

    pub fn total_people(&self) -> f64 {
        self.people[CONTROL] + self.people[TREATED]
    }

    pub fn total_weight(&self) -> f64 {
        self.weight[CONTROL] + self.weight[TREATED]
    }

    pub fn smaller_arm(&self) -> f64 {
        self.people[CONTROL].min(self.people[TREATED])
    }

    pub fn has_both_arms(&self) -> bool {
        self.people[CONTROL] > 0.0 && self.people[TREATED] > 0.0
    }

    /// The size less one person of `arm`, who has this `weight`.
    pub fn without(mut self, arm: usize, weight: f64) -> Size {
        self.people[arm] -= 1.0;
        self.weight[arm] -= weight;
        self
    }
}

/// Running totals of a stratum, from which people can also be taken away.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub size: Size,
    /// The weighted sum of outcomes.
    pub sum: [f64; 2],
}

impl Totals {
    #[inline]
    pub fn add(&mut self, arm: usize, people: f64, weight: f64, outcome: f64) {
        self.size.people[arm] += people;
        self.size.weight[arm] += people * weight;
        self.sum[arm] += people * weight * outcome;
    }

    pub fn minus(mut self, part: &Totals) -> Totals {
        for arm in [CONTROL, TREATED] {
            self.size.people[arm] -= part.size.people[arm];
            let any = f64::from(self.size.people[arm] > 0.0);
            self.size.weight[arm] = any * (self.size.weight[arm] - part.size.weight[arm]);
            self.sum[arm] = any * (self.sum[arm] - part.sum[arm]);
        }
        self
    }

    /// An arm's mean, if it has anyone.
    #[inline]
    pub fn mean(&self, arm: usize) -> Option<f64> {
        (self.size.people[arm] > 0.0).then(|| self.sum[arm] / self.size.weight[arm])
    }

    /// The treated share and the mean outcome, if there is anyone.
    pub fn overall(&self) -> Option<(f64, f64)> {
        let weight = self.size.total_weight();
        (weight > 0.0)
            .then(|| (self.size.weight[TREATED] / weight, (self.sum[CONTROL] + self.sum[TREATED]) / weight))
    }
}
