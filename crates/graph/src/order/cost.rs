//! What an elimination order costs, and when a partial order is no longer worth finishing.

use super::Goal;
use crate::Graph;
use crate::decomposition::EliminationTree;

/// The alphabet size of each vertex, and its logarithm as a small integer for the heuristics.
pub(super) struct Alphabets<'a> {
    sizes: Option<&'a [usize]>,
    pub(super) weights: Vec<u16>,
    /// The weight of one bit.
    pub(super) unit: u64,
}

impl<'a> Alphabets<'a> {
    pub(super) fn new(vertices: usize, sizes: Option<&'a [usize]>) -> Self {
        let Some(list) = sizes else { return Self { sizes, weights: vec![1; vertices], unit: 1 } };
        if list.iter().all(|size| size.is_power_of_two()) {
            return Self {
                sizes,
                weights: list.iter().map(|size| size.ilog2() as u16).collect(),
                unit: 1,
            };
        }
        // Integer logarithms of fourth powers give quarter bits, the same on every platform.
        let quarter_bits = |&size: &usize| (size as u128).saturating_pow(4).ilog2() as u16;
        Self { sizes, weights: list.iter().map(quarter_bits).collect(), unit: 4 }
    }

    #[inline]
    pub(super) fn weight(&self, v: u32) -> u64 {
        self.weights[v as usize].into()
    }

    #[inline]
    pub(super) fn size(&self, v: u32) -> f64 {
        self.sizes.map_or(2.0, |sizes| sizes[v as usize] as f64)
    }

    /// The entries of a table on these vertices.
    #[inline]
    pub(super) fn table(&self, vertices: &[u32]) -> f64 {
        vertices.iter().map(|&v| self.size(v)).product()
    }
}

/// The cost of an order, or of its first steps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Cost {
    pub(super) width: usize,
    pub(super) table: f64,
    pub(super) operations: f64,
    /// The edges of the filled graph at the vertices eliminated.
    pub(super) edges: u64,
}

impl Cost {
    /// The operations plus a charge for memory, so that a few operations never buy a far larger table.
    #[inline]
    pub(super) fn burden(self) -> f64 {
        self.operations + 32.0 * self.table
    }

    /// The cost after also eliminating `v`, whose remaining neighbours are `later`.
    #[inline]
    pub(super) fn after(self, v: u32, later: &[u32], alphabets: &Alphabets) -> Self {
        let table = alphabets.table(later);
        Self {
            width: self.width.max(later.len()),
            table: self.table.max(table),
            operations: self.operations + table * alphabets.size(v),
            edges: self.edges + later.len() as u64,
        }
    }
}

/// What an order has to beat.
#[derive(Clone, Copy)]
pub(super) struct Bar {
    pub(super) goal: Goal,
    pub(super) max_table: f64,
    pub(super) max_edges: u64,
    /// The most steps that a greedy pass may take.
    pub(super) max_steps: u64,
    pub(super) best: Option<Cost>,
}

impl Bar {
    /// The bar that admits everything up to a width.
    pub(super) fn width(width: usize) -> Self {
        let best = Some(Cost { width: width + 1, ..Cost::default() });
        Self {
            goal: Goal::Width,
            max_table: f64::INFINITY,
            max_edges: u64::MAX,
            max_steps: u64::MAX,
            best,
        }
    }
    /// Costs only grow along an order, so a partial order that fails this test can be dropped.
    #[inline]
    pub(super) fn admits(&self, cost: Cost) -> bool {
        cost.table <= self.max_table
            && cost.edges <= self.max_edges
            && self.best.is_none_or(|best| match self.goal {
                Goal::Operations => (cost.burden(), cost.width) < (best.burden(), best.width),
                Goal::Width => (cost.width, cost.operations) < (best.width, best.operations),
            })
    }

    /// The cost of an order if it clears the bar. Adds the work of finding out to `steps`.
    pub(super) fn measure(
        &self,
        graph: &Graph,
        alphabets: &Alphabets,
        order: &[usize],
        steps: &mut u64,
    ) -> Option<Cost> {
        let mut tree = EliminationTree::new(graph, order);
        order.iter().try_fold(Cost::default(), |cost, &v| {
            let later = tree.advance();
            *steps += 4 + later.len() as u64;
            Some(cost.after(v as u32, later, alphabets)).filter(|&cost| self.admits(cost))
        })
    }
}
