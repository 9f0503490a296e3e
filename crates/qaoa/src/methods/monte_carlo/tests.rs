use std::ops::ControlFlow::Break;

use rand::{RngExt, SeedableRng};

use super::*;
use crate::cost::picks;
use crate::means::Workers;
use crate::methods::Model;
use crate::methods::statevector::plain_means as exact_means;
use crate::{Angles, Ising, Options, Simulator};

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

fn options(epsilon: f64, paper: bool) -> Options {
    let method = if paper { Method::Paper } else { Method::Forrelation };
    Options::default().method(method).accuracy(Accuracy::new(epsilon).unwrap()).memory(1 << 30)
}

fn plan(cost: &Ising, epsilon: f64) -> Result<Simulator<'_>, Error> {
    Simulator::with_options(cost, 2, options(epsilon, false))
}

fn run(simulator: &Simulator, angles: &Angles, seed: u64) -> (f64, f64) {
    let found = simulator.run(angles, &mut Xoshiro256PlusPlus::seed_from_u64(seed)).unwrap();
    (found.energy, found.error)
}

fn cone(cost: &Ising, on: &[usize]) -> Cone {
    Cone::new(&Model::new(cost), &mut Default::default(), on)
}

fn exact_energy(cost: &Ising, angles: &Angles) -> f64 {
    cost.terms().zip(exact_means(cost, angles)).map(|(term, mean)| term.weight * mean).sum()
}

#[test]
fn a_coupling_is_six_forrelations_or_ten_with_fields() {
    for (fields, expected) in [(false, 6), (true, 10)] {
        let cost = random_cost(5, 1.0, fields, 1);
        let cone = cone(&cost, &[1, 3]);
        let summands = summand::paper(&cone);
        assert_eq!(summands.len(), expected);

        // The error bound of the recipe covers the coefficients at every β₂.
        let sampling = Sampling { accuracy: Accuracy::new(1.0).unwrap(), paper: true, memory: 0 };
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
        let (model, workers, scan) = (Model::new(&cost), Workers::new(1 << 30), [0.6, -0.35]);
        let options = options(if paper { 0.005 } else { 0.025 }, paper);
        let request = &Request { scan: Some(2), ..Request::new(2, options) };
        let query = Query { model: &model, observable: &cost, workers: &workers, request };
        let angles = &Angles::new([0.4, 0.0], [0.5, 0.0]).unwrap();
        let point = Point { query, angles, each_term: true, seed: 3, gates: None };
        for pick in picks::all(&cost).into_iter().step_by(2) {
            let (index, worker, tick) = (pick.term, &mut workers.lend(), &mut |_| Ok(()));
            let plan = MonteCarlo.plan(&query, &[pick], worker, tick).unwrap();
            let found = plan.scan(&point, &scan, &[pick], worker, tick).unwrap();
            for ((moments, error), gamma2) in found.values.into_iter().zip(found.errors).zip(scan) {
                assert!(error <= if paper { 0.2001 } else { 0.025 });
                for beta2 in [0.0, 0.4, 0.8] {
                    let angles = Angles::new([0.4, gamma2], [0.5, beta2]).unwrap();
                    let miss = moments.mean(beta2) - exact_means(&cost, &angles)[index];
                    // Chebyshev's bound is ten standard deviations, and 0.4 of it is four.
                    let allowed = if paper { 0.4 * error } else { error };
                    assert!(miss.abs() <= allowed, "{index}: {miss}, paper: {paper}");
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
        let cone = cone(&cost, term.on);
        assert!((cone.first_layer_mean(0.7, 0.3) - mean).abs() < 1e-12);
    }
}

#[test]
fn energies_are_within_their_error_on_any_number_of_threads() {
    let angles = Angles::new([0.2, 0.35], [0.5, 0.3]).unwrap();
    for fields in [false, true] {
        let cost = random_cost(10, 0.6, fields, 5);
        let weight: f64 = cost.terms().map(|term| term.weight.abs()).sum();
        let [first, second] = [1, 7].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| run(&plan(&cost, 0.02).unwrap(), &angles, 1))
        });
        assert_eq!(first, second);
        assert!((first.0 - exact_energy(&cost, &angles)).abs() <= first.1);
        assert!(first.1 <= 0.02 * weight);
    }
}

#[test]
fn fewer_samples_than_forrelations_leave_the_energy_unbiased() {
    let (cost, seeds) = (random_cost(9, 0.8, true, 9), 1000);
    let angles = Angles::new([0.2, 0.35], [0.5, 0.3]).unwrap();
    let (energy, exact) = (plan(&cost, 1.5).unwrap(), exact_energy(&cost, &angles));
    let runs: Vec<_> = (0..seeds).map(|seed| run(&energy, &angles, seed)).collect();
    let misses = runs.iter().map(|(value, _)| value - exact);
    let deviation = misses.clone().map(|miss| miss * miss).sum::<f64>().sqrt();
    assert!(misses.sum::<f64>().abs() < 4.0 * deviation);
    assert!(runs.iter().filter(|(value, error)| (value - exact).abs() > *error).count() <= 10);
}

#[test]
fn a_last_mixer_of_zero_needs_no_samples() {
    let cost = random_cost(7, 0.5, true, 4);
    let angles = Angles::new([0.2, 0.35], [0.5, 0.0]).unwrap();
    let (value, error) = run(&plan(&cost, 0.01).unwrap(), &angles, 0);
    assert!((value - exact_energy(&cost, &angles)).abs() < 1e-12);
    assert_eq!(error, 0.0);
}

#[test]
fn impossible_jobs_are_refused_and_long_ones_can_be_cancelled() {
    let dense = random_cost(80, 1.0, false, 1);
    assert!(matches!(plan(&dense, 0.1), Err(Error::TooLarge { .. })));
    let each = Simulator::with_options(&dense, 2, options(0.1, false).each_term(true));
    assert!(matches!(each, Err(Error::TooLarge { .. })));

    let cost = random_cost(6, 0.5, false, 1);
    assert!(matches!(plan(&cost, 1e-12), Err(Error::Invalid { .. })));
    let angles = Angles::new([0.2, 0.35], [0.5, 0.3]).unwrap();
    // This would take days.
    let (energy, rng) = (plan(&cost, 1e-5).unwrap(), &mut Xoshiro256PlusPlus::seed_from_u64(0));
    assert_eq!(energy.run_with(&angles, rng, |_| Break(())), Err(Error::Cancelled));
}
