//! Seeded random graphs for the tests.

use forrelation_graph::Graph;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

pub(crate) fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub(crate) fn config() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Any graph of up to `most` vertices, from empty to nearly complete.
pub(crate) fn any_graph(most: usize) -> impl Strategy<Value = Graph> {
    (1..=most).prop_flat_map(|n| {
        prop::collection::vec((0..n, 0..n), 0..=n * n.min(8))
            .prop_map(move |edges| Graph::new(n, edges).unwrap())
    })
}

/// The graph renumbered at random, with a share of its edges missing and some random ones added.
pub(crate) fn disturbed(graph: &Graph, missing: f64, added: usize, seed: u64) -> Graph {
    let (n, mut rng) = (graph.vertices(), rng(seed));
    let mut names: Vec<usize> = (0..n).collect();
    names.shuffle(&mut rng);
    let mut edges: Vec<_> = graph.edges().filter(|_| !rng.random_bool(missing)).collect();
    edges.extend((0..added).map(|_| (rng.random_range(0..n), rng.random_range(0..n))));
    Graph::new(n, edges.into_iter().map(|(u, v)| (names[u], names[v]))).unwrap()
}

/// The graph within distance 2 of an edge, as a level-2 light cone has it, and the vertices within
/// distance 1.
pub(crate) fn light_cone(graph: &Graph, s: usize) -> (Graph, Vec<usize>) {
    let mut near = [graph.neighbors(s), graph.neighbors(graph.neighbors(s)[0])].concat();
    near.sort_unstable();
    near.dedup();
    let edges = graph.edges().filter(|(u, v)| near.contains(u) || near.contains(v));
    (Graph::new(graph.vertices(), edges).unwrap(), near)
}
