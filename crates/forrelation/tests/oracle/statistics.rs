use forrelation::Complex64;
use forrelation::oracle::{Estimator, Method, Plan, forrelated};
use forrelation::query::{Circuit, Gate};

use crate::{accuracy, rng};

const RUNS: usize = 4000;
const CONFIDENCE: f64 = 0.9;

/// Checks that a plan is unbiased and within its bounds, and returns its measured variance.
fn measure<T: Into<Complex64>>(plan: &Plan<T>, truth: Complex64) -> f64 {
    let rng = &mut rng(11);
    let (mut errors, mut bound) = (Vec::new(), 0.0);
    for _ in 0..RUNS {
        let estimate = plan.run(rng).unwrap();
        errors.push(estimate.value.into() - truth);
        bound = estimate.error;
    }
    let variance = errors.iter().map(Complex64::norm_sqr).sum::<f64>() / RUNS as f64;
    let bias = errors.iter().sum::<Complex64>().norm() / RUNS as f64;
    assert!(bias < 4.0 * (variance / RUNS as f64).sqrt(), "bias {bias}, variance {variance}");
    assert!(
        variance <= 1.1 * (1.0 - CONFIDENCE) * bound * bound,
        "{variance} for the bound {bound}"
    );
    let misses = errors.iter().filter(|error| error.norm() > bound).count();
    assert!(misses as f64 <= (1.0 - CONFIDENCE) * RUNS as f64);
    variance
}

#[test]
fn both_estimators_of_a_pair_have_their_exact_mean_and_variance() {
    let functions = forrelated(12, &mut rng(10)).unwrap();
    let estimator = Estimator::new(&functions).accuracy(accuracy(1.0, CONFIDENCE));
    let (truth, points) = (estimator.exact().unwrap(), 4096.0);
    for method in [Method::Subspace, Method::Pairs] {
        let plan = estimator.clone().method(method).plan().unwrap();
        assert_eq!(plan.method(), method);
        let size = plan.queries() as f64 / 2.0;
        // The mean of |S⟩⟨S| is a·I + b·|+⟩⟨+|, as in the proof of Theorem 1. Independent points
        // differ only in the chance that two of them are a given pair.
        let distinct = if method == Method::Subspace { points - 1.0 } else { points };
        let b = (size - 1.0) / distinct;
        let a = if method == Method::Subspace { (1.0 - b) / points } else { 1.0 / points };
        let moment = (points / size).powi(2) * (points * a * a + (b * truth).powi(2) + 2.0 * a * b);
        let (measured, expected) = (measure(&plan, truth.into()), moment - truth * truth);
        assert!((measured / expected - 1.0).abs() < 0.1, "{method:?}: {measured}, not {expected}");
        assert!(expected <= points / (size * size) + 2.0 / size);
    }
}

#[test]
fn sampling_is_unbiased_for_k_fold_forrelation() {
    let [f, g] = forrelated(8, &mut rng(12)).unwrap();
    let functions = [&f, &g, &f, &g];
    for folds in 1..=4 {
        let estimator = Estimator::new(&functions[..folds]).accuracy(accuracy(1.5, CONFIDENCE));
        let plan = estimator.clone().method(Method::Sampling).plan().unwrap();
        assert_eq!(plan.method(), Method::Sampling);
        assert!(measure(&plan, estimator.exact().unwrap().into()) > 0.0);
    }
}

#[test]
fn sampling_is_unbiased_with_work_qubits_and_gates_that_are_not_unitary() {
    let oracles = forrelated(6, &mut rng(13)).unwrap();
    let circuit = Circuit::new(8, &oracles)
        .gates([Gate::hadamards(0..6), Gate::rx(7, 0.9).controlled([1]), Gate::ry(2, 0.4)])
        .query(0)
        .gates([
            Gate::hadamards(0..6),
            Gate::matrix([6], [0.6, 0.6, 0.0, 0.6]),
            Gate::phase(3, 1.0),
        ])
        .query(1)
        .gates([Gate::hadamards(0..6), Gate::ry(7, 0.5)]);
    let amplitude = circuit.amplitude().accuracy(accuracy(1.0, CONFIDENCE));
    let (plan, truth) = (amplitude.plan().unwrap(), amplitude.exact().unwrap());
    assert!(plan.method() == Method::Sampling && truth.im.abs() > 0.05);
    assert!(measure(&plan, truth) > 0.0);
}
