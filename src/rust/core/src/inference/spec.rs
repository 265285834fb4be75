//! What is asked of a fit.

use super::interval::Interval;
use crate::data::{Detail, Frame};
use crate::estimate::{homogeneous, Estimand, Method, Scale};

#[derive(Clone, Copy)]
pub struct Spec {
    pub method: &'static Method,
    pub estimand: Estimand,
    pub scale: Scale,
    pub interval: Interval,
    pub level: f64,
    /// Whether to set the other methods and the bounds beside the fit.
    pub panel: bool,
}

impl Spec {
    /// The ATE as a difference, with its analytic interval.
    pub fn plain(method: &'static Method, level: f64) -> Spec {
        let (estimand, scale) = (Estimand::Ate, Scale::Difference);
        Spec { method, estimand, scale, interval: Interval::Analytic, level, panel: false }
    }

    pub fn is_resampled(&self) -> bool {
        matches!(self.interval, Interval::Bootstrap { .. })
    }

    /// What the table must keep.
    pub fn detail(&self) -> Detail {
        if self.is_resampled() {
            return Detail::Full;
        }
        self.method.detail
    }

    /// The ATO weighs only strata with both arms, so every method gives one result.
    pub fn in_frame(self, frame: &Frame) -> Spec {
        let estimand = self.estimand.in_frame(frame);
        let overlap = estimand == Estimand::Ato;
        let method = if overlap { &homogeneous::METHOD } else { self.method };
        Spec { method, estimand, panel: self.panel && !overlap, ..self }
    }
}
