//! dimod's binary quadratic models: the JSON of `to_serializable`, and the text of `coo.dump`.

use std::collections::HashSet;

use crate::edges::{Edge, EdgeList, Listing};
use crate::error::{Fault, Parsed, quote};
use crate::json::Json;
use crate::notes::Notes;
use crate::{Format, Labels, Problem, Reader, table};

pub(crate) fn model(json: Json) -> Parsed<EdgeList> {
    let mut object = json.object()?;
    if let Some(kind) =
        object.optional("type").filter(|kind| kind.label() != "BinaryQuadraticModel")
    {
        return Err(kind.unexpected("\"BinaryQuadraticModel\""));
    }
    if let Some(packed) = object.optional("use_bytes").filter(|packed| packed.raw() != "false") {
        return Err(packed.fault("packed biases are not read; serialise with use_bytes=False"));
    }
    let vartype = object.required("variable_type")?;
    let problem =
        problem(&vartype.string()?).ok_or_else(|| vartype.unexpected("SPIN or BINARY"))?;
    let mut seen = HashSet::new();
    let names = object.required("variable_labels")?.list(|label| {
        let is_new = seen.insert(label.raw());
        if is_new {
            Ok(label.label())
        } else {
            Err(label.fault(format!("{} occurs twice", quote(label.raw()))))
        }
    })?;
    let spins = names.len();
    let linear = object.required("linear_biases")?.list_of(spins, Json::real)?;
    let biases = object.required("quadratic_biases")?.list(Json::real)?;
    let mut ends =
        |key| object.required(key)?.list_of(biases.len(), |end| end.index(spins, "variable"));
    let (heads, tails) = (ends("quadratic_head")?, ends("quadratic_tail")?);
    for (key, found) in [("num_variables", spins), ("num_interactions", biases.len())] {
        if let Some(count) = object.optional(key)
            && count.natural()? != found
        {
            return Err(count.unexpected(&format!("{found}, the number that is listed")));
        }
    }
    if let Some((spin, _)) = heads.iter().zip(&tails).find(|(head, tail)| head == tail) {
        return Err(Fault::whole(format!("{} interacts with itself", quote(&names[*spin]))));
    }
    let fields = linear.into_iter().enumerate().map(|(spin, bias)| Edge::new(spin, spin, bias));
    let couplings = heads.into_iter().zip(tails).zip(biases).map(|((u, v), w)| Edge::new(u, v, w));
    Ok(EdgeList {
        labels: Some(Labels::names(names)),
        problem,
        constant: object.required("offset")?.real()?,
        ..EdgeList::new(spins, fields.chain(couplings).collect(), Listing::Model)
    })
}

/// The problem that a first comment such as `# vartype=SPIN` names.
pub(crate) fn vartype(text: &str) -> Option<Problem> {
    let lines = text.lines().map(|line| line.trim_matches([' ', '\t', '"', ',', ';']));
    let mut comments =
        lines.filter(|line| !line.is_empty()).map_while(|line| line.strip_prefix('#'));
    comments.find_map(|comment| {
        let (name, value) = comment.split_once(['=', ':'])?;
        let is_vartype = name.trim_matches([' ', '\t', ',', ';']).eq_ignore_ascii_case("vartype");
        problem(value.trim()).filter(|_| is_vartype)
    })
}

pub(crate) fn coordinates(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let list = table::read(text, &reader.clone().header(false).format(Format::IsingText), notes)?;
    Ok(match vartype(text) {
        Some(problem) => EdgeList { problem, listing: Listing::Model, ..list },
        None => EdgeList { listing: Listing::Terms, ..list },
    })
}

fn problem(vartype: &str) -> Option<Problem> {
    match vartype.to_ascii_uppercase().as_str() {
        "SPIN" => Some(Problem::Ising),
        "BINARY" => Some(Problem::Qubo),
        _ => None,
    }
}
