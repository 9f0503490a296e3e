//! The schedule that applies one 2 × 2 butterfly along every bit of a table's index.
//!
//! A pass holds eight vectors in registers and so does three bits at once. Passes are nested by cache
//! level: runs that fit the first cache, blocks that fit the second, and above those, tiles of up to
//! 64 short rows, so that each trip to main memory does six bits.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::tasks::Pace;
use crate::{Error, lanes};

/// Tables below eight of the widest vectors take the scalar path.
pub(crate) const SHORT_BYTES: usize = 8 * 64;
const RUN_BYTES: usize = 32 << 10;
pub(crate) const BLOCK_BYTES: usize = 256 << 10;
pub(crate) const TILE_ROWS: usize = 64;
pub(crate) const TILE_ROW_BYTES: usize = 4 << 10;
pub(crate) const STRIPS: usize = 16;

/// The operations of one stage for one number: a complex multiply-add has four real ones.
pub(crate) const STAGE: f64 = 0.25;

/// The arithmetic of a transform. Its stages must commute.
pub(crate) trait Butterfly: Copy + Sync {
    type Scalar: Copy + Send;
    type Vector<S: Simd>: SimdBase<S, Element = Self::Scalar>;

    /// The butterfly whose first stage joins numbers that are `stride` apart, if stages differ.
    #[inline(always)]
    fn at(self, _stride: usize) -> Self {
        self
    }

    /// The stages whose two ends lie in one vector.
    fn within<S: Simd>(self, simd: S, vector: Self::Vector<S>) -> Self::Vector<S>;

    /// The stages along the bits of the position in `vectors`.
    fn across<S: Simd, const R: usize>(self, simd: S, vectors: &mut [Self::Vector<S>; R]);

    /// The whole transform, one number at a time.
    fn scalar(self, table: &mut [Self::Scalar]);
}

/// Work to do on each block, given its position in the table, while it is in the cache anyway.
pub(crate) type Prepare<'a, T> = &'a (dyn Fn(usize, &mut [T]) + Sync);

/// Transforms a table whose length is a power of two.
pub(crate) fn transform<B: Butterfly>(
    level: Level,
    butterfly: B,
    table: &mut [B::Scalar],
    prepare: Prepare<B::Scalar>,
    pace: &mut Pace,
) -> Result<(), Error> {
    let (bytes, stage) = (size_of_val(table), STAGE * table.len() as f64);
    let stages = |len: usize| stage * f64::from(len.ilog2());
    if bytes <= BLOCK_BYTES {
        prepare(0, table);
        if bytes < SHORT_BYTES {
            butterfly.scalar(table);
        } else {
            dispatch!(level, simd => block(simd, butterfly, table));
        }
        return pace.tick(stages(table.len()));
    }
    let row_len = table.len() / TILE_ROWS.min(bytes / BLOCK_BYTES);
    let rows =
        pace.map(stages(row_len), table.chunks_mut(row_len).enumerate(), |(index, row)| {
            let prepare = |start, block: &mut [B::Scalar]| prepare(index * row_len + start, block);
            transform(level, butterfly, row, &prepare, &mut Pace::default())
        })?;

    let mut strips: Vec<Vec<&mut [B::Scalar]>> = (0..STRIPS).map(|_| Vec::new()).collect();
    for (index, piece) in table.chunks_mut(row_len / STRIPS).enumerate() {
        strips[index % STRIPS].push(piece);
    }
    pace.map(stages(rows.len()), strips.into_iter(), |mut rows| {
        dispatch!(level, simd => strip(simd, butterfly, &mut rows));
    })?;
    rows.into_iter().collect()
}

#[inline(always)]
fn block<S: Simd, B: Butterfly>(simd: S, butterfly: B, block: &mut [B::Scalar]) {
    let (group, above) = (8 * B::Vector::<S>::LEN, butterfly.at(B::Vector::<S>::LEN));
    for run in block.chunks_mut(RUN_BYTES / size_of::<B::Scalar>()) {
        for numbers in run.chunks_exact_mut(group) {
            let mut vectors: [B::Vector<S>; 8] = lanes::load(simd, numbers);
            for vector in &mut vectors {
                *vector = butterfly.within(simd, *vector);
            }
            above.across(simd, &mut vectors);
            lanes::store(vectors, numbers);
        }
        passes(simd, butterfly, run, group);
    }
    passes(simd, butterfly, block, RUN_BYTES / size_of::<B::Scalar>());
}

/// The stages from `stride` up.
#[inline(always)]
fn passes<S: Simd, B: Butterfly>(
    simd: S,
    butterfly: B,
    table: &mut [B::Scalar],
    mut stride: usize,
) {
    simd.vectorize(
        #[inline(always)]
        || {
            while stride < table.len() {
                let (radix, butterfly) = ((table.len() / stride).min(8), butterfly.at(stride));
                for group in table.chunks_exact_mut(radix * stride) {
                    columns(simd, butterfly, radix, group.chunks_exact_mut(stride));
                }
                stride *= radix;
            }
        },
    );
}

/// The stages between rows, one tile at a time.
#[inline(always)]
fn strip<S: Simd, B: Butterfly>(simd: S, butterfly: B, rows: &mut [&mut [B::Scalar]]) {
    let width = TILE_ROW_BYTES / size_of::<B::Scalar>();
    for left in (0..rows[0].len()).step_by(width) {
        let mut stride = 1;
        while stride < rows.len() {
            let radix = (rows.len() / stride).min(8);
            let butterfly = butterfly.at(stride * STRIPS * rows[0].len());
            for group in rows.chunks_exact_mut(radix * stride) {
                for first in 0..stride {
                    let chosen = group[first..].iter_mut().step_by(stride);
                    columns(simd, butterfly, radix, chosen.map(|row| &mut row[left..][..width]));
                }
            }
            stride *= radix;
        }
    }
}

/// The stages between `radix` rows of one length.
#[inline(always)]
fn columns<'a, S: Simd, B: Butterfly<Scalar: 'a>>(
    simd: S,
    butterfly: B,
    radix: usize,
    rows: impl Iterator<Item = &'a mut [B::Scalar]>,
) {
    match radix {
        2 => fixed_columns::<S, B, 2>(simd, butterfly, rows),
        4 => fixed_columns::<S, B, 4>(simd, butterfly, rows),
        _ => fixed_columns::<S, B, 8>(simd, butterfly, rows),
    }
}

#[inline(always)]
fn fixed_columns<'a, S: Simd, B: Butterfly<Scalar: 'a>, const R: usize>(
    simd: S,
    butterfly: B,
    mut source: impl Iterator<Item = &'a mut [B::Scalar]>,
) {
    let width = B::Vector::<S>::LEN;
    let first = source.next().unwrap_or_default();
    let len = first.len() / width * width;
    let mut rows: [&mut [B::Scalar]; R] = std::array::from_fn(|_| Default::default());
    rows[0] = &mut first[..len];
    for row in &mut rows[1..] {
        *row = &mut source.next().unwrap_or_default()[..len];
    }
    for column in 0..len / width {
        let place = column * width..(column + 1) * width;
        let mut vectors = [B::Vector::<S>::from_slice(simd, &rows[0][place.clone()]); R];
        for row in 1..R {
            vectors[row] = B::Vector::<S>::from_slice(simd, &rows[row][place.clone()]);
        }
        butterfly.across(simd, &mut vectors);
        for row in 0..R {
            vectors[row].store_slice(&mut rows[row][place.clone()]);
        }
    }
}

/// Calls `pair` on both ends of every butterfly, from the stage of `stride` up.
#[inline(always)]
pub(crate) fn for_each_pair(len: usize, stride: usize, mut pair: impl FnMut(usize, usize)) {
    for stage in stride.ilog2()..len.ilog2() {
        for index in 0..len / 2 {
            let low = index + (index >> stage << stage);
            pair(low, low + (1 << stage));
        }
    }
}
