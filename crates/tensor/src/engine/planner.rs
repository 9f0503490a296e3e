//! Chooses elimination orders, and remembers the plans of shapes that it has seen.

mod slices;
mod twins;

use std::collections::HashMap;
use std::sync::Arc;

use forrelation_graph::OrderSearch;
use forrelation_graph::parts::{DEFAULT_MEMORY, QuickHash, whatever_the_limit};

use super::plan::{Compiler, Limit, Program, Purpose};
use super::schedule::Schedule;
use super::{Lanes, Network, Plan, Tick, go_on, greedy};
use crate::Error;
pub use slices::{Sliced, Slicing};

/// Beyond this many operations, the slower search with sweeps repays its time.
const THOROUGH: f64 = 4e6;

/// The vector kernel is quicker than the scalar sums that the search budgets for.
const EFFORT: f64 = 0.2;

/// With bags this many times larger than the largest table allowed, a first greedy order is not worth
/// restarts, and the best of the restarts is not worth the slower search.
const HOPELESS: f64 = 1e4;
const OUT_OF_REACH: f64 = 100.0;

/// The cache is emptied when its plans take this many bytes. A lattice's shapes need far fewer.
const CACHE_BYTES: usize = 10 << 20;

/// How long a search for an order goes on.
#[derive(Clone, Copy, Debug)]
enum Effort {
    /// In proportion to the cost of so many sums.
    For(f64),
    Passes(usize),
}

/// Turns networks into plans.
///
/// A plan depends only on its network and the memory limit, never on what was planned before. Keep
/// one planner a thread for many small networks: equal shapes then share one plan.
#[derive(Debug)]
pub struct Planner {
    limit: Limit,
    plans: HashMap<Network, Plan, QuickHash>,
    sliced_plans: HashMap<(Network, Slicing), Sliced, QuickHash>,
    cached_bytes: usize,
    cache_limit: usize,
    order: Vec<usize>,
    schedule: Schedule,
    compiler: Compiler,
}

impl Planner {
    /// A planner with a limit of 4 GiB.
    pub fn new() -> Self {
        Self {
            limit: Limit { memory: DEFAULT_MEMORY, entry_bytes: size_of::<Lanes>() as f64 },
            plans: HashMap::default(),
            sliced_plans: HashMap::default(),
            cached_bytes: 0,
            cache_limit: CACHE_BYTES,
            order: Vec::new(),
            schedule: Schedule::default(),
            compiler: Compiler::default(),
        }
    }

    /// Sets the most bytes that one run of a plan may need.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self { limit: Limit { memory: bytes, ..self.limit }, ..Self::new() }
    }

    /// Keeps fewer plans and index maps of earlier networks, if they would take more than so many bytes.
    #[must_use]
    pub fn cache(self, bytes: u64) -> Self {
        Self { cache_limit: bytes.min(CACHE_BYTES as u64) as usize, ..self }
    }

    /// Plans a network, searching for an order for a time in proportion to the work at stake.
    ///
    /// # Errors
    /// If the network is malformed, or no order that was found fits in memory.
    pub fn plan(&mut self, network: &Network) -> Result<Plan, Error> {
        self.plan_with(network, &mut go_on)
    }

    /// The same, but a long search tells `tick` of its work.
    ///
    /// # Errors
    /// Also if that cancels.
    pub fn plan_with(&mut self, network: &Network, tick: Tick) -> Result<Plan, Error> {
        if let Some(plan) = self.plans.get(network) {
            return Ok(plan.clone());
        }
        network.check()?;
        self.search(network, self.limit.entries(), tick)?;
        let plan = Plan(Arc::new(self.compile(network, Purpose::Sum)?));
        if self.make_room(&plan) {
            self.plans.insert(network.clone(), plan.clone());
        }
        Ok(plan)
    }

    /// The steps of a network on whole tables, and the schedule that they follow.
    pub(super) fn program(
        network: &Network,
        limit: Limit,
        purpose: Purpose,
        tick: Tick,
    ) -> Result<(Program, Schedule), Error> {
        network.check()?;
        let within = |memory| {
            let mut planner = Self { limit: Limit { memory, ..limit }, ..Self::new() };
            let searched = planner.search(network, planner.limit.entries(), tick);
            match searched.and_then(|_| planner.compile(network, purpose)) {
                Err(Error::TooLarge { job, needed, .. }) => {
                    Err(Error::too_large(job, needed, limit.memory))
                }
                // More memory would mend no other error.
                found => Ok(found.map(|program| (program, planner.schedule))),
            }
        };
        whatever_the_limit(limit.memory, within)?
    }

    /// Leaves an order in `self.order`, and returns the total size of its bags. It looks for one whose
    /// tables have at most so many entries.
    fn search(&mut self, network: &Network, entries: f64, tick: Tick) -> Result<f64, Error> {
        let uses = network.repeats.max(1) as f64;
        match network.merged() {
            Some(merged) => self.search_with_twins(network, merged, entries, tick),
            None => self.search_plainly(network, entries, Effort::For(uses), tick),
        }
    }

    /// The same without regard to twins.
    fn search_plainly(
        &mut self,
        network: &Network,
        entries: f64,
        effort: Effort,
        tick: Tick,
    ) -> Result<f64, Error> {
        let (uses, restarts) = match effort {
            Effort::For(uses) => (uses, 0),
            Effort::Passes(passes) => (0.0, passes - 1),
        };
        let mut quick = f64::INFINITY;
        if network.sizes.len() <= greedy::MAX_VARIABLES {
            quick = greedy::search(network, &mut self.order, uses, HOPELESS * entries);
            if quick * uses < THOROUGH || quick > OUT_OF_REACH * entries {
                return Ok(quick);
            }
        }
        let graph = network.graph()?;
        let sizes: Vec<usize> = network.sizes.iter().map(|&size| size as usize).collect();
        let search = OrderSearch::new(&graph).sizes(&sizes).max_table(entries);
        match search
            .effort(EFFORT * uses)
            .restarts(restarts)
            .run_with(tick)
            .ok_or(Error::Cancelled)?
        {
            Ok(found) if found.operations() < quick => {
                let cost = found.operations();
                self.order = found.into_order();
                Ok(cost)
            }
            _ if quick.is_finite() => Ok(quick),
            Err(forrelation_graph::Error::TooWide { width, table, .. }) => {
                Err(self.limit.refuse(width, table))
            }
            _ => Err(Error::invalid("network", "no elimination order has a finite cost")),
        }
    }

    fn schedule(&mut self, network: &Network) -> Result<(), Error> {
        if self.schedule.build(network, &self.order) {
            return Ok(());
        }
        Err(self.limit.refuse(self.schedule.width, (self.schedule.width as f64).exp2()))
    }

    fn compile(&mut self, network: &Network, purpose: Purpose) -> Result<Program, Error> {
        self.schedule(network)?;
        if purpose != Purpose::Maximum {
            self.schedule.regroup(network.repeats);
        }
        self.compiler.shrink_to(self.cache_limit);
        self.compiler.compile(network, &self.schedule, self.limit, purpose)
    }

    /// Says whether the plan is small enough to cache, and empties the cache if it is full.
    fn make_room(&mut self, plan: &Plan) -> bool {
        if plan.size() > self.cache_limit / 4 {
            return false;
        }
        self.cached_bytes += plan.size();
        if self.cached_bytes > self.cache_limit {
            self.plans.clear();
            self.sliced_plans.clear();
            self.cached_bytes = plan.size();
        }
        true
    }
}

impl Default for Planner {
    fn default() -> Self {
        Self::new()
    }
}
