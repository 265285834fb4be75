//! How a mean follows from a linear predictor. Each link is its family's canonical one, so the loss
//! has the gradient mean − y and the curvature `slope`.

/// A log-linear mean stops growing at e to this power, so that no trial step can overflow.
const MOST_LOG: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    Identity,
    Logit,
    Log,
}

impl Link {
    pub fn linear(self, mean: f64) -> f64 {
        match self {
            Link::Identity => mean,
            Link::Logit => (mean / (1.0 - mean)).ln(),
            Link::Log => mean.ln(),
        }
    }

    #[inline]
    pub fn mean(self, linear: f64) -> f64 {
        match self {
            Link::Identity => linear,
            Link::Logit => 1.0 / (1.0 + (-linear).exp()),
            Link::Log => linear.min(MOST_LOG).exp(),
        }
    }

    /// weight × the derivative of the mean in the linear predictor.
    #[inline]
    pub fn slope(self, mean: f64, weight: f64) -> f64 {
        match self {
            Link::Identity => weight,
            Link::Logit => weight * mean * (1.0 - mean),
            Link::Log => weight * mean,
        }
    }

    /// The mean, and minus the quasi-likelihood of `y`: (y − η)²/2, log(1 + e^η) − yη or e^η − yη.
    #[inline]
    pub fn mean_and_loss(self, linear: f64, y: f64) -> (f64, f64) {
        match self {
            Link::Identity => (linear, (y - linear).powi(2) / 2.0),
            Link::Logit => {
                let odds = (-linear.abs()).exp();
                let (top, against) = if linear > 0.0 { (1.0, 1.0 - y) } else { (odds, y) };
                (top / (1.0 + odds), odds.ln_1p() + against * linear.abs())
            }
            Link::Log => {
                let mean = self.mean(linear);
                (mean, mean - y * linear)
            }
        }
    }
}

/// Where an outcome's means lie, which decides the link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Domain {
    Real,
    /// These two means stand for 0 and 1. A single outcome may lie outside.
    Between([f64; 2]),
    /// Means are multiples of their distance from `zero`. The variance is `dispersion` times the square
    /// of the overall mean's distance.
    Above {
        zero: f64,
        dispersion: f64,
    },
}

impl Domain {
    /// For an outcome with no known range, whose `least` value and `mean` are measured like its `zero`.
    ///
    /// One that is never negative has a skewness of at least CV − 1/CV, with CV = sd / mean. So it takes
    /// the log link where CV > 1. Unlike the skewness itself, that is known from a table of sums of squares.
    pub fn unbounded(zero: f64, least: f64, mean: f64, sd: f64) -> Domain {
        let dispersion = (sd / (mean - zero)).powi(2);
        // The margin keeps rounding, and so the order of rows, from deciding a tie.
        if least >= zero && dispersion > 1.0 + 1e-9 && dispersion.is_finite() {
            return Domain::Above { zero, dispersion };
        }
        Domain::Real
    }

    pub fn link(self) -> Link {
        match self {
            Domain::Real => Link::Identity,
            Domain::Between(_) => Link::Logit,
            Domain::Above { .. } => Link::Log,
        }
    }
}
