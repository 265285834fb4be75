//! Regressions that predict an outcome. None of them knows of causal effects.

pub mod dense;
pub mod eras;
pub mod features;
pub mod folds;
pub mod frozen;
pub mod hazard;
pub mod learner;
pub mod link;
pub mod merit;
pub mod overflow;
pub mod pairs;
pub mod risk_sets;
pub mod search;
pub mod sets;
pub mod sparse;
pub mod task;
pub mod trees;

pub use features::{Covariate, Feature, Subject, PEOPLE_FOR_LEVEL};
pub use folds::{FoldAssignment, Share, Split, Tie, FOLDS};
pub use learner::Learner;
pub use link::{Domain, Link};
pub use task::Task;
