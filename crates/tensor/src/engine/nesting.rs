//! Chooses the products that run together, a slice at a time, so that large tables stay in the cache.
//!
//! If a product and those that feed it all keep some variables, each value of these *held* variables
//! is a separate computation. The tables in between then never exist as a whole, and no operation is
//! repeated. Such a tree of products is a *nest*, and dynamic programming finds the nests that save
//! most traffic with memory.

use super::schedule::Schedule;

/// A table of up to 2^`CACHED_BITS` entries costs no traffic, and one of 2^`UNCACHED_BITS` the most.
const CACHED_BITS: f64 = 13.0;
const UNCACHED_BITS: f64 = 18.0;
/// A smaller table than this is never sliced.
const SMALL: f64 = 2048.0;
/// Starting a product on one slice costs as much as the traffic of this many entries.
const START: f64 = 4.0;
/// The longest chain of products in a nest.
const DEPTH: usize = 24;

/// Products that run once for each value of some variables.
#[derive(Clone, Debug, Default)]
pub(super) struct Nest {
    /// The ranks of the held variables, in increasing order.
    pub(super) held: Vec<u32>,
    /// Positions in the schedule, operands first. Only the last product's result is stored whole.
    pub(super) products: Vec<usize>,
}

/// Nests that hold every product once, in an order in which they can run.
pub(super) fn nests(schedule: &Schedule) -> Vec<Nest> {
    let mut search = Search { schedule, savings: Vec::new() };
    let mut nests = Vec::with_capacity(schedule.products.len());
    for root in 0..schedule.products.len() {
        let (saving, nest) = search.best_nest(root);
        search.savings.push(saving);
        nests.push(nest);
    }
    for root in (0..nests.len()).rev() {
        for inner in nests[root].products.clone().into_iter().filter(|&inner| inner != root) {
            nests[inner].products.clear();
        }
    }
    nests.retain(|nest| !nest.products.is_empty());
    nests
}

/// The share of a table's entries that go to memory and back.
fn traffic(entries: f64) -> f64 {
    ((entries.log2() - CACHED_BITS) / (UNCACHED_BITS - CACHED_BITS)).clamp(0.0, 1.0)
}

struct Search<'a> {
    schedule: &'a Schedule,
    /// For each product so far, the most that can be saved below it if its result is stored whole.
    savings: Vec<f64>,
}

impl Search<'_> {
    /// Tries ever more variables, from the one that most of the large tables below have.
    fn best_nest(&self, root: usize) -> (f64, Nest) {
        let scope = self.schedule.scope(self.schedule.products[root].out);
        let reach = |&rank: &u32| (self.reach(root, rank, DEPTH), rank);
        let mut ranked: Vec<(f64, u32)> = scope.iter().map(reach).filter(|v| v.0 > 0.0).collect();
        ranked.sort_unstable_by_key(|&(reach, rank)| (reach.to_bits(), rank));
        let mut trial = Nest::default();
        let mut best = (self.saving(root, &mut trial, 1.0, DEPTH), trial.clone());
        while let Some((_, rank)) = ranked.pop() {
            trial.held.push(rank);
            trial.products.clear();
            let slices =
                trial.held.iter().map(|&rank| f64::from(self.schedule.size(rank))).product();
            let saving = self.saving(root, &mut trial, slices, DEPTH);
            if saving > best.0 {
                best = (saving, trial.clone());
            }
        }
        best.1.held.sort_unstable();
        best
    }

    /// The products that make the operands of one.
    fn feeders(&self, product: usize) -> impl Iterator<Item = usize> {
        let product = &self.schedule.products[product];
        [product.a, product.b].into_iter().filter_map(|table| self.schedule.maker(table))
    }

    /// The entries of a feeder's result, if it could share a nest that holds these variables.
    fn joinable(&self, feeder: usize, held: &[u32]) -> Option<f64> {
        let own = self.schedule.products[feeder].out;
        let (entries, scope) =
            (self.schedule.shapes[own as usize].entries, self.schedule.scope(own));
        (entries > SMALL && held.iter().all(|rank| scope.contains(rank))).then_some(entries)
    }

    /// The entries of the large tables that carry a variable up to a product.
    fn reach(&self, product: usize, rank: u32, depth: usize) -> f64 {
        let below = |feeder| {
            let entries = self.joinable(feeder, &[rank]).filter(|_| depth > 0)?;
            Some(entries + self.reach(feeder, rank, depth - 1))
        };
        self.feeders(product).filter_map(below).sum()
    }

    /// Adds a product to a nest, after those of its feeders that gain by joining. Returns the saving.
    fn saving(&self, product: usize, nest: &mut Nest, slices: f64, depth: usize) -> f64 {
        let mut total = -START * slices;
        for feeder in self.feeders(product) {
            let (apart, before) = (self.savings[feeder], nest.products.len());
            let joinable = self.joinable(feeder, &nest.held).filter(|_| depth > 0 && slices > 1.0);
            let joined = joinable.map_or(f64::NEG_INFINITY, |entries| {
                let own = entries * (traffic(entries) - traffic(entries / slices));
                own + self.saving(feeder, nest, slices, depth - 1)
            });
            if joined <= apart {
                nest.products.truncate(before);
            }
            total += joined.max(apart);
        }
        nest.products.push(product);
        total
    }
}
