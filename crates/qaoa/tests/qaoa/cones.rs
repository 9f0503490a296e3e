//! Light cones that take a path of their own: those at hubs, those with twigs, and those in slices.

use forrelation_qaoa::rand::RngExt;
use forrelation_qaoa::*;
use proptest::prelude::proptest;

use crate::oracle::{self, *};

fn contraction() -> Options {
    Options::default().method(Method::Contraction)
}

fn assert_all_near(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(&a, &b)| assert_near(a, b, 1e-11));
}

/// A rim with some gaps and chords around one hub, two, or one and a lesser one. The last three spins are idle.
fn around_hubs(seed: u64) -> Ising {
    let (rng, rim) = (&mut rng(seed), 72);
    let second = [0..0, 2..rim, 2..rim, 10..rim - 8][seed as usize % 4].clone();
    let spokes = (2..rim).map(|v| (0, v)).chain(second.map(|v| (1, v)));
    let ring = (2..rim - 1).filter(|_| seed % 4 != 2).map(|v| (v, v + 1));
    let edges = spokes.chain(ring).chain((40..60).step_by(7).map(|v| (v, v + 3)));
    let mut edges: Vec<_> = edges.filter(|_| rng.random_bool(0.95)).collect();
    edges.extend(rng.random_bool(0.5).then_some((0, 1)));
    on_graph(&Graph::new(rim + 3, edges).unwrap(), Weights::Gaussian, rng.random_bool(0.5), seed)
}

/// The same circuit with a term on the idle spins, which has every mean summed over histories.
fn with_long_term(cost: &Ising) -> Ising {
    let (mut builder, spins) = (Ising::builder(cost.spins()), cost.spins());
    cost.terms().for_each(|term| _ = builder.term(term.on, term.weight));
    builder.term(&[spins - 3, spins - 2, spins - 1], 1e-30).build().unwrap()
}

#[test]
fn hubs_give_the_means_and_the_gradient_of_their_histories_in_any_circuit() {
    for seed in 0..12 {
        let (cost, is_warm, has_own_angles) = (&around_hubs(seed), seed / 4 > 0, seed / 4 == 2);
        let ansatz = if is_warm { random_ansatz(seed, cost.spins()) } else { Ansatz::default() };
        let [quick, slow] = [cost, &with_long_term(cost)].map(|circuit| {
            let gammas = |gamma: f64| match has_own_angles {
                true => circuit.terms().map(|term| gamma + 0.001 * term.on[0] as f64).collect(),
                false => vec![gamma],
            };
            let angles =
                Angles::from_layers(&[gammas(0.07), gammas(0.1)], &[[0.5], [0.2]]).unwrap();
            let builder =
                Simulator::builder(circuit, 2).options(contraction()).ansatz(ansatz.clone());
            let simulator = builder.observe(cost.clone()).plan().unwrap();
            let [one, three] =
                [1, 3].map(|threads| on_threads(threads, || simulator.gradient(&angles).unwrap()));
            assert_eq!(one, three);
            let terms = circuit.terms().map(|term| term.on.len() < 3).cycle();
            let gamma = one
                .gamma
                .iter()
                .zip(terms)
                .filter(|pair| pair.1 || !has_own_angles)
                .map(|pair| *pair.0);
            [simulator.means(&angles).unwrap(), vec![one.energy], gamma.collect(), one.beta]
                .concat()
        });
        assert_all_near(&quick, &slow);
    }
}

#[test]
fn a_scan_around_hubs_gives_the_energy_at_its_angles() {
    for cost in (0..4).map(around_hubs) {
        let step =
            Rqaoa::new(&cost).cutoff(cost.spins() - 6).run(&mut rng(0)).unwrap().steps.remove(0);
        let angles = Angles::new(step.gamma, step.beta).unwrap();
        assert_near(
            step.energy,
            by(&with_long_term(&cost), 2, Method::Contraction).energy(&angles).unwrap(),
            1e-9,
        );
    }
}

proptest! {
    #![proptest_config(cases(48))]

    #[test]
    fn trees_with_a_few_loops_match_the_circuit(seed: u64, level in 1..6_usize, loops in 0..3_usize, fields: bool) {
        let rng = &mut rng(seed);
        let mut edges: Vec<_> = (1..12_usize).map(|v| (rng.random_range(v.saturating_sub(3)..v), v)).collect();
        edges.extend((0..loops).map(|_| (rng.random_range(0..6), rng.random_range(6..12))));
        let cost = on_graph(&Graph::new(12, edges).unwrap(), Weights::Gaussian, fields, seed);
        let angles = random_angles(seed, level);
        assert_all_near(&by(&cost, level, Method::Contraction).means(&angles).unwrap(), &oracle::means(&cost, &angles));
    }
}

#[test]
fn the_cost_of_one_hub_or_two_is_linear_in_their_degree() {
    for (hubs, gradient) in [(1, false), (1, true), (2, false), (2, true)] {
        let operations = |spins: usize| {
            let spokes = (hubs..spins).flat_map(|v| (0..hubs).map(move |hub| (hub, v)));
            let graph =
                Graph::new(spins, spokes.chain((hubs + 1..spins).map(|v| (v - 1, v)))).unwrap();
            let cost = on_graph(&graph, Weights::Gaussian, false, 0);
            Simulator::with_options(&cost, 2, Options::default().gradient(gradient))
                .unwrap()
                .work()
                .operations
        };
        assert!(operations(3000) < 11.0 * operations(300));
    }
}

#[test]
fn a_dense_problem_is_refused_with_what_would_work() {
    let cost = on_graph(&generate::complete(150).unwrap(), Weights::Gaussian, false, 0);
    let refusal = Simulator::new(&cost, 2).unwrap_err();
    assert!(
        matches!(refusal, Error::TooLarge { .. }) && refusal.to_string().contains("level 1"),
        "{refusal}"
    );
    assert!(Simulator::new(&cost, 1).is_ok());
}

#[test]
fn observing_the_costs_own_terms_costs_the_plain_energy() {
    for (cost, level) in [(around_hubs(0), 1), (around_hubs(1), 2), (fixture("grid6"), 3)] {
        let observed = Simulator::builder(&cost, level).observe(cost.clone()).plan().unwrap();
        assert_eq!(observed.work(), Simulator::new(&cost, level).unwrap().work());
    }
}

#[test]
fn all_pairs_at_level_1_match_the_circuit_on_dense_graphs_and_sparse_ones() {
    let graphs = [generate::regular(16, 5, &mut rng(0)), generate::cycle(12), generate::wheel(9)];
    for (graph, seed) in graphs.into_iter().zip(0..) {
        let (cost, angles) =
            (on_graph(&graph.unwrap(), Weights::Gaussian, seed < 2, seed), random_angles(seed, 1));
        let (state, spins) = (oracle::state(&cost, &Ansatz::default(), &angles), cost.spins());
        let found = Simulator::new(&cost, 1).unwrap().correlations(&angles).unwrap();
        assert_all_near(
            &found.means,
            &Vec::from_iter((0..spins).map(|u| oracle::mean(&state, &[u]))),
        );
        let pairs = (0..spins * spins).map(|k| oracle::mean(&state, &[k / spins, k % spins]));
        assert_all_near(&found.matrix(1 << 20).unwrap(), &Vec::from_iter(pairs));
    }
}

#[test]
fn slices_add_up_to_the_circuit_with_the_same_bits_on_any_threads() {
    let graph = generate::regular(14, 5, &mut rng(0)).unwrap();
    for (level, fields, is_warm) in [(2, true, false), (3, false, false), (3, true, true)] {
        let cost = on_graph(&graph, Weights::Gaussian, fields, 1);
        let observable =
            Ising::builder(14).coupling(0, 1, 1.0).coupling(2, 9, -0.5).build().unwrap();
        let ansatz = if is_warm { random_ansatz(0, 14) } else { Ansatz::default() };
        let angles = random_angles(2, level);
        let plan = |options| {
            let builder =
                Simulator::builder(&cost, level).ansatz(ansatz.clone()).observe(observable.clone());
            builder.options(options).plan().unwrap()
        };
        let whole = plan(contraction().gradient(true));
        let memory = whole.work().bytes as u64 / 3;
        let [one, three] = [1, 3].map(|threads| {
            let sliced = plan(contraction().gradient(true).memory(memory));
            assert!(sliced.work().bytes <= memory as f64);
            on_threads(threads, || {
                (sliced.energy(&angles).unwrap(), sliced.gradient(&angles).unwrap())
            })
        });
        assert_eq!(one, three);
        let state = oracle::state(&cost, &ansatz, &angles);
        assert_near(
            one.0,
            oracle::mean(&state, &[0, 1]) - 0.5 * oracle::mean(&state, &[2, 9]),
            1e-11,
        );
        let expected =
            plan(Options::default().method(Method::Statevector)).gradient(&angles).unwrap();
        assert_all_near(
            &[one.1.gamma, one.1.beta].concat(),
            &[expected.gamma, expected.beta].concat(),
        );
    }
}

#[test]
fn a_lattice_in_slices_has_its_independently_computed_energy() {
    let angles = Angles::new([0.5358, 0.1274, 0.4388], [0.1146, 0.5267, 0.422]).unwrap();
    let (cost, memory) = (fixture("grid6"), 512 << 10);
    assert!(by(&cost, 3, Method::Auto).work().bytes > 2.0 * memory as f64);
    let sliced = Simulator::with_options(&cost, 3, Options::default().memory(memory)).unwrap();
    assert_near(sliced.energy(&angles).unwrap(), 1.645_202_976_398_032_5, 1e-9);
}

#[test]
fn a_refusal_of_slices_gives_their_cost_and_the_limit_that_insisting_raises() {
    let cost = on_graph(&generate::complete(64).unwrap(), Weights::One, false, 0);
    for (insist, limit) in [(false, "5.0e13"), (true, "1.0e18")] {
        let refusal =
            Simulator::with_options(&cost, 3, Options::default().insist(insist)).unwrap_err();
        assert!(matches!(refusal, Error::TooLarge { .. }));
        assert!(
            refusal.to_string().contains(&format!("operations or more, where {limit} are allowed")),
            "{refusal}"
        );
    }
}
