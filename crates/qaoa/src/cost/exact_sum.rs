//! Sums of doubles without rounding (Shewchuk, "Adaptive precision floating-point arithmetic").

use smallvec::SmallVec;

/// A sum, held as numbers of increasing size whose bits do not overlap.
#[derive(Clone, Debug, Default)]
pub(crate) struct ExactSum(SmallVec<[f64; 4]>);

/// The rounded sum, and what the rounding left out.
#[inline]
pub(crate) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

impl ExactSum {
    #[inline]
    pub(crate) fn add(&mut self, mut number: f64) {
        if number == 0.0 || !number.is_finite() {
            return;
        }
        self.0.retain(|part| {
            (number, *part) = two_sum(number, *part);
            *part != 0.0 && part.is_finite()
        });
        if number != 0.0 {
            self.0.push(number);
        }
    }

    pub(crate) fn parts(&self) -> &[f64] {
        &self.0
    }

    /// The sum, to within one unit in the last place.
    pub(crate) fn rounded(&self) -> f64 {
        self.0.iter().fold(0.0, |sum, part| sum + part)
    }
}

impl FromIterator<f64> for ExactSum {
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Self {
        let mut sum = Self::default();
        numbers.into_iter().for_each(|number| sum.add(number));
        sum
    }
}
