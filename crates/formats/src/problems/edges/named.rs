//! Edges between ids that are values of a literal: numbers, strings or tuples.

use std::collections::HashMap;

use super::{EdgeList, Listing};
use crate::Labels;
use crate::error::Parsed;
use crate::values::json::Json;

/// Collects edges, and gives each id a position as it is met.
#[derive(Debug)]
pub(crate) struct Named {
    /// The number 1 and the string "1" are different ids.
    positions: HashMap<(bool, String), usize>,
    list: EdgeList,
    names: Vec<String>,
}

impl Named {
    pub(crate) fn new(listing: Listing) -> Self {
        let list = EdgeList::new(0, Vec::new(), listing);
        Self { positions: HashMap::new(), list, names: Vec::new() }
    }

    pub(crate) fn position(&mut self, id: Json) -> usize {
        self.position_of(id.is_string(), id.label())
    }

    pub(crate) fn position_of(&mut self, is_string: bool, name: String) -> usize {
        *self.positions.entry((is_string, name)).or_insert_with_key(|(_, name)| {
            self.names.push(name.clone());
            self.names.len() - 1
        })
    }

    pub(crate) fn add(&mut self, on: &[usize], weight: f64) -> Parsed<()> {
        self.list.add(on, weight)
    }

    /// As in a table, integers are ordered by value and other ids by first appearance.
    pub(crate) fn finish(self) -> EdgeList {
        let Self { mut list, mut names, .. } = self;
        let values: Option<Vec<i128>> = names.iter().map(|name| name.parse().ok()).collect();
        if let Some(values) = &values {
            let (mut order, mut ranks) = (Vec::from_iter(0..names.len()), vec![0; names.len()]);
            order.sort_by_key(|&position| values[position]);
            order.iter().zip(0..).for_each(|(&position, rank)| ranks[position] = rank);
            for edge in &mut list.edges {
                (edge.u, edge.v) = (ranks[edge.u as usize], ranks[edge.v as usize]);
            }
            list.longer.scopes.renumber(|position| ranks[position] as usize);
            names = order.iter().map(|&position| std::mem::take(&mut names[position])).collect();
        }
        if list.listing == Listing::Unknown && values.is_none() {
            list.listing = Listing::Undirected;
        }
        EdgeList { spins: names.len(), labels: Some(Labels::names(names)), ..list }
    }
}
