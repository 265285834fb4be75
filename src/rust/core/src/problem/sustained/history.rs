//! What the models see of a row: its period, the treatment so far, and each confounder. One that changes comes with its value
//! in the period before, and its mean over the earlier periods. In period 1 those are its own value.

use super::periods::Panel;
use crate::coding::Column;
use crate::model::features::{clip, Cuts};
use crate::model::{Covariate, Feature, Subject};
use crate::runtime::{ensure_memory, Error, Job, Result};

/// So many rows tell each column's scale and quantiles.
const ROWS_FOR_SCALES: usize = 1 << 16;
/// A confounder that makes strata is a term too if it has no more levels than this.
const NAMED_LEVELS: u64 = 40;
/// The backward regressions cost the square of their terms for each row.
const MOST_TERMS: usize = 400;
/// The period and its logarithm come first, and are no terms within a period.
const OF_TIME: usize = 2;

enum Source<'a> {
    Period,
    LogPeriod,
    LastTreatment,
    /// A covariate, so many periods back.
    Covariate(Covariate<'a>, usize),
    /// With a value for each row.
    Listed(Vec<f32>),
}

enum Scale {
    Measurement(Cuts),
    /// For each level, its indicator's z-score when it is 0, and when it is 1.
    Category(Vec<[f32; 2]>),
}

pub struct History<'a> {
    panel: &'a Panel<'a>,
    columns: Vec<(Source<'a>, Scale)>,
    /// For each of the plain terms: its covariate and any level, if it is the current value of one.
    pub terms: Vec<Option<(usize, Option<usize>)>>,
}

fn value_of(covariate: &Covariate, data_row: usize) -> f64 {
    match covariate {
        Covariate::Measurement(values) => values[data_row],
        Covariate::Category(column) => column.code(data_row) as f64,
        Covariate::Sets(_) => 0.0,
    }
}

impl Source<'_> {
    #[inline]
    fn value(&self, panel: &Panel, row: usize) -> f64 {
        let period = panel.periods.period[row];
        match self {
            Source::Period => period.into(),
            Source::LogPeriod => f64::from(period).ln(),
            Source::LastTreatment => panel.periods.last(row).into(),
            Source::Covariate(own, back) => {
                value_of(own, panel.periods.data_row(row - back.min(&(period as usize - 1))))
            }
            Source::Listed(values) => values[row].into(),
        }
    }
}

/// For each row, what `next` makes of the rows before it. It is told the row, and keeps a state for each person.
fn running<'a>(panel: &Panel, next: impl Fn(usize, &mut f64) -> f64, job: &Job) -> Result<Source<'a>> {
    ensure_memory(panel.periods.period.len(), size_of::<f32>())?;
    let mut values = Vec::with_capacity(panel.periods.period.len());
    for (step, rows) in panel.people.iter().enumerate() {
        job.poll(step)?;
        let mut state = 0.0;
        values.extend(rows.clone().map(|row| next(row, &mut state) as f32));
    }
    Ok(Source::Listed(values))
}

impl<'a> History<'a> {
    pub fn new(panel: &'a Panel<'a>, job: &Job) -> Result<Self> {
        let (periods, measured) = (&panel.periods, &panel.measured);
        let past_mean = |value: &dyn Fn(usize) -> f64, first: &dyn Fn(usize) -> f64| {
            let next = |row: usize, sum: &mut f64| {
                let before = std::mem::replace(sum, *sum + value(row));
                if periods.period[row] > 1 {
                    before / f64::from(periods.period[row] - 1)
                } else {
                    first(row)
                }
            };
            running(panel, next, job)
        };
        let log_run = |row: usize, run: &mut f64| {
            let lasts = periods.period[row] > 2 && periods.treated[row - 1] == periods.treated[row - 2];
            *run = if lasts { *run + 1.0 } else { 1.0 };
            run.ln()
        };
        let share = past_mean(&|row| periods.treated[row].into(), &|_| 0.0)?;
        let own =
            [Source::Period, Source::LogPeriod, Source::LastTreatment, share, running(panel, log_run, job)?];
        let mut sources = Vec::from_iter(own.map(|source| (source, None)));
        for (at, &covariate) in measured.adjust.iter().enumerate() {
            sources.push((Source::Covariate(covariate, 0), Some(at)));
            let value = |row: usize| value_of(&covariate, periods.data_row(row));
            if (1..periods.period.len()).any(|row| periods.period[row] > 1 && value(row) != value(row - 1)) {
                sources.push((Source::Covariate(covariate, 1), None));
                // From a value of its own, so that single precision loses nothing of a large one.
                let origin = value(panel.people[panel.order[0] as usize].start);
                if !matches!(covariate, Covariate::Category(column) if column.levels > 2) {
                    sources.push((past_mean(&|row| value(row) - origin, &|row| value(row) - origin)?, None));
                }
            }
        }
        let named = measured.confounders.iter().filter(|own: &&Column| own.levels <= NAMED_LEVELS);
        sources.extend(named.map(|own| (Source::Covariate(Covariate::Category(own), 0), None)));

        let sample = Vec::from_iter(
            panel.order.iter().flat_map(|&at| panel.people[at as usize].clone()).take(ROWS_FOR_SCALES),
        );
        let mut history = History { panel, columns: Vec::new(), terms: Vec::new() };
        for (source, covariate) in sources {
            let values = Vec::from_iter(sample.iter().map(|&row| source.value(panel, row)));
            let scale = if let Source::Covariate(Covariate::Category(column), _) = source {
                let mut shares = vec![0.0; column.levels as usize];
                values.iter().for_each(|&code| shares[code as usize] += 1.0 / values.len() as f64);
                history.terms.extend((1..shares.len()).map(|level| Some((covariate?, Some(level)))));
                let z = |share: f64| {
                    [-share, 1.0 - share]
                        .map(|gap| clip((gap / (share * (1.0 - share)).max(1e-9).sqrt()) as f32))
                };
                Scale::Category(shares.into_iter().map(z).collect())
            } else {
                history
                    .terms
                    .extend((history.columns.len() >= OF_TIME).then_some(covariate.map(|at| (at, None))));
                Scale::Measurement(Cuts::new(&values, &vec![1.0; values.len()], job)?)
            };
            history.columns.push((source, scale));
        }
        if history.terms.len() > MOST_TERMS {
            return Err(Error::TooManyTerms(history.terms.len() as f64));
        }
        Ok(history)
    }

    /// Each column, for some rows.
    pub fn features(&self, rows: &[u32]) -> Vec<Feature> {
        let (ones, mut values) = (vec![1.0; rows.len()], Vec::with_capacity(rows.len()));
        let feature = |(at, (source, scale)): (usize, &(Source, Scale))| {
            values.clear();
            values.extend(rows.iter().map(|&row| source.value(self.panel, row as usize)));
            let own = match scale {
                Scale::Measurement(cuts) => cuts.feature(&values, &ones),
                Scale::Category(levels) => {
                    Feature::of_bins(values.iter().map(|&code| code as u8).collect(), &ones, levels.len())
                }
            };
            Feature { subject: Subject::Column(at), ..own }
        };
        self.columns.iter().enumerate().map(feature).collect()
    }

    /// Adds a row's plain terms, as clipped z-scores.
    #[inline]
    pub fn extend(&self, row: usize, terms: &mut Vec<f64>) {
        for (source, scale) in &self.columns[OF_TIME..] {
            let value = source.value(self.panel, row);
            match scale {
                Scale::Measurement(cuts) => terms.push(clip(cuts.z(value)).into()),
                Scale::Category(levels) => terms.extend(
                    (1..levels.len())
                        .map(|level| f64::from(levels[level][usize::from(level == value as usize)])),
                ),
            }
        }
    }
}
