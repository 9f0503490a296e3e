//! Splits text into rows of cells, minding delimiters, quotes, brackets and comments.

use std::borrow::Cow;
use std::ops::Range;

use crate::error::{Fault, Parsed};
use crate::limits::LINE_BYTES;
use crate::notes::Notes;
use crate::text::is_failed_formula;
use crate::values::decimal::MarkSurvey;
use crate::values::number::is_number;
use crate::{Decimal, Delimiter};

const QUOTES: [(char, char); 5] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’'), ('„', '“')];

/// One row with at least one cell that is not empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row<'a> {
    /// The line on which it starts, counted from 1.
    pub(crate) line: usize,
    /// The offset of that line in the text.
    pub(crate) start: usize,
    /// Its cells, trimmed and unquoted.
    pub(crate) cells: Vec<Cow<'a, str>>,
}

impl Row<'_> {
    /// The cells that are not empty.
    pub(crate) fn words(&self) -> Vec<&str> {
        self.cells.iter().map(AsRef::as_ref).filter(|cell: &&str| !cell.is_empty()).collect()
    }

    /// The cell in a column, which is empty beyond the end of the row.
    pub(crate) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", AsRef::as_ref)
    }

    /// Drops the empty cells with which a spreadsheet pads a short row.
    pub(crate) fn trim(&mut self) {
        while self.cells.pop_if(|cell| cell.is_empty()).is_some() {}
    }

    pub(crate) fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::at(self.line, cause)
    }
}

/// A cursor over the rows of a text.
#[derive(Clone, Debug)]
pub(crate) struct Rows<'a> {
    pub(crate) text: &'a str,
    pub(crate) delimiter: Delimiter,
    /// The offset and the number of the next line.
    pub(crate) at: usize,
    pub(crate) line: usize,
    /// Whether a quote that was never closed has shown that none spans lines from here on.
    unclosed: bool,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(text: &'a str, delimiter: Delimiter) -> Self {
        Self { text, delimiter, at: 0, line: 1, unclosed: false }
    }

    /// A cursor whose next row is the given one.
    pub(crate) fn rewound(&self, row: &Row) -> Self {
        Self { at: row.start, line: row.line, ..Self::new(self.text, self.delimiter) }
    }

    /// Reads the next row into `row`, and says whether there was one.
    pub(crate) fn read(&mut self, row: &mut Row<'a>) -> Parsed<bool> {
        while self.at < self.text.len() {
            if self.skip_blank_lines() {
                continue;
            }
            (row.line, row.start) = (self.line, self.at);
            row.cells.clear();
            let end = self.split(&mut row.cells)?;
            self.at = end + 1;
            self.line += 1;
            // A spreadsheet quotes a comment that holds its delimiter.
            let is_comment = |cell: &str| cell.starts_with("# ") || cell.starts_with("% ");
            if row.cells.iter().find(|cell| !cell.is_empty()).is_some_and(|c| !is_comment(c)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first rows: at most `count`, and few if they are long.
    pub(crate) fn sample(&self, count: usize) -> Parsed<Vec<Row<'a>>> {
        let (mut cursor, mut row, mut rows) = (self.clone(), Row::default(), Vec::<Row>::new());
        let is_long = |rows: &[Row], at: usize| rows.first().is_some_and(|r| at > r.start + 65_536);
        while rows.len() < count && !is_long(&rows, cursor.at) && cursor.read(&mut row)? {
            rows.push(row.clone());
        }
        Ok(rows)
    }

    /// The decimal mark of the numbers from here on, which stand in the given columns of each row.
    pub(crate) fn decimal_mark(
        &self,
        notes: &mut Notes,
        columns: impl Fn(&Row) -> Range<usize>,
    ) -> Parsed<Decimal> {
        let sign = if self.delimiter == Delimiter::Comma { '"' } else { ',' };
        let semicolons = self.delimiter == Delimiter::Semicolon;
        let mut survey = MarkSurvey::default();
        // Most files have no place for a decimal comma, and are spared a second pass.
        if semicolons || self.text.get(self.at..).is_some_and(|rest| rest.contains(sign)) {
            let (mut rows, mut row) = (self.clone(), Row::default());
            while rows.read(&mut row)? {
                columns(&row).for_each(|column| survey.see(row.cell(column), row.line));
            }
        }
        survey.mark(semicolons, notes)
    }

    /// Whether the first line of a row holds a mark that starts comments.
    pub(crate) fn has_comment(&self, row: &Row) -> bool {
        self.text[row.start..].lines().next().is_some_and(|line| line.contains(['#', '%']))
    }

    /// The byte that ends a cell.
    pub(crate) fn separator(&self) -> u8 {
        match self.delimiter {
            Delimiter::Space => b' ',
            Delimiter::Tab => b'\t',
            Delimiter::Comma => b',',
            Delimiter::Semicolon => b';',
            Delimiter::Pipe => b'|',
        }
    }

    fn separates(&self, byte: u8) -> bool {
        byte == self.separator() || (byte == b'\t' && self.delimiter == Delimiter::Space)
    }

    /// Moves past a run of empty lines at once, and says whether there was one.
    fn skip_blank_lines(&mut self) -> bool {
        let rest = &self.text.as_bytes()[self.at..];
        let blank = rest.iter().take_while(|&&byte| byte == b'\n').count();
        (self.at, self.line) = (self.at + blank, self.line + blank);
        blank > 0
    }

    fn end_of_line(&self, at: usize) -> Parsed<usize> {
        let rest = &self.text[at..];
        let length = rest.find('\n').unwrap_or(rest.len());
        if length > LINE_BYTES {
            let cause = format!("the line is longer than the limit of {LINE_BYTES} bytes");
            return Err(Fault::at(self.line, cause));
        }
        Ok(at + length)
    }

    fn skip_padding(&self, at: usize) -> usize {
        let pads =
            |&&byte: &&u8| byte == b' ' || (byte == b'\t' && self.delimiter != Delimiter::Tab);
        at + self.text.as_bytes()[at..].iter().take_while(pads).count()
    }

    /// Splits the row at the cursor, and returns the offset of its end.
    fn split(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Parsed<usize> {
        let (text, spaced) = (self.text, self.delimiter == Delimiter::Space);
        let (mut at, mut end) = (self.at, self.end_of_line(self.at)?);
        // After one search for a closing quote or bracket has failed, no other is made on this
        // line, which keeps the time linear.
        let mut searching = true;
        loop {
            at = self.skip_padding(at);
            let rest = &text[at..end];
            if rest.is_empty() || (rest.starts_with(['#', '%']) && !is_failed_formula(rest)) {
                cells.extend((!spaced).then_some(Cow::Borrowed("")));
                return Ok(end);
            }
            let mut skip = 0;
            if searching && !rest.as_bytes()[0].is_ascii_alphanumeric() {
                if let Some(&(open, close)) = QUOTES.iter().find(|pair| rest.starts_with(pair.0)) {
                    if let Some((cell, after)) = self.quoted(at + open.len_utf8(), end, close) {
                        if after > end {
                            self.line += cell.matches('\n').count();
                            end = self.end_of_line(after)?;
                        }
                        cells.push(cell);
                        at = self.skip_padding(after);
                        if !spaced && !text[at..end].starts_with(char::from(self.separator())) {
                            return Ok(end);
                        }
                        at += usize::from(!spaced);
                        continue;
                    }
                    searching = false;
                } else if rest.starts_with(['(', '[', '{']) {
                    skip = bracketed(rest).unwrap_or(0);
                    searching = skip > 0;
                }
            }
            let (length, last) = self.plain(rest, skip);
            cells.push(rest[..length].trim_end().into());
            if last {
                return Ok(end);
            }
            at += length + 1;
        }
    }

    /// The length of the unquoted cell that starts `rest`, and whether it is the last of its row.
    fn plain(&self, rest: &str, skip: usize) -> (usize, bool) {
        let mut first_mark = true;
        for (at, &byte) in rest.as_bytes().iter().enumerate().skip(skip) {
            if self.separates(byte) {
                return (at, false);
            }
            if (byte == b'#' || byte == b'%') && std::mem::take(&mut first_mark) {
                let (before, after) = (&rest[..at], &rest[at + 1..]);
                let next = after.trim_start().bytes().next();
                // `C#`, `Room #3` and `50%` are cells; `3#note` and `b # note` end in a comment.
                let percent = byte == b'%' && next.is_none_or(|b| self.separates(b) || b == b'#');
                let apart = before.ends_with([' ', '\t']);
                let numbered = after.starts_with(|c: char| c.is_ascii_digit());
                if !percent && (is_number(before.trim_end()) || (apart && !numbered)) {
                    return (at, true);
                }
            }
        }
        (rest.len(), true)
    }

    /// The cell between `from` and its closing quote, and the offset after that quote.
    fn quoted(&mut self, from: usize, end: usize, close: char) -> Option<(Cow<'a, str>, usize)> {
        let text = self.text;
        let spans_lines = close == '"' && self.delimiter != Delimiter::Space && !self.unclosed;
        let limit = if spans_lines { text.floor_char_boundary(from + LINE_BYTES) } else { end };
        let mut at = from;
        let closing = loop {
            let Some(found) = text[at..limit].find(close) else {
                self.unclosed |= spans_lines;
                return None;
            };
            at += found + close.len_utf8();
            if close != '"' || !text[at..limit].starts_with('"') {
                break at - close.len_utf8();
            }
            at += 1;
        };
        let next = if self.delimiter == Delimiter::Space { at } else { self.skip_padding(at) };
        let ends_cell = |&byte: &u8| self.separates(byte) || b"\n#%".contains(&byte);
        if !text.as_bytes().get(next).is_none_or(ends_cell) {
            self.unclosed |= at > end;
            return None;
        }
        let cell = text[from..closing].trim_matches([' ', '\t']);
        Some((
            if cell.contains("\"\"") { cell.replace("\"\"", "\"").into() } else { cell.into() },
            at,
        ))
    }
}

/// The length of the Python tuple, list or dictionary that starts the text.
pub(crate) fn bracketed(text: &str) -> Option<usize> {
    let (mut depth, mut quote) = (0_usize, None);
    let mut bytes = text.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match (quote, byte) {
            (Some(_), b'\\') => drop(bytes.next()),
            (Some(open), _) => quote = quote.filter(|_| byte != open),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') if depth <= 1 => return Some(at + 1),
            (None, b')' | b']' | b'}') => depth -= 1,
            _ => {}
        }
    }
    None
}
