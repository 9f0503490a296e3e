//! Finds what stands above the first edge: titles, column names and the counts `n m`.

use super::counts::Counts;
use super::names::{are_among, are_known, has_weight, normal, shared_word};
use super::words::{has_numeric_ids, words_of};
use crate::error::Parsed;
use crate::notes::Notes;
use crate::text::line_of;
use crate::values::delimiter::later;
use crate::values::number::{is_missing, is_number};
use crate::values::rows::{Row, Rows};
use crate::{Delimiter, Reader};

/// Column names further down than this are not looked for.
const DEEPEST: usize = 20;

/// The top of a table.
#[derive(Debug)]
pub(super) struct Preamble<'a> {
    /// The position in the sample of the first row that is neither a title nor column names.
    pub(super) data: usize,
    pub(super) names: Option<Row<'a>>,
    /// The row that may be a header `n m`.
    pub(super) counts: Option<Counts<'a>>,
    /// The words of an edge in this table.
    pub(super) width: usize,
}

/// The first rows as words, and what the later ones among them look like.
struct Look<'s> {
    rows: Vec<Vec<&'s str>>,
    /// Whether each row starts with an empty cell or a space.
    indented: Vec<bool>,
    width: usize,
    numeric_ids: bool,
}

impl<'a> Preamble<'a> {
    pub(super) fn find(
        rows: &Rows<'a>,
        sample: &[Row<'a>],
        reader: &Reader,
        notes: &mut Notes,
    ) -> Parsed<Self> {
        let look = Look::new(rows, sample);
        let named = (0..sample.len().min(DEEPEST))
            .take_while(|&at| at == 0 || !look.ends_titles(at - 1))
            .find(|&at| look.is_names(&sample[at], at, reader))
            .filter(|_| reader.header != Some(false));
        let mut names = named.map(|at| sample[at].clone());
        let first_edge = (0..sample.len()).find(|&at| look.is_edge(at));
        let mut data = named.map_or(first_edge.unwrap_or(0), |at| at + 1);
        if reader.header == Some(false) {
            let may_be_edge =
                |&at: &usize| look.is_edge(at) || [2, look.width].contains(&look.rows[at].len());
            data = (0..sample.len()).find(may_be_edge).unwrap_or(0);
        }
        let above = named.and_then(|at| sample[..at].iter().find_map(|row| Counts::of(row, false)));
        let is_counts = |row: &Row| Counts::of(row, !counts_up(&row.words())).is_some();
        if reader.header == Some(true) && names.is_none() && !is_counts(&sample[data]) {
            // A line with fewer words than the table has columns is a title.
            names = Some(sample[data].clone()).filter(|row| row.words().len() >= look.width);
            data += 1;
        }
        let Some(first) = sample.get(data) else {
            let cause = "no row follows these column names; the empty problem is the line `0 0`";
            return Err(sample[data - 1].fault(cause));
        };

        let is_used = |row: &&Row| {
            names.as_ref().is_some_and(|names| names.line == row.line)
                || above.as_ref().is_some_and(|counts| counts.row.line == row.line)
        };
        for title in sample[..data].iter().filter(|row| !is_used(row)) {
            notes.title(title.line, &title.words().join(" "));
        }
        let names_counts = names.as_ref().is_some_and(|row| are_names_of_counts(&row.words()));
        // Two unknown words may be a title as well, with a header below.
        let is_vague =
            |words: &[&str]| words.len() == 2 && !are_known(words) && reader.header.is_none();
        let narrower = |names: &Row| {
            let words = names.words();
            first.words().len() < look.width.min(words.len())
                || (is_vague(&words) && look.width == 2)
        };
        let inline = (names_counts || names.as_ref().is_none_or(narrower))
            .then(|| Counts::of(first, reader.header == Some(true)))
            .flatten();
        let counts = above.or(inline).filter(|_| reader.header != Some(false));
        let names = names.filter(|_| !names_counts).or_else(|| commented_names(rows, first));
        Ok(Self { data, names, counts, width: look.width })
    }
}

impl<'s> Look<'s> {
    fn new(rows: &Rows, sample: &'s [Row]) -> Self {
        let body: Vec<Vec<&str>> = later(sample).iter().map(Row::words).collect();
        let alike = |width: usize| body.iter().filter(|words| words.len() == width).count();
        let width = body.iter().map(Vec::len).max_by_key(|&width| alike(width)).unwrap_or(0);
        let numeric_ids = body.iter().all(|words| has_numeric_ids(words));
        let starts_blank =
            |row: &Row| row.cell(0).is_empty() || rows.text[row.start..].starts_with(' ');
        let indented = sample.iter().map(starts_blank).collect();
        Self { rows: sample.iter().map(words_of).collect(), indented, width, numeric_ids }
    }

    /// Whether one of a row's first two words is a name that a later row uses as an id.
    fn recurs(&self, at: usize) -> bool {
        let others = self.rows[at + 1..].iter().filter(|words| **words != self.rows[at]);
        let mut ids = others.flat_map(|words| words.iter().take(2));
        ids.any(|id| self.rows[at].iter().take(2).any(|word| word == id && !is_number(word)))
    }

    /// Whether nothing below this row can be column names.
    fn ends_titles(&self, at: usize) -> bool {
        let words = &self.rows[at];
        let is_counts = has_numeric_ids(words) && !words[2..].iter().any(|word| is_weight(word));
        let after_edge = || (0..at).any(|above| self.is_edge(above) && self.rows[above].len() > 2);
        self.is_edge(at)
            && if is_counts {
                at > 0 && has_numeric_ids(&self.rows[at - 1])
            } else {
                has_numeric_ids(words)
                    || (words.len() == self.width && self.recurs(at))
                    || after_edge()
            }
    }

    /// Whether a row names the columns: by known names, or by words that no edge would have.
    fn is_names(&self, row: &Row, at: usize, reader: &Reader) -> bool {
        let words = &self.rows[at];
        let next = self.rows.get(at + 1);
        // pandas numbers unnamed columns, and leaves the cell above its index empty.
        let indexed = next.is_some_and(|next| next.len() == words.len() + 1)
            && self.indented[at]
            && (row.cell(0).is_empty() || !self.indented[at + 1]);
        if counts_up(words) {
            return indexed;
        }
        if words.len() < 2 || words.iter().any(|word| is_weight(word)) {
            return false;
        }
        if indexed || reader.columns.as_ref().is_some_and(|chosen| are_among(chosen, words)) {
            return true;
        }
        if are_known(words) {
            // `u v` and `start end` are also good labels.
            let is_letter = |word: &&str| word.len() == 1;
            let among_letters = self.rows[at..].iter().flatten().all(is_letter);
            return words.len() > 2 || self.numeric_ids || !(among_letters || self.recurs(at));
        }
        if words.len() == self.width && words.iter().any(|word| normal(word) == "weight") {
            return !self.recurs(at);
        }
        if let Some(word) = shared_word(words) {
            let mut ids = self.rows[at + 1..].iter().flatten();
            return next.is_some() && !ids.any(|id| normal(id).starts_with(&word));
        }

        let above_edges =
            next.is_some() && self.is_edge(at + 1) && self.rows[at + 1].len() == self.width;
        are_names_of_counts(words) && next.is_some_and(|next| has_numeric_ids(next))
            || (words.len() == self.width && above_edges && !self.is_edge(at))
    }

    /// Whether a row is meant as data. A damaged edge counts, so that it is refused and not skipped.
    fn is_edge(&self, at: usize) -> bool {
        let words = &self.rows[at];
        if has_numeric_ids(words) {
            return true;
        }
        let some_number = words.iter().take(2).any(|word| is_number(word));
        match words.len() {
            1 => some_number,
            2 => !self.numeric_ids || self.recurs(at) || (self.width == 2 && some_number),
            length => {
                let weighted = words[2..].iter().any(|word| is_weight(word) || is_missing(word));
                let above_counts = self.numeric_ids
                    && self.rows.get(at + 1).is_some_and(|next| next.len() == 2 && self.width > 2);
                let shaped = length == self.width || length == 3;
                let damaged =
                    is_weight(words[length - 1]) && (!self.numeric_ids || is_number(words[0]));
                (shaped && weighted && !above_counts)
                    || damaged
                    || (length == self.width && self.recurs(at))
            }
        }
    }
}

/// Whether the words are `0 1` or `0 1 2`, the names that pandas gives to unnamed columns.
pub(super) fn counts_up(words: &[&str]) -> bool {
    words == ["0", "1"] || words == ["0", "1", "2"]
}

fn is_weight(word: &str) -> bool {
    is_number(word) || word.starts_with('{')
}

fn are_names_of_counts(words: &[&str]) -> bool {
    let names: Vec<String> = words.iter().map(|word| normal(word)).collect();
    matches!(&names[..], [n, m] if (n == "n" && m == "m") || m == "edges")
}

/// Column names in the comment above the data, where `numpy.savetxt` puts them.
fn commented_names<'a>(rows: &Rows<'a>, first: &Row) -> Option<Row<'a>> {
    let comment = rows.text[..first.start].trim_end().rsplit('\n').next()?;
    let names = comment.strip_prefix(['#', '%'])?;
    [rows.delimiter, Delimiter::Space, Delimiter::Comma].into_iter().find_map(|delimiter| {
        let row = Rows::new(names, delimiter).sample(1).ok()?.pop()?;
        let words = row.words();
        let fits = words.len() == first.cells.len() && words.len() >= 3;
        let complete = fits && are_known(&words) && has_weight(&words);
        complete.then(|| Row { line: line_of(rows.text, comment), ..row.clone() })
    })
}
