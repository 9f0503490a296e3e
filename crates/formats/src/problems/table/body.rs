//! Reads the rows of a table whose layout is known.

use super::attributes::WeightKey;
use super::columns::{Columns, too_wide};
use super::ids::Ids;
use super::names::normal;
use super::plain::plain_row;
use super::words::words_of;
use crate::error::{Fault, Parsed, counted, quote};
use crate::notes::Notes;
use crate::problems::edges::Edge;
use crate::values::delimiter::{SAMPLE, is_run_of_numbers};
use crate::values::number::{is_missing, is_number, real};
use crate::values::rows::{Row, Rows};
use crate::{Decimal, Delimiter, Reader, limits};

/// The edges of a table, with ids as [`Ids`] gives them.
#[derive(Debug)]
pub(super) struct Body<'a> {
    /// A cursor at the first edge.
    start: Rows<'a>,
    columns: Columns,
    names: Option<Row<'a>>,
    mark: Decimal,
    key: WeightKey,
    pub(super) edges: Vec<Edge>,
    pub(super) ids: Ids,
    /// How many rows have no weight, and the first line of that kind.
    pub(super) unweighted: usize,
    first_unweighted: Option<usize>,
    /// The first line with a cell for a weight and nothing in it.
    first_blank: Option<usize>,
    has_attributes: bool,
    repeats_names: bool,
}

impl<'a> Body<'a> {
    pub(super) fn new(
        start: Rows<'a>,
        columns: Columns,
        names: Option<&Row<'a>>,
        reader: &Reader,
        notes: &mut Notes,
    ) -> Parsed<Self> {
        let weights = |_: &Row| columns.weight.map_or(0..0, |column| column..column + 1);
        let mark = reader.decimal.map_or_else(|| start.decimal_mark(notes, weights), Ok)?;
        Ok(Self {
            start,
            columns,
            names: names.cloned(),
            mark,
            key: WeightKey::new(reader),
            edges: Vec::new(),
            ids: Ids::new(mark),
            unweighted: 0,
            first_unweighted: None,
            first_blank: None,
            has_attributes: reader.weight.is_some() && names.is_none(),
            repeats_names: false,
        })
    }

    pub(super) fn read_all(&mut self) -> Parsed<()> {
        let (mut rows, mut row) = (self.start.clone(), Row::default());
        let is_plain = Columns { promised: false, ..self.columns } == Columns::PLAIN;
        let is_plain = is_plain && self.mark == Decimal::Point;
        loop {
            if is_plain {
                self.read_plain_rows(&mut rows)?;
            }
            if !rows.read(&mut row)? {
                return Ok(());
            }
            if self.is_names(&row) {
                self.repeats_names = true;
            } else {
                let edge =
                    self.edge(&row).map_err(|fault| self.odd_row(&row, &rows).unwrap_or(fault))?;
                limits::push(&mut self.edges, edge)?;
            }
        }
    }

    /// Adds the row above the first one, which turned out to be an edge.
    pub(super) fn prepend(&mut self, row: &Row) -> Parsed<()> {
        let edge = self.edge(row)?;
        self.edges.insert(0, edge);
        self.start = self.start.rewound(row);
        self.first_unweighted = Some(row.line);
        Ok(())
    }

    /// A fault in the row of the edge at a position.
    pub(super) fn fault(&self, position: usize, cause: impl Into<String>) -> Fault {
        let (mut rows, mut row, mut seen) = (self.start.clone(), Row::default(), 0);
        while seen <= position && rows.read(&mut row).unwrap_or(false) {
            seen += usize::from(!self.is_names(&row));
        }
        if seen > position { row.fault(cause) } else { Fault::whole(cause.into()) }
    }

    /// Says what became of rows without a weight.
    pub(super) fn remark(&self, notes: &mut Notes) -> Parsed<()> {
        let some_weights = self.unweighted < self.edges.len();
        if let Some(line) = self.first_blank.filter(|_| some_weights || self.columns.promised) {
            return Err(Fault::at(line, "the weight is missing; write 0 or 1 in the empty cell"));
        }
        if let Some(line) = self.first_unweighted.filter(|_| some_weights) {
            let rows = counted(self.unweighted, "row");
            notes.warn(format!("weight 1 is given to {rows} with none, first on line {line}"));
        }
        if self.repeats_names {
            notes.assume("repeated column names are skipped");
        }
        if self.has_attributes { self.key.remark(notes) } else { Ok(()) }
    }

    pub(super) fn delimiter(&self) -> Delimiter {
        self.start.delimiter
    }

    pub(super) fn finish(self) -> (Vec<Edge>, Ids) {
        (self.edges, self.ids)
    }

    /// The cause, if a row that is no edge is one of those that spreadsheets have beside their data.
    fn odd_row(&self, row: &Row, below: &Rows) -> Option<Fault> {
        const TOTALS: [&str; 8] =
            ["total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt", "σ"];
        let Columns { u, v, weight, .. } = self.columns;
        let (words, later) = (row.words(), below.sample(SAMPLE).ok()?);
        let lacks_end = row.cell(u).is_empty() || row.cell(v).is_empty();
        let is_empty = |&column: &usize| {
            [row].into_iter().chain(&later).all(|row| row.cell(column).is_empty())
        };
        let is_total = TOTALS.contains(&&*normal(words[0]));
        let is_last_sum = later.is_empty() && row.cell(u).is_empty() && row.cell(v).is_empty();
        let is_first = self.edges.is_empty();
        let has_weights =
            || later.first().is_some_and(|next| weight.is_some_and(|w| is_number(next.cell(w))));
        // An edge whose weight is `n/a` or some other word is not a row of units.
        let is_id = |cell: &str| {
            !cell.is_empty()
                && later.iter().any(|next| [u, v].iter().any(|&end| next.cell(end) == cell))
        };
        let is_edge = || {
            !lacks_end && weight.is_some_and(|w| is_missing(row.cell(w)))
                || is_id(row.cell(u))
                || is_id(row.cell(v))
        };
        let kind = if !is_first && (is_total || is_last_sum) {
            "totals"
        } else if is_first
            && self.names.is_some()
            && !words.iter().any(|word| is_number(word))
            && has_weights()
            && !is_edge()
        {
            "units"
        } else {
            let column = [u, v]
                .into_iter()
                .find(is_empty)
                .filter(|_| lacks_end && is_first && !later.is_empty())?;
            let cause = format!(
                "column {} is empty; pick the ends and the weight with <<columns U,V,W>>",
                column + 1
            );
            return Some(row.fault(cause));
        };
        Some(
            row.fault(format!(
                "this is a row of {kind}, not an edge; delete it or start it with #"
            )),
        )
    }

    fn is_names(&self, row: &Row) -> bool {
        let repeats = |names: &Row| names.cells == row.cells && !is_number(row.cell(0));
        self.names.as_ref().is_some_and(repeats)
    }

    fn edge(&mut self, row: &Row) -> Parsed<Edge> {
        let Columns { u, v, weight, width, .. } = self.columns;
        let delimiter = self.start.delimiter;
        if row.cells.iter().skip(width).any(|cell| !cell.is_empty()) {
            return Err(too_wide(row, delimiter));
        }
        if row.cell(v).is_empty() && row.words().len() == 1 {
            // A spreadsheet that was not told of the spaces keeps a whole row in one cell.
            let cells: Vec<_> = words_of(row).into_iter().map(Into::into).collect();
            if cells.len() > 1 && self.columns == Columns::PLAIN && !is_number(row.cell(0)) {
                return self.edge(&Row { cells, ..*row });
            }
            if row.cells.len() == 1 {
                let cell = quote(row.cell(0));
                return Err(
                    row.fault(format!("{cell} is not an edge `u v [w]`; check <<delimiter>>"))
                );
            }
        }
        // Without a delimiter to hold its place, a missing cell would shift the others.
        let may_be_short = weight == Some(width - 1) && width == 3;
        if delimiter == Delimiter::Space && row.cells.len() < width && !may_be_short {
            let cells = counted(row.cells.len(), "cell");
            return Err(row.fault(format!("the row has {cells}, and the table {width} columns")));
        }
        if row.cells.len() <= u.max(v) + 1
            && row.cell(u.max(v)).is_empty()
            && self.start.has_comment(row)
        {
            return Err(
                row.fault("an end of the edge is missing; quote a name that starts with # or %")
            );
        }
        let mut id = |column| {
            let cell = row.cell(column);
            self.ids.intern(cell, || check_name(cell, delimiter)).map_err(|cause| row.fault(cause))
        };
        let (u, v) = (id(u)?, id(v)?);
        let mut spelled = weight.and_then(|column| row.cells.get(column)).map(|cell| &**cell);
        if let Some(dictionary) = spelled.filter(|cell| cell.starts_with('{')) {
            self.has_attributes = true;
            spelled = self.key.find(dictionary).map_err(|cause| row.fault(cause))?;
        }
        let weight = match spelled {
            None | Some("") => {
                self.unweighted += 1;
                self.first_unweighted.get_or_insert(row.line);
                self.first_blank = self.first_blank.or(spelled.map(|_| row.line));
                1.0
            }
            Some(text) => {
                real(text, self.mark).map_err(|c| row.fault(format!("the weight {c}")))?
            }
        };
        Ok(Edge { u, v, weight })
    }

    /// Reads rows of two small integers and a plain number, up to the first row of another kind.
    fn read_plain_rows(&mut self, rows: &mut Rows) -> Parsed<()> {
        let separator = rows.separator();
        while let Some((u, v, weight, next)) = plain_row(rows.text, rows.at, separator) {
            if weight.is_none() {
                self.unweighted += 1;
                self.first_unweighted.get_or_insert(rows.line);
            }
            limits::push(&mut self.edges, Edge { u, v, weight: weight.unwrap_or(1.0) })?;
            rows.at = next;
            rows.line += 1;
        }
        Ok(())
    }
}

/// Refuses a name that is a sign of a wrong delimiter or a lost quote.
fn check_name(name: &str, delimiter: Delimiter) -> Result<(), String> {
    let trails = delimiter == Delimiter::Space && name.trim_matches([',', ';', '|']) != name;
    let joined = name.contains('\t') || (is_run_of_numbers(name) && !is_number(name));
    if trails || joined {
        return Err(format!("{} is not one id; check <<delimiter>>", quote(name)));
    }
    let unpaired = name.matches('"').count() == 1 && name.starts_with('"');
    if unpaired || name.contains('\n') {
        return Err(format!("the id {} is not closed by a quote on its line", quote(name)));
    }
    Ok(())
}
