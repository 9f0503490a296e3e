//! Tells a Pauli sum from a list of edges, whose names may be made of the same letters.

use super::tokens::{Token, Word, is_dense, parts, unwrapped, words};
use crate::limits;
use crate::text::{is_comment, leading_lines, uncommented};
use crate::values::number::natural;

/// Whether the first lines are a Pauli sum, or a table of Pauli strings that must not pass for edges.
pub(crate) fn matches(text: &str) -> bool {
    let lines = leading_lines(text, is_comment).map(|line| unwrapped(uncommented(line)).0);
    let lines: Vec<&str> = lines.filter(|line| line.len() < limits::LINE_BYTES).collect();
    if !lines.iter().any(|line| line.contains(['I', 'X', 'Y', 'Z', 'z'])) {
        return false;
    }
    // A line with no digit that is not made of terms is a title, and has no vote. Nor has `n = 3`.
    let votes = lines.iter().map(|line| (line, words(line).ok().map(|words| Line::of(&words))));
    let votes: Vec<Option<Line>> = votes
        .filter(|(text, line)| {
            line.is_some() || text.contains(char::is_numeric) && !text.contains('=')
        })
        .map(|(_, line)| line.filter(Line::may_be_terms))
        .collect();
    let terms = || votes.iter().flatten();
    let is_formula = terms().any(|line| line.is_formula) && terms().any(Line::has_letters);
    let is_call = |line: &&str| line.contains("Z(") && line.contains(['*', '@']);
    2 * terms().count() > votes.len() && (is_formula || terms().any(Line::is_no_edge))
        || lines.iter().any(is_call)
        || is_table(&lines)
}

/// What the words of a line are.
#[derive(Default)]
struct Line {
    numbers: usize,
    /// The dense strings, and the indexed letters with their runs such as `Z0Z1`.
    strings: usize,
    indexed: usize,
    runs: usize,
    /// The signs that may part terms, which that of a last number does not.
    signs: usize,
    /// Whether it has a product, a square bracket or a sign that stands alone.
    is_formula: bool,
    has_product: bool,
    has_long_string: bool,
    starts_with_number: bool,
    /// Whether a number is negative or has a fraction, as ids seldom do.
    has_weight: bool,
}

impl Line {
    fn of(words: &[Word]) -> Self {
        let mut line = Self::default();
        for (at, word) in words.iter().enumerate() {
            let is_free = words.get(at + 1).is_none_or(|next| !next.is_glued);
            match word.token {
                Token::Number(number) => {
                    let is_first = line.numbers == 0 && !line.has_letters();
                    line.starts_with_number |= is_first;
                    line.has_weight |= natural(number).is_err() || is_first && at > 0;
                    line.numbers += 1;
                }
                Token::Dense(string) => {
                    line.strings += 1;
                    line.has_long_string |= string.len() > 1;
                }
                Token::Indexed(..) => {
                    line.runs += usize::from(!word.is_glued || line.indexed == 0);
                    line.indexed += 1;
                }
                Token::Sign { .. } => {
                    line.signs += usize::from(is_free || at + 2 < words.len());
                    line.is_formula |= is_free && !word.is_glued;
                }
                Token::Times => (line.is_formula, line.has_product) = (true, true),
                Token::Open('[') => line.is_formula = true,
                Token::Open(_) | Token::Close(_) => {}
            }
        }
        line
    }

    fn has_letters(&self) -> bool {
        self.strings + self.indexed > 0
    }

    fn may_be_terms(&self) -> bool {
        self.has_product || self.numbers.max(self.strings) <= 1 + self.signs
    }

    /// `X 1` and `Z0 Z1 1.5` may as well be edges. `ZZ 1`, `Z 1.5`, `1 Z0 Z1` and `Z0Z1 1` are not.
    fn is_no_edge(&self) -> bool {
        match (self.strings, self.indexed) {
            (0, 0) => false,
            (_, 0) => self.has_long_string || self.has_weight && self.strings == 1,
            (_, 1) => self.starts_with_number && self.has_weight,
            _ => self.starts_with_number || self.runs == 1,
        }
    }
}

/// Whether most rows hold one Pauli string, beside only numbers or with a length that all share.
/// Two letters beside a name may be a country.
fn is_table(lines: &[&str]) -> bool {
    fn string(line: &str) -> Option<(&str, bool)> {
        let mut strings = parts(line).filter(|part| is_dense(part));
        let string = strings.next().filter(|_| strings.next().is_none())?;
        let is_numeral = |part: &str| part == string || part.starts_with(char::is_numeric);
        Some((string, parts(line).all(is_numeral)))
    }
    let rows = || lines.iter().filter(|line| line.contains(char::is_numeric));
    let mut found: Vec<_> = rows().filter_map(|line| string(line)).collect();
    found.sort_unstable();
    let are_alike = found.len() > 1
        && found
            .array_windows()
            .all(|[a, b]| a.0.len() > 2 && a.0.len() == b.0.len() && a.0 != b.0);
    let has_z = found.iter().any(|(string, _)| string.contains(['Z', 'z']));
    2 * found.len() > rows().count() && has_z && (are_alike || found.iter().all(|row| row.1))
}
