//! Sums of Pauli strings: as Qiskit holds them, and as text.
//!
//! A *dense* string has a letter for every qubit, with qubit 0 rightmost. An *indexed* one names its
//! qubits, as `Z0 Z3` does.

mod signs;
mod sum;
mod terms;
mod text;
mod tokens;

use forrelation_qaoa::Ising;

use crate::Reader;
use crate::error::{Parsed, quote};
use crate::notes::Notes;
use crate::problems::content::Content;
use crate::values::json::Json;
use sum::Sum;
use tokens::is_letters;

pub(crate) use signs::matches;
pub(crate) use text::read;

/// An operator as a file's content. It is maximised by default, unlike in the tools that write it.
pub(crate) fn content(operator: Ising, reader: &Reader, notes: &mut Notes) -> Content {
    if reader.direction.is_none() {
        notes.assume("Qiskit's tools seek the minimum of an operator, which <<direction minimize>> does here");
    }
    Content::Terms(operator)
}

fn weight(json: Json) -> Parsed<f64> {
    Some(json.complex()?)
        .filter(|z| z.im == 0.0)
        .map(|z| z.re)
        .ok_or_else(|| json.unexpected("a real number"))
}

/// Whether a row is `["IZZ", w]`, `[w, "IZZ"]` or `["ZZ", [0, 1], w]`, and not an edge between two names.
fn is_pair(row: Json, letters: usize) -> bool {
    let is_string = |part: Json, letters| {
        part.string().is_ok_and(|text| text.len() >= letters && is_letters(&text))
    };
    match row.list(Ok).unwrap_or_default()[..] {
        [first, second] if is_string(first, letters) => {
            second.is_list() || second.complex().is_ok()
        }
        [first, second] => {
            is_string(second, 2) && second.raw().contains('Z') && first.complex().is_ok()
        }
        [first, qubits, _] => is_string(first, letters) && qubits.is_list(),
        _ => false,
    }
}

/// Whether rows are Pauli terms. A damaged first one must not turn them all into edges.
pub(crate) fn are_pairs(rows: &[Json]) -> bool {
    let first = &rows[..rows.len().min(10)];
    is_pair(rows[0], 0) || 2 * first.iter().filter(|&&row| is_pair(row, 2)).count() >= first.len()
}

/// The rows of `to_list` or of `to_sparse_list`.
pub(crate) fn pairs(rows: &[Json]) -> Parsed<Ising> {
    add_pairs(Sum::default(), rows)?.finish(0.0)
}

fn add_pairs(mut sum: Sum, rows: &[Json]) -> Parsed<Sum> {
    for &row in rows {
        let added = match row.list(Ok).unwrap_or_default()[..] {
            [number, label] if label.is_string() && number.complex().is_ok() => {
                sum.dense(&label.string()?, weight(number)?)
            }
            [label, number] if label.is_string() => sum.dense(&label.string()?, weight(number)?),
            [label, qubits, number] if label.is_string() => {
                let letters = label.string()?;
                let qubits = qubits.list_of(letters.len(), Json::natural)?;
                sum.indexed(&letters, qubits, weight(number)?)
            }
            _ => {
                return Err(
                    row.unexpected("a Pauli string with its weight, such as [\"IZZ\", 1.5]")
                );
            }
        };
        added.map_err(|cause| row.fault(cause))?;
    }
    Ok(sum)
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
        (
            "SparsePauliOp.from_list" | "SparsePauliOp.from_sparse_list",
            &[rows, ref options @ ..],
        ) => {
            // Of the other arguments, only `num_qubits` is a number.
            if let Some(count) = options.iter().find(|option| option.real().is_ok()) {
                sum.state_qubits(count.natural()?).map_err(|cause| count.fault(cause))?;
            }
            add_pairs(sum, &rows.list(Ok)?)?.finish(constant)
        }
        _ => {
            Err(json.fault(format!("a call of {} with these arguments is not read", quote(&name))))
        }
    }
}
