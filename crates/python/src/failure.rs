//! The Python exception for each error of the libraries.

use std::io;

use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyValueError};

pub(crate) struct Failure(PyErr);

pub(crate) type Result<T> = std::result::Result<T, Failure>;

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl Failure {
    pub(crate) fn invalid(message: String) -> Self {
        Self(PyValueError::new_err(message))
    }
}

macro_rules! too_large_or_invalid {
    ($($library:ident),+) => {$(
        impl From<$library::Error> for Failure {
            fn from(error: $library::Error) -> Self {
                match error {
                    $library::Error::TooLarge { .. } => Self(PyMemoryError::new_err(error.to_string())),
                    _ => Self::invalid(error.to_string()),
                }
            }
        }
    )+};
}

too_large_or_invalid!(forrelation, forrelation_qaoa, forrelation_tensor);

impl From<forrelation_formats::Error> for Failure {
    fn from(error: forrelation_formats::Error) -> Self {
        match error {
            forrelation_formats::Error::Io { kind, .. } => {
                Self(io::Error::new(kind, error.to_string()).into())
            }
            _ => Self::invalid(error.to_string()),
        }
    }
}
