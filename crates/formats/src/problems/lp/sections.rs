//! The sections of an LP file.

use forrelation_qaoa::Direction;

use crate::error::{Fault, Parsed};
use crate::notes::Notes;
use crate::text::{is_comment, leading_lines};
use crate::values::algebra::Tokens;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Section {
    Objective(Direction),
    Constraints,
    /// Constraints that are no equations or inequalities, such as special ordered sets.
    Special,
    /// Variables that are 0 or between their bounds.
    Semi,
    Bounds,
    Binaries,
    Integers,
    End,
}

/// The words that open each section. Of two that start alike, the longer comes first.
const KEYWORDS: [(Section, &[&str]); 9] = [
    (Section::Objective(Direction::Minimize), &["minimize", "minimise", "minimum", "min"]),
    (Section::Objective(Direction::Maximize), &["maximize", "maximise", "maximum", "max"]),
    (
        Section::Constraints,
        &["subject to", "such that", "s.t.", "st.", "st", "lazy constraints", "user cuts"],
    ),
    (
        Section::Special,
        &[
            "general constraints",
            "general constraint",
            "gencons",
            "sos",
            "sos1",
            "sos2",
            "pwl",
            "pwlobj",
        ],
    ),
    (Section::Semi, &["semi-continuous", "semicontinuous", "semi-integer", "semis", "semi"]),
    (Section::Bounds, &["bounds", "bound"]),
    (Section::Binaries, &["binaries", "binary", "bin"]),
    (Section::Integers, &["generals", "general", "gen", "integers", "integer"]),
    (Section::End, &["end"]),
];

/// The section that a line opens, and the rest of the line. A variable may have the name of a keyword,
/// so an indented one counts only if it stands alone.
fn opening(line: &str) -> Option<(Section, &str)> {
    let bare = line.trim_start();
    KEYWORDS.into_iter().find_map(|(section, words)| {
        let rest = words.iter().find_map(|word| {
            let (start, rest) = bare.split_at_checked(word.len())?;
            let ends = rest.trim().is_empty()
                || bare.len() == line.len() && rest.starts_with([' ', '\t', ':']);
            (ends && start.eq_ignore_ascii_case(word)).then_some(rest)
        })?;
        Some((section, rest.strip_prefix(':').unwrap_or(rest)))
    })
}

/// A line without its comment. `#` and `%` start one too, though not in the format's own rules.
fn uncommented(line: &str) -> &str {
    let line = without_remark(line);
    if is_comment(line) { "" } else { line }
}

fn without_remark(line: &str) -> &str {
    let line = line.split('\\').next().unwrap_or(line);
    line.split(" # ").next().unwrap_or(line)
}

/// Whether a word is a name such as `#1`, which CPLEX allows, and not the start of `# a comment`.
pub(super) fn is_marked_name(word: &str) -> bool {
    word.strip_prefix(['#', '%']).is_some_and(|rest| rest.contains(char::is_alphanumeric))
}

/// `Max` may be a name in a list of edges, but there no keyword has a line to itself.
pub(crate) fn matches(text: &str) -> bool {
    let is_objective =
        |line| matches!(opening(uncommented(line)), Some((Section::Objective(_), _)));
    let is_alone =
        |line| opening(uncommented(line)).is_some_and(|(_, rest)| rest.trim().is_empty());
    leading_lines(text, |line| uncommented(line).is_empty()).any(is_objective)
        && text.lines().any(is_alone)
}

/// The words of a section.
pub(super) struct Part<'a> {
    pub(super) section: Section,
    pub(super) tokens: Tokens<'a>,
    /// The words that have a line to themselves and start it, if other lines are indented.
    pub(super) headings: Vec<(&'a str, usize)>,
}

pub(super) fn parts<'a>(text: &'a str, notes: &mut Notes) -> Parsed<Vec<Part<'a>>> {
    // A line that starts with such a name is a comment, unless the file has them elsewhere.
    let mut words = text.lines().map(uncommented).flat_map(|data| data.split([' ', '\t', '*']));
    let has_marked_names = words.any(is_marked_name);
    let (mut parts, mut is_indented) = (Vec::<Part>::new(), false);
    for (line, whole) in (1..).zip(text.lines()) {
        let starts_marked = whole.split_whitespace().next().is_some_and(is_marked_name);
        let is_data = starts_marked
            && !parts.is_empty()
            && (has_marked_names || whole.starts_with([' ', '\t']));
        let mut data = if is_data { without_remark(whole) } else { uncommented(whole) };
        if let Some((section, rest)) = opening(data) {
            parts.push(Part { section, tokens: Tokens::new(line), headings: Vec::new() });
            (data, is_indented) = (rest, false);
        } else if !data.trim().is_empty() {
            let Some(part) = parts.last_mut() else {
                notes.title(line, data);
                continue;
            };
            if data.starts_with([' ', '\t']) {
                is_indented = true;
            } else if is_indented && !data.trim_end().contains([' ', '\t']) {
                part.headings.push((data.trim_end(), line));
            }
        }
        parts.last_mut().map_or(Ok(()), |part| part.tokens.split(data, line))?;
    }
    match parts.first() {
        Some(Part { section: Section::Objective(_), .. }) => Ok(parts),
        _ => Err(Fault::whole("it does not start with `Minimize` or `Maximize`")),
    }
}
