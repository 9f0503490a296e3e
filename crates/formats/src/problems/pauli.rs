//! Sums of Pauli strings: as Qiskit holds them, and as text.
//!
//! A *dense* string has a letter for every qubit, with qubit 0 rightmost. An *indexed* one names its
//! qubits, as `Z0 Z3` does.

use forrelation_qaoa::Ising;

use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::problems::scopes::Scopes;
use crate::text::{data_lines, is_comment, leading_lines, uncommented};
use crate::values::decimal::MarkSurvey;
use crate::values::json::Json;
use crate::values::number::{complex, is_number, natural, real};
use crate::{Decimal, Reader, limits};

/// Terms as they are read. The number of qubits is known only at the end.
#[derive(Default)]
struct Sum {
    scopes: Scopes,
    weights: Vec<f64>,
    /// The length of the dense strings.
    length: Option<usize>,
    qubits: usize,
}

impl Sum {
    fn dense(&mut self, string: &str, weight: f64) -> Result<(), String> {
        let length = *self.length.get_or_insert(string.len());
        if string.len() != length {
            return Err(format!(
                "{} has {} letters, the first string {length}",
                quote(string),
                string.len()
            ));
        }
        self.indexed(string, (0..length).rev(), weight)
    }

    fn indexed(
        &mut self,
        letters: &str,
        qubits: impl Iterator<Item = usize>,
        weight: f64,
    ) -> Result<(), String> {
        if letters.contains(|letter| letter != 'I' && letter != 'Z') {
            return Err(format!("{} is not a cost: only I and Z are diagonal", quote(letters)));
        }
        let mut on = Vec::new();
        for (letter, qubit) in letters.bytes().zip(qubits) {
            if qubit >= limits::SPINS {
                return Err(format!("qubit {qubit} is beyond the limit of {}", limits::SPINS));
            }
            self.qubits = self.qubits.max(qubit + 1);
            on.extend((letter == b'Z').then_some(qubit));
        }
        self.scopes.push(&on);
        self.weights.push(weight);
        Ok(())
    }

    fn finish(self, constant: f64) -> Parsed<Ising> {
        let mut builder = Ising::builder(self.qubits);
        builder.constant(constant);
        self.scopes.iter().zip(self.weights).for_each(|(on, weight)| _ = builder.term(on, weight));
        builder.try_into().map_err(Fault::whole)
    }
}

fn is_string(text: &str) -> bool {
    text.bytes().all(|letter| b"IXYZ".contains(&letter))
}

fn weight(json: Json) -> Parsed<f64> {
    Some(json.complex()?)
        .filter(|z| z.im == 0.0)
        .map(|z| z.re)
        .ok_or_else(|| json.unexpected("a real number"))
}

/// Whether a row is `["IZZ", w]` or `["ZZ", [0, 1], w]`, and not an edge between two names.
pub(crate) fn is_pair(row: Json) -> bool {
    let parts = row.list(Ok).unwrap_or_default();
    let starts =
        parts.first().is_some_and(|first| first.string().is_ok_and(|text| is_string(&text)));
    starts
        && matches!(parts[1..], [_, _] | [_])
        && (parts[1].is_list() || parts.len() == 2 && parts[1].complex().is_ok())
}

/// The rows of `to_list` or of `to_sparse_list`.
pub(crate) fn pairs(rows: &[Json], constant: f64) -> Parsed<Ising> {
    let mut sum = Sum::default();
    for &row in rows {
        let added = match row.list(Ok).unwrap_or_default()[..] {
            [label, number] if label.is_string() => sum.dense(&label.string()?, weight(number)?),
            [label, qubits, number] if label.is_string() => {
                let letters = label.string()?;
                let qubits = qubits.list_of(letters.len(), Json::natural)?;
                sum.indexed(&letters, qubits.into_iter(), weight(number)?)
            }
            _ => {
                return Err(
                    row.unexpected("a Pauli string with its weight, such as [\"IZZ\", 1.5]")
                );
            }
        };
        added.map_err(|cause| row.fault(cause))?;
    }
    sum.finish(constant)
}

/// A `SparsePauliOp` as it is printed or typed.
pub(crate) fn operator(json: Json, constant: f64) -> Parsed<Ising> {
    let (name, arguments) = json.call().unwrap_or_default();
    let mut sum = Sum::default();
    match (name.as_str(), &arguments[..]) {
        ("SparsePauliOp", &[strings, weights]) => {
            let strings = strings.list(Ok)?;
            for (string, weight) in strings.iter().zip(weights.list_of(strings.len(), weight)?) {
                sum.dense(&string.string()?, weight).map_err(|cause| string.fault(cause))?;
            }
            sum.finish(constant)
        }
        ("SparsePauliOp.from_list" | "SparsePauliOp.from_sparse_list", &[rows, ..]) => {
            pairs(&rows.list(Ok)?, constant)
        }
        _ => {
            Err(json.fault(format!("a call of {} with these arguments is not read", quote(&name))))
        }
    }
}

/// One term of a line of text.
#[derive(Default)]
struct Written<'a> {
    is_negated: bool,
    number: Option<&'a str>,
    dense: Option<&'a str>,
    letters: String,
    qubits: Vec<usize>,
}

/// The terms of a line, and whether it ends in a sign. `None` if it is something else.
fn terms(line: &str) -> Option<(Vec<Written<'_>>, bool)> {
    let is_numeral = |word: &str| is_number(word) || complex(word).is_some();
    let words = line.split([' ', '\t', ';', ':', '*', '·', '@', '"', '\'', '[', ']', '|']);
    let words = words.flat_map(|word| word.split(move |c| c == ',' && !is_numeral(word)));
    let (mut terms, mut is_open) = (vec![Written::default()], false);
    for word in words.filter(|word| !word.is_empty()) {
        is_open = ["+", "-", "−", "–"].contains(&word);
        let term = terms.last_mut()?;
        let index = word.get(1..).map(|index| index.trim_matches(['_', '(', ')']));
        if is_open {
            terms.retain(|term| {
                term.number.is_some() || term.dense.is_some() || !term.qubits.is_empty()
            });
            terms.push(Written { is_negated: word != "+", ..Written::default() });
        } else if is_string(word) && term.dense.is_none() && term.qubits.is_empty() {
            term.dense = Some(word);
        } else if is_numeral(word) && term.number.is_none() {
            term.number = Some(word);
        } else if term.number.is_some() && term.dense.is_none() && is_string(word.get(..1)?) {
            // With the number last, `Z0 Z1 1.5` is an edge between two names.
            term.qubits.push(natural(index?).ok()?);
            term.letters += &word[..1];
        } else {
            return None;
        }
    }
    terms.truncate(terms.len() - usize::from(is_open));
    (!terms.is_empty() && terms.iter().all(|term| term.number.is_some()))
        .then_some((terms, is_open))
}

/// Whether most of the first lines are terms. `X 1` alone may as well be an edge.
pub(crate) fn matches(text: &str) -> bool {
    let is_sure = |line: &str, term: &Written| {
        let is_weight = term.number.is_some_and(|number| natural(number).is_err());
        let has_letters = term.dense.is_some() || !term.qubits.is_empty();
        term.dense.is_some_and(|string| string.len() > 1)
            || term.qubits.len() > 1
            || line.contains(['[', '*'])
            || has_letters && is_weight
    };
    let lines = || {
        leading_lines(text, is_comment)
            .map(uncommented)
            .filter(|line| line.contains(char::is_numeric))
    };
    let is_term = |line: &&str| {
        line.len() < limits::LINE_BYTES
            && terms(line).is_some_and(|(terms, _)| terms.iter().any(|term| is_sure(line, term)))
    };
    let is_named = |line: &str| line.contains(['I', 'X', 'Y', 'Z']);
    lines().any(is_named) && 2 * lines().filter(is_term).count() > lines().count()
}

/// Terms such as `ZZI 1.5`, `1.5 * ZZI` or OpenFermion's `1.5 [Z0 Z1] +`.
pub(crate) fn text(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<Ising> {
    let lines = || data_lines(text).filter(|(_, data)| data.contains(char::is_alphanumeric));
    let mut survey = MarkSurvey::default();
    if text.contains(',') {
        for (line, data) in lines() {
            let numbers =
                terms(data).into_iter().flat_map(|found| found.0).filter_map(|term| term.number);
            numbers.for_each(|number| survey.see(number, line));
        }
    }
    let mark = reader.decimal.map_or_else(|| survey.mark(false, notes), Ok)?;
    let (mut sum, mut open_line) = (Sum::default(), None);
    for (line, data) in lines() {
        let is_bare = data
            .split(|c: char| !c.is_alphanumeric())
            .any(|word| word.len() > 1 && is_string(word));
        match terms(data) {
            Some((terms, is_open)) => {
                let added = terms.iter().try_for_each(|term| term.add_to(&mut sum, mark));
                added.map_err(|cause| Fault::at(line, cause))?;
                open_line = is_open.then_some(line);
            }
            None if sum.weights.is_empty() && !is_bare => notes.title(line, data),
            None => {
                let cause = format!(
                    "{} is not a Pauli string with its weight, such as `IZZ 1.5`",
                    quote(data)
                );
                return Err(Fault::at(line, cause));
            }
        }
    }
    if let Some(line) = open_line {
        return Err(Fault::at(line, "the sum ends in a sign, so it is probably cut short"));
    }
    if sum.length.is_some() {
        notes.assume("qubit 0 is the rightmost letter, as in Qiskit");
    }
    sum.finish(0.0)
}

impl Written<'_> {
    fn add_to(&self, sum: &mut Sum, mark: Decimal) -> Result<(), String> {
        let number = self.number.unwrap_or_default();
        let weight = match complex(number).filter(|z| z.is_finite() && !is_number(number)) {
            Some(z) if z.im != 0.0 => {
                return Err(format!("{} is not a real number", quote(number)));
            }
            Some(z) => z.re,
            None => real(number, mark)?,
        };
        let weight = if self.is_negated { -weight } else { weight };
        match self.dense {
            Some(string) => sum.dense(string, weight),
            None => sum.indexed(&self.letters, self.qubits.iter().copied(), weight),
        }
    }
}
