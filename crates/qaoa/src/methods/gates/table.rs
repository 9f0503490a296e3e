//! The table of a link, and the factors that it is a product of.
//!
//! Every factor is 1 where both ends are diagonal, and changing the sign of each u conjugates it.

use fearless_simd::{Simd, f64x8, prelude::*};
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{LANES, Vector};

use super::wiring::Bridge;
use super::{Gates, Phase};

/// A number for each entry of a table.
type Signs = [[f64; LANES]; 2];

/// The u of each end, and the `u·z + z·u` of their own coupling.
pub(super) const ENDS: [Signs; 2] = [
    [[0., 0., 0., 0., 0., 0., 0., 0.], [1., 1., 1., 1., -1., -1., -1., -1.]],
    [[0., 0., 1., -1., 0., 0., 1., -1.], [0., 0., 1., -1., 0., 0., 1., -1.]],
];
pub(super) const OWN: Signs =
    [[0., 0., 1., -1., 0., 0., -1., 1.], [1., -1., 0., 0., -1., 1., 0., 0.]];

/// Entry `4i + j` is for value i of the first end and j of the second. Each half fills a vector.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Table {
    re: [f64; 16],
    im: [f64; 16],
}

impl Table {
    pub(crate) const ONES: Self = Self { re: [1.0; 16], im: [0.0; 16] };
    pub(super) const ZERO: Self = Self { re: [0.0; 16], im: [0.0; 16] };

    /// The entry for a value of one end and a value of the other.
    #[inline(always)]
    pub(crate) fn at(&self, end: u8, own: usize, other: usize) -> Complex64 {
        let entry = entry(end, own, other);
        Complex64::new(self.re[entry], self.im[entry])
    }

    /// Those for each value of one end.
    #[inline(always)]
    pub(crate) fn column(&self, end: u8, other: usize) -> [Complex64; 4] {
        [
            self.at(end, 0, other),
            self.at(end, 1, other),
            self.at(end, 2, other),
            self.at(end, 3, other),
        ]
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, end: u8, own: usize, other: usize, value: Complex64) {
        let entry = entry(end, own, other);
        self.re[entry] += value.re;
        self.im[entry] += value.im;
    }

    #[inline(always)]
    pub(super) fn half<S: Simd>(&self, simd: S, half: usize) -> Vector<S> {
        let lanes = half * LANES..(half + 1) * LANES;
        Vector::new(
            f64x8::from_slice(simd, &self.re[lanes.clone()]),
            f64x8::from_slice(simd, &self.im[lanes]),
        )
    }

    #[inline(always)]
    pub(super) fn set_half<S: Simd>(&mut self, half: usize, values: Vector<S>) {
        values.re.store_slice(&mut self.re[half * LANES..][..LANES]);
        values.im.store_slice(&mut self.im[half * LANES..][..LANES]);
    }
}

#[inline(always)]
fn entry(end: u8, own: usize, other: usize) -> usize {
    let (own, other) = (own & 3, other & 3);
    if end == 0 { 4 * own + other } else { own + 4 * other }
}

/// `exp(2iγ₁·w·sign)` for signs of 0 and ±1.
#[inline(always)]
pub(super) fn wave<S: Simd>(simd: S, phase: &Phase, signs: [f64; LANES]) -> Vector<S> {
    let signs = f64x8::load_array(simd, signs);
    Vector::new(signs.abs().mul_add(phase.cos, -signs.abs() + 1.0), signs * phase.sin)
}

/// Half of a bridge's factor, and its derivative by θ.
#[inline(always)]
pub(super) fn bridge<S: Simd>(
    simd: S,
    gates: &Gates,
    bridge: &Bridge,
    half: usize,
) -> [Vector<S>; 2] {
    let mut both = wave(simd, gates.phase(bridge.terms[1]), ENDS[1][half]);
    if half == 1 {
        both = both.mul(wave(simd, gates.phase(bridge.terms[0]), ENDS[0][half]));
    }
    let bias = gates.bias(bridge.spin);
    [Vector::new(both.re, both.im * bias), Vector::new(-both.im, both.re * bias)]
}
