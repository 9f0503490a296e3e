//! Orders that move one front across the graph, which suit lattices far better than greedy ones.
//!
//! As in Sloan's profile reduction, the next vertex is chosen by how far it lags behind the front and
//! by how much it would add to the front.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use crate::Graph;
use crate::graph::NONE;

/// The fixed-point unit of heights: one breadth-first layer.
const LAYER: i64 = 1 << 10;

/// The shape of one sweep.
#[derive(Clone, Copy)]
pub(super) struct Sweep {
    /// Whether to move the random start to the rim of the graph.
    peripheral: bool,
    /// Whether the front is drawn to the far end, as well as pushed from the start.
    two_ended: bool,
    /// Rounds of averaging the heights over neighbours, which evens out missing edges.
    smoothing: u32,
    /// The height that one unit of weight added to the front is worth.
    thrift: i64,
}

impl Sweep {
    pub(super) const PLAIN: Self =
        Self { peripheral: true, two_ended: false, smoothing: 0, thrift: LAYER };

    pub(super) fn random(rng: &mut Xoshiro256PlusPlus) -> Self {
        Self {
            peripheral: rng.random_ratio(3, 4),
            two_ended: rng.random(),
            smoothing: [0, 2, 8][rng.random_range(0..3)],
            thrift: LAYER << rng.random_range(0..6) >> 1,
        }
    }

    /// The elementary steps that [`Self::order`] takes.
    pub(super) fn steps(&self, graph: &Graph) -> u64 {
        (graph.vertices() + graph.edge_count()) as u64 * u64::from(24 + self.smoothing)
    }

    /// Sweeps each component in turn.
    pub(super) fn order(
        &self,
        graph: &Graph,
        weights: &[i64],
        rng: &mut Xoshiro256PlusPlus,
    ) -> Vec<usize> {
        let n = graph.vertices();
        let (heights, starts) = self.heights(graph, rng);
        // A vertex's growth is the weight of its neighbours beyond the front, less its own.
        let beyond = |v| graph.neighbors(v).iter().map(|&u| weights[u]).sum::<i64>();
        let mut growth: Vec<i64> = (0..n).map(|v| beyond(v) - weights[v]).collect();
        let (mut reached, mut done) = (vec![false; n], vec![false; n]);
        let mut order = Vec::with_capacity(n);
        let mut front = BinaryHeap::new();
        let mut clock = 0u32;
        for start in starts {
            front.push(Reverse((0, 0, start as u32)));
            while let Some(Reverse((_, _, v))) = front.pop() {
                let v = v as usize;
                if std::mem::replace(&mut done[v], true) {
                    continue;
                }
                order.push(v);
                for &u in [v].iter().chain(graph.neighbors(v)) {
                    if std::mem::replace(&mut reached[u], true) {
                        continue;
                    }
                    graph.neighbors(u).iter().for_each(|&w| growth[w] -= weights[u]);
                    for &w in
                        [u].iter().chain(graph.neighbors(u)).filter(|&&w| reached[w] && !done[w])
                    {
                        let is_free = growth[w] + weights[w] == 0;
                        let key =
                            if is_free { i64::MIN } else { heights[w] + self.thrift * growth[w] };
                        clock += 1;
                        front.push(Reverse((key, clock, w as u32)));
                    }
                }
            }
        }
        order
    }

    /// A height for each vertex that rises across its component, and each component's start.
    fn heights(&self, graph: &Graph, rng: &mut Xoshiro256PlusPlus) -> (Vec<i64>, Vec<usize>) {
        let n = graph.vertices();
        let (mut heights, mut depth) = (vec![0; n], vec![NONE; n]);
        let (mut starts, mut component) = (Vec::new(), Vec::new());
        let search = |start: usize, depth: &mut [u32], component: &mut Vec<usize>| {
            component.drain(..).for_each(|v| depth[v] = NONE);
            graph.breadth_first(start, depth, component);
            component[component.len() - 1]
        };
        for first in 0..n {
            if depth[first] != NONE {
                continue;
            }
            component.clear();
            search(first, &mut depth, &mut component);
            let mut start = component[rng.random_range(0..component.len())];
            if self.peripheral {
                start = search(start, &mut depth, &mut component);
            }
            let end = search(start, &mut depth, &mut component);
            component.iter().for_each(|&v| heights[v] = LAYER * i64::from(depth[v]));
            if self.two_ended {
                search(end, &mut depth, &mut component);
                component
                    .iter()
                    .for_each(|&v| heights[v] = (heights[v] - LAYER * i64::from(depth[v])) / 2);
            }
            starts.push(start);
        }
        for _ in 0..self.smoothing {
            let total =
                |v| heights[v] + graph.neighbors(v).iter().map(|&u| heights[u]).sum::<i64>();
            heights = (0..n).map(|v| total(v) / (graph.degree(v) as i64 + 1)).collect();
        }
        (heights, starts)
    }
}
