//! Which factor is multiplied in at which node of the tree.

use forrelation_graph::{Graph, OrderSearch, TreeDecomposition};

use super::Tree;
use crate::{DEFAULT_MEMORY, Error};

/// What the caller may say about how a problem is contracted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings<'a> {
    pub(crate) memory: u64,
    pub(crate) decomposition: Option<&'a TreeDecomposition>,
    /// How many passes the order will serve.
    pub(crate) effort: f64,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self { memory: DEFAULT_MEMORY, decomposition: None, effort: 1.0 }
    }
}

/// A tree with the factors of each node.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    pub(crate) tree: Tree,
    starts: Vec<usize>,
    factors: Vec<usize>,
}

impl Schedule {
    /// Schedules factors on `scopes`. Variables of size 1 join nothing. The `job` and the bytes of
    /// an `entry` serve to refuse a problem that is too wide.
    pub(crate) fn new<'a>(
        sizes: &[usize],
        scopes: impl Iterator<Item = &'a [usize]> + Clone,
        settings: Settings,
        (job, entry): (&str, usize),
    ) -> Result<Self, Error> {
        let varying = |scope: &'a [usize]| scope.iter().copied().filter(|&v| sizes[v] > 1);
        let edges = scopes.clone().flat_map(|scope| {
            varying(scope)
                .flat_map(move |u| varying(scope).filter(move |&v| u < v).map(move |v| (u, v)))
        });
        let refuse = |error| match error {
            forrelation_graph::Error::TooWide { width, table, .. } => Error::too_large(
                format!("the width is {width} or more, and {job} of width {width}"),
                table * entry as f64,
                settings.memory,
            ),
            other if settings.decomposition.is_some() => {
                Error::invalid("decomposition", other.to_string())
            }
            other => Error::invalid("problem", other.to_string()),
        };
        let graph = Graph::new(sizes.len(), edges).map_err(refuse)?;
        let order = match settings.decomposition {
            Some(decomposition) => given_order(&graph, sizes, decomposition),
            None => {
                let search = OrderSearch::new(&graph).sizes(sizes).effort(settings.effort);
                let entries = settings.memory as f64 / entry as f64;
                search.max_table(entries).run().map(|order| order.into_order())
            }
        };
        let tree = Tree::new(&graph, &order.map_err(refuse)?);

        let root = tree.nodes() - 1;
        let home = |scope| varying(scope).map(|v| tree.node_of(v)).min().unwrap_or(root);
        let mut starts = vec![0; tree.nodes() + 2];
        scopes.clone().for_each(|scope| starts[home(scope) + 2] += 1);
        (2..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut factors = vec![0; starts[root + 2]];
        for (factor, scope) in scopes.enumerate() {
            let slot = &mut starts[home(scope) + 1];
            factors[*slot] = factor;
            *slot += 1;
        }
        Ok(Self { tree, starts, factors })
    }

    /// The positions of the factors that a node multiplies in.
    pub(crate) fn factors(&self, node: usize) -> &[usize] {
        &self.factors[self.starts[node]..self.starts[node + 1]]
    }

    /// The entries of a node's message.
    pub(crate) fn message(&self, node: usize, sizes: &[usize]) -> f64 {
        self.tree.scope(node).iter().map(|&v| sizes[v as usize] as f64).product()
    }

    /// The multiplications that make a node's message.
    pub(crate) fn operations(&self, node: usize, sizes: &[usize]) -> f64 {
        let inputs = self.factors(node).len() + self.tree.children(node).len();
        self.tree.bag(node).map(|v| sizes[v] as f64).product::<f64>() * inputs.max(1) as f64
    }
}

/// The order of a decomposition, which may leave out variables of size 1.
fn given_order(
    graph: &Graph,
    sizes: &[usize],
    given: &TreeDecomposition,
) -> Result<Vec<usize>, forrelation_graph::Error> {
    let mut missing: Vec<bool> = sizes.iter().map(|&size| size == 1).collect();
    for &v in given.bags().iter().flatten().filter(|&&v| v < sizes.len()) {
        missing[v] = false;
    }
    let (mut bags, mut tree) = (given.bags().to_vec(), given.tree().to_vec());
    for v in (0..sizes.len()).filter(|&v| missing[v]) {
        tree.extend((!bags.is_empty()).then_some((0, bags.len())));
        bags.push(vec![v]);
    }
    let whole = TreeDecomposition::new(bags, tree)?;
    whole.validate(graph)?;
    Ok(whole.elimination_order())
}
