//! Matrix Market: real, integer or pattern matrices, general or symmetric, sparse or dense.

use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::problems::edges::{Edge, EdgeList, Listing};
use crate::text::{is_comment, leading_lines, line_of, words};
use crate::values::records::Records;
use crate::{Reader, limits};

/// The line `%%MatrixMarket matrix …`.
pub(crate) fn banner(text: &str) -> Option<&str> {
    leading_lines(text, |line| is_comment(line) && !is_banner(line)).find(|line| is_banner(line))
}

fn is_banner(line: &str) -> bool {
    let name =
        line.trim_start_matches('"').strip_prefix('%').map(|rest| rest.trim_start_matches('%'));
    name.and_then(|name| name.get(..12))
        .is_some_and(|name| name.eq_ignore_ascii_case("MatrixMarket"))
}

pub(crate) fn read(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let banner =
        banner(text).ok_or_else(|| Fault::whole("it has no line `%%MatrixMarket matrix …`"))?;
    let line = line_of(text, banner);
    let lower = banner.to_ascii_lowercase();
    let words: Vec<&str> = words(&lower, true).take(8).collect();
    let [
        _,
        "matrix",
        layout @ ("coordinate" | "array"),
        field @ ("real" | "double" | "integer" | "unsigned-integer" | "pattern"),
        symmetry @ ("general" | "symmetric"),
        ..,
    ] = words[..]
    else {
        let kind = quote(&words[1..].join(" "));
        let cause = format!("{kind} is not read: a cost needs a real matrix, general or symmetric");
        return Err(Fault::at(line, cause));
    };
    let below = text.splitn(line + 1, '\n').nth(line).unwrap_or_default();
    let sizes = leading_lines(below, is_comment).next();
    let sizes = sizes.ok_or_else(|| Fault::at(line, "no line of sizes follows"))?;
    let mut records = Records::new(text, sizes, reader, notes)?;
    let (sparse, symmetric) = (layout == "coordinate", symmetry == "symmetric");
    if sparse {
        records.expect(3..=3, "rows columns entries")
    } else {
        records.expect(2..=2, "rows columns")
    }?;
    let (spins, columns) = (records.spins(0)?, records.count(1)?);
    if spins != columns {
        return Err(records.row.fault(format!("the matrix is {spins}×{columns}, not square")));
    }
    let edges = if sparse {
        coordinates(&mut records, spins, field == "pattern")?
    } else {
        array(&mut records, spins, symmetric)?
    };
    let listing = if symmetric { Listing::Undirected } else { Listing::Matrix };
    Ok(EdgeList { first_id: 1, ..EdgeList::new(spins, edges, listing) })
}

fn coordinates(records: &mut Records, spins: usize, pattern: bool) -> Parsed<Vec<Edge>> {
    let promised = records.count(2)?;
    let mut edges = Vec::new();
    while records.advance()? {
        if pattern {
            records.expect(2..=2, "row column")
        } else {
            records.expect(3..=3, "row column value")
        }?;
        limits::push(&mut edges, records.edge(0, 1, spins)?)?;
    }
    records.check_count(promised, edges.len(), "entry line")?;
    Ok(edges)
}

/// Values column by column, from the diagonal down if the matrix is symmetric.
fn array(records: &mut Records, spins: usize, symmetric: bool) -> Parsed<Vec<Edge>> {
    let column = |v| (if symmetric { v } else { 0 }..spins).map(move |u| (u, v));
    let mut places = (0..spins).flat_map(column);
    let (mut edges, mut found) = (Vec::new(), 0);
    while records.advance()? {
        records.expect(1..=1, "value")?;
        let weight = records.real(0)?;
        if let Some((u, v)) = places.next().filter(|_| weight != 0.0) {
            limits::push(&mut edges, Edge::new(u, v, weight))?;
        }
        found += 1;
    }
    let promised =
        if symmetric { spins.saturating_mul(spins + 1) / 2 } else { spins.saturating_mul(spins) };
    records.check_count(promised, found, "value")?;
    Ok(edges)
}
