//! One term of the dense ridge: a product of a few simple functions of the features.

use crate::math::kernels::Strip;
use crate::model::features::{clip, Feature, Subject};

/// Terms of one kind share a penalty.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Kind {
    Intercept,
    Plain,
    Hinge,
    GroupMean,
    /// The mean in a row's group of something that is no term, and so has a scale of its own.
    GroupShare,
    /// What the search found to matter,
    Found,
    /// to matter differently in each arm,
    Modifier,
    /// or to matter beyond the clip, where too few people lie to tell the arms apart.
    Tail,
    /// A function of the propensity score. Each arm lies at its own end of that, so slopes of their own would run wild.
    Score,
    /// What it found for another model of the same people.
    Borrowed,
}

impl Kind {
    /// Those whose slopes may differ by arm, in the order in which they get room for that.
    pub const BY_ARM: [Kind; 8] = [
        Kind::Intercept,
        Kind::Modifier,
        Kind::GroupShare,
        Kind::Found,
        Kind::Plain,
        Kind::Hinge,
        Kind::GroupMean,
        Kind::Borrowed,
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Shape {
    /// The clipped z-score.
    Slope,
    /// What the clip cut off.
    Excess,
    /// max(side·(clipped z − knot), 0).
    Hinge { knot: f32, side: f32 },
    /// 1 in the bins from `low` to `high`, less `centre`.
    Bins { low: u8, high: u8, centre: f32 },
}

impl Shape {
    pub fn level(bin: usize) -> Shape {
        Shape::Bins { low: bin as u8, high: bin as u8, centre: 0.0 }
    }

    pub fn reads_bins(self) -> bool {
        matches!(self, Shape::Bins { .. })
    }

    /// Multiplies each value by this function of what it reads: its row's bin, or its z-score.
    #[inline(always)]
    pub fn multiply(self, read: &Strip, values: &mut Strip) {
        let each = values.iter_mut().zip(read);
        match self {
            Shape::Slope => each.for_each(|(value, &z)| *value *= clip(z)),
            Shape::Excess => each.for_each(|(value, &z)| *value *= z - clip(z)),
            Shape::Hinge { knot, side } => {
                each.for_each(|(value, &z)| *value *= (side * (clip(z) - knot)).max(0.0))
            }
            Shape::Bins { low, high, centre } => {
                let (low, high) = (f32::from(low), f32::from(high));
                each.for_each(|(value, &bin)| *value *= f32::from(low <= bin && bin <= high) - centre)
            }
        }
    }
}

/// A function of one feature.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub feature: &'a Feature,
    pub shape: Shape,
}

impl PartialEq for Part<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.feature, other.feature) && self.shape == other.shape
    }
}

/// `scale` times the product of its parts.
#[derive(Clone)]
pub struct Term<'a> {
    pub kind: Kind,
    pub parts: Vec<Part<'a>>,
    pub scale: f32,
}

impl<'a> Term<'a> {
    pub fn new(kind: Kind, parts: impl IntoIterator<Item = Part<'a>>) -> Self {
        Term { kind, parts: parts.into_iter().collect(), scale: 1.0 }
    }

    /// Whether it has the parts of `other`, in any order.
    pub fn is_like(&self, other: &Term) -> bool {
        let times = |term: &Term, part: &Part| term.parts.iter().filter(|own| *own == part).count();
        self.parts.len() == other.parts.len()
            && self.parts.iter().all(|part| times(self, part) == times(other, part))
    }

    /// What it describes, in order and each once. A term with no parts describes the strata.
    pub fn subjects(&self) -> Vec<Subject> {
        let mut all: Vec<Subject> = self.parts.iter().map(|part| part.feature.subject).collect();
        all.sort_unstable();
        all.dedup();
        all.extend(all.is_empty().then_some(Subject::Strata));
        all
    }
}
