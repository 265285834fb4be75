//! Variances, intervals and tests.

pub mod answer;
pub mod bootstrap;
pub mod bounds;
pub mod concentration;
pub mod curve;
pub mod evalue;
pub mod events;
pub mod fit;
pub mod heavy;
pub mod hypothesis;
pub mod inquiry;
pub mod interval;
pub mod jackknife;
pub mod paper;
pub mod resample;
pub mod satterthwaite;
pub mod sensitivity;
pub mod span;
pub mod spec;
pub mod variance;

pub use answer::Answer;
pub use bounds::{Bounds, BoundsSpec};
pub use fit::Fit;
pub use inquiry::Question;
pub use interval::{Effect, Inference, Interval};
pub use spec::Spec;
pub use variance::Form;
