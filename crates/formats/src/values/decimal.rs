//! Whether a file's numbers have a decimal point or a decimal comma.

use crate::Decimal;
use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::values::number::value;

/// Finds the decimal mark of a file from all its numbers.
#[derive(Debug, Default)]
pub(crate) struct MarkSurvey {
    /// The first number that reads only with a point, only with a comma, and with both.
    point: Option<(usize, String)>,
    comma: Option<(usize, String)>,
    either: Option<(usize, String)>,
    unmarked: bool,
}

impl MarkSurvey {
    pub(crate) fn see(&mut self, text: &str, line: usize) {
        if !text.contains(['.', ',']) {
            self.unmarked = true;
            return;
        }
        let witness = match (value(text, Decimal::Point), value(text, Decimal::Comma)) {
            (Some(_), None) => &mut self.point,
            (None, Some(_)) => &mut self.comma,
            (Some(_), Some(_)) => &mut self.either,
            (None, None) => return,
        };
        witness.get_or_insert_with(|| (line, quote(text)));
    }

    /// The mark. Semicolons between cells are a sign of a locale in which a point groups thousands.
    pub(crate) fn mark(self, semicolons: bool, notes: &mut Notes) -> Parsed<Decimal> {
        match (self.point, self.comma, self.either) {
            (Some((other, point)), Some((line, comma)), _) => {
                let cause = format!(
                    "{comma} has a decimal comma, but {point} on line {other} has a decimal point; \
                     use one mark throughout"
                );
                Err(Fault::at(line, cause))
            }
            (None, Some(_), _) => {
                notes.assume("numbers have a decimal comma");
                Ok(Decimal::Comma)
            }
            (None, None, Some((line, number)))
                if number.contains(',') || (semicolons && self.unmarked) =>
            {
                let cause = format!(
                    "{number} may have three decimals or a mark between thousands; pass \
                     <<decimal point>> or <<decimal comma>>"
                );
                Err(Fault::at(line, cause))
            }
            (point, None, Some((_, number))) => {
                if number.contains(',') {
                    notes.assume(format!("the comma in {number} groups thousands"));
                } else if semicolons && point.is_none() {
                    notes.assume(format!("the point in {number} is a decimal point"));
                }
                Ok(Decimal::Point)
            }
            (_, None, None) => Ok(Decimal::Point),
        }
    }
}
