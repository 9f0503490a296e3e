//! METIS graphs: `n m [fmt [weights]]`, then a line for each vertex with its neighbours, counted from 1.

use crate::error::{Fault, Parsed, counted, quote};
use crate::notes::Notes;
use crate::problems::edges::{Edge, EdgeList, Listing};
use crate::text::{is_comment, uncommented, words};
use crate::values::number::{natural, real};
use crate::{Decimal, limits};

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

pub(crate) fn read(text: &str, notes: &mut Notes) -> Parsed<EdgeList> {
    let mut lines = lines(text);
    let top = lines.next().map_or(1, |(line, _)| line);
    let header =
        header(text).ok_or_else(|| Fault::at(top, "this is not a header `n m [fmt [weights]]`"))?;
    let (spins, format) = (limits::spins(header[0], top)?, header.get(2).copied().unwrap_or(0));
    // The digits of `fmt` promise a size for each vertex, weights for each vertex, and weights of edges.
    let own = (format / 10 % 10).saturating_mul(header.get(3).map_or(1, |&count| count.max(1)));
    let (own, is_weighted) = (own.saturating_add(format / 100), format % 10 == 1);
    let (mut arcs, mut vertex) = (Vec::new(), 0);
    for (line, data) in lines {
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
            let weight = if is_weighted {
                real(cells.next().unwrap_or_default(), Decimal::Point)
            } else {
                Ok(1.0)
            };
            let weight = weight.map_err(|cause| Fault::at(line, format!("the weight {cause}")))?;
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
    if own > 0 {
        notes.warn("the sizes and weights of vertices are ignored");
    }
    let edges = pairs.iter().map(|pair| pair[0]).collect();
    Ok(EdgeList { first_id: 1, ..EdgeList::new(spins, edges, Listing::Undirected) })
}
