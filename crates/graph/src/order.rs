//! The search for a cheap elimination order: which heuristics to try, and for how long.

mod cost;
mod filled;
mod greedy;
mod passes;
mod patch;
mod queue;
mod sweep;

use std::ops::ControlFlow;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use crate::limit::DEFAULT_MEMORY;
use crate::{Error, Graph, TreeDecomposition};
use cost::{Alphabets, Bar, Cost};
use greedy::{Greedy, Score};
use passes::Search;

/// The search takes one elementary step for this many operations at stake. A step takes about as long
/// as three operations, so the search adds about a tenth to the time of a sum.
pub(crate) const OPERATIONS_PER_STEP: f64 = 32.0;
const TIME_OF_STEP: f64 = 3.0;
/// Restarts gain little after this many, or after this many steps, whatever is at stake.
const MAX_RESTARTS: usize = 256;
pub(crate) const MAX_STEPS: f64 = 2e8;
/// Restarts to try, besides those asked for, while no order fits.
const RESTARTS_WITHOUT_FIT: usize = 24;
/// The search's own memory for each edge of the filled graph: list entries and hash slots, with room to grow.
const BYTES_PER_EDGE: u64 = 64;

/// What makes one order better than another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// Fewer operations, with each entry of the largest table charged as 32 more.
    #[default]
    Operations,
    /// Smaller width, then fewer operations.
    Width,
}

/// The kinds of order that a search tries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heuristic {
    /// All of the others, starting with the quickest.
    #[default]
    Auto,
    /// Eliminate the vertex that leaves the smallest table.
    MinDegree,
    /// Eliminate the vertex that adds the fewest edges.
    MinFill,
    /// Move one front across the graph, or take the vertices as they are numbered.
    Sweep,
}

/// An elimination order with its cost.
///
/// Eliminating a vertex joins its remaining neighbours to each other. In a sum over the vertices'
/// values, that step visits every entry of the vertex's *bag* (itself and those neighbours) and leaves
/// a *table* on the neighbours alone.
#[derive(Clone, Debug, PartialEq)]
pub struct EliminationOrder {
    order: Vec<usize>,
    cost: Cost,
}

impl EliminationOrder {
    /// Every vertex once, the first to be eliminated first.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// Gives up the list of vertices.
    pub fn into_order(self) -> Vec<usize> {
        self.order
    }

    /// The most neighbours that a vertex has when it is eliminated.
    pub fn width(&self) -> usize {
        self.cost.width
    }

    /// The entries of the largest table: 2^width if all alphabets are binary, and zero without vertices.
    pub fn largest_table(&self) -> f64 {
        self.cost.table
    }

    /// The entries of all bags together.
    pub fn operations(&self) -> f64 {
        self.cost.operations
    }

    /// The same order with `names[v]` for each vertex `v`.
    pub(crate) fn renamed(mut self, names: &[usize]) -> Self {
        self.order.iter_mut().for_each(|v| *v = names[*v]);
        self
    }
}

impl TreeDecomposition {
    /// A decomposition of width at most 2 for an outerplanar graph, by Algorithm 1 of the paper: remove
    /// a vertex of degree 1, or else one of degree 2 after joining its neighbours.
    ///
    /// This version takes linear time, needs no recursion, and gives one tree even for a disconnected
    /// graph. It also succeeds on the other graphs of treewidth 2, and gives a forest width 1.
    ///
    /// # Errors
    /// [`Error::NotOuterplanar`] if the treewidth exceeds 2.
    pub fn outerplanar(graph: &Graph) -> Result<Self, Error> {
        Ok(Self::from_permutation(graph, &width_two_order(graph).ok_or(Error::NotOuterplanar)?))
    }
}

/// An order of width at most 2, if there is one: vertices of least degree can be taken in any order.
fn width_two_order(graph: &Graph) -> Option<Vec<usize>> {
    let alphabets = Alphabets::new(graph.vertices(), None);
    let mut pass = Greedy::new(graph, &alphabets, Score::DEGREE, None);
    pass.run(&Bar::width(2)).ok().map(|()| pass.order)
}

/// A deterministic search for a cheap elimination order.
///
/// It makes one min-degree pass, in near-linear time if the width is bounded. Then it tries min-fill,
/// sweeps, seeded restarts of all three, and fresh orders for the surroundings of large bags, for a
/// time in proportion to the operations of the best order so far.
///
/// ```
/// use forrelation_graph::{Error, Goal, OrderSearch, generate};
///
/// let grid = generate::grid(20, 20)?;
/// assert_eq!(OrderSearch::new(&grid).goal(Goal::Width).run()?.width(), 20);
///
/// let dense = generate::complete(40)?;
/// let verdict = OrderSearch::new(&dense).max_table(1e9).run();
/// assert!(matches!(verdict, Err(Error::TooWide { width: 39, .. })));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct OrderSearch<'a> {
    graph: &'a Graph,
    sizes: Option<&'a [usize]>,
    max_table: f64,
    memory: u64,
    effort: f64,
    restarts: usize,
    goal: Goal,
    heuristic: Heuristic,
    seed: u64,
}

impl<'a> OrderSearch<'a> {
    /// A search on this graph, with binary alphabets and no limit on tables.
    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            sizes: None,
            max_table: f64::INFINITY,
            memory: DEFAULT_MEMORY,
            effort: 1.0,
            restarts: 0,
            goal: Goal::default(),
            heuristic: Heuristic::default(),
            seed: 0,
        }
    }

    /// The alphabet size of each vertex.
    pub fn sizes(self, sizes: &'a [usize]) -> Self {
        Self { sizes: Some(sizes), ..self }
    }

    /// The most entries that a table may have. Orders are dropped as soon as they exceed it.
    pub fn max_table(self, entries: f64) -> Self {
        Self { max_table: entries, ..self }
    }

    /// The most memory that the search itself may take for the edges that it adds (default 4 GiB).
    /// Only widths in the hundreds come near that.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// How many times the order will be used (default 1), which scales the time spent on improving
    /// it. With zero, only the first pass and the [`restarts`](Self::restarts) are made.
    pub fn effort(self, uses: f64) -> Self {
        Self { effort: uses, ..self }
    }

    /// The least number of passes after the first, however little is at stake (default 0).
    pub fn restarts(self, restarts: usize) -> Self {
        Self { restarts, ..self }
    }

    /// What to minimise (default: operations).
    pub fn goal(self, goal: Goal) -> Self {
        Self { goal, ..self }
    }

    /// The kinds of order to try (default: all).
    pub fn heuristic(self, heuristic: Heuristic) -> Self {
        Self { heuristic, ..self }
    }

    /// The seed that breaks ties in restarts (default 0).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The best order found.
    ///
    /// # Errors
    /// [`Error::TooWide`] if none stays within [`max_table`](Self::max_table) and
    /// [`memory`](Self::memory), and [`Error::Invalid`] for a wrong setting.
    pub fn run(&self) -> Result<EliminationOrder, Error> {
        self.run_with(&mut |_| ControlFlow::Continue(())).expect("nothing cancels the search")
    }

    /// The same, or `None` if `tick` cancels. After each pass it is told how many operations of a sum would
    /// have taken as long. It is shared with the crates above this one, and not part of the API.
    #[doc(hidden)]
    pub fn run_with(
        &self,
        tick: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Option<Result<EliminationOrder, Error>> {
        if let Err(error) = self.check() {
            return Some(Err(error));
        }
        let alphabets = Alphabets::new(self.graph.vertices(), self.sizes);
        let mut search = Search {
            graph: self.graph,
            alphabets: &alphabets,
            bar: Bar {
                goal: self.goal,
                max_table: self.max_table,
                max_edges: self.graph.edge_count() as u64 + self.memory / BYTES_PER_EDGE,
                max_steps: u64::MAX,
                best: None,
            },
            order: Vec::new(),
            rng: Xoshiro256PlusPlus::seed_from_u64(self.seed),
            steps: 0,
            refusal: None,
        };
        let mut pass = 0;
        while pass <= self.restarts || self.is_worth_another_pass(&search, pass) {
            if pass > self.restarts {
                // Min-fill on a very wide graph could take far longer than all other passes together.
                search.bar.max_steps = (MAX_STEPS / 4.0) as u64;
            }
            let before = search.steps;
            search.pass(self.heuristic, pass);
            tick(TIME_OF_STEP * (search.steps - before) as f64).continue_value()?;
            pass += 1;
        }
        Some(match search.bar.best {
            Some(cost) => Ok(EliminationOrder { order: search.order, cost }),
            None => {
                // A search by sweeps alone has no estimate of its own.
                if search.refusal.is_none() {
                    search.bar.max_steps = u64::MAX;
                    search.greedy(Score::DEGREE, false);
                }
                let least = Cost { table: self.max_table, ..Cost::default() };
                let Cost { width, table, .. } =
                    search.refusal.map(|refusal| refusal.cost).or(search.bar.best).unwrap_or(least);
                Err(Error::TooWide { width, table })
            }
        })
    }

    fn is_worth_another_pass(&self, search: &Search, pass: usize) -> bool {
        let steps = search.steps as f64;
        match search.bar.best {
            // Min-degree is optimal up to treewidth 2, so a width of 3 cannot be improved either.
            Some(best) if self.goal == Goal::Width && best.width <= 3 && self.sizes.is_none() => {
                false
            }
            Some(best) => {
                let budget = best.burden().min(f64::MAX) * self.effort / OPERATIONS_PER_STEP;
                pass <= MAX_RESTARTS && steps < budget.min(MAX_STEPS)
            }
            None => {
                // How dense the graph had become when min-degree stopped tells how far off the limit is.
                let excess =
                    search.refusal.map_or(0.0, |r| r.mean_degree / self.max_table.max(2.0).log2());
                // The first four passes are all of different kinds, and so more promising than restarts.
                let limit = if pass < 4 { MAX_STEPS } else { MAX_STEPS / 8.0 };
                let budget = (self.max_table.min(f64::MAX) * self.effort).min(limit);
                excess < 2.0 && pass <= RESTARTS_WITHOUT_FIT && steps < budget
            }
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        for (name, value) in [("max_table", self.max_table), ("effort", self.effort)] {
            if value.is_nan() || value < 0.0 {
                return Err(Error::invalid(name, format!("{value} is not zero or more")));
            }
        }
        let Some(sizes) = self.sizes else { return Ok(()) };
        if sizes.len() != self.graph.vertices() {
            let cause = format!("there are {} for {} vertices", sizes.len(), self.graph.vertices());
            return Err(Error::invalid("sizes", cause));
        }
        match sizes.iter().position(|&size| size == 0) {
            Some(v) => Err(Error::invalid("sizes", format!("the alphabet of vertex {v} is empty"))),
            None => Ok(()),
        }
    }
}
