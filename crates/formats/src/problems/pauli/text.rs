//! Pauli sums as text: rows such as `ZZI 1.5`, and what OpenFermion, PennyLane, Cirq and Qiskit print.

use forrelation_qaoa::Ising;

use super::sum::Sum;
use super::terms::{Terms, Written};
use super::tokens::{Token, Word, is_dense, parts, unwrapped, words};
use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::problems::offset;
use crate::text::data_lines;
use crate::values::decimal::MarkSurvey;
use crate::values::number::{complex, is_number, natural, real};
use crate::{Decimal, Reader};

pub(crate) fn read(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<Ising> {
    let mut sum = Sum::default();
    let (terms, has_rows) = terms(text, &mut sum, notes)?.finish()?;
    check_brackets(&terms, notes)?;
    let mut survey = MarkSurvey::default();
    for term in &terms {
        term.number.into_iter().for_each(|number| survey.see(unbracketed(number), term.line));
    }
    let mark = reader.decimal.map_or_else(|| survey.mark(false, notes), Ok)?;
    let (constant, scale) = offset::stated(text, false, notes)?;
    for term in &terms {
        let fault = |cause| Fault::at(term.line, cause);
        let weight = match term.number {
            Some(number) => weight(number, mark).map_err(fault)?,
            None if has_rows => {
                let cause = "write each Pauli string with its weight, such as `IZZ 1.5`, or join \
                             all the terms by signs";
                return Err(Fault::at(term.line, cause));
            }
            None => 1.0,
        };
        if has_rows && !term.has_operator {
            notes.warn(format!(
                "line {} has a number with no Pauli string, which is added as a constant",
                term.line
            ));
        }
        let weight = if term.is_negated { -scale * weight } else { scale * weight };
        match term.dense {
            Some("I") => sum.indexed("I", [0], weight),
            Some(string) => sum.dense(string, weight),
            None => sum.indexed(&term.letters, term.qubits.iter().copied(), weight),
        }
        .map_err(fault)?;
    }
    if sum.has_dense_strings() {
        notes.assume("qubit 0 is the rightmost letter, as in Qiskit");
    }
    sum.finish(scale * constant)
}

/// The terms of all lines but the titles, without any column that numbers the rows.
fn terms<'a>(text: &'a str, sum: &mut Sum, notes: &mut Notes) -> Parsed<Terms<'a>> {
    let is_rule = |data: &str| {
        !data.contains(char::is_alphanumeric)
            && ["--", "==", "**", "__", "──"].iter().any(|rule| data.contains(rule))
    };
    let (mut terms, mut has_title, mut next_index) = (Terms::default(), false, None);
    for (line, whole) in data_lines(text).filter(|(_, data)| !is_rule(data)) {
        let fault = |cause| Fault::at(line, cause);
        let (data, qubits) = if terms.has_begun() { (whole, None) } else { unwrapped(whole) };
        qubits.map_or(Ok(()), |count| sum.state_qubits(count)).map_err(fault)?;
        if !terms.has_begun() && skips(data, line, has_title, notes) {
            has_title = true;
            continue;
        }
        let mut words = words(data).map_err(|rest| {
            let shown = quote(if data.len() > 40 { rest } else { data }.trim());
            fault(format!("{shown} is not a Pauli string with its weight, such as `IZZ 1.5` or `1.5 * Z0 * Z1`"))
        })?;
        if words.is_empty() {
            continue;
        }
        let index = index(&words, has_title);
        if !terms.has_begun() && index.is_some_and(|first| first < 2) {
            notes.assume("the first column numbers the rows");
            next_index = index;
        }
        if let Some(wanted) = next_index.as_mut() {
            if index != Some(*wanted) {
                return Err(fault(format!(
                    "this is not row {wanted} of the table of Pauli strings; delete the column \
                     that numbers them"
                )));
            }
            *wanted += 1;
            words.remove(0);
        }
        terms.add(&words, line)?;
    }
    Ok(terms)
}

/// The number in front of a row that has a string and a weight besides. Without column names,
/// `0,5,ZZ` may as well have a decimal comma.
fn index(words: &[Word], has_names: bool) -> Option<usize> {
    let is_own_sign = |at: usize| {
        matches!(words[at].token, Token::Sign { .. })
            && !words[at].is_glued
            && words.get(at + 1).is_some_and(|next| next.is_glued)
    };
    let tokens: Vec<Token> = (0..words.len().min(5))
        .filter(|&at| at == 0 || !is_own_sign(at))
        .map(|at| words[at].token)
        .collect();
    match tokens[..] {
        [Token::Number(index), Token::Dense(_), Token::Number(_)] => natural(index).ok(),
        [Token::Number(index), Token::Number(_), Token::Dense(_)] if has_names => {
            natural(index).ok()
        }
        _ => None,
    }
}

/// Whether a line above the terms is skipped, as a title or as the names of columns.
fn skips(data: &str, line: usize, is_below_title: bool, notes: &mut Notes) -> bool {
    if parts(data).eq(["0", "1"]) && !data.contains(['.', '*', '+']) {
        notes.assume(format!("line {line} numbers the columns, as pandas does"));
        return true;
    }
    let (rest, last) =
        data.trim_end().rsplit_once([' ', '\t', ',', ';', ':', '=']).unwrap_or(("", ""));
    let has_weight = is_number(last) || complex(last).is_some();
    let is_row = has_weight && data[rest.len()..].starts_with(['\t', ',', ';']);
    let may_be_term = is_row || is_below_title || data.contains('=') || natural(last).is_err();
    match words(data) {
        // Below column names, a lone dash stands for a unit that the weights do not have.
        Ok(words)
            if is_below_title && matches!(words[..], [Word { token: Token::Sign { .. }, .. }]) =>
        {
            notes.warn(format!("the sign on line {line} is given to the first term"));
            return false;
        }
        Ok(_) => return false,
        Err(_) if has_part_of_term(data) || is_row && is_below_title => return false,
        Err(_) if has_weight && may_be_term => {
            notes.warn(format!("line {line}, {}, is skipped as a title", quote(data.trim())));
        }
        Err(_) => {}
    }
    notes.title(line, data);
    true
}

fn has_part_of_term(line: &str) -> bool {
    let is_indexed = |part: &str| {
        words(part).is_ok_and(|words| words.iter().any(|w| matches!(w.token, Token::Indexed(..))))
    };
    parts(line).any(|part| is_dense(part) && part != "ii" || is_indexed(part))
        || ["Z(", "Z[", "Z_", "X(", "Y(", "I(", "Identity(", "[]", "*"]
            .iter()
            .any(|part| line.contains(part))
        || line.trim_end().ends_with(['+', '-', '−', '@'])
}

/// A spreadsheet shows −2.25 as `(2.25)`, and older PennyLane puts every weight in brackets.
fn check_brackets(terms: &[Written], notes: &mut Notes) -> Parsed<()> {
    let numbers = || terms.iter().filter_map(|term| Some((term, term.number?)));
    let is_real = |number: &str| number.starts_with('(') && is_number(unbracketed(number));
    let is_unsigned =
        |number: &str| unbracketed(number).starts_with(|c: char| c == '.' || c.is_numeric());
    let Some((term, number)) = numbers().find(|(_, number)| is_real(number) && is_unsigned(number))
    else {
        return Ok(());
    };
    let has_signs = numbers().any(|(_, number)| is_real(number) && !is_unsigned(number));
    if numbers().all(|(term, number)| number.starts_with('(') && (has_signs || term.is_formula)) {
        if !has_signs {
            notes.assume(format!("a weight such as {} is positive", quote(number)));
        }
        return Ok(());
    }
    Err(Fault::at(
        term.line,
        format!(
            "{} may be a spreadsheet's negative number; write it with a minus, or without brackets",
            quote(number)
        ),
    ))
}

fn unbracketed(number: &str) -> &str {
    number.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).map_or(number, str::trim)
}

fn weight(number: &str, mark: Decimal) -> Result<f64, String> {
    match complex(number).filter(|z| z.is_finite() && !is_number(unbracketed(number))) {
        Some(z) if z.im != 0.0 => Err(format!("{} is not a real number", quote(number))),
        Some(z) => Ok(z.re),
        None => real(unbracketed(number), mark),
    }
}
