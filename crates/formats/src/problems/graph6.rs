//! nauty's graph6: the number of vertices, then the upper triangle by columns, six bits a character.

use crate::error::{Fault, Parsed};
use crate::limits;
use crate::problems::edges::{Edge, EdgeList, Listing};
use crate::text::{is_comment, leading_lines, line_of, uncommented};

const HEADER: &str = ">>graph6<<";

/// Whether the text is graph6, or a relative of it that deserves a message of its own.
pub(crate) fn matches(text: &str) -> bool {
    let is_whole = |line: &str| {
        split(line).is_some_and(|(vertices, bits)| characters(vertices) == bits.len() as u128)
    };
    let mut lines = lines(text).peekable();
    lines.peek().is_some_and(|line| line.starts_with(">>") && line.contains("6<<"))
        || (lines.peek().is_some() && lines.all(is_whole))
}

pub(crate) fn read(text: &str) -> Parsed<EdgeList> {
    let (line, graph) = only_graph(text, HEADER)?;
    let (vertices, bits) = split(graph).ok_or_else(|| {
        Fault::at(line, "this is not graph6 or sparse6; convert digraph6 with nauty's copyg")
    })?;
    let (needed, found) = (characters(vertices), bits.len());
    if needed != found as u128 {
        let cause = format!("{vertices} vertices need {needed} characters, but {found} follow");
        return Err(Fault::at(line, cause));
    }
    let vertices = limits::spins(vertices as usize, line)?;
    let mut bits = unpacked(bits);
    let mut edges = Vec::new();
    for (u, v) in (1..vertices).flat_map(|v| (0..v).map(move |u| (u, v))) {
        if bits.next() == Some(true) {
            limits::push(&mut edges, Edge::new(u, v, 1.0))?;
        }
    }
    if bits.any(|padding| padding) {
        return Err(Fault::at(line, "the last character has bits beyond the matrix"));
    }
    Ok(EdgeList::new(vertices, edges, Listing::Undirected))
}

/// The line of a file's one graph, and that graph without the header.
pub(super) fn only_graph<'a>(text: &'a str, header: &str) -> Parsed<(usize, &'a str)> {
    let mut graphs = lines(text).filter(|line| *line != header);
    let graph = graphs.next().ok_or_else(|| Fault::whole("it holds no graph"))?;
    if let Some(second) = graphs.next() {
        return Err(Fault::at(
            line_of(text, second),
            "a second graph starts here; keep one in a file",
        ));
    }
    Ok((line_of(text, graph), graph.strip_prefix(header).unwrap_or(graph)))
}

/// Six bits for each character, highest first.
pub(super) fn unpacked(characters: &[u8]) -> impl Iterator<Item = bool> {
    characters.iter().flat_map(|byte| (0..6).rev().map(move |bit| (byte - 63) >> bit & 1 == 1))
}

pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> {
    leading_lines(text, is_comment).map(|line| uncommented(line).trim_matches(['"', ',', ';', ' ']))
}

/// The number of vertices, and the characters of the matrix.
pub(super) fn split(line: &str) -> Option<(u64, &[u8])> {
    let bytes =
        Some(line.as_bytes()).filter(|bytes| bytes.iter().all(|byte| (63..=126).contains(byte)))?;
    let (size, bits) = match bytes {
        [126, 126, rest @ ..] => rest.split_at_checked(6)?,
        [126, rest @ ..] => rest.split_at_checked(3)?,
        _ => bytes.split_at_checked(1)?,
    };
    Some((size.iter().fold(0, |number, byte| number << 6 | u64::from(byte - 63)), bits))
}

fn characters(vertices: u64) -> u128 {
    (u128::from(vertices) * u128::from(vertices.saturating_sub(1)) / 2).div_ceil(6)
}
