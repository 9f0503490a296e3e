//! The QAOA mixer `e^{-iβB}`, with `B = ΣX`, on states stored as pairs (real, imaginary).
//!
//! A *folded* state is one that flipping all qubits leaves unchanged. Only the half whose highest
//! qubit is 0 is stored, and X on that qubit then reverses the table.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::butterfly::{Butterfly, Prepare, SHORT_BYTES, for_each_pair, transform};
use crate::lanes::{alternate, exchange, store};
use crate::tasks::{self, PIECE};

/// The butterfly (a, b) → cos β · (a − i tan β · b, b − i tan β · a).
///
/// The cosines are applied once a pass, so a stage is one multiply-add for each number. The tangent
/// of a double is below 10¹⁹, so three stages cannot overflow.
#[derive(Clone, Copy)]
struct Rotation {
    cos: f64,
    tan: f64,
}

impl Butterfly for Rotation {
    type Scalar = f64;
    type Vector<S: Simd> = S::f64s;

    #[inline(always)]
    fn within<S: Simd>(self, simd: S, mut vector: S::f64s) -> S::f64s {
        let tangents: S::f64s = alternate(simd, 1, self.tan, -self.tan);
        let mut scale = 1.0;
        for mask in [2, 4] {
            if mask < S::f64s::LEN {
                vector = exchange(simd, vector, mask | 1).mul_add(tangents, vector);
                scale *= self.cos;
            }
        }
        vector * scale
    }

    /// Every butterfly joins a position of even parity with one of odd parity. With the real and
    /// imaginary parts of the odd ones exchanged, it is a real rotation of each lane.
    #[inline(always)]
    fn across<S: Simd, const R: usize>(self, simd: S, vectors: &mut [S::f64s; R]) {
        let forward: S::f64s = alternate(simd, 1, self.tan, -self.tan);
        let backward = -forward;
        let scale = (0..R.ilog2()).fold(1.0, |scale, _| scale * self.cos);
        for (position, vector) in vectors.iter_mut().enumerate() {
            *vector = exchange(simd, *vector, position.count_ones() as usize % 2);
        }
        for_each_pair(
            R,
            1,
            #[inline(always)]
            |low, high| {
                let (even, odd) = if low.count_ones() % 2 == 0 { (low, high) } else { (high, low) };
                let (a, b) = (vectors[even], vectors[odd]);
                (vectors[even], vectors[odd]) = (b.mul_add(forward, a), a.mul_add(backward, b));
            },
        );
        for (position, vector) in vectors.iter_mut().enumerate() {
            *vector = exchange(simd, *vector * scale, position.count_ones() as usize % 2);
        }
    }

    fn scalar(self, state: &mut [f64]) {
        for_each_pair(state.len() / 2, 1, |low, high| self.rotate(state, low, high));
    }
}

impl Rotation {
    fn rotate(self, state: &mut [f64], first: usize, second: usize) {
        let (entries, _) = state.as_chunks_mut::<2>();
        let mix = |a: [f64; 2], b: [f64; 2]| {
            [self.cos * (a[0] + self.tan * b[1]), self.cos * (a[1] - self.tan * b[0])]
        };
        let (a, b) = (entries[first], entries[second]);
        (entries[first], entries[second]) = (mix(a, b), mix(b, a));
    }

    /// Rotates each entry of `front` with its mirror image in `back`.
    #[inline(always)]
    fn rotate_mirrored<S: Simd>(self, simd: S, front: &mut [f64], back: &mut [f64]) {
        let tangents: S::f64s = alternate(simd, 1, self.tan, -self.tan);
        let width = S::f64s::LEN;
        for (front, back) in front.chunks_exact_mut(width).zip(back.rchunks_exact_mut(width)) {
            let (a, b) = (S::f64s::from_slice(simd, front), S::f64s::from_slice(simd, back));
            store([b.reverse().mul_add(tangents, a) * self.cos], front);
            store([a.reverse().mul_add(tangents, b) * self.cos], back);
        }
    }
}

/// Applies `prepare` to each block, and then the mixer to the state.
pub(crate) fn mix(level: Level, state: &mut [f64], beta: f64, folded: bool, prepare: Prepare<f64>) {
    let rotation = Rotation { cos: beta.cos(), tan: beta.tan() };
    transform(level, rotation, state, prepare);
    let entries = state.len() / 2;
    if folded && size_of_val(state) < SHORT_BYTES {
        (0..entries.div_ceil(2)).for_each(|x| rotation.rotate(state, x, entries - 1 - x));
    } else if folded {
        let (front, back) = state.split_at_mut(entries);
        tasks::map(
            front.chunks_mut(2 * PIECE).zip(back.rchunks_mut(2 * PIECE)),
            |(front, back)| {
                dispatch!(level, simd => rotation.rotate_mirrored(simd, front, back));
            },
        );
    }
}
