//! Rows of four entries in memory.
//!
//! The lanes of all entries lie end to end, in blocks of eight. So with four lanes a block holds two entries,
//! and a product of rows takes half the instructions.

use fearless_simd::Simd;
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{LANES, Lanes, Vector};

use crate::methods::gates::{Floats, Row};

/// The blocks in a row of so many lanes.
#[inline(always)]
pub(super) const fn row_size(lanes: usize) -> usize {
    4 * lanes / LANES
}

#[inline(always)]
pub(super) fn load<S: Simd, V: Floats<S>>(simd: S, memory: &[Lanes], entry: usize) -> Vector<S, V> {
    Vector::load_from(simd, &memory[entry / (LANES / V::LEN)], entry % (LANES / V::LEN) * V::LEN)
}

#[inline(always)]
pub(super) fn store<S: Simd, V: Floats<S>>(
    memory: &mut [Lanes],
    entry: usize,
    value: Vector<S, V>,
) {
    value.store_from(&mut memory[entry / (LANES / V::LEN)], entry % (LANES / V::LEN) * V::LEN);
}

#[inline(always)]
pub(super) fn load_row<S: Simd, V: Floats<S>>(simd: S, memory: &[Lanes], row: usize) -> Row<S, V> {
    let row = &memory[row * row_size(V::LEN)..][..row_size(V::LEN)];
    [load(simd, row, 0), load(simd, row, 1), load(simd, row, 2), load(simd, row, 3)]
}

#[inline(always)]
pub(super) fn store_row<S: Simd, V: Floats<S>>(
    memory: &mut [Lanes],
    row: usize,
    values: Row<S, V>,
) {
    let row = &mut memory[row * row_size(V::LEN)..][..row_size(V::LEN)];
    for (entry, value) in values.into_iter().enumerate() {
        store(row, entry, value);
    }
}

/// The first `SIZE` entries of a row, as whole blocks in registers.
#[derive(Clone, Copy)]
pub(super) struct Blocks<S: Simd, V, const SIZE: usize> {
    blocks: [Vector<S>; 4],
    lanes: std::marker::PhantomData<V>,
}

impl<S: Simd, V: Floats<S>, const SIZE: usize> Blocks<S, V, SIZE> {
    const COUNT: usize = SIZE * V::LEN / LANES;

    #[inline(always)]
    fn zero(simd: S) -> Self {
        Self { blocks: [Vector::splat(simd, Complex64::ZERO); 4], lanes: std::marker::PhantomData }
    }

    #[inline(always)]
    pub(super) fn load(simd: S, memory: &[Lanes], row: usize) -> Self {
        let (mut all, first) = (Self::zero(simd), row * row_size(V::LEN));
        for (block, lanes) in all.blocks.iter_mut().zip(&memory[first..first + Self::COUNT]) {
            *block = Vector::load(simd, lanes);
        }
        all
    }

    #[inline(always)]
    pub(super) fn store(self, memory: &mut [Lanes], row: usize) {
        let first = row * row_size(V::LEN);
        for (block, lanes) in self.blocks.iter().zip(&mut memory[first..first + Self::COUNT]) {
            block.store(lanes);
        }
    }

    #[inline(always)]
    pub(super) fn from_row(simd: S, row: Row<S, V>) -> Self {
        let mut memory = [Lanes::ZERO; 4];
        store_row(&mut memory, 0, row);
        Self::load(simd, &memory, 0)
    }

    /// With zeros after the first `SIZE` entries.
    #[inline(always)]
    pub(super) fn to_row(self, simd: S) -> Row<S, V> {
        let mut memory = [Lanes::ZERO; 4];
        self.store(&mut memory, 0);
        load_row(simd, &memory, 0)
    }

    #[inline(always)]
    pub(super) fn times(mut self, factor: Self) -> Self {
        for k in 0..Self::COUNT {
            self.blocks[k] = self.blocks[k].mul(factor.blocks[k]);
        }
        self
    }

    #[inline(always)]
    pub(super) fn add_to(self, simd: S, memory: &mut [Lanes], row: usize) {
        let mut sum = Self::load(simd, memory, row);
        for k in 0..Self::COUNT {
            sum.blocks[k] = sum.blocks[k].add(self.blocks[k]);
        }
        sum.store(memory, row);
    }
}
