//! Bounds on a contrast, and the interval around them at any level.

use crate::estimate::Scale;
use crate::math::critical_value;
use crate::math::distribution::wilson;

/// What Newcombe's margin needs to know of one arm.
#[derive(Clone, Copy, Debug)]
pub struct Thin {
    /// The arm's lower and upper bound, in the outcome's units.
    pub bounds: [f64; 2],
    /// How far those move when `mean` goes from 0 to 1.
    pub gradient: f64,
    /// The arm's weighted mean, with the outcome rescaled to [0, 1].
    pub mean: f64,
    /// Its effective number of people.
    pub size: f64,
}

impl Thin {
    /// The bound on one side, and where it would be were the mean at its Wilson limit on that side.
    fn moved(&self, side: usize, q: f64) -> [f64; 2] {
        [
            self.bounds[side],
            self.bounds[side] + self.gradient * (wilson(self.mean, self.size, q)[side] - self.mean),
        ]
    }
}

/// On the scale of the contrast. Each pair is the lower end, then the upper.
#[derive(Clone, Debug)]
pub struct Span {
    pub scale: Scale,
    pub ends: [f64; 2],
    pub se: [f64; 2],
    pub df: f64,
    /// No contrast can exceed this in size.
    pub width: f64,
    /// The arm and its reference, if either has few events or few non-events.
    pub thin: Option<[Thin; 2]>,
}

impl Span {
    pub fn clipped_ends(&self) -> [f64; 2] {
        self.ends.map(|end| end.clamp(-self.width, self.width))
    }

    pub fn interval(&self, level: f64) -> [f64; 2] {
        let q = critical_value(level, self.df);
        [0, 1].map(|side| self.limit(side, q).clamp(-self.width, self.width))
    }

    fn limit(&self, side: usize, q: f64) -> f64 {
        let (end, outward) = (self.ends[side], if side == 0 { -1.0 } else { 1.0 });
        let moved = self.thin.map(|[arm, reference]| {
            [arm.moved(side, q), reference.moved(1 - side, q)]
                .map(|pair| pair.map(|mean| self.scale.link(mean)))
        });
        if end.is_infinite() {
            // An end at the far infinity comes from an arm with no events, whose Wilson limit is finite.
            let limit = moved.map(|[arm, reference]| arm[1] - reference[1]);
            return limit
                .filter(|limit| limit.is_finite() && end * outward < 0.0)
                .unwrap_or(outward * f64::INFINITY);
        }
        // Newcombe's margin, as a standard error near 0 is none.
        let least =
            moved.map_or(0.0, |[arm, reference]| (arm[1] - arm[0]).hypot(reference[1] - reference[0]));
        let margin = q * self.se[side];
        end + outward * if margin < least { least } else { margin }
    }
}
