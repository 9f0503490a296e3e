//! The words of one line of a Pauli sum.

use crate::values::number::{complex, is_number};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// A number as it is spelled. A sign before it is a token of its own.
    Number(&'a str),
    /// Letters without indices, such as `IZZ`.
    Dense(&'a str),
    /// A letter and its qubit: `Z3`, `Z_3`, `Z[3]`, PennyLane's `Z(3)` or Cirq's `Z(q(3))`.
    Indexed(char, usize),
    Sign {
        is_minus: bool,
    },
    Times,
    Open(char),
    Close(char),
}

/// A token, and whether it follows the one before with nothing between.
#[derive(Clone, Copy, Debug)]
pub(super) struct Word<'a> {
    pub(super) token: Token<'a>,
    pub(super) is_glued: bool,
}

const MINUSES: [char; 7] = ['-', '−', '‐', '‑', '‒', '–', '﹣'];

/// What parts the cells of a table, and Python's mark of a line that goes on.
const SEPARATORS: [char; 11] = [' ', '\t', ',', ';', ':', '|', '"', '\'', '“', '”', '\\'];

pub(super) fn is_letters(text: &str) -> bool {
    text.bytes().all(|letter| b"IXYZ".contains(&letter))
}

/// The runs of letters and digits in a line.
pub(super) fn parts(line: &str) -> impl Iterator<Item = &str> + Clone {
    line.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|part| !part.is_empty())
}

/// Whether such a run is a string on several qubits, in either case.
pub(super) fn is_dense(part: &str) -> bool {
    part.len() > 1 && (is_letters(part) || part.bytes().all(|letter| b"iz".contains(&letter)))
}

/// A line without `H =` or the frame of a printed `SparseObservable`, and the qubits that this counts.
pub(super) fn unwrapped(line: &str) -> (&str, Option<usize>) {
    let line = line.trim();
    if let Some((head, sum)) =
        line.strip_prefix("<SparseObservable ").and_then(|rest| rest.split_once(':'))
    {
        let qubits = head.rsplit(' ').nth(1).and_then(|count| count.parse().ok());
        return sum.strip_suffix('>').map_or((line, None), |sum| (sum, qubits));
    }
    let is_name = |name: &str| {
        name.starts_with(char::is_alphabetic) && parts(name).eq([name]) && words(name).is_err()
    };
    // `n = 3` above a table is no term.
    let sum = line
        .split_once('=')
        .filter(|(name, sum)| is_name(name.trim_end()) && !is_number(sum.trim()));
    (sum.map_or(line, |(_, sum)| sum), None)
}

/// The words of a line, or else the text from the first thing that is not one.
pub(super) fn words(line: &str) -> Result<Vec<Word<'_>>, &str> {
    let (mut words, mut rest) = (Vec::new(), line);
    loop {
        let start = rest.trim_start_matches(SEPARATORS);
        let Some(first) = start.chars().next() else { return Ok(words) };
        let before = &line[..line.len() - start.len()];
        let is_cell = before.trim_end_matches(MINUSES).ends_with(',');
        let single = |token| Some((token, first.len_utf8()));
        let found = number(start, is_cell).or_else(|| match first {
            'I' | 'X' | 'Y' | 'Z' => letters(start),
            '+' => single(Token::Sign { is_minus: false }),
            '*' | '·' | '@' | '⊗' => single(Token::Times),
            '(' | '[' => single(Token::Open(first)),
            ')' | ']' => single(Token::Close(first)),
            // A spreadsheet's dash for an empty cell would negate the next row.
            _ if is_alone_in_cell(before, &start[first.len_utf8()..]) => None,
            _ => single(Token::Sign { is_minus: true }).filter(|_| MINUSES.contains(&first)),
        });
        let (token, length) = found.ok_or(start)?;
        words.push(Word { token, is_glued: start.len() == rest.len() && !words.is_empty() });
        rest = &start[length..];
    }
}

fn is_alone_in_cell(before: &str, after: &str) -> bool {
    const DELIMITERS: [char; 3] = [',', ';', '|'];
    let (before, after) =
        (before.trim_end_matches([' ', '"']), after.trim_start_matches([' ', '"']));
    let sides = [before.ends_with(DELIMITERS), after.starts_with(DELIMITERS)];
    sides.contains(&true) && (sides[0] || before.is_empty()) && (sides[1] || after.is_empty())
}

/// The number that starts the text, and its length. In a cell between commas it holds no comma.
fn number(text: &str, is_cell: bool) -> Option<(Token<'_>, usize)> {
    // No number is longer, and a search for its end stays short.
    const LONGEST: usize = 400;
    let length = if text.starts_with('(') || text.starts_with("np.") {
        let end = text.bytes().take(LONGEST).position(|byte| byte == b')')?;
        let (whole, inside) = (&text[..=end], text[1..end].trim());
        (is_number(whole) || is_number(inside) || complex(whole).is_some()).then_some(end + 1)?
    } else {
        let mut length = numeral_length(text, !is_cell);
        if text[..length].ends_with(',') || text[length..].starts_with(',') {
            length = numeral_length(text, false);
        }
        if !text[..length].contains(char::is_numeric) {
            return None;
        }
        let rest = &text[length..];
        let tail = rest.strip_prefix(['+', '-']).map_or(0, |tail| 1 + numeral_length(tail, false));
        if rest[tail..].starts_with('j') { length + tail + 1 } else { length }
    };
    Some((Token::Number(&text[..length]), length))
}

fn numeral_length(text: &str, has_commas: bool) -> usize {
    let digits = |text: &str, marks: &[char]| {
        text.len() - text.trim_start_matches(|c: char| c.is_numeric() || marks.contains(&c)).len()
    };
    let mut length = digits(text, &['.']);
    // A few groups of thousands, or a decimal comma.
    for _ in 0..if has_commas && length > 0 { 8 } else { 0 } {
        let group = text[length..].strip_prefix(',').map_or(0, |rest| digits(rest, &['.']));
        length += group + usize::from(group > 0);
    }
    let exponent = text[length..]
        .strip_prefix(['e', 'E', 'd', 'D'])
        .map(|rest| rest.strip_prefix('+').or_else(|| rest.strip_prefix(MINUSES)).unwrap_or(rest));
    match exponent.map(|rest| (rest, digits(rest, &[]))) {
        Some((rest, count @ 1..)) => text.len() - rest.len() + count,
        _ => length,
    }
}

fn letters(text: &str) -> Option<(Token<'_>, usize)> {
    const INDICES: [(&str, &str); 6] =
        [("", ""), ("_", ""), ("_{", "}"), ("[", "]"), ("(", ")"), ("(q(", "))")];
    let indexed = INDICES.into_iter().find_map(|(open, close)| {
        let index = text[1..].strip_prefix(open)?;
        let digits = index.bytes().take_while(u8::is_ascii_digit).count();
        let rest = index[digits..]
            .strip_prefix(close)
            .filter(|rest| digits > 0 && !rest.starts_with('.'))?;
        let qubit = index[..digits].parse().unwrap_or(usize::MAX);
        Some((Token::Indexed(text.chars().next()?, qubit), text.len() - rest.len()))
    });
    if indexed.is_some() {
        return indexed;
    }
    if text.starts_with("I()") {
        return Some((Token::Dense("I"), 3));
    }
    let length = text.bytes().take_while(|letter| b"IXYZ".contains(letter)).count();
    let goes_on = text[length..].starts_with(|c: char| c.is_alphanumeric() || "_([.".contains(c));
    (!goes_on).then_some((Token::Dense(&text[..length]), length))
}
