//! dimod's binary quadratic models: the JSON of `to_serializable`, and the text of `coo.dump`.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::problems::edges::{Edge, EdgeList, Listing};
use crate::problems::table;
use crate::text::{data_lines, is_comment, leading_lines, line_of, words};
use crate::values::json::Json;
use crate::{Format, Labels, Problem, Reader};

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
    let problem = stated_problem(object.required("variable_type")?)?;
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

/// The line of a leading comment such as `# vartype=SPIN`, and the problem that it names.
pub(crate) fn vartype(text: &str) -> Option<(&str, Problem)> {
    let lines = leading_lines(text, |line| is_comment(line) && named_problem(line).is_none());
    let mut above_data = lines.take_while(|line| !line.starts_with(|c: char| c.is_ascii_digit()));
    above_data.find_map(|line| Some((line, named_problem(line)?)))
}

pub(crate) fn coordinates(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let reader = reader.clone().header(false).format(Format::IsingText);
    let Some((comment, problem)) = vartype(text) else {
        return Ok(EdgeList { listing: Listing::Terms, ..table::read(text, &reader, notes)? });
    };
    let above = line_of(text, comment) - 1;
    let mut rows = Cow::Borrowed(text);
    if let Some((line, data)) =
        data_lines(text).take(above).find(|(_, data)| !data.trim().is_empty())
    {
        notes.title(line, data);
        rows =
            ("\n".repeat(above) + text.splitn(above + 1, '\n').last().unwrap_or_default()).into();
    }
    Ok(EdgeList { problem, listing: Listing::Model, ..table::read(&rows, &reader, notes)? })
}

fn named_problem(line: &str) -> Option<Problem> {
    let (name, value) = line.trim_start_matches('"').strip_prefix('#')?.split_once(['=', ':'])?;
    let is_vartype = words(name, true).next()?.eq_ignore_ascii_case("vartype");
    problem(words(value, true).next()?).filter(|_| is_vartype)
}

pub(crate) fn stated_problem(vartype: Json) -> Parsed<Problem> {
    problem(&vartype.string()?).ok_or_else(|| vartype.unexpected("SPIN or BINARY"))
}

fn problem(vartype: &str) -> Option<Problem> {
    match vartype.trim().to_ascii_uppercase().as_str() {
        "SPIN" => Some(Problem::Ising),
        "BINARY" => Some(Problem::Qubo),
        _ => None,
    }
}
