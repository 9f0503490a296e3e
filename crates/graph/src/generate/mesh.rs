//! A triangulation that grows by splits of faces and is mixed by flips of edges.

use std::collections::HashSet;

use super::ordered;

/// A triangulated sphere. Face `f` has the sides `3f`, `3f + 1` and `3f + 2`, in cyclic order.
pub(super) struct Mesh {
    pub(super) tail: Vec<u32>,
    pub(super) twin: Vec<usize>,
}

impl Mesh {
    fn next(side: usize) -> usize {
        side - side % 3 + (side + 1) % 3
    }

    pub(super) fn ends(&self, side: usize) -> (u32, u32) {
        ordered(self.tail[side], self.tail[Self::next(side)])
    }

    fn glue(&mut self, a: usize, b: usize) {
        self.twin[a] = b;
        self.twin[b] = a;
    }

    /// Replaces a face by three around a new vertex.
    pub(super) fn split(&mut self, face: usize, vertex: u32) {
        let (old, new) = (3 * face, self.tail.len());
        let [a, b, c] = [0, 1, 2].map(|side| self.tail[old + side]);
        self.tail[old + 2] = vertex;
        self.tail.extend([b, c, vertex, c, a, vertex]);
        self.twin.resize(new + 6, 0);
        self.glue(new, self.twin[old + 1]);
        self.glue(new + 3, self.twin[old + 2]);
        for (from, to) in [(old, new), (new, new + 3), (new + 3, old)] {
            self.glue(from + 1, to + 2);
        }
    }

    /// Replaces an edge by the other diagonal of its two faces, unless that is an edge already.
    pub(super) fn flip(&mut self, side: usize, edges: &mut HashSet<(u32, u32)>) {
        let twin = self.twin[side];
        let [side_before, twin_before] = [side, twin].map(|s| Self::next(Self::next(s)));
        let (c, d) = (self.tail[side_before], self.tail[twin_before]);
        if edges.insert(ordered(c, d)) {
            edges.remove(&self.ends(side));
            (self.tail[side], self.tail[twin]) = (d, c);
            self.glue(side, self.twin[twin_before]);
            self.glue(twin, self.twin[side_before]);
            self.glue(side_before, twin_before);
        }
    }
}
