use std::f64::consts::FRAC_PI_2;

use forrelation_statevec::{Complex64, DenseState, Diagonal, Gate, Qaoa, State};
use proptest::prelude::*;
use rand::RngExt;

use crate::{assert_amplitudes, on_threads, rng, seeded, sign};

/// Strings of any length, or only of even length.
fn random_terms(qubits: usize, even: bool, seed: u64) -> Vec<(u64, f64)> {
    let rng = &mut rng(seed);
    let terms =
        (0..12).map(|_| (rng.random_range(0..1_u64 << qubits), rng.random_range(-1.0..1.0)));
    terms
        .map(|(mask, weight)| (mask ^ u64::from(even && mask.count_ones() % 2 == 1), weight))
        .collect()
}

fn slow_value(terms: &[(u64, f64)], index: u64) -> f64 {
    terms.iter().map(|&(mask, weight)| sign(mask, index) * weight).sum()
}

fn slow_state(qubits: usize, terms: &[(u64, f64)], gamma: &[f64], beta: &[f64]) -> DenseState {
    let mut state = DenseState::plus(qubits).unwrap();
    for (gamma, beta) in gamma.iter().zip(beta) {
        for (index, amplitude) in (0..).zip(state.amplitudes_mut()) {
            *amplitude *= Complex64::cis(-gamma * slow_value(terms, index));
        }
        (0..qubits).for_each(|qubit| state.apply(&Gate::rx(qubit, 2.0 * beta)).unwrap());
    }
    state
}

fn check_circuit(qubits: usize, terms: &[(u64, f64)], gamma: &[f64], beta: &[f64]) {
    let (qaoa, expected) =
        (Qaoa::new(qubits, terms).unwrap(), slow_state(qubits, terms, gamma, beta));
    assert_amplitudes(&qaoa.state(gamma, beta).unwrap(), expected.amplitudes());
    let mean = |terms: &[(u64, f64)]| -> f64 {
        expected.entries().map(|(index, entry)| entry.norm_sqr() * slow_value(terms, index)).sum()
    };
    let gradient = qaoa.gradient(gamma, beta).unwrap();
    assert!((gradient.energy - mean(terms)).abs() < 1e-11);
    assert_eq!(qaoa.energy(gamma, beta), Ok(gradient.energy));

    let strings: Vec<u64> = terms.iter().flat_map(|&(mask, _)| [mask, mask >> 1]).take(8).collect();
    for (found, &mask) in qaoa.means(gamma, beta, &strings).unwrap().iter().zip(&strings) {
        assert!((found - mean(&[(mask, 1.0)])).abs() < 1e-11);
    }
    for (position, derivative) in gradient.gamma.iter().chain(&gradient.beta).enumerate() {
        let shifted = |step: f64| {
            let mut angles = [gamma, beta].concat();
            angles[position] += step;
            qaoa.energy(&angles[..gamma.len()], &angles[gamma.len()..]).unwrap()
        };
        assert!((derivative - (shifted(1e-6) - shifted(-1e-6)) / 2e-6).abs() < 1e-7);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn circuits_match_gate_by_gate_simulation(
        qubits in 0..13_usize,
        even: bool,
        angles in prop::collection::vec((-2.0..2.0, -4.0..4.0), 0..4),
        seed: u64,
    ) {
        let (gamma, beta): (Vec<f64>, Vec<f64>) = angles.into_iter().unzip();
        let terms = random_terms(qubits, even, seed);
        check_circuit(qubits, &terms, &gamma, &beta);

        let (cost, mut state) = (Diagonal::new(qubits, &terms).unwrap(), DenseState::plus(qubits).unwrap());
        for (&gamma, &beta) in gamma.iter().zip(&beta) {
            state.evolve(&cost, gamma).unwrap();
            state.mix(beta).unwrap();
        }
        let energy = Qaoa::new(qubits, &terms).unwrap().energy(&gamma, &beta).unwrap();
        prop_assert!((state.expectation(&cost).unwrap() - energy).abs() < 1e-11);
    }
}

#[test]
fn large_circuits_are_right_where_the_cosine_vanishes() {
    check_circuit(18, &random_terms(18, false, 1), &[0.4, 0.2], &[FRAC_PI_2, 0.3]);
    check_circuit(20, &random_terms(20, true, 2), &[0.4], &[0.7]);
}

#[test]
fn tables_match_their_sums() {
    let terms = random_terms(17, false, 3);
    let table = Diagonal::new(17, &terms).unwrap();
    assert!(
        (0..).zip(table.values()).all(|(x, value)| (value - slow_value(&terms, x)).abs() < 1e-13)
    );
    assert_eq!(Diagonal::from_values(table.values()).unwrap().values(), table.values());
}

#[test]
fn the_thread_count_changes_no_bit() {
    let terms = random_terms(20, true, 4);
    let job = || Qaoa::new(20, &terms).unwrap().gradient(&[0.3, 0.5], &[0.6, 0.1]).unwrap();
    assert_eq!(on_threads(1, job), on_threads(2, job));
    assert_eq!(on_threads(1, job), on_threads(7, job));
}

#[test]
fn bad_problems_and_angles_are_errors() {
    assert!(Qaoa::new(2, &[(0b110, 1.0)]).is_err() && Qaoa::new(usize::MAX, &[]).is_err());
    assert!(Qaoa::new(2, &[(1, f64::MAX), (2, f64::MAX)]).is_err());
    assert!(Diagonal::from_values(&[0.0, f64::NAN]).is_err());
    let qaoa = Qaoa::new(2, &[(0b11, 1e300)]).unwrap();
    assert!(qaoa.energy(&[0.1], &[]).is_err() && qaoa.energy(&[1e10], &[0.1]).is_err());
    assert!(qaoa.means(&[0.1], &[0.1], &[0b100]).is_err());
}
