//! One side of a partition: vertices counted from 0, in a row, in a column or as a JSON list.

use std::collections::HashSet;

use crate::error::{Fault, Parsed};
use crate::limits;
use crate::notes::Notes;
use crate::text::{data_lines, words};
use crate::values::number::{is_missing, is_number, natural};

pub(crate) fn read(text: &str, notes: &mut Notes) -> Parsed<Vec<usize>> {
    let (mut side, mut seen) = (Vec::new(), HashSet::new());
    let (mut titled, mut brackets, mut rows) = (false, 0, 0);
    for (line, data) in data_lines(text) {
        brackets += data.matches('[').count();
        let cells = || {
            words(data, true).map(|word| word.trim_matches(['[', ']'])).filter(|w| !w.is_empty())
        };
        let Some(first) = cells().next() else { continue };
        let is_word =
            first.starts_with(char::is_alphabetic) && !is_number(first) && !is_missing(first);
        if side.is_empty() && is_word && !cells().any(is_number) {
            notes.title(line, data);
            titled = true;
            continue;
        }
        // pandas starts its first line with a delimiter, and puts an index before each number.
        titled |= side.is_empty() && data.starts_with([',', ';']);
        rows += 1;
        if brackets > 1 || (titled && rows > 1 && cells().nth(1).is_some()) {
            return Err(Fault::at(
                line,
                "this is more than one list; give the vertices of one side alone",
            ));
        }
        for cell in cells() {
            let vertex = natural(cell).map_err(|cause| Fault::at(line, cause))?;
            if !seen.insert(vertex) {
                return Err(Fault::at(line, format!("vertex {vertex} is listed twice")));
            }
            limits::push(&mut side, vertex)?;
        }
    }
    if side.is_empty() && brackets != 1 {
        return Err(Fault::whole("it holds no data; an empty side is `[]`"));
    }
    Ok(side)
}
