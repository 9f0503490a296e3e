//! The crate's errors.

/// Why a call was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is wrong.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Invalid {
        /// The argument or part, such as `row 3`.
        place: String,
        /// What is wrong with it.
        cause: String,
    },
    /// The system would not give the memory for a result.
    #[error("cannot allocate {needed:.2e} bytes")]
    #[non_exhaustive]
    TooLarge {
        /// The bytes that it needs.
        needed: f64,
    },
}

impl Error {
    pub(crate) fn invalid(place: impl Into<String>, cause: impl Into<String>) -> Self {
        Self::Invalid { place: place.into(), cause: cause.into() }
    }
}

pub(crate) fn check_size(place: &str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected {
        return Ok(());
    }
    Err(Error::invalid(place, format!("{found} given, but {expected} needed")))
}

pub(crate) fn check_index(place: &str, index: usize, len: usize) -> Result<(), Error> {
    if index < len {
        return Ok(());
    }
    Err(Error::invalid(place, format!("{index} is not below {len}")))
}

pub(crate) fn check_bits(bits: usize) -> Result<(), Error> {
    if bits <= 64 {
        return Ok(());
    }
    Err(Error::invalid("bits", format!("{bits} is more than 64")))
}
