//! The vector code, at every instruction set that the machine has.

use fearless_simd::{Level, dispatch, prelude::*};
use forrelation_statevec::parts::levels;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::estimator::Job;
use super::lanes::Uniforms;
use super::operator::{Mixture, adjoint, product};
use super::{Estimator, Method, Problem, Sampler, Split};
use crate::{Accuracy, Complex64};

#[test]
fn the_lanes_draw_independent_uniform_numbers() {
    let mut uniforms = Uniforms::new(&mut Xoshiro256PlusPlus::seed_from_u64(1));
    let mut counts = [0.0_f64; 256];
    for _ in 0..256 * 400 {
        let numbers = dispatch!(Level::new(), simd => uniforms.next(simd).to_array());
        assert!(numbers.iter().all(|number| (0.0..1.0).contains(number)));
        counts[numbers.iter().fold(0, |cell, &number| 2 * cell + usize::from(number < 0.5))] += 1.0;
    }
    // Pearson's statistic has mean 255 and deviation 23.
    assert!(counts.iter().map(|count| (count - 400.0).powi(2) / 400.0).sum::<f64>() < 370.0);
}

#[test]
fn an_operator_is_its_norm_times_the_mean_of_two_unitaries() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for round in 0..200 {
        let mut entry =
            |()| Complex64::new(rng.random_range(-2.0..2.0), rng.random_range(-2.0..2.0));
        let mut matrix = [[(); 2]; 2].map(|row| row.map(&mut entry));
        if round % 4 == 0 {
            matrix[1] = matrix[0].map(|entry| entry * matrix[1][0]);
        }
        let (norm, Mixture { usual, other }) = Mixture::of_unitaries(&matrix);
        let (chance, other) = *other.unwrap();
        let square = product(&adjoint(&matrix), &matrix);
        let (middle, gap) =
            ((square[0][0] + square[1][1]).re / 2.0, (square[0][0] - square[1][1]).re / 2.0);
        assert!((norm * norm - middle - gap.hypot(square[0][1].norm())).abs() < 1e-11);
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let mean = usual[i][j] * (1.0 - chance) + other[i][j] * chance;
            assert!((mean * norm - matrix[i][j]).norm() < 1e-12);
            for unitary in [usual, other] {
                assert!(
                    (product(&adjoint(&unitary), &unitary)[i][j] - f64::from(i == j)).norm()
                        < 1e-12
                );
            }
        }
    }
}

#[test]
fn every_instruction_set_gives_the_same_estimate() {
    // A wheel with its hub and most of its rim on one side, and enough qubits to need rescaling.
    let mut builder = Problem::builder(600);
    for qubit in 1..600 {
        let gate = [0.0, 0.3, -0.2, 0.01 * qubit as f64].map(Complex64::cis);
        for on in [[0, qubit], [qubit, qubit % 599 + 1]] {
            builder.f(&on, &gate).g(&on, &gate.map(|entry| entry.conj()));
        }
        builder.operator(qubit, [[0.9995, 0.03], [-0.03, 0.999]]);
    }
    let problem = builder.build().unwrap();
    let side: Vec<usize> = (0..600).filter(|qubit| qubit % 7 != 3).collect();
    let exact = problem.sum().value().unwrap().to_complex();
    for sampler in [Sampler::Linear, Sampler::Marginal] {
        let estimator = Estimator::new(&problem).method(Method::Forrelation).sampler(sampler);
        let estimator = estimator.split(Split::Given(&side)).accuracy(Accuracy::new(0.2).unwrap());
        let mut plan = estimator.plan().unwrap();
        let estimates = levels().map(|level| {
            let Job::Sampled(sampling) = &mut plan.0 else { panic!("the method was forced") };
            sampling.network.level = level;
            plan.run(&mut Xoshiro256PlusPlus::seed_from_u64(3)).unwrap()
        });
        let estimates: Vec<_> = estimates.collect();
        assert!((estimates[0].value - exact).norm() <= estimates[0].error);
        assert!(estimates.iter().all(|other| (other.value - estimates[0].value).norm() < 1e-10));
    }
}
