//! A square table of numbers, as `numpy.savetxt` writes it, or with the names that pandas adds.

use crate::error::{Fault, Parsed, counted, quote};
use crate::notes::Notes;
use crate::problems::edges::{Edge, EdgeList, Listing};
use crate::values::delimiter;
use crate::values::number::{is_number, real};
use crate::values::rows::Row;
use crate::{Labels, Reader, limits};

pub(crate) fn read(text: &str, reader: &Reader, notes: &mut Notes) -> Parsed<EdgeList> {
    let mut rows = delimiter::table(text, reader.delimiter, notes)?;
    let sample = rows.sample(delimiter::SAMPLE)?;
    let is_numbers = |row: &Row| {
        let words = row.words();
        2 * words.iter().filter(|word| is_number(word)).count() >= words.len()
    };
    let top = sample.iter().position(is_numbers).ok_or_else(|| Fault::whole("it holds no data"))?;
    // The line above the numbers names the columns if it has a word for each.
    let fits = |above: &usize| {
        let indexed = sample[*above].cell(0).is_empty() || !is_number(sample[top].cell(0));
        sample[*above].words().len() + usize::from(indexed) == sample[top].words().len()
    };
    let top = top.checked_sub(1).filter(fits).unwrap_or(top);
    sample[..top].iter().for_each(|title| notes.title(title.line, &title.words().join(" ")));
    let (start, mut first) = (rows.rewound(&sample[top]), Row::default());
    rows = start.clone();
    rows.read(&mut first)?;
    first.trim();
    let looks_named = first.cell(0).is_empty() || !first.cells.iter().any(|cell| is_number(cell));
    let named = reader.header.unwrap_or(looks_named);
    let spins = if named { first.words().len() } else { first.cells.len() };
    let names: Vec<String> = first.words().into_iter().map(Into::into).collect();
    if !named {
        rows = start;
    }
    let numbers = |row: &Row| usize::from(named)..row.cells.len();
    let mark = reader.decimal.map_or_else(|| rows.decimal_mark(notes, numbers), Ok)?;

    let (mut edges, mut row, mut u) = (Vec::new(), Row::default(), 0);
    while rows.read(&mut row)? {
        row.trim();
        let indexed = named && row.cells.len() == spins + 1;
        if row.cells.len() != spins + usize::from(indexed) {
            let cells = counted(row.cells.len(), "cell");
            return Err(
                row.fault(format!("the row has {cells}, but the matrix has {spins} columns"))
            );
        }
        if u == spins {
            return Err(
                row.fault(format!("the matrix has {spins} columns, and more rows than that"))
            );
        }
        if indexed && row.cell(0) != names[u] {
            let (row_name, column_name) = (quote(row.cell(0)), quote(&names[u]));
            return Err(
                row.fault(format!("the row is called {row_name}, but its column {column_name}"))
            );
        }
        for (v, cell) in row.cells[usize::from(indexed)..].iter().enumerate() {
            let weight = real(cell, mark).map_err(|cause| row.fault(cause))?;
            if weight != 0.0 {
                limits::push(&mut edges, Edge::new(u, v, weight))?;
            }
        }
        u += 1;
    }
    if u < spins {
        return Err(Fault::whole(format!(
            "the matrix has {spins} columns, but {}",
            counted(u, "row")
        )));
    }
    let labels = named.then(|| Labels::names(names));
    Ok(EdgeList { labels, ..EdgeList::new(spins, edges, Listing::Matrix) })
}
