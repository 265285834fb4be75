//! Regressions that predict an outcome. None of them knows of causal effects.

pub mod dense;
pub mod features;
pub mod folds;
pub mod hazard;
pub mod learner;
pub mod link;
pub mod overflow;
pub mod sets;
pub mod sparse;
pub mod task;
pub mod trees;

pub use features::{Covariate, Feature, PEOPLE_FOR_LEVEL};
pub use folds::{FoldAssignment, Share, Split, Tie, FOLDS};
pub use learner::Learner;
pub use link::{Domain, Link};
pub use task::Task;
