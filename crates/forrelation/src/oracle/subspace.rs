//! The estimator of Theorem 1: the forrelation restricted to two affine subspaces,
//! `μ(S, T) = 2^(n/2 − 2k) Σ_{x∈S, y∈T} f(x)·g(y)·(−1)^(x·y)`.
//!
//! In bases that make the inner products of S and T diagonal, the sum is one Walsh-Hadamard transform
//! of size 2^k. The values of f are kept as bits. The six stages within a word are a population
//! count, and they are done for one of their 64 outputs at a time, so the table of integers that is
//! transformed has only 2^(k−6) entries. The values of g are used as they arrive. All is exact.

use std::ops::AddAssign;

use fearless_simd::{Level, dispatch};
use forrelation_f2::{AffineSubspace, Matrix};
use forrelation_statevec::{Element, walsh_hadamard};
use forrelation_tensor::parts::{filled, zeros};
use rand::Rng;

use super::signs::{BLOCK_BITS, character, map_blocks, parity, query_block, query_subspace};
use super::{Meter, Oracle};
use crate::{Error, Work};

/// Up to this dimension, every entry of the transform fits an `i32`.
const NARROW_DIMENSION: usize = 30;
/// The values of f that are fetched between two reports of progress, as a power of two.
const BATCH_BITS: usize = 24;

/// The paper's bound on the variance of μ(S, T), for random subspaces of a dimension.
pub(super) fn variance(bits: usize, dimension: usize) -> f64 {
    (bits as f64 - 2.0 * dimension as f64).exp2() + (1.0 - dimension as f64).exp2()
}

/// The cost of one μ(S, T).
pub(super) fn work(dimension: usize) -> Work {
    let points = (dimension as f64).exp2();
    let entry = if dimension <= NARROW_DIMENSION { 4.0 } else { 8.0 };
    // A complex multiply-add costs about as much as eight additions of small integers.
    Work::new(points * (dimension as f64 + 2.0) / 8.0, points / 64.0 * (8.0 + entry))
}

/// The mean of μ(S, T) over independent random subspaces.
pub(super) fn estimate(
    functions: [&dyn Oracle; 2],
    dimension: usize,
    runs: u64,
    rng: &mut impl Rng,
    meter: &mut Meter,
) -> Result<f64, Error> {
    let mut sum = 0.0;
    for _ in 0..runs {
        let mut draw =
            || AffineSubspace::random(functions[0].bits(), dimension, rng).map_err(Error::below);
        sum += restricted(Level::new(), functions, [&draw()?, &draw()?], meter)?;
    }
    Ok(sum / runs as f64)
}

/// The forrelation itself, which is μ on the whole space.
pub(super) fn exact(functions: [&dyn Oracle; 2], meter: &mut Meter) -> Result<f64, Error> {
    let all = AffineSubspace::full(functions[0].bits()).map_err(Error::below)?;
    restricted(Level::new(), functions, [&all, &all], meter)
}

/// The value μ(S, T), for two subspaces of one dimension.
fn restricted(
    level: Level,
    functions: [&dyn Oracle; 2],
    [s, t]: [&AffineSubspace; 2],
    meter: &mut Meter,
) -> Result<f64, Error> {
    let aligned = Aligned::new(s, t).map_err(Error::below)?;
    let sum = if s.dimension() <= NARROW_DIMENSION {
        aligned.sum::<i32>(level, functions, meter)?
    } else {
        aligned.sum::<i64>(level, functions, meter)?
    };
    Ok(sum as f64 * (s.bits() as f64 / 2.0 - 2.0 * s.dimension() as f64).exp2())
}

/// Two subspaces in bases in which each vector has inner product 1 with at most one of the other's.
///
/// The basis of S starts with the vectors that run within a word. The `between` after those pair with
/// the first of T, and the first `within` of S pair with the next of T. The others pair with none.
struct Aligned {
    s: AffineSubspace,
    t: AffineSubspace,
    between: usize,
    within: usize,
}

impl Aligned {
    fn new(s: &AffineSubspace, t: &AffineSubspace) -> Result<Self, forrelation_f2::Error> {
        let (dimension, word_bits) = (s.dimension(), s.dimension().min(6));
        let product = |row: usize, column: usize| parity(t.basis()[row] & s.basis()[column]);
        let form = Matrix::from_fn(dimension, dimension, product)?.normal_form()?;
        let between = form.rank.min(dimension - word_bits);
        let mut basis = s.rebased(&form.right.transpose())?.basis().to_vec();
        basis[..between + word_bits].rotate_left(between);
        let s = AffineSubspace::new(s.bits(), basis, s.offset())?;
        Ok(Self { s, t: t.rebased(&form.left)?, between, within: form.rank - between })
    }

    /// The double sum. With offsets b and d, x·y = (x + b)·(y + d) + x·d + b·y + b·d.
    fn sum<T: Integer>(
        &self,
        level: Level,
        [f, g]: [&dyn Oracle; 2],
        meter: &mut Meter,
    ) -> Result<i128, Error> {
        let (dimension, b, d) = (self.s.dimension(), self.s.offset(), self.t.offset());
        let word_bits = dimension.min(6);
        let mut signs: Vec<u64> = zeros(1 << (dimension - word_bits))?;
        for (batch, words) in (0..).zip(signs.chunks_mut(1 << (BATCH_BITS - 6))) {
            query_subspace(f, &self.s.part(BATCH_BITS, batch), d, words, meter)?;
            meter.advance((words.len() as u64) << word_bits)?;
        }

        // The slack lets the table start on a cache line.
        let mut storage: Vec<T> = filled((1 << self.between) + 16, T::default())?;
        let start = storage.as_ptr().align_offset(64).min(16);
        let table = &mut storage[start..][..1 << self.between];
        let (block_bits, mut total) = (self.between.min(BLOCK_BITS), 0);
        for output in 0..1 << self.within {
            map_blocks(table.chunks_mut(1 << block_bits).enumerate(), meter, |(index, block)| {
                let rows = signs.chunks(1 << self.between).map(|row| &row[index << block_bits..]);
                dispatch!(level, _ => correlate(block, rows, character(output), 1 << word_bits));
                Ok(())
            })?;
            walsh_hadamard(table).map_err(Error::below)?;

            for unpaired in 0..1 << (dimension - self.between - self.within) {
                let part = self.t.part(self.between, unpaired << self.within | output);
                let sums = map_blocks(
                    table.chunks(1 << block_bits).enumerate(),
                    meter,
                    |(index, block)| {
                        let mut words = vec![0; block.len().div_ceil(64)];
                        query_block(g, &part.part(block_bits, index as u64), b, &mut words)?;
                        Ok(i128::from(dispatch!(level, _ => signed_sum(block, &words))))
                    },
                );
                total += sums?.into_iter().sum::<i128>();
                meter.advance(table.len() as u64)?;
            }
        }
        Ok(if parity(b & d) { -total } else { total })
    }
}

trait Integer: Element + Copy + Default + Send + Sync + AddAssign + From<i32> + Into<i64> {}

impl Integer for i32 {}
impl Integer for i64 {}

/// Sets each entry to the inner product of its words with a pattern, as lists of `width` signs.
#[inline(always)]
fn correlate<'a, T: Integer>(
    entries: &mut [T],
    rows: impl Iterator<Item = &'a [u64]>,
    pattern: u64,
    width: i32,
) {
    let used = u64::MAX >> (64 - width);
    entries.fill(T::default());
    for words in rows {
        for (entry, word) in entries.iter_mut().zip(words) {
            *entry += T::from(width - 2 * ((word ^ pattern) & used).count_ones() as i32);
        }
    }
}

/// The sum of the entries, with a minus sign wherever the words have a one.
#[inline(always)]
fn signed_sum<T: Integer>(entries: &[T], words: &[u64]) -> i64 {
    let signed = |entry: T, word: u64, bit: usize| {
        if word & 1 << bit == 0 { entry.into() } else { -entry.into() }
    };
    let (mut sums, (whole, rest)) = ([0; 8], entries.as_chunks::<64>());
    for (entries, &word) in whole.iter().zip(words) {
        for byte in 0..8 {
            for lane in 0..8 {
                sums[lane] += signed(entries[8 * byte + lane], word, 8 * byte + lane);
            }
        }
    }
    let rest = rest.iter().enumerate().map(|(bit, &entry)| signed(entry, words[whole.len()], bit));
    sums.into_iter().chain(rest).sum()
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use forrelation_statevec::parts::levels;
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;

    use super::*;
    use crate::oracle::independent;

    #[test]
    fn the_fast_sum_equals_the_double_sum_at_every_rank() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        let [f, g] = independent(18, rng).unwrap();
        let mut ranks = std::collections::BTreeSet::new();
        for (dimension, orthogonal) in (0..10).flat_map(|k| (0..=k).map(move |zeros| (k, zeros))) {
            // T takes some basis vectors from the orthogonal complement of S, which lowers the rank.
            let s = AffineSubspace::random(18, dimension, rng).unwrap();
            let rows = Matrix::from_fn(dimension, 18, |row, bit| s.basis()[row] >> bit & 1 == 1);
            let complement = rows.unwrap().kernel().unwrap();
            let t = std::iter::repeat_with(|| {
                let random = AffineSubspace::random(18, dimension, rng).unwrap();
                let mut basis = random.basis().to_vec();
                (0..orthogonal)
                    .for_each(|row| basis[row] = complement.row(row).unwrap().words()[0]);
                AffineSubspace::new(18, basis, random.offset())
            });
            let t = t.flatten().next().unwrap();

            let pairs = s.walk().flat_map(|x| t.walk().map(move |y| (x, y)));
            let sign = |(x, y)| if f.query(x) ^ g.query(y) ^ parity(x & y) { -1 } else { 1 };
            let expected: i128 = pairs.map(sign).sum();

            let (aligned, observer) =
                (Aligned::new(&s, &t).unwrap(), &mut |_| ControlFlow::Continue(()));
            ranks.insert((dimension, aligned.between + aligned.within));
            for level in levels() {
                let meter = &mut Meter::new(0, observer);
                assert_eq!(aligned.sum::<i32>(level, [&f, &g], meter), Ok(expected));
                assert_eq!(aligned.sum::<i64>(level, [&f, &g], meter), Ok(expected));
                let scaled = expected as f64 * 512.0 / f64::from(1 << (2 * dimension));
                assert_eq!(restricted(level, [&f, &g], [&s, &t], meter), Ok(scaled));
            }
        }
        assert!(
            ranks.contains(&(9, 0)) && ranks.contains(&(8, 1)) && ranks.len() > 35,
            "{ranks:?}"
        );
    }
}
