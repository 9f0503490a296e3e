//! Graph-based forrelation.

mod operator;
mod problem;

pub use problem::{MAX_QUBITS, Problem, ProblemBuilder};

use crate::Error;

impl From<forrelation_tensor::Error> for Error {
    fn from(error: forrelation_tensor::Error) -> Self {
        use forrelation_tensor::Error as Tensor;
        match error {
            Tensor::Invalid { place, cause, .. } => Self::invalid(place, cause),
            Tensor::TooLarge { job, needed, limit, .. } => Self::too_large(job, needed, limit),
            Tensor::Cancelled => Self::Cancelled,
            other => Self::invalid("problem", other.to_string()),
        }
    }
}
