//! The core's fast formulas against slow definitions, and its properties.

mod advice;
mod arms;
mod bounds;
mod data;
mod definitions;
mod effect;
mod fieller;
mod hazards;
mod kernels;
mod layers;
mod models;
mod paper;
mod people;
mod properties;
mod runtime;
mod search;
mod shortcuts;
mod simulation;
