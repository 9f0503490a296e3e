//! The crate's errors.

/// Why a call was refused. A state is left as it was.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is wrong.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Invalid {
        /// The argument or part, such as `term 3`.
        place: String,
        /// What is wrong with it.
        cause: String,
    },
    /// The system would not give the memory for a table.
    #[error("cannot allocate {needed:.2e} bytes")]
    #[non_exhaustive]
    TooLarge {
        /// The bytes that it needs.
        needed: f64,
    },
    /// A sparse state would have more entries than its limit.
    #[error("the sparse state would grow beyond its limit of {limit} entries")]
    #[non_exhaustive]
    TooManyEntries {
        /// The entries allowed.
        limit: usize,
    },
    /// A job of another of our crates was stopped.
    #[doc(hidden)]
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn invalid(place: impl Into<String>, cause: impl Into<String>) -> Self {
        Self::Invalid { place: place.into(), cause: cause.into() }
    }
}

pub(crate) fn check_same_qubits(place: &str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected {
        return Ok(());
    }
    Err(Error::invalid(place, format!("it has {found} qubits, and the state has {expected}")))
}

pub(crate) fn check_qubit(qubit: usize, qubits: usize) -> Result<(), Error> {
    if qubit < qubits {
        return Ok(());
    }
    Err(Error::invalid(format!("qubit {qubit}"), format!("there are only {qubits} qubits")))
}

/// Checks that a basis index or a mask of qubits has no bit beyond `qubits`.
pub(crate) fn check_mask(mask: u64, qubits: usize) -> Result<(), Error> {
    mask.checked_ilog2().map_or(Ok(()), |highest| check_qubit(highest as usize, qubits))
}

pub(crate) fn check_finite(place: &str, numbers: &[f64]) -> Result<(), Error> {
    match numbers.iter().find(|number| !number.is_finite()) {
        Some(number) => Err(Error::invalid(place, format!("{number} is not a finite number"))),
        None => Ok(()),
    }
}

/// The exponent of a length that must be a power of two.
pub(crate) fn log_length(place: &str, len: usize) -> Result<usize, Error> {
    if len.is_power_of_two() {
        return Ok(len.ilog2() as usize);
    }
    Err(Error::invalid(place, format!("the length {len} is not a power of two")))
}
