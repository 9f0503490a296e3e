//! Cuts a patch out of an order around one of its large bags, to be ordered afresh.
//!
//! A restart has to be lucky everywhere at once. A patch only has to be lucky where the order is
//! worst, and everything outside it keeps its bags.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use crate::decomposition::EliminationTree;
use crate::graph::NONE;
use crate::{Graph, TreeDecomposition};

pub(super) struct Patch {
    /// The vertices outside the patch, in the order of their elimination.
    pub(super) outside: Vec<usize>,
    /// The vertices of the patch.
    pub(super) inside: Vec<usize>,
    /// What is left of the graph once the outside is eliminated, numbered as in `inside`.
    pub(super) graph: Graph,
}

impl Patch {
    /// Roots the order's decomposition at a large bag, so that the vertices near that bag go last.
    /// `graph` must have a vertex.
    pub(super) fn new(graph: &Graph, order: &[usize], rng: &mut Xoshiro256PlusPlus) -> Self {
        let decomposition = TreeDecomposition::from_permutation(graph, order);
        let bags = decomposition.bags();
        let luck = |&bag: &usize| 16 * bags[bag].len() + rng.random_range(0..24);
        let root = (0..bags.len()).max_by_key(luck);
        let mut outside = decomposition.elimination_order_towards(root);
        let size = (decomposition.width() + 1) * rng.random_range(2..12);
        let cut = outside.len().saturating_sub(size);

        let mut number = vec![NONE; outside.len()];
        for (index, &v) in outside[cut..].iter().enumerate() {
            number[v] = index as u32;
        }
        let edges = graph.edges().map(|(u, v)| (number[u], number[v]));
        let mut pairs: Vec<_> = edges.filter(|&(u, v)| u != NONE && v != NONE).collect();
        let mut tree = EliminationTree::new(graph, &outside);
        for _ in 0..cut {
            // Any other clique is passed on to its parent, which is also outside.
            let clique = tree.advance();
            if clique.iter().all(|&u| number[u as usize] != NONE) {
                for (index, &u) in clique.iter().enumerate() {
                    pairs.extend(
                        clique[..index].iter().map(|&v| (number[u as usize], number[v as usize])),
                    );
                }
            }
        }
        let inside = outside.split_off(cut);
        Self { graph: Graph::from_pairs(inside.len(), &pairs), outside, inside }
    }
}
