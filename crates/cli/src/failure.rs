//! Why a subcommand did not finish, what to try, and the exit status.

use std::fmt::Display;
use std::io::{self, Write};

/// No machine has more bytes than this, so a job that needs them is not told to ask for them.
const ANY_MEMORY: f64 = 1e15;

/// The end of a run without a result.
#[derive(Debug)]
pub(crate) enum Failure {
    /// The input or the job was refused.
    Refused {
        message: String,
        /// Whether more memory would let the job run.
        is_too_large: bool,
        /// The bytes that it needs, or 0 if they are not known.
        needed: f64,
        advice: Option<String>,
    },
    /// The flags do not go together.
    Usage(String),
    /// Nobody reads the output any more.
    ClosedPipe,
}

impl Failure {
    pub(crate) fn refused(message: impl Display) -> Self {
        Self::library(message, false)
    }

    pub(crate) fn too_large(message: impl Display) -> Self {
        Self::library(message, true)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::Usage(message.into())
    }

    fn library(message: impl Display, is_too_large: bool) -> Self {
        Self::Refused { message: message.to_string(), is_too_large, needed: 0.0, advice: None }
    }

    pub(crate) fn standard_output(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::refused(format!("cannot write to standard output: {error}")),
        }
    }

    /// Adds what to try.
    pub(crate) fn advise(mut self, text: impl Into<String>) -> Self {
        if let Self::Refused { advice, .. } = &mut self {
            *advice = Some(text.into());
        }
        self
    }

    /// Tells the user, and gives the exit status.
    pub(crate) fn report(self) -> u8 {
        let (message, advice, status) = match self {
            Self::Refused { message, is_too_large, needed, advice } => {
                let usual = (is_too_large && needed <= ANY_MEMORY).then(|| "raise --memory".into());
                (message, advice.or(usual), 1)
            }
            Self::Usage(message) => (message, Some("see --help".into()), 2),
            Self::ClosedPipe => return 0,
        };
        let advice = advice.map_or(String::new(), |advice| format!("hint: {advice}\n"));
        _ = write!(io::stderr(), "error: {message}\n{advice}");
        status
    }
}

/// Advice for the results of library calls.
pub(crate) trait Advise<T> {
    /// If the job was too large, suggests more memory or else `alternative`, such as "lower --level".
    fn if_too_large(self, alternative: &str) -> Result<T, Failure>;
}

impl<T, E: Into<Failure>> Advise<T> for Result<T, E> {
    fn if_too_large(self, alternative: &str) -> Result<T, Failure> {
        self.map_err(|error| match error.into() {
            failure @ Failure::Refused { needed, advice: None, .. } if needed > ANY_MEMORY => {
                failure.advise(alternative)
            }
            failure @ Failure::Refused { is_too_large: true, advice: None, .. } => {
                failure.advise(format!("raise --memory, or {alternative}"))
            }
            failure => failure,
        })
    }
}

impl From<forrelation_formats::Error> for Failure {
    fn from(error: forrelation_formats::Error) -> Self {
        match error {
            forrelation_formats::Error::Io { kind: io::ErrorKind::BrokenPipe, .. } => {
                Self::ClosedPipe
            }
            error => Self::refused(error),
        }
    }
}

impl From<forrelation_qaoa::Error> for Failure {
    fn from(error: forrelation_qaoa::Error) -> Self {
        let forrelation_qaoa::Error::TooLarge { needed, setting, .. } = error else {
            return Self::refused(error);
        };
        let more = if needed > ANY_MEMORY { "" } else { "raise --memory, or " };
        let advice = setting.map(|setting| format!("{more}lower --{setting}"));
        Self::Refused { message: error.to_string(), is_too_large: true, needed, advice }
    }
}

macro_rules! from_library_error {
    ($($library:ident: $too_large:ident),*) => {$(
        impl From<$library::Error> for Failure {
            fn from(error: $library::Error) -> Self {
                Self::library(&error, matches!(error, $library::Error::$too_large { .. }))
            }
        }
    )*};
}

from_library_error!(
    forrelation: TooLarge,
    forrelation_graph: TooWide,
    forrelation_tensor: TooLarge
);
