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
        /// The argument or part, such as `term 3`.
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
        /// The setting to lower, such as `cutoff` or `shots`, if the size follows from one.
        setting: Option<&'static str>,
    },
    /// A step of a strict recursion costs more than its budget.
    #[error("a step at level {level} costs more than the budget")]
    #[non_exhaustive]
    OverBudget {
        /// The level that was asked for.
        level: usize,
    },
    /// The observer stopped the job.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn invalid(place: impl Into<String>, cause: impl Into<String>) -> Self {
        Self::Invalid { place: place.into(), cause: cause.into() }
    }

    pub(crate) fn from_tensor(error: forrelation_tensor::Error) -> Self {
        forrelation::Error::from(error).into()
    }

    /// The system refused memory that was within the limit.
    pub(crate) fn out_of_memory(job: &str, bytes: f64) -> Self {
        Self::too_large(job, bytes, 0)
    }

    pub(crate) fn too_large(job: impl Into<String>, needed: f64, limit: u64) -> Self {
        Self::TooLarge { job: job.into(), needed, limit, setting: None }
    }

    /// Names the setting that made a job too large. Other errors stay as they are.
    pub(crate) fn blaming(mut self, name: &'static str) -> Self {
        if let Self::TooLarge { setting, .. } = &mut self {
            *setting = Some(name);
        }
        self
    }
}

impl From<forrelation::Error> for Error {
    fn from(error: forrelation::Error) -> Self {
        match error {
            forrelation::Error::Invalid { place, cause, .. } => Self::invalid(place, cause),
            forrelation::Error::TooLarge { job, needed, limit, .. } => {
                Self::too_large(job, needed, limit)
            }
            forrelation::Error::Cancelled => Self::Cancelled,
            other => Self::invalid("forrelation", other.to_string()),
        }
    }
}

impl From<forrelation_graph::Error> for Error {
    fn from(error: forrelation_graph::Error) -> Self {
        forrelation::Error::from(error).into()
    }
}

impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}
