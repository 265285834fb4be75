//! How a survey was drawn, as far as its variance needs to know.

#[derive(Clone, Debug)]
pub struct Survey<'a> {
    pub form: SurveyForm<'a>,
    pub df: f64,
    /// Whether replicates are centred at the estimate, and not at their own mean.
    pub about_estimate: bool,
}

#[derive(Clone, Debug)]
pub enum SurveyForm<'a> {
    /// Primary units, which are the codes of the rows' clusters, within design strata.
    /// The units of a design stratum have consecutive numbers, and need not have rows.
    Units {
        /// Each unit's design stratum.
        stratum: Vec<u32>,
        /// Each design stratum's sampling fraction, or 0.
        fraction: &'a [f64],
    },
    Replicates {
        /// Each replicate's full weight for every row.
        weights: Vec<&'a [f64]>,
        /// What multiplies each replicate's squared deviation.
        scales: &'a [f64],
    },
}
