//! Slow, obvious references, and the problems that the tests share.

use forrelation_graph::Graph;
use forrelation_qaoa::{Angles, Direction, Ising, Method, Options, Simulator, Weights};
use num_complex::Complex64;
use proptest::test_runner::{Config, RngSeed};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};

pub(crate) fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub(crate) fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

fn sign(on: &[usize], bits: usize) -> f64 {
    on.iter().map(|spin| if bits >> spin & 1 == 1 { -1.0 } else { 1.0 }).product()
}

fn value(cost: &Ising, bits: usize) -> f64 {
    cost.constant() + cost.terms().map(|term| term.weight * sign(term.on, bits)).sum::<f64>()
}

/// The mean of each term, from the circuit applied gate by gate.
pub(crate) fn means(cost: &Ising, angles: &Angles) -> Vec<f64> {
    let size = 1 << cost.spins();
    let mut state = vec![Complex64::from((size as f64).sqrt().recip()); size];
    for (gamma, beta) in angles.gamma().iter().zip(angles.beta()) {
        state = (0..size).map(|x| state[x] * Complex64::cis(-gamma * value(cost, x))).collect();
        for spin in 0..cost.spins() {
            let mix =
                |x: usize| state[x] * beta.cos() - Complex64::I * beta.sin() * state[x ^ 1 << spin];
            state = (0..size).map(mix).collect();
        }
    }
    cost.terms()
        .map(|term| (0..size).map(|x| state[x].norm_sqr() * sign(term.on, x)).sum())
        .collect()
}

pub(crate) fn energy(cost: &Ising, angles: &Angles) -> f64 {
    cost.terms()
        .zip(means(cost, angles))
        .fold(cost.constant(), |sum, (term, mean)| sum + term.weight * mean)
}

pub(crate) fn optimum(cost: &Ising) -> f64 {
    let values = (0..1 << cost.spins()).map(|bits| value(cost, bits));
    values
        .reduce(if cost.direction() == Direction::Maximize { f64::max } else { f64::min })
        .unwrap()
}

/// Up to 9 spins, with terms of up to `longest` spins. Half of the problems have only terms of even
/// length, and half have weights ±1, which makes cones equal.
pub(crate) fn random_problem(seed: u64, longest: usize) -> Ising {
    let mut rng = rng(seed);
    let (spins, even, unit) = (rng.random_range(2..10), rng.random::<bool>(), rng.random::<bool>());
    let mut builder = Ising::builder(spins);
    for _ in 0..rng.random_range(0..2 * spins + 2) {
        let length =
            if rng.random_bool(0.6) { 2 } else { rng.random_range(1..=longest.min(spins)) };
        let weight: f64 = rng.random_range(-1.5..1.5);
        let on = sample(&mut rng, spins, if even { length & !1 } else { length }).into_vec();
        builder.term(&on, if unit { weight.signum() } else { weight });
    }
    let direction = if rng.random() { Direction::Maximize } else { Direction::Minimize };
    builder.constant(0.25).direction(direction).build().unwrap()
}

pub(crate) fn random_angles(seed: u64, level: usize) -> Angles {
    let mut rng = rng(!seed);
    let mut list = || (0..level).map(|_| rng.random_range(-2.0..2.0)).collect::<Vec<_>>();
    Angles::new(list(), list()).unwrap()
}

pub(crate) fn on_graph(graph: &Graph, weights: Weights, fields: bool, seed: u64) -> Ising {
    Ising::random(graph, weights, fields.then_some(weights), &mut rng(seed)).unwrap()
}

pub(crate) fn by(cost: &Ising, level: usize, method: Method) -> Simulator<'_> {
    Simulator::with_options(cost, level, Options::default().method(method)).unwrap()
}

pub(crate) fn fixture(name: &str) -> Ising {
    let text = std::fs::read_to_string(format!(
        "{}/tests/fixtures/{name}.txt",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap();
    let numbers: Vec<f64> = text.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let mut builder = Ising::builder(numbers[0] as usize);
    for row in numbers[2..].chunks(3) {
        let on = [row[0] as usize - 1, row[1] as usize - 1];
        builder.term(if on[0] == on[1] { &on[..1] } else { &on }, row[2]);
    }
    builder.build().unwrap()
}

pub(crate) fn on_threads<T: Send>(threads: usize, job: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(job)
}
