//! An offset and a scale in the comments of a list of edges. The cost is `scale·(offset + Σ terms)`.
//!
//! QOBLIB, bqpjson and QUBOTools write them there, for want of another place.

use crate::Decimal;
use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::problems::edges::EdgeList;
use crate::text::line_of;
use crate::values::number::{is_number, real};

/// The names of each, in lower case and without spaces.
const OFFSETS: [&str; 6] = [
    "offset",
    "objectiveoffset",
    "energyoffset",
    "constant",
    "constantterm",
    "constanttermofobjective",
];
const SCALES: [&str; 1] = ["scale"];

/// So many lines at the top and at the end are searched.
const LINES: usize = 200;

/// `has_remarks` says whether a line that starts with `c` is a comment.
pub(crate) fn apply(
    list: EdgeList,
    text: &str,
    has_remarks: bool,
    notes: &mut Notes,
) -> Parsed<EdgeList> {
    let mut found: [Option<f64>; 2] = [None; 2];
    for line in text.lines().take(LINES).chain(text.lines().rev().take(LINES)) {
        let bare = line.trim_matches([' ', '\t', '"', ',', ';']);
        let remark = bare
            .strip_prefix(['c', 'C'])
            .filter(|rest| has_remarks && !rest.starts_with(char::is_alphabetic));
        let Some(comment) = bare.strip_prefix(['#', '%']).or(remark) else { continue };
        let Some((name, number)) = comment.rsplit_once([' ', '\t', ':', '=', ';']) else {
            continue;
        };
        let name = name.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
        let kind = [&OFFSETS[..], &SCALES].iter().position(|names| names.contains(&&*name));
        match (kind, is_number(number)) {
            (Some(kind), true) => {
                let at = |cause| Fault::at(line_of(text, line), cause);
                let value = real(number, Decimal::Point)
                    .or_else(|cause| real(number, Decimal::Comma).map_err(|_| at(cause)))?;
                if found[kind].replace(value).is_some_and(|other| other != value) {
                    return Err(at(format!("{} contradicts an earlier comment", quote(bare))));
                }
            }
            (None, true) if name.contains("offset") => {
                notes.warn(format!(
                    "the comment {} is ignored; `# offset: c` adds a constant",
                    quote(bare)
                ));
            }
            _ => {}
        }
    }
    let (offset, scale) = (found[0].unwrap_or(0.0), found[1].unwrap_or(1.0));
    if offset != 0.0 {
        notes.assume(format!("a comment adds the offset {offset}"));
    }
    let list = EdgeList { constant: list.constant + offset, ..list };
    if scale == 1.0 {
        return Ok(list);
    }
    notes.assume(format!("a comment multiplies the whole cost by {scale}"));
    Ok(list.scaled(scale))
}
