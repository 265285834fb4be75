//! What is known of one stratum. Outcomes are measured from the table's origin.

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

/// Fills `cells` from records, with the people and the total weight that `amount`
/// gives for each record and its position. It leaves `squares` at zero.
#[inline(always)]
pub fn fill_cells(cells: &mut [Cell], records: &[Record], amount: impl Fn(usize, &Record) -> (f64, f64)) {
    cells.fill(Cell::default());
    for (at, record) in records.iter().enumerate() {
        let (cell, (people, weight)) = (&mut cells[record.arm()], amount(at, record));
        cell.people += people;
        cell.weight += weight;
        cell.mean += weight * record.outcome;
    }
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

    /// One loop serves all the arms, since the processor cannot foresee whose a record is.
    #[inline(always)]
    pub fn fill_moments(&self, moments: &mut [Moments]) {
        for (own, cell) in moments.iter_mut().zip(self.cells) {
            *own = Moments { mean_weight: cell.weight / cell.people.max(1.0), ..Moments::default() };
        }
        for record in self.records {
            let own = &mut moments[record.arm()];
            let (part, excess) = (record.count * record.outcome, record.weight - own.mean_weight);
            own.head_sums = [own.head_sums[0] + part, own.head_sums[1] + part * record.outcome];
            own.products += part * excess;
            own.spread += record.count * excess * excess;
        }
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
