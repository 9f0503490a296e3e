//! The table of one spin. With V the first mixer times the start amplitudes, an operator O has `V†·O·V`.

use std::f64::consts::{FRAC_PI_2, TAU};

use fearless_simd::Simd;
use forrelation_statevec::parts::cos_sin;
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::Vector;

use super::Floats;
use crate::circuit::{Circuit, Matrix, sandwich};
use crate::methods::expansion::{PAULI_Z, Readout};

const O: Complex64 = Complex64::ZERO;
const L: Complex64 = Complex64::ONE;
const PAULIS: [Matrix; 4] = [
    [[L, O], [O, L]],
    [[O, L], [L, O]],
    [[O, Complex64::new(0.0, -1.0)], [Complex64::I, O]],
    PAULI_Z,
];

/// The four entries of a spin's table, in each lane.
pub(crate) type Row<S, V> = [Vector<S, V>; 4];

/// The table of a Hermitian operator: its entries at 00 and 11, and that at 01.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hermitian {
    pub(super) diagonal: [f64; 2],
    pub(super) off: Complex64,
}

/// What a spin's start and mixers decide. Each comes with its derivative by the β of its mixer.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    /// The tables of I, X, Y and Z.
    pub(crate) paulis: [[Hermitian; 4]; 2],
    pub(crate) readout: [Readout; 2],
}

impl Frame {
    pub(super) fn new(circuit: Circuit, spin: usize) -> Self {
        let gates = |layer| [circuit.mixer(layer, spin), circuit.mixer_slope(layer, spin)];
        let [first, turned] = gates(0).map(|gate| circuit.started(spin, gate));
        // The derivative of V†·O·V is V†·O·V′ plus its adjoint.
        let tables = |right: &Matrix, share: f64| {
            PAULIS.map(|pauli| {
                let [[a, b], [c, d]] = sandwich(&first, &pauli, right);
                Hermitian {
                    diagonal: [a.re, d.re].map(|part| 2.0 * share * part),
                    off: (b + c.conj()) * share,
                }
            })
        };
        let [last, slope] = gates(circuit.angles.level() - 1);
        Self {
            paulis: [tables(&first, 0.5), tables(&turned, 1.0)],
            readout: [Readout::new(&last), Readout::slope(&last, &slope)],
        }
    }

    /// The table of an outer spin, which is the chance of each bit.
    #[inline(always)]
    pub(crate) fn chances(&self) -> [f64; 2] {
        self.paulis[0][0].diagonal
    }
}

/// The operator `cos·I + i·sin·Z + x·X + i·y·Y` on one spin, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Operator<V> {
    cos: V,
    sin: V,
    flip: Option<[V; 2]>,
}

impl<V> Operator<V> {
    /// `exp(iθZ)`. An observed spin has signs: σ⁺ or σ⁻ takes its place where the sign is ±1, and elsewhere it
    /// is multiplied by −iZ. That is a rotation too, so it keeps the mirror symmetry.
    #[inline(always)]
    pub(crate) fn new<S: Simd>(simd: S, angle: V, signs: Option<V>) -> Self
    where
        V: Floats<S>,
    {
        let Some(signs) = signs else {
            let [cos, sin] = cos_sin(simd, angle * TAU.recip());
            return Self { cos, sin, flip: None };
        };
        let ([cos, sin], stays) =
            (cos_sin(simd, (angle - FRAC_PI_2) * TAU.recip()), -signs.abs() + 1.0);
        Self { cos: cos * stays, sin: sin * stays, flip: Some([signs.abs() * 0.5, signs * 0.5]) }
    }

    /// Its derivative by θ.
    #[inline(always)]
    pub(crate) fn turned<S: Simd>(self) -> Self
    where
        V: Floats<S>,
    {
        Self { cos: -self.sin, sin: self.cos, flip: None }
    }

    /// Its table, given those of the Paulis and the factor on the value 01.
    #[inline(always)]
    pub(crate) fn table<S: Simd>(
        self,
        [i, x, y, z]: &[Hermitian; 4],
        damping: Complex64,
    ) -> Row<S, V>
    where
        V: Floats<S>,
    {
        let (Self { cos, sin, flip }, off) = (self, z.off * damping);
        let mut row = [
            Vector::new(cos * i.diagonal[0], sin * z.diagonal[0]),
            Vector::new(cos * i.diagonal[1], sin * z.diagonal[1]),
            Vector::new(sin * -off.im, sin * off.re),
            Vector::new(sin * off.im, sin * off.re),
        ];
        if let Some([f, g]) = flip {
            let (p, q) = (x.off * damping, y.off * damping);
            row[0] = row[0].add(Vector::new(f * x.diagonal[0], g * y.diagonal[0]));
            row[1] = row[1].add(Vector::new(f * x.diagonal[1], g * y.diagonal[1]));
            row[2] = row[2].add(Vector::new(f * p.re - g * q.im, g * q.re + f * p.im));
            row[3] = row[3].add(Vector::new(f * p.re + g * q.im, g * q.re - f * p.im));
        }
        row
    }
}
