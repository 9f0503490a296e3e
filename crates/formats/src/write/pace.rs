//! Writes the PACE challenge's graphs (`.gr`) and tree decompositions (`.td`), counted from 1.

use std::io::Write;

use forrelation_graph::{Graph, TreeDecomposition};

use super::buffered;
use crate::Error;

/// Writes a graph in the PACE `.gr` format.
///
/// # Errors
/// If writing fails.
pub fn write_pace_graph(graph: &Graph, out: impl Write) -> Result<(), Error> {
    buffered(out, |out| {
        writeln!(out, "p tw {} {}", graph.vertices(), graph.edge_count())?;
        graph.edges().try_for_each(|(u, v)| writeln!(out, "{} {}", u + 1, v + 1))
    })
}

/// Writes a decomposition of a graph with this many vertices in the PACE `.td` format.
///
/// # Errors
/// If a bag holds a vertex beyond the count; nothing is written then. Or if writing fails.
pub fn write_pace_decomposition(
    decomposition: &TreeDecomposition,
    vertices: usize,
    out: impl Write,
) -> Result<(), Error> {
    let bags = decomposition.bags();
    if let Some(vertex) = bags.iter().flatten().find(|&&vertex| vertex >= vertices) {
        let cause = format!("it holds vertex {vertex}, but the graph has only {vertices}");
        return Err(Error::invalid("decomposition", cause));
    }
    let largest = bags.iter().map(Vec::len).max().unwrap_or(0);
    buffered(out, |out| {
        writeln!(out, "s td {} {largest} {vertices}", bags.len())?;
        for (id, bag) in bags.iter().enumerate() {
            write!(out, "b {}", id + 1)?;
            bag.iter().try_for_each(|vertex| write!(out, " {}", vertex + 1))?;
            writeln!(out)?;
        }
        decomposition.tree().iter().try_for_each(|(a, b)| writeln!(out, "{} {}", a + 1, b + 1))
    })
}
