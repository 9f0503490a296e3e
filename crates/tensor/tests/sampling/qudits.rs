use std::ops::ControlFlow;

use forrelation_graph::{TreeDecomposition, generate};
use forrelation_tensor::sampler::{Planner, Problem, Sampler};
use forrelation_tensor::{Complex64, Error};
use proptest::prelude::*;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::circuit::{Circuit, Kind};
use crate::{assert_drawn_from, assert_says, cases, rng, strings};

const H: f64 = std::f64::consts::FRAC_1_SQRT_2;
const HADAMARD: [f64; 4] = [H, H, H, -H];
const CONTROLLED_Z: [f64; 4] = [1.0, 1.0, 1.0, -1.0];

/// Checks the norm, the marginals and the shots against the defining sum.
fn check(circuit: &Circuit, planner: Planner, shots: usize) {
    let weights = circuit.weights();
    let norm: f64 = weights.iter().sum();
    let probabilities: Vec<f64> = weights.iter().map(|weight| weight / norm).collect();
    let sampler = planner.plan().unwrap().compile().unwrap();
    assert!((sampler.log_norm() - norm.ln()).abs() < 1e-9);
    assert_drawn_from(
        &sampler.run(shots, &mut rng(1)).unwrap(),
        &circuit.dimensions,
        &probabilities,
    );

    let mut marginals = Planner::new(&circuit.problem()).marginals().unwrap();
    for (string, probability) in strings(&circuit.dimensions).iter().zip(probabilities) {
        marginals
            .iter_mut()
            .zip(string)
            .for_each(|(marginal, &digit)| marginal[digit] -= probability);
    }
    assert!(marginals.iter().flatten().all(|miss| miss.abs() < 1e-9));
}

fn random_circuit(dimensions: &[usize], pure: bool, unitary: f64, seed: u64) -> Circuit {
    let (mut rng, mut circuit) = (rng(seed), Circuit::default());
    for &dimension in dimensions {
        let kind = match rng.random_range(0..3) {
            0 => Kind::Diagonal,
            _ if rng.random_bool(unitary) => Kind::Unitary,
            _ => Kind::General,
        };
        circuit.qudit(dimension, if pure { 1 } else { rng.random_range(0..3) }, kind, &mut rng);
    }
    let mut qudits: Vec<usize> = (0..dimensions.len()).collect();
    for _ in 0..rng.random_range(0..8) {
        qudits.shuffle(&mut rng);
        let on = &qudits[..rng.random_range(0..=qudits.len().min(3))];
        circuit.gate(on, rng.random_bool(unitary), &mut rng);
    }
    circuit
}

proptest! {
    #![proptest_config(cases(120))]

    #[test]
    fn shots_norms_and_marginals_match_the_density_matrix(
        dimensions in prop::collection::vec(prop::sample::select(&[1, 2, 2, 2, 3][..]), 1..6),
        unitary in prop::sample::select(&[0.0, 0.8, 1.0][..]),
        observed in prop::bool::weighted(0.3),
        seed: u64,
    ) {
        let mut circuit = random_circuit(&dimensions, false, unitary, seed);
        circuit.evidence.extend(observed.then_some((0, dimensions[0] - 1)));
        check(&circuit, Planner::new(&circuit.problem()), 6000);
    }

    #[test]
    fn amplitudes_match_the_state_vector(dimensions in prop::collection::vec(1..4_usize, 1..6), seed: u64) {
        let circuit = random_circuit(&dimensions, true, 0.3, seed);
        let string: Vec<usize> = dimensions.iter().map(|d| (seed >> 8) as usize % d).collect();
        let digits: Vec<u32> = string.iter().map(|&digit| digit as u32).collect();
        let found = circuit.problem().amplitude(&digits).unwrap().value().unwrap().to_complex();
        prop_assert!((found - circuit.amplitude(&string)).norm() < 1e-10);
    }
}

#[test]
fn the_example_of_appendix_b_has_width_two_once_its_easy_qudit_is_removed() {
    let (mut rng, mut circuit) = (rng(2), Circuit::default());
    for qudit in 0..8 {
        circuit.qudit(2, 2, if qudit == 7 { Kind::Diagonal } else { Kind::Unitary }, &mut rng);
    }
    let [a, b, c, d, e, f, g, h] = [0, 1, 2, 3, 4, 5, 6, 7];
    let gates: [&[usize]; 12] = [
        &[a, b],
        &[a, c],
        &[b],
        &[b, c],
        &[b, e],
        &[b, f],
        &[b, g],
        &[b, h],
        &[c, d, e],
        &[d, e],
        &[e, g, h],
        &[f, g],
    ];
    gates.iter().for_each(|on| circuit.gate(on, true, &mut rng));
    let bags = [[b, c, e], [a, b, c], [c, d, e], [b, e, g], [b, f, g]].map(Vec::from);
    let given = TreeDecomposition::new(bags.into(), vec![(0, 1), (0, 2), (0, 3), (3, 4)]).unwrap();
    let problem = circuit.problem();
    assert_eq!(Planner::new(&problem).plan().unwrap().width(), 2);
    check(&circuit, Planner::new(&problem).decomposition(&given), 40_000);
}

#[test]
fn a_hub_whose_children_are_merged_is_sampled_exactly() {
    for kind in [Kind::Unitary, Kind::General] {
        let (mut rng, mut circuit) = (rng(3), Circuit::default());
        (0..8).for_each(|_| circuit.qudit(2, 1, kind, &mut rng));
        (1..8).for_each(|leaf| circuit.gate(&[0, leaf], false, &mut rng));
        let bags = (1..8).map(|leaf| vec![0, leaf]).chain([vec![0]]).collect();
        let star = TreeDecomposition::new(bags, (0..7).map(|bag| (bag, 7)).collect()).unwrap();
        check(&circuit, Planner::new(&circuit.problem()).decomposition(&star), 30_000);
    }
}

#[test]
fn a_qudit_is_easy_only_beside_unitary_gates_and_operators() {
    for (unitary, kind, width) in
        [(true, Kind::Unitary, 0), (false, Kind::Unitary, 1), (true, Kind::General, 1)]
    {
        let (mut rng, mut circuit) = (rng(4), Circuit::default());
        circuit.qudit(3, 1, Kind::Diagonal, &mut rng);
        circuit.qudit(2, 1, kind, &mut rng);
        circuit.gate(&[0, 1], unitary, &mut rng);
        let problem = circuit.problem();
        assert_eq!(Planner::new(&problem).plan().unwrap().width(), width);
        check(&circuit, Planner::new(&problem), 50_000);
    }
}

#[test]
fn a_wide_graph_state_with_easy_qudits_obeys_its_stabilizers() {
    // Measuring X on one colour of a grid and Z on the other gives the parities of the neighbours.
    let grid = generate::grid(60, 60).unwrap();
    let turned: Vec<usize> = (0..3600).filter(|v| (v / 60 + v % 60) % 2 == 0).collect();
    let mut builder = Problem::builder([2; 3600]);
    grid.edges().for_each(|(u, v)| _ = builder.gate(&[u, v], &CONTROLLED_Z));
    turned.iter().for_each(|&v| _ = builder.operator(v, &HADAMARD));
    let sampler = Sampler::new(&builder.build().unwrap()).unwrap();
    assert!(sampler.log_norm().abs() < 1e-9);
    for shot in sampler.run(20, &mut rng(5)).unwrap().iter() {
        let parity = |v| grid.neighbors(v).iter().map(|&u| shot[u]).sum::<u32>() % 2;
        assert!(turned.iter().all(|&v| shot[v] == parity(v)));
        assert!((1500..2100).contains(&shot.iter().sum::<u32>()));
    }
}

#[test]
fn a_long_cat_state_neither_underflows_nor_depends_on_the_threads() {
    // Gates that keep only equal bits leave |0…0⟩ + |1…1⟩, whose parity in the X basis is even.
    let n = 3000;
    let mut builder = Problem::builder(vec![2; n]);
    (1..n).for_each(|v| _ = builder.gate(&[v - 1, v], &[1.0, 0.0, 0.0, 1.0]));
    (0..n).for_each(|v| _ = builder.operator(v, &HADAMARD));
    let sampler = Sampler::new(&builder.build().unwrap()).unwrap();
    assert!((sampler.log_norm() + (n - 1) as f64 * 2_f64.ln()).abs() < 1e-8);
    let [first, second] = [1, 7].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| sampler.run(150, &mut rng(6)).unwrap())
    });
    assert_eq!(first, second);
    assert!(first.iter().all(|shot| shot.iter().sum::<u32>() % 2 == 0 && shot.contains(&1)));
}

#[test]
fn tiny_states_and_huge_gates_make_up_for_each_other() {
    let mut builder = Problem::builder([2, 2]);
    builder.vector(0, &[1.0, 1e-200]).gate(&[0, 1], &[1.0, 1.0, 1e200, -1e200]);
    let sampler = Sampler::new(&builder.operator(0, &HADAMARD).build().unwrap()).unwrap();
    assert!((sampler.log_norm() - 2_f64.ln()).abs() < 1e-12);
    assert_drawn_from(&sampler.run(2000, &mut rng(7)).unwrap(), &[2, 2], &[0.5, 0.0, 0.0, 0.5]);
}

#[test]
fn a_state_that_vanishes_is_reported() {
    // The operator keeps only the vector that the two gates have turned the state away from.
    let turn = |angle: f64| [Complex64::ONE, Complex64::cis(angle)];
    let keep = [Complex64::cis(0.3), -Complex64::ONE, Complex64::ZERO, Complex64::ZERO];
    let mut builder = Problem::builder([2]);
    builder.gate(&[0], &turn(0.1)).gate(&[0], &turn(0.2)).operator(0, &keep);
    assert!(matches!(Sampler::new(&builder.build().unwrap()), Err(Error::NoValidOutput { .. })));

    let zero = Problem::builder([2, 2]).operator(1, &[0.0; 4]).build().unwrap();
    assert_says(Sampler::new(&zero), "no output is valid: the operator of qudit 1");
}

#[test]
fn wrong_states_and_tables_are_refused_with_their_place() {
    let start = || Problem::builder([2, 2]);
    assert_says(
        start().state(1, &[1.0, 0.0, 0.0, 1.0]).build(),
        "state of qudit 1: it is not a density matrix: its trace",
    );
    assert_says(start().state(0, &[0.5, 0.9, 0.9, 0.5]).build(), "negative eigenvalue");
    assert_says(start().state(0, &[0.5, 0.1, 0.2, 0.5]).build(), "conjugate");
    assert_says(
        start().vector(0, &[1.0, 1.0]).build(),
        "vector of qudit 0: it is not a unit vector",
    );
    assert_says(start().operator(1, &[1.0; 3]).build(), "operator of qudit 1: it has 3 entries");
    assert_says(start().operator(2, &[1.0; 4]).build(), "operator of qudit 2: there are only 2");
    assert_says(start().gate(&[0, 1], &[1.0; 2]).build(), "gate 0: its table has 2 entries");

    let mixed = start().state(1, &[0.5, 0.0, 0.0, 0.5]).build().unwrap();
    assert_says(mixed.amplitude(&[0, 0]), "qudit 1: an amplitude needs its state as a vector");
    assert_says(mixed.amplitude(&[2, 0]), "qudit 0: its digit is 2");
    assert_says(mixed.amplitude(&[0]), "there are 1 for 2 qudits");
}

#[test]
fn jobs_beyond_the_memory_are_refused_and_others_can_be_cancelled() {
    let mut builder = Problem::builder([2; 20]);
    generate::complete(20)
        .unwrap()
        .edges()
        .for_each(|(u, v)| _ = builder.gate(&[u, v], &CONTROLLED_Z));
    let sampler = Sampler::new(&builder.build().unwrap()).unwrap();
    assert_says(sampler.run(usize::MAX, &mut rng(0)), "shots needs");
    assert_eq!(sampler.run_with(9, &mut rng(0), |_| ControlFlow::Break(())), Err(Error::Cancelled));

    (0..20).for_each(|v| _ = builder.operator(v, &HADAMARD));
    assert_says(Sampler::new(&builder.build().unwrap()), "a sampler of width 19");
    assert_says(Sampler::new(&Problem::builder([1 << 30; 4]).build().unwrap()), "memory limit");
}

#[test]
fn no_qudits_give_empty_shots() {
    let sampler = Sampler::new(&Problem::builder([]).build().unwrap()).unwrap();
    assert_eq!(sampler.log_norm(), 0.0);
    assert_eq!(sampler.run(2, &mut rng(0)).unwrap().iter().collect::<Vec<_>>(), [[0; 0]; 2]);
}
