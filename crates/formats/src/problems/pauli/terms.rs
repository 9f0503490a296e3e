//! Gathers the words of a Pauli sum into terms.
//!
//! A sign ends a term. So does the end of a line, unless a bracket is open or an operator stands
//! beside the break. A text is thus one long sum, or rows with a term each, or a mix of the two.

use super::tokens::{Token, Word};
use crate::error::{Fault, Parsed};
use crate::limits;

/// One term as it is written.
#[derive(Debug, Default)]
pub(super) struct Written<'a> {
    /// The line of its last word.
    pub(super) line: usize,
    pub(super) is_negated: bool,
    pub(super) number: Option<&'a str>,
    pub(super) dense: Option<&'a str>,
    pub(super) letters: String,
    pub(super) qubits: Vec<usize>,
    /// Whether it holds `*` or a bracket, as no row of a spreadsheet does.
    pub(super) is_formula: bool,
    /// Whether it has an operator, if only the identity `[]`.
    pub(super) has_operator: bool,
    /// Whether it follows the term before with only a line break between.
    starts_row: bool,
}

impl Written<'_> {
    fn is_empty(&self) -> bool {
        self.number.is_none() && !self.has_operator
    }
}

#[derive(Debug, Default)]
pub(super) struct Terms<'a> {
    done: Vec<Written<'a>>,
    current: Written<'a>,
    last: Option<Token<'a>>,
    depth: usize,
    outer: Outer,
    has_rows: bool,
}

/// A bracket that is the very first word, which may hold the whole sum as in PennyLane's output.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Outer {
    #[default]
    Absent,
    Open,
    /// It has held several terms, so nothing may follow.
    Closed,
}

const BRACKETS: &str = "a sum in brackets is not read; multiply it out";

impl<'a> Terms<'a> {
    /// Whether any word has been added.
    pub(super) fn has_begun(&self) -> bool {
        self.last.is_some()
    }

    /// Adds the words of a line.
    pub(super) fn add(&mut self, words: &[Word<'a>], line: usize) -> Parsed<()> {
        let Some(first) = words.first() else { return Ok(()) };
        let goes_on = self.is_nested()
            || matches!(self.last, Some(Token::Times))
            || matches!(first.token, Token::Times | Token::Close(_) | Token::Sign { .. });
        if !goes_on && !self.current.is_empty() {
            self.end_term()?;
            (self.current.starts_row, self.has_rows) = (true, true);
        }
        for at in 0..words.len() {
            let fault = |cause| Fault::at(line, cause);
            if self.ends_term(words, at).map_err(fault)? {
                self.end_term()?;
            }
            self.take(words[at].token).map_err(fault)?;
            self.current.line = line;
        }
        Ok(())
    }

    /// The terms, and whether some follow each other with no sign between.
    pub(super) fn finish(mut self) -> Parsed<(Vec<Written<'a>>, bool)> {
        let cut = |end| format!("the sum ends in {end}, so it is probably cut short");
        match self.last {
            Some(Token::Sign { .. }) => return Err(Fault::at(self.current.line, cut("a sign"))),
            Some(Token::Times) => return Err(Fault::at(self.current.line, cut("a product"))),
            _ if self.depth > 0 => {
                return Err(Fault::at(self.current.line, cut("an open bracket")));
            }
            _ if self.current.is_empty() => return Err(Fault::whole("it holds no Pauli terms")),
            _ => self.end_term()?,
        }
        Ok((self.done, self.has_rows))
    }

    fn is_nested(&self) -> bool {
        self.depth > usize::from(self.outer == Outer::Open)
    }

    /// Whether a word is a sign between two terms, and not that of a weight as in `IZZ -1.5`.
    fn ends_term(&self, words: &[Word], at: usize) -> Result<bool, &'static str> {
        let Token::Sign { is_minus } = words[at].token else { return Ok(false) };
        let next = words.get(at + 1).filter(|next| next.is_glued).map(|next| next.token);
        let trails = words[at].is_glued && matches!(self.last, Some(Token::Number(_)));
        if is_minus && trails && next.is_none() {
            return Err("a minus right after a number may be that number's; put it before the \
                        number, or a space before it");
        }
        if self.current.is_empty() || self.last == Some(Token::Times) {
            return Ok(false);
        }
        let is_dense = self.current.dense.is_some();
        let is_weight = self.current.number.is_none()
            && at > 0
            && !words[at].is_glued
            && matches!(next, Some(Token::Number(_)))
            && match words.get(at + 2) {
                Some(after) => is_dense && matches!(after.token, Token::Sign { .. }),
                None => {
                    is_dense || !words[..at].iter().any(|w| matches!(w.token, Token::Sign { .. }))
                }
            };
        if !is_weight && self.is_nested() { Err(BRACKETS) } else { Ok(!is_weight) }
    }

    fn take(&mut self, token: Token<'a>) -> Result<(), &'static str> {
        let term = &mut self.current;
        match token {
            _ if self.outer == Outer::Closed => return Err(BRACKETS),
            Token::Sign { is_minus } => term.is_negated ^= is_minus,
            Token::Number(_) if term.number.is_some() => {
                return Err("a Pauli term has two numbers, and only one can be its weight");
            }
            Token::Number(number) => term.number = Some(number),
            Token::Dense(string) if term.dense.is_none() && term.qubits.is_empty() => {
                (term.dense, term.has_operator) = (Some(string), true);
            }
            Token::Indexed(letter, qubit) if term.dense.is_none() => {
                term.letters.push(letter);
                term.qubits.push(qubit);
                term.has_operator = true;
            }
            Token::Dense(_) | Token::Indexed(..) => return Err("a term has two Pauli strings"),
            Token::Times if term.is_empty() || self.last == Some(Token::Times) => {
                return Err("a product lacks a factor, and powers are not read");
            }
            Token::Times => term.is_formula = true,
            Token::Open(bracket) => {
                if self.last.is_none() && bracket == '(' {
                    self.outer = Outer::Open;
                }
                (self.depth, term.is_formula) = (self.depth + 1, true);
            }
            Token::Close(_) if matches!(self.last, Some(Token::Sign { .. } | Token::Times)) => {
                return Err("a bracket closes after an operator");
            }
            Token::Close(bracket) => {
                self.depth =
                    self.depth.checked_sub(1).ok_or("a bracket closes that is not open")?;
                term.has_operator |= bracket == ']';
                if self.depth == 0 && self.outer == Outer::Open {
                    self.outer = if self.done.is_empty() { Outer::Absent } else { Outer::Closed };
                }
            }
        }
        self.last = Some(token);
        Ok(())
    }

    fn end_term(&mut self) -> Parsed<()> {
        let mut term = std::mem::take(&mut self.current);
        // A weight alone on its line, with its operator on the next.
        if term.starts_row
            && term.number.is_none()
            && let Some(above) = self.done.pop_if(|above| !above.has_operator)
        {
            (term.number, term.is_negated) = (above.number, above.is_negated != term.is_negated);
        }
        limits::push(&mut self.done, term)
    }
}
