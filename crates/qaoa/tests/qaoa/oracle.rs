//! Slow, obvious references, and the problems that the tests share.

use forrelation_graph::Graph;
use forrelation_qaoa::{Angles, Ansatz, Direction, Ising, Method, Options, Simulator, Weights};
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

/// The state from the circuit applied gate by gate, without the phase of the constant.
pub(crate) fn state(cost: &Ising, ansatz: &Ansatz, angles: &Angles) -> Vec<Complex64> {
    let (spins, i) = (0..cost.spins(), Complex64::I);
    let start = |x: usize| spins.clone().map(|spin| ansatz.start(spin)[x >> spin & 1]).product();
    let mut state: Vec<Complex64> = (0..1 << cost.spins()).map(start).collect();
    for [gammas, betas] in angles.layers() {
        for (term, gamma) in cost.terms().zip(angles.gamma()[gammas].iter().cycle()) {
            let gate = Complex64::cis(-gamma * term.weight);
            (0..).zip(&mut state).for_each(|(x, entry)| {
                *entry *= if sign(term.on, x) > 0.0 { gate } else { gate.conj() }
            });
        }
        for (spin, beta) in spins.clone().zip(angles.beta()[betas].iter().cycle()) {
            let [a, b, c] = ansatz.axis(spin);
            let length = a.hypot(b).hypot(c);
            let (sin, cos) = (beta * length).sin_cos();
            let turned = |x: usize| {
                sign(&[spin], x) * c * state[x]
                    + (a - i * b * sign(&[spin], x)) * state[x ^ 1 << spin]
            };
            state =
                (0..state.len()).map(|x| cos * state[x] - i * sin / length * turned(x)).collect();
        }
    }
    state
}

pub(crate) fn mean(state: &[Complex64], on: &[usize]) -> f64 {
    state.iter().enumerate().map(|(x, entry)| entry.norm_sqr() * sign(on, x)).sum()
}

/// The mean of each term in the plain circuit.
pub(crate) fn means(cost: &Ising, angles: &Angles) -> Vec<f64> {
    let state = state(cost, &Ansatz::default(), angles);
    cost.terms().map(|term| mean(&state, term.on)).collect()
}

/// The plain ansatz, a warm start with some bits certain, or any start and mixer.
pub(crate) fn random_ansatz(seed: u64, spins: usize) -> Ansatz {
    let rng = &mut rng(seed ^ 0x55);
    let chances: Vec<f64> =
        (0..spins).map(|_| rng.random_range(-0.2..1.2_f64).clamp(0.0, 1.0)).collect();
    let warm = Ansatz::warm_start(&chances).unwrap();
    match rng.random_range(0..4) {
        0 => Ansatz::default(),
        1 => warm,
        2 => warm.with_x_mixer(),
        _ => {
            let start: Vec<_> = (0..spins)
                .map(|spin| warm.start(spin).map(|z| z * Complex64::cis(rng.random())))
                .collect();
            let axes: Vec<_> =
                (0..spins).map(|_| [(); 3].map(|()| rng.random_range(-1.0..1.0))).collect();
            warm.with_start(start).unwrap().with_mixer(axes).unwrap()
        }
    }
}

/// Angles of which, in half of the cases, some layers have one for each gate.
pub(crate) fn any_angles(seed: u64, cost: &Ising, level: usize) -> Angles {
    let rng = &mut rng(seed ^ 0x33);
    let is_many = rng.random::<bool>();
    let mut layers = |all: usize| -> Vec<Vec<f64>> {
        let layer = |_| {
            (0..if is_many && rng.random_bool(0.7) { all } else { 1 })
                .map(|_| rng.random_range(-1.5..1.5))
                .collect()
        };
        (0..level).map(layer).collect()
    };
    Angles::from_layers(&layers(cost.terms().len()), &layers(cost.spins())).unwrap()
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
