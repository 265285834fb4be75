//! The risk by each period, or a final mean, had everyone followed a strategy of treatment and nobody been lost. It is the
//! doubly robust form of the iterated g-formula (Bang and Robins, 2005), with exact comparisons in each period's strata.
//!
//! People's strata change from period to period, so it has no tally of one stratum, and is no `Problem`. It shares the
//! learner, the folds and the intervals.

pub mod backward;
pub mod forward;
pub mod history;
pub mod models;
pub mod periods;
pub mod summary;
