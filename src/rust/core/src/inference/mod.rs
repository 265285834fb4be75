//! Variances, intervals and tests.

pub mod across;
pub mod answer;
pub mod bootstrap;
pub mod bounds;
pub mod concentration;
pub mod curve;
mod deletion;
pub mod evalue;
pub mod events;
pub mod fieller;
pub mod fit;
pub mod hazards;
pub mod heavy;
pub mod hypothesis;
pub mod inquiry;
pub mod interval;
pub mod jackknife;
pub mod marginal;
pub mod paper;
pub mod pooling;
pub mod resample;
pub mod rescale;
pub mod satterthwaite;
pub mod sensitivity;
pub mod several;
pub mod span;
pub mod spec;
pub mod variance;

pub use answer::{Answer, Component};
pub use bounds::{Bounds, BoundsPlan, BoundsSpec};
pub use fit::{Basis, Fit};
pub use inquiry::{answer, answer_all, Question};
pub use interval::{Effect, Inference, Interval, FEW_DF};
pub use spec::Spec;
pub use variance::{Form, Linear, Products, Scratch};
