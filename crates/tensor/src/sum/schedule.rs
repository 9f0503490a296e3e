//! Which factor is multiplied in at which node of the tree.

use forrelation_graph::parts::{DEFAULT_MEMORY, Groups, whatever_the_limit};
use forrelation_graph::{Graph, OrderSearch, TreeDecomposition};

use super::Tree;
use crate::Error;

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
    factors: Groups<usize>,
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
                format!("{job} of width {width} or more"),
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
                let within = |bytes| search.max_table(bytes as f64 / entry as f64).run();
                whatever_the_limit(settings.memory, within).map(|order| order.into_order())
            }
        };
        let tree = Tree::new(&graph, &order.map_err(refuse)?);

        let root = tree.nodes() - 1;
        let home = |scope| varying(scope).map(|v| tree.node_of(v)).min().unwrap_or(root);
        let factors = Groups::new(tree.nodes(), scopes.map(home).zip(0..));
        Ok(Self { tree, factors })
    }

    /// The positions of the factors that a node multiplies in.
    pub(crate) fn factors(&self, node: usize) -> &[usize] {
        self.factors.of(node)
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
