use forrelation_statevec::{DenseState, Gate, State};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::Angles;

fn slow_probabilities(circuit: Circuit) -> Vec<f64> {
    let (cost, spins) = (circuit.cost, circuit.cost.spins());
    let start =
        |x: usize| (0..spins).map(|spin| circuit.ansatz.start(spin)[x >> spin & 1]).product();
    let mut state =
        DenseState::from_amplitudes(&(0..1 << spins).map(start).collect::<Vec<_>>()).unwrap();
    for layer in 0..circuit.angles.level() {
        for (index, term) in cost.terms().enumerate() {
            for (x, entry) in state.amplitudes_mut().iter_mut().enumerate() {
                *entry *= Complex64::cis(-circuit.phase(layer, index) * sign(term.on, x));
            }
        }
        for spin in 0..spins {
            let gate = Gate::matrix([spin], circuit.mixer(layer, spin).concat());
            state.apply(&gate).unwrap();
        }
    }
    state.amplitudes().iter().map(Complex64::norm_sqr).collect()
}

fn sign(on: &[usize], index: usize) -> f64 {
    on.iter().map(|spin| 1.0 - 2.0 * (index >> spin & 1) as f64).product()
}

fn slow_means(circuit: Circuit, observable: &Ising) -> (f64, Vec<f64>) {
    let chances = slow_probabilities(circuit);
    let mean = |on| chances.iter().enumerate().map(|(x, chance)| chance * sign(on, x)).sum();
    let means: Vec<f64> = observable.terms().map(|term| mean(term.on)).collect();
    let terms = observable.terms().zip(&means).map(|(term, mean)| term.weight * mean);
    (terms.sum(), means)
}

fn random_cost(spins: usize, even: bool, rng: &mut Xoshiro256PlusPlus) -> Ising {
    let mut builder = Ising::builder(spins);
    for _ in 0..6 {
        let on: Vec<usize> = (0..spins).filter(|_| rng.random_bool(0.4)).collect();
        builder.term(&on[usize::from(even) * (on.len() % 2)..], rng.random_range(-1.0..1.0));
    }
    builder.constant(2.0).build().unwrap()
}

#[test]
fn every_combination_matches_a_circuit_applied_gate_by_gate() {
    let (rng, tick) = (&mut Xoshiro256PlusPlus::seed_from_u64(0), &mut |_| Ok(()));
    for case in 0..32 * 8 {
        let [even, warm, tilted, many, other] = [1, 2, 4, 8, 16].map(|bit| case & bit != 0);
        let spins = case / 32;
        let cost = random_cost(spins, even, rng);
        let observable = if other { random_cost(spins, false, rng) } else { cost.clone() };
        let mut list = |len: usize| (0..len).map(|_| rng.random()).collect::<Vec<f64>>();
        let mut ansatz = Ansatz::default();
        if warm {
            ansatz = Ansatz::warm_start(&list(spins)).unwrap().with_x_mixer();
        }
        if tilted {
            ansatz = ansatz.with_mixer(list(3 * spins).as_chunks().0).unwrap();
        }
        let [terms, betas] = if many { [cost.terms().len(), spins] } else { [1, 1] };
        let angles = Angles::from_layers(&[list(terms), list(1)], &[list(1), list(betas)]).unwrap();
        let (circuit, dense) =
            (Circuit { cost: &cost, ansatz: &ansatz, angles: &angles }, Dense::default());

        let close =
            |found: f64, expected: f64| assert!((found - expected).abs() < 1e-8, "case {case}");
        let (energy, means) = slow_means(circuit, &observable);
        close(dense.energy(circuit, &observable, tick).unwrap(), energy);
        let found = dense.means(circuit, &observable, tick).unwrap();
        means.iter().enumerate().for_each(|(term, &mean)| close(found[term], mean));
        let found = Dense::probabilities(circuit, tick).unwrap();
        (0..).zip(slow_probabilities(circuit)).for_each(|(x, chance)| close(found.get(x), chance));
        let gradient = dense.gradient(circuit, &observable, tick).unwrap();
        close(gradient.energy, energy);
        for (place, &slope) in gradient.gamma.iter().chain(&gradient.beta).enumerate() {
            let shifted = |step: f64| {
                let mut gamma = [angles.gamma(), angles.beta()].concat();
                gamma[place] += step;
                let beta = gamma.split_off(angles.gamma().len());
                slow_means(
                    Circuit { angles: &angles.with_values(gamma, beta), ..circuit },
                    &observable,
                )
                .0
            };
            close(slope, (shifted(1e-5) - shifted(-1e-5)) / 2e-5);
        }
    }
}

#[test]
fn small_costs_have_their_known_energies() {
    let angles = Angles::new([0.3], [0.2]).unwrap();
    let cases = [
        (Ising::builder(2).coupling(0, 1, 1.0).constant(5.0).build(), 0.405_049_717_5),
        (Ising::builder(1).field(0, 1.0).build(), 0.219_882_136_0),
        (Ising::builder(2).coupling(0, 1, 1.0).field(0, 0.5).build(), 0.443_494_465_6),
        (Ising::builder(3).term(&[0, 1, 2], 1.0).build(), 0.526_268_854_8),
    ];
    for (cost, expected) in cases {
        let cost = &cost.unwrap();
        let circuit = Circuit { cost, ansatz: Ansatz::PLAIN, angles: &angles };
        let energy = Dense::default().energy(circuit, cost, &mut |_| Ok(())).unwrap();
        assert!((energy - expected).abs() < 1e-9, "{energy}");
        let cancelled = Dense::default().energy(circuit, cost, &mut |_| Err(Error::Cancelled));
        assert_eq!(cancelled, Err(Error::Cancelled));
    }
}

#[test]
fn huge_problems_have_a_cost_and_are_refused() {
    let cost = &Ising::builder(5000).coupling(0, 4999, 1.0).build().unwrap();
    let work = Dense::work(cost, Ansatz::PLAIN, cost, crate::MAX_LEVEL, Output::Gradient);
    assert!(work.bytes > 1e100 && work.operations.is_finite());
    let circuit =
        Circuit { cost, ansatz: Ansatz::PLAIN, angles: &Angles::new([0.3], [0.2]).unwrap() };
    assert!(Dense::default().means(circuit, cost, &mut |_| Ok(())).is_err());
}
