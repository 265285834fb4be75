//! Gradient-boosted trees on binned columns (Friedman, 2001), with Newton's step in each leaf.

pub mod boost;
pub mod tree;
