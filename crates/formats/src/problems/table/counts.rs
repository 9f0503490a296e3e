//! The header `n m`: whether a first row is one, and what it then demands of the others.

use super::body::Body;
use super::ids::renumber;
use super::words::words_of;
use crate::Reader;
use crate::error::{Parsed, counted, quote};
use crate::notes::Notes;
use crate::problems::edges::{Collection, EdgeList, Listing};
use crate::values::number::{is_missing, is_number, natural};
use crate::values::rows::Row;

/// A row that may count the spins and the rows below it.
#[derive(Clone, Debug)]
pub(super) struct Counts<'a> {
    pub(super) row: Row<'a>,
    pub(super) spins: usize,
    rows: usize,
    stray: Option<String>,
}

impl<'a> Counts<'a> {
    /// The counts in a row `n m`. If it is known to be a header, it may be `n n m` or `n m 0` too.
    pub(super) fn of(row: &Row<'a>, certain: bool) -> Option<Self> {
        let words = words_of(row);
        let count = |at: usize| {
            let word = words.get(at)?;
            let is_huge = word.len() > 19 && word.bytes().all(|byte| byte.is_ascii_digit());
            natural(word).ok().or(is_huge.then_some(usize::MAX))
        };
        let (spins, mut rows, mut rest) = (count(0)?, count(1)?, &words[2..]);
        if let Some(third) = count(2).filter(|_| certain && rows == spins) {
            (rows, rest) = (third, &words[3..]);
        }
        let is_weight = |word: &str| is_number(word) || is_missing(word) || word.starts_with('{');
        let is_word = |word: &&str| !is_weight(word) && !word.contains(|c: char| c.is_numeric());
        let stray = (!rest.is_empty()).then(|| quote(&rest.join(" ")));
        (certain || rest.iter().all(is_word)).then(|| Self { row: row.clone(), spins, rows, stray })
    }

    /// Whether the row is a header rather than an edge.
    pub(super) fn is_header(&self, body: &Body, reader: &Reader) -> Parsed<bool> {
        let all_weighted = body.unweighted == 0 && !body.edges.is_empty();
        if reader.header.is_some() || self.stray.is_some() || all_weighted {
            return Ok(true);
        }
        let fits = |id| body.ids.value(id).is_some_and(|id| (0..=self.spins as i128).contains(&id));
        let all_fit = body.edges.iter().all(|edge| fits(edge.u) && fits(edge.v));
        if all_fit && self.rows != body.edges.len() {
            return Err(self.row.fault(format!(
                "`{} {}` is either an edge, or a header that promises {} where the file has {}, \
                 which would mean that it is cut short; pass <<header yes>> or <<header no>>",
                self.spins,
                self.rows,
                counted(self.rows, "row"),
                body.edges.len()
            )));
        }
        Ok(all_fit)
    }

    /// Checks the rows against the header, and turns their ids into positions.
    pub(super) fn apply(self, mut body: Body, notes: &mut Notes) -> Parsed<EdgeList> {
        let Self { spins, rows, .. } = self;
        let found = body.edges.len();
        if rows != found {
            let guess =
                if found < rows { "it is probably cut short" } else { "one of them is wrong" };
            let stray = self.stray.map_or(String::new(), |word| format!(" with the weight {word}"));
            return Err(self.row.fault(format!(
                "the header promises {}, but the file has {found}, so {guess}; if this line is an \
                 edge{stray}, pass <<header no>>",
                counted(rows, "row")
            )));
        }
        let (mut zero, mut last) = (None, None);
        for (position, edge) in body.edges.iter().enumerate() {
            for id in [edge.u, edge.v].into_iter().filter(|&id| id == 0 || id as usize >= spins) {
                match body.ids.value(id).and_then(|id| usize::try_from(id).ok()) {
                    Some(0) if spins > 0 => zero = zero.or(Some(position)),
                    Some(id) if id == spins && spins > 0 => last = last.or(Some(position)),
                    Some(id) if id < spins => {}
                    _ => {
                        let id = quote(&body.ids.spelling(id));
                        let cause = format!(
                            "the id {id} is not between 1 and {spins}, the count in the header on \
                             line {}; if that line is an edge, pass <<header no>>",
                            self.row.line
                        );
                        return Err(body.fault(position, cause));
                    }
                }
            }
        }
        if let (Some(zero), Some(last)) = (zero, last) {
            let cause = format!(
                "the ids 0 and {spins} both occur, but the header counts {}; if line {} is an edge, \
                 pass <<header no>>",
                counted(spins, "spin"),
                self.row.line
            );
            return Err(body.fault(zero.max(last), cause));
        }
        if let Some(word) = self.stray {
            notes.assume(format!("{word} after the header is ignored"));
        }
        if body.unweighted == found && found > 0 {
            notes.assume(format!("line {} is a header, not an edge", self.row.line));
        }
        if zero.is_some() {
            notes.assume("ids count from 0");
        }
        let first = u32::from(zero.is_none());
        let ids = &body.ids;
        renumber(&mut body.edges, |id| ids.value(id).unwrap_or_default() as u32 - first);
        let list = EdgeList::new(spins, body.edges, Listing::Unknown);
        Ok(EdgeList { first_id: first as usize, collection: Some(Collection::Other), ..list })
    }
}
