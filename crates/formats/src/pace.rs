//! The PACE challenge's graphs (`.gr`) and tree decompositions (`.td`), both counted from 1.

use std::io::Write;

use forrelation_graph::{Graph, TreeDecomposition};

use crate::edges::{EdgeList, Listing};
use crate::error::{Fault, Parsed};
use crate::notes::Notes;
use crate::records::{Records, keyword_line, problem_line};
use crate::write::buffered;
use crate::{Error, Reader, limits};

pub(crate) fn graph(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let (header, _) =
        problem_line(text).ok_or_else(|| Fault::whole("it has no line `p tw n m`"))?;
    let mut records = Records::new(text, header, reader, notes)?;
    records.expect(4..=4, "p tw n m")?;
    let (spins, promised) = (records.spins(2)?, records.count(3)?);
    let mut edges = Vec::new();
    while records.advance()? {
        records.expect(2..=2, "u v")?;
        limits::push(&mut edges, records.edge(0, 1, spins)?)?;
    }
    records.check_count(promised, edges.len(), "edge")?;
    Ok(EdgeList { first_id: 1, ..EdgeList::new(spins, edges, Listing::Undirected) })
}

pub(crate) fn decomposition(
    text: &str,
    reader: &Reader,
    notes: &mut Notes,
) -> Parsed<TreeDecomposition> {
    const HEADER: &str = "s td bags largest vertices";
    let header = keyword_line(text, "s").filter(|(_, kind)| kind.eq_ignore_ascii_case("td"));
    let (header, _) = header.ok_or_else(|| Fault::whole(format!("it has no line `{HEADER}`")))?;
    let mut records = Records::new(text, header, reader, notes)?;
    records.expect(5..=5, HEADER)?;
    let (count, largest, vertices) = (records.count(2)?, records.count(3)?, records.spins(4)?);
    let header_line = records.row.line;
    let (mut bags, mut tree) = (Vec::new(), Vec::new());
    while records.advance()? {
        if records.is("b") {
            let members = (2..records.row.cells.len()).map(|at| records.position(at, 1, vertices));
            let bag = members.collect::<Parsed<Vec<usize>>>()?;
            limits::push(&mut bags, (records.position(1, 1, count)?, records.row.line, bag))?;
        } else {
            records.expect(2..=2, "b id vertices…` or `id id")?;
            limits::push(
                &mut tree,
                (records.position(0, 1, count)?, records.position(1, 1, count)?),
            )?;
        }
    }
    bags.sort_unstable_by_key(|&(id, line, _)| (id, line));
    if let Some([_, (id, line, _)]) = bags.array_windows().find(|[a, b]| a.0 == b.0) {
        return Err(Fault::at(*line, format!("bag {} is given twice", id + 1)));
    }
    records.check_count(count, bags.len(), "bag")?;
    records.check_count(count.saturating_sub(1), tree.len(), "tree edge")?;
    let found = bags.iter().map(|(_, _, bag)| bag.len()).max().unwrap_or(0);
    if found != largest {
        let cause =
            format!("the header gives the largest bag {largest} vertices, but it has {found}");
        return Err(Fault::at(header_line, cause));
    }
    let bags = bags.into_iter().map(|(_, _, bag)| bag).collect();
    TreeDecomposition::new(bags, tree)
        .map_err(|error| Fault::whole(format!("{error} (counting from 0)")))
}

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
