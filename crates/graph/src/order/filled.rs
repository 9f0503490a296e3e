//! A graph that loses vertices and gains edges, at a cost that does not depend on the degree of hubs.
//!
//! A removed vertex stays in its neighbours' lists until they are next compacted. Adjacency is a bit
//! matrix in a small graph. In a large one it is a scan of a short list, or a hash look-up if both
//! lists are long.

use std::collections::HashSet;

use crate::Graph;
use crate::hash::QuickHash;

const MATRIX_VERTICES: usize = 2048;
const SHORT_LIST: u32 = 24;

#[derive(Clone, Copy)]
struct List {
    start: usize,
    length: u32,
    capacity: u32,
    degree: u32,
    removed: bool,
}

impl List {
    fn slots(&self) -> std::ops::Range<usize> {
        self.start..self.start + self.length as usize
    }

    fn is_long(&self) -> bool {
        self.capacity > SHORT_LIST
    }
}

fn pair(a: u32, b: u32) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}

pub(super) struct FilledGraph {
    lists: Vec<List>,
    arena: Vec<u32>,
    /// Words in a row of `matrix`, or zero if the graph is too large for one.
    stride: usize,
    matrix: Vec<u64>,
    /// The edges between vertices with long lists, if there is no matrix.
    long_edges: HashSet<u64, QuickHash>,
}

impl FilledGraph {
    pub(super) fn new(graph: &Graph) -> Self {
        let n = graph.vertices();
        let stride = if n <= MATRIX_VERTICES { n.div_ceil(64) } else { 0 };
        let mut filled = Self {
            lists: Vec::with_capacity(n),
            arena: Vec::with_capacity(4 * (graph.edge_count() + n)),
            stride,
            matrix: vec![0; n * stride],
            long_edges: HashSet::default(),
        };
        for v in 0..n {
            let (start, length) = (filled.arena.len(), graph.degree(v) as u32);
            filled.arena.extend(graph.neighbors(v).iter().map(|&u| u as u32));
            filled.arena.extend([0; 3]);
            filled.lists.push(List {
                start,
                length,
                capacity: length + 3,
                degree: length,
                removed: false,
            });
        }
        for v in 0..n {
            if stride > 0 {
                let row = &mut filled.matrix[v * stride..][..stride];
                graph.neighbors(v).iter().for_each(|&u| row[u / 64] |= 1 << (u % 64));
            } else if filled.lists[v].is_long() {
                filled.index_long_edges(v as u32);
            }
        }
        filled
    }

    fn index_long_edges(&mut self, v: u32) {
        let others = self.arena[self.lists[v as usize].slots()].iter();
        self.long_edges
            .extend(others.filter(|&&u| self.lists[u as usize].is_long()).map(|&u| pair(u, v)));
    }

    #[inline]
    pub(super) fn degree(&self, v: u32) -> usize {
        self.lists[v as usize].degree as usize
    }

    #[inline]
    pub(super) fn neighbors(&self, v: u32) -> impl Iterator<Item = u32> {
        let listed = self.arena[self.lists[v as usize].slots()].iter().copied();
        listed.filter(|&u| !self.lists[u as usize].removed)
    }

    #[inline]
    pub(super) fn adjacent(&self, a: u32, b: u32) -> bool {
        if self.stride > 0 {
            return self.matrix[a as usize * self.stride + b as usize / 64] >> (b % 64) & 1 == 1;
        }
        let (first, second) = (&self.lists[a as usize], &self.lists[b as usize]);
        let (list, other) =
            if first.capacity <= second.capacity { (first, b) } else { (second, a) };
        if list.is_long() {
            self.long_edges.contains(&pair(a, b))
        } else {
            self.arena[list.slots()].contains(&other)
        }
    }

    /// Visits the common neighbours of two vertices, and returns the elementary steps taken.
    #[inline]
    pub(super) fn common_neighbors(&self, a: u32, b: u32, mut visit: impl FnMut(u32)) -> u64 {
        let (fewer, more) = if self.degree(a) <= self.degree(b) { (a, b) } else { (b, a) };
        if self.stride == 0 || self.stride > 2 * self.degree(fewer) {
            self.neighbors(fewer).filter(|&c| self.adjacent(more, c)).for_each(visit);
            return 2 * self.degree(fewer) as u64;
        }
        let row = |v: u32| &self.matrix[v as usize * self.stride..][..self.stride];
        let mut steps = 0;
        for (word, (first, second)) in row(a).iter().zip(row(b)).enumerate() {
            let mut both = first & second;
            while both != 0 {
                visit(64 * word as u32 + both.trailing_zeros());
                both &= both - 1;
                steps += 1;
            }
        }
        steps
    }

    /// Adds an edge that is not there yet.
    #[inline]
    pub(super) fn join(&mut self, a: u32, b: u32) {
        self.append(a, b);
        self.append(b, a);
        if self.stride == 0 && self.lists[a as usize].is_long() && self.lists[b as usize].is_long()
        {
            self.long_edges.insert(pair(a, b));
        }
    }

    #[inline]
    fn append(&mut self, v: u32, neighbor: u32) {
        if self.lists[v as usize].length == self.lists[v as usize].capacity {
            self.make_room(v);
        }
        let list = &mut self.lists[v as usize];
        self.arena[list.slots().end] = neighbor;
        list.length += 1;
        list.degree += 1;
        if self.stride > 0 {
            self.matrix[v as usize * self.stride + neighbor as usize / 64] |= 1 << (neighbor % 64);
        }
    }

    /// Drops removed vertices from a full list, and moves it to a larger place if it stays crowded.
    fn make_room(&mut self, v: u32) {
        let old = self.lists[v as usize];
        let mut new = List { length: 0, ..old };
        if 3 * old.degree > 2 * old.capacity {
            (new.start, new.capacity) = (self.arena.len(), 2 * old.capacity);
            self.arena.resize(new.start + new.capacity as usize, 0);
        }
        for slot in old.slots() {
            let u = self.arena[slot];
            self.arena[new.slots().end] = u;
            new.length += u32::from(!self.lists[u as usize].removed);
        }
        self.lists[v as usize] = new;
        if self.stride == 0 && new.is_long() && !old.is_long() {
            self.index_long_edges(v);
        }
    }

    /// Removes a vertex, given its neighbours.
    #[inline]
    pub(super) fn remove(&mut self, v: u32, neighbors: &[u32]) {
        self.lists[v as usize].removed = true;
        for &u in neighbors {
            self.lists[u as usize].degree -= 1;
            if self.stride > 0 {
                self.matrix[u as usize * self.stride + v as usize / 64] &= !(1 << (v % 64));
            }
        }
    }

    /// The vertices that are left.
    pub(super) fn remaining(&self) -> impl Iterator<Item = u32> {
        (0..self.lists.len() as u32).filter(|&v| !self.lists[v as usize].removed)
    }
}
