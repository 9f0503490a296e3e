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
        let (mut side_of, mut face_of) = (vec![NONE; successors.len()], vec![0; successors.len()]);
        let (mut starts, mut sides) = (vec![0], 0);
        for mut dart in 0..successors.len() {
            if side_of[dart] == NONE {
                while side_of[dart] == NONE {
                    (side_of[dart], face_of[dart]) = (sides, starts.len() as u32 - 1);
                    (dart, sides) = (successors[dart] as usize, sides + 1);
                }
                starts.push(sides);
            }
        }

        let edges = Groups::new(vertices, edges.map(|(u, v, weight)| (u, (v as u32, weight))));
        let mut weights = Vec::with_capacity(edges.items().len());
        let (mut across, mut twins) = (vec![0; side_of.len()], vec![0; side_of.len()]);
        let mut side_towards = vec![0; vertices];
        for u in 0..vertices {
            for (dart, &v) in embedding.darts(u).zip(embedding.rotation(u)) {
                // A dart's successor follows its reverse in the rotation at its head.
                let (next, around) = (successors[dart] as usize, embedding.darts(v));
                let reverse = if next == around.start { around.end } else { next } - 1;
                let side = side_of[dart] as usize;
                (across[side], twins[side]) = (face_of[reverse], side_of[reverse]);
                side_towards[v] = side as u32;
            }
            weights
                .extend(edges.of(u).iter().map(|&(v, weight)| (side_towards[v as usize], weight)));
        }

        let mut dual =
            Self { starts, across, twins, outer: Vec::new(), vertices, forest: Vec::new() };
        dual.span(embedding, &side_of, &face_of);
        (dual, weights)
    }

    /// Searches each component breadth first, for its tree and its longest face.
    fn span(&mut self, embedding: &Embedding, side_of: &[u32], face_of: &[u32]) {
        let mut is_seen = vec![false; self.vertices];
        self.forest.reserve(self.vertices);
        for root in 0..self.vertices {
            if std::mem::replace(&mut is_seen[root], true) {
                continue;
            }
            let (mut next, mut u, mut longest) = (self.forest.len(), root, (0, NONE));
            loop {
                for (dart, &v) in embedding.darts(u).zip(embedding.rotation(u)) {
                    longest = longest.max((self.sides(face_of[dart]).len(), face_of[dart]));
                    if !std::mem::replace(&mut is_seen[v], true) {
                        self.forest.push([v as u32, u as u32, side_of[dart]]);
                    }
                }
                let Some(&[v, ..]) = self.forest.get(next) else { break };
                (next, u) = (next + 1, v as usize);
            }
            self.outer.extend(Some(longest.1).filter(|&face| face != NONE));
        }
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
