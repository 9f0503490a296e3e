//! The crate's errors.

use forrelation_graph::parts::shortfall;
use forrelation_tensor::parts::Cancelled;

/// Why a job was refused or did not finish.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or a part of the problem is wrong.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Invalid {
        /// The argument or part, such as `operator 3`.
        place: String,
        /// What is wrong with it.
        cause: String,
    },
    /// The job needs more memory than its limit, which is found before anything large is allocated,
    /// or than the system gives.
    #[error("{job} needs at least {needed:.2e} bytes, and {}", shortfall(*.limit))]
    #[non_exhaustive]
    TooLarge {
        /// What was planned, with its width or size.
        job: String,
        /// The bytes that it needs.
        needed: f64,
        /// The bytes allowed, or 0 if it was the system that refused.
        limit: u64,
    },
    /// The observer stopped the job.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn invalid(place: impl Into<String>, cause: impl Into<String>) -> Self {
        Self::Invalid { place: place.into(), cause: cause.into() }
    }

    /// A refusal from a crate below. Arguments are checked first, so it means a failed allocation.
    pub(crate) fn below(error: impl std::error::Error) -> Self {
        Self::invalid("the job", error.to_string())
    }

    pub(crate) fn too_large(job: impl Into<String>, needed: f64, limit: u64) -> Self {
        Self::TooLarge { job: job.into(), needed, limit }
    }
}

impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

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

impl From<forrelation_graph::Error> for Error {
    fn from(error: forrelation_graph::Error) -> Self {
        match error {
            forrelation_graph::Error::Invalid { place, cause, .. } => Self::invalid(place, cause),
            other => Self::invalid("graph", other.to_string()),
        }
    }
}

impl From<forrelation_f2::Error> for Error {
    fn from(error: forrelation_f2::Error) -> Self {
        match error {
            forrelation_f2::Error::Invalid { place, cause, .. } => Self::invalid(place, cause),
            other => Self::below(other),
        }
    }
}
