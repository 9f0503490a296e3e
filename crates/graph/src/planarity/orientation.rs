//! The first search of the planarity test: directions, low points and nesting order.
//!
//! Vertices are renumbered in order of discovery. Among the ancestors of a vertex that number serves
//! as the height, and it keeps the later searches close together in memory.

use std::ops::Range;

use crate::Graph;
use crate::graph::NONE;

/// A directed edge: a tree edge if it leads to a higher number, else a back edge.
#[derive(Clone, Copy, Default)]
pub(super) struct Arc {
    pub(super) target: u32,
    /// Twice the low point, plus one if the arc also returns to a second vertex below its source.
    nesting: u32,
}

impl Arc {
    /// The lowest vertex that a back edge reaches from this arc or beyond it, at most its source.
    #[inline]
    pub(super) fn low(self) -> u32 {
        self.nesting / 2
    }
}

pub(super) struct Orientation {
    pub(super) arcs: Vec<Arc>,
    /// The arcs that leave each vertex, outermost first.
    pub(super) outgoing: Vec<Range<u32>>,
    /// The graph's own number of each vertex.
    pub(super) original: Vec<u32>,
}

/// A vertex on the search path.
struct Frame<'a> {
    vertex: u32,
    parent: u32,
    unexplored: std::slice::Iter<'a, usize>,
    /// Where its arcs begin among the pending ones.
    first_pending: usize,
    /// The two lowest return points of its subtree, at most its parent.
    lows: [u32; 2],
}

impl Frame<'_> {
    #[inline]
    fn returns_to(&mut self, vertex: u32) {
        let [low, second] = self.lows;
        if vertex != low {
            self.lows = [low.min(vertex), second.min(low.max(vertex))];
        }
    }
}

impl Orientation {
    pub(super) fn new(graph: &Graph) -> Self {
        let n = graph.vertices();
        let mut arcs = Vec::with_capacity(graph.edge_count());
        let (mut outgoing, mut original) = (vec![0..0; n], Vec::with_capacity(n));
        let mut number = vec![NONE; n];
        let mut pending: Vec<Arc> = Vec::new();
        let mut path: Vec<Frame> = Vec::new();
        let mut enter = |v: usize, parent: u32, first_pending: usize, number: &mut [u32]| {
            number[v] = original.len() as u32;
            original.push(v as u32);
            let unexplored = graph.neighbors(v).iter();
            Frame { vertex: number[v], parent, unexplored, first_pending, lows: [parent; 2] }
        };
        for root in 0..n {
            if number[root] != NONE {
                continue;
            }
            let mut frame = enter(root, 0, 0, &mut number);
            loop {
                if let Some(&u) = frame.unexplored.next() {
                    let target = number[u];
                    if target == NONE {
                        let child = enter(u, frame.vertex, pending.len(), &mut number);
                        path.push(std::mem::replace(&mut frame, child));
                    } else if target < frame.parent {
                        pending.push(Arc { target, nesting: 2 * target });
                        frame.returns_to(target);
                    }
                    continue;
                }
                let start = arcs.len();
                arcs.extend(pending.drain(frame.first_pending..));
                sort_by_nesting(&mut arcs[start..]);
                outgoing[frame.vertex as usize] = start as u32..arcs.len() as u32;
                let Some(parent) = path.pop() else { break };
                let Frame { vertex: target, lows: [low, second], .. } =
                    std::mem::replace(&mut frame, parent);
                pending.push(Arc { target, nesting: 2 * low + u32::from(second < frame.vertex) });
                frame.returns_to(low);
                frame.returns_to(second);
            }
        }
        Self { arcs, outgoing, original }
    }
}

/// Long lists are sorted byte by byte, so that hubs too take linear time.
fn sort_by_nesting(arcs: &mut [Arc]) {
    if arcs.len() <= 256 {
        return arcs.sort_unstable_by_key(|arc| arc.nesting);
    }
    for byte in 0..4 {
        let digit = |arc: &Arc| usize::from(arc.nesting.to_le_bytes()[byte]);
        let mut starts = [0; 257];
        arcs.iter().for_each(|arc| starts[digit(arc) + 1] += 1);
        (0..256).for_each(|value| starts[value + 1] += starts[value]);
        let unsorted = arcs.to_vec();
        for arc in unsorted {
            arcs[starts[digit(&arc)]] = arc;
            starts[digit(&arc)] += 1;
        }
    }
}
