//! The level-1 formula on whole rows of the matrix of weights, in vector lanes.
//!
//! Where most pairs of spins share a neighbour, multiplying by the cosine of an absent coupling is
//! quicker than skipping it. A term's own cosine is divided out again. It is at least 10⁻⁴⁰,
//! so only a product that was negligible anyway can have lost digits.

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use rayon::prelude::*;

use super::{CHUNK, Picked};
use crate::Ising;
use crate::methods::real::Real;

/// Rows pay once a spin is coupled to one in so many of the others.
const SPARSEST: usize = 12;

/// The bytes of the rows, if they pay.
pub(super) fn bytes(cost: &Ising) -> Option<usize> {
    let spins = cost.spins();
    let pays = spins >= 16 && spins * spins <= 2 * SPARSEST * cost.terms().len();
    pays.then(|| spins * blocks(cost) * size_of::<Block>())
}

/// The fields are one more column.
fn blocks(cost: &Ising) -> usize {
    (cost.spins() + 1).div_ceil(8)
}

/// The sines and the cosines of eight entries of a row.
type Block = [[f64; 8]; 2];

/// The parts of each pick's moments.
pub(super) fn parts(
    level: Level,
    cost: &Ising,
    (observable, picks): Picked,
    gamma: f64,
) -> Vec<[f64; 3]> {
    let (width, mut rows) = (blocks(cost), vec![[[0.0; 8]; 2]; cost.spins() * blocks(cost)]);
    let column = |on: &[usize]| on.get(1).copied().unwrap_or(cost.spins());
    for term in cost.terms() {
        let (u, v) = (term.on[0], column(term.on));
        rows[u * width + v / 8][0][v % 8] = term.weight;
        if v < cost.spins() {
            rows[v * width + u / 8][0][u % 8] = term.weight;
        }
    }
    let mut products = vec![0.0; cost.spins()];
    dispatch!(level, simd => {
        for (row, product) in rows.chunks_mut(width).zip(&mut products) {
            let mut lanes = f64x8::splat(simd, 1.0);
            for block in row {
                let (sin, cos) = (f64x8::load_array(simd, block[0]) * (2.0 * gamma)).sin_cos();
                // The lanes' cosine can be exactly zero, and this changes no other.
                let cos = cos + 1e-40;
                (*block, lanes) = ([sin.to_array(), cos.to_array()], lanes * cos);
            }
            *product = lanes.iter().product();
        }
    });
    let row = |spin: usize| &rows[spin * width..][..width];
    let mut parts = vec![[0.0; 3]; picks.len()];
    parts.par_chunks_mut(4 * CHUNK).zip(picks.par_chunks(4 * CHUNK)).for_each(|(parts, picks)| {
        dispatch!(level, simd => {
            for (parts, pick) in parts.iter_mut().zip(picks) {
                let on = observable.term(pick.term).on;
                let (u, v) = (on[0], column(on));
                let [sin, cos] = row(u)[v / 8].each_ref().map(|lanes| lanes[v % 8]);
                *parts = match on.len() {
                    1 => [0.0, sin / cos * products[u], 0.0],
                    _ => {
                        let yy = difference(simd, row(u), row(v)) / (2.0 * cos * cos);
                        [0.0, sin / cos * (products[u] + products[v]), yy]
                    }
                };
            }
        });
    });
    parts
}

/// `Π cos(a − b) − Π cos(a + b)` over the entries of two rows.
#[inline(always)]
fn difference<S: Simd>(simd: S, first: &[Block], second: &[Block]) -> f64 {
    let [mut minus, mut plus] = [f64x8::splat(simd, 1.0); 2];
    for (a, b) in first.iter().zip(second) {
        let sines = f64x8::load_array(simd, a[0]) * f64x8::load_array(simd, b[0]);
        let cosines = f64x8::load_array(simd, a[1]) * f64x8::load_array(simd, b[1]);
        (minus, plus) = (minus * (cosines + sines), plus * (cosines - sines));
    }
    let product = |[a, b, c, d, e, f, g, h]: [f64; 8]| ((a * e) * (b * f)) * ((c * g) * (d * h));
    product(minus.to_array()) - product(plus.to_array())
}
