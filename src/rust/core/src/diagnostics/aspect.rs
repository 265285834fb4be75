//! What is compared between the arms, for one column.

/// A value is telling if this share of an arm has it, and under this share of everyone else.
const TELLING: [f64; 2] = [0.5, 0.01];
/// That takes so many people on either side to be no accident.
const PEOPLE_TO_TELL: f64 = 20.0;

#[derive(Clone, Debug, PartialEq)]
pub enum Aspect {
    Mean,
    Missing,
    Level(usize),
    Code(Vec<u8>),
}

/// A row of the data, with its weights before and after.
#[derive(Clone, Copy)]
pub struct Weighed {
    pub row: u32,
    pub entry: u32,
    pub arm: usize,
    pub people: f64,
    pub weights: [f64; 2],
}

/// One arm's means before and after weighting, and its standard deviation before.
#[derive(Clone, Copy)]
pub struct Summary {
    pub means: [f64; 2],
    pub sd: f64,
}

/// Each arm's summary of each aspect of a column. Those after the first `listed` are shown only if they stand out.
#[derive(Default)]
pub struct Aspects {
    pub each: Vec<(Aspect, Vec<Summary>)>,
    pub listed: usize,
}

impl Summary {
    pub fn of_share(part: [f64; 2], whole: [f64; 2]) -> Summary {
        let means = [0, 1].map(|when| part[when] / whole[when]);
        Summary { means, sd: (means[0] * (1.0 - means[0])).max(0.0).sqrt() }
    }
}

/// Whether a value that these people of each arm have, out of `totals`, marks one arm.
pub fn is_telling(people: &[f64], totals: &[f64]) -> bool {
    let (holders, everyone) = (people.iter().sum::<f64>(), totals.iter().sum::<f64>());
    people.iter().zip(totals).any(|(&own, &arm)| {
        own.min(everyone - arm) >= PEOPLE_TO_TELL
            && own >= TELLING[0] * arm
            && holders - own < TELLING[1] * (everyone - arm)
    })
}
