//! Regressions that predict an outcome. None of them knows of causal effects.

pub mod link;
pub mod sparse;
