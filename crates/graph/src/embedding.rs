//! Planar embeddings, their faces, and the paper's peeling into outerplanar layers (Section 4.1).

/// A drawing of a graph without crossings, given by the cyclic order of the edges at each vertex.
///
/// Made by [`Graph::embedding`](crate::Graph::embedding). Components are drawn side by side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Embedding {
    starts: Vec<usize>,
    /// The head of each dart (directed edge), grouped by tail.
    rotation: Vec<usize>,
}

impl Embedding {
    pub(crate) fn new(starts: Vec<usize>, rotation: Vec<usize>) -> Self {
        Self { starts, rotation }
    }

    /// The number of vertices.
    pub fn vertices(&self) -> usize {
        self.starts.len() - 1
    }

    /// The neighbours of a vertex in clockwise order. A vertex that does not exist has none.
    pub fn rotation(&self, vertex: usize) -> &[usize] {
        if vertex < self.vertices() { &self.rotation[self.darts(vertex)] } else { &[] }
    }

    /// The vertices met on a walk round each face.
    ///
    /// Every component with an edge has an outer face of its own, so that Euler's formula,
    /// vertices − edges + faces = 2, holds for each. An isolated vertex has no face.
    pub fn faces(&self) -> Vec<Vec<usize>> {
        let successor = self.successors();
        let mut seen = vec![false; self.rotation.len()];
        let faces =
            (0..seen.len()).map(|dart| self.walk(dart, &successor, &mut seen).collect::<Vec<_>>());
        faces.filter(|face| !face.is_empty()).collect()
    }

    /// The round in which each vertex goes when the vertices of the outer face are removed again and
    /// again, counted from zero. The longest face of each component is taken as the outer one.
    ///
    /// Each layer induces an outerplanar graph, and edges join only equal or consecutive layers. The
    /// time is linear, because the next layer is just what shares a face with this one.
    pub fn layers(&self) -> Vec<usize> {
        let successor = self.successors();
        let mut seen = vec![false; self.rotation.len()];
        let lengths: Vec<_> =
            (0..seen.len()).map(|dart| self.walk(dart, &successor, &mut seen).count()).collect();
        let mut layers = vec![None; self.vertices()];
        let mut component = Vec::new();
        let mut seen = [vec![false; lengths.len()], vec![false; lengths.len()]];
        let mut found = vec![None; self.vertices()];
        for v in 0..self.vertices() {
            if found[v].is_none() && !self.darts(v).is_empty() {
                self.spread(self.starts[v], &successor, &mut seen[0], &mut found, &mut component);
                let darts = component.iter().flat_map(|&u| self.darts(u));
                let outer = darts.max_by_key(|&dart| lengths[dart]).unwrap_or(self.starts[v]);
                self.spread(outer, &successor, &mut seen[1], &mut layers, &mut component);
            }
        }
        layers.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// Searches a component breadth first, face by face, from the face of one dart.
    fn spread(
        &self,
        dart: usize,
        successor: &[u32],
        seen: &mut [bool],
        layers: &mut [Option<usize>],
        queue: &mut Vec<usize>,
    ) {
        queue.clear();
        let (mut darts, mut layer) = (dart..dart + 1, 0);
        for next in 0.. {
            for dart in darts {
                for v in self.walk(dart, successor, seen) {
                    if layers[v].is_none() {
                        layers[v] = Some(layer);
                        queue.push(v);
                    }
                }
            }
            let Some(&v) = queue.get(next) else { break };
            (darts, layer) = (self.darts(v), layers[v].map_or(0, |layer| layer + 1));
        }
    }

    pub(crate) fn darts(&self, vertex: usize) -> std::ops::Range<usize> {
        self.starts[vertex]..self.starts[vertex + 1]
    }

    /// The vertices round a dart's face, or nothing if the face has been seen.
    fn walk(
        &self,
        mut dart: usize,
        successor: &[u32],
        seen: &mut [bool],
    ) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let current = dart;
            dart = successor[current] as usize;
            (!std::mem::replace(&mut seen[current], true)).then(|| self.rotation[current])
        })
    }

    /// The dart that follows each dart on its face: the one after its reverse, round its head.
    pub(crate) fn successors(&self) -> Vec<u32> {
        let mut arriving = vec![(0, 0); self.rotation.len()];
        let mut cursor = self.starts.clone();
        for tail in 0..self.vertices() {
            for dart in self.darts(tail) {
                let slot = &mut cursor[self.rotation[dart]];
                arriving[*slot] = (tail as u32, dart as u32);
                *slot += 1;
            }
        }
        let mut successor = vec![0; self.rotation.len()];
        let mut after = cursor;
        for v in 0..self.vertices() {
            let darts = self.darts(v);
            for dart in darts.clone() {
                after[self.rotation[dart]] =
                    if dart + 1 == darts.end { darts.start } else { dart + 1 };
            }
            for &(tail, dart) in &arriving[darts] {
                successor[dart as usize] = after[tail as usize] as u32;
            }
        }
        successor
    }
}
