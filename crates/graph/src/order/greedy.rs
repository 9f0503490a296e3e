//! Greedy elimination by least degree or least fill, both weighted by alphabet size.
//!
//! With w the logarithm of an alphabet size, the degree of a vertex is Σ w over its neighbours, and
//! its fill is Σ w·w′ over the pairs of neighbours that are not adjacent. Both are updated edge by
//! edge and never recomputed.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use super::cost::{Alphabets, Bar, Cost};
use super::filled::FilledGraph;
use super::queue::BucketQueue;
use crate::Graph;

const LARGE_CLIQUE: usize = 24;

/// A vertex's score is `fill`·(its fill) + `degree`·(its degree) + a random number below `noise`,
/// all in bits.
#[derive(Clone, Copy)]
pub(super) struct Score {
    pub(super) fill: u64,
    pub(super) degree: u64,
    pub(super) noise: u64,
}

impl Score {
    pub(super) const DEGREE: Self = Self { fill: 0, degree: 1, noise: 0 };
    pub(super) const FILL: Self = Self { fill: 4, degree: 1, noise: 0 };

    pub(super) fn random(rng: &mut Xoshiro256PlusPlus) -> Self {
        let [fill, degree, noise] = [0..5, 1..3, 0..6].map(|range| rng.random_range(range));
        Self { fill, degree, noise: noise * fill }
    }
}

/// One greedy pass.
pub(super) struct Greedy<'a> {
    alphabets: &'a Alphabets<'a>,
    score: Score,
    /// Breaks ties. Without it, the vertex that has waited longest goes first.
    rng: Option<&'a mut Xoshiro256PlusPlus>,
    graph: FilledGraph,
    queue: BucketQueue,
    degrees: Vec<u64>,
    /// Empty unless the score uses fill.
    fills: Vec<u64>,
    /// Vertices whose fill has changed since they were queued, and a flag for each.
    stale: Vec<u32>,
    is_stale: Vec<bool>,
    /// The last large clique that each vertex was in, or a name of its own. Empty until there is one.
    last_clique: Vec<u32>,
    /// The edges of the graph and all that have been added.
    edges: u64,
    pub(super) order: Vec<usize>,
    pub(super) cost: Cost,
    /// Elementary steps taken, the measure of the search's own work.
    pub(super) steps: u64,
}

impl<'a> Greedy<'a> {
    pub(super) fn new(
        graph: &Graph,
        alphabets: &'a Alphabets<'a>,
        score: Score,
        mut rng: Option<&'a mut Xoshiro256PlusPlus>,
    ) -> Self {
        let n = graph.vertices();
        let mut vertices: Vec<u32> = (0..n as u32).collect();
        if let Some(rng) = &mut rng {
            vertices.shuffle(rng);
        }
        let degree = |v| graph.neighbors(v).iter().map(|&u| alphabets.weight(u as u32)).sum();
        let mut pass = Self {
            alphabets,
            score,
            rng,
            graph: FilledGraph::new(graph),
            queue: BucketQueue::new(n),
            degrees: (0..n).map(degree).collect(),
            fills: Vec::new(),
            stale: Vec::new(),
            is_stale: Vec::new(),
            last_clique: Vec::new(),
            edges: graph.edge_count() as u64,
            order: Vec::with_capacity(n),
            cost: Cost::default(),
            steps: (16 * n + 2 * graph.edge_count()) as u64,
        };
        if score.fill > 0 {
            pass.count_fills(graph);
        }
        vertices.into_iter().for_each(|v| pass.enqueue(v));
        pass
    }

    fn count_fills(&mut self, graph: &Graph) {
        let weight = |v: usize| self.alphabets.weight(v as u32);
        let pairs = |v| {
            let add = |(pairs, seen), &u| (pairs + seen * weight(u), seen + weight(u));
            graph.neighbors(v).iter().fold((0, 0), add).0
        };
        self.fills = (0..graph.vertices()).map(pairs).collect();
        self.is_stale = vec![false; graph.vertices()];
        for (a, b) in graph.edges() {
            self.steps += 4 + self.graph.common_neighbors(a as u32, b as u32, |c| {
                self.fills[c as usize] -= weight(a) * weight(b);
            });
        }
    }

    #[inline]
    fn enqueue(&mut self, v: u32) {
        let mut score = self.score.degree * self.degrees[v as usize];
        let mut unit = self.alphabets.unit;
        if let Some(&fill) = self.fills.get(v as usize) {
            score = (score * unit).saturating_add(fill.saturating_mul(self.score.fill));
            unit *= unit;
        }
        let random: u64 = self.rng.as_mut().map_or(0, |rng| rng.random());
        let noise = ((random >> 32) * self.score.noise * unit) >> 32;
        self.queue.set(v, score.saturating_add(noise), random & 1 == 1);
    }

    /// Eliminates vertices while the order clears the bar. Returns the cost that did not, if any.
    pub(super) fn run(&mut self, bar: &Bar) -> Result<(), Cost> {
        let (mut clique, allowance) = (Vec::new(), bar.max_steps);
        while let Some(mut v) = self.queue.lowest() {
            clique.clear();
            clique.extend(self.graph.neighbors(v));
            let mut is_clique = false;
            loop {
                let cost = self.cost.after(v, &clique, self.alphabets);
                let edges = self.edges.max((clique.len() as u64).pow(2) / 2);
                if !bar.admits(Cost { edges, ..cost }) {
                    return Err(cost);
                }
                self.cost = cost;
                if !is_clique {
                    self.fill_in(&mut clique, allowance);
                    if self.steps > allowance {
                        return Err(cost);
                    }
                    is_clique = true;
                }
                self.remove(v, &clique);
                // A neighbour with no neighbours outside the clique goes next, at no fill.
                let enclosed =
                    (0..clique.len()).filter(|&i| self.graph.degree(clique[i]) < clique.len());
                match enclosed.max_by_key(|&i| self.alphabets.weight(clique[i])) {
                    Some(index) => v = clique.swap_remove(index),
                    None => break,
                }
            }
            clique.iter().for_each(|&u| self.enqueue(u));
            while let Some(u) = self.stale.pop() {
                if std::mem::take(&mut self.is_stale[u as usize]) && !clique.contains(&u) {
                    self.enqueue(u);
                }
            }
        }
        Ok(())
    }

    /// Makes the vertices a clique, unless that takes the pass beyond `allowance` steps.
    fn fill_in(&mut self, clique: &mut [u32], allowance: u64) {
        // Vertices that were last in the same large clique are adjacent already. Skipping those pairs
        // leaves little more to test than the edges that are missing.
        let is_large = clique.len() >= LARGE_CLIQUE;
        if is_large {
            if self.last_clique.is_empty() {
                self.last_clique.extend(0..self.degrees.len() as u32);
            }
            clique.sort_unstable_by_key(|&u| (self.last_clique[u as usize], u));
        }
        let mut known = 0;
        for (index, &a) in clique.iter().enumerate() {
            if !is_large || self.last_clique[a as usize] != self.last_clique[clique[known] as usize]
            {
                known = index;
            }
            for &b in &clique[..known] {
                if !self.graph.adjacent(a, b) {
                    self.join(a, b);
                }
            }
            self.steps += known as u64;
            if self.steps > allowance {
                return;
            }
        }
        if is_large {
            let name = (self.degrees.len() + self.order.len()) as u32;
            clique.iter().for_each(|&u| self.last_clique[u as usize] = name);
        }
    }

    #[inline]
    fn join(&mut self, a: u32, b: u32) {
        let (weight_a, weight_b) = (self.alphabets.weight(a), self.alphabets.weight(b));
        if self.score.fill > 0 {
            let mut shared = 0;
            self.steps += self.graph.common_neighbors(a, b, |c| {
                shared += self.alphabets.weight(c);
                self.fills[c as usize] -= weight_a * weight_b;
                if !std::mem::replace(&mut self.is_stale[c as usize], true) {
                    self.stale.push(c);
                }
            });
            self.fills[a as usize] += weight_b * (self.degrees[a as usize] - shared);
            self.fills[b as usize] += weight_a * (self.degrees[b as usize] - shared);
        }
        self.steps += 4;
        self.edges += 1;
        self.graph.join(a, b);
        self.degrees[a as usize] += weight_b;
        self.degrees[b as usize] += weight_a;
    }

    /// Removes a vertex whose neighbours are all adjacent.
    fn remove(&mut self, v: u32, clique: &[u32]) {
        let weight = self.alphabets.weight(v);
        for &u in clique {
            self.degrees[u as usize] -= weight;
            if let Some(fill) = self.fills.get_mut(u as usize) {
                let inside = self.degrees[v as usize] - self.alphabets.weight(u);
                *fill -= weight * (self.degrees[u as usize] - inside);
            }
        }
        if let Some(flag) = self.is_stale.get_mut(v as usize) {
            *flag = false;
        }
        self.steps += 4 * clique.len() as u64;
        self.graph.remove(v, clique);
        self.queue.remove(v);
        self.order.push(v as usize);
    }

    /// The mean degree, in bits, of the vertices that are left.
    pub(super) fn mean_degree(&self) -> f64 {
        let total: u64 = self.graph.remaining().map(|v| self.degrees[v as usize]).sum();
        total as f64
            / ((self.degrees.len() - self.order.len()).max(1) as u64 * self.alphabets.unit) as f64
    }

    /// The vertices that are left and the filled graph on them, in which they are numbered in order.
    pub(super) fn rest(&self) -> (Vec<usize>, Graph) {
        let vertices: Vec<usize> = self.graph.remaining().map(|v| v as usize).collect();
        let mut number = vec![0; self.degrees.len()];
        let mut pairs = Vec::new();
        for (index, &v) in vertices.iter().enumerate() {
            number[v] = index as u32;
            let earlier = self.graph.neighbors(v as u32).filter(|&u| (u as usize) < v);
            pairs.extend(earlier.map(|u| (number[u as usize], index as u32)));
        }
        let graph = Graph::from_pairs(vertices.len(), &pairs);
        (vertices, graph)
    }
}
