//! The QAOA mixer `e^{-iβB}`, with `B = ΣX`, on states stored as pairs (real, imaginary).
//!
//! A *folded* state is one that flipping all qubits leaves unchanged. Only the half whose highest
//! qubit is 0 is stored, and X on that qubit then reverses the table.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::butterfly::{Butterfly, Prepare, SHORT_BYTES, for_each_pair, transform};
use crate::lanes::{alternate, exchange, load, store};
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

/// The imaginary part of ⟨bra|B|ket⟩, summed over the stored entries.
///
/// The qubits are taken in bands. Each band is read in tiles that hold all of their own neighbours.
pub(crate) fn overlap(level: Level, bra: &[f64], ket: &[f64], folded: bool) -> f64 {
    if size_of_val(ket) < SHORT_BYTES {
        let flips = (1..ket.len().ilog2()).map(|bit| 1 << bit).chain(folded.then(|| ket.len() - 2));
        let pairs = flips.flat_map(|flip| (0..ket.len()).step_by(2).map(move |x| (x, x ^ flip)));
        return pairs.map(|(x, y)| bra[x] * ket[y + 1] - bra[x + 1] * ket[y]).sum();
    }
    let bits = ket.len().ilog2();
    let row_bits = bits.min(9);
    let (mut low, mut total) = (row_bits, 0.0);
    loop {
        let first = low == row_bits;
        let high = bits.min(low + if first { 9 } else { 6 });
        let band = Band { bra, ket, row_bits, low, high, first, folded };
        total += tasks::sum(
            0..ket.len() >> (row_bits + high - low),
            |tile| dispatch!(level, simd => band.tile(simd, tile)),
        );
        if high == bits {
            return total;
        }
        low = high;
    }
}

/// The bits `low..high` of a position. The first band also takes those within a row, and the fold.
struct Band<'a> {
    bra: &'a [f64],
    ket: &'a [f64],
    row_bits: u32,
    low: u32,
    high: u32,
    first: bool,
    folded: bool,
}

impl Band<'_> {
    #[inline(always)]
    fn tile<S: Simd>(&self, simd: S, tile: usize) -> f64 {
        let (group, zero) = (8 * S::f64s::LEN, S::f64s::splat(simd, 0.0));
        let column = tile << self.row_bits;
        let corner = column >> self.low << self.high | column & ((1 << self.low) - 1);
        let lowest = if self.first { group.ilog2() } else { self.low };
        let mut sums = [zero; 8];
        for row in 0..1 << (self.high - self.low) {
            let start = corner | row << self.low;
            for place in (start..start + (1 << self.row_bits)).step_by(group) {
                let mut flipped = if self.first { self.nearest(simd, place) } else { [zero; 8] };
                for bit in lowest..self.high {
                    let neighbours: [S::f64s; 8] = load(simd, &self.ket[place ^ 1 << bit..]);
                    for index in 0..8 {
                        flipped[index] += neighbours[index];
                    }
                }
                let bra: [S::f64s; 8] = load(simd, &self.bra[place..]);
                for index in 0..8 {
                    sums[index] =
                        exchange(simd, flipped[index], 1).mul_add(bra[index], sums[index]);
                }
            }
        }
        let mut total = zero;
        for sum in sums {
            total += sum;
        }
        (total * alternate::<S, S::f64s>(simd, 1, 1.0, -1.0)).reduce_sum()
    }

    /// For eight vectors, the sums of their neighbours among themselves and across the fold.
    #[inline(always)]
    fn nearest<S: Simd>(&self, simd: S, place: usize) -> [S::f64s; 8] {
        let width = S::f64s::LEN;
        let own: [S::f64s; 8] = load(simd, &self.ket[place..]);
        let mut sums = own;
        for index in 0..8 {
            sums[index] = own[index ^ 1] + own[index ^ 2] + own[index ^ 4];
            for mask in [2, 4] {
                if mask < width {
                    sums[index] += exchange(simd, own[index], mask);
                }
            }
        }
        if self.folded {
            let mirror: [S::f64s; 8] = load(simd, &self.ket[self.ket.len() - 8 * width - place..]);
            for index in 0..8 {
                sums[index] += exchange(simd, mirror[7 - index], width - 2);
            }
        }
        sums
    }
}
