//! Light cones that take a path of their own: those at hubs, those with twigs, and those in slices.

use forrelation_qaoa::rand::RngExt;
use forrelation_qaoa::*;
use proptest::prelude::proptest;

use crate::oracle::{self, *};

fn contraction() -> Options {
    Options::default().method(Method::Contraction)
}

/// A plan for gradients takes none of the short cuts.
fn plain_path(cost: &Ising) -> Simulator<'_> {
    Simulator::with_options(cost, 2, contraction().gradient(true)).unwrap()
}

fn assert_all_near(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(&a, &b)| assert_near(a, b, 1e-11));
}

/// A wheel with some gaps in its rim and its spokes, some chords, and a lesser hub.
fn ragged_wheel(seed: u64) -> Ising {
    let (rng, rim) = (&mut rng(seed), 150);
    let spokes = (1..=rim).map(|v| (0, v)).chain((20..90).map(|v| (rim + 1, v)));
    let edges =
        spokes.chain((1..rim).map(|v| (v, v + 1))).chain((90..140).step_by(5).map(|v| (v, v + 3)));
    let graph =
        Graph::new(rim + 2, edges.filter(|_| rng.random_bool(0.95)).collect::<Vec<_>>()).unwrap();
    on_graph(&graph, Weights::Gaussian, seed.is_multiple_of(2), seed)
}

proptest! {
    #![proptest_config(cases(6))]

    #[test]
    fn hubs_that_share_messages_give_the_means_of_their_whole_cones(seed: u64) {
        let (cost, angles) = (ragged_wheel(seed), Angles::new([0.07, 0.3], [0.5, 0.2]).unwrap());
        let (quick, plain) = (by(&cost, 2, Method::Contraction), plain_path(&cost));
        assert_all_near(&quick.means(&angles).unwrap(), &plain.means(&angles).unwrap());

        let step = Rqaoa::new(&cost).cutoff(cost.spins() - 1).run(&mut rng(0)).unwrap().steps.remove(0);
        assert_near(step.energy, plain.energy(&Angles::new(step.gamma, step.beta).unwrap()).unwrap(), 1e-9);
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
fn the_cost_of_a_hub_is_linear_in_its_degree() {
    let operations = |spins| {
        let cost = on_graph(&generate::wheel(spins).unwrap(), Weights::Gaussian, false, 0);
        Simulator::new(&cost, 2).unwrap().work().operations
    };
    assert!(operations(3000) < 11.0 * operations(300));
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
