//! The circuit against one applied gate by gate, at every vector width.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};
use std::ops::ControlFlow;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::lanes::levels;
use crate::strings::sign;

#[derive(Clone)]
struct Listed {
    starts: Vec<[Complex64; 2]>,
    axes: Vec<[f64; 3]>,
    strings: Vec<u64>,
    /// For each layer, the phases and then the β.
    angles: Vec<Vec<f64>>,
}

impl Gates for Listed {
    fn layers(&self) -> usize {
        self.angles.len()
    }
    fn start(&self, qubit: usize) -> [Complex64; 2] {
        self.starts[qubit]
    }
    fn phase(&self, layer: usize, string: usize) -> f64 {
        self.angles[layer][string]
    }
    fn turn(&self, layer: usize, qubit: usize) -> (f64, [f64; 3]) {
        (self.angles[layer][self.strings.len() + qubit], self.axes[qubit])
    }
}

impl Listed {
    fn random(qubits: usize, folded: bool, rng: &mut Xoshiro256PlusPlus) -> Self {
        let even = |mask: u64| mask ^ u64::from(folded && mask.count_ones() % 2 == 1);
        let strings = (0..5).map(|_| even(rng.random_range(0..1 << qubits))).collect();
        // Axes along X, Y or Z or of no length, basis states and quarter turns all come up.
        let mut number = || match rng.random_range(0..8) {
            0 | 1 => 0.0,
            2 => FRAC_PI_2,
            _ => rng.random_range(-2.0..2.0),
        };
        let mut start = || match (folded, number().sin_cos()) {
            (true, _) => [FRAC_1_SQRT_2.into(); 2],
            (false, (sin, cos)) => [cos, sin].map(|size| Complex64::from_polar(size, number())),
        };
        let starts = (0..qubits).map(|_| start()).collect();
        let mut axis =
            || if folded { [number(), 0.0, 0.0] } else { [number(), number(), number()] };
        let axes = (0..qubits).map(|_| axis()).collect();
        let angles = (0..2).map(|_| (0..5 + qubits).map(|_| number()).collect()).collect();
        Self { starts, axes, strings, angles }
    }

    fn slow_probabilities(&self) -> Vec<f64> {
        let start = |x: usize| self.starts.iter().enumerate().map(|(q, s)| s[x >> q & 1]).product();
        let mut state: Vec<Complex64> = (0..1 << self.starts.len()).map(start).collect();
        for (layer, angles) in self.angles.iter().enumerate() {
            for (x, entry) in state.iter_mut().enumerate() {
                let phases = self.strings.iter().zip(angles).map(|(&s, angle)| sign(s, x) * angle);
                *entry *= Complex64::cis(-phases.sum::<f64>());
            }
            for qubit in 0..self.starts.len() {
                let (beta, [x, y, z]) = self.turn(layer, qubit);
                let length = (x * x + y * y + z * z).sqrt().max(1e-100);
                let (sin, cos) = (beta * length).sin_cos();
                let (factor, flip) = (Complex64::new(0.0, -sin / length), Complex64::new(x, y));
                for low in (0..state.len()).filter(|index| index >> qubit & 1 == 0) {
                    let (a, b) = (state[low], state[low | 1 << qubit]);
                    state[low] = cos * a + factor * (z * a + flip.conj() * b);
                    state[low | 1 << qubit] = cos * b + factor * (flip * a - z * b);
                }
            }
        }
        state.iter().map(Complex64::norm_sqr).collect()
    }
}

#[test]
fn every_width_matches_a_circuit_applied_gate_by_gate() {
    let (rng, pace) = (&mut Xoshiro256PlusPlus::seed_from_u64(1), &mut Pace::default());
    let sizes = (1..9).cycle().take(40).chain([11, 12, 17]);
    for (qubits, folded) in sizes.flat_map(|qubits| [(qubits, false), (qubits, true)]) {
        let gates = Listed::random(qubits, folded, rng);
        let terms: Vec<_> =
            (0..6).map(|_| (rng.random_range(0..1 << qubits), rng.random())).collect();
        let value = |x| terms.iter().map(|&(mask, weight)| sign(mask, x) * weight).sum::<f64>();
        let mean = |chances: &[f64]| (0..).zip(chances).map(|(x, p)| p * value(x)).sum::<f64>();
        let expected = gates.slow_probabilities();
        // One random direction checks all the derivatives.
        let direction: Vec<f64> =
            (0..2 * (5 + qubits)).map(|_| rng.random_range(0.5..1.0)).collect();
        let shifted = |step: f64| {
            let mut gates = gates.clone();
            gates.angles.iter_mut().flatten().zip(&direction).for_each(|(a, d)| *a += step * d);
            mean(&gates.slow_probabilities())
        };
        let slope = (shifted(1e-6) - shifted(-1e-6)) / 2e-6;
        let both_halves = |x| 0.5 * (value(x) + value(if folded { !x } else { x }));
        for level in levels() {
            let circuit =
                Circuit { level, ..Circuit::new(qubits, gates.strings.iter().copied(), folded) };
            let found = circuit.probabilities(&gates, pace).unwrap();
            assert!((0..).zip(&expected).all(|(x, p)| (found.get(x) - p).abs() < 1e-13));
            for observable in [Observable::Strings(&terms), Observable::Values(&both_halves)] {
                let mut along = 0.0;
                let energy = circuit.gradient(&gates, observable, pace, |layer, phases, betas| {
                    let slopes = phases.iter().chain(betas).zip(&direction[layer * (5 + qubits)..]);
                    along += slopes.map(|(slope, d)| slope * d).sum::<f64>();
                });
                assert_eq!(energy, circuit.energy(&gates, observable, pace));
                assert!((energy.unwrap() - mean(&expected)).abs() < 1e-11);
                assert!((along - slope).abs() < 1e-6, "{along}, not {slope}: {qubits}, {level:?}");
            }
        }
    }
}

#[test]
fn ticks_come_within_a_layer_and_neither_they_nor_threads_change_a_bit() {
    let gates = Listed::random(22, false, &mut Xoshiro256PlusPlus::seed_from_u64(2));
    let circuit = Circuit::new(22, gates.strings.iter().copied(), false);
    let job = |pace: &mut Pace| {
        let mut slopes = Vec::new();
        let observable = Observable::Strings(&[(0b101 << 19, 1.0)]);
        circuit.gradient(&gates, observable, pace, |_, a, b| slopes.extend([a, b].concat()))?;
        Ok(slopes)
    };
    let mut largest = 0.0_f64;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let watched = pool.install(|| {
        job(&mut Pace::new(&mut |operations| {
            largest = largest.max(operations);
            ControlFlow::Continue(())
        }))
    });
    assert!(largest < 5e7 && watched == job(&mut Pace::default()));
    assert_eq!(job(&mut Pace::new(&mut |_| ControlFlow::Break(()))), Err(Error::Cancelled));
}
