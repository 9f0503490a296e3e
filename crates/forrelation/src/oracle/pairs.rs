//! Aaronson's sample forrelation (§1 of the paper): `2^(n/2)/L² · Σᵢⱼ f(xᵢ)·g(yⱼ)·(−1)^(xᵢ·yⱼ)` over
//! L random points of each function.
//!
//! The time is quadratic in L. The yⱼ are taken 512 at a time, with a table for each byte of x that
//! holds its parities with them all.

use fearless_simd::{Level, dispatch};
use forrelation_f2::Vector;
use forrelation_tensor::parts::zeros;
use rand::Rng;

use super::signs::{map_blocks, query_points};
use super::{Meter, Oracle};
use crate::{Error, Work};

const WORDS: usize = 8;
const BLOCK: usize = 64 * WORDS;
/// The blocks that are summed between two reports of progress.
const BATCH: usize = 32;
/// The xᵢ that meet a batch between two calls of an observer, in about 10⁸ operations.
const STRETCH: usize = 1 << 18;

/// A bound on the variance. Two terms are correlated only if they share a point.
pub(super) fn variance(bits: usize, samples: f64) -> f64 {
    ((bits as f64).exp2() / samples + 2.0) / samples
}

/// The fewest samples whose [`variance`] is within `allowed`.
pub(super) fn samples(bits: usize, allowed: f64) -> f64 {
    ((1.0 + (1.0 + allowed * (bits as f64).exp2()).sqrt()) / allowed).ceil().max(1.0)
}

pub(super) fn work(bits: usize, samples: f64) -> Work {
    Work::new(samples * samples / BLOCK as f64 * (bits as f64 / 8.0 + 2.0), 16.5 * samples)
}

/// The estimate. It advances the meter by one for each of the 2L points.
pub(super) fn estimate(
    level: Level,
    [f, g]: [&dyn Oracle; 2],
    samples: usize,
    rng: &mut impl Rng,
    meter: &mut Meter,
) -> Result<f64, Error> {
    let bits = f.bits();
    let (mut xs, mut ys): (Vec<u64>, Vec<u64>) = (zeros(samples)?, zeros(samples)?);
    for point in xs.iter_mut().chain(&mut ys) {
        *point = rng.next_u64().unbounded_shr(64 - bits as u32);
    }
    let (f_values, g_values) = (query_points(f, &xs, meter)?, query_points(g, &ys, meter)?);
    // The points where f is −1 go first.
    for (front, position) in f_values.support().enumerate() {
        xs.swap(front, position);
    }
    let negatives = f_values.weight();

    let mut total = 0;
    for (batch, points) in ys.chunks(BATCH * BLOCK).enumerate() {
        for (stretch, xs) in xs.chunks(STRETCH).enumerate() {
            let (negative, positive) =
                xs.split_at(negatives.saturating_sub(stretch * STRETCH).min(xs.len()));
            let sums = map_blocks(points.chunks(BLOCK).enumerate(), meter, |(index, points)| {
                let tables = tabulate(bits, points, &g_values, batch * BATCH + index);
                let sum = |xs: &[u64]| {
                    let odd = dispatch!(level, _ => count_odd(&tables, xs));
                    xs.len() as i128 * points.len() as i128 - 2 * i128::from(odd)
                };
                Ok(sum(positive) - sum(negative))
            });
            total += sums?.into_iter().sum::<i128>();
        }
        meter.advance(2 * points.len() as u64)?;
    }
    Ok(total as f64 * (bits as f64 / 2.0).exp2() / (samples as f64).powi(2))
}

/// One bit for each point of a block.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Row([u64; WORDS]);

/// For each byte of x and each of its values, the parities with the points. The first table has the
/// values of g added.
fn tabulate(bits: usize, points: &[u64], values: &Vector, block: usize) -> Vec<[Row; 256]> {
    let mut tables = vec![[Row::default(); 256]; bits.div_ceil(8).max(1)];
    tables[0][0]
        .0
        .iter_mut()
        .zip(&values.words()[block * WORDS..])
        .for_each(|(word, g)| *word = *g);
    for bit in 0..bits {
        let mut column = [0; WORDS];
        for (position, point) in points.iter().enumerate() {
            column[position / 64] |= (point >> bit & 1) << (position % 64);
        }
        let (known, next) = tables[bit / 8].split_at_mut(1 << (bit % 8));
        for (next, known) in next.iter_mut().zip(known) {
            next.0 = std::array::from_fn(|word| known.0[word] ^ column[word]);
        }
    }
    tables
}

/// The pairs (x, y) for which g(y)·(−1)^(x·y) is −1.
#[inline(always)]
fn count_odd(tables: &[[Row; 256]], xs: &[u64]) -> u64 {
    let mut counts = [0; WORDS];
    for x in xs {
        let mut parities = [0; WORDS];
        for (table, byte) in tables.iter().zip(x.to_le_bytes()) {
            for (parity, part) in parities.iter_mut().zip(&table[usize::from(byte)].0) {
                *parity ^= part;
            }
        }
        for word in 0..WORDS {
            counts[word] += u64::from(parities[word].count_ones());
        }
    }
    counts.iter().sum()
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use forrelation_statevec::parts::levels;
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;

    use super::*;
    use crate::oracle::planted;
    use crate::oracle::signs::parity;

    #[test]
    fn the_packed_sum_equals_the_double_sum() {
        let seeded = || Xoshiro256PlusPlus::seed_from_u64(2);
        for (bits, samples) in [(2, 1), (10, 700), (64, 1100)] {
            let ([f, g], mut rng) = (planted(bits, 2, &mut seeded()).unwrap(), seeded());
            let mut draw = |oracle: &dyn Oracle| -> Vec<(u64, bool)> {
                let points = (0..samples).map(|_| rng.next_u64() >> (64 - bits));
                points.map(|point| (point, oracle.query(point))).collect()
            };
            let (xs, ys) = (draw(&f), draw(&g));
            let odd =
                xs.iter().flat_map(|x| ys.iter().filter(|y| x.1 ^ y.1 ^ parity(x.0 & y.0))).count();
            let expected =
                (1.0 - 2.0 * odd as f64 / (samples * samples) as f64) * (bits as f64 / 2.0).exp2();
            for level in levels() {
                let observer = &mut |_| ControlFlow::Continue(());
                let found =
                    estimate(level, [&f, &g], samples, &mut seeded(), &mut Meter::new(0, observer));
                assert!((found.unwrap() / expected - 1.0).abs() < 1e-9);
            }
        }
    }
}
