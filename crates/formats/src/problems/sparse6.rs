//! nauty's sparse6: a colon, the number of vertices, and then the edges in order of their larger end.

use super::graph6::{lines, only_graph, split, unpacked};
use crate::error::{Fault, Parsed};
use crate::limits;
use crate::problems::edges::{Edge, EdgeList, Listing};

const HEADER: &str = ">>sparse6<<";

pub(crate) fn matches(text: &str) -> bool {
    let is_graph = |line: &str| line.strip_prefix(':').and_then(split).is_some();
    lines(text).next().is_some_and(|first| first.starts_with(HEADER) || lines(text).all(is_graph))
}

pub(crate) fn read(text: &str) -> Parsed<EdgeList> {
    let (line, graph) = only_graph(text, HEADER)?;
    let parts = graph.strip_prefix(':').and_then(split);
    let (vertices, characters) = parts.ok_or_else(|| Fault::at(line, "this is not sparse6"))?;
    let vertices = limits::spins(vertices as usize, line)?;
    let width = vertices.next_power_of_two().ilog2().max(1);
    // A bit that moves on to the next vertex, and a number: a later vertex to go to, or a neighbour.
    let mut bits = unpacked(characters).map(usize::from);
    let mut record =
        || Some((bits.next()?, (0..width).try_fold(0, |x, _| Some(2 * x + bits.next()?))?));
    let (mut edges, mut vertex, mut records) = (Vec::new(), 0, 0);
    while let Some((step, other)) = record() {
        vertex += step;
        if vertex >= vertices || other >= vertices {
            break;
        }
        if other <= vertex {
            limits::push(&mut edges, Edge::new(other, vertex, 1.0))?;
        }
        (vertex, records) = (vertex.max(other), records + 1);
    }
    // Only the last character is padded.
    if 6 * characters.len() - records * (width as usize + 1) >= 6 {
        return Err(Fault::at(
            line,
            "the graph is damaged or cut short: its last characters are no edge",
        ));
    }
    Ok(EdgeList::new(vertices, edges, Listing::Undirected))
}
