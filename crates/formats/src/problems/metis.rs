//! METIS graphs: `n m [fmt [weights]]`, then a line for each vertex with its neighbours, counted from 1.

use crate::error::{Fault, Parsed, counted, quote};
use crate::notes::Notes;
use crate::problems::edges::{Edge, EdgeList, Listing};
use crate::text::{is_comment, uncommented, words};
use crate::values::number::{natural, real};
use crate::{Decimal, Reader, limits};

/// The lines from the header on. An empty one is a vertex without neighbours.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !is_comment(line));
    lines
        .map(|(number, line)| (number, uncommented(line)))
        .skip_while(|(_, line)| words(line, true).next().is_none())
}

/// The numbers of the first line, if they can be a header.
pub(crate) fn header(text: &str) -> Option<Vec<usize>> {
    let numbers = words(lines(text).next()?.1, true).take(5).map(|word| natural(word).ok());
    let numbers: Vec<usize> = numbers.collect::<Option<_>>()?;
    let is_format = |format: &usize| [0, 1, 10, 11, 100, 101, 110, 111].contains(format);
    ((2..=4).contains(&numbers.len()) && numbers.get(2).is_none_or(is_format)).then_some(numbers)
}

pub(crate) fn read(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let mut lines = lines(text);
    let top = lines.next().map_or(1, |(line, _)| line);
    let header =
        header(text).ok_or_else(|| Fault::at(top, "this is not a header `n m [fmt [weights]]`"))?;
    let (spins, format) = (limits::spins(header[0], top)?, header.get(2).copied().unwrap_or(0));
    // The digits of `fmt` promise a size for each vertex, weights for each vertex, and weights of edges.
    let own = (format / 10 % 10).saturating_mul(header.get(3).map_or(1, |&count| count.max(1)));
    let has_node_weights = reader.wants_node_weights()? && own > 0;
    if has_node_weights && own > 1 {
        return Err(Fault::at(top, format!("each vertex has {own} weights, and a field is one")));
    }
    let (own, is_weighted) = (own.saturating_add(format / 100), format % 10 == 1);
    let (mut arcs, mut fields, mut vertex) = (Vec::new(), Vec::new(), 0);
    for (line, data) in lines {
        let weight = |cell: Option<&str>| {
            real(cell.unwrap_or_default(), Decimal::Point)
                .map_err(|cause| Fault::at(line, format!("the weight {cause}")))
        };
        if has_node_weights && vertex < spins {
            let field = weight(words(data, true).nth(own - 1))?;
            limits::push(&mut fields, Edge::new(vertex, vertex, field))?;
        }
        let mut cells = words(data, true).skip(if vertex < spins { own } else { 0 });
        while let Some(cell) = cells.next() {
            if vertex >= spins {
                return Err(Fault::at(line, format!("the header counts only {spins} vertices")));
            }
            let other =
                natural(cell).ok().filter(|id| (1..=spins).contains(id) && *id != vertex + 1);
            let other = other.ok_or_else(|| {
                Fault::at(line, format!("{} is not another vertex from 1 to {spins}", quote(cell)))
            })?;
            let weight = if is_weighted { weight(cells.next())? } else { 1.0 };
            limits::push(&mut arcs, Edge::new(vertex, other - 1, weight))?;
        }
        vertex += 1;
    }
    if arcs.len() != header[1].saturating_mul(2) {
        let promised = counted(header[1], "edge");
        return Err(Fault::at(
            top,
            format!("the header promises {promised}, but {} ends are listed", arcs.len()),
        ));
    }
    arcs.sort_unstable_by_key(|arc| (arc.u.min(arc.v), arc.u.max(arc.v), arc.u));
    let is_edge = |[a, b]: &&[Edge; 2]| (a.u, a.v, a.weight) == (b.v, b.u, b.weight);
    let pairs = arcs.as_chunks().0;
    if let Some([arc, _]) = pairs.iter().find(|pair| !is_edge(pair)) {
        let (u, v) = (arc.u + 1, arc.v + 1);
        return Err(Fault::whole(format!(
            "vertex {u} lists {v}, but {v} does not list it once with that weight"
        )));
    }
    if has_node_weights && fields.len() < spins {
        return Err(Fault::at(
            top,
            format!("only {} of its {spins} vertices have a line", fields.len()),
        ));
    }
    if own > 0 && !has_node_weights {
        notes.warn("the sizes and weights of vertices are ignored (see <<fields weight>>)");
    }
    let edges = pairs.iter().map(|pair| pair[0]).chain(fields).collect();
    Ok(EdgeList {
        first_id: 1,
        has_node_weights,
        ..EdgeList::new(spins, edges, Listing::Undirected)
    })
}
