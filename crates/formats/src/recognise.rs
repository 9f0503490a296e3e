//! Tells the format of a text from its content.

use crate::error::{Fault, Parsed};
use crate::json::{Json, significant};
use crate::{Format, dimod, graph6, matrix_market, records, uai};

/// The format, or `None` for JSON, whose keys decide.
pub(crate) fn text(text: &str) -> Option<Format> {
    let kind = records::problem_line(text).map(|(_, kind)| kind.to_ascii_lowercase());
    if matrix_market::banner(text).is_some() {
        Some(Format::MatrixMarket)
    } else if graph6::matches(text) {
        Some(Format::Graph6)
    } else if is_json(significant(text)) {
        None
    } else if let Some(kind) = kind {
        Some(match kind.as_str() {
            "qubo" => Format::Qbsolv,
            "tw" => Format::Pace,
            _ => Format::Dimacs,
        })
    } else if uai::start(text).is_some() {
        Some(Format::Uai)
    } else {
        Some(if dimod::vartype(text).is_some() { Format::Coo } else { Format::IsingText })
    }
}

/// The format of a JSON document.
pub(crate) fn json(json: Json) -> Parsed<Format> {
    if json.is_list() {
        return Ok(Format::IsingJson);
    }
    let object = json.object()?;
    let marks = [
        ("spins", Format::IsingJson),
        ("qubits", Format::ForrelationJson),
        ("dimensions", Format::SamplingJson),
        ("linear_biases", Format::Bqm),
        ("nodes", Format::NodeLink),
        ("terms", Format::IsingJson),
    ];
    marks.into_iter().find(|(key, _)| object.has(key)).map(|(_, format)| format).ok_or_else(|| {
        Fault::whole(
            "it is JSON of no known kind: Ising JSON has \"spins\" and \"terms\", NetworkX's \
             node_link_data has \"nodes\", and dimod's to_serializable has \"linear_biases\"",
        )
    })
}

/// A table may start with a bracket too, if its ids are lists such as `[0, 1]`.
fn is_json(text: &str) -> bool {
    let is_nested = |rest: &str| rest.is_empty() || rest.starts_with(['[', ']', '{', '(']);
    text.starts_with('{') || text.strip_prefix('[').is_some_and(|rest| is_nested(significant(rest)))
}
