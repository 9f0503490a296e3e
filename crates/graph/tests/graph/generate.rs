use forrelation_graph::{Graph, generate};

use crate::random::rng;

#[test]
fn families_have_their_edge_counts() {
    let counts = [
        (generate::path(7), 6),
        (generate::cycle(7), 7),
        (generate::cycle(2), 1),
        (generate::wheel(7), 12),
        (generate::wheel(1), 0),
        (generate::complete(7), 21),
        (generate::grid(3, 5), 22),
        (generate::grid(0, 5), 0),
        (generate::torus(3, 5), 30),
        (generate::torus(2, 5), 15),
        (generate::triangular(3, 5), 30),
    ];
    for (index, (graph, edges)) in counts.into_iter().enumerate() {
        assert_eq!(graph.unwrap().edge_count(), edges, "family {index}");
    }
    assert_eq!(generate::triangular(3, 5).unwrap().neighbors(6), [0, 1, 5, 7, 11, 12]);
}

#[test]
fn random_triangulations_have_only_triangular_faces() {
    for n in (3..40).chain([3000]) {
        let graph = generate::planar(n, &mut rng(n as u64)).unwrap();
        assert_eq!(graph.edge_count(), 3 * n - 6);
        assert!(graph.embedding().unwrap().faces().iter().all(|face| face.len() == 3));
    }
}

#[test]
fn regular_graphs_are_regular() {
    for (n, degree) in [(0, 0), (1, 0), (2, 1), (4, 3), (9, 8), (10, 5), (101, 4), (200, 3)] {
        let graph = generate::regular(n, degree, &mut rng(1)).unwrap();
        assert!((0..n).all(|v| graph.degree(v) == degree), "{n} vertices of degree {degree}");
    }
    assert!(generate::regular(5, 3, &mut rng(1)).is_err());
    assert!(generate::regular(4, 4, &mut rng(1)).is_err());
}

/// Of the 70 labelled cubic graphs on six vertices, 10 are K₃,₃ and the others are planar prisms.
#[test]
fn regular_graphs_are_close_to_uniform() {
    let mut rng = rng(2);
    let planar =
        (0..2800).filter(|_| generate::regular(6, 3, &mut rng).unwrap().is_planar()).count();
    assert!(planar.abs_diff(2400) < 75, "{planar} is over four standard deviations from 2400");
}

#[test]
fn impossible_sizes_are_refused() {
    let huge = usize::MAX;
    let attempts: [Result<Graph, _>; 8] = [
        generate::path(huge),
        generate::cycle(huge),
        generate::wheel(huge),
        generate::complete(1 << 20),
        generate::grid(huge, 2),
        generate::torus(1 << 14, 1 << 14),
        generate::planar(huge, &mut rng(0)),
        generate::regular(1 << 20, 1 << 19, &mut rng(0)),
    ];
    assert!(attempts.iter().all(Result::is_err));
}
