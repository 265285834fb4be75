//! Whose effect is wanted.

use crate::data::{Frame, Stratum};
use crate::CONTROL;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Estimand {
    Ate,
    Att,
    Atc,
    Ato,
    /// The average effect in another population.
    Population,
    /// The same with models, where that population's rows are this arm. A census adds no noise.
    Added {
        arm: usize,
        is_census: bool,
    },
}

impl Estimand {
    /// The ATE of a table that has another population is that population's.
    pub fn in_frame(self, frame: &Frame) -> Estimand {
        if frame.standardised {
            return Estimand::Population;
        }
        self
    }

    /// Whether the people of an arm are in the target group, compared or not.
    #[inline]
    pub fn includes(self, arm: usize) -> bool {
        match self {
            Estimand::Ate => true,
            Estimand::Att => arm != CONTROL,
            Estimand::Atc => arm == CONTROL,
            Estimand::Added { arm: own, .. } => arm == own,
            Estimand::Ato | Estimand::Population => false,
        }
    }

    /// N, the weight of the target group in a stratum. For the ATO it is T·C / (T + C).
    #[inline(always)]
    pub fn size(self, stratum: &Stratum) -> f64 {
        let weights = stratum.cells.iter().map(|cell| cell.weight);
        match self {
            Estimand::Ate => weights.sum(),
            Estimand::Att => weights.skip(1).sum(),
            Estimand::Atc => stratum.cells[CONTROL].weight,
            Estimand::Ato if stratum.is_complete() => weights.reduce(|a, b| a * b / (a + b)).unwrap_or(0.0),
            Estimand::Ato => 0.0,
            Estimand::Population => stratum.target,
            Estimand::Added { arm, .. } => stratum.cells[arm].weight,
        }
    }
}
