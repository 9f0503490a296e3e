//! Bernstein's inequality, which holds for complex terms as it does for real ones (Pinelis, 1994).

/// More samples than this cannot be counted in a double, let alone drawn.
pub const MAX_SAMPLES: f64 = 9e15;

/// The mean of `n` independent terms whose variances add up to at most `n·variance`, and each of
/// which lies within `jump` of its own mean.
#[derive(Clone, Copy, Debug)]
pub struct Bernstein {
    /// The bound on the average variance.
    pub variance: f64,
    /// The bound on the distance of a term from its mean.
    pub jump: f64,
}

impl Bernstein {
    /// Terms of modulus at most 1.
    pub const UNIT: Self = Self { variance: 1.0, jump: 2.0 };

    /// The number of terms, not rounded, at which the error is `epsilon`.
    pub fn samples(self, epsilon: f64, confidence: f64) -> f64 {
        2.0 * logarithm(confidence) * (self.variance / epsilon + self.jump / 3.0) / epsilon
    }

    /// The error that is not exceeded with probability `confidence`.
    pub fn error(self, samples: f64, confidence: f64) -> f64 {
        let rate = logarithm(confidence) / samples;
        let linear = self.jump * rate / 3.0;
        linear + (linear * linear + 2.0 * self.variance * rate).sqrt()
    }
}

fn logarithm(confidence: f64) -> f64 {
    (2.0 / (1.0 - confidence)).ln()
}
