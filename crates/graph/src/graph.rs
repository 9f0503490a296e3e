//! Simple undirected graphs as sorted adjacency lists in one array.

use crate::Error;

/// Marks an absent vertex, edge or node in the 32-bit index arrays of the algorithms.
pub(crate) const NONE: u32 = u32::MAX;

/// An immutable simple undirected graph on the vertices `0..vertices`.
///
/// ```
/// use forrelation_graph::Graph;
///
/// let graph = Graph::new(4, [(0, 1), (2, 1), (1, 0)])?;
/// assert_eq!(graph.neighbors(1), [0, 2]);
/// assert_eq!(graph.edges().collect::<Vec<_>>(), [(0, 1), (1, 2)]);
/// # Ok::<(), forrelation_graph::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Graph {
    starts: Vec<usize>,
    neighbors: Vec<usize>,
}

impl Graph {
    /// The most vertices, and the most edges, that a graph may have: 2²⁸.
    pub const MAX_SIZE: usize = 1 << 28;

    /// The graph with these edges. Repeated edges are merged and loops are dropped, since neither
    /// changes planarity or width.
    ///
    /// # Errors
    /// An edge names a vertex that does not exist, or the graph exceeds [`Graph::MAX_SIZE`].
    pub fn new(
        vertices: usize,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, Error> {
        Self::check_size("vertices", Some(vertices))?;
        let edges = edges.into_iter();
        let mut pairs = Vec::with_capacity(edges.size_hint().0.min(1 << 20));
        for (index, (u, v)) in edges.enumerate() {
            if u.max(v) >= vertices {
                return Err(Error::no_such_vertex(format!("edge {index}"), u.max(v), vertices));
            }
            if u != v {
                Self::check_size("edges", Some(pairs.len() + 1))?;
                pairs.push((u as u32, v as u32));
            }
        }
        Ok(Self::from_pairs(vertices, &pairs))
    }

    /// Accepts a count of vertices or edges within the limit. `None` stands for an overflow.
    #[inline]
    pub(crate) fn check_size(what: &str, count: Option<usize>) -> Result<usize, Error> {
        count
            .filter(|&count| count <= Self::MAX_SIZE)
            .ok_or_else(|| Error::invalid(what, format!("a graph has at most {}", Self::MAX_SIZE)))
    }

    /// Builds from pairs of distinct, existing vertices.
    pub(crate) fn from_pairs(vertices: usize, pairs: &[(u32, u32)]) -> Self {
        let mut starts = vec![0; vertices + 1];
        for &(u, v) in pairs {
            starts[u as usize] += 1;
            starts[v as usize] += 1;
        }
        for v in 0..vertices {
            starts[v + 1] += starts[v];
        }
        // Filling backwards turns ends into starts, and leaves sorted input sorted.
        let mut neighbors = vec![0; 2 * pairs.len()];
        for &(u, v) in pairs.iter().rev() {
            for (from, to) in [(u as usize, v as usize), (v as usize, u as usize)] {
                starts[from] -= 1;
                neighbors[starts[from]] = to;
            }
        }
        let mut kept = 0;
        for v in 0..vertices {
            let list = starts[v]..starts[v + 1];
            neighbors[list.clone()].sort_unstable();
            starts[v] = kept;
            let mut previous = usize::MAX;
            for slot in list {
                let neighbor = neighbors[slot];
                neighbors[kept] = neighbor;
                kept += usize::from(neighbor != previous);
                previous = neighbor;
            }
        }
        starts[vertices] = kept;
        neighbors.truncate(kept);
        Self { starts, neighbors }
    }

    /// The number of vertices.
    #[inline]
    pub fn vertices(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of edges.
    #[inline]
    pub fn edge_count(&self) -> usize {
        self.neighbors.len() / 2
    }

    /// Every edge once, as `(u, v)` with `u < v`, in increasing order.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
        (0..self.vertices())
            .flat_map(|u| self.neighbors(u).iter().filter(move |&&v| u < v).map(move |&v| (u, v)))
    }

    /// The neighbours of a vertex in increasing order. A vertex that does not exist has none.
    #[inline]
    pub fn neighbors(&self, vertex: usize) -> &[usize] {
        if vertex < self.vertices() {
            &self.neighbors[self.starts[vertex]..self.starts[vertex + 1]]
        } else {
            &[]
        }
    }

    /// The number of neighbours of a vertex.
    #[inline]
    pub fn degree(&self, vertex: usize) -> usize {
        self.neighbors(vertex).len()
    }

    /// Whether `u` and `v` are adjacent.
    pub fn has_edge(&self, u: usize, v: usize) -> bool {
        self.neighbors(u).binary_search(&v).is_ok()
    }

    /// The subgraph induced by some vertices, in which `vertices[i]` becomes vertex `i`.
    ///
    /// # Errors
    /// A vertex does not exist or is listed twice.
    pub fn induced(&self, vertices: &[usize]) -> Result<Self, Error> {
        let position = self.positions("vertices", vertices)?;
        let mut starts = Vec::with_capacity(vertices.len() + 1);
        let mut neighbors = Vec::new();
        for &v in vertices {
            let start = neighbors.len();
            starts.push(start);
            let inside = self.neighbors(v).iter().map(|&u| position[u]).filter(|&u| u != NONE);
            neighbors.extend(inside.map(|u| u as usize));
            neighbors[start..].sort_unstable();
        }
        starts.push(neighbors.len());
        Ok(Self { starts, neighbors })
    }

    /// Where each vertex's neighbours begin in the list of all, and where the last ones end.
    pub(crate) fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// The position of each vertex in a list of distinct vertices, or `NONE`.
    pub(crate) fn positions(&self, place: &str, list: &[usize]) -> Result<Vec<u32>, Error> {
        let mut position = vec![NONE; self.vertices()];
        for (index, &v) in list.iter().enumerate() {
            match position.get_mut(v) {
                None => return Err(Error::no_such_vertex(place, v, self.vertices())),
                Some(slot) if *slot == NONE => *slot = index as u32,
                Some(_) => {
                    return Err(Error::invalid(place, format!("vertex {v} is listed twice")));
                }
            }
        }
        Ok(position)
    }

    /// Searches breadth first from `start` through the vertices whose `depth` is `NONE`. Sets their
    /// depths and appends them to `visited`.
    pub(crate) fn breadth_first(&self, start: usize, depth: &mut [u32], visited: &mut Vec<usize>) {
        let mut next = visited.len();
        depth[start] = 0;
        visited.push(start);
        while let Some(&v) = visited.get(next) {
            next += 1;
            for &u in self.neighbors(v) {
                if depth[u] == NONE {
                    depth[u] = depth[v] + 1;
                    visited.push(u);
                }
            }
        }
    }
}
