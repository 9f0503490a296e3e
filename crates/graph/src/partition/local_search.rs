//! Improves a split by moving vertices between the sides.
//!
//! Few edges inside the sides is a cheap stand-in for low width, so annealing first seeks a large cut.
//! Single moves are then judged by the real cost of summing over the sides.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{Partition, PartitionSearch};
use crate::order::{MAX_STEPS, OPERATIONS_PER_STEP};
use crate::{Error, Graph};

const ANNEALING_SWEEPS: u32 = 24;
/// Annealing runs that are always made, and the most that are.
const ANNEALINGS: [usize; 2] = [2, 16];
/// Moves to try for each vertex, if the budget lasts.
const MOVES_PER_VERTEX: usize = 8;

/// A split that knows what moving each vertex would do.
#[derive(Clone)]
struct Cut<'a> {
    graph: &'a Graph,
    is_second: Vec<bool>,
    /// The neighbours on the other side less those on the same side.
    losses: Vec<i32>,
}

impl<'a> Cut<'a> {
    fn new(graph: &'a Graph, is_second: Vec<bool>) -> Self {
        let loss = |v| {
            graph
                .neighbors(v)
                .iter()
                .map(|&u| if is_second[u] == is_second[v] { -1 } else { 1 })
                .sum()
        };
        Self { graph, losses: (0..graph.vertices()).map(loss).collect(), is_second }
    }

    fn flip(&mut self, v: usize) {
        self.is_second[v] ^= true;
        self.losses[v] = -self.losses[v];
        for &u in self.graph.neighbors(v) {
            self.losses[u] += if self.is_second[u] == self.is_second[v] { -2 } else { 2 };
        }
    }

    /// Accepts a loss of k edges with probability pᵏ, while p falls from about a third to zero.
    fn anneal(&mut self, rng: &mut Xoshiro256PlusPlus) {
        for sweep in (0..ANNEALING_SWEEPS).rev() {
            let chance = 0.35 * f64::from(sweep.saturating_sub(1)) / f64::from(ANNEALING_SWEEPS);
            for v in 0..self.graph.vertices() {
                if (0..self.losses[v]).all(|_| rng.random::<f64>() < chance) {
                    self.flip(v);
                }
            }
        }
    }
}

/// The best of `start`, which belongs to the split `is_second`, and the splits found from there.
pub(super) fn improve(
    search: &PartitionSearch,
    graph: &Graph,
    is_second: Vec<bool>,
    start: Result<Partition, Error>,
) -> Result<Partition, Error> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(search.seed);
    let size = (graph.vertices() + graph.edge_count()) as f64;
    // Until something fits, the narrowest refusal is the best result.
    let cost = |result: &Result<Partition, Error>| match result {
        Ok(partition) => (false, partition.operations()),
        Err(Error::TooWide { table, .. }) => (true, *table),
        Err(_) => (true, f64::INFINITY),
    };
    let budget = |result: &Result<Partition, Error>| {
        (cost(result).1.min(f64::MAX) * search.effort / OPERATIONS_PER_STEP).min(MAX_STEPS)
    };
    let judging_steps = |result: &Result<Partition, Error>| {
        let width = result.as_ref().map_or(0, |partition| partition.widths().iter().sum()) as f64;
        16.0 * size + width.powi(3)
    };

    let (mut best, mut cut) = (start, Cut::new(graph, is_second));
    let mut steps = 0.0;
    for annealing in 0..ANNEALINGS[1] {
        if annealing >= ANNEALINGS[0] && 2.0 * steps >= budget(&best) {
            break;
        }
        let mut annealed = cut.clone();
        annealed.anneal(&mut rng);
        let result = search.order_sides(graph, &annealed.is_second, 0.0);
        steps += f64::from(ANNEALING_SWEEPS) * size + judging_steps(&result);
        if cost(&result) < cost(&best) {
            (best, cut) = (result, annealed);
        }
    }
    for _ in 0..MOVES_PER_VERTEX * graph.vertices() {
        let Ok(partition) = &best else { break };
        if steps >= budget(&best) {
            break;
        }
        let v = promising_move(partition, &cut, &mut rng);
        cut.flip(v);
        let result = search.order_sides(graph, &cut.is_second, 0.0);
        steps += judging_steps(&result);
        if cost(&result) <= cost(&best) { best = result } else { cut.flip(v) }
    }
    let polished = search.order_sides(graph, &cut.is_second, search.effort);
    if cost(&polished) < cost(&best) { polished } else { best }
}

/// A vertex that is cheap to move, and most often late in the order of the costlier side, where the
/// large bags are.
fn promising_move(partition: &Partition, cut: &Cut, rng: &mut Xoshiro256PlusPlus) -> usize {
    let [first, second] = partition.orders();
    let costlier = if first.operations() >= second.operations() { first } else { second }.order();
    let mut draw = || {
        if rng.random_ratio(1, 3) {
            return rng.random_range(0..cut.graph.vertices());
        }
        let earliest = rng.random_range(0..costlier.len());
        costlier[rng.random_range(earliest..costlier.len())]
    };
    let (a, b) = (draw(), draw());
    if cut.losses[a] <= cut.losses[b] { a } else { b }
}
