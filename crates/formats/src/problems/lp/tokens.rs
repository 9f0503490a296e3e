//! The sections of an LP file, and their words.

use std::cmp::Ordering;
use std::collections::VecDeque;

use forrelation_qaoa::Direction;

use crate::Decimal;
use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::text::{is_comment, leading_lines};
use crate::values::number::real;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Section {
    Objective(Direction),
    /// Anything that limits the variables beyond their bounds.
    Constraints,
    Bounds,
    Binaries,
    Integers,
    End,
}

/// The words that open each section. Of two that start alike, the longer comes first.
const KEYWORDS: [(Section, &[&str]); 7] = [
    (Section::Objective(Direction::Minimize), &["minimize", "minimise", "minimum", "min"]),
    (Section::Objective(Direction::Maximize), &["maximize", "maximise", "maximum", "max"]),
    (
        Section::Constraints,
        &[
            "subject to",
            "such that",
            "s.t.",
            "st.",
            "st",
            "general constraints",
            "lazy constraints",
            "user cuts",
            "semi-continuous",
            "semis",
            "sos",
        ],
    ),
    (Section::Bounds, &["bounds", "bound"]),
    (Section::Binaries, &["binaries", "binary", "bin"]),
    (Section::Integers, &["generals", "general", "gen", "integers", "integer"]),
    (Section::End, &["end"]),
];

/// The section that a line opens, and the rest of the line. A variable may have the name of a keyword,
/// so an indented one counts only if it stands alone.
fn opening(line: &str) -> Option<(Section, &str)> {
    let bare = line.trim_start();
    KEYWORDS.into_iter().find_map(|(section, words)| {
        let rest = words.iter().find_map(|word| {
            let (start, rest) = bare.split_at_checked(word.len())?;
            let ends = rest.trim().is_empty()
                || bare.len() == line.len() && rest.starts_with([' ', '\t', ':']);
            (ends && start.eq_ignore_ascii_case(word)).then_some(rest)
        })?;
        Some((section, rest.strip_prefix(':').unwrap_or(rest)))
    })
}

fn uncommented(line: &str) -> &str {
    let line = line.split('\\').next().unwrap_or(line);
    if is_comment(line) { "" } else { line.split(" # ").next().unwrap_or(line) }
}

/// `Max` may be a name in a list of edges, but there no keyword has a line to itself.
pub(crate) fn matches(text: &str) -> bool {
    let is_objective =
        |line| matches!(opening(uncommented(line)), Some((Section::Objective(_), _)));
    let is_alone =
        |line| opening(uncommented(line)).is_some_and(|(_, rest)| rest.trim().is_empty());
    leading_lines(text, |line| uncommented(line).is_empty()).any(is_objective)
        && text.lines().any(is_alone)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Mark(&'a str),
}

/// The words of one section, with their lines.
pub(super) struct Tokens<'a> {
    tokens: VecDeque<(Token<'a>, usize)>,
    line: usize,
}

pub(super) fn sections<'a>(text: &'a str, notes: &mut Notes) -> Parsed<Vec<(Section, Tokens<'a>)>> {
    let mut sections: Vec<(Section, Tokens)> = Vec::new();
    for (line, mut data) in (1..).zip(text.lines().map(uncommented)) {
        if let Some((section, rest)) = opening(data) {
            sections.push((section, Tokens { tokens: VecDeque::new(), line }));
            data = rest;
        }
        match sections.last_mut() {
            Some((_, tokens)) => tokens.split(data, line)?,
            None if data.trim().is_empty() => {}
            None => notes.title(line, data),
        }
    }
    match sections.first() {
        Some((Section::Objective(_), _)) => Ok(sections),
        _ => Err(Fault::whole("it does not start with `Minimize` or `Maximize`")),
    }
}

const MARKS: &str = "+-−–*^/[]:<>=";

impl<'a> Tokens<'a> {
    fn split(&mut self, mut rest: &'a str, line: usize) -> Parsed<()> {
        while let Some(first) = rest.trim_start().chars().next() {
            rest = rest.trim_start();
            let is_number = first.is_ascii_digit() || first == '.';
            let length = match first {
                '<' | '>' | '=' => 1 + usize::from(rest[1..].starts_with(['<', '>', '='])),
                _ if MARKS.contains(first) => first.len_utf8(),
                _ if is_number => number_length(rest),
                _ => name_length(rest),
            };
            let word;
            (word, rest) = rest.split_at(length);
            let token = match first {
                '−' | '–' => Token::Mark("-"),
                _ if MARKS.contains(first) => Token::Mark(word),
                _ if is_number => Token::Number(
                    real(word, Decimal::Point).map_err(|cause| Fault::at(line, cause))?,
                ),
                _ => Token::Name(word),
            };
            self.tokens.push_back((token, line));
        }
        Ok(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.tokens.is_empty()
    }

    /// The line of the last word that was taken.
    pub(super) fn line(&self) -> usize {
        self.line
    }

    pub(super) fn next_line(&self) -> usize {
        self.tokens.front().map_or(self.line, |token| token.1)
    }

    pub(super) fn fault(&self, cause: &str) -> Fault {
        Fault::at(self.line, cause)
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Fault {
        let found = match self.peek() {
            Some(Token::Number(number)) => quote(&number.to_string()),
            Some(Token::Name(word) | Token::Mark(word)) => quote(word),
            None => return self.fault(&format!("the section ends where {wanted} should be")),
        };
        Fault::at(self.next_line(), format!("{found} stands where {wanted} should"))
    }

    pub(super) fn peek(&self) -> Option<Token<'a>> {
        self.tokens.front().map(|token| token.0)
    }

    fn take_if<T>(&mut self, convert: impl FnOnce(Token<'a>) -> Option<T>) -> Option<T> {
        let found = convert(self.peek()?)?;
        self.line = self.tokens.pop_front()?.1;
        Some(found)
    }

    pub(super) fn take(&mut self, wanted: &str) -> bool {
        let is_it = |token| matches!(token, Token::Mark(word) | Token::Name(word) if word.eq_ignore_ascii_case(wanted));
        self.take_if(|token| is_it(token).then_some(())).is_some()
    }

    pub(super) fn number(&mut self) -> Option<f64> {
        self.take_if(|token| if let Token::Number(number) = token { Some(number) } else { None })
    }

    pub(super) fn name(&mut self) -> Parsed<&'a str> {
        let name =
            self.take_if(|token| if let Token::Name(name) = token { Some(name) } else { None });
        name.ok_or_else(|| self.unexpected("a variable"))
    }

    /// Takes a leading `name:`.
    pub(super) fn label(&mut self) -> Option<&'a str> {
        self.tokens.get(1).filter(|token| token.0 == Token::Mark(":"))?;
        self.name().ok().filter(|_| self.take(":"))
    }

    /// The product of the signs that stand here. Only a first term may have none.
    pub(super) fn sign(&mut self, is_first: bool) -> Parsed<f64> {
        let mut sign = is_first.then_some(1.0);
        while let Some(factor) =
            self.take("+").then_some(1.0).or_else(|| self.take("-").then_some(-1.0))
        {
            sign = Some(sign.unwrap_or(1.0) * factor);
        }
        sign.ok_or_else(|| self.unexpected("`+` or `-`"))
    }

    /// A signed number or infinity.
    pub(super) fn limit(&mut self) -> Option<f64> {
        let sign = self.sign(true).ok()?;
        let size = self
            .number()
            .or_else(|| (self.take("inf") || self.take("infinity")).then_some(f64::INFINITY));
        size.map(|size| sign * size)
    }

    /// How the left side compares with the right.
    pub(super) fn relation(&mut self) -> Option<Ordering> {
        self.take_if(|token| match token {
            Token::Mark("<" | "<=" | "=<") => Some(Ordering::Less),
            Token::Mark(">" | ">=" | "=>") => Some(Ordering::Greater),
            Token::Mark("=" | "==") => Some(Ordering::Equal),
            _ => None,
        })
    }
}

/// A variable may follow its coefficient without a space, as in `3x` or `2e3x`.
fn number_length(text: &str) -> usize {
    let digits = |from: usize| {
        from + text[from..].bytes().take_while(|b| b.is_ascii_digit() || b".,".contains(b)).count()
    };
    let end = digits(0);
    let exponent = text[end..]
        .strip_prefix(['e', 'E'])
        .map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    exponent
        .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
        .map_or(end, |rest| digits(text.len() - rest.len()))
}

/// Brackets right after a letter are part of the name, as in Gurobi's `x[0,1]`.
fn name_length(text: &str) -> usize {
    let mut depth = 0;
    let ends = |character: char| match character {
        '[' | '(' => {
            depth += 1;
            false
        }
        ']' | ')' if depth > 0 => {
            depth -= 1;
            false
        }
        _ => character.is_whitespace() || depth == 0 && MARKS.contains(character),
    };
    text.find(ends).unwrap_or(text.len())
}
