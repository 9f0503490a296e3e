//! Files of one record a line under a header: DIMACS, PACE, qbsolv and Matrix Market.

use std::ops::RangeInclusive;

use crate::error::{Fault, Parsed, counted, quote};
use crate::notes::Notes;
use crate::text::{leading_lines, line_of, uncommented, words};
use crate::values::number::{natural, real};
use crate::values::rows::{Row, Rows};
use crate::{Decimal, Delimiter, Reader, limits};

/// A cursor over records. Lines that start with `c` are comments.
#[derive(Debug)]
pub(crate) struct Records<'a> {
    rows: Rows<'a>,
    mark: Decimal,
    /// The current record, with no empty cell at its end.
    pub(crate) row: Row<'a>,
    header_line: usize,
}

/// The header `p KIND … n m` and its kind.
pub(crate) fn problem_line(text: &str) -> Option<(&str, &str)> {
    keyword_line(text, "p")
}

/// The first line of the form `KEYWORD KIND … n m`, and its kind.
pub(crate) fn keyword_line<'a>(text: &'a str, keyword: &str) -> Option<(&'a str, &'a str)> {
    leading_lines(text, |line| line.starts_with(['#', '%']) || is_remark(line)).find_map(|line| {
        let data = uncommented(line);
        let words: Vec<&str> = words(data, true).take(7).collect();
        let [first, kind, _, .., last] = words[..] else { return None };
        let is_count = last.starts_with(|c: char| c.is_ascii_digit()) && !data.contains('{');
        let is_kind = kind.chars().all(|c| c.is_ascii_alphabetic());
        (first.eq_ignore_ascii_case(keyword) && is_kind && is_count).then_some((line, kind))
    })
}

/// Compares a count of the header on a line with what the file holds.
pub(crate) fn check_count(line: usize, promised: usize, found: usize, noun: &str) -> Parsed<()> {
    if promised == found {
        return Ok(());
    }
    let guess = if found < promised { ", so it is probably cut short" } else { "" };
    let promised = counted(promised, noun);
    let cause = format!("the header promises {promised}, but the file has {found}{guess}");
    Err(Fault::at(line, cause))
}

/// Whether a line is a comment of DIMACS.
pub(crate) fn is_remark(text: &str) -> bool {
    text.trim_start_matches('"').starts_with(['c', 'C'])
}

impl<'a> Records<'a> {
    /// A cursor whose current record is `header`, a line of `text`. What stands above is a title.
    pub(crate) fn new(
        text: &'a str,
        header: &'a str,
        reader: &Reader,
        notes: &mut Notes,
    ) -> Parsed<Self> {
        let data = uncommented(header);
        let delimiter = reader.delimiter.unwrap_or(match data.trim_end_matches([',', ';', ' ']) {
            data if data.contains(';') => Delimiter::Semicolon,
            data if data.contains(',') => Delimiter::Comma,
            _ if data.contains(';') => Delimiter::Semicolon,
            _ if data.contains(',') => Delimiter::Comma,
            _ => Delimiter::Space,
        });
        let (rows, header_line) = (Rows::new(text, delimiter), line_of(text, header));
        let mut records = Self { rows, mark: Decimal::Point, row: Row::default(), header_line };
        while records.advance()? && records.row.line < header_line {
            // A record above the header would be lost without a word.
            if records.row.cells.iter().skip(1).all(|cell| natural(cell).is_ok())
                && records.row.cells.len() > 1
            {
                return Err(records
                    .row
                    .fault(format!("this row stands above the header on line {header_line}")));
            }
            notes.title(records.row.line, &records.row.cells.join(" "));
        }
        records.mark = reader.decimal.map_or_else(|| records.decimal_mark(notes), Ok)?;
        Ok(records)
    }

    /// Moves to the next record, and says whether there was one.
    pub(crate) fn advance(&mut self) -> Parsed<bool> {
        while self.rows.read(&mut self.row)? {
            self.row.trim();
            if !is_remark(self.row.cell(0)) {
                return Ok(true);
            }
        }
        self.row.cells.clear();
        Ok(false)
    }

    /// Whether the record starts with a keyword.
    pub(crate) fn is(&self, keyword: &str) -> bool {
        self.row.cell(0).eq_ignore_ascii_case(keyword)
    }

    /// Checks that the record has as many cells as the form that is shown.
    pub(crate) fn expect(&self, cells: RangeInclusive<usize>, form: &str) -> Parsed<()> {
        if cells.contains(&self.row.cells.len()) { Ok(()) } else { Err(self.unexpected(form)) }
    }

    pub(crate) fn unexpected(&self, form: &str) -> Fault {
        self.row.fault(format!("{} is not `{form}`", quote(&self.row.cells.join(" "))))
    }

    pub(crate) fn count(&self, column: usize) -> Parsed<usize> {
        natural(self.row.cell(column)).map_err(|cause| self.row.fault(cause))
    }

    pub(crate) fn spins(&self, column: usize) -> Parsed<usize> {
        limits::spins(self.count(column)?, self.row.line)
    }

    /// The position of an id among `count` that start at `first`.
    pub(crate) fn position(&self, column: usize, first: usize, count: usize) -> Parsed<usize> {
        let id = self.count(column)?;
        id.checked_sub(first).filter(|&position| position < count).ok_or_else(|| {
            let ids = counted(count, "id");
            self.row
                .fault(format!("{id} is out of range: the header has {ids}, counted from {first}"))
        })
    }

    pub(crate) fn real(&self, column: usize) -> Parsed<f64> {
        real(self.row.cell(column), self.mark).map_err(|cause| self.row.fault(cause))
    }

    /// Compares a count of the header with what the file holds.
    pub(crate) fn check_count(&self, promised: usize, found: usize, noun: &str) -> Parsed<()> {
        check_count(self.header_line, promised, found, noun)
    }

    fn decimal_mark(&self, notes: &mut Notes) -> Parsed<Decimal> {
        self.rows.decimal_mark(notes, |row| {
            let filled = row.cells.iter().rposition(|cell| !cell.is_empty()).unwrap_or(0);
            if is_remark(row.cell(0)) { 0..0 } else { filled..filled + 1 }
        })
    }
}
