//! The elimination tree of a given order, in time linear in the size of the filled graph.
//!
//! The later neighbours of a vertex at its elimination are its own later neighbours together with
//! those of its children. Its parent is the first of them.

use crate::Graph;
use crate::graph::NONE;

/// An elimination in progress. Nodes are named by their steps in the order.
pub(crate) struct EliminationTree<'a> {
    graph: &'a Graph,
    order: &'a [usize],
    position: Vec<u32>,
    /// The last step that listed each vertex.
    listed: Vec<u32>,
    starts: Vec<usize>,
    later: Vec<u32>,
    first_child: Vec<u32>,
    sibling: Vec<u32>,
}

impl<'a> EliminationTree<'a> {
    /// `order` must list every vertex once.
    pub(crate) fn new(graph: &'a Graph, order: &'a [usize]) -> Self {
        let n = order.len();
        let mut position = vec![0; n];
        for (step, &v) in order.iter().enumerate() {
            position[v] = step as u32;
        }
        let mut starts = Vec::with_capacity(n + 1);
        starts.push(0);
        Self {
            graph,
            order,
            position,
            listed: vec![NONE; n],
            starts,
            later: Vec::with_capacity(2 * graph.edge_count()),
            first_child: vec![NONE; n],
            sibling: vec![NONE; n],
        }
    }

    /// Eliminates the next vertex and returns its later neighbours.
    pub(crate) fn advance(&mut self) -> &[u32] {
        let step = self.starts.len() - 1;
        let mut parent = NONE;
        let mut list = |later: &mut Vec<u32>, u: usize| {
            if self.position[u] > step as u32 && self.listed[u] != step as u32 {
                self.listed[u] = step as u32;
                parent = parent.min(self.position[u]);
                later.push(u as u32);
            }
        };
        for &u in self.graph.neighbors(self.order[step]) {
            list(&mut self.later, u);
        }
        let mut child = self.first_child[step];
        while child != NONE {
            for slot in self.starts[child as usize]..self.starts[child as usize + 1] {
                let u = self.later[slot] as usize;
                list(&mut self.later, u);
            }
            child = self.sibling[child as usize];
        }
        if parent != NONE {
            self.sibling[step] =
                std::mem::replace(&mut self.first_child[parent as usize], step as u32);
        }
        self.starts.push(self.later.len());
        self.later(step)
    }

    /// The later neighbours of a step already taken.
    pub(crate) fn later(&self, step: usize) -> &[u32] {
        &self.later[self.starts[step]..self.starts[step + 1]]
    }

    /// The children of a step already taken.
    pub(crate) fn children(&self, step: usize) -> impl Iterator<Item = usize> {
        let link = |node: u32| (node != NONE).then_some(node as usize);
        std::iter::successors(link(self.first_child[step]), move |&child| link(self.sibling[child]))
    }
}
