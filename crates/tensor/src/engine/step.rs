//! One product of a compiled plan, with the places of its tables.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};

use super::kernel::{Part, multiply, multiply_whole, tables};
use super::pattern::Pattern;
use super::schedule::Product;
use super::{LANES, Lanes};

/// The layout in which a table's place is reused once it has been consumed.
pub(super) const REUSED: usize = 0;
/// The layout in which every table is kept, for the backward pass.
pub(super) const KEPT: usize = 1;

/// Where a table starts in each of the two layouts.
pub(super) type Place = [usize; 2];

#[derive(Clone, Debug)]
pub(super) struct Step {
    /// For each layout, where the first operand, the second and the result start.
    pub(super) places: [[usize; 3]; 2],
    pub(super) pattern: Arc<Pattern>,
}

impl Step {
    #[inline]
    pub(super) fn new(product: &Product, pattern: Arc<Pattern>, places: &[Place]) -> Self {
        let [a, b, out] = [product.a, product.b, product.out].map(|table| places[table as usize]);
        Self { places: [REUSED, KEPT].map(|layout| [a[layout], b[layout], out[layout]]), pattern }
    }

    /// Its multiply-adds in all lanes, if no symmetry saves any.
    pub(super) fn operations(&self) -> f64 {
        (self.pattern.multiplications * LANES) as f64
    }

    /// The operands that are not the table of ones, which stands first and needs no slopes.
    #[inline]
    pub(super) fn sides(&self) -> impl Iterator<Item = usize> {
        (0..2).filter(|&side| self.places[KEPT][side] != 0)
    }

    /// Multiplies the operands at these places into the result at the third.
    #[inline]
    pub(super) fn forward(
        &self,
        level: Level,
        places: [usize; 3],
        part: &Part,
        arena: &mut [Lanes],
    ) {
        multiply(level, &self.pattern, part, tables(arena, places, self.pattern.entries));
    }

    /// The places that [`backward`](Self::backward) takes, if all values are kept and slopes reuse places.
    #[inline]
    pub(super) fn slope_places(&self, side: usize) -> [usize; 3] {
        [self.places[REUSED][side], self.places[REUSED][2], self.places[KEPT][1 - side]]
    }

    /// Gives the slopes of one operand. The places are theirs, those of the result's slopes, and the other operand's.
    #[inline]
    pub(super) fn backward(
        &self,
        level: Level,
        side: usize,
        [own, result, other]: [usize; 3],
        part: &Part,
        (values, slopes): (&[Lanes], &mut [Lanes]),
    ) {
        let pattern = self.pattern.reversed(side);
        let (own, result, _) = tables(slopes, [result, result, own], pattern.entries);
        multiply(level, pattern, part, (own, result, &values[other..]));
    }
}

/// Takes these steps on whole tables.
pub(super) fn forward(level: Level, steps: &[Step], layout: usize, arena: &mut [Lanes]) {
    dispatch!(level, simd => for Step { places, pattern, .. } in steps {
        multiply_whole(simd, pattern, tables(arena, places[layout], pattern.entries));
    });
}

/// Takes them back, from the last. All values are kept, and slopes have the other layout.
pub(super) fn backward(level: Level, steps: &[Step], values: &[Lanes], slopes: &mut [Lanes]) {
    dispatch!(level, simd => for step in steps.iter().rev() {
        for side in step.sides() {
            let ([own, result, other], pattern) = (step.slope_places(side), step.pattern.reversed(side));
            let (own, result, _) = tables(slopes, [result, result, own], pattern.entries);
            multiply_whole(simd, pattern, (own, result, &values[other..]));
        }
    });
}
