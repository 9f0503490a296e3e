//! The left-right planarity test of de Fraysseix and Rosenstiehl, in the form given by Brandes.
//!
//! Three depth-first searches, each on an explicit stack, orient the edges, put every back edge on
//! the left or the right of the tree, and read off the embedding. Each takes linear time.

mod orientation;
mod sides;

use crate::graph::NONE;
use crate::{Embedding, Error, Graph};
use orientation::Orientation;

impl Graph {
    /// Whether the graph can be drawn in the plane without crossings. Takes linear time.
    pub fn is_planar(&self) -> bool {
        self.orientation().is_some_and(|orientation| sides::assign(&orientation).is_some())
    }

    /// Whether the graph can be drawn without crossings and with every vertex on the outer face.
    /// Takes linear time.
    pub fn is_outerplanar(&self) -> bool {
        // That is so exactly if a new vertex joined to all others leaves the graph planar.
        let n = self.vertices();
        self.edge_count() <= 2 * n && {
            let edges = self.edges().chain((0..n).map(|v| (v, n)));
            let pairs: Vec<_> = edges.map(|(u, v)| (u as u32, v as u32)).collect();
            Self::from_pairs(n + 1, &pairs).is_planar()
        }
    }

    /// A drawing without crossings, found in linear time and without recursion.
    ///
    /// ```
    /// use forrelation_graph::{Error, generate};
    ///
    /// assert_eq!(generate::complete(4)?.embedding()?.faces().len(), 4);
    /// assert_eq!(generate::complete(5)?.embedding(), Err(Error::NotPlanar));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotPlanar`] if there is none.
    pub fn embedding(&self) -> Result<Embedding, Error> {
        let orientation = self.orientation().ok_or(Error::NotPlanar)?;
        let is_left = sides::assign(&orientation).ok_or(Error::NotPlanar)?.resolve();
        Ok(embed(self, &orientation, &is_left))
    }

    /// Orients the edges, unless there are too many for Euler's formula.
    fn orientation(&self) -> Option<Orientation> {
        (self.edge_count() <= 3 * self.vertices()).then(|| Orientation::new(self))
    }
}

/// Around a vertex come its parent and then its outgoing edges from left to right. Each child is
/// flanked by the back edges that return from its subtree, the last one found first.
fn embed(graph: &Graph, orientation: &Orientation, is_left: &[bool]) -> Embedding {
    let Orientation { arcs, outgoing, original } = orientation;
    let mut left_to_right = Vec::with_capacity(arcs.len());
    let mut ranges = Vec::with_capacity(original.len());
    for range in outgoing {
        let start = left_to_right.len();
        left_to_right.extend(range.clone().rev().filter(|&arc| is_left[arc as usize]));
        left_to_right.extend(range.clone().filter(|&arc| !is_left[arc as usize]));
        ranges.push(start..left_to_right.len());
    }

    let starts = graph.starts().to_vec();
    let mut rotation = vec![0; 2 * arcs.len()];
    let mut cursor: Vec<usize> = original.iter().map(|&v| starts[v as usize]).collect();
    let mut emit = |at: u32, neighbor: u32| {
        rotation[cursor[at as usize]] = original[neighbor as usize] as usize;
        cursor[at as usize] += 1;
    };
    // For each vertex, two linked stacks of the back edges that have returned to it: right and left.
    let mut returned = vec![[NONE; 2]; original.len()];
    let mut links: Vec<(u32, u32)> = Vec::with_capacity(arcs.len());
    let mut path = Vec::new();
    for root in 0..original.len() as u32 {
        path.push(root);
        while let Some(&v) = path.last() {
            if let Some(slot) = ranges[v as usize].next() {
                let arc = left_to_right[slot] as usize;
                let target = arcs[arc].target;
                if target > v {
                    emit(target, v);
                    path.push(target);
                } else {
                    emit(v, target);
                    let head = &mut returned[target as usize][usize::from(is_left[arc])];
                    let next = std::mem::replace(head, links.len() as u32);
                    links.push((v, next));
                }
                continue;
            }
            path.pop();
            let Some(&parent) = path.last() else { break };
            let [right, left] = std::mem::replace(&mut returned[parent as usize], [NONE; 2]);
            let stack = |head: u32| {
                let entry = |link: u32| links.get(link as usize);
                std::iter::successors(entry(head), move |&&(_, next)| entry(next)).map(|&(u, _)| u)
            };
            stack(left).chain([v]).chain(stack(right)).for_each(|u| emit(parent, u));
        }
    }
    Embedding::new(starts, rotation)
}
