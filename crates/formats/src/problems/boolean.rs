//! Boolean functions: polynomials over F2 and truth tables.

use std::collections::HashSet;

use forrelation_f2::{Polynomial, Vector};

use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::text::{data_lines, words};
use crate::values::number::natural;
use crate::{Format, limits};

/// A function from bit strings to a bit, in the form that its file gave. `x0` is the lowest bit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum BooleanFunction {
    /// A polynomial over F2.
    Polynomial(Polynomial),
    /// A truth table, whose length is a power of two. Entry `x` is the value at `x`.
    Table(Vector),
}

impl BooleanFunction {
    /// The bits of a table, or the fewest that hold every variable of a polynomial.
    pub fn bits(&self) -> usize {
        match self {
            Self::Polynomial(polynomial) => polynomial.bits(),
            Self::Table(table) => table.len().checked_ilog2().unwrap_or(0) as usize,
        }
    }
}

pub(crate) fn read(
    text: &str,
    format: Option<Format>,
    notes: &mut Notes,
) -> Parsed<BooleanFunction> {
    let filled = data_lines(text).filter(|(_, data)| words(data, true).next().is_some());
    let titles = filled.clone().take_while(|(_, data)| is_title(data)).count();
    let lines = filled.clone().skip(titles);
    if lines.clone().next().is_none() {
        return Err(Fault::whole(
            "it holds neither a polynomial such as `x0*x1 + x2` nor a truth table",
        ));
    }
    filled.take(titles).for_each(|(line, data)| notes.title(line, data));
    let mut cells = lines.clone().flat_map(|(_, data)| words(data, true));
    let is_polynomial = match format {
        Some(Format::Anf) => true,
        Some(Format::TruthTable) => false,
        Some(other) => {
            return Err(Fault::whole(format!("<<format {other}>> is not for Boolean functions")));
        }
        // A lone digit is a constant on any number of bits.
        None if cells.clone().map(str::len).take(2).sum::<usize>() == 1 => true,
        None => cells.any(|cell| {
            cell.contains(['x', 'X', '*']) || (cell.contains('+') && !cell.contains('.'))
        }),
    };
    if is_polynomial {
        polynomial(lines).map(BooleanFunction::Polynomial)
    } else {
        table(lines).map(BooleanFunction::Table)
    }
}

/// Whether a line is prose: it starts with a word and holds no operator.
fn is_title(data: &str) -> bool {
    let first = words(data, true).next().unwrap_or_default();
    let is_word = first.chars().take_while(|c| c.is_alphabetic()).count() > 2;
    let is_value =
        ["true", "false", "nan", "not"].iter().any(|value| first.eq_ignore_ascii_case(value));
    is_word && !is_value && !data.contains(['+', '*', '=', '⊕', '&', '^']) && !data.contains("x0")
}

fn polynomial<'a>(lines: impl Iterator<Item = (usize, &'a str)>) -> Parsed<Polynomial> {
    let mut monomials = Vec::new();
    // The product so far, or `None` once it has a factor 0.
    let mut product = Some(0_u64);
    let (mut wants_factor, mut last_line) = (true, 0);
    for (line, data) in lines {
        let data = data.trim_matches([' ', '\t', '"', ',', ';']);
        // `f(x) =` may name the function.
        let name =
            data.split_once('=').filter(|(name, _)| last_line == 0 && !name.contains(['+', '*']));
        let mut rest = name.map_or(data, |(_, sum)| sum).trim_start();
        let mut adjacent = false;
        last_line = line;
        while let Some(character) = rest.chars().next() {
            let refuse = |wanted: &str| {
                Fault::at(line, format!("{} stands where {wanted} should", quote(rest)))
            };
            let is_plus = "+-−⊕".contains(character);
            let after = if is_plus || "*·×&∧".contains(character) {
                if wants_factor {
                    return Err(refuse("a variable such as x0"));
                }
                if is_plus && let Some(monomial) = product.replace(0) {
                    limits::push(&mut monomials, monomial)?;
                }
                wants_factor = true;
                &rest[character.len_utf8()..]
            } else {
                // `x0 x1` is a product, but two lines with nothing between them may be a sum.
                if !(wants_factor || adjacent && "xX".contains(character)) {
                    return Err(refuse("+ or *"));
                }
                let (factor, after) =
                    factor(rest).ok_or_else(|| refuse("0, 1 or one of x0 to x63"))?;
                product = product.zip(factor).map(|(product, factor)| product | factor);
                (wants_factor, adjacent) = (false, true);
                after
            };
            rest = after.trim_start();
        }
    }
    if wants_factor {
        return Err(Fault::at(
            last_line,
            "the polynomial ends in an operator, so it is probably cut short",
        ));
    }
    Ok(Polynomial::from_monomials(monomials.into_iter().chain(product)))
}

/// The factor that starts the text, as a monomial or `None` for 0, and the text after it.
fn factor(text: &str) -> Option<(Option<u64>, &str)> {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let Some(name) = text.strip_prefix(['x', 'X']) else {
        let (number, after) = text.split_at(digits(text));
        return ["0", "1"].contains(&number).then(|| ((number == "1").then_some(0), after));
    };
    let closing = [('[', ']'), ('(', ')')].into_iter().find(|pair| name.starts_with(pair.0));
    let index = name.strip_prefix(['_', '[', '(']).unwrap_or(name);
    let (number, after) = index.split_at(digits(index));
    let after = closing.map_or(Some(after), |pair| after.strip_prefix(pair.1))?;
    Some((Some(1_u64.checked_shl(number.parse().ok()?)?), after))
}

fn table<'a>(lines: impl Iterator<Item = (usize, &'a str)>) -> Parsed<Vector> {
    let (mut packed, mut length) = (Vec::new(), 0_usize);
    let mut rows = 0_usize;
    for (line, data) in lines {
        for cell in words(data, true).map(|cell| cell.trim_matches(['[', ']'])) {
            let digits = match cell {
                _ if cell.bytes().all(|byte| byte | 1 == b'1') => cell,
                _ if natural(cell) == Ok(0) => "0",
                _ if natural(cell) == Ok(1) => "1",
                _ => {
                    return Err(Fault::at(line, format!("{} is not made of 0 and 1", quote(cell))));
                }
            };
            for digit in digits.bytes() {
                if length.is_multiple_of(64) {
                    limits::push(&mut packed, 0_u64)?;
                }
                packed[length / 64] |= u64::from(digit & 1) << (length % 64);
                length += 1;
            }
        }
        rows += 1;
    }
    if !length.is_power_of_two() {
        return Err(Fault::whole(format!(
            "the truth table has {length} entries, which is not a power of two"
        )));
    }
    let table = Vector::from_words(length, &packed).map_err(Fault::whole)?;
    if lists_inputs(&table, rows) {
        return Err(Fault::whole("each row seems to start with its input; keep only the values"));
    }
    Ok(table)
}

/// Whether the rows are those of a textbook's table: each input once, and then its value.
fn lists_inputs(table: &Vector, rows: usize) -> bool {
    let bits = rows.ilog2() as usize;
    let input =
        |row: usize| (0..bits).map(|bit| table.get(row * (bits + 1) + bit)).collect::<Vec<_>>();
    bits > 0
        && table.len() == rows * (bits + 1)
        && (0..rows).map(input).collect::<HashSet<_>>().len() == rows
}
