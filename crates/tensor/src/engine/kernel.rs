//! The arithmetic of a contraction, forwards and backwards, for any instruction set.

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};

use super::Lanes;
use super::pattern::Maps;
use super::plan::{KEPT, Program, Step};

/// [`Lanes`] in registers. The crates above share it, but it is no part of the stable API.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Vector<S: Simd> {
    pub re: f64x8<S>,
    pub im: f64x8<S>,
}

#[expect(clippy::should_implement_trait, reason = "inherent methods are simpler to force inline")]
impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn load(simd: S, lanes: &Lanes) -> Self {
        Self {
            re: f64x8::load_array_ref(simd, &lanes.re),
            im: f64x8::load_array_ref(simd, &lanes.im),
        }
    }

    #[inline(always)]
    pub fn store(self, lanes: &mut Lanes) {
        self.re.store_array(&mut lanes.re);
        self.im.store_array(&mut lanes.im);
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self { re: self.re, im: -self.im }
    }

    #[inline(always)]
    pub fn mul(self, other: Self) -> Self {
        let re = (-self.im).mul_add(other.im, self.re * other.re);
        Self { re, im: self.im.mul_add(other.re, self.re * other.im) }
    }

    /// `self + a·b`.
    #[inline(always)]
    pub fn add_product(self, a: Self, b: Self) -> Self {
        let re = (-a.im).mul_add(b.im, a.re.mul_add(b.re, self.re));
        Self { re, im: a.im.mul_add(b.re, a.re.mul_add(b.im, self.im)) }
    }
}

/// The three tables of a step. Each slice starts at its table and may run past its end.
#[inline(always)]
pub(super) fn operands<'a, T>(
    arena: &'a mut [T],
    step: &Step,
    layout: usize,
) -> (&'a [T], &'a [T], &'a mut [T]) {
    let entries = step.maps.fast.items.len() * step.maps.slow.as_ref().map_or(1, |s| s.items.len());
    let start = step.out[layout];
    let (below, rest) = arena.split_at_mut(start);
    let (out, above) = rest.split_at_mut(entries);
    let (below, above) = (&*below, &*above);
    let from = |at: usize| if at < start { &below[at..] } else { &above[at - start - entries..] };
    (from(step.a[layout]), from(step.b[layout]), out)
}

pub(super) fn forward(
    level: Level,
    steps: &[Step],
    mirrored: bool,
    layout: usize,
    arena: &mut [Lanes],
) {
    if mirrored {
        dispatch!(level, simd => run_steps::<_, true>(simd, steps, layout, arena));
    } else {
        dispatch!(level, simd => run_steps::<_, false>(simd, steps, layout, arena));
    }
}

#[inline(always)]
fn run_steps<S: Simd, const MIRRORED: bool>(
    simd: S,
    steps: &[Step],
    layout: usize,
    arena: &mut [Lanes],
) {
    for step in steps {
        let tables = operands(arena, step, layout);
        // Each call is inlined, so the common alphabets get an unrolled sum.
        match step.terms {
            1 => product::<S, MIRRORED>(simd, &step.maps, 1, tables),
            2 => product::<S, MIRRORED>(simd, &step.maps, 2, tables),
            4 => product::<S, MIRRORED>(simd, &step.maps, 4, tables),
            terms => product::<S, MIRRORED>(simd, &step.maps, terms, tables),
        }
    }
}

#[inline(always)]
fn product<S: Simd, const MIRRORED: bool>(
    simd: S,
    maps: &Maps,
    terms: usize,
    (a, b, out): (&[Lanes], &[Lanes], &mut [Lanes]),
) {
    for block in maps.blocks() {
        let (a, b) = (&a[block.a * terms..], &b[block.b * terms..]);
        for item in block.items {
            let (i, j) = (item.a as usize * terms, item.b as usize * terms);
            let (a, b) = (&a[i..i + terms], &b[j..j + terms]);
            let mut sum = Vector::load(simd, &a[0]).mul(Vector::load(simd, &b[0]));
            for k in 1..terms {
                sum = sum.add_product(Vector::load(simd, &a[k]), Vector::load(simd, &b[k]));
            }
            if MIRRORED {
                sum.conj().store(&mut out[block.image + item.image as usize]);
            }
            sum.store(&mut out[block.out + item.out as usize]);
        }
    }
}

/// Reverse-mode differentiation of [`forward`] in the layout that keeps every table.
///
/// `slopes` must be zero but for the seed at the result.
pub(super) fn backward(level: Level, program: &Program, values: &[Lanes], slopes: &mut [Lanes]) {
    dispatch!(level, simd => {
        for step in program.steps.iter().rev() {
            match step.terms {
                1 => spread(simd, step, 1, values, slopes),
                2 => spread(simd, step, 2, values, slopes),
                4 => spread(simd, step, 4, values, slopes),
                terms => spread(simd, step, terms, values, slopes),
            }
        }
    });
}

#[inline(always)]
fn spread<S: Simd>(simd: S, step: &Step, terms: usize, values: &[Lanes], slopes: &mut [Lanes]) {
    let (operand_slopes, out) = slopes.split_at_mut(step.out[KEPT]);
    for block in step.maps.blocks() {
        for item in block.items {
            let (entry, image) = (block.out + item.out as usize, block.image + item.image as usize);
            let mut slope = Vector::load(simd, &out[entry]);
            if image != entry {
                let other = Vector::load(simd, &out[image]);
                slope = Vector { re: slope.re + other.re, im: slope.im - other.im };
            }
            let i = step.a[KEPT] + (block.a + item.a as usize) * terms;
            let j = step.b[KEPT] + (block.b + item.b as usize) * terms;
            for (own, partner) in [(i, j), (j, i)] {
                let sums = &mut operand_slopes[own..own + terms];
                let partner = &values[partner..partner + terms];
                for k in 0..terms {
                    let sum = Vector::load(simd, &sums[k]);
                    sum.add_product(slope, Vector::load(simd, &partner[k])).store(&mut sums[k]);
                }
            }
        }
    }
}
