//! The error bound that an estimate is asked to meet.

use crate::Error;

/// A request for an additive error of at most `epsilon`, with probability at least `confidence`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accuracy {
    epsilon: f64,
    confidence: f64,
}

impl Accuracy {
    /// An error of at most `epsilon` with probability 0.99.
    ///
    /// # Errors
    /// If `epsilon` is not a positive, finite number.
    pub fn new(epsilon: f64) -> Result<Self, Error> {
        if !(epsilon > 0.0 && epsilon.is_finite()) {
            return Err(Error::invalid("epsilon", format!("{epsilon} is not a positive number")));
        }
        Ok(Self { epsilon, ..Self::default() })
    }

    /// The same error with another probability.
    ///
    /// # Errors
    /// If `confidence` is not strictly between 0 and 1.
    pub fn with_confidence(self, confidence: f64) -> Result<Self, Error> {
        if !(confidence > 0.0 && confidence < 1.0) {
            let cause = format!("{confidence} is not strictly between 0 and 1");
            return Err(Error::invalid("confidence", cause));
        }
        Ok(Self { confidence, ..self })
    }

    /// The largest error allowed.
    pub fn epsilon(&self) -> f64 {
        self.epsilon
    }

    /// The probability with which the bound holds.
    pub fn confidence(&self) -> f64 {
        self.confidence
    }
}

impl Default for Accuracy {
    /// An error of 0.01 with probability 0.99.
    fn default() -> Self {
        Self { epsilon: 0.01, confidence: 0.99 }
    }
}
