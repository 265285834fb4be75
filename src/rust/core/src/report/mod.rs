//! Gathers all that one call reports. It computes nothing itself.

pub mod analysis;
pub mod events;
pub mod fit;
pub mod hazard;
pub mod instrument;
pub mod listing;
pub mod paper;
pub mod problem;
pub mod survival;
