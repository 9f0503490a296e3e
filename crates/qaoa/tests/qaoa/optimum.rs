//! The exact optimum, exact values, and the local search.

use std::ops::ControlFlow::Break;

use forrelation_graph::generate;
use forrelation_qaoa::{Direction, Error, Ising, Polisher, Search, SolveMethod, Solver, Weights};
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

/// A planar problem with bridges, components and zeros. Its weights have ties, or are Gaussian-like, or
/// range from 10⁻⁹ to 10¹⁵. Fields lie on the ends of one edge, so the graph stays planar with them.
fn planar_terms(seed: u64, spins: usize) -> Vec<(Vec<usize>, f64)> {
    let rng = &mut rng(seed);
    let (graph, missing) = (generate::planar(spins, rng).unwrap(), rng.random_range(0.0..0.6));
    let mut scopes: Vec<_> = graph.edges().map(|(u, v)| vec![u, v]).collect();
    let fields: Vec<_> = scopes[0].iter().map(|&spin| vec![spin]).collect();
    scopes.extend(fields);
    scopes.retain(|_| !rng.random_bool(missing));
    let mut weight = || match seed % 3 {
        0 => f64::from(rng.random_range(-2..=2)),
        1 => rng.random_range(-1.0..1.0),
        _ => f64::from(rng.random_range(-3..=3)) * 10_f64.powi(3 * rng.random_range(-3..=5)),
    };
    scopes.into_iter().map(|on| (on, weight())).collect()
}

fn from_terms(spins: usize, terms: &[(Vec<usize>, f64)], seed: u64) -> Ising {
    let mut builder = Ising::builder(spins);
    terms.iter().for_each(|(on, weight)| _ = builder.term(on, *weight));
    builder.direction([Direction::Maximize, Direction::Minimize][(seed >> 8 & 1) as usize]);
    builder.build().unwrap()
}

/// The exact difference between the values of two assignments, in the direction that is sought.
fn lead(cost: &Ising, one: &[i8], other: &[i8]) -> f64 {
    let mut builder = Ising::builder(0);
    for term in cost.terms() {
        let [own, others] =
            [one, other].map(|z| term.on.iter().map(|&spin| z[spin]).product::<i8>());
        builder.constant(term.weight * f64::from(own - others));
    }
    let sign = if cost.direction() == Direction::Maximize { 1.0 } else { -1.0 };
    sign * builder.build().unwrap().value(&[]).unwrap()
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn no_assignment_beats_the_matching(seed: u64, spins in 2..10_usize) {
        let cost = from_terms(spins, &planar_terms(seed, spins), seed);
        let best = Solver::new(&cost).run().unwrap();
        prop_assert!(best.method == SolveMethod::Matching || cost.terms().len() == 0);
        for bits in 0..1 << spins {
            let other: Vec<i8> = (0..spins).map(|spin| 1 - 2 * (bits >> spin & 1) as i8).collect();
            prop_assert!(lead(&cost, &best.assignment, &other) >= 0.0);
        }
    }

    #[test]
    fn matching_agrees_with_elimination(seed: u64, spins in 20..150_usize) {
        let mut terms = planar_terms(seed, spins);
        let cost = from_terms(spins, &terms, seed);
        let matched = Solver::new(&cost).run().unwrap();
        // Each cubic term can be met by its own free spin, and rules out matching for its block.
        let scopes: Vec<_> = terms.iter().map(|(on, _)| on.clone()).filter(|on| on.len() == 2).collect();
        terms.extend(scopes.iter().zip(spins..).map(|(on, free)| (vec![on[0], on[1], free], 1.0)));
        let eliminated = Solver::new(&from_terms(spins + scopes.len(), &terms, seed)).run().unwrap();
        prop_assert_eq!(matched.method, SolveMethod::Matching);
        prop_assert_ne!(eliminated.method, SolveMethod::Matching);
        prop_assert_eq!(lead(&cost, &matched.assignment, &eliminated.assignment), 0.0);
    }

    #[test]
    fn sparse_terms_of_any_length_fall_into_blocks(seed: u64) {
        let rng = &mut rng(seed);
        let term = |_| {
            let length = [1, 2, 2, 2, 2, 2, 3, 4, 6][rng.random_range(0..9)];
            ((0..length).map(|_| rng.random_range(0..13)).collect(), rng.random_range(-1.0..1.0))
        };
        let cost = from_terms(13, &(0..4 + seed % 12).map(term).collect::<Vec<_>>(), seed);
        assert_near(Solver::new(&cost).run().unwrap().value, optimum(&cost), 1e-12);
    }
}

/// A triangular lattice of 900 spins, which shares its last one with a complete graph.
fn lattice_and_clique(clique: usize) -> Ising {
    let (lattice, complete) =
        (generate::triangular(30, 30).unwrap(), generate::complete(clique).unwrap());
    let edges = lattice.edges().chain(complete.edges().map(|(u, v)| (u + 899, v + 899)));
    Ising::weighted_maxcut(899 + clique, edges.map(|(u, v)| (u, v, 1.0))).unwrap()
}

#[test]
fn each_block_takes_its_own_method() {
    // Every triangle has an uncut edge, so the best cut of the lattice is that of its grid.
    for (clique, method) in
        [(4, SolveMethod::Matching), (12, SolveMethod::Both), (50, SolveMethod::Search)]
    {
        let cost = lattice_and_clique(clique);
        let found = Search::new(&cost).run(&mut rng(0)).unwrap();
        assert_eq!((found.value, found.method), ((1740 + clique * clique / 4) as f64, method));
        assert_eq!(Solver::new(&cost).run().ok(), Some(found).filter(|_| method.is_exact()));
    }
}

#[test]
fn a_search_keeps_a_good_start_and_refuses_a_wrong_one() {
    let cost = on_graph(&generate::complete(300).unwrap(), Weights::Gaussian, true, 1);
    let (good, brief) =
        (Search::new(&cost).run(&mut rng(0)).unwrap(), Search::new(&cost).effort(1e-6));
    assert!(brief.run(&mut rng(0)).unwrap().value < good.value);
    assert_eq!(brief.start(&good.assignment).run(&mut rng(0)).unwrap().value, good.value);
    for wrong in [brief.start(&[1; 3]), brief.start(&[0; 300]), brief.effort(-1.0)] {
        assert!(matches!(wrong.run(&mut rng(0)), Err(Error::Invalid { .. })));
    }
}

#[test]
fn the_last_digit_of_large_whole_weights_counts() {
    for seed in 0..20 {
        let (graph, rng) = (generate::complete(12).unwrap(), &mut rng(seed));
        let digits: Vec<f64> = graph.edges().map(|_| rng.random_range(0..3).into()).collect();
        // Any base that outweighs the digits gives the same order of assignments.
        let [small, large] = [1e3, 8e15].map(|base| {
            let edges = graph.edges().zip(&digits).map(|((u, v), digit)| (u, v, base + digit));
            Ising::weighted_maxcut(12, edges).unwrap()
        });
        let best = Solver::new(&large).run().unwrap().assignment;
        assert_eq!(small.value(&best).unwrap(), optimum(&small));
    }
}

#[test]
fn a_matching_heeds_memory_and_is_cancelled() {
    let cost = on_graph(&generate::grid(150, 150).unwrap(), Weights::Gaussian, false, 0);
    let plan = Solver::new(&cost).plan().unwrap();
    assert_eq!(plan.run_with(|_| Break(())), Err(Error::Cancelled));
    let error = Solver::new(&cost).memory(1 << 20).plan().unwrap_err();
    assert!(matches!(error, Error::TooLarge { needed, .. } if needed == plan.work().bytes));
}

#[test]
fn two_long_faces_make_elimination_the_cheaper_method() {
    let rungs = 5000;
    let edges = (0..2 * rungs)
        .map(|v| (v, (v + 2) % (2 * rungs)))
        .chain((0..rungs).map(|k| (2 * k, 2 * k + 1)));
    let prism = Ising::weighted_maxcut(2 * rungs, edges.map(|(u, v)| (u, v, 1.0))).unwrap();
    let best = Solver::new(&prism).run().unwrap();
    assert_eq!((best.value, best.method), (15_000.0, SolveMethod::Elimination));
}

#[test]
fn a_long_chain_of_blocks_needs_no_deep_stack() {
    let edges = (0..100_000)
        .flat_map(|k| [(0, 1), (1, 2), (0, 2)].map(|(u, v)| (2 * k + u, 2 * k + v, 1.0)));
    let cost = Ising::weighted_maxcut(200_001, edges).unwrap();
    assert_eq!(Solver::new(&cost).run().unwrap().value, 200_000.0);
}

#[test]
fn the_local_search_solves_many_interleaved_components() {
    let rng = &mut rng(0);
    let edges =
        (0..1000).flat_map(|k| [(0, 1), (1, 2), (0, 2)].map(|(u, v)| (k + 1000 * u, k + 1000 * v)));
    let cost =
        Ising::weighted_maxcut(3001, edges.map(|(u, v)| (u, v, rng.random_range(-1.0..1.0))))
            .unwrap();
    let found = Polisher::new(&cost).effort(0.1).run(&[-1; 3001], rng).unwrap();
    assert_eq!(
        (found.value, found.assignment[3000]),
        (Solver::new(&cost).run().unwrap().value, -1)
    );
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
