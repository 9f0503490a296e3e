//! NetworkX's node-link JSON, with its edges under `"edges"` or `"links"`. rustworkx writes the same,
//! with all attributes as strings under `"data"`.

use std::collections::HashMap;

use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::problems::edges::{Edge, EdgeList, Listing};
use crate::problems::table::WeightKey;
use crate::values::json::Json;
use crate::{Labels, Reader};

/// Attributes of a node that suggest a field.
const FIELDS: [&str; 4] = ["weight", "bias", "h", "field"];

pub(crate) fn read(json: Json, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let mut object = json.object()?;
    let directed = object.optional("directed").map_or(Ok(false), Json::boolean)?;
    // The number 1 and the string "1" are different nodes.
    let identity = |id: Json| (id.raw().starts_with('"'), id.label());
    let (mut positions, mut fields) = (HashMap::new(), Vec::new());
    let names = object.required("nodes")?.list(|node| {
        let mut node = node.object()?;
        let id = node.required("id")?;
        if positions.insert(identity(id), positions.len()).is_some() {
            return Err(id.fault(format!("the node {} is listed twice", quote(id.raw()))));
        }
        let data = node.optional("data").and_then(|data| data.object().ok());
        for (name, value) in node.rest().chain(data.into_iter().flat_map(|data| data.rest())) {
            match &reader.fields {
                Some(wanted) if *wanted == name && value.raw() != "null" => {
                    let spin = positions.len() - 1;
                    fields.push(Edge::new(spin, spin, value.real()?));
                }
                None if FIELDS.iter().any(|field| name.eq_ignore_ascii_case(field)) => {
                    notes.warn(format!(
                        "the attribute `{name}` of nodes is ignored; <<fields {name}>> makes fields of it"
                    ));
                }
                _ => {}
            }
        }
        Ok(id.label())
    })?;
    if let Some(name) = reader.fields.as_ref().filter(|_| fields.is_empty()) {
        return Err(Fault::whole(format!("no node has the attribute {}", quote(name))));
    }

    if object.has("edges") && object.has("links") {
        return Err(json.fault("it has both \"edges\" and \"links\"; keep one"));
    }
    let list = object.optional("links").map_or_else(|| object.required("edges"), Ok)?;
    let multigraph = object.optional("multigraph").map_or(Ok(false), Json::boolean)?;
    let (mut key, mut unweighted) = (WeightKey::new(reader), 0);
    let mut edges = list.list(|edge| {
        let mut edge = edge.object()?;
        let mut end = |name| {
            let id = edge.required(name)?;
            positions.get(&identity(id)).copied().ok_or_else(|| id.unexpected("among the nodes"))
        };
        let (u, v) = (end("source")?, end("target")?);
        let has_data = edge.has("data") && edge.has("id");
        let mut attributes: Vec<_> = edge.rest().collect();
        attributes.retain(|(name, _)| !(multigraph && name == "key" || has_data && name == "id"));
        if let Some((_, data)) =
            attributes.iter().find(|(name, data)| name == "data" && data.is_object())
        {
            attributes.extend(data.object()?.rest());
        }
        let weight = key.among(attributes.into_iter());
        unweighted += usize::from(weight.is_none());
        Ok(Edge::new(u, v, weight.map_or(Ok(1.0), Json::real)?))
    })?;
    key.remark(notes)?;
    notes.unweighted(unweighted, edges.len());
    let listing = if directed { Listing::Matrix } else { Listing::Undirected };
    let has_node_weights = !fields.is_empty();
    edges.append(&mut fields);
    let list = EdgeList::new(names.len(), edges, listing);
    Ok(EdgeList { labels: Some(Labels::names(names)), has_node_weights, ..list })
}
