//! A level-2 mean as a weighted sum of forrelations (§5.1 of the paper).
//!
//! Just before the last mixer, take an operator that is `|a⟩⟨b|` or Z on each observed spin. Moved
//! back through the second cost layer it stays a product: each neighbour gets a rotation about Z by
//! its couplings to the spins where a ≠ b. Moved back through the first mixer, it is the middle of a
//! forrelation whose gates are the first cost layer.

use forrelation::Complex64;
use forrelation::graph::parts::{Operator, adjoint, product};

use super::cone::Cone;
use crate::methods::expansion::Letter::{self, Outer, Z};
use crate::methods::expansion::{COUPLING, FIELD, PAULI_Z, Probe, Readout};

/// One forrelation Φ. Each of the moments gets `Re(coefficient·Φ)` from it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Summand {
    /// A field uses only the first.
    letters: [Letter; 2],
    /// For ZZ, ZY + YZ and YY, or for Z and Y.
    pub(super) coefficients: [Complex64; 3],
}

const O: Complex64 = Complex64::ZERO;

/// The probes with a σ^±, which give the moments with a Y: those with one, and then those with two.
pub(super) fn short(observed: usize) -> Vec<Summand> {
    let summand = |probe: Probe| {
        let mut coefficients = [O; 3];
        coefficients[probe.flips()] = probe.coefficient([Readout::MOMENTS; 2]);
        Summand { letters: [probe.0[0], probe.0.get(1).copied().unwrap_or(Z)], coefficients }
    };
    match observed {
        1 => vec![summand(FIELD[1])],
        _ => [3, 4, 2, 1].map(|probe| summand(COUPLING[probe])).into(),
    }
}

/// The paper's forrelations, which give all moments: six for a coupling, or ten with fields.
pub(super) fn paper(cone: &Cone) -> Vec<Summand> {
    const PAULI_Y: Operator = [[O, Complex64::new(0.0, -1.0)], [Complex64::I, O]];
    let mut summands: Vec<Summand> = Vec::new();
    for bits in 0..1_usize << (2 * cone.observed) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|place| bits >> place & 1);
        let (z, y) = ([PAULI_Z[a][b], PAULI_Z[c][d]], [PAULI_Y[a][b], PAULI_Y[c][d]]);
        let coefficients = match cone.observed {
            1 => [z[0], y[0], O],
            _ => [z[0] * z[1], z[0] * y[1] + y[0] * z[1], y[0] * y[1]],
        };
        // Exchanging kets and bras conjugates Φ, and without fields flipping all spins keeps it.
        let flips = if cone.is_symmetric() { 0..2 } else { 0..1 };
        let images = flips.flat_map(|flip| {
            let [a, b, c, d] = [a, b, c, d].map(|bit| bit ^ flip);
            [([Outer(a, b), Outer(c, d)], false), ([Outer(b, a), Outer(d, c)], true)]
        });
        let Some((letters, conjugated)) = images.min() else { continue };
        let coefficients = coefficients.map(|c| if conjugated { c.conj() } else { c });
        match summands.iter_mut().find(|summand| summand.letters == letters) {
            Some(summand) => (0..3).for_each(|k| summand.coefficients[k] += coefficients[k]),
            None => summands.push(Summand { letters, coefficients }),
        }
    }
    summands
}

impl Summand {
    /// The coefficient of Φ in the mean after a last mixer of angle `beta`.
    pub(super) fn coefficient(&self, observed: usize, beta: f64) -> Complex64 {
        let (s, c) = (2.0 * beta).sin_cos();
        let factors = if observed == 1 { [c, s, 0.0] } else { [c * c, c * s, s * s] };
        self.coefficients
            .iter()
            .zip(factors)
            .map(|(coefficient, factor)| coefficient * factor)
            .sum()
    }

    /// The operator of each spin of the cone that carries one.
    pub(super) fn operators(
        &self,
        cone: &Cone,
        beta1: f64,
        gamma2: f64,
    ) -> impl Fn(usize) -> Operator {
        let (sin, cos) = beta1.sin_cos();
        let mixer = [[cos.into(), -Complex64::I * sin], [-Complex64::I * sin, cos.into()]];
        // For each observed spin, z(a) − z(b) and z(a) + z(b).
        let [(first, first_sum), (second, second_sum)] =
            [0, 1].map(|spin| match self.letters[spin] {
                Outer(a, b) if spin < cone.observed => {
                    let [a, b] = [a, b].map(|bit| 1.0 - 2.0 * bit as f64);
                    (a - b, a + b)
                }
                _ => (0.0, 0.0),
            });
        let turn = move |energy: f64| Complex64::cis(gamma2 * energy);
        move |spin| {
            let pull = cone.pulls[spin];
            let mut middle = [[O; 2]; 2];
            match self.letters[..cone.observed].get(spin) {
                // The field, and half of z(a)z(c) − z(b)z(d) for the coupling of the observed spins.
                Some(&Outer(a, b)) => {
                    let (own, others) =
                        if spin == 0 { (first, second_sum) } else { (second, first_sum) };
                    middle[a][b] = turn(own * (cone.fields[spin] + pull[1 - spin] * others / 2.0));
                }
                letter => {
                    let phase = turn(first * pull[0] + second * pull[1]);
                    middle[0][0] = phase;
                    middle[1][1] = if letter.is_some() { -phase.conj() } else { phase.conj() };
                }
            }
            product(&adjoint(&mixer), &product(&middle, &mixer))
        }
    }
}
