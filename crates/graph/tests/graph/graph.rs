use std::collections::BTreeSet;

use forrelation_graph::{Graph, generate};
use proptest::prelude::*;

use crate::random::config;

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_graph_is_its_set_of_edges(edges in prop::collection::vec((0..9usize, 0..9usize), 0..60)) {
        let graph = Graph::new(9, edges.clone()).unwrap();
        let set: BTreeSet<_> = edges.iter().filter(|(u, v)| u != v).map(|&(u, v)| (u.min(v), u.max(v))).collect();
        prop_assert_eq!(graph.edge_count(), set.len());
        prop_assert!(graph.edges().eq(set.iter().copied()));
        let chosen = [7, 2, 5, 0];
        let induced = graph.induced(&chosen).unwrap();
        for (i, &u) in chosen.iter().enumerate() {
            for (j, &v) in chosen.iter().enumerate() {
                prop_assert_eq!(induced.has_edge(i, j), set.contains(&(u.min(v), u.max(v))));
            }
        }
    }
}

#[test]
fn bad_vertices_are_named() {
    let message = Graph::new(3, [(0, 1), (1, 3)]).unwrap_err().to_string();
    assert_eq!(message, "edge 1: there is no vertex 3 in a graph of 3 vertices");
    assert!(Graph::new(usize::MAX, []).is_err());
    let path = generate::path(3).unwrap();
    assert_eq!(
        path.induced(&[1, 1]).unwrap_err().to_string(),
        "vertices: vertex 1 is listed twice"
    );
    assert!(path.induced(&[3]).is_err());
    assert_eq!(path.degree(usize::MAX), 0);
}
