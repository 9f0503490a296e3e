//! The ids of a table: small integers stand for themselves, and other text is kept once.

use std::collections::HashMap;

use crate::error::{Fault, Parsed, quote};
use crate::limits::SPINS;
use crate::problems::edges::Edge;
use crate::text::is_failed_formula;
use crate::values::number::{integer, is_rounded};
use crate::{Decimal, Labels};

/// An id from here up is a position in the list of names.
pub(super) const NAMED: u32 = 1 << 31;

/// The ids that are not small integers.
#[derive(Debug)]
pub(super) struct Ids {
    mark: Decimal,
    names: Vec<String>,
    known: HashMap<String, u32>,
}

impl Ids {
    pub(super) fn new(mark: Decimal) -> Self {
        Self { mark, names: Vec::new(), known: HashMap::new() }
    }

    /// The id that a cell holds. `check` may refuse a name that is seen for the first time.
    pub(super) fn intern(
        &mut self,
        cell: &str,
        check: impl FnOnce() -> Result<(), String>,
    ) -> Result<u32, String> {
        // `007` and `1e3` keep their spelling, in case the other ids turn out to be text.
        if cell.starts_with(|c: char| c.is_ascii_digit()) {
            let is_digits = cell.bytes().all(|byte| byte.is_ascii_digit());
            let is_plain = is_digits && (cell == "0" || !cell.starts_with('0'));
            let mark = if self.mark == Decimal::Point { '.' } else { ',' };
            if let Some(id) =
                (is_plain || cell.contains(mark)).then(|| integer(cell, self.mark)).flatten()
            {
                let is_suspect = id >= 1000 && id % 10 == 0 && !is_plain;
                if is_suspect && is_rounded(cell, self.mark) {
                    return Err(format!(
                        "the id {} has been rounded; write all its digits",
                        quote(cell)
                    ));
                }
                if id < i128::from(NAMED) {
                    return Ok(id as u32);
                }
            }
        }
        if let Some(&id) = self.known.get(cell) {
            return Ok(id);
        }
        if cell.is_empty() || is_failed_formula(cell) {
            return Err("an end of the edge is missing".into());
        }
        if self.names.len() == SPINS {
            return Err(format!("there are more spins than the limit of {SPINS}"));
        }
        check()?;
        let id = NAMED + self.names.len() as u32;
        self.names.push(cell.to_owned());
        self.known.insert(cell.to_owned(), id);
        Ok(id)
    }

    /// The text of an id that is not a small integer.
    pub(super) fn name(&self, id: u32) -> Option<&str> {
        id.checked_sub(NAMED).map(|index| &*self.names[index as usize])
    }

    /// The text of any id.
    pub(super) fn spelling(&self, id: u32) -> String {
        self.name(id).map_or_else(|| id.to_string(), str::to_owned)
    }

    /// The ids that are not small integers, in the order in which they were read.
    pub(super) fn names(&self) -> &[String] {
        &self.names
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.known.contains_key(name)
    }

    /// The value of an id, if it is an integer.
    pub(super) fn value(&self, id: u32) -> Option<i128> {
        self.name(id).map_or(Some(id.into()), |name| self.integer(name))
    }

    /// The value of a name, if it is an integer.
    pub(super) fn integer(&self, name: &str) -> Option<i128> {
        // `0,0` and `1,0` are the corners of a grid unless the weights have decimal commas too.
        integer(name, self.mark)
    }

    /// Replaces ids by positions. Gives their count, their labels, and whether they go by value.
    pub(super) fn into_positions(self, edges: &mut [Edge]) -> Parsed<(usize, Labels, bool)> {
        let (count, labels, ordered) = if self.names.is_empty() {
            let numbers = rank_numbers(edges);
            (numbers.len(), Labels::numbers(numbers), true)
        } else {
            let mut positions = HashMap::new();
            let mut ids = Vec::new();
            renumber(edges, |id| {
                *positions.entry(id).or_insert_with(|| {
                    ids.push(id);
                    ids.len() as u32 - 1
                })
            });
            let values: Option<Vec<i128>> = ids.iter().map(|&id| self.value(id)).collect();
            let names: Vec<String> = match &values {
                None => ids.iter().map(|&id| self.spelling(id)).collect(),
                Some(values) => {
                    let mut order: Vec<(i128, u32)> = values.iter().copied().zip(ids).collect();
                    order.sort_by_key(|pair| pair.0);
                    order.dedup_by_key(|pair| pair.0);
                    renumber(edges, |at| {
                        order.partition_point(|p| p.0 < values[at as usize]) as u32
                    });
                    // Leading zeros are part of a name such as a postal code.
                    let padded =
                        |id| self.name(id).filter(|n| n.bytes().all(|b| b.is_ascii_digit()));
                    let spell = |&(value, id): &(i128, u32)| {
                        padded(id).map_or(value.to_string(), Into::into)
                    };
                    order.iter().map(spell).collect()
                }
            };
            (names.len(), Labels::names(names), values.is_some())
        };
        if count > SPINS {
            return Err(Fault::whole(format!("{count} spins are more than the limit of {SPINS}")));
        }
        Ok((count, labels, ordered))
    }
}

pub(super) fn renumber(edges: &mut [Edge], mut position: impl FnMut(u32) -> u32) {
    for edge in edges {
        edge.u = position(edge.u);
        edge.v = position(edge.v);
    }
}

/// Replaces each id by its rank, and returns the distinct ids in order.
fn rank_numbers(edges: &mut [Edge]) -> Vec<u32> {
    let ends = |edges: &[Edge]| edges.iter().flat_map(|edge| [edge.u, edge.v]).collect::<Vec<_>>();
    let largest = edges.iter().map(|edge| edge.u.max(edge.v)).max().unwrap_or(0) as usize;
    if largest / 64 > edges.len() {
        let mut numbers = ends(edges);
        numbers.sort_unstable();
        numbers.dedup();
        renumber(edges, |id| numbers.partition_point(|&other| other < id) as u32);
        return numbers;
    }
    // One bit an id and one count a word stay in the cache where a table of ranks would not.
    let mut words = vec![(0_u64, 0_u32); largest / 64 + 1];
    for id in edges.iter().flat_map(|edge| [edge.u, edge.v]) {
        words[id as usize / 64].0 |= 1 << (id % 64);
    }
    let mut numbers = Vec::new();
    for (index, (bits, before)) in words.iter_mut().enumerate() {
        *before = numbers.len() as u32;
        numbers
            .extend((0..64).filter(|bit| *bits >> bit & 1 == 1).map(|bit| 64 * index as u32 + bit));
    }
    match numbers.first() {
        Some(&first) if first as usize + numbers.len() > largest => {
            renumber(edges, |id| id - first)
        }
        _ => renumber(edges, |id| {
            let (bits, before) = words[id as usize / 64];
            before + (bits & ((1 << (id % 64)) - 1)).count_ones()
        }),
    }
    numbers
}
