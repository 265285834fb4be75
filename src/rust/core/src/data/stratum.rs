//! What is known of one stratum. Outcomes are measured from the table's origin.

use std::array::from_fn;

/// Runs `$body` with `$arms` as the number of arms. It is compiled once more for two, with its loops unrolled.
macro_rules! with_arms {
    ($count:expr, $arms:ident => $body:expr) => {
        if $count == 2 {
            let $arms = 2;
            $body
        } else {
            let $arms = $count;
            $body
        }
    };
}
pub(crate) use with_arms;

/// One arm of one stratum. An empty cell is all zeros.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cell {
    pub people: f64,
    /// The total sampling weight: without such weights, the people.
    pub weight: f64,
    pub mean: f64,
    /// The centred sum of squares. It is not kept under sampling weights.
    pub squares: f64,
}

impl Cell {
    #[inline]
    pub fn of_people(people: f64, mean: f64, squares: f64) -> Cell {
        Cell { people, weight: people, mean, squares }
    }

    /// A cell with a 0/1 outcome.
    #[inline]
    pub fn of_events(zeros: f64, ones: f64) -> Cell {
        let mean = ones / (zeros + ones).max(1.0);
        Cell::of_people(zeros + ones, mean, zeros * mean)
    }

    /// Pools two groups of people without forming a raw sum of squares.
    #[inline]
    pub fn absorb(&mut self, other: Cell) {
        if other.people == 0.0 {
            return;
        }
        let share = other.weight / (self.weight + other.weight);
        let gap = other.mean - self.mean;
        self.squares += other.squares + gap * gap * self.weight * share;
        self.mean += gap * share;
        self.weight += other.weight;
        self.people += other.people;
    }

    /// Adds people, or weight alone, with this outcome. Negative amounts take them away.
    #[inline]
    pub fn shift(&mut self, people: f64, weight: f64, outcome: f64) {
        self.people += people;
        self.weight += weight;
        if self.people > 0.0 {
            self.mean += weight * (outcome - self.mean) / self.weight;
        } else {
            *self = Cell::default();
        }
    }
}

/// `count` people of one stratum who are alike in every respect.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record {
    pub outcome: f64,
    /// The sampling weight of each.
    pub weight: f64,
    pub count: f64,
    /// The cluster or the fold.
    pub unit: u32,
    /// A row of the data that holds such people.
    pub row: u32,
    pub arm: u8,
}

impl Record {
    #[inline]
    pub fn arm(&self) -> usize {
        self.arm.into()
    }
}

/// Passes `add` some sums of the `parts` of one arm's records, until it has had them all. `parts` takes a record and
/// its position. Two arms' sums stay in registers, where no addition waits for the last to reach memory.
#[inline(always)]
pub fn sum_by_arm<const N: usize>(
    records: &[Record],
    arms: usize,
    parts: impl Fn(usize, &Record) -> [f64; N],
    mut add: impl FnMut(usize, [f64; N]),
) {
    const MASKS: [[u64; 2]; 2] = [[u64::MAX, 0], [0, u64::MAX]];
    let each = records.iter().enumerate().map(|(at, record)| (record.arm(), parts(at, record)));
    if arms != 2 {
        return each.for_each(|(arm, parts)| add(arm, parts));
    }
    let sums = each.fold([[0.0; 2]; N], |sums, (arm, parts)| {
        let own = |at: usize, side: usize| f64::from_bits(parts[at].to_bits() & MASKS[arm % 2][side]);
        from_fn(|at| [sums[at][0] + own(at, 0), sums[at][1] + own(at, 1)])
    });
    add(0, from_fn(|at| sums[at][0]));
    add(1, from_fn(|at| sums[at][1]));
}

/// Fills `cells` from records, with the people and the total weight that `amount`
/// gives for each record and its position. It leaves `squares` at zero.
#[inline(always)]
pub fn fill_cells(cells: &mut [Cell], records: &[Record], amount: impl Fn(usize, &Record) -> (f64, f64)) {
    cells.fill(Cell::default());
    let parts = |at: usize, record: &Record| {
        let (people, weight) = amount(at, record);
        [people, weight, weight * record.outcome]
    };
    sum_by_arm(records, cells.len(), parts, |arm, [people, weight, total]| {
        cells[arm].people += people;
        cells[arm].weight += weight;
        cells[arm].mean += total;
    });
    // An empty cell divides zero by a positive number, which spares a branch.
    cells.iter_mut().for_each(|cell| cell.mean /= cell.weight + f64::from(cell.people == 0.0));
}

/// How sampling weights go with the outcome within cells of n people. Deviations are from a cell's plain means.
#[derive(Clone, Copy, Debug, Default)]
pub struct WeightCovariance {
    /// Σ (w − w̄)(y − ȳ).
    pub products: f64,
    /// Its variance, were the weights dealt at random within each cell.
    pub variance: f64,
    /// Σ w·(n − 1)/n.
    pub weight: f64,
}

impl WeightCovariance {
    pub fn add(&mut self, other: WeightCovariance) {
        self.products += other.products;
        self.variance += other.variance;
        self.weight += other.weight;
    }
}

/// Sums over the people of one cell, under sampling weights.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    /// Σy and Σy², with no regard to the weights.
    pub head_sums: [f64; 2],
    mean_weight: f64,
    /// Σ (w − w̄)·y and Σ (w − w̄)².
    products: f64,
    spread: f64,
}

impl Moments {
    /// All zeros for a cell of one person or none.
    #[inline]
    pub fn weight_covariance(&self, cell: &Cell) -> WeightCovariance {
        let [sum, squares] = self.head_sums;
        let people = cell.people.max(2.0);
        let variance = self.spread * (squares * people - sum * sum).max(0.0) / (people * (people - 1.0));
        WeightCovariance { products: self.products, variance, weight: cell.weight - self.mean_weight }
    }
}

/// One stratum of a table, or several that are alike.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stratum<'a> {
    /// One for each arm.
    pub cells: &'a [Cell],
    /// How many strata this stands for: 1, unless the table is pooled.
    pub copies: f64,
    /// Its place in the table.
    pub index: usize,
    /// A row of the data that lies in it, unless the table is pooled.
    pub row: usize,
    /// Its weight in another population, if the table has one.
    pub target: f64,
    /// Its people, if the table was made from rows and is not pooled.
    pub records: &'a [Record],
    /// If the table is pooled, each arm's average of y and of y² over the pool's
    /// strata, for the cell means y clipped to the outcome's support.
    pub clipped: &'a [[f64; 2]],
}

impl Stratum<'_> {
    #[inline]
    pub fn people(&self) -> f64 {
        self.cells.iter().map(|cell| cell.people).sum()
    }

    #[inline]
    pub fn weight(&self) -> f64 {
        self.cells.iter().map(|cell| cell.weight).sum()
    }

    #[inline]
    pub fn smallest_arm(&self) -> f64 {
        self.cells
            .iter()
            .fold(f64::INFINITY, |least, cell| if cell.people < least { cell.people } else { least })
    }

    /// Whether it holds every arm, so that its people can be compared.
    #[inline]
    pub fn is_complete(&self) -> bool {
        self.smallest_arm() > 0.0
    }

    /// The same stratum with other cells, as after a deletion.
    #[inline]
    pub fn with<'b>(&'b self, cells: &'b [Cell]) -> Stratum<'b> {
        Stratum { cells, ..*self }
    }

    /// An arm's people. Under sampling weights, Kish's (Σw)² / Σw².
    pub fn effective_people(&self, arm: usize, weighted: bool) -> f64 {
        if !weighted {
            return self.cells[arm].people;
        }
        let own = self.records.iter().filter(|record| record.arm() == arm);
        self.cells[arm].weight.powi(2) / own.map(|record| record.count * record.weight.powi(2)).sum::<f64>()
    }

    /// `moments` has a place for each arm.
    #[inline(always)]
    pub fn fill_moments(&self, moments: &mut [Moments]) {
        for (own, cell) in moments.iter_mut().zip(self.cells) {
            *own = Moments { mean_weight: cell.weight / cell.people.max(1.0), ..Moments::default() };
        }
        let moments = std::cell::Cell::from_mut(moments).as_slice_of_cells();
        let parts = |_, record: &Record| {
            let excess = record.weight - moments[record.arm()].get().mean_weight;
            let part = record.count * record.outcome;
            [part, part * record.outcome, part * excess, record.count * excess * excess]
        };
        sum_by_arm(self.records, self.cells.len(), parts, |arm, [sum, squares, products, spread]| {
            let own = moments[arm].get();
            moments[arm].set(Moments {
                head_sums: [own.head_sums[0] + sum, own.head_sums[1] + squares],
                products: own.products + products,
                spread: own.spread + spread,
                ..own
            });
        });
    }

    /// An arm's Σy and Σy² over its people, with no regard to sampling weights.
    #[inline]
    pub fn head_sums(&self, arm: usize, weighted: bool) -> [f64; 2] {
        let cell = &self.cells[arm];
        if !weighted || cell.people <= 1.0 {
            return [cell.people * cell.mean, cell.people * cell.mean * cell.mean + cell.squares];
        }
        self.records.iter().fold([0.0; 2], |[sum, squares], record| {
            let part = f64::from(record.arm() == arm) * record.count * record.outcome;
            [sum + part, squares + part * record.outcome]
        })
    }
}
