use forrelation_graph::{Error, Graph, TreeDecomposition, generate};
use proptest::prelude::*;
use rand::RngExt;
use rustworkx_core::connectivity::connected_components;
use rustworkx_core::petgraph::graph::UnGraph;

use crate::random::{any_graph, config, disturbed, rng};

fn peer(graph: &Graph) -> UnGraph<(), ()> {
    let mut peer = UnGraph::default();
    let nodes: Vec<_> = (0..graph.vertices()).map(|_| peer.add_node(())).collect();
    peer.extend_with_edges(graph.edges().map(|(u, v)| (nodes[u], nodes[v])));
    peer
}

/// Checks the verdict against the peer's, and the embedding against Euler's formula.
fn check(graph: &Graph) -> bool {
    let peer = peer(graph);
    let planar = rustworkx_core::planar::is_planar(&peer);
    assert_eq!(graph.is_planar(), planar, "{graph:?}");
    let Ok(embedding) = graph.embedding() else {
        assert!(!planar, "{graph:?}");
        return false;
    };
    for v in 0..graph.vertices() {
        let mut rotation = embedding.rotation(v).to_vec();
        rotation.sort_unstable();
        assert_eq!(rotation, graph.neighbors(v));
    }
    let isolated = (0..graph.vertices()).filter(|&v| graph.degree(v) == 0).count();
    let faces = embedding.faces().len() + isolated;
    assert_eq!(
        graph.vertices() + faces,
        graph.edge_count() + 2 * connected_components(&peer).len(),
        "{graph:?}"
    );
    true
}

#[test]
fn planarity_agrees_with_rustworkx_near_the_threshold() {
    let mut rng = rng(1);
    let mut planar = [0; 2];
    for seed in 0..4000 {
        let n = rng.random_range(5..80);
        let sparse = disturbed(&Graph::new(n, []).unwrap(), 0.0, n + rng.random_range(0..10), seed);
        let triangulation = generate::planar(n, &mut rng).unwrap();
        let nearly =
            disturbed(&triangulation, rng.random_range(0.0..0.7), rng.random_range(0..3), seed);
        planar[0] += usize::from(check(&sparse));
        planar[1] += usize::from(check(&nearly));
    }
    assert!(
        planar.iter().all(|count| (1000..3000).contains(count)),
        "both verdicts occur: {planar:?}"
    );
}

#[test]
fn hubs_and_large_graphs_are_embedded() {
    let two_hubs =
        Graph::new(2002, (0..2000).flat_map(|v| [(v, (v + 1) % 2000), (v, 2000), (v, 2001)]));
    for graph in [
        generate::wheel(3000),
        two_hubs,
        generate::planar(5000, &mut rng(3)),
        generate::grid(60, 70),
    ] {
        let graph = graph.unwrap();
        assert!(check(&graph));
        (0..4).for_each(|seed| assert!(check(&disturbed(&graph, 0.1 * seed as f64, 0, seed))));
    }
    assert!(!check(&generate::torus(40, 40).unwrap()));
    assert!(check(&Graph::new(0, []).unwrap()));
}

#[test]
fn the_forbidden_graphs_are_recognised() {
    let bipartite =
        |a: usize, b: usize| Graph::new(a + b, (0..a * b).map(|i| (i % a, a + i / a))).unwrap();
    assert_eq!(generate::complete(5).unwrap().embedding(), Err(Error::NotPlanar));
    assert!(!bipartite(3, 3).is_planar());
    for graph in [generate::complete(4).unwrap(), bipartite(2, 3), generate::grid(3, 3).unwrap()] {
        assert!(graph.is_planar() && !graph.is_outerplanar());
    }
    assert!(generate::triangular(2, 50).unwrap().is_outerplanar());
}

#[test]
fn a_path_of_a_million_vertices_is_planar_with_width_one() {
    let path = generate::path(1_000_000).unwrap();
    assert_eq!(path.embedding().unwrap().faces().len(), 1);
    let decomposition = TreeDecomposition::outerplanar(&path).unwrap();
    decomposition.validate(&path).unwrap();
    assert_eq!(decomposition.width(), 1);
}

#[test]
fn the_layers_of_a_lattice_are_its_rings() {
    let layers = generate::triangular(7, 9).unwrap().embedding().unwrap().layers();
    for (v, &layer) in layers.iter().enumerate() {
        let (row, column) = (v / 9, v % 9);
        // The two corners of degree 2 may be drawn inside, which moves them to the next layer.
        if ![8, 54].contains(&v) {
            assert_eq!(layer, row.min(6 - row).min(column).min(8 - column), "vertex {v}");
        }
    }
}

/// Whether some arrangement of the vertices on a circle has no crossing chords.
fn fits_on_a_circle(graph: &Graph, placed: &mut Vec<usize>) -> bool {
    let n = placed.len();
    let chord = |i: usize, j: usize| graph.has_edge(placed[i], placed[j]);
    if (0..n).any(|c| (0..c).any(|b| chord(b, n - 1) && c < n - 1 && (0..b).any(|a| chord(a, c)))) {
        return false;
    }
    n == graph.vertices()
        || (0..graph.vertices()).any(|v| {
            !placed.contains(&v) && {
                placed.push(v);
                let fits = fits_on_a_circle(graph, placed);
                placed.pop();
                fits
            }
        })
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn outerplanarity_agrees_with_brute_force(graph in any_graph(8)) {
        check(&graph);
        prop_assert_eq!(graph.is_outerplanar(), fits_on_a_circle(&graph, &mut vec![0]));
    }
}
