//! The QAOA mixer `e^{-iβB}`, with `B = ΣX` or an angle for each qubit, on states stored as pairs
//! (real, imaginary).
//!
//! A *folded* state is one that flipping all qubits leaves unchanged. Only the half whose highest
//! qubit is 0 is stored, and X on that qubit then reverses the table.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::Error;
use crate::butterfly::{Butterfly, Prepare, SHORT_BYTES, STAGE, for_each_pair, transform};
use crate::lanes::{alternate, exchange, store};
use crate::tasks::{PIECE, Pace};

/// The butterfly (a, b) → cos β · (a − i tan β · b, b − i tan β · a).
///
/// The cosines are applied once a pass, so a stage is one multiply-add for each number. The tangent
/// of a double is below 10¹⁹, so three stages cannot overflow.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    pub(crate) cos: f64,
    pub(crate) tan: f64,
}

/// The turn of each qubit.
pub(crate) trait Turns: Copy + Sync {
    fn of(self, qubit: usize) -> Turn;

    /// Those from `qubit` up.
    fn skip(self, qubit: usize) -> Self;
}

impl Turns for Turn {
    #[inline(always)]
    fn of(self, _: usize) -> Turn {
        self
    }

    #[inline(always)]
    fn skip(self, _: usize) -> Self {
        self
    }
}

impl Turns for &[Turn] {
    #[inline(always)]
    fn of(self, qubit: usize) -> Turn {
        self[qubit]
    }

    #[inline(always)]
    fn skip(self, qubit: usize) -> Self {
        &self[qubit..]
    }
}

#[derive(Clone, Copy)]
struct Rotation<T>(T);

impl<T: Turns> Butterfly for Rotation<T> {
    type Scalar = f64;
    type Vector<S: Simd> = S::f64s;

    #[inline(always)]
    fn at(self, stride: usize) -> Self {
        Self(self.0.skip(stride.ilog2() as usize - 1))
    }

    #[inline(always)]
    fn within<S: Simd>(self, simd: S, mut vector: S::f64s) -> S::f64s {
        let mut scale = 1.0;
        for mask in [2, 4] {
            if mask < S::f64s::LEN {
                let turn = self.0.of(mask / 4);
                vector = exchange(simd, vector, mask | 1).mul_add(turn.tangents(simd), vector);
                scale *= turn.cos;
            }
        }
        vector * scale
    }

    /// Every butterfly joins a position of even parity with one of odd parity. With the real and
    /// imaginary parts of the odd ones exchanged, it is a real rotation of each lane.
    #[inline(always)]
    fn across<S: Simd, const R: usize>(self, simd: S, vectors: &mut [S::f64s; R]) {
        let scale = (0..R.ilog2() as usize).fold(1.0, |scale, qubit| scale * self.0.of(qubit).cos);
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
                let forward = self.0.of((low ^ high).ilog2() as usize).tangents(simd);
                (vectors[even], vectors[odd]) = (b.mul_add(forward, a), a.mul_add(-forward, b));
            },
        );
        for (position, vector) in vectors.iter_mut().enumerate() {
            *vector = exchange(simd, *vector * scale, position.count_ones() as usize % 2);
        }
    }

    fn scalar(self, state: &mut [f64]) {
        for_each_pair(state.len() / 2, 1, |low, high| {
            self.0.of((low ^ high).ilog2() as usize).rotate(state, low, high);
        });
    }
}

impl Turn {
    pub(crate) fn new(beta: f64) -> Self {
        Self { cos: beta.cos(), tan: beta.tan() }
    }

    #[inline(always)]
    fn tangents<S: Simd>(self, simd: S) -> S::f64s {
        alternate(simd, 1, self.tan, -self.tan)
    }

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
        let (tangents, width) = (self.tangents(simd), S::f64s::LEN);
        for (front, back) in front.chunks_exact_mut(width).zip(back.rchunks_exact_mut(width)) {
            let (a, b) = (S::f64s::from_slice(simd, front), S::f64s::from_slice(simd, back));
            store([b.reverse().mul_add(tangents, a) * self.cos], front);
            store([a.reverse().mul_add(tangents, b) * self.cos], back);
        }
    }
}

/// Applies `prepare` to each block, and then the mixer to the state.
pub(crate) fn mix(
    level: Level,
    state: &mut [f64],
    turns: impl Turns,
    folded: bool,
    prepare: Prepare<f64>,
    pace: &mut Pace,
) -> Result<(), Error> {
    transform(level, Rotation(turns), state, prepare, pace)?;
    if !folded {
        return Ok(());
    }
    let entries = state.len() / 2;
    let turn = turns.of(entries.ilog2() as usize);
    if size_of_val(state) < SHORT_BYTES {
        (0..entries.div_ceil(2)).for_each(|x| turn.rotate(state, x, entries - 1 - x));
        return Ok(());
    }
    let (front, back) = state.split_at_mut(entries);
    let pieces = front.chunks_mut(2 * PIECE).zip(back.rchunks_mut(2 * PIECE));
    pace.map(2.0 * STAGE * entries as f64, pieces, |(front, back)| {
        dispatch!(level, simd => turn.rotate_mirrored(simd, front, back));
    })?;
    Ok(())
}
