//! Greedy elimination orders for networks of up to 64 variables, on bit masks.
//!
//! A level-2 light cone is contracted in a few microseconds, so its order must be found in less.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::Network;

pub(super) const MAX_VARIABLES: usize = 64;

/// A restart costs about as much as this many bag entries for each variable.
const RESTART_COST: f64 = 6000.0;
const MAX_RESTARTS: f64 = 64.0;

/// The positions of the set bits, lowest first.
#[inline(always)]
pub fn bits(mut mask: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

/// Writes the best order found for so many uses, and returns the total size of its bags. A first order
/// that costs more than `hopeless` is not improved.
pub(super) fn search(network: &Network, order: &mut Vec<usize>, uses: f64, hopeless: f64) -> f64 {
    let count = network.sizes.len();
    let mut graph = Masks { neighbors: [0; MAX_VARIABLES], sizes: [1.0; MAX_VARIABLES], count };
    for (size, &given) in graph.sizes.iter_mut().zip(&network.sizes) {
        *size = f64::from(given);
    }
    for scope in network.scopes() {
        let clique = network.free(scope).fold(0, |mask, v| mask | 1 << v);
        for v in bits(clique) {
            graph.neighbors[v] |= clique & !(1 << v);
        }
    }

    let mut best = graph.eliminate(order, f64::INFINITY, Masks::message);
    let worth = uses / (RESTART_COST * count as f64);
    let (mut restart, mut trial) = (0.0, Vec::new());
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    while best <= hopeless && restart + 1.0 <= (best * worth).min(MAX_RESTARTS) {
        let noise = if restart == 0.0 { 0.0 } else { 1.0 / f64::from(u32::MAX) };
        let cost = graph.eliminate(&mut trial, best, |graph, v| {
            graph.fill(v) * (1.0 + noise * f64::from(rng.next_u32()))
        });
        if cost < best {
            best = cost;
            std::mem::swap(order, &mut trial);
        }
        restart += 1.0;
    }
    best
}

#[derive(Clone, Copy)]
struct Masks {
    neighbors: [u64; MAX_VARIABLES],
    sizes: [f64; MAX_VARIABLES],
    count: usize,
}

impl Masks {
    /// The size of the table that eliminating `v` leaves.
    fn message(&self, v: usize) -> f64 {
        bits(self.neighbors[v]).map(|u| self.sizes[u]).product()
    }

    /// The edges that eliminating `v` adds, weighted by size, with the message to break ties.
    fn fill(&self, v: usize) -> f64 {
        let missing = |u: usize| {
            let later = self.neighbors[v] & !self.neighbors[u] & !1 << u;
            self.sizes[u] * bits(later).map(|w| self.sizes[w]).sum::<f64>()
        };
        bits(self.neighbors[v]).map(missing).sum::<f64>()
            + f64::from(self.neighbors[v].count_ones())
    }

    /// Eliminates by the lowest score, and gives up once the cost passes `bound`.
    fn eliminate(
        mut self,
        order: &mut Vec<usize>,
        bound: f64,
        mut score: impl FnMut(&Self, usize) -> f64,
    ) -> f64 {
        // A positive float orders as its bits do, so its lowest six can carry the variable.
        let mut key = |graph: &Self, v: usize| score(graph, v).to_bits() & !63 | v as u64;
        let mut keys = [u64::MAX; MAX_VARIABLES];
        let keys = &mut keys[..self.count];
        for (v, slot) in keys.iter_mut().enumerate() {
            *slot = key(&self, v);
        }
        order.clear();
        let mut cost = 0.0;
        while order.len() < self.count && cost <= bound {
            let v = (keys.iter().fold(u64::MAX, |low, &key| low.min(key)) & 63) as usize;
            let clique = self.neighbors[v];
            cost += self.sizes[v] * self.message(v);
            order.push(v);
            keys[v] = u64::MAX;
            for u in bits(clique) {
                self.neighbors[u] = (self.neighbors[u] | clique) & !(1 << u | 1 << v);
            }
            for u in bits(clique) {
                keys[u] = key(&self, u);
            }
        }
        cost
    }
}
