//! Tree decompositions, their validation, and conversion from and to elimination orders.

mod tree;

use crate::graph::NONE;
use crate::{Error, Graph, RootedDecomposition};
pub(crate) use tree::EliminationTree;

/// A tree whose nodes carry bags of vertices.
///
/// It decomposes a graph if every vertex is in a bag, the ends of every edge share a bag, and the
/// bags that hold any one vertex are connected. [`validate`](Self::validate) checks that.
///
/// ```
/// use forrelation_graph::{TreeDecomposition, generate};
///
/// let square = generate::cycle(4)?;
/// let halves = TreeDecomposition::new(vec![vec![0, 1, 2], vec![0, 2, 3]], vec![(0, 1)])?;
/// halves.validate(&square)?;
/// assert_eq!(halves.width(), 2);
/// # Ok::<(), forrelation_graph::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TreeDecomposition {
    bags: Vec<Vec<usize>>,
    tree: Vec<(usize, usize)>,
}

impl TreeDecomposition {
    /// The decomposition with these bags, joined by the pairs of bag positions in `tree`.
    ///
    /// # Errors
    /// A bag lists a vertex twice, or `tree` is not a tree on all the bags.
    pub fn new(mut bags: Vec<Vec<usize>>, tree: Vec<(usize, usize)>) -> Result<Self, Error> {
        let count = Graph::check_size("bags", Some(bags.len()))?;
        for (index, bag) in bags.iter_mut().enumerate() {
            bag.sort_unstable();
            if let Some(pair) = bag.windows(2).find(|pair| pair[0] == pair[1]) {
                let cause = format!("vertex {} is listed twice", pair[0]);
                return Err(Error::invalid(format!("bag {index}"), cause));
            }
        }
        let mut leader: Vec<usize> = (0..count).collect();
        for (index, &(a, b)) in tree.iter().enumerate() {
            let refuse = |cause| Err(Error::invalid(format!("tree edge {index}"), cause));
            if a.max(b) >= count {
                return refuse(format!("there is no bag {} among {count} bags", a.max(b)));
            }
            let (first, second) = (find(&mut leader, a), find(&mut leader, b));
            if first == second {
                return refuse(format!("joining bags {a} and {b} closes a cycle"));
            }
            leader[first] = second;
        }
        match (1..count).find(|&bag| find(&mut leader, bag) != find(&mut leader, 0)) {
            Some(bag) => {
                Err(Error::invalid(format!("bag {bag}"), "the tree does not join it to bag 0"))
            }
            None => Ok(Self { bags, tree }),
        }
    }

    /// The decomposition given by eliminating the vertices in this order. It is one tree even if the
    /// graph is disconnected, and no bag is contained in another.
    ///
    /// The time is linear in the size of the graph and of the filled graph.
    ///
    /// # Errors
    /// `order` does not list every vertex once.
    pub fn from_order(graph: &Graph, order: &[usize]) -> Result<Self, Error> {
        let position = graph.positions("order", order)?;
        if let Some(v) = position.iter().position(|&place| place == NONE) {
            return Err(Error::invalid("order", format!("vertex {v} is missing")));
        }
        Ok(Self::from_permutation(graph, order))
    }

    pub(crate) fn from_permutation(graph: &Graph, order: &[usize]) -> Self {
        let mut elimination = EliminationTree::new(graph, order);
        let (mut bags, mut tree) = (Vec::new(), Vec::new());
        let mut node = Vec::with_capacity(order.len());
        let mut last_root = None;
        for (step, &v) in order.iter().enumerate() {
            let later = elimination.advance().len();
            // A child with one more later neighbour has a bag that contains this one.
            let host =
                elimination.children(step).find(|&c| elimination.later(c).len() == later + 1);
            let here = host.map_or(bags.len(), |child| node[child]);
            if host.is_none() {
                let others = elimination.later(step).iter().map(|&u| u as usize);
                let mut bag: Vec<usize> = others.chain([v]).collect();
                bag.sort_unstable();
                bags.push(bag);
            }
            node.push(here);
            tree.extend(
                elimination.children(step).filter(|&c| Some(c) != host).map(|c| (node[c], here)),
            );
            if later == 0 {
                tree.extend(last_root.replace(here).map(|root| (root, here)));
            }
        }
        Self { bags, tree }
    }

    /// The bags, each in increasing order.
    pub fn bags(&self) -> &[Vec<usize>] {
        &self.bags
    }

    /// The edges of the tree, as pairs of positions in [`bags`](Self::bags).
    pub fn tree(&self) -> &[(usize, usize)] {
        &self.tree
    }

    /// The size of the largest bag less one, or zero if there are no vertices.
    pub fn width(&self) -> usize {
        self.bags.iter().map(Vec::len).max().unwrap_or(0).saturating_sub(1)
    }

    /// Checks that this decomposes the graph, in near-linear time.
    ///
    /// # Errors
    /// The first vertex or edge that breaks a rule, with the bags concerned.
    pub fn validate(&self, graph: &Graph) -> Result<(), Error> {
        let mut top = vec![None; graph.vertices()];
        for (node, parent) in self.top_down(self.last_bag()) {
            for v in self.introduced(node, parent) {
                let Some(slot) = top.get_mut(v) else {
                    return Err(Error::no_such_vertex(format!("bag {node}"), v, graph.vertices()));
                };
                if let Some(other) = slot.replace(node) {
                    let cause = format!(
                        "it is in bags {other} and {node}, but not in every bag between them"
                    );
                    return Err(Error::invalid(format!("vertex {v}"), cause));
                }
            }
        }
        if let Some(v) = top.iter().position(Option::is_none) {
            return Err(Error::invalid(format!("vertex {v}"), "it is in no bag"));
        }
        // Two subtrees meet exactly if one of them contains the top of the other.
        let at_top = |u: usize, v| top[u].is_some_and(|node| self.holds(node, v));
        match graph.edges().find(|&(u, v)| !at_top(u, v) && !at_top(v, u)) {
            Some((u, v)) => {
                Err(Error::invalid(format!("edge ({u}, {v})"), "no bag holds both its ends"))
            }
            None => Ok(()),
        }
    }

    /// An elimination order no wider than this decomposition, for any graph that it decomposes.
    pub fn elimination_order(&self) -> Vec<usize> {
        self.elimination_order_towards(self.last_bag())
    }

    /// The order that takes the bags farthest from `root` first.
    pub(crate) fn elimination_order_towards(&self, root: Option<usize>) -> Vec<usize> {
        self.top_down(root)
            .into_iter()
            .rev()
            .flat_map(|(node, parent)| self.introduced(node, parent))
            .collect()
    }

    /// The same decomposition as a rooted tree in which no node has more than two children. It has
    /// the same width and at most twice as many nodes.
    pub fn rooted_binary(&self) -> RootedDecomposition {
        RootedDecomposition::new(&self.bags, &self.top_down(self.last_bag()))
    }

    fn holds(&self, node: usize, vertex: usize) -> bool {
        self.bags[node].binary_search(&vertex).is_ok()
    }

    /// The vertices of a bag that its parent lacks.
    fn introduced(&self, node: usize, parent: Option<usize>) -> impl Iterator<Item = usize> {
        self.bags[node].iter().copied().filter(move |&v| !parent.is_some_and(|p| self.holds(p, v)))
    }

    fn last_bag(&self) -> Option<usize> {
        self.bags.len().checked_sub(1)
    }

    /// Every node with its parent, breadth first from the root. Only the empty tree has no root.
    fn top_down(&self, root: Option<usize>) -> Vec<(usize, Option<usize>)> {
        let pairs: Vec<_> = self.tree.iter().map(|&(a, b)| (a as u32, b as u32)).collect();
        let tree = Graph::from_pairs(self.bags.len(), &pairs);
        let mut nodes = Vec::with_capacity(self.bags.len());
        nodes.extend(root.map(|root| (root, None)));
        for next in 0..self.bags.len() {
            let (node, parent) = nodes[next];
            let children = tree.neighbors(node).iter().filter(|&&other| Some(other) != parent);
            nodes.extend(children.map(|&child| (child, Some(node))));
        }
        nodes
    }
}

/// The leader of an element's set in a union-find forest, with path halving.
fn find(leader: &mut [usize], mut element: usize) -> usize {
    while leader[element] != element {
        leader[element] = leader[leader[element]];
        element = leader[element];
    }
    element
}
