//! Catches tables without a header that read as edges, but may well mean something else.
//!
//! Any text is a valid id in such a table, so nothing else would notice a title, a matrix or columns
//! in another order.

use std::collections::HashMap;

use super::body::Body;
use super::ids::NAMED;
use super::names::are_known;
use super::preamble::{Preamble, counts_up};
use crate::error::{Parsed, quote};
use crate::notes::Notes;
use crate::problems::edges::Edge;
use crate::values::number::{is_missing, is_number};
use crate::values::rows::Row;
use crate::{Delimiter, Format, Reader};

pub(super) fn check(
    body: &Body,
    sample: &[Row],
    preamble: &Preamble,
    reader: &Reader,
    notes: &mut Notes,
) -> Parsed<()> {
    let unnamed = preamble.names.is_none();
    // Known column names may be labels too, as in `a,b,weight` above `a,b,1`.
    let is_sure = |names: &Row| {
        reader.header.is_some() || reader.columns.is_some() || are_known(&names.words())
    };
    let is_title = |row: &&Row| {
        preamble.names.as_ref().is_none_or(|names| names.line != row.line || !is_sure(names))
    };
    for title in sample[..preamble.data].iter().filter(is_title) {
        let words = title.words();
        let is_used = |word: &&str| body.ids.contains(word);
        if words.len() == preamble.width && words.iter().take(2).any(is_used) {
            return Err(title.fault(
                "this line stands like a title, but holds an id of the table; start it with #, or \
                 pass <<header no>> if it is an edge",
            ));
        }
    }
    if unnamed && reader.header.is_none() {
        first_row(body, &sample[preamble.data..], notes)?;
    }
    if reader.format != Some(Format::IsingText) {
        match &preamble.names {
            Some(names) if !counts_up(&names.words()) => {
                named_matrix(names, &sample[preamble.data..])?
            }
            _ => matrix(body, notes)?,
        }
    }
    if reader.columns.is_none() { mixed_ids(body, unnamed, notes) } else { Ok(()) }
}

/// Refuses a first row that is as likely to be a header, a title or column names.
fn first_row(body: &Body, data: &[Row], notes: &mut Notes) -> Parsed<()> {
    let (Some((first, others)), Some(row)) = (body.edges.split_first(), data.first()) else {
        return Ok(());
    };
    let words = row.words();
    let refuse = |other: &str| {
        Err(row.fault(format!(
            "{} is either an edge or {other}; pass <<header no>> if it is an edge, or else <<header yes>>",
            quote(&words.join(" "))
        )))
    };
    let ends = || others.iter().flat_map(|edge| [edge.u, edge.v]);
    if counts_up(&words) && body.delimiter() != Delimiter::Space && !others.is_empty() {
        let is_float = |row: &Row| row.cells.last().is_some_and(|cell| cell.contains('.'));
        let repeated = others.iter().any(|edge| (edge.u, edge.v) == (0, 1));
        let floats = data.len() > 2 && data[1..].iter().all(is_float);
        if repeated || floats || ends().all(|id| id > 1) && others.len() > 1 {
            return refuse("the numbers that pandas gives to columns");
        }
        notes.assume(format!("line {} is an edge, not the numbers of the columns", row.line));
    }

    let taken_as_edge =
        || format!("line {} is an edge, not column names (see <<header>>)", row.line);
    if words.len() == 2 && are_known(&words) {
        if words[0].len() > 1 {
            return refuse("column names");
        }
        notes.assume(taken_as_edge());
    }
    let count = others.len();
    let square = first.u == first.v && first.weight == count as f64;
    let padded = first.v as usize == count && (first.v > first.u || first.weight == 0.0);
    if count > 2 && first.u < NAMED && (square || padded) && ends().all(|id| id <= first.u) {
        return refuse("a header that counts the spins and the rows");
    }

    let is_text = |id: u32| body.ids.name(id).is_some_and(|name| !is_number(name));
    let is_lone_text = |id: u32| count > 0 && is_text(id) && ends().all(|other| other != id);
    if !is_lone_text(first.u) {
        return Ok(());
    }
    let is_pair = body.unweighted > 0 && words.len() == 2;
    if count > 1 && (is_pair || is_lone_text(first.v)) && !ends().any(is_text) {
        return refuse("a title or column names");
    }
    if is_pair && is_lone_text(first.v) {
        let own = [first.u, first.v].map(|id| look(&body.ids.spelling(id)));
        let looks_alike =
            ends().skip(count).take(1000).any(|id| own.contains(&look(&body.ids.spelling(id))));
        if body.unweighted == 1 || !looks_alike || !has_lone_edge(others) {
            return refuse("a title or column names");
        }
        notes.assume(taken_as_edge());
    }
    Ok(())
}

/// The kinds of character in a name, without repeats, and whether it has only one.
fn look(name: &str) -> (Vec<char>, bool) {
    let kind = |character| match character {
        '0'..='9' => '0',
        'a'..='z' => 'a',
        'A'..='Z' => 'A',
        '\u{80}'.. => 'é',
        _ => character,
    };
    let mut kinds: Vec<char> = name.chars().map(kind).collect();
    let is_single = kinds.len() == 1;
    kinds.dedup();
    (kinds, is_single)
}

/// Whether some edge shares no end with another.
fn has_lone_edge(edges: &[Edge]) -> bool {
    let mut degrees = HashMap::<u32, usize>::new();
    for id in edges.iter().flat_map(|edge| [edge.u, edge.v]) {
        *degrees.entry(id).or_default() += 1;
    }
    edges.iter().any(|edge| degrees[&edge.u] == 1 && degrees[&edge.v] == 1)
}

/// Rows that are called what the columns are called belong to a matrix.
fn named_matrix(names: &Row, data: &[Row]) -> Parsed<()> {
    if names.cell(0).is_empty() && data.iter().map(|row| row.cell(0)).eq(names.words()) {
        return Err(names.fault("the rows and columns have the same names; pass <<format matrix>>"));
    }
    Ok(())
}

/// Three rows of three numbers are also a matrix.
fn matrix(body: &Body, notes: &mut Notes) -> Parsed<()> {
    let number = |id: u32| body.ids.spelling(id).parse().unwrap_or(f64::NAN);
    let entries = |edge: &Edge| [number(edge.u), number(edge.v), edge.weight];
    let ([a, b, c], 0) = (&body.edges[..], body.unweighted) else { return Ok(()) };
    let (a, b, c) = (entries(a), entries(b), entries(c));
    let symmetric = a[1] == b[0] && a[2] == c[0] && b[2] == c[1];
    let triangular = [b[0], c[0], c[1]] == [0.0; 3];
    let negative = [a, b, c].iter().any(|row| row[0] < 0.0 || row[1] < 0.0);
    let hollow = [a[0], b[1], c[2]] == [0.0; 3];
    if (symmetric || triangular) && (hollow || negative) {
        return Err(body.fault(
            0,
            "these three rows are either edges or a 3×3 matrix; pass <<format ising-text>> or \
             <<format matrix>>",
        ));
    }
    if symmetric || triangular {
        notes.assume("the three rows are edges (<<format matrix>> reads them as a matrix)");
    }
    Ok(())
}

/// Refuses or reports ids that are not integers among ids that are.
fn mixed_ids(body: &Body, unnamed: bool, notes: &mut Notes) -> Parsed<()> {
    let Body { edges, ids, .. } = body;
    let is_text: Vec<bool> = ids.names().iter().map(|name| ids.integer(name).is_none()).collect();
    let texts = || ids.names().iter().zip(&is_text).filter(|pair| *pair.1).map(|pair| &**pair.0);
    let Some(example) = texts().next() else { return Ok(()) };
    let is_integer = |id: u32| id < NAMED || !is_text[(id - NAMED) as usize];
    let is_fraction = |id: u32| !is_integer(id) && ids.name(id).is_some_and(is_number);
    let is_weights = |column: fn(&Edge) -> u32, other: fn(&Edge) -> u32| {
        edges.iter().map(column).all(|id| is_integer(id) || is_fraction(id))
            && !edges.iter().map(other).any(is_fraction)
    };
    if let Some(position) = edges.iter().position(|edge| is_fraction(edge.u) || is_fraction(edge.v))
        && unnamed
        && (is_weights(|edge| edge.u, |edge| edge.v) || is_weights(|edge| edge.v, |edge| edge.u))
    {
        let cause = "one column of ids has fractions, as weights do; pass <<columns U,V,W>> or <<columns U,V>> to say what the columns are";
        return Err(body.fault(position, cause));
    }
    if !edges.iter().any(|edge| is_integer(edge.u) || is_integer(edge.v)) && !texts().all(is_number)
    {
        return Ok(());
    }
    let position = edges.iter().position(|edge| !is_integer(edge.u) || !is_integer(edge.v));
    let position = position.unwrap_or(0);
    let refuse = |cause: &str| {
        let cause = format!(
            "the id {} {cause}, or pass <<columns U,V,W>> to take it as a name",
            quote(example)
        );
        Err(body.fault(position, cause))
    };

    let is_grouped =
        |name: &str| name.len() > 4 && name.as_bytes()[name.len() - 4].is_ascii_punctuation();
    if texts().all(is_missing) {
        return refuse("stands for a missing value; mend the row");
    }
    if texts().all(is_number) && texts().all(is_grouped) {
        return refuse("may have a mark between thousands; check <<decimal>>");
    }
    if position > 1 && position + 1 == edges.len() && body.unweighted == 1 {
        return refuse("ends a table of numbers; start the line with # if it is a remark");
    }
    notes.warn(format!(
        "the id {} is not an integer, so all ids are names, in order of first appearance",
        quote(example)
    ));
    Ok(())
}
