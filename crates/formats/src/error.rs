//! The crate's errors.

use std::io;

use crate::Setting;
use crate::setting::Spelling;

/// Why a file was refused, or could not be read or written.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The content or an argument is wrong, ambiguous or beyond a limit.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Invalid {
        /// The file and line, or the argument.
        place: String,
        /// The line, counted from 1, if one line is at fault.
        line: Option<usize>,
        /// What is wrong, and what to try.
        cause: String,
        /// The settings that the cause mentions, such as those that would settle a doubt.
        settings: Vec<Setting>,
        /// Whether the file was refused only because it holds a cost function or a graph, where
        /// something else was wanted.
        holds_cost: bool,
    },
    /// The operating system refused to read or write.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Io {
        /// The file or stream.
        place: String,
        /// The kind of failure, such as a closed pipe or a full disk.
        kind: io::ErrorKind,
        /// What was tried, and the system's message.
        cause: String,
    },
}

impl Error {
    pub(crate) fn invalid(place: impl Into<String>, cause: impl Into<String>) -> Self {
        let (place, cause) = (place.into(), cause.into());
        Self::Invalid { place, line: None, cause, settings: Vec::new(), holds_cost: false }
    }

    pub(crate) fn io(place: impl Into<String>, action: &str, error: &io::Error) -> Self {
        let cause = format!("cannot {action}: {error}");
        Self::Io { place: place.into(), kind: error.kind(), cause }
    }
}

/// What is wrong with a text whose name is not known here.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    line: Option<usize>,
    cause: String,
    holds_cost: bool,
}

/// The result of reading a text whose name is not known here.
pub(crate) type Parsed<T> = Result<T, Fault>;

impl Fault {
    pub(crate) fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), cause: cause.into(), holds_cost: false }
    }

    /// A fault of the file as a whole.
    pub(crate) fn whole(cause: impl ToString) -> Self {
        Self { line: None, cause: cause.to_string(), holds_cost: false }
    }

    /// A fault of a file that holds something else than what is wanted.
    pub(crate) fn other_content(cause: String, holds_cost: bool) -> Self {
        Self { line: None, cause, holds_cost }
    }

    pub(crate) fn in_file(self, name: &str, spelling: Spelling) -> Error {
        let Self { line, cause, holds_cost } = self;
        let place = line.map_or_else(|| name.to_owned(), |line| format!("{name}, line {line}"));
        let (cause, settings) = spelling.fill(&cause);
        Error::Invalid { place, line, cause, settings, holds_cost }
    }
}

/// A piece of the user's text for a message: short, and free of control characters.
pub(crate) fn quote(text: &str) -> String {
    const LONGEST: usize = 40;
    let shown = text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c });
    let more = if text.chars().nth(LONGEST).is_some() { "…" } else { "" };
    format!("`{}{more}`", shown.collect::<String>())
}

/// A count with its noun, such as `1 edge` or `2 edges`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
