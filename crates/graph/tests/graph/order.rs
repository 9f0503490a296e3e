use std::collections::BTreeSet;

use forrelation_graph::{Error, Goal, Graph, Heuristic, OrderSearch, generate};
use proptest::prelude::*;

use crate::random::{any_graph, config, disturbed, light_cone, rng};

const HEURISTICS: [Heuristic; 4] =
    [Heuristic::Auto, Heuristic::MinDegree, Heuristic::MinFill, Heuristic::Sweep];

/// The width, largest table and operations of an order, by eliminating on plain sets.
pub(crate) fn slow_cost(graph: &Graph, order: &[usize], sizes: &[usize]) -> (usize, f64, f64) {
    assert_eq!(order.iter().collect::<BTreeSet<_>>().len(), graph.vertices());
    assert_eq!(order.len(), graph.vertices());
    let mut adjacent: Vec<BTreeSet<usize>> =
        (0..graph.vertices()).map(|v| graph.neighbors(v).iter().copied().collect()).collect();
    order.iter().fold((0, 0.0, 0.0), |(width, largest, operations), &v| {
        let clique = std::mem::take(&mut adjacent[v]);
        for &u in &clique {
            adjacent[u].extend(clique.iter().filter(|&&w| w != u));
            adjacent[u].remove(&v);
        }
        let table: f64 = clique.iter().map(|&u| sizes[u] as f64).product();
        (width.max(clique.len()), table.max(largest), operations + table * sizes[v] as f64)
    })
}

/// The exact treewidth, by dynamic programming over the sets of eliminated vertices.
pub(crate) fn treewidth(graph: &Graph) -> usize {
    let n = graph.vertices();
    let degree_after = |gone: usize, v: usize| {
        let (mut reached, mut stack) = (1 << v, vec![v]);
        while let Some(u) = stack.pop() {
            for &w in graph.neighbors(u) {
                if reached >> w & 1 == 0 && gone >> w & 1 == 1 {
                    stack.push(w);
                }
                reached |= 1 << w;
            }
        }
        (reached & !gone).count_ones() as usize - 1
    };
    let mut best = vec![0; 1 << n];
    for set in 1..best.len() {
        let last = (0..n).filter(|v| set >> v & 1 == 1);
        best[set] =
            last.map(|v| best[set ^ 1 << v].max(degree_after(set ^ 1 << v, v))).min().unwrap();
    }
    best[best.len() - 1]
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn every_heuristic_reports_the_true_cost(
        graph in any_graph(16),
        sizes in prop::collection::vec(1..6usize, 16),
        restarts in 0..24usize,
    ) {
        let sizes = &sizes[..graph.vertices()];
        for heuristic in HEURISTICS {
            let found = OrderSearch::new(&graph).sizes(sizes).heuristic(heuristic).restarts(restarts).run().unwrap();
            let reported = (found.width(), found.largest_table(), found.operations());
            prop_assert_eq!(reported, slow_cost(&graph, found.order(), sizes));
        }
    }

    #[test]
    fn small_graphs_get_their_exact_treewidth(graph in any_graph(10)) {
        let found = OrderSearch::new(&graph).goal(Goal::Width).restarts(20).run().unwrap();
        prop_assert_eq!(found.width(), treewidth(&graph));
    }
}

/// Above 2,048 vertices adjacency is kept in lists and a hash table, in place of a bit matrix.
#[test]
fn large_graphs_with_hubs_report_the_true_cost() {
    let planar = generate::planar(2500, &mut rng(1)).unwrap();
    let apex =
        Graph::new(2501, planar.edges().chain((0..2500).step_by(3).map(|v| (v, 2500)))).unwrap();
    for graph in [apex, generate::grid(30, 70).unwrap()] {
        for heuristic in [Heuristic::MinDegree, Heuristic::MinFill] {
            let found = OrderSearch::new(&graph).heuristic(heuristic).effort(0.0).run().unwrap();
            let slow = slow_cost(&graph, found.order(), &vec![2; graph.vertices()]);
            assert_eq!((found.width(), found.largest_table(), found.operations()), slow);
        }
    }
}

#[test]
fn large_cliques_are_filled_in_completely() {
    let graph = generate::regular(200, 6, &mut rng(1)).unwrap();
    for heuristic in [Heuristic::MinDegree, Heuristic::MinFill] {
        let found = OrderSearch::new(&graph).heuristic(heuristic).effort(0.0).run().unwrap();
        assert!(found.width() > 48);
        let slow = slow_cost(&graph, found.order(), &[2; 200]);
        assert_eq!((found.width(), found.largest_table(), found.operations()), slow);
    }
}

/// A chordal graph always has a vertex of no fill, though min-degree would take the link between its
/// two cliques first.
#[test]
fn min_fill_adds_no_edge_to_a_chordal_graph() {
    let clique = generate::complete(4).unwrap();
    let cliques = clique.edges().flat_map(|(u, v)| [(u, v), (u + 4, v + 4)]);
    let graph = Graph::new(9, cliques.chain([(0, 8), (8, 4)])).unwrap();
    let first = |heuristic| {
        OrderSearch::new(&graph).heuristic(heuristic).effort(0.0).run().unwrap().order()[0]
    };
    assert_eq!(first(Heuristic::MinDegree), 8);
    assert_ne!(first(Heuristic::MinFill), 8);
}

#[test]
fn lattices_get_the_width_of_a_sweep_however_they_are_numbered() {
    for graph in [generate::grid(20, 20).unwrap(), generate::torus(10, 10).unwrap()] {
        for seed in 0..9 {
            let graph = disturbed(&graph, [0.0, 0.02, 0.1][seed as usize % 3], 0, seed);
            let width = OrderSearch::new(&graph).max_table(1e7).run().unwrap().width();
            assert!(width <= 21, "width {width} with seed {seed}");
        }
    }
}

#[test]
fn a_large_alphabet_is_kept_out_of_the_tables() {
    let graph = generate::cycle(6).unwrap();
    let found = OrderSearch::new(&graph).sizes(&[2, 2, 1000, 2, 2, 2]).run().unwrap();
    assert_eq!(found.largest_table(), 4.0);
}

#[test]
fn a_wheel_has_width_three_at_any_size() {
    assert_eq!(OrderSearch::new(&generate::wheel(100_000).unwrap()).run().unwrap().width(), 3);
}

#[test]
fn wide_graphs_are_refused_with_an_estimate() {
    let complete = generate::complete(40).unwrap();
    for heuristic in HEURISTICS {
        let verdict = OrderSearch::new(&complete).heuristic(heuristic).max_table(1e9).run();
        assert!(
            matches!(verdict, Err(Error::TooWide { width: 39, table, .. }) if table == 2f64.powi(39))
        );
    }
    let dense = generate::regular(800, 48, &mut rng(1)).unwrap();
    let verdict = OrderSearch::new(&light_cone(&dense, 0).0).max_table(1e8).run();
    assert!(matches!(verdict, Err(Error::TooWide { width: 27.., .. })));
    let verdict = OrderSearch::new(&dense).memory(100_000).run();
    assert!(matches!(verdict, Err(Error::TooWide { .. })));
}

#[test]
fn the_seed_alone_decides_the_order() {
    let graph = generate::regular(120, 3, &mut rng(1)).unwrap();
    let search = |seed| OrderSearch::new(&graph).restarts(30).seed(seed).run().unwrap();
    assert_eq!(search(1), search(1));
    assert_ne!(search(1), search(2));
}

#[test]
fn wrong_settings_are_refused() {
    let graph = generate::path(3).unwrap();
    let search = OrderSearch::new(&graph);
    let message = |search: OrderSearch| search.run().unwrap_err().to_string();
    assert_eq!(message(search.sizes(&[2, 2])), "sizes: there are 2 for 3 vertices");
    assert_eq!(message(search.sizes(&[2, 0, 2])), "sizes: the alphabet of vertex 1 is empty");
    assert_eq!(message(search.max_table(f64::NAN)), "max_table: NaN is not zero or more");
    assert_eq!(message(search.effort(-1.0)), "effort: -1 is not zero or more");
    assert!(
        OrderSearch::new(&Graph::new(0, []).unwrap()).restarts(9).run().unwrap().order().is_empty()
    );
}
