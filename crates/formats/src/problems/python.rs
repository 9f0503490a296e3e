//! Python's and NumPy's own values: matrices, lists of edges, dictionaries of entries, and what dimod
//! and Qiskit print.

use forrelation_qaoa::Direction;

use crate::error::{Parsed, counted};
use crate::notes::Notes;
use crate::problems::content::Content;
use crate::problems::edges::{Edge, EdgeList, Listing, Named};
use crate::problems::table::WeightKey;
use crate::problems::{dimod, pauli};
use crate::values::json::Json;
use crate::{Format, Problem, Reader, limits};

/// `has_tuples` says whether the rows were tuples before they became lists.
pub(crate) fn read(
    json: Json,
    has_tuples: bool,
    reader: &Reader,
    notes: &mut Notes,
) -> Parsed<Content> {
    if let Some((name, arguments)) = json.call() {
        return match (name.as_str(), &arguments[..]) {
            ("BinaryQuadraticModel", &[linear, quadratic, offset, vartype]) => {
                model(Some(linear), quadratic, offset.real()?, dimod::stated_problem(vartype)?)
            }
            ("BinaryPolynomial", &[terms, vartype]) => {
                model(None, terms, 0.0, dimod::stated_problem(vartype)?)
            }
            _ => Ok(pauli::content(pauli::operator(json, 0.0)?, reader, notes)),
        };
    }
    if json.is_object() {
        let mut named = Named::new(Listing::Terms);
        let constant = add_entries(json, &mut named)?;
        if reader.problem.is_none() {
            notes.assume("the dictionary holds Ising weights (dimod's Q means <<problem qubo>>)");
        }
        return Ok(Content::Edges(EdgeList { constant, ..named.finish() }));
    }
    let first = json.first().ok_or_else(|| json.fault("the list holds no terms"))?;
    if first.is_object() {
        // What `to_qubo` and `to_ising` return.
        return match json.list(Ok)?[..] {
            [operator, offset] if operator.call().is_some() => {
                if reader.direction.is_none() {
                    notes.assume(
                        "an operator with its offset is minimised, as Qiskit's `to_ising` means it",
                    );
                }
                let operator = pauli::operator(operator, offset.real()?)?;
                Ok(Content::Terms(operator.with_direction(Direction::Minimize)))
            }
            [linear, quadratic] if quadratic.is_object() => {
                model(Some(linear), quadratic, 0.0, Problem::Ising)
            }
            [entries, offset] => model(None, entries, offset.real()?, Problem::Qubo),
            [linear, quadratic, offset] => {
                model(Some(linear), quadratic, offset.real()?, Problem::Ising)
            }
            _ => {
                Err(json.unexpected("a matrix, a list of edges, `(Q, offset)` or `(h, J, offset)`"))
            }
        };
    }
    // One tuple alone is a list of one row.
    let rows = if first.is_list() { json.list(Ok)? } else { vec![json] };
    if reader.format == Some(Format::Pauli) || pauli::are_pairs(&rows) {
        return Ok(pauli::content(pauli::pairs(&rows)?, reader, notes));
    }
    let is_matrix = match reader.format {
        Some(Format::Matrix) => true,
        Some(Format::IsingText) => false,
        _ => is_matrix(json, &rows, has_tuples, notes)?,
    };
    if is_matrix { matrix(&rows) } else { edges(&rows, reader, notes) }.map(Content::Edges)
}

fn model(linear: Option<Json>, quadratic: Json, offset: f64, problem: Problem) -> Parsed<Content> {
    let mut named = Named::new(Listing::Model);
    match linear.map(|linear| (linear, linear.entries())) {
        Some((_, Some(entries))) => entries.each(|entry| {
            let (id, weight) = pair(entry)?;
            let spin = named.position(id);
            named.add(&[spin], weight)
        })?,
        Some((linear, None)) => add_fields(linear, &mut named)?,
        None => {}
    }
    let constant = offset + add_entries(quadratic, &mut named)?;
    Ok(Content::Edges(EdgeList { constant, problem, ..named.finish() }))
}

fn pair(entry: Json) -> Parsed<(Json, f64)> {
    let parts = entry.list_of(2, Ok)?;
    Ok((parts[0], parts[1].real()?))
}

/// Adds a dictionary from strings to fields, in its own order.
fn add_fields(linear: Json, named: &mut Named) -> Parsed<()> {
    let mut members: Vec<_> = linear.object()?.rest().collect();
    members.sort_by_key(|(_, value)| value.raw().as_ptr());
    members.into_iter().try_for_each(|(name, value)| {
        let spin = named.position_of(true, name.into_owned());
        named.add(&[spin], value.real()?)
    })
}

/// Adds a dictionary from tuples to weights, and returns its constant.
fn add_entries(dictionary: Json, named: &mut Named) -> Parsed<f64> {
    let Some(entries) = dictionary.entries() else {
        return add_fields(dictionary, named).map(|()| 0.0);
    };
    let mut constant = 0.0;
    entries.each(|entry| {
        let (key, weight) = pair(entry)?;
        let ids = if key.is_list() { key.list(Ok)? } else { vec![key] };
        match ids.into_iter().map(|id| named.position(id)).collect::<Vec<_>>()[..] {
            [] => constant += weight,
            ref on => named.add(on, weight)?,
        }
        Ok(())
    })?;
    Ok(constant)
}

/// Two rows of two numbers, or three of three, may be edges or a matrix.
fn is_matrix(json: Json, rows: &[Json], has_tuples: bool, notes: &mut Notes) -> Parsed<bool> {
    let size = rows[0].list(Ok)?.len();
    if !(2..=3).contains(&size) || rows.len() != size || has_tuples {
        return Ok(!(2..=3).contains(&size));
    }
    let entries = rows.iter().map(|row| row.list_of(size, Json::real)).collect::<Parsed<Vec<_>>>();
    let Ok(entries) = entries else { return Ok(false) };
    let ends: Vec<[f64; 2]> =
        entries.iter().map(|row| [row[0].min(row[1]), row[0].max(row[1])]).collect();
    let are_ids = ends.iter().flatten().all(|id| *id >= 0.0 && id.fract() == 0.0);
    let mut pairs = (1..size).flat_map(|v| (0..v).map(move |u| (u, v)));
    if !are_ids || pairs.clone().any(|(u, v)| ends[u] == ends[v]) {
        return Ok(true);
    }
    let is_symmetric = pairs.clone().all(|(u, v)| entries[u][v] == entries[v][u]);
    if is_symmetric || pairs.all(|(u, v)| entries[v][u] == 0.0) {
        return Err(json.fault(format!(
            "these rows are either edges or a {size}×{size} matrix; pass <<format edges>> or <<format matrix>>"
        )));
    }
    notes.assume("the rows are edges (<<format matrix>> reads them as a matrix)");
    Ok(false)
}

fn matrix(rows: &[Json]) -> Parsed<EdgeList> {
    let mut edges = Vec::new();
    for (u, row) in rows.iter().enumerate() {
        let weights = row.list(Json::real)?;
        if weights.len() != rows.len() {
            let (entries, rows) = (counted(weights.len(), "number"), counted(rows.len(), "row"));
            return Err(row.fault(format!("this row has {entries}, but the matrix has {rows}")));
        }
        for (v, weight) in weights.into_iter().enumerate().filter(|&(_, weight)| weight != 0.0) {
            limits::push(&mut edges, Edge::new(u, v, weight))?;
        }
    }
    Ok(EdgeList::new(rows.len(), edges, Listing::Matrix))
}

fn edges(rows: &[Json], reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let (mut named, mut key, mut unweighted) =
        (Named::new(Listing::Unknown), WeightKey::new(reader), 0);
    for row in rows {
        let (u, v, weight) = match row.list(Ok)?[..] {
            [u, v] => (u, v, None),
            [u, v, attributes] if attributes.is_object() => {
                (u, v, key.among(attributes.object()?.rest()))
            }
            [u, v, weight] => (u, v, Some(weight).filter(|weight| weight.raw() != "null")),
            _ => return Err(row.unexpected("an edge `(u, v)` or `(u, v, w)`")),
        };
        let is_fraction =
            |id: &Json| !id.is_string() && id.real().is_ok_and(|id| id.fract() != 0.0);
        if let Some(id) = [u, v].into_iter().find(is_fraction) {
            return Err(id.unexpected("an id; an edge is `(u, v, w)`, and a matrix is square"));
        }
        unweighted += usize::from(weight.is_none());
        let (u, v) = (named.position(u), named.position(v));
        named.add(&[u, v], weight.map_or(Ok(1.0), Json::real)?)?;
    }
    key.remark(notes)?;
    notes.unweighted(unweighted, rows.len());
    Ok(named.finish())
}
