//! Why a computation has no result. R words each of these for the user.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Error {
    Interrupted,
    /// The system would not give about this many bytes.
    Memory(f64),
    /// No stratum holds every arm.
    NoOverlap,
    /// The polynomial weights add up to zero or less.
    NoWeight,
    /// An arm's standardised mean lies outside the domain of the log or logit.
    MeanOutOfDomain {
        arm: usize,
        mean: f64,
    },
    /// A group's follow-up ends before the time asked for, with somebody still event-free.
    PastFollowUp,
    /// An arm's common odds ratio is 0, infinite or 0/0.
    NoOddsRatio {
        arm: usize,
        ratio: f64,
    },
    /// This arm has no events.
    NoEvents(usize),
    /// Cox's equation has no root.
    NoHazardRatio,
    /// Some arm has nobody at risk in an interval.
    NobodyAtRisk,
    /// Small strata carry this share of a rate's weight, so that only a ratio holds.
    RatioOnly(f64),
    /// In many strata, rates with models have two arms and no ATO.
    NeedsFewStrata,
    /// An instrument makes no difference at all to the treatment.
    NobodyMoved,
    /// This modifier is constant, or has a level with few people in an arm.
    ThinModifier(usize),
    /// The effect cannot be told apart along some modifiers.
    Collinear,
    /// Nobody follows some strategy, and is seen, through this period.
    NobodyFollows(f64),
    /// This share of a strategy's weight fell in cells in which nobody was kept.
    Unmatched(f64),
    /// The confounders and their history make this many terms.
    TooManyTerms(f64),
    /// The people who train the nuisance estimates lack an arm.
    NoTraining,
    /// The estimate of E Var(A | X), given here, is not positive.
    NoTreatmentVariance(f64),
    /// The method needs at least this many people.
    TooFewPeople(f64),
    /// So many people can be split into at most this many folds.
    TooManyFolds(f64),
}

pub type Result<T> = std::result::Result<T, Error>;

/// Passes on an interruption, and keeps any other result for the caller to weigh.
pub fn unless_interrupted<T>(result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(Error::Interrupted) => Err(Error::Interrupted),
        other => Ok(other),
    }
}

/// Less than this comes out of the headroom of an earlier request.
const LEAST_PROBED: usize = 1 << 20;
/// For the small allocations that follow a request, and for other threads. Freeing a probe that is smaller than
/// this would also make glibc's allocator keep more memory.
const HEADROOM: usize = 33 << 20;

/// Asks for memory ahead of need, as a failed allocation would abort R.
pub fn ensure_memory(items: usize, bytes_each: usize) -> Result<()> {
    let bytes = items.saturating_mul(bytes_each);
    if bytes < LEAST_PROBED {
        return Ok(());
    }
    let bytes = bytes.saturating_add(HEADROOM);
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes);
    std::hint::black_box(&probe);
    granted.map_err(|_| Error::Memory(bytes as f64))
}
