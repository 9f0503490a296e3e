use std::ops::ControlFlow::{Break, Continue};

use rand::{RngExt, SeedableRng};

use super::*;
use crate::Angles;
use crate::methods::statevector::Dense;

fn random_cost(spins: usize, density: f64, fields: bool, seed: u64) -> Ising {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut builder = Ising::builder(spins);
    for u in 0..spins {
        for v in 0..u {
            if rng.random_bool(density) {
                builder.coupling(u, v, rng.random_range(-1.0..1.0));
            }
        }
        if fields {
            builder.field(u, rng.random_range(-1.0..1.0));
        }
    }
    builder.build().unwrap()
}

fn sampling(epsilon: f64, paper: bool) -> Sampling {
    Sampling { accuracy: Accuracy::new(epsilon).unwrap(), paper, memory: 1 << 30 }
}

fn plan(cost: &Ising, sampling: Sampling) -> Result<Energy, Error> {
    let terms: Vec<usize> = (0..cost.terms().len()).collect();
    Energy::new(sampling, (cost, &Incidence::new(cost), &terms), |_| Continue(()))
}

fn run(energy: &Energy, cost: &Ising, angles: &Angles, seed: u64) -> (f64, f64) {
    energy.run((cost, &Incidence::new(cost)), angles, seed, |_| Continue(())).unwrap()
}

fn exact_means(cost: &Ising, angles: &Angles) -> Vec<f64> {
    Dense::new(cost).unwrap().means(cost, angles).unwrap()
}

fn exact_energy(cost: &Ising, angles: &Angles) -> f64 {
    cost.terms().zip(exact_means(cost, angles)).map(|(term, mean)| term.weight * mean).sum()
}

#[test]
fn a_coupling_is_six_forrelations_or_ten_with_fields() {
    for (fields, expected) in [(false, 6), (true, 10)] {
        let cost = random_cost(5, 1.0, fields, 1);
        let cone = Cone::new(&cost, &Incidence::new(&cost), &[1, 3]);
        let summands = expansion::paper(&cone);
        assert_eq!(summands.len(), expected);

        // The error bound of the recipe covers the coefficients at every β₂.
        let sampling = sampling(1.0, true);
        let allowed = sampling.recipe(&cone).error.powi(2) * (1.0 - sampling.accuracy.confidence());
        for beta in (0..50).map(|step| f64::from(step) / 30.0) {
            let squares = summands.iter().map(|summand| summand.coefficient(2, beta).norm_sqr());
            assert!(squares.sum::<f64>() <= allowed + 1e-9);
        }
    }
}

#[test]
fn sampled_means_match_the_state_vector_at_every_last_angle() {
    for (fields, paper) in [(false, false), (true, false), (false, true), (true, true)] {
        let cost = random_cost(9, 0.3, fields, 7);
        let (incidence, scan) = (Incidence::new(&cost), [0.6, -0.35]);
        for (index, term) in cost.terms().enumerate().step_by(2) {
            let sampling = sampling(if paper { 0.005 } else { 0.025 }, paper);
            let found =
                sampling.moments((&cost, &incidence, term.on), [0.4, 0.5], &scan, 3).unwrap();
            for ((moments, error), gamma2) in found.into_iter().zip(scan) {
                assert!(error <= if paper { 0.2001 } else { 0.025 });
                for beta2 in [0.0, 0.4, 0.8] {
                    let angles = Angles::new([0.4, gamma2], [0.5, beta2]).unwrap();
                    let miss = moments.mean(beta2) - exact_means(&cost, &angles)[index];
                    // Chebyshev's bound is ten standard deviations, and 0.4 of it is four.
                    let allowed = if paper { 0.4 * error } else { error };
                    assert!(miss.abs() <= allowed, "{term:?}: {miss}, paper: {paper}");
                }
            }
        }
    }
}

#[test]
fn the_part_without_y_is_exact() {
    let cost = random_cost(8, 0.6, true, 2);
    let means = exact_means(&cost, &Angles::new([0.7], [0.3]).unwrap());
    for (term, mean) in cost.terms().zip(means) {
        let cone = Cone::new(&cost, &Incidence::new(&cost), term.on);
        assert!((cone.first_layer_mean(0.7, 0.3) - mean).abs() < 1e-12);
    }
}

#[test]
fn energies_are_within_their_error_on_any_number_of_threads() {
    let angles = Angles::new([0.2, 0.35], [0.5, 0.3]).unwrap();
    for (fields, paper) in [(false, false), (true, false), (true, true)] {
        let cost = random_cost(10, 0.6, fields, 5);
        let weight: f64 = cost.terms().map(|term| term.weight.abs()).sum();
        let [first, second] = [1, 7].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| run(&plan(&cost, sampling(0.02, paper)).unwrap(), &cost, &angles, 1))
        });
        assert_eq!(first, second);
        assert!((first.0 - exact_energy(&cost, &angles)).abs() <= first.1);
        assert!(paper || first.1 <= 0.02 * weight);
    }
}

#[test]
fn fewer_samples_than_forrelations_leave_the_energy_unbiased() {
    let (cost, seeds) = (random_cost(9, 0.8, true, 9), 1000);
    let angles = Angles::new([0.2, 0.35], [0.5, 0.3]).unwrap();
    let (energy, exact) =
        (plan(&cost, sampling(1.5, false)).unwrap(), exact_energy(&cost, &angles));
    let runs: Vec<_> = (0..seeds).map(|seed| run(&energy, &cost, &angles, seed << 20)).collect();
    let misses = runs.iter().map(|(value, _)| value - exact);
    let deviation = misses.clone().map(|miss| miss * miss).sum::<f64>().sqrt();
    assert!(misses.sum::<f64>().abs() < 4.0 * deviation);
    assert!(runs.iter().filter(|(value, error)| (value - exact).abs() > *error).count() <= 10);
}

#[test]
fn a_last_mixer_of_zero_needs_no_samples() {
    let cost = random_cost(7, 0.5, true, 4);
    let angles = Angles::new([0.2, 0.35], [0.5, 0.0]).unwrap();
    let (value, error) = run(&plan(&cost, sampling(0.01, false)).unwrap(), &cost, &angles, 0);
    assert!((value - exact_energy(&cost, &angles)).abs() < 1e-12);
    assert_eq!(error, 0.0);
}

#[test]
fn impossible_jobs_are_refused_and_long_ones_can_be_cancelled() {
    let dense = random_cost(80, 1.0, false, 1);
    assert!(matches!(plan(&dense, sampling(0.1, false)), Err(Error::TooLarge { .. })));
    let work = sampling(0.1, false).work(&dense, &Incidence::new(&dense), &[0, 1]);
    assert!(work.bytes > f64::from(1 << 30));

    let cost = random_cost(6, 0.5, false, 1);
    assert!(matches!(plan(&cost, sampling(1e-12, false)), Err(Error::Invalid { .. })));
    let angles = Angles::new([0.2, 0.35], [0.5, 0.3]).unwrap();
    let energy = plan(&cost, sampling(0.1, false)).unwrap();
    assert!(energy.work().operations > 0.0);
    let stopped = energy.run((&cost, &Incidence::new(&cost)), &angles, 0, |_| Break(()));
    assert_eq!(stopped, Err(Error::Cancelled));
}
