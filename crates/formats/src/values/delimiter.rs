//! Finds what parts the cells of a table.

use crate::Delimiter;
use crate::error::Parsed;
use crate::notes::Notes;
use crate::values::number::is_number;
use crate::values::rows::{Row, Rows, bracketed};

/// The rows that decide the layout of a table.
pub(crate) const SAMPLE: usize = 200;

/// A cursor over a table, with the chosen delimiter or else the one that its first rows show.
pub(crate) fn table<'a>(
    text: &'a str,
    chosen: Option<Delimiter>,
    notes: &mut Notes,
) -> Parsed<Rows<'a>> {
    // Excel names the delimiter in a first line such as `sep=;`.
    let first = text.split('\n').next().unwrap_or_default();
    let declared = first.trim_matches('"').strip_prefix("sep=").and_then(|d| d.parse().ok());
    let cursor = |delimiter| {
        let mut rows = Rows::new(text, delimiter);
        if declared.is_some() {
            (rows.at, rows.line) = (first.len() + 1, 2);
        }
        rows
    };
    if let Some(delimiter) = chosen.or(declared) {
        return Ok(cursor(delimiter));
    }
    let spaced = cursor(Delimiter::Space).sample(SAMPLE)?;
    for delimiter in [Delimiter::Tab, Delimiter::Semicolon, Delimiter::Pipe, Delimiter::Comma] {
        let sample = cursor(delimiter).sample(SAMPLE)?;
        // A row with empty cells is split too, if spaces do nothing for it.
        let is_sparse = mostly(&sample, |row| row.cells.len() > 1) && !mostly(&spaced, is_split);
        let suits = (is_sparse || mostly(&sample, is_split))
            && match delimiter {
                Delimiter::Tab => !is_aligned(&sample),
                Delimiter::Comma => !mostly(&spaced, has_inner_commas_only),
                _ => true,
            };
        if suits {
            if delimiter == Delimiter::Pipe {
                notes.assume("cells are parted by vertical bars");
            }
            return Ok(cursor(delimiter));
        }
    }
    Ok(cursor(Delimiter::Space))
}

/// Whether a cell holds several numbers, so that its row has another delimiter.
pub(crate) fn is_run_of_numbers(cell: &str) -> bool {
    let mut parts = cell.split([' ', '\t']).filter(|part| !part.is_empty());
    parts.clone().nth(1).is_some() && parts.all(is_number)
}

/// The later half of a sample, which is free of titles.
pub(crate) fn later<'r, 'a>(sample: &'r [Row<'a>]) -> &'r [Row<'a>] {
    &sample[sample.len() / 2..]
}

fn mostly(sample: &[Row], test: fn(&Row) -> bool) -> bool {
    let rows = later(sample);
    !rows.is_empty() && 2 * rows.iter().filter(|row| test(row)).count() >= rows.len()
}

fn is_split(row: &Row) -> bool {
    let words = row.words();
    words.len() >= 2 && !words[..2].iter().any(|word| is_run_of_numbers(word) && !is_number(word))
}

/// Whether tabs and spaces only line the columns up, as they do in a file typed by hand.
fn is_aligned(sample: &[Row]) -> bool {
    let filled = |row: &Row| row.cells.iter().map(|cell| !cell.is_empty()).collect::<Vec<_>>();
    let rows = later(sample);
    let words = || sample.iter().flat_map(Row::words);
    let spaced = words().any(is_run_of_numbers) && rows.iter().flat_map(Row::words).all(is_numeric);
    let ragged = rows.iter().all(|row| row.words().len() == rows[0].words().len())
        && rows.iter().any(|row| filled(row) != filled(&rows[0]))
        && rows.iter().all(|row| row.words().len() <= 3)
        && !words().any(|word| word.contains(' '));
    spaced || ragged
}

fn is_numeric(word: &str) -> bool {
    word.split(' ').all(|part| part.is_empty() || is_number(part))
}

/// Whether a row that is split at spaces is an edge, with commas only inside numbers and brackets.
fn has_inner_commas_only(row: &Row) -> bool {
    let words = row.words();
    let is_inner = |word: &&str| is_number(word) && word.trim_matches(',') == *word;
    let is_python =
        |word: &&str| word.starts_with(['(', '[', '{']) && bracketed(word) == Some(word.len());
    // In `Gate A,5` or `Gate 4,5` the comma parts two names.
    let weighted =
        if words.len() > 2 { words.iter().any(is_inner) } else { words.iter().all(is_inner) };
    words.len() >= 2
        && (weighted || words.iter().any(is_python))
        && words.iter().all(|word| !word.contains(',') || is_inner(word) || is_python(word))
}
