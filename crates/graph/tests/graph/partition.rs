use forrelation_graph::{
    Error, Graph, Partition, PartitionSearch, Split, TreeDecomposition, generate,
};
use proptest::prelude::*;

use crate::order::slow_cost;
use crate::random::{any_graph, config, disturbed, light_cone, rng};

/// Checks that the sides share out `vertices` and have the reported widths. Returns the greater width.
fn check(graph: &Graph, partition: &Partition, vertices: &[usize]) -> usize {
    let mut all = partition.sides().concat();
    all.sort_unstable();
    assert_eq!(all, vertices);
    for (side, order) in partition.sides().into_iter().zip(partition.orders()) {
        let local: Vec<_> = order.order().iter().map(|v| side.binary_search(v).unwrap()).collect();
        assert_eq!(
            slow_cost(&graph.induced(side).unwrap(), &local, &vec![2; side.len()]).0,
            order.width()
        );
    }
    partition.widths().into_iter().max().unwrap()
}

#[test]
fn both_splits_of_random_planar_graphs_are_outerplanar() {
    for seed in 0..400 {
        let n = 1 + seed as usize;
        let graph = disturbed(
            &generate::planar(n, &mut rng(seed)).unwrap(),
            (seed % 4) as f64 * 0.2,
            0,
            seed,
        );
        for method in [Split::Peeling, Split::BreadthFirst] {
            let partition = PartitionSearch::new(&graph).split(method).run().unwrap();
            assert!(check(&graph, &partition, &Vec::from_iter(0..n)) <= 2);
            for side in partition.sides().map(|side| graph.induced(side).unwrap()) {
                assert!(side.is_outerplanar(), "{method:?} with seed {seed}");
                TreeDecomposition::outerplanar(&side).unwrap().validate(&side).unwrap();
            }
        }
    }
}

#[test]
fn a_bipartite_graph_splits_into_independent_sets() {
    let torus = disturbed(&generate::torus(8, 10).unwrap(), 0.0, 0, 1);
    assert_eq!(PartitionSearch::new(&torus).run().unwrap().widths(), [0, 0]);
    assert_eq!(PartitionSearch::new(&torus).split(Split::Peeling).run(), Err(Error::NotPlanar));
}

#[test]
fn local_search_narrows_the_cones_of_a_dense_random_graph() {
    let dense = generate::regular(800, 48, &mut rng(1)).unwrap();
    for s in 0..20 {
        let (cone, near) = light_cone(&dense, s);
        let search = PartitionSearch::new(&cone).among(&near).effort(1e4);
        assert!(check(&cone, &search.run().unwrap(), &near) <= 4, "cone {s}");
    }
}

#[test]
fn local_search_recovers_a_planted_split() {
    let noisy = disturbed(&generate::torus(20, 20).unwrap(), 0.0, 200, 1);
    let search = PartitionSearch::new(&noisy).effort(1e4);
    let width =
        |method| check(&noisy, &search.split(method).run().unwrap(), &Vec::from_iter(0..400));
    assert!(width(Split::BreadthFirst) >= 2);
    assert_eq!(width(Split::LocalSearch), 1);
}

#[test]
fn a_given_split_is_kept_or_refused() {
    let graph = generate::complete(6).unwrap();
    let given = |side| PartitionSearch::new(&graph).split(Split::Given(side));
    let partition = given(&[4, 1]).run().unwrap();
    assert_eq!((partition.sides(), partition.widths()), ([&[1, 4][..], &[0, 2, 3, 5]], [1, 3]));
    assert_eq!(given(&[4, 1]).among(&[5, 4, 0]).run().unwrap().sides(), [&[4][..], &[0, 5]]);
    assert_eq!(given(&[1, 1]).run().unwrap_err().to_string(), "side: vertex 1 is listed twice");
    let message = given(&[6]).run().unwrap_err().to_string();
    assert_eq!(message, "side: there is no vertex 6 in a graph of 6 vertices");
    assert!(matches!(given(&[0]).max_table(8.0).run(), Err(Error::TooWide { width: 4, .. })));
}

#[test]
fn a_complete_graph_is_halved_or_refused() {
    let graph = generate::complete(40).unwrap();
    assert_eq!(PartitionSearch::new(&graph).run().unwrap().widths(), [19, 19]);
    let verdict = PartitionSearch::new(&graph).max_table(1e3).run();
    assert!(matches!(verdict, Err(Error::TooWide { width: 19, .. })));
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn local_search_never_loses_to_its_start(graph in any_graph(20), mask: u32) {
        let among: Vec<_> = (0..graph.vertices()).filter(|v| mask >> v & 3 != 0).collect();
        let operations = |method| {
            let partition = PartitionSearch::new(&graph).among(&among).split(method).effort(1e3).run().unwrap();
            check(&graph, &partition, &among);
            partition.orders().iter().map(|order| order.operations()).sum::<f64>()
        };
        let start = PartitionSearch::new(&graph).among(&among).split(Split::BreadthFirst).effort(0.0).run().unwrap();
        prop_assert!(operations(Split::LocalSearch) <= start.orders().iter().map(|order| order.operations()).sum());
    }
}
