//! Lines, their numbers, their comments and their words.

/// What a spreadsheet writes where a formula failed.
const FAILED: [&str; 8] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"];

/// Whether the text starts with a spreadsheet's mark of a failed formula.
pub(crate) fn is_failed_formula(text: &str) -> bool {
    FAILED.iter().any(|mark| text.starts_with(mark))
}

/// The line, counted from 1, that holds the byte at an offset.
pub(crate) fn line_at(text: &[u8], offset: usize) -> usize {
    1 + text.iter().take(offset).filter(|&&byte| byte == b'\n').count()
}

/// The line that holds `part`, which is a slice of `text`.
pub(crate) fn line_of(text: &str, part: &str) -> usize {
    line_at(text.as_bytes(), part.as_ptr().addr().saturating_sub(text.as_ptr().addr()))
}

/// The first lines that are neither blank nor skipped, trimmed: those where a header may stand.
pub(crate) fn leading_lines(text: &str, skip: fn(&str) -> bool) -> impl Iterator<Item = &str> {
    let is_blank = |line: &str| line.bytes().all(|byte| b",;\" \t".contains(&byte));
    text.lines()
        .take(1 << 20)
        .map(str::trim)
        .filter(move |line| !is_blank(line) && !skip(line))
        .take(10)
}

/// Whether a line is a comment.
pub(crate) fn is_comment(line: &str) -> bool {
    line.trim_start_matches([' ', '\t', '"']).starts_with(['#', '%'])
}

/// A line up to its comment, in a format that has no names.
pub(crate) fn uncommented(line: &str) -> &str {
    line.find(['#', '%'])
        .filter(|&at| !is_failed_formula(&line[at..]))
        .map_or(line, |at| &line[..at])
}

/// Each line without its comment, with its number.
pub(crate) fn data_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines().map(uncommented))
}

/// The words of a line in a format that is only a stream of numbers.
pub(crate) fn words(line: &str, commas: bool) -> impl Iterator<Item = &str> + Clone {
    let parts = line.split(move |c| matches!(c, ' ' | '\t' | ';' | '"') || (commas && c == ','));
    parts.filter(|word| !word.is_empty())
}
