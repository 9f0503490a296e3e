//! The exact optimum.

use forrelation_graph::generate;
use forrelation_qaoa::{Error, Ising, Solver, Weights};
use proptest::prelude::*;
use rand::RngExt;

use crate::oracle::*;

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn it_matches_brute_force(seed: u64) {
        let cost = random_problem(seed, 9);
        let solution = Solver::new(&cost).run().unwrap();
        assert_near(solution.value, optimum(&cost), 1e-12);
        prop_assert_eq!(solution.value, cost.value(&solution.assignment).unwrap());
    }
}

#[test]
fn planted_optima_of_a_wide_grid_and_a_torus_are_found() {
    for graph in [generate::grid(20, 20).unwrap(), generate::torus(10, 10).unwrap()] {
        let mut rng = rng(5);
        let planted: Vec<f64> =
            (0..graph.vertices()).map(|_| if rng.random() { 1.0 } else { -1.0 }).collect();
        let mut builder = Ising::builder(graph.vertices());
        graph.edges().for_each(|(u, v)| _ = builder.coupling(u, v, planted[u] * planted[v]));
        let cost = builder.build().unwrap();
        assert_eq!(
            Solver::new(&cost).memory(200 << 20).run().unwrap().value,
            graph.edge_count() as f64
        );
    }
}

#[test]
fn the_complete_graph_on_40_spins_is_refused_with_its_width_and_bytes() {
    let cost = on_graph(&generate::complete(40).unwrap(), Weights::One, false, 0);
    let error = Solver::new(&cost).plan().unwrap_err();
    assert!(
        matches!(&error, Error::TooLarge { job, needed, .. } if job.contains("width 39") && *needed > 4e12)
    );
}
