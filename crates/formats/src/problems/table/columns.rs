//! Decides which columns hold the two ends of an edge and its weight.

use super::names::{INDICES, OTHERS, ends, has_weight, normal, position, weight_among};
use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::values::number::{is_number, natural};
use crate::values::rows::{Row, Rows};
use crate::{Delimiter, Reader};

/// The meaning of the columns, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Columns {
    pub(super) u: usize,
    pub(super) v: usize,
    pub(super) weight: Option<usize>,
    /// A row has nothing beyond this many cells.
    pub(super) width: usize,
    /// Whether a name or an option promises a weight in every row.
    pub(super) promised: bool,
}

impl Columns {
    pub(super) const PLAIN: Self = Self { u: 0, v: 1, weight: Some(2), width: 3, promised: false };

    pub(super) fn find(
        rows: &Rows,
        names: Option<&Row>,
        data: &[Row],
        reader: &Reader,
        notes: &mut Notes,
    ) -> Parsed<Self> {
        let Some(first) = data.first() else { return Ok(Self::PLAIN) };
        let widest = data.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let filled: Vec<usize> =
            (0..widest).filter(|&c| data.iter().any(|row| !row.cell(c).is_empty())).collect();
        let mut titles: Vec<&str> = names.iter().flat_map(|row| &row.cells).map(|c| &**c).collect();
        if let Some(names) = names.filter(|_| filled.last() == Some(&titles.len())) {
            // pandas leaves a space above its index, and R quotes the index and leaves nothing.
            let starts = |row: &Row, mark: char| rows.text[row.start..].starts_with(mark);
            let marked =
                (starts(names, ' ') && !starts(first, ' ') && rows.delimiter == Delimiter::Space)
                    || (starts(first, '"') && is_counter(data, 0) && has_weight(&titles));
            let all_longer = data.iter().all(|row| row.cells.len() > titles.len());
            if all_longer && (marked || is_surely_index(rows.delimiter, data, [0, 1, titles.len()]))
            {
                titles.insert(0, "");
            } else if reader.columns.is_some() {
                titles.clear();
            }
        }
        if let Some(chosen) = &reader.columns {
            return Self::chosen(chosen, &titles, widest.max(titles.len()));
        }
        match names {
            Some(row) => {
                Self::named(&titles, &filled, data, reader, notes).map_err(|c| row.fault(c))
            }
            None => Self::unnamed(rows.delimiter, &filled, data, notes),
        }
    }

    fn chosen(chosen: &str, titles: &[&str], width: usize) -> Parsed<Self> {
        let find = |name: &str| {
            let number = name.trim().parse::<usize>().ok().filter(|n| (1..=width).contains(n));
            number.map(|n| n - 1).or_else(|| position(titles, name)).ok_or_else(|| {
                let name = quote(name);
                Fault::whole(format!(
                    "<<columns>>: {name} is not a column's name, nor 1 to {width}"
                ))
            })
        };
        match chosen.split(',').map(find).collect::<Parsed<Vec<_>>>()?[..] {
            [u, v] if u != v => Ok(Self { u, v, weight: None, width, promised: false }),
            [u, v, w] if u != v && u != w && v != w => {
                Ok(Self { u, v, weight: Some(w), width, promised: true })
            }
            _ => {
                Err(Fault::whole("<<columns>> takes two or three different columns: U,V or U,V,W"))
            }
        }
    }

    fn named(
        titles: &[&str],
        filled: &[usize],
        data: &[Row],
        reader: &Reader,
        notes: &mut Notes,
    ) -> Result<Self, String> {
        // In `i, j, J` only the case tells the coupling from an end.
        let both = titles.contains(&"j") && titles.contains(&"J");
        let name = |&title: &&str| normal(if both && title == "J" { "coupling" } else { title });
        let names: Vec<String> = titles.iter().map(name).collect();
        let unclear = |what: &str| {
            format!(
                "these column names do not say {what}; pass <<columns U,V,W>> or <<columns U,V>>, or <<format matrix>> for a square matrix"
            )
        };
        let known = ends(&names);
        let mut free: Vec<usize> = (0..names.len())
            .filter(|&c| !titles[c].is_empty() || filled.binary_search(&c).is_ok())
            .filter(|&c| known.is_none_or(|(u, v)| c != u && c != v))
            .collect();
        let mut weight = match &reader.weight {
            Some(name) if !data[0].cells.iter().any(|cell| cell.starts_with('{')) => {
                let missing = || format!("no column is called {}", quote(name));
                Some(position(titles, name).ok_or_else(missing)?)
            }
            _ => weight_among(&names, &free).map_err(|()| unclear("which one is the weight"))?,
        };
        if known.is_none() && free.len() == 2 {
            if weight.is_some_and(|column| names[column].len() > 1) {
                return Err("an edge needs two columns for its ends, besides the weight".into());
            }
            weight = None;
        }
        free.retain(|&c| Some(c) != weight);
        let is_index = |c: usize| {
            let marked = INDICES.contains(&&*names[c]) && titles[c].is_ascii();
            marked
                || (c == free[0]
                    && free.len() > 2 + usize::from(weight.is_none())
                    && is_counter(data, c))
        };
        let mut rest: Vec<usize> = free.clone();
        rest.retain(|&c| (known.is_none() && free.len() == 2) || !is_index(c));
        let is_numeric = |&c: &usize| {
            let numeric = |row: &Row| is_number(row.cell(c)) || row.cell(c).starts_with('{');
            !OTHERS.contains(&&*names[c]) && data.iter().any(numeric)
        };
        let (u, v) = match (known, &rest[..]) {
            (Some(ends), _) => ends,
            (None, &[u, v, ref others @ ..])
                if weight.is_none() || !others.iter().any(is_numeric) =>
            {
                rest.drain(..2);
                (u, v)
            }
            _ => return Err(unclear("which columns are the ends of an edge")),
        };
        if weight.is_none() {
            let mut numeric = rest.iter().copied().filter(is_numeric);
            weight = numeric.next();
            if numeric.next().is_some() {
                return Err(unclear("which one is the weight"));
            }
        }
        if weight == Some(u) || weight == Some(v) {
            return Err(unclear("which one is the weight"));
        }
        let is_fraction = |row: &Row| {
            is_number(row.cell(u))
                && natural(row.cell(u)).is_err()
                && row.cell(u).contains(['.', ','])
        };
        if known.is_none() && data.iter().any(is_fraction) {
            return Err(unclear("which one is the weight"));
        }
        let weighs = weight.map_or("weight 1".into(), |w| format!("weight {}", quote(titles[w])));
        notes.assume(format!(
            "edges join {} and {} with {weighs}",
            quote(titles[u]),
            quote(titles[v])
        ));
        let ignored = free.iter().filter(|&&c| ![Some(u), Some(v), weight].contains(&Some(c)));
        for &column in ignored.take(5) {
            let name = if titles[column].is_empty() {
                (column + 1).to_string()
            } else {
                quote(titles[column])
            };
            notes.assume(format!("column {name} is ignored"));
        }
        Ok(Self { u, v, weight, width: titles.len(), promised: weight.is_some() })
    }

    fn unnamed(
        delimiter: Delimiter,
        filled: &[usize],
        data: &[Row],
        notes: &mut Notes,
    ) -> Parsed<Self> {
        let plain = |u, v, w| Self { u, v, weight: Some(w), width: w + 1, promised: false };
        let mostly_wide =
            || 2 * data.iter().filter(|row| row.words().len() > 3).count() > data.len();
        match *filled {
            [] | [_] => Ok(Self::PLAIN),
            [u, v] => Ok(plain(u, v, v + 1)),
            [u, v, w] => {
                let is_id = |row: &Row| natural(row.cell(w)).is_ok();
                if data.len() > 3
                    && data.iter().all(is_id)
                    && is_counter(data, u)
                    && !is_path(data, u, v)
                {
                    notes.assume(
                        "the first column is an end of each edge, not an index (see <<columns>>)",
                    );
                }
                Ok(plain(u, v, w))
            }
            // The reader of rows will name the odd one.
            [u, v, w, ..] if !mostly_wide() => Ok(plain(u, v, w)),
            [index, u, v, w] if is_surely_index(delimiter, data, [index, u, w]) => {
                notes.assume("the first column numbers the rows");
                Ok(Self { promised: true, ..plain(u, v, w) })
            }
            _ => {
                let row = data.iter().find(|row| row.words().len() > 3).unwrap_or(&data[0]);
                Err(too_wide(row, delimiter))
            }
        }
    }
}

/// The fault of a row with more cells than an edge has.
pub(super) fn too_wide(row: &Row, delimiter: Delimiter) -> Fault {
    let advice = match delimiter {
        Delimiter::Comma => "quote names and numbers that hold a comma",
        Delimiter::Space => "quote names that hold a space",
        _ => "check <<delimiter>>",
    };
    row.fault(format!(
        "the row has {} cells, which is too many for an edge `u v w`; {advice}, pick columns with \
         <<columns U,V,W>>, or pass <<format matrix>> for a square matrix",
        row.words().len()
    ))
}

/// Whether a column counts the rows from 0 or 1.
fn is_counter(data: &[Row], column: usize) -> bool {
    let number = |row: &Row| natural(row.cell(column)).ok();
    (0..2).any(|start| data.iter().zip(start..).all(|(row, count)| number(row) == Some(count)))
}

/// Whether two columns are mostly the ends of a path or a ring, whose first ends count up too.
fn is_path(data: &[Row], u: usize, v: usize) -> bool {
    let number = |row: &Row, column| natural(row.cell(column)).ok();
    let follows = |row: &&Row| number(row, u).is_some_and(|u| number(row, v) == u.checked_add(1));
    2 * data.iter().filter(follows).count() > data.len()
}

/// Whether the first of four unnamed columns cannot be anything but an index.
fn is_surely_index(delimiter: Delimiter, data: &[Row], [index, u, weight]: [usize; 3]) -> bool {
    // In `0,1,2,5` the last comma may be a decimal one.
    let is_digits = |row: &Row| row.cell(weight).bytes().all(|byte| byte.is_ascii_digit());
    let may_be_decimals = delimiter == Delimiter::Comma && data.iter().all(is_digits);
    data.len() >= 3 && is_counter(data, index) && !is_path(data, index, u) && !may_be_decimals
}
