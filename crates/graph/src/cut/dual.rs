//! The dual graph: the faces of a drawing, and which face lies across each of their edges.

use std::ops::Range;

use crate::Embedding;
use crate::graph::NONE;
use crate::groups::Groups;

/// An edge has two *sides*, one in each face that it borders. They are numbered face by face.
#[derive(Debug)]
pub(super) struct Dual {
    starts: Vec<u32>,
    /// The face across each side.
    pub(super) across: Vec<u32>,
    /// The other side of the same edge.
    pub(super) twins: Vec<u32>,
    /// The longest face of each component.
    pub(super) outer: Vec<u32>,
    vertices: usize,
    /// A spanning forest of the drawn graph, parents first: a vertex, its parent and a side between.
    forest: Vec<[u32; 3]>,
}

impl Dual {
    /// The dual, and a side of each of the given edges with its weight.
    pub(super) fn new(
        embedding: &Embedding,
        edges: impl Iterator<Item = (usize, usize, f64)> + Clone,
    ) -> (Self, Vec<(u32, f64)>) {
        let (vertices, successors) = (embedding.vertices(), embedding.successors());
        let (across, twins) = (vec![0; successors.len()], vec![0; successors.len()]);
        let forest = Vec::with_capacity(vertices);
        let mut dual = Self { starts: vec![0], across, twins, outer: Vec::new(), vertices, forest };
        let places = dual.number(embedding, &successors);

        let edges = Groups::new(vertices, edges.map(|(u, v, weight)| (u, (v as u32, weight))));
        let mut weights = Vec::with_capacity(edges.items().len());
        let mut side_towards = vec![0; vertices];
        for u in 0..vertices {
            for (dart, &v) in embedding.darts(u).zip(embedding.rotation(u)) {
                // A dart's successor follows its reverse in the rotation at its head.
                let (next, around) = (successors[dart] as usize, embedding.darts(v));
                let reverse = if next == around.start { around.end } else { next } - 1;
                let side = places[dart].0;
                (dual.twins[side as usize], dual.across[side as usize]) = places[reverse];
                side_towards[v] = side;
            }
            let own = edges.of(u).iter();
            weights.extend(own.map(|&(v, weight)| (side_towards[v as usize], weight)));
        }
        (dual, weights)
    }

    /// The side and the face of each dart. Faces are numbered as a breadth-first search meets them, so
    /// that neighbours are close in memory however the vertices are numbered.
    fn number(&mut self, embedding: &Embedding, successors: &[u32]) -> Vec<(u32, u32)> {
        let (mut places, mut sides) = (vec![(NONE, NONE); successors.len()], 0);
        let mut is_seen = vec![false; self.vertices];
        for root in 0..self.vertices {
            if std::mem::replace(&mut is_seen[root], true) {
                continue;
            }
            let (mut next, mut u, first) = (self.forest.len(), root, self.faces() as u32);
            loop {
                for (dart, &v) in embedding.darts(u).zip(embedding.rotation(u)) {
                    if places[dart].0 == NONE {
                        let mut along = dart;
                        while places[along].0 == NONE {
                            places[along] = (sides, self.faces() as u32);
                            (along, sides) = (successors[along] as usize, sides + 1);
                        }
                        self.starts.push(sides);
                    }
                    if !std::mem::replace(&mut is_seen[v], true) {
                        self.forest.push([v as u32, u as u32, places[dart].0]);
                    }
                }
                let Some(&[v, ..]) = self.forest.get(next) else { break };
                (next, u) = (next + 1, v as usize);
            }
            let longest = (first..self.faces() as u32).max_by_key(|&face| self.sides(face).len());
            self.outer.extend(longest);
        }
        places
    }

    pub(super) fn bytes(&self) -> usize {
        let numbers = self.starts.len() + 2 * self.twins.len() + self.outer.len();
        numbers * size_of::<u32>() + size_of_val(&*self.forest)
    }

    pub(super) fn faces(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub(super) fn sides(&self, face: u32) -> Range<usize> {
        self.starts[face as usize] as usize..self.starts[face as usize + 1] as usize
    }

    /// The colour of each vertex, given which sides belong to the edges of a cut.
    pub(super) fn two_colouring(&self, is_cut: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut colours = vec![false; self.vertices];
        for &[vertex, parent, side] in &self.forest {
            colours[vertex as usize] = colours[parent as usize] ^ is_cut(side as usize);
        }
        colours
    }
}
