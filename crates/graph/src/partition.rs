//! Splits of the vertices into two sides that each induce a graph of low width (Section 4.1).

mod local_search;

use crate::graph::NONE;
use crate::limit::DEFAULT_MEMORY;
use crate::{EliminationOrder, Error, Graph, OrderSearch};

/// How to choose the sides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Split<'a> {
    /// Breadth-first layers, and then local search if a side is wider than 2.
    #[default]
    Auto,
    /// The paper's split of a planar graph: even and odd [layers](crate::Embedding::layers) of an
    /// embedding. Both sides are outerplanar, so their width is at most 2.
    Peeling,
    /// Even and odd distances from one vertex of each component. It needs no embedding, and gives
    /// width 0 on a bipartite graph and at most 2 on a planar one.
    BreadthFirst,
    /// Breadth-first layers improved by moving vertices, for any graph.
    LocalSearch,
    /// These vertices form the first side, and the others the second.
    Given(&'a [usize]),
}

/// Two disjoint sets of vertices, with an elimination order for the subgraph that each induces.
///
/// Made by a [`PartitionSearch`].
#[derive(Clone, Debug, PartialEq)]
pub struct Partition {
    sides: [Vec<usize>; 2],
    orders: [EliminationOrder; 2],
}

impl Partition {
    /// The vertices of each side, in increasing order.
    pub fn sides(&self) -> [&[usize]; 2] {
        [&self.sides[0], &self.sides[1]]
    }

    /// An elimination order for each side, in the numbering of the whole graph.
    pub fn orders(&self) -> &[EliminationOrder; 2] {
        &self.orders
    }

    /// The width of each side's order.
    pub fn widths(&self) -> [usize; 2] {
        self.orders.each_ref().map(EliminationOrder::width)
    }

    /// The operations of a sum over each side, added up.
    fn operations(&self) -> f64 {
        self.orders.iter().map(EliminationOrder::operations).sum()
    }
}

/// A deterministic search for a [`Partition`].
///
/// ```
/// use forrelation_graph::{PartitionSearch, Split, generate};
///
/// let lattice = generate::triangular(30, 30)?;
/// let partition = PartitionSearch::new(&lattice).split(Split::Peeling).run()?;
/// assert_eq!(partition.widths(), [2, 2]);
///
/// let grid = generate::grid(30, 30)?;
/// assert_eq!(PartitionSearch::new(&grid).run()?.widths(), [0, 0]);
/// # Ok::<(), forrelation_graph::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct PartitionSearch<'a> {
    graph: &'a Graph,
    among: Option<&'a [usize]>,
    split: Split<'a>,
    max_table: f64,
    memory: u64,
    effort: f64,
    seed: u64,
}

impl<'a> PartitionSearch<'a> {
    /// A search that gives every vertex a side, by [`Split::Auto`].
    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            among: None,
            split: Split::Auto,
            max_table: f64::INFINITY,
            memory: DEFAULT_MEMORY,
            effort: 1.0,
            seed: 0,
        }
    }

    /// Gives a side to these vertices only, and ignores the others.
    pub fn among(self, vertices: &'a [usize]) -> Self {
        Self { among: Some(vertices), ..self }
    }

    /// How to choose the sides.
    pub fn split(self, split: Split<'a>) -> Self {
        Self { split, ..self }
    }

    /// The most entries that a table of either side may have, with binary alphabets.
    pub fn max_table(self, entries: f64) -> Self {
        Self { max_table: entries, ..self }
    }

    /// The most memory that the search for each side's order may take (default 4 GiB).
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// How many times the sides will be summed over (default 1), which scales the time spent on
    /// improving them.
    pub fn effort(self, uses: f64) -> Self {
        Self { effort: uses, ..self }
    }

    /// The seed of the local search (default 0).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The best partition found.
    ///
    /// # Errors
    /// [`Error::NotPlanar`] from [`Split::Peeling`], [`Error::TooWide`] if a side exceeds
    /// [`max_table`](Self::max_table) or [`memory`](Self::memory), and [`Error::Invalid`] for a wrong
    /// setting or a list that repeats a vertex or names one that does not exist.
    pub fn run(&self) -> Result<Partition, Error> {
        let Some(among) = self.among else { return self.partition(self.graph, |v| v) };
        let Partition { sides, orders } =
            self.partition(&self.graph.induced(among)?, |v| among[v])?;
        let sides = sides.map(|mut side| {
            side.iter_mut().for_each(|v| *v = among[*v]);
            side.sort_unstable();
            side
        });
        Ok(Partition { sides, orders: orders.map(|order| order.renamed(among)) })
    }

    /// Splits the graph of the vertices that need a side, whose own numbers are given by `name`.
    fn partition(&self, graph: &Graph, name: impl Fn(usize) -> usize) -> Result<Partition, Error> {
        let is_second: Vec<bool> = match self.split {
            Split::Peeling => {
                graph.embedding()?.layers().iter().map(|layer| layer % 2 == 1).collect()
            }
            Split::Given(first) => {
                let position = self.graph.positions("side", first)?;
                (0..graph.vertices()).map(|v| position[name(v)] == NONE).collect()
            }
            Split::Auto | Split::BreadthFirst | Split::LocalSearch => odd_depths(graph),
        };
        if !matches!(self.split, Split::Auto | Split::LocalSearch) {
            return self.order_sides(graph, &is_second, self.effort);
        }
        OrderSearch::new(graph).max_table(self.max_table).effort(self.effort).check()?;
        let start = self.order_sides(graph, &is_second, 0.0);
        let good_enough = if self.split == Split::Auto { 2 } else { 0 };
        if start
            .as_ref()
            .is_ok_and(|start| start.widths().iter().all(|&width| width <= good_enough))
        {
            return start;
        }
        local_search::improve(self, graph, is_second, start)
    }

    fn order_sides(
        &self,
        graph: &Graph,
        is_second: &[bool],
        effort: f64,
    ) -> Result<Partition, Error> {
        let sides = [false, true]
            .map(|side| (0..graph.vertices()).filter(|&v| is_second[v] == side).collect());
        let order = |side: &Vec<usize>| {
            let induced = graph.induced(side)?;
            let search =
                OrderSearch::new(&induced).max_table(self.max_table).effort(effort).seed(self.seed);
            Ok(search.memory(self.memory).run()?.renamed(side))
        };
        Ok(Partition { orders: [order(&sides[0])?, order(&sides[1])?], sides })
    }
}

/// Whether each vertex is at an odd distance from the first vertex of its component.
///
/// Contracting all earlier layers into one vertex joins it to the whole of a layer, and keeps a planar
/// graph planar. So each layer of a planar graph is outerplanar.
fn odd_depths(graph: &Graph) -> Vec<bool> {
    let (mut depth, mut visited) =
        (vec![NONE; graph.vertices()], Vec::with_capacity(graph.vertices()));
    for v in 0..graph.vertices() {
        if depth[v] == NONE {
            graph.breadth_first(v, &mut depth, &mut visited);
        }
    }
    depth.into_iter().map(|depth| depth % 2 == 1).collect()
}
