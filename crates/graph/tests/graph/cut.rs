//! Planar maximum cuts, against brute force and a transfer matrix in exact whole numbers.

use forrelation_graph::{Error, Graph, generate, planar_max_cut};
use proptest::prelude::*;
use rand::RngExt;

use crate::random::{config, disturbed, rng};

type Edge = (usize, usize, i128);

/// Whole weights that doubles hold exactly: ties and zeros, near ties, or sizes up to 10³⁴ apart.
fn weighted(graph: &Graph, seed: u64) -> Vec<Edge> {
    let mut rng = rng(seed);
    let mut weight = || match seed % 6 {
        0 => 1,
        1 => rng.random_range(-1..=1),
        2 => rng.random_range(-1000..=1000),
        3 => rng.random_range(1000..1010),
        4 => rng.random_range(-3..=3) << (56 * rng.random_range(0..3)),
        _ => rng.random_range(-1 << 52..1 << 52) << rng.random_range(0..60),
    };
    graph.edges().map(|(u, v)| (u, v, weight())).collect()
}

fn weight(edges: &[Edge], side: impl Fn(usize) -> bool) -> i128 {
    edges.iter().filter(|&&(u, v, _)| side(u) != side(v)).map(|edge| edge.2).sum()
}

/// The exact weight of the cut that is found when the weights count units of 2⁻⁸⁰.
fn found(vertices: usize, edges: &[Edge]) -> i128 {
    let doubles = edges.iter().map(|&(u, v, weight)| (u, v, weight as f64 / 2_f64.powi(80)));
    let cut = planar_max_cut(vertices, doubles).unwrap();
    assert!(!cut.sides[0]);
    weight(edges, |v| cut.sides[v])
}

/// The best weight where no edge spans more than `band` vertices, by the sides of the last `band`.
fn banded(vertices: usize, edges: &[Edge], band: usize) -> i128 {
    let mut best = vec![0; 1 << band];
    for v in 0..vertices {
        let back: Vec<Edge> = edges.iter().filter(|edge| edge.1 == v).copied().collect();
        let gain = |bits: usize| best[bits >> 1] + weight(&back, |u| bits >> (v - u) & 1 == 1);
        best = (0..1 << band).map(|bits| gain(bits).max(gain(bits | 1 << band))).collect();
    }
    best.into_iter().max().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, ..config() })]

    #[test]
    fn it_matches_brute_force(n in 1..12_usize, missing in 0..4, seed: u64) {
        let graph = generate::planar(n, &mut rng(seed)).unwrap();
        let mut edges = weighted(&disturbed(&graph, 0.2 * f64::from(missing), 0, seed), seed);
        // Some edges come twice and the other way round, and there is a loop.
        let again: Vec<Edge> = edges.iter().zip(edges.iter().rev()).map(|(a, b)| (a.1, a.0, -b.2)).collect();
        edges.extend(again.into_iter().step_by(4).chain([(0, 0, 7)]));
        let best = (0..1 << (n - 1)).map(|bits| weight(&edges, |v| bits >> v & 1 == 1)).max();
        prop_assert_eq!(Some(found(n, &edges)), best);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, ..config() })]

    #[test]
    fn it_matches_a_transfer_matrix_on_strips(missing in 0..3, seed: u64) {
        let (strip, mut rng) = (generate::triangular(30, 7).unwrap(), rng(seed));
        let kept: Vec<_> = strip.edges().filter(|_| !rng.random_bool(0.15 * f64::from(missing))).collect();
        let edges = weighted(&Graph::new(210, kept).unwrap(), seed);
        prop_assert_eq!(found(210, &edges), banded(210, &edges, 8));
    }
}

/// Ties are broken differently under other numbers, but the optimum is the same.
#[test]
fn the_weight_of_a_large_cut_does_not_depend_on_the_numbering() {
    for seed in 0..12 {
        let graph = match seed < 6 {
            true => generate::planar(1500, &mut rng(seed)),
            false => generate::triangular(40, 40),
        };
        let graph = graph.unwrap();
        let (n, edges) = (graph.vertices(), weighted(&graph, seed));
        let renamed: Vec<Edge> = edges.iter().map(|&(u, v, w)| (u * 7 % n, v * 7 % n, w)).collect();
        assert_eq!(found(n, &edges), found(n, &renamed));
    }
}

#[test]
fn the_lightest_double_decides_beside_the_heaviest() {
    for light in [5e-324, 1e-9, 1e250] {
        // One of the three heavy edges stays uncut, and the light path from 0 to 2 says which.
        let heavy = [(0, 1, 1e300), (1, 2, 1e300), (0, 2, 1e300)];
        let edges = heavy.into_iter().chain([(0, 3, light), (3, 2, light)]);
        let cut = planar_max_cut(4, edges).unwrap();
        assert_eq!((cut.sides, cut.weight), (vec![false, true, false, true], 2e300));
    }
}

#[test]
fn an_odd_cycle_of_many_vertices_loses_its_lightest_edge() {
    let n = 200_001;
    let edges = (0..n).map(|v| (v, (v + 1) % n, if v == 777 { 0.5 } else { 1.0 }));
    assert_eq!(planar_max_cut(n, edges).unwrap().weight, 200_000.0);
}

#[test]
fn bad_input_is_an_error() {
    let complete = generate::complete(5).unwrap();
    assert_eq!(
        planar_max_cut(5, complete.edges().map(|(u, v)| (u, v, 1.0))),
        Err(Error::NotPlanar)
    );
    for (edge, cause) in [
        ((0, 3, 1.0), "no vertex 3"),
        ((0, 2, f64::NAN), "edge 1"),
        ((0, 2, f64::MAX), "overflows"),
    ] {
        let error = planar_max_cut(3, [(0, 1, f64::MAX / 2.0), edge]).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    assert!(planar_max_cut(0, []).unwrap().sides.is_empty());
}
