//! Files that start with one number: OR-Library's count of problems, or the size of a Biq Mac matrix.

use crate::error::{Fault, Parsed};
use crate::notes::Notes;
use crate::problems::edges::EdgeList;
use crate::problems::{matrix, table};
use crate::text::{data_lines, words};
use crate::values::number::{is_number, natural};
use crate::{Format, Reader};

/// Each line from the first that starts with a number, with its first word and how many it has.
fn rows(text: &str) -> impl Iterator<Item = (usize, &str, usize)> {
    let rows = data_lines(text).filter_map(|(line, data)| {
        let commas = !data.trim().contains([' ', '\t', ';']) || data.contains(", ");
        Some((line, words(data, commas).next()?, words(data, commas).count()))
    });
    rows.enumerate()
        .skip_while(|&(at, (_, first, _))| at < 10 && !is_number(first))
        .map(|row| row.1)
}

/// `None` if the file does not start with such a number.
pub(crate) fn read(text: &str, reader: &Reader, notes: &mut Notes) -> Option<Parsed<EdgeList>> {
    let mut rows = rows(text);
    let (line, count) =
        rows.next().filter(|row| row.2 == 1).and_then(|row| Some((row.0, natural(row.1).ok()?)))?;
    let widths: Vec<usize> = rows.take(4).map(|row| row.2).collect();
    let is_matrix = widths.first() == Some(&count) && (count > 3 || widths == vec![count; count]);
    if !(is_matrix && reader.format != Some(Format::IsingText)
        || widths.starts_with(&[2, 3])
        || count == 1 && widths == [2])
    {
        return None;
    }
    if !is_matrix && count != 1 {
        let cause =
            format!("the file holds {count} problems, as OR-Library's do; keep one in a file");
        return Some(Err(Fault::at(line, cause)));
    }
    let blanked =
        text.split_inclusive('\n').zip(1..).map(|(data, at)| if at == line { "\n" } else { data });
    let rest: String = blanked.collect();
    notes.assume(format!(
        "line {line} counts the {}",
        if is_matrix { "rows of a matrix" } else { "problems" }
    ));
    Some(if is_matrix {
        matrix::read(&rest, reader, notes)
    } else {
        table::read(&rest, reader, notes)
    })
}
