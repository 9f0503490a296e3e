//! Ising text: rows `u v [w]`, as Gset, rudy, Biq Mac, MQLib, spreadsheets and NetworkX write them.
//!
//! The first rows decide the layout: [`preamble`] finds the title and the column names, and
//! [`columns`] the meaning of each column. [`body`] then reads every row, [`counts`] decides whether
//! the first one is a header `n m`, and [`ids`] gives each id a position. Last, [`doubts`] refuses
//! what reads without a fault but may well mean something else.

mod attributes;
mod body;
mod columns;
mod counts;
mod doubts;
mod ids;
mod names;
mod plain;
mod preamble;
mod words;

use crate::error::{Fault, Parsed};
use crate::notes::Notes;
use crate::problems::edges::{EdgeList, Listing};
use crate::values::delimiter::{self, SAMPLE};
use crate::values::rows::Row;
use crate::{Reader, limits};

use body::Body;
use columns::Columns;
use counts::Counts;
use preamble::Preamble;

pub(crate) use attributes::WeightKey;

pub(crate) fn read(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let rows = delimiter::table(text, reader.delimiter, notes)?;
    let sample = rows.sample(SAMPLE)?;
    if sample.is_empty() {
        return Err(Fault::whole("it holds no data; the empty problem is the line `0 0`"));
    }
    let preamble = Preamble::find(&rows, &sample, reader, notes)?;
    let data = &sample[preamble.data..];
    let counts = preamble.counts.clone();
    // A line of counts above the column names is not part of the data.
    let inline = counts.as_ref().filter(|counts| counts.row.line >= data[0].line);
    let rest = &data[usize::from(inline.is_some())..];
    let columns = Columns::find(&rows, preamble.names.as_ref(), rest, reader, notes)?;
    let mut start = rows.rewound(&data[0]);
    if inline.is_some() {
        start.read(&mut Row::default())?;
    }
    let mut body = Body::new(start, columns, preamble.names.as_ref(), reader, notes)?;
    body.read_all()?;

    let header = match counts {
        Some(counts) if inline.is_none() || counts.is_header(&body, reader)? => Some(counts),
        Some(Counts { row, .. }) => {
            body.prepend(&row)?;
            None
        }
        None => None,
    };
    body.remark(notes)?;
    if let Some(header) = header {
        limits::spins(header.spins, header.row.line)?;
        return header.apply(body, notes);
    }
    doubts::check(&body, &sample, &preamble, reader, notes)?;
    let (mut edges, ids) = body.finish();
    let (spins, labels, ordered) = ids.into_positions(&mut edges)?;
    let listing = if ordered { Listing::Unknown } else { Listing::Undirected };
    Ok(EdgeList { labels: Some(labels), ..EdgeList::new(spins, edges, listing) })
}
