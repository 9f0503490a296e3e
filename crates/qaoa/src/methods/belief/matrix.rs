//! Small complex matrices, with their rows in vector lanes.

use fearless_simd::{Level, Simd, dispatch};
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{LANES, Lanes, Vector};

#[derive(Clone, Debug, Default)]
pub(super) struct LaneMatrix {
    pub(super) rows: usize,
    pub(super) columns: usize,
    /// Each row is filled up with zeros to this many blocks.
    pub(super) blocks: usize,
    pub(super) data: Vec<Lanes>,
}

#[inline(always)]
pub(super) fn entry(row: &[Lanes], column: usize) -> Complex64 {
    Complex64::new(row[column / LANES].re[column % LANES], row[column / LANES].im[column % LANES])
}

#[inline(always)]
pub(super) fn set(row: &mut [Lanes], column: usize, value: Complex64) {
    (row[column / LANES].re[column % LANES], row[column / LANES].im[column % LANES]) =
        (value.re, value.im);
}

/// `target += factor·source`.
#[inline(always)]
pub(super) fn add_scaled<S: Simd>(
    simd: S,
    target: &mut [Lanes],
    factor: Complex64,
    source: &[Lanes],
) {
    let factor = Vector::splat(simd, factor);
    for (target, source) in target.iter_mut().zip(source) {
        Vector::load(simd, target).add_product(factor, Vector::load(simd, source)).store(target);
    }
}

impl LaneMatrix {
    pub(super) fn zeros(rows: usize, columns: usize) -> Self {
        let blocks = columns.div_ceil(LANES);
        Self { rows, columns, blocks, data: vec![Lanes::ZERO; rows * blocks] }
    }

    #[inline(always)]
    pub(super) fn from_fn(
        rows: usize,
        columns: usize,
        value: impl Fn(usize, usize) -> Complex64,
    ) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for (i, row) in matrix.data.chunks_mut(matrix.blocks).enumerate() {
            (0..columns).for_each(|j| set(row, j, value(i, j)));
        }
        matrix
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[Lanes] {
        &self.data[row * self.blocks..][..self.blocks]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [Lanes] {
        &mut self.data[row * self.blocks..][..self.blocks]
    }

    #[inline(always)]
    pub(super) fn at(&self, row: usize, column: usize) -> Complex64 {
        entry(self.row(row), column)
    }

    /// The real part of the sum of `conj(self)·other` over all entries.
    pub(super) fn dot(&self, other: &Self) -> f64 {
        let mut sums = [0.0; LANES];
        for (a, b) in self.data.iter().zip(&other.data) {
            (0..LANES)
                .for_each(|lane| sums[lane] += a.re[lane] * b.re[lane] + a.im[lane] * b.im[lane]);
        }
        sums.iter().sum()
    }

    /// `self·other`.
    pub(super) fn times(&self, level: Level, other: &Self) -> Self {
        dispatch!(level, simd => product::<_, false>(simd, self, other))
    }

    /// `self†·other`.
    pub(super) fn adjoint_times(&self, level: Level, other: &Self) -> Self {
        dispatch!(level, simd => product::<_, true>(simd, self, other))
    }

    /// The upper triangle R with `R†·R = self`, for a positive semidefinite matrix plus a little of
    /// each `diagonal` entry, which keeps rounding from making it indefinite.
    pub(super) fn cholesky(mut self, level: Level, diagonal: &[f64]) -> Self {
        let mut root = Self::zeros(self.rows, self.rows);
        dispatch!(level, simd => for (k, diagonal) in diagonal.iter().enumerate() {
            let least = 1e-13 * diagonal + f64::MIN_POSITIVE;
            let pivot = (self.at(k, k).re + least).max(least).sqrt();
            set(root.row_mut(k), k, pivot.into());
            (k + 1..self.rows).for_each(|j| set(root.row_mut(k), j, self.at(k, j) * pivot.recip()));
            for i in k + 1..self.rows {
                add_scaled(simd, &mut self.row_mut(i)[i / LANES..], -root.at(k, i).conj(), &root.row(k)[i / LANES..]);
            }
        });
        root
    }
}

#[inline(always)]
fn product<S: Simd, const ADJOINT: bool>(
    simd: S,
    left: &LaneMatrix,
    right: &LaneMatrix,
) -> LaneMatrix {
    let mut out = LaneMatrix::zeros(if ADJOINT { left.columns } else { left.rows }, right.columns);
    // Two rows at a time keep the multipliers busy, and so many terms of their sums stay in the cache.
    for first in (0..right.rows).step_by(64) {
        let terms = first..right.rows.min(first + 64);
        for top in (0..out.rows).step_by(2) {
            let rows = [top, (top + 1).min(out.rows - 1)];
            for block in 0..right.blocks {
                let mut sums = [
                    Vector::load(simd, &out.row(rows[0])[block]),
                    Vector::load(simd, &out.row(rows[1])[block]),
                ];
                for k in terms.clone() {
                    let other = Vector::load(simd, &right.data[k * right.blocks + block]);
                    for side in 0..2 {
                        let factor = if ADJOINT {
                            left.at(k, rows[side]).conj()
                        } else {
                            left.at(rows[side], k)
                        };
                        sums[side] = sums[side].add_product(Vector::splat(simd, factor), other);
                    }
                }
                sums[0].store(&mut out.row_mut(rows[0])[block]);
                sums[1].store(&mut out.row_mut(rows[1])[block]);
            }
        }
    }
    out
}
