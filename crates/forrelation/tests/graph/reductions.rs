use std::f64::consts::FRAC_1_SQRT_2 as H;

use forrelation::Complex64;
use forrelation::graph::{Estimator, Half, Problem, Sum};
use forrelation_graph::generate;

use crate::dense::{Instance, Matrix, apply, bits, overlap, plus_state};
use crate::{rng, sampled};

fn real(matrix: [[f64; 2]; 2]) -> Matrix {
    matrix.map(|row| row.map(Complex64::from))
}

fn assert_amplitude(problem: &Problem, expected: Complex64) {
    assert!((problem.sum().value().unwrap().to_complex() - expected).norm() < 1e-12);
    let estimate = sampled(problem, 0.02).run(&mut rng(1)).unwrap();
    assert!((estimate.value - expected).norm() <= estimate.error);
}

#[test]
fn iqp_amplitudes_match_the_circuit() {
    let gates = Instance::random(&generate::triangular(2, 3).unwrap(), 1.0, 1).f;
    let mut state = plus_state(6, &gates);
    (0..6).for_each(|qubit| apply(&mut state, qubit, real([[H, H], [H, -H]])));
    let mut diagonal = Sum::builder([2; 6]);
    gates.iter().for_each(|(on, table)| _ = diagonal.factor(on, table));
    for x in [0, 1, 22, 63] {
        assert_amplitude(
            &Problem::iqp_amplitude(&diagonal.build().unwrap(), &bits(x, 6)).unwrap(),
            state[x],
        );
    }
}

#[test]
fn product_observables_on_a_stabilizer_state_match_the_state_vector() {
    let graph = generate::wheel(6).unwrap();
    let (zero, one, i) = (Complex64::ZERO, Complex64::ONE, Complex64::I);
    let generators =
        [real([[H, H], [H, -H]]), [[one, zero], [zero, i]], [[one * H, i * H], [i * H, one * H]]];
    let cliffords: Vec<Matrix> = (0..6).map(|qubit| generators[qubit % 3]).collect();
    let mut observables = Instance::random(&graph, 0.8, 2).operators;
    observables[0] = real([[1.0, 0.0], [0.0, 0.0]]);
    observables[2] = real([[1.0, 0.0], [0.0, 1.0]]);

    let gates: Vec<_> =
        graph.edges().map(|(u, v)| (vec![u, v], vec![one, one, one, -one])).collect();
    let mut state = plus_state(6, &gates);
    cliffords.iter().enumerate().for_each(|(qubit, &gate)| apply(&mut state, qubit, gate));
    let mut image = state.clone();
    observables.iter().enumerate().for_each(|(qubit, &gate)| apply(&mut image, qubit, gate));
    let problem = Problem::graph_state_mean(&graph, &cliffords, &observables).unwrap();
    assert_amplitude(&problem, overlap(&state, &image));
}

#[test]
fn a_stabilizer_of_a_dense_graph_has_mean_one_and_width_zero() {
    // After a Hadamard gate on every qubit, Z on one vertex and X on its neighbours fixes the state.
    let graph = generate::complete(100).unwrap();
    let mut observables = [real([[0.0, 1.0], [1.0, 0.0]]); 100];
    observables[7] = real([[1.0, 0.0], [0.0, -1.0]]);
    let problem =
        Problem::graph_state_mean(&graph, &[real([[H, H], [H, -H]]); 100], &observables).unwrap();
    assert_eq!(Estimator::new(&problem).states().unwrap().width(Half::Alpha), 0);
    assert!((sampled(&problem, 0.3).run(&mut rng(0)).unwrap().value - 1.0).norm() < 1e-9);
}
