//! Tells the format of a text from its content, and hands it to the reader of that format.

use crate::error::{Fault, Parsed};
use crate::notes::Notes;
use crate::problems::content::Content;
use crate::problems::{dimacs, dimod, gates, graph6, ising_json, matrix, matrix_market};
use crate::problems::{node_link, pace, qbsolv, table, uai};
use crate::values::json::{Json, significant, tidy};
use crate::values::records;
use crate::{Format, Reader};

/// Takes the text by value, so that its memory is free before the result is converted.
pub(crate) fn read(text: String, reader: &Reader, notes: &mut Notes) -> Parsed<Content> {
    let list = match reader.format.or_else(|| of_text(&text)) {
        Some(Format::IsingText) => table::read(&text, reader, notes)?,
        Some(Format::Coo) => dimod::coordinates(&text, reader, notes)?,
        Some(Format::Qbsolv) => qbsolv::read(&text, reader, notes)?,
        Some(Format::Dimacs) => dimacs::read(&text, reader, notes)?,
        Some(Format::Pace) => pace::graph(&text, reader, notes)?,
        Some(Format::MatrixMarket) => matrix_market::read(&text, reader, notes)?,
        Some(Format::Matrix) => matrix::read(&text, reader, notes)?,
        Some(Format::Graph6) => graph6::read(&text)?,
        Some(Format::Uai) => return uai::network(&text, reader, notes),
        Some(format @ (Format::Anf | Format::TruthTable)) => {
            return Err(Fault::whole(format!("--format {format} is for Boolean functions")));
        }
        _ => return from_json(Json::parse(&tidy(&text, notes)?)?, reader, notes),
    };
    Ok(Content::Edges(list))
}

fn from_json(json: Json, reader: &Reader, notes: &mut Notes) -> Parsed<Content> {
    // `--format json` is a natural thing to type for any of them.
    let chosen = reader.format.filter(|&format| format != Format::IsingJson);
    match chosen.map_or_else(|| of_json(json), Ok)? {
        Format::NodeLink => node_link::read(json, reader, notes).map(Content::Edges),
        Format::Bqm => dimod::model(json).map(Content::Edges),
        Format::ForrelationJson => gates::forrelation(json, notes),
        Format::SamplingJson => gates::sampling(json, notes),
        _ => ising_json::read(json, notes).map(Content::Terms),
    }
}

/// The format, or `None` for JSON, whose keys decide.
fn of_text(text: &str) -> Option<Format> {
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
fn of_json(json: Json) -> Parsed<Format> {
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
