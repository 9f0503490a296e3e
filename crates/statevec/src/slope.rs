//! The overlap Im⟨bra|B|ket⟩ with `B = ΣX`, which is half the slope of an energy along a mixer angle.
//!
//! It reads both states in the blocks and tiles of the [butterfly schedule](crate::butterfly), three
//! qubits to a pass.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::Error;
use crate::butterfly::{BLOCK_BYTES, SHORT_BYTES, STAGE, STRIPS, TILE_ROW_BYTES, TILE_ROWS};
use crate::lanes::{alternate, exchange, load};
use crate::tasks::Pace;

/// The overlap over the stored entries of two states, which may be [folded](crate::mixer).
pub(crate) fn mixer_overlap(
    level: Level,
    bra: &[f64],
    ket: &[f64],
    folded: bool,
    pace: &mut Pace,
) -> Result<f64, Error> {
    if size_of_val(ket) < SHORT_BYTES {
        let flips = (1..ket.len().ilog2()).map(|bit| 1 << bit).chain(folded.then(|| ket.len() - 2));
        let pairs = flips.flat_map(|flip| (0..ket.len()).step_by(2).map(move |x| (x, x ^ flip)));
        return Ok(pairs.map(|(x, y)| bra[x] * ket[y + 1] - bra[x + 1] * ket[y]).sum());
    }
    Pair { bra, ket, folded }.overlap(level, 0, ket.len(), pace)
}

#[derive(Clone, Copy)]
struct Pair<'a> {
    bra: &'a [f64],
    ket: &'a [f64],
    folded: bool,
}

impl Pair<'_> {
    /// The part of the overlap from the `len` numbers at `start`, and the qubits that stay among them.
    fn overlap(
        self,
        level: Level,
        start: usize,
        len: usize,
        pace: &mut Pace,
    ) -> Result<f64, Error> {
        let stages = |span: usize| STAGE * len as f64 * f64::from(span.ilog2());
        let rows = TILE_ROWS.min(len * size_of::<f64>() / BLOCK_BYTES);
        if rows <= 1 {
            pace.tick(stages(len))?;
            return Ok(dispatch!(level, simd => self.block(simd, start, len)));
        }
        let (row_len, width) = (len / rows, len / rows / STRIPS);
        let row = |row| self.overlap(level, start + row * row_len, row_len, &mut Pace::default());
        let within: Result<f64, Error> = pace.map(stages(row_len), 0..rows, row)?.into_iter().sum();
        let strip =
            |strip| dispatch!(level, simd => self.strip(simd, start + strip * width, row_len, len));
        Ok(within? + pace.sum(stages(rows), 0..STRIPS, strip)?)
    }

    #[inline(always)]
    fn block<S: Simd>(self, simd: S, start: usize, len: usize) -> f64 {
        let mut stride = 8 * S::f64s::LEN;
        let mut sum = S::f64s::splat(simd, 0.0);
        for place in (start..start + len).step_by(stride) {
            sum += self.nearest(simd, place);
        }
        while stride < len {
            let radix = (len / stride).min(8);
            for place in (start..start + len).step_by(radix * stride) {
                sum += self.columns(simd, radix, place, stride, stride);
            }
            stride *= radix;
        }
        imaginary(simd, sum)
    }

    #[inline(always)]
    fn strip<S: Simd>(self, simd: S, start: usize, row_len: usize, len: usize) -> f64 {
        let (width, mut sum) = (TILE_ROW_BYTES / size_of::<f64>(), S::f64s::splat(simd, 0.0));
        for left in (start..start + row_len / STRIPS).step_by(width) {
            let mut stride = row_len;
            while stride < len {
                let radix = (len / stride).min(8);
                for group in (left..left + len).step_by(radix * stride) {
                    for place in (group..group + stride).step_by(row_len) {
                        sum += self.columns(simd, radix, place, stride, width);
                    }
                }
                stride *= radix;
            }
        }
        imaginary(simd, sum)
    }

    /// The products for the qubits within eight adjacent vectors, and for the folded one.
    #[inline(always)]
    fn nearest<S: Simd>(self, simd: S, place: usize) -> S::f64s {
        let width = S::f64s::LEN;
        let (bra, ket): ([S::f64s; 8], _) =
            (load(simd, &self.bra[place..]), load(simd, &self.ket[place..]));
        let mut flipped = neighbours::<S, 8>(&ket);
        for index in 0..8 {
            for mask in [2, 4] {
                if mask < width {
                    flipped[index] += exchange(simd, ket[index], mask);
                }
            }
        }
        if self.folded {
            let mirror: [S::f64s; 8] = load(simd, &self.ket[self.ket.len() - 8 * width - place..]);
            for index in 0..8 {
                flipped[index] += exchange(simd, mirror[7 - index], width - 2);
            }
        }
        products(simd, &bra, &flipped)
    }

    /// The products for the qubits that tell apart `radix` rows of `width` numbers.
    #[inline(always)]
    fn columns<S: Simd>(
        self,
        simd: S,
        radix: usize,
        start: usize,
        stride: usize,
        width: usize,
    ) -> S::f64s {
        match radix {
            2 => self.fixed_columns::<S, 2>(simd, start, stride, width),
            4 => self.fixed_columns::<S, 4>(simd, start, stride, width),
            _ => self.fixed_columns::<S, 8>(simd, start, stride, width),
        }
    }

    #[inline(always)]
    fn fixed_columns<S: Simd, const R: usize>(
        self,
        simd: S,
        start: usize,
        stride: usize,
        width: usize,
    ) -> S::f64s {
        let (lanes, mut sum) = (S::f64s::LEN, S::f64s::splat(simd, 0.0));
        let (mut bra, mut ket) = ([sum; R], [sum; R]);
        let (mut bra_rows, mut ket_rows) = ([self.bra; R], [self.ket; R]);
        for row in 0..R {
            bra_rows[row] = &self.bra[start + row * stride..][..width];
            ket_rows[row] = &self.ket[start + row * stride..][..width];
        }
        for column in 0..width / lanes {
            for row in 0..R {
                [bra[row]] = load(simd, &bra_rows[row][column * lanes..]);
                [ket[row]] = load(simd, &ket_rows[row][column * lanes..]);
            }
            sum += products(simd, &bra, &neighbours::<S, R>(&ket));
        }
        sum
    }
}

/// For each position, the sum of the vectors at the positions that differ from it in one bit.
#[inline(always)]
fn neighbours<S: Simd, const R: usize>(vectors: &[S::f64s; R]) -> [S::f64s; R] {
    let mut sums = *vectors;
    for (position, sum) in sums.iter_mut().enumerate() {
        *sum = vectors[position ^ 1];
        for bit in 1..R.ilog2() {
            *sum += vectors[position ^ 1 << bit];
        }
    }
    sums
}

/// The sum of (re·im, im·re) over pairs of vectors.
#[inline(always)]
fn products<S: Simd, const R: usize>(simd: S, bra: &[S::f64s; R], ket: &[S::f64s; R]) -> S::f64s {
    let mut sum = bra[0] * exchange(simd, ket[0], 1);
    for position in 1..R {
        sum = bra[position].mul_add(exchange(simd, ket[position], 1), sum);
    }
    sum
}

#[inline(always)]
fn imaginary<S: Simd>(simd: S, products: S::f64s) -> f64 {
    (products * alternate::<S, S::f64s>(simd, 1, 1.0, -1.0)).reduce_sum()
}
