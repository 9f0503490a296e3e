//! Arithmetic and random numbers for eight samples at a time.

use fearless_simd::{Simd, f64x8, mask64x8, prelude::*, u64x8};
use forrelation_statevec::parts::cos_sin;
pub(super) use forrelation_tensor::engine::{LANES, Lanes, Vector};
use rand::Rng;

/// The lanes of one batch whose bits are set, in a word that holds a bit for each sample.
#[inline(always)]
pub(super) fn mask<S: Simd>(simd: S, word: u32, batch: usize) -> mask64x8<S> {
    mask64x8::from_bitmask(simd, u64::from(word >> (batch * LANES)))
}

/// `row[0]·column[0] + row[1]·column[1]`.
#[inline(always)]
pub(super) fn dot<S: Simd>(row: [Vector<S>; 2], column: [Vector<S>; 2]) -> Vector<S> {
    row[0].mul(column[0]).add_product(row[1], column[1])
}

/// `exp(2πi·turns)`.
#[inline(always)]
pub(super) fn cis<S: Simd>(simd: S, turns: f64x8<S>) -> Vector<S> {
    let [re, im] = cos_sin(simd, turns);
    Vector::new(re, im)
}

/// Eight xoshiro256+ generators, for numbers that are uniform between 0 and 1.
#[derive(Clone, Debug)]
pub(super) struct Uniforms([[u64; LANES]; 4]);

impl Uniforms {
    pub(super) fn new(rng: &mut impl Rng) -> Self {
        Self([[(); LANES]; 4].map(|word| word.map(|()| rng.next_u64())))
    }

    #[inline(always)]
    pub(super) fn next<S: Simd>(&mut self, simd: S) -> f64x8<S> {
        let [a, b, c, d] = &mut self.0;
        let (s0, s1) = (u64x8::load_array_ref(simd, a), u64x8::load_array_ref(simd, b));
        let (s2, s3) = (u64x8::load_array_ref(simd, c), u64x8::load_array_ref(simd, d));
        let (t2, t3) = (s2 ^ s0, s3 ^ s1);
        (s0 ^ t3).store_array(a);
        (s1 ^ t2).store_array(b);
        (t2 ^ (s1 << 17)).store_array(c);
        ((t3 << 45) | (t3 >> 19)).store_array(d);
        f64x8::from_bits(((s0 + s3) >> 12) | u64x8::splat(simd, 1.0_f64.to_bits())) - 1.0
    }
}
