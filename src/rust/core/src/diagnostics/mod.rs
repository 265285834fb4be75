//! What a reviewer asks of a fit: who is in it, how alike its arms are, and every reason to distrust it.

pub mod advice;
pub mod aspect;
pub mod balance;
pub mod codes;
pub mod describe;
pub mod diagnosis;
pub mod doubts;
pub mod overlap;
pub mod panel;
pub mod person_time;
pub mod recorded;
pub mod switching;
pub mod weight_bias;
pub mod within;
