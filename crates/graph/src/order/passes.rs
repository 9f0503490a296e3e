//! The passes of a search for an order, and the best order that they have found.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::Heuristic;
use super::cost::{Alphabets, Bar, Cost};
use super::greedy::{Greedy, Score};
use super::patch::Patch;
use super::sweep::Sweep;
use crate::Graph;

/// After this many passes over the whole graph, most passes only patch the best order.
const WHOLE_PASSES: usize = 16;

/// Where the first greedy pass met the limit on tables.
#[derive(Clone, Copy)]
pub(super) struct Refusal {
    pub(super) cost: Cost,
    pub(super) mean_degree: f64,
}

/// A search in progress.
pub(super) struct Search<'a> {
    pub(super) graph: &'a Graph,
    pub(super) alphabets: &'a Alphabets<'a>,
    pub(super) bar: Bar,
    /// The order whose cost is `bar.best`.
    pub(super) order: Vec<usize>,
    pub(super) rng: Xoshiro256PlusPlus,
    pub(super) steps: u64,
    pub(super) refusal: Option<Refusal>,
}

impl Search<'_> {
    pub(super) fn pass(&mut self, heuristic: Heuristic, pass: usize) {
        match (heuristic, pass) {
            (Heuristic::Auto | Heuristic::MinDegree, 0) => self.greedy(Score::DEGREE, false),
            (Heuristic::MinDegree, _) => self.greedy(Score::DEGREE, true),
            (Heuristic::Auto, 1) | (Heuristic::MinFill, 0) => self.greedy(Score::FILL, false),
            (Heuristic::MinFill, _) => {
                self.greedy(Score { noise: pass as u64 % 8, ..Score::FILL }, true)
            }
            (Heuristic::Auto, 2) | (Heuristic::Sweep, 0) => {
                self.offer((0..self.graph.vertices()).collect());
                self.sweep(Sweep::PLAIN, 0);
            }
            // On a square lattice this first removes every other vertex, which halves the sweep.
            (Heuristic::Auto, 3) | (Heuristic::Sweep, 1) => self.sweep(Sweep::PLAIN, 4),
            (Heuristic::Auto, WHOLE_PASSES..) if pass % 4 != 3 && !self.order.is_empty() => {
                self.patch()
            }
            (Heuristic::Auto, _) if pass.is_multiple_of(2) || pass % 8 == 7 => {
                let score = Score::random(&mut self.rng);
                self.greedy(score, true);
            }
            (Heuristic::Auto | Heuristic::Sweep, _) => {
                let (sweep, reduction) =
                    (Sweep::random(&mut self.rng), self.rng.random_range(2..8));
                self.sweep(sweep, reduction);
            }
        }
    }

    pub(super) fn greedy(&mut self, score: Score, shuffled: bool) {
        let mut pass =
            Greedy::new(self.graph, self.alphabets, score, shuffled.then_some(&mut self.rng));
        let outcome = pass.run(&self.bar);
        self.steps += pass.steps;
        match outcome {
            Ok(()) => (self.bar.best, self.order) = (Some(pass.cost), pass.order),
            Err(cost) if self.bar.best.is_none() && self.refusal.is_none() => {
                self.refusal = Some(Refusal { cost, mean_degree: pass.mean_degree() });
            }
            Err(_) => {}
        }
    }

    /// Eliminates greedily up to the width `reduction`, then sweeps what is left.
    fn sweep(&mut self, sweep: Sweep, reduction: usize) {
        let mut start = Greedy::new(self.graph, self.alphabets, Score::DEGREE, None);

        // Stopping at the bar is the purpose here, so either outcome will do.
        _ = start.run(&Bar::width(reduction));
        let (vertices, rest) = start.rest();
        let weights: Vec<i64> =
            vertices.iter().map(|&v| self.alphabets.weights[v].into()).collect();
        self.steps += start.steps + sweep.steps(&rest);
        let mut order = start.order;
        order.extend(sweep.order(&rest, &weights, &mut self.rng).into_iter().map(|v| vertices[v]));
        self.offer(order);
    }

    /// Orders the surroundings of a large bag afresh, and keeps the best of a few tries.
    fn patch(&mut self) {
        let Patch { mut outside, inside, graph } =
            Patch::new(self.graph, &self.order, &mut self.rng);
        self.steps += self.bar.best.map_or(0, |best| 4 * best.edges) + 32 * self.order.len() as u64;
        let sizes: Vec<usize> =
            inside.iter().map(|&v| self.alphabets.size(v as u32) as usize).collect();
        let alphabets = Alphabets::new(inside.len(), Some(&sizes));
        let mut local = Search {
            graph: &graph,
            alphabets: &alphabets,
            bar: Bar { best: None, ..self.bar },
            order: Vec::new(),
            rng: Xoshiro256PlusPlus::from_rng(&mut self.rng),
            steps: 0,
            refusal: None,
        };
        for _ in 0..3 {
            let score = Score::random(&mut local.rng);
            local.greedy(score, true);
        }
        let sweep = Sweep::random(&mut local.rng);
        local.sweep(sweep, 0);
        self.steps += local.steps;
        if local.bar.best.is_some() {
            outside.extend(local.order.iter().map(|&v| inside[v]));
            self.offer(outside);
        }
    }

    fn offer(&mut self, order: Vec<usize>) {
        if let Some(cost) = self.bar.measure(self.graph, self.alphabets, &order, &mut self.steps) {
            (self.bar.best, self.order) = (Some(cost), order);
        }
    }
}
