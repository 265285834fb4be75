//! Everything that one call reports.

pub mod advice;
pub mod analysis;
pub mod diagnosis;
pub mod fit;
pub mod panel;
