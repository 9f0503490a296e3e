//! The overlaps Im⟨bra|P|ket⟩ for Pauli strings P, which are half the slopes of an energy.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::butterfly::{SHORT_BYTES, STAGE};
use crate::hadamard::transform_reals;
use crate::lanes::{alternate, exchange, load};
use crate::phase::PHASE;
use crate::strings::{Strings, sign};
use crate::tasks::{PIECE, Pace};
use crate::{Error, phase};

/// The most parts that keep sums of their own: enough for the threads of a large machine.
const PARTS: usize = 64;

/// A bound on the memory of [`strings`], which also covers [`flips`].
pub(super) fn bytes(entries: f64, strings: usize) -> f64 {
    let parts = (entries / PIECE as f64).clamp(1.0, PARTS as f64);
    8.0 * parts * (entries.min(PIECE as f64) + 2.0 * strings as f64) + entries / 8.0
}

/// The overlap for each Z-string. Both states then lose the phases `undone`.
pub(super) fn strings(
    level: Level,
    [bra, ket]: [&mut [f64]; 2],
    masks: &[u64],
    undone: Option<&Strings>,
    pace: &mut Pace,
) -> Result<Vec<f64>, Error> {
    let entries = ket.len() / 2;
    let len = entries.min(PIECE);
    let part = len.max(entries / PARTS);
    let parts = bra.chunks_mut(2 * part).zip(ket.chunks_mut(2 * part)).enumerate();
    let operations = (PHASE + 2.0 * Strings::operations(masks.len())) * entries as f64;
    let parts = pace.map(operations, parts, |(index, (bra, ket))| {
        let (mut sums, mut spectrum) = (vec![0.0; masks.len()], vec![0.0; len]);
        let pieces = bra.chunks_mut(2 * len).zip(ket.chunks_mut(2 * len));
        for (start, (bra, ket)) in (index * part..).step_by(len).zip(pieces) {
            let pairs = bra.as_chunks::<2>().0.iter().zip(ket.as_chunks::<2>().0);
            for (product, (bra, ket)) in spectrum.iter_mut().zip(pairs) {
                *product = bra[0] * ket[1] - bra[1] * ket[0];
            }
            transform_reals(level, &mut spectrum, &mut Pace::default())?;
            for (sum, &mask) in sums.iter_mut().zip(masks) {
                *sum += sign(mask, start) * spectrum[mask as usize & (len - 1)];
            }
            let Some(phases) = undone else { continue };
            phases.for_each_row(start, len, |offset, row| {
                let place = 2 * offset..2 * (offset + row.len());
                phase::evolve_both(level, row, -1.0, [&mut bra[place.clone()], &mut ket[place]]);
            });
        }
        Ok(sums)
    })?;
    parts.into_iter().try_fold(vec![0.0; masks.len()], |mut sums, part: Result<Vec<f64>, Error>| {
        sums.iter_mut().zip(part?).for_each(|(sum, part)| *sum += part);
        Ok(sums)
    })
}

/// The overlaps for X and for Y on each qubit. Y on a folded qubit is left 0.
pub(super) fn flips(
    level: Level,
    [bra, ket]: [&[f64]; 2],
    folded: bool,
    pace: &mut Pace,
) -> Result<Vec<[f64; 2]>, Error> {
    let entries = ket.len() / 2;
    let (stored, len) = (entries.ilog2() as usize, entries.min(PIECE));
    let qubits = stored + usize::from(folded);
    // A qubit changes these bits of a number's place.
    let flip = |qubit: usize| if qubit == stored { ket.len() - 2 } else { 2 << qubit };
    let operations = 4.0 * STAGE * (entries * qubits) as f64;
    let pieces = pace.map(operations, (0..ket.len()).step_by(2 * len), |start| {
        let piece = Piece { bra: &bra[start..][..2 * len], ket, start };
        let overlap = |qubit| match size_of_val(ket) < SHORT_BYTES {
            true => piece.scalar(flip(qubit)),
            false => dispatch!(level, simd => piece.overlap(simd, flip(qubit))),
        };
        (0..qubits).map(overlap).collect::<Vec<_>>()
    })?;
    let sum = |qubit: usize, axis: usize| pieces.iter().map(|piece| piece[qubit][axis]).sum();
    Ok((0..qubits)
        .map(|qubit| [sum(qubit, 0), if qubit < stored { sum(qubit, 1) } else { 0.0 }])
        .collect())
}

/// A piece of the bra that stands at `start`, and all of the ket.
#[derive(Clone, Copy)]
struct Piece<'a> {
    bra: &'a [f64],
    ket: &'a [f64],
    start: usize,
}

impl Piece<'_> {
    fn scalar(self, flip: usize) -> [f64; 2] {
        let mut sums = [0.0; 2];
        for (place, bra) in (self.start..).step_by(2).zip(self.bra.as_chunks::<2>().0) {
            let ket = &self.ket[place ^ flip..];
            sums[0] += bra[0] * ket[1] - bra[1] * ket[0];
            sums[1] -= sign(flip as u64, place) * (bra[0] * ket[0] + bra[1] * ket[1]);
        }
        sums
    }

    #[inline(always)]
    fn overlap<S: Simd>(self, simd: S, flip: usize) -> [f64; 2] {
        match flip & (S::f64s::LEN - 1) {
            0 => self.exchanging::<S, 0>(simd, flip),
            2 => self.exchanging::<S, 2>(simd, flip),
            4 => self.exchanging::<S, 4>(simd, flip),
            _ => self.exchanging::<S, 6>(simd, flip),
        }
    }

    /// `LANES` is the part of the flip that stays within a vector.
    #[inline(always)]
    fn exchanging<S: Simd, const LANES: usize>(self, simd: S, flip: usize) -> [f64; 2] {
        let (width, zero) = (S::f64s::LEN, S::f64s::splat(simd, 0.0));
        let lanes = LANES & (width - 1);
        // Four sums of each kind hide the latency of a multiply-add.
        let (mut x, mut y) = ([zero; 4], [zero; 4]);
        for (first, bra) in (self.start..).step_by(4 * width).zip(self.bra.chunks_exact(4 * width))
        {
            let bra: [S::f64s; 4] = load(simd, bra);
            for k in 0..4 {
                let place = first + k * width;
                let [ket]: [S::f64s; 1] = load(simd, &self.ket[place ^ flip ^ lanes..]);
                let (ket, side) =
                    (exchange(simd, ket, lanes), if place & flip == 0 { -1.0 } else { 1.0 });
                x[k] = bra[k].mul_add(exchange(simd, ket, 1), x[k]);
                y[k] = (bra[k] * side).mul_add(ket, y[k]);
            }
        }
        let signed = |sums: [S::f64s; 4], mask| {
            let signs: S::f64s = alternate(simd, mask, 1.0, -1.0);
            ((sums[0] + sums[1] + sums[2] + sums[3]) * signs).reduce_sum()
        };
        [signed(x, 1), signed(y, lanes)]
    }
}
