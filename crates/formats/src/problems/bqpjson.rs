//! bqpjson: `scale·(offset + Σ terms)`, over spins or bits.

use std::collections::HashMap;

use crate::error::Parsed;
use crate::problems::edges::{Edge, EdgeList, Listing};
use crate::values::json::Json;
use crate::{Labels, Problem, limits};

pub(crate) fn read(json: Json) -> Parsed<EdgeList> {
    let mut object = json.object()?;
    let domain = object.required("variable_domain")?;
    let problem = match &*domain.string()?.to_ascii_lowercase() {
        "spin" => Problem::Ising,
        "boolean" => Problem::Qubo,
        _ => return Err(domain.unexpected("\"spin\" or \"boolean\"")),
    };
    let mut positions = HashMap::new();
    let names = object.required("variable_ids")?.list(|id| {
        match positions.insert(id.natural()?, positions.len()) {
            None => Ok(id.label()),
            Some(_) => Err(id.fault(format!("{} occurs twice", id.label()))),
        }
    })?;
    let mut edges = Vec::new();
    for (list, ends) in [("linear_terms", ["id"; 2]), ("quadratic_terms", ["id_tail", "id_head"])] {
        object.required(list)?.each(|term| {
            let end = |key| {
                let id = term.object()?.required(key)?;
                positions
                    .get(&id.natural()?)
                    .copied()
                    .ok_or_else(|| id.unexpected("among the variables"))
            };
            let (u, v) = (end(ends[0])?, end(ends[1])?);
            if u == v && ends[0] != ends[1] {
                return Err(term.fault("a variable interacts with itself"));
            }
            limits::push(&mut edges, Edge::new(u, v, term.object()?.required("coeff")?.real()?))
        })?;
    }
    let list = EdgeList::new(names.len(), edges, Listing::Model);
    let constant = object.optional("offset").map_or(Ok(0.0), Json::real)?;
    let scale = object.optional("scale").map_or(Ok(1.0), Json::real)?;
    Ok(EdgeList { labels: Some(Labels::names(names)), problem, constant, ..list }.scaled(scale))
}
