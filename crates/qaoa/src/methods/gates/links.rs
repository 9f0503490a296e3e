//! What the first cost layer puts in the tables of one cone, and its derivatives by every γ₁.

use fearless_simd::{Simd, dispatch, f64x8, prelude::*};
use forrelation_tensor::Complex64;

use super::Gates;
use super::hubs;
use super::table::{self, ENDS, OWN, Table, wave};
use super::wiring::{Leaf, Wiring};
use crate::methods::Slopes;

/// It is reused from cone to cone.
#[derive(Debug, Default)]
pub(crate) struct Links {
    pub(crate) tables: Vec<Table>,
    /// For each place, the factor of its leaves on its value 01. Its value 10 takes the conjugate.
    pub(crate) dampings: Vec<Complex64>,
    /// The sum changes by the real part of each of these times the change of its entry.
    pub(crate) slopes: Vec<Table>,
    pub(crate) damping_slopes: Vec<Complex64>,
    /// What each bridge and leaf multiplied, and what the rest's derivative did.
    before_bridges: Vec<Table>,
    before_leaves: Vec<Complex64>,
    rest: Option<hubs::Dual>,
}

impl Links {
    /// The bytes that a wiring takes here.
    pub(crate) fn bytes(wiring: &Wiring, is_reversible: bool) -> usize {
        let more = usize::from(is_reversible) * (wiring.links.len() + wiring.bridges.len());
        size_of::<Table>() * (wiring.links.len() + more)
    }

    /// Fills the tables for so many places. A reversible filling also clears the slopes.
    pub(crate) fn set(
        &mut self,
        gates: &Gates,
        wiring: &Wiring,
        places: usize,
        is_reversible: bool,
    ) {
        self.dampings.clear();
        self.dampings.resize(places, Complex64::ONE);
        self.before_leaves.clear();
        self.before_bridges.clear();
        if self.tables.len() < wiring.links.len() {
            self.tables.resize(wiring.links.len(), Table::ONES);
        }
        if is_reversible {
            self.slopes.clear();
            self.slopes.resize(wiring.links.len(), Table::ZERO);
            self.damping_slopes.clear();
            self.damping_slopes.resize(places, Complex64::ZERO);
        }
        for leaf in &wiring.leaves {
            let damping = &mut self.dampings[leaf.place as usize];
            if is_reversible {
                self.before_leaves.push(*damping);
            }
            *damping *= factor(gates, leaf)[0];
        }
        dispatch!(gates.level, simd => self.set_tables(simd, gates, wiring, is_reversible));
    }

    #[inline(always)]
    fn set_tables<S: Simd>(
        &mut self,
        simd: S,
        gates: &Gates,
        wiring: &Wiring,
        is_reversible: bool,
    ) {
        for (link, table) in wiring.links.iter().zip(&mut self.tables) {
            for (half, signs) in OWN.into_iter().enumerate() {
                table.set_half(half, wave(simd, gates.phase(link.term), signs));
            }
        }
        for bridge in &wiring.bridges {
            let table = &mut self.tables[bridge.link as usize];
            if is_reversible {
                self.before_bridges.push(*table);
            }
            for half in 0..2 {
                let value = table::bridge(simd, gates, bridge, half)[0];
                table.set_half(half, table.half(simd, half).mul(value));
            }
        }
        if let Some(rest) = &wiring.rest {
            let [value, slope] = self.rest.insert(hubs::product(gates, rest, is_reversible));
            let table = &mut self.tables[rest.link as usize];
            for half in 0..2 {
                slope.set_half(half, table.half(simd, half).mul(slope.half(simd, half)));
                table.set_half(half, table.half(simd, half).mul(value.half(simd, half)));
            }
        }
    }

    /// Passes the slopes on to the angles. A wiring with a rest needs one γ₁ for all terms.
    pub(crate) fn finish(&mut self, gates: &Gates, wiring: &Wiring, gradient: &mut Slopes) {
        for (leaf, before) in wiring.leaves.iter().zip(&self.before_leaves).rev() {
            let ([value, turned], slope) =
                (factor(gates, leaf), &mut self.damping_slopes[leaf.place as usize]);
            gates.add_gamma(gradient, 0, leaf.term, (*slope * before * turned).re);
            *slope *= value;
        }
        dispatch!(gates.level, simd => self.finish_tables(simd, gates, wiring, gradient));
    }

    #[inline(always)]
    fn finish_tables<S: Simd>(
        &mut self,
        simd: S,
        gates: &Gates,
        wiring: &Wiring,
        gradient: &mut Slopes,
    ) {
        let zero = f64x8::splat(simd, 0.0);
        if let (Some(rest), Some([value, turned])) = (&wiring.rest, &self.rest) {
            let (slopes, mut sum) = (&mut self.slopes[rest.link as usize], zero);
            for half in 0..2 {
                sum += slopes.half(simd, half).mul(turned.half(simd, half)).re;
                slopes.set_half(half, slopes.half(simd, half).mul(value.half(simd, half)));
            }
            gradient.add_gamma(0, sum.reduce_sum());
        }
        for (bridge, before) in wiring.bridges.iter().zip(&self.before_bridges).rev() {
            let (slopes, mut sums) = (&mut self.slopes[bridge.link as usize], [zero; 2]);
            for half in 0..2 {
                let ([value, turned], slope) =
                    (table::bridge(simd, gates, bridge, half), slopes.half(simd, half));
                let by_angle = slope.mul(before.half(simd, half).mul(turned)).re;
                for (sum, signs) in sums.iter_mut().zip(&ENDS) {
                    *sum = by_angle.mul_add(f64x8::load_array(simd, signs[half]), *sum);
                }
                slopes.set_half(half, slope.mul(value));
            }
            for (term, sum) in bridge.terms.into_iter().zip(sums) {
                gates.add_gamma(gradient, 0, term, sum.reduce_sum());
            }
        }
        for (link, slopes) in wiring.links.iter().zip(&self.slopes) {
            let mut sum = zero;
            for (half, signs) in OWN.into_iter().enumerate() {
                let product =
                    slopes.half(simd, half).mul(wave(simd, gates.phase(link.term), signs));
                sum -= product.im * f64x8::load_array(simd, signs);
            }
            gates.add_gamma(gradient, 0, link.term, sum.reduce_sum());
        }
    }
}

/// A leaf's factor, and its derivative by θ.
#[inline(always)]
fn factor(gates: &Gates, leaf: &Leaf) -> [Complex64; 2] {
    let (phase, bias) = (gates.phase(leaf.term), gates.bias(leaf.spin));
    [Complex64::new(phase.cos, bias * phase.sin), Complex64::new(-phase.sin, bias * phase.cos)]
}
