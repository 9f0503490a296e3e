//! The crate's errors.

use forrelation_graph::parts::shortfall;

/// Why a job was refused or did not finish.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or a part of the problem is wrong.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Invalid {
        /// The argument or part, such as `gate 3`.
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
    /// Every outcome has weight zero, so there is nothing to sample.
    #[error("no output is valid: {cause}")]
    #[non_exhaustive]
    NoValidOutput {
        /// Which evidence or operator makes it so.
        cause: String,
    },
    /// The observer stopped the job.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn invalid(place: impl Into<String>, cause: impl Into<String>) -> Self {
        Self::Invalid { place: place.into(), cause: cause.into() }
    }

    pub(crate) fn too_large(job: impl Into<String>, needed: f64, limit: u64) -> Self {
        Self::TooLarge { job: job.into(), needed, limit }
    }
}
