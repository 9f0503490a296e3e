use forrelation::Complex64;
use forrelation::oracle::{Function, Method, Oracle, independent};
use forrelation::query::{Circuit, Gate};
use forrelation_statevec::{DenseState, State};
use proptest::prelude::*;

use crate::{accuracy, count, counted, rng, seeded, sign};

const BITS: usize = 15;

/// One query between two layers of Hadamards, and then every bit flipped.
fn opening(oracles: &[impl Oracle]) -> Circuit<'_> {
    let circuit = Circuit::new(BITS + 1, oracles).gate(Gate::hadamards(0..BITS)).query(0);
    circuit.gate(Gate::hadamards(0..BITS)).gates((0..BITS).map(Gate::x))
}

fn assert_accepts(circuit: &Circuit, expected: f64) {
    let acceptance = circuit.acceptance(BITS).accuracy(accuracy(0.2, 0.95));
    assert!((acceptance.exact().unwrap() - expected).abs() < 1e-12);
    let estimate = acceptance.run(&mut rng(1)).unwrap();
    assert!((estimate.value - expected).abs() <= estimate.error);
    assert!(estimate.error > 0.0 && estimate.queries < 1 << (BITS - 2));
}

#[test]
fn deutsch_jozsa_accepts_constant_functions_only() {
    let balanced = Function::from_fn(BITS, |x| (x * 12345) >> (BITS - 1) & 1 == 1);
    for (function, expected) in [(Function::from_fn(BITS, |_| true), 1.0), (balanced, 0.0)] {
        let oracles = [function.unwrap()];
        assert_accepts(&opening(&oracles).gate(Gate::x(BITS).controlled(0..BITS)), expected);
    }
}

#[test]
fn one_grover_iteration_triples_the_angle() {
    for (marked_bits, expected) in [(2, 1.0), (3, 25.0 / 32.0)] {
        let oracles =
            [Function::from_fn(BITS, move |x| x.trailing_ones() as usize >= marked_bits).unwrap()];
        let circuit = opening(&oracles)
            .gate(Gate::z(0).controlled(1..BITS))
            .gates((0..BITS).map(Gate::x))
            .gate(Gate::hadamards(0..BITS))
            .gate(Gate::x(BITS).controlled(0..marked_bits));
        assert_accepts(&circuit, expected);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn exact_values_match_a_state_vector(layers in prop::collection::vec((0..2_usize, 0..4_usize, -3.0..3.0), 0..4), seed: u64) {
        let functions = independent(3, &mut rng(seed)).unwrap();
        let oracles = counted(&functions);
        let (mut circuit, mut state) = (Circuit::new(5, &oracles), DenseState::basis(5, 0).unwrap());
        for &(oracle, qubit, angle) in &layers {
            let shrink = Gate::diagonal([qubit], [Complex64::cis(angle), 0.5.into()]);
            let gates = [Gate::hadamards(0..4), Gate::rx(4, angle).controlled([qubit]), shrink];
            gates.iter().for_each(|gate| state.apply(gate).unwrap());
            for (index, amplitude) in (0..).zip(state.amplitudes_mut()) {
                *amplitude *= sign(functions[oracle].query(index % 8));
            }
            circuit = circuit.gates(gates).query(oracle);
        }
        let estimate = circuit.amplitude().method(Method::Exact).run(&mut rng(0)).unwrap();
        prop_assert!((estimate.value - state.amplitude(0)).norm() < 1e-14);
        prop_assert!(estimate.queries == count(&oracles) && estimate.queries <= 16);
        let accepted = circuit.acceptance(4).run(&mut rng(0)).unwrap();
        prop_assert!((accepted.value - state.project(4, true).unwrap()).abs() < 1e-14);
    }
}

#[test]
fn a_state_that_vanishes_gives_zero() {
    let oracles = independent(10, &mut rng(2)).unwrap();
    let circuit = Circuit::new(10, &oracles).query(0).gate(Gate::projector(0, true)).query(1);
    let estimate = circuit.amplitude().accuracy(accuracy(1.0, 0.9)).run(&mut rng(3)).unwrap();
    assert_eq!((estimate.value, estimate.queries), (Complex64::ZERO, 1));
}

#[test]
fn bad_circuits_name_their_step() {
    let oracles = independent(2, &mut rng(4)).unwrap();
    let refusal = |circuit: Circuit| circuit.acceptance(0).exact().unwrap_err().to_string();
    let start = || Circuit::new(3, &oracles).query(1);
    assert_eq!(refusal(start().query(2)), "step 1: it queries function 2, and there are only 2");
    assert_eq!(refusal(start().gate(Gate::x(3))), "step 1: qubit 3: there are only 3 qubits");
    assert_eq!(
        refusal(start().gate(Gate::matrix([0], [0.6; 4]))),
        "step 1: the gate's norm is above 1"
    );
    assert!(refusal(Circuit::new(1, &oracles)).starts_with("qubits: there are 1, but"));
    assert!(refusal(Circuit::new(50, &oracles)).contains("memory limit"));
    assert!(start().acceptance(3).exact().is_err());
    assert!(start().amplitude().method(Method::Subspace).plan().is_err());
}
