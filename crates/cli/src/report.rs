//! Results as the user sees them.

use std::fmt::{self, Display};
use std::io::{self, Write};

use serde::Serialize;

/// The result of a subcommand: a struct whose fields are its JSON keys, with a text form.
pub(crate) trait Report: Serialize {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()>;
}

/// Writes one line of a text report, with the values of all lines in one column.
pub(crate) fn row(out: &mut impl Write, name: &str, value: impl Display) -> io::Result<()> {
    writeln!(out, "{name:<11} {value}")
}

/// A count with its noun, such as `1 spin` or `2 spins`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number for reading: twelve significant digits, without trailing zeros.
pub(crate) struct Number(pub(crate) f64);

impl Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let is_integer = self.0.fract() == 0.0 && self.0.abs() < 1e15;
        let rounded =
            if is_integer { self.0 } else { format!("{:.11e}", self.0).parse().unwrap_or(self.0) };
        let is_moderate = rounded == 0.0 || (1e-5..1e15).contains(&rounded.abs());
        // Adding zero turns −0 into 0.
        formatter.pad(&if is_moderate {
            format!("{}", rounded + 0.0)
        } else {
            format!("{rounded:e}")
        })
    }
}

/// Items with a separator between them.
pub(crate) struct Joined<I>(pub(crate) I, pub(crate) &'static str);

impl<I: IntoIterator<Item: Display> + Clone> Display for Joined<I> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut items = self.0.clone().into_iter().enumerate();
        items.try_for_each(|(index, item)| {
            write!(formatter, "{}{item}", if index == 0 { "" } else { self.1 })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Number;

    #[test]
    fn numbers_are_short_and_integers_are_whole() {
        let shown =
            [0.1 + 0.2, -0.0, 123456789012345.0, -1.5e-150, 2e150].map(|x| Number(x).to_string());
        assert_eq!(shown, ["0.3", "0", "123456789012345", "-1.5e-150", "2e150"]);
    }
}
