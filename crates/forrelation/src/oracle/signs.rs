//! Asking an oracle for blocks of values, packed 64 to a word.

use forrelation_f2::{AffineSubspace, Vector};
use rayon::prelude::*;

use super::{Meter, Oracle};
use crate::Error;

/// An oracle is asked for at most 2^`BLOCK_BITS` points at once.
pub(super) const BLOCK_BITS: usize = 16;
/// The blocks between two calls of an observer. At a few operations a point, they take about 10⁸.
const WAVE: usize = 256;

pub(super) fn parity(word: u64) -> bool {
    word.count_ones() % 2 == 1
}

/// The word whose bit `t` is the parity of `t & mask`: one row of the Hadamard matrix of size 64.
pub(super) fn character(mask: u64) -> u64 {
    (0..6).fold(0, |word, bit| {
        let flip = (mask >> bit & 1).wrapping_neg();
        word | ((word ^ flip) & !(u64::MAX << (1 << bit))) << (1 << bit)
    })
}

/// Runs a task for each block, on all threads if there are several blocks, and asks the observer
/// after each wave of them.
pub(super) fn map_blocks<T: Send, R: Send>(
    mut blocks: impl ExactSizeIterator<Item = T>,
    meter: &mut Meter,
    task: impl Fn(T) -> Result<R, Error> + Sync + Send,
) -> Result<Vec<R>, Error> {
    if blocks.len() <= 1 {
        return blocks.map(task).collect();
    }
    let mut results = Vec::with_capacity(blocks.len());
    while blocks.len() > 0 {
        let wave: Vec<T> = blocks.by_ref().take(WAVE).collect();
        for result in wave.into_par_iter().map(&task).collect::<Vec<_>>() {
            results.push(result?);
        }
        meter.advance(0)?;
    }
    Ok(results)
}

/// Writes the values of `oracle(x)·(−1)^(x·twist)` on one block. Spare bits of a word are arbitrary.
pub(super) fn query_block(
    oracle: &dyn Oracle,
    block: &AffineSubspace,
    twist: u64,
    words: &mut [u64],
) -> Result<(), Error> {
    let values = checked(oracle.query_subspace(block), 1 << block.dimension())?;
    let slopes = block
        .basis()
        .iter()
        .rfold(0, |slopes, vector| slopes << 1 | u64::from(parity(vector & twist)));
    let flip = |odd: bool| u64::from(odd).wrapping_neg();
    words[0] = character(slopes) ^ flip(parity(block.offset() & twist));
    for bit in 6..block.dimension() {
        let (known, next) = words.split_at_mut(1 << (bit - 6));
        let change = flip(slopes >> bit & 1 == 1);
        next.iter_mut().zip(known).for_each(|(next, known)| *next = *known ^ change);
    }
    words.iter_mut().zip(values.words()).for_each(|(word, values)| *word ^= values);
    Ok(())
}

/// As [`query_block`], on a subspace of any size.
pub(crate) fn query_subspace(
    oracle: &dyn Oracle,
    subspace: &AffineSubspace,
    twist: u64,
    words: &mut [u64],
    meter: &mut Meter,
) -> Result<(), Error> {
    let blocks = words.chunks_mut(1 << (BLOCK_BITS - 6)).enumerate();
    let query = |(index, words): (usize, &mut [u64])| {
        query_block(oracle, &subspace.part(BLOCK_BITS, index as u64), twist, words)
    };
    map_blocks(blocks, meter, query).map(drop)
}

/// The values at any points.
pub(crate) fn query_points(
    oracle: &dyn Oracle,
    points: &[u64],
    meter: &mut Meter,
) -> Result<Vector, Error> {
    let query = |points: &[u64]| checked(oracle.query_many(points), points.len());
    let blocks = map_blocks(points.chunks(1 << BLOCK_BITS), meter, query)?;
    Ok(blocks.iter().flat_map(Vector::iter).collect())
}

fn checked(values: Vector, points: usize) -> Result<Vector, Error> {
    if values.len() == points {
        return Ok(values);
    }
    Err(Error::invalid("oracle", format!("it gave {} values for {points} points", values.len())))
}
