//! The exact optimum, exact values, and the local search.

use forrelation_graph::generate;
use forrelation_qaoa::{Direction, Error, Ising, Polisher, Solver, Weights};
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

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn a_huge_penalty_hides_nothing(seed: u64, power in prop::sample::select(vec![9, 17, 30, 80, 300])) {
        let rng = &mut rng(seed);
        let mut entry = |weight: f64| (rng.random_range(0..8), rng.random_range(0..8), weight * rng.random_range(1..9) as f64);
        let mut entries: Vec<(usize, usize, f64)> = (0..14).map(|_| entry(-0.001)).collect();
        entries.extend((0..4).map(|_| entry(10_f64.powi(power))));
        let mut builder = Ising::builder(8);
        entries.iter().for_each(|&(u, v, weight)| _ = builder.qubo(u, v, weight));
        let cost = builder.direction(Direction::Minimize).build().unwrap();
        let value = |x: usize| entries.iter().filter(|(u, v, _)| x >> u & x >> v & 1 == 1).map(|entry| entry.2).sum();
        let least = (0..256).map(value).fold(0.0, f64::min);
        assert_near(Solver::new(&cost).run().unwrap().value, least, 1e-16);
        if power <= 30 {
            assert_near(Polisher::new(&cost).effort(0.1).run(&[1; 8], rng).unwrap().value, least, 1e-16);
        }
    }

    #[test]
    fn the_local_search_solves_small_problems_of_any_length(seed: u64) {
        let cost = random_problem(seed, 5);
        let found = Polisher::new(&cost).effort(0.1).run(&vec![1; cost.spins()], &mut rng(seed)).unwrap();
        assert_near(found.value, optimum(&cost), 1e-12);
    }
}

#[test]
fn the_local_search_nears_the_optimum_of_a_grid_on_any_number_of_threads() {
    let cost = on_graph(&generate::grid(14, 14).unwrap(), Weights::Gaussian, true, 3);
    let [one, three] = [1, 3].map(|threads| {
        on_threads(threads, || Polisher::new(&cost).run(&[1; 196], &mut rng(0)).unwrap())
    });
    assert!(one == three && one.value >= 0.998 * Solver::new(&cost).run().unwrap().value);
    assert!(Polisher::new(&cost).run(&[1; 3], &mut rng(0)).is_err());
}

#[test]
fn only_rounding_is_dropped_as_residue() {
    let weights = |parts: &[f64]| {
        let mut builder = Ising::builder(2);
        parts.iter().for_each(|&part| _ = builder.coupling(0, 1, part));
        builder.build().unwrap().terms().map(|term| term.weight).collect::<Vec<_>>()
    };
    assert_eq!(weights(&[1e14, -1e14, 1.0]), [1.0]);
    assert_eq!(weights(&[0.1, 1e30, -1e30]), [0.1]);
    assert_eq!(weights(&[1e14 + 1.0, -1e14]), [1.0]);
    assert_eq!(weights(&[0.1, 0.2, -0.3]), [0.0; 0]);
    assert_eq!(weights(&[1000.1, 0.001, -1000.101]), [0.0; 0]);
}
