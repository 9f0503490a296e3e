//! Edges between ids that are values of a literal: numbers, strings or tuples.

use std::collections::HashMap;

use super::{Edge, EdgeList, Listing};
use crate::error::Parsed;
use crate::values::json::Json;
use crate::{Labels, limits};

/// Collects edges, and gives each id a position as it is met.
#[derive(Debug, Default)]
pub(crate) struct Named {
    /// The number 1 and the string "1" are different ids.
    positions: HashMap<(bool, String), usize>,
    edges: Vec<Edge>,
    names: Vec<String>,
}

impl Named {
    pub(crate) fn position(&mut self, id: Json) -> usize {
        self.position_of(id.is_string(), id.label())
    }

    pub(crate) fn position_of(&mut self, is_string: bool, name: String) -> usize {
        *self.positions.entry((is_string, name)).or_insert_with_key(|(_, name)| {
            self.names.push(name.clone());
            self.names.len() - 1
        })
    }

    pub(crate) fn push(&mut self, u: usize, v: usize, weight: f64) -> Parsed<()> {
        limits::push(&mut self.edges, Edge::new(u, v, weight))
    }

    /// As in a table, integers are ordered by value and other ids by first appearance.
    pub(crate) fn finish(self, listing: Listing) -> EdgeList {
        let Self { mut edges, mut names, .. } = self;
        let values: Option<Vec<i128>> = names.iter().map(|name| name.parse().ok()).collect();
        if let Some(values) = &values {
            let (mut order, mut ranks) = (Vec::from_iter(0..names.len()), vec![0; names.len()]);
            order.sort_by_key(|&position| values[position]);
            order.iter().zip(0..).for_each(|(&position, rank)| ranks[position] = rank);
            for edge in &mut edges {
                (edge.u, edge.v) = (ranks[edge.u as usize], ranks[edge.v as usize]);
            }
            names = order.iter().map(|&position| std::mem::take(&mut names[position])).collect();
        }
        let has_no_order = listing == Listing::Unknown && values.is_none();
        let list = EdgeList::new(
            names.len(),
            edges,
            if has_no_order { Listing::Undirected } else { listing },
        );
        EdgeList { labels: Some(Labels::names(names)), ..list }
    }
}
