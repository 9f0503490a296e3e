//! Products of one-qubit and two-qubit phase gates, as quadratic forms in the bits.

use std::f64::consts::TAU;

use forrelation_tensor::sum::Sum;

use crate::Error;

/// How far the modulus of a phase may be from 1. The error bound allows for the difference.
const TOLERANCE: f64 = 1e-6;

/// The function `exp 2πi(constant + Σ field_u·x_u + Σ coupling_uv·x_u·x_v)` of bits `x`.
#[derive(Clone, Debug, Default)]
pub struct Phases {
    /// In turns, like all of these angles.
    pub constant: f64,
    /// One for each qubit.
    pub fields: Vec<f64>,
    /// Pairs of distinct qubits with their angles. A pair may repeat.
    pub couplings: Vec<(u32, u32, f64)>,
}

impl Phases {
    /// The phases of the function called `name`, and the sum over its gates of how far their moduli
    /// are from 1.
    pub(super) fn of(gates: &Sum, name: &str) -> Result<(Self, f64), Error> {
        let mut phases = Self { fields: vec![0.0; gates.sizes().len()], ..Self::default() };
        let mut drift = 0.0;
        for (index, gate) in gates.factors().enumerate() {
            let refuse = |cause: String| {
                let cause = format!("{cause}; use the contraction method");
                Error::invalid(format!("gate {index} of {name}"), cause)
            };
            let moduli = gate.table.iter().map(|entry| entry.norm_sqr().sqrt());
            let distances = moduli.map(|modulus| (modulus - 1.0).abs());
            if let Some(entry) = distances.clone().position(|distance| distance > TOLERANCE) {
                let modulus = gate.table[entry].norm();
                return Err(refuse(format!(
                    "entry {entry} has modulus {modulus}, but sampling needs phases"
                )));
            }
            drift += distances.fold(0.0, f64::max);
            let angle = |entry: usize| gate.table[entry].arg() / TAU;
            let start = angle(0);
            phases.constant = (phases.constant + start).fract();
            match *gate.on {
                [] => {}
                [u] => phases.fields[u] += angle(1) - start,
                [u, v] => {
                    let (first, second) = (angle(2) - start, angle(1) - start);
                    phases.fields[u] += first;
                    phases.fields[v] += second;
                    phases.couplings.push((u as u32, v as u32, angle(3) - start - first - second));
                }
                _ => {
                    let qubits = gate.on.len();
                    return Err(refuse(format!(
                        "it acts on {qubits} qubits, but sampling allows two"
                    )));
                }
            }
        }
        Ok((phases, drift))
    }
}
