//! The core's fast formulas against slow definitions, and its properties.

mod data;
mod definitions;
mod effect;
mod paper;
mod people;
mod properties;
mod simulation;
