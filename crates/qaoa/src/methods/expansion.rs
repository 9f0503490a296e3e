//! The mean of a field or a coupling as a sum of means of product operators.
//!
//! With σ⁺ = |0⟩⟨1|, the last mixer turns a Z into `z·Z + c·σ⁺ + c̄·σ⁻`. The cost layer before it turns
//! `σ^±_s` into `σ^±_s·exp(±2iγ(h_s + Σ_p J_sp Z_p))`, a product of one-spin operators. Of two
//! conjugate products one is enough, which leaves five *probes* for a coupling, with or without
//! fields, where §5.1 has six or ten.

use forrelation::Complex64;

use crate::circuit::{Matrix, sandwich};

/// The operator on one observed spin, just before the last mixer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Letter {
    /// `|a⟩⟨b|`.
    Outer(usize, usize),
    Z,
}

const RAISE: Letter = Letter::Outer(0, 1);
const LOWER: Letter = Letter::Outer(1, 0);

/// One letter for each observed spin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Probe(pub(super) &'static [Letter]);

pub(super) const FIELD: [Probe; 2] = [Probe(&[Letter::Z]), Probe(&[RAISE])];

pub(super) const COUPLING: [Probe; 5] = [
    Probe(&[Letter::Z, Letter::Z]),
    Probe(&[RAISE, LOWER]),
    Probe(&[RAISE, RAISE]),
    Probe(&[RAISE, Letter::Z]),
    Probe(&[Letter::Z, RAISE]),
];

/// What the last mixer makes of a spin's Z: the coefficients z of Z and c of σ⁺.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Readout {
    pub(super) z: f64,
    pub(super) raise: Complex64,
}

pub(super) const PAULI_Z: Matrix =
    [[Complex64::ONE, Complex64::ZERO], [Complex64::ZERO, Complex64::new(-1.0, 0.0)]];

impl Readout {
    /// That of a last mixer.
    pub(super) fn new(mixer: &Matrix) -> Self {
        let [[z, raise], _] = sandwich(mixer, &PAULI_Z, mixer);
        Self { z: z.re, raise }
    }

    /// Its derivative, given that of the mixer.
    pub(super) fn slope(mixer: &Matrix, slope: &Matrix) -> Self {
        let [[z, raise], [lower, _]] = sandwich(mixer, &PAULI_Z, slope);
        Self { z: 2.0 * z.re, raise: raise + lower.conj() }
    }

    /// Z + Y. A probe's coefficient is then its share of the [`Moments`](super::moments::Moments).
    pub(super) const MOMENTS: Self = Self { z: 1.0, raise: Complex64::new(0.0, -1.0) };
}

impl Probe {
    /// How many of its letters are not Z, which is also the part of the moments that it adds to.
    #[inline]
    pub(super) fn flips(self) -> usize {
        self.0.iter().filter(|&&letter| letter != Letter::Z).count()
    }

    /// The term's mean is the sum of `Re(coefficient·⟨probe⟩)` over its probes.
    #[inline]
    pub(super) fn coefficient(self, readouts: [Readout; 2]) -> Complex64 {
        let both = Complex64::from(if self.flips() == 0 { 1.0 } else { 2.0 });
        self.0.iter().zip(readouts).fold(both, |product, (&letter, readout)| match letter {
            Letter::Z => product * readout.z,
            RAISE => product * readout.raise,
            _ => product * readout.raise.conj(),
        })
    }
}
