//! Everything that one call reports.

pub mod adjusted;
pub mod advice;
pub mod analysis;
pub mod aspect;
pub mod balance;
pub mod bounds;
pub mod census;
pub mod codes;
pub mod completion;
pub mod diagnosis;
pub mod doubts;
pub mod fit;
pub mod listing;
pub mod matching;
pub mod odds;
pub mod panel;
pub mod paper;
pub mod person_time;
pub mod rates;
pub mod resample;
pub mod result;
pub mod scores;
pub mod spec;
pub mod survival;
pub mod tilt;
pub mod within;
