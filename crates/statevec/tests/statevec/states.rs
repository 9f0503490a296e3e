use std::f64::consts::{FRAC_PI_2, PI};

use forrelation_statevec::{Complex64, DenseState, Error, Gate, SparseState, State};
use proptest::prelude::*;
use rand::seq::SliceRandom;

use crate::{assert_amplitudes, random_numbers, rng, seeded};

fn slow_apply(
    state: &[Complex64],
    on: &[usize],
    controls: &[usize],
    matrix: &[Complex64],
) -> Vec<Complex64> {
    let side = 1 << on.len();
    let amplitude = |x: usize| {
        if controls.iter().any(|qubit| x >> qubit & 1 == 0) {
            return state[x];
        }
        let bits = || on.iter().rev().enumerate();
        let row: usize = bits().map(|(bit, qubit)| (x >> qubit & 1) << bit).sum();
        let source = |column: usize| {
            bits().fold(x, |y, (bit, qubit)| y & !(1 << qubit) | (column >> bit & 1) << qubit)
        };
        (0..side).map(|column| matrix[row * side + column] * state[source(column)]).sum()
    };
    (0..state.len()).map(amplitude).collect()
}

fn random_state(qubits: usize, seed: u64) -> DenseState {
    let mut amplitudes = random_numbers(1 << qubits, &mut rng(seed));
    amplitudes
        .iter_mut()
        .filter(|entry| entry.re < -0.3)
        .for_each(|entry| *entry = Complex64::ZERO);
    DenseState::from_amplitudes(&amplitudes).unwrap()
}

fn after(state: &DenseState, gates: &[Gate]) -> DenseState {
    let mut state = state.clone();
    gates.iter().for_each(|gate| state.apply(gate).unwrap());
    state
}

#[track_caller]
fn assert_both_forms(state: &DenseState, gate: &Gate, expected: &[Complex64]) {
    assert_amplitudes(&after(state, std::slice::from_ref(gate)), expected);
    let mut sparse = state.to_sparse(usize::MAX).unwrap();
    sparse.apply(gate).unwrap();
    assert_amplitudes(&sparse, expected);
    assert_amplitudes(&sparse.to_dense().unwrap(), expected);
}

fn check_gates(qubits: usize, on: &[usize], controls: &[usize], seed: u64) {
    let (state, side) = (random_state(qubits, seed), 1 << on.len());
    let mut matrix = random_numbers(side * side, &mut rng(!seed));
    let gate = Gate::matrix(on, matrix.clone()).controlled(controls.to_vec());
    assert_both_forms(&state, &gate, &slow_apply(state.amplitudes(), on, controls, &matrix));

    let other = random_state(qubits, !seed);
    let forward = other.inner(&after(&state, std::slice::from_ref(&gate))).unwrap();
    assert!((forward - after(&other, &[gate.adjoint()]).inner(&state).unwrap()).norm() < 1e-9);

    (0..side * side).filter(|entry| entry % (side + 1) != 0).for_each(|entry| matrix[entry] *= 0.0);
    let gate =
        Gate::diagonal(on, matrix.iter().copied().step_by(side + 1)).controlled(controls.to_vec());
    assert_both_forms(&state, &gate, &slow_apply(state.amplitudes(), on, controls, &matrix));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn gates_act_as_their_matrices(on in 0..4_usize, controls in 0..3_usize, idle in 0..3_usize, seed: u64) {
        let mut qubits: Vec<usize> = (0..on + controls + idle).collect();
        qubits.shuffle(&mut rng(seed));
        check_gates(qubits.len(), &qubits[..on], &qubits[on..on + controls], seed);
    }

    #[test]
    fn a_layer_of_hadamards_is_its_gates(start in 0..2_usize, end in 0..8_usize, control: bool, seed: u64) {
        let (state, controls) = (random_state(8, seed), control.then_some(7));
        let gates: Vec<Gate> = (start..end).map(|qubit| Gate::h(qubit).controlled(controls)).collect();
        let layer = Gate::hadamards(start..end).controlled(controls);
        assert_both_forms(&state, &layer, after(&state, &gates).amplitudes());
    }

    #[test]
    fn projections_match_their_sums(qubit in 0..5_usize, seed: u64) {
        let mut dense = random_state(5, seed);
        let mut sparse = dense.to_sparse(32).unwrap();
        let (onto, all) = (random_numbers(2, &mut rng(seed)), dense.amplitudes().to_vec());
        let zeros = || (0..32).filter(|x| x >> qubit & 1 == 0);
        let ones: f64 = zeros().map(|x| all[x | 1 << qubit].norm_sqr()).sum();
        prop_assert!((dense.clone().project(qubit, true).unwrap() - ones).abs() < 1e-12);
        prop_assert!((sparse.probability(qubit).unwrap() * dense.norm_sqr() - ones).abs() < 1e-12);
        prop_assert!((sparse.inner(&dense).unwrap() - dense.norm_sqr()).norm() < 1e-12);

        let sums: Vec<_> = zeros().map(|x| onto[0].conj() * all[x] + onto[1].conj() * all[x | 1 << qubit]).collect();
        dense.project_out(qubit, [onto[0], onto[1]]).unwrap();
        sparse.project_out(qubit, [onto[0], onto[1]]).unwrap();
        assert_amplitudes(&dense, &sums);
        assert_amplitudes(&sparse, &sums);
        sparse.normalize().unwrap();
        prop_assert!((sparse.norm_sqr() - 1.0).abs() < 1e-12);
    }
}

#[test]
fn gates_act_across_the_pieces_of_a_large_state() {
    check_gates(17, &[16], &[14], 1);
    check_gates(17, &[2], &[16], 2);
    check_gates(17, &[14, 3], &[16], 3);
}

#[test]
fn named_gates_obey_their_identities() {
    let state = random_state(2, 5);
    let same = |left: &[Gate], right: &[Gate]| {
        assert_amplitudes(&after(&state, left), after(&state, right).amplitudes());
    };
    let (times_i, cx) = (Gate::diagonal([], [Complex64::I]), |c, t| Gate::x(t).controlled([c]));
    same(&[Gate::h(0), Gate::z(0), Gate::h(0)], &[Gate::x(0)]);
    same(&[Gate::z(1), Gate::x(1), times_i.clone()], &[Gate::y(1)]);
    same(&[Gate::rx(0, PI), times_i.clone()], &[Gate::x(0)]);
    same(&[Gate::ry(0, PI), times_i.clone()], &[Gate::y(0)]);
    same(&[Gate::rz(0, PI), times_i], &[Gate::phase(0, FRAC_PI_2), Gate::phase(0, FRAC_PI_2)]);
    same(&[cx(0, 1), cx(1, 0), cx(0, 1)], &[Gate::swap(0, 1)]);
}

#[test]
fn the_norm_test_is_sharp() {
    // The norm of [[1, 1], [0, 1]] is the golden ratio.
    let shear = |scale: f64| Gate::matrix([0], [scale, scale, 0.0, scale]);
    assert!(shear(0.618).is_contraction() && !shear(0.619).is_contraction());
    assert!(
        [Gate::rx(0, 1.0), Gate::swap(0, 1), Gate::projector(0, true)]
            .iter()
            .all(Gate::is_contraction)
    );
    assert!(!Gate::diagonal([0], [1.0, 1.001]).is_contraction());
}

#[test]
fn samples_follow_the_squared_amplitudes() {
    let (state, shots) = (random_state(4, 8), 50_000);
    let samples = state.sample(shots, &mut rng(1)).unwrap();
    assert_eq!(samples, state.to_sparse(16).unwrap().sample(shots, &mut rng(1)).unwrap());
    assert!(samples.iter().all(|&index| state.amplitude(index) != Complex64::ZERO));
    // The first half alone must fit, so the shots are not in sorted order.
    let half = &samples[..shots / 2];
    let deviation = |(index, entry): (u64, Complex64)| {
        let expected = half.len() as f64 * entry.norm_sqr() / state.norm_sqr();
        (half.iter().filter(|&&shot| shot == index).count() as f64 - expected).powi(2) / expected
    };
    // Chi-square with 15 degrees of freedom passes 45 once in 10,000 times.
    assert!(state.entries().map(deviation).sum::<f64>() < 45.0);
}

#[test]
fn sparse_states_reach_64_qubits_and_shrink_again() {
    let mut circuit = vec![Gate::ry(0, 0.7), Gate::hadamards(60..63)];
    circuit.extend((1..64).map(|qubit| Gate::x(qubit).controlled([qubit - 1])));
    let mut state = SparseState::basis(64, 0).unwrap().with_limit(16).unwrap();
    circuit.iter().for_each(|gate| state.apply(gate).unwrap());
    let full = state.clone();
    assert!(matches!(
        state.apply(&Gate::hadamards(5..7)),
        Err(Error::TooManyEntries { limit: 16, .. })
    ));
    assert_eq!(state, full);
    assert!(matches!(state.to_dense(), Err(Error::TooLarge { .. })));
    circuit.iter().rev().for_each(|gate| state.apply(&gate.adjoint()).unwrap());
    assert_eq!(state.entry_count(), 1);
    state.project_out(63, [Complex64::ONE; 2]).unwrap();
    assert!((state.amplitude(0) - 1.0).norm() < 1e-14);
}

#[test]
fn bad_arguments_are_errors() {
    let mut state = DenseState::plus(2).unwrap();
    let mut refusal = |gate: Gate| state.apply(&gate).unwrap_err().to_string();
    assert_eq!(refusal(Gate::x(2)), "qubit 2: there are only 2 qubits");
    assert_eq!(refusal(Gate::hadamards(0..usize::MAX)), "qubit 2: there are only 2 qubits");
    assert_eq!(refusal(Gate::x(1).controlled([1])), "qubit 1: the gate names it twice");
    assert_eq!(
        refusal(Gate::matrix([0], [1.0; 3]).adjoint()),
        "entries of the gate: 3 given, but 1 qubits need 2^2"
    );
    assert_eq!(refusal(Gate::ry(0, f64::NAN)), "entries of the gate: NaN is not a finite number");
    assert!(state.inner(&DenseState::plus(3).unwrap()).is_err() && state.to_sparse(3).is_err());
    assert!(state.sample(usize::MAX, &mut rng(0)).is_err() && state.mix(f64::INFINITY).is_err());
    assert!(DenseState::basis(2, 4).is_err() && SparseState::basis(65, 0).is_err());
    assert!([55, 64, usize::MAX].iter().all(|&qubits| DenseState::plus(qubits).is_err()));

    let mut nothing = DenseState::basis(1, 0).unwrap();
    assert_eq!(nothing.project(0, true), Ok(0.0));
    assert!(nothing.sample(1, &mut rng(0)).is_err() && nothing.normalize().is_err());
}
