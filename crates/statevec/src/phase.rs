//! Entrywise passes of a real diagonal over states stored as pairs (real, imaginary).

use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::circle::cos_sin;
use crate::lanes::{load, store};

/// The operations of a phase for one entry.
pub(crate) const PHASE: f64 = 8.0;

/// The entries that fill the widest vector. Shorter tables are padded to it.
const WIDEST: usize = 8;

/// The real parts and the imaginary parts of one vector's worth of entries.
#[inline(always)]
fn split<S: Simd>(simd: S, entries: &[f64]) -> [S::f64s; 2] {
    let [low, high]: [S::f64s; 2] = load(simd, entries);
    low.deinterleave(high).into()
}

#[inline(always)]
fn store_product<S: Simd>([re, im]: [S::f64s; 2], [cos, sin]: [S::f64s; 2], entries: &mut [f64]) {
    let (low, high) = re.mul_sub(cos, im * sin).interleave(re.mul_add(sin, im * cos));
    store([low, high], entries);
}

/// Runs a pass on copies of short tables that zeros fill up to a whole vector.
fn padded<const N: usize, R>(
    values: &[f64],
    states: [&mut [f64]; N],
    pass: impl FnOnce(&[f64], [&mut [f64]; N]) -> R,
) -> R {
    if values.len() >= WIDEST {
        return pass(values, states);
    }
    let (mut long_values, mut copies) = ([0.0; WIDEST], [[0.0; 2 * WIDEST]; N]);
    long_values[..values.len()].copy_from_slice(values);
    for (copy, state) in copies.iter_mut().zip(&states) {
        copy[..state.len()].copy_from_slice(state);
    }
    let result = pass(&long_values, copies.each_mut().map(|copy| &mut copy[..]));
    for (copy, state) in copies.iter().zip(states) {
        state.copy_from_slice(&copy[..state.len()]);
    }
    result
}

/// Multiplies each entry by `e^{-i·angle·value}`.
pub(crate) fn evolve(level: Level, values: &[f64], angle: f64, state: &mut [f64]) {
    #[inline(always)]
    fn pass<S: Simd>(simd: S, values: &[f64], rate: f64, state: &mut [f64]) {
        let width = S::f64s::LEN;
        for (values, entries) in values.chunks_exact(width).zip(state.chunks_exact_mut(2 * width)) {
            let phases = cos_sin(simd, S::f64s::from_slice(simd, values) * rate);
            store_product::<S>(split(simd, entries), phases, entries);
        }
    }
    padded(values, [state], |values, [state]| {
        dispatch!(level, simd => pass(simd, values, -angle / TAU, state));
    });
}

/// Evolves two states as [`evolve`] does, and returns the imaginary part of ⟨bra|values|ket⟩.
pub(crate) fn evolve_both(
    level: Level,
    values: &[f64],
    angle: f64,
    [bra, ket]: [&mut [f64]; 2],
) -> f64 {
    #[inline(always)]
    fn pass<S: Simd>(simd: S, values: &[f64], rate: f64, bra: &mut [f64], ket: &mut [f64]) -> f64 {
        let (width, mut sum) = (S::f64s::LEN, S::f64s::splat(simd, 0.0));
        let states = bra.chunks_exact_mut(2 * width).zip(ket.chunks_exact_mut(2 * width));
        for (values, (bra, ket)) in values.chunks_exact(width).zip(states) {
            let values = S::f64s::from_slice(simd, values);
            let (left, right, phases) =
                (split(simd, bra), split(simd, ket), cos_sin(simd, values * rate));
            sum = left[0].mul_sub(right[1], left[1] * right[0]).mul_add(values, sum);
            store_product::<S>(left, phases, bra);
            store_product::<S>(right, phases, ket);
        }
        sum.reduce_sum()
    }
    padded(
        values,
        [bra, ket],
        |values, [bra, ket]| dispatch!(level, simd => pass(simd, values, -angle / TAU, bra, ket)),
    )
}

/// The sum of `value · |entry|²`.
pub(crate) fn expectation(level: Level, values: &[f64], state: &[f64]) -> f64 {
    #[inline(always)]
    fn pass<S: Simd>(simd: S, values: &[f64], state: &[f64]) -> f64 {
        let (width, mut sum) = (S::f64s::LEN, S::f64s::splat(simd, 0.0));
        for (values, entries) in values.chunks_exact(width).zip(state.chunks_exact(2 * width)) {
            let [re, im] = split(simd, entries);
            sum += re.mul_add(re, im * im) * S::f64s::from_slice(simd, values);
        }
        sum.reduce_sum()
    }
    if values.len() < WIDEST {
        return state.iter().enumerate().map(|(index, part)| values[index / 2] * part * part).sum();
    }
    dispatch!(level, simd => pass(simd, values, state))
}

/// Writes `value · entry` to `product`, and returns the [`expectation`].
pub(crate) fn multiply(level: Level, values: &[f64], [product, state]: [&mut [f64]; 2]) -> f64 {
    let entries = product.as_chunks_mut::<2>().0.iter_mut().zip(state.as_chunks::<2>().0);
    for ((product, entry), value) in entries.zip(values) {
        *product = entry.map(|part| part * value);
    }
    expectation(level, values, state)
}

/// Writes `|entry|²` for each entry.
pub(crate) fn square(state: &[f64], squares: &mut [f64]) {
    for (square, [re, im]) in squares.iter_mut().zip(state.as_chunks().0) {
        *square = re * re + im * im;
    }
}
