//! The arithmetic of a contraction, forwards and backwards, for any instruction set.

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};

use super::Lanes;
use super::pattern::Maps;
use super::plan::{KEPT, Program, REUSED, Step};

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

/// One stretch of the arena to write, and two to read, which run from their starts to some later end.
#[inline(always)]
fn split<T>(
    arena: &mut [T],
    start: usize,
    entries: usize,
    [a, b]: [usize; 2],
) -> (&mut [T], &[T], &[T]) {
    let (below, rest) = arena.split_at_mut(start);
    let (written, above) = rest.split_at_mut(entries);
    let (below, above) = (&*below, &*above);
    let from = |at: usize| if at < start { &below[at..] } else { &above[at - start - entries..] };
    (written, from(a), from(b))
}

/// The result of a step and its two operands.
#[inline(always)]
pub(super) fn operands<'a, T>(
    arena: &'a mut [T],
    step: &Step,
    layout: usize,
) -> (&'a mut [T], &'a [T], &'a [T]) {
    let entries = step.maps.count(|pattern| pattern.items.len());
    split(arena, step.out[layout], entries, [step.a[layout], step.b[layout]])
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
    (out, a, b): (&mut [Lanes], &[Lanes], &[Lanes]),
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

/// Reverse-mode differentiation of [`forward`], from `values` in the layout that keeps every table.
///
/// A table's slopes are needed for just as long as the table was, so they take the other layout.
/// Only the seed at the result must be set. With `varying_only`, fixed tables get no slopes.
pub(super) fn backward(
    level: Level,
    program: &Program,
    varying_only: bool,
    values: &[Lanes],
    slopes: &mut [Lanes],
) {
    let steps = &program.steps[if varying_only { program.fixed_steps } else { 0 }..];
    dispatch!(level, simd => {
        for step in steps.iter().rev() {
            if step.varying[0] || !varying_only {
                spread_to::<_, true>(simd, step, values, slopes);
            }
            if step.varying[1] || !varying_only {
                spread_to::<_, false>(simd, step, values, slopes);
            }
        }
    });
}

#[inline(always)]
fn spread_to<S: Simd, const FIRST: bool>(
    simd: S,
    step: &Step,
    values: &[Lanes],
    slopes: &mut [Lanes],
) {
    match step.terms {
        1 => spread::<S, FIRST>(simd, step, 1, values, slopes),
        2 => spread::<S, FIRST>(simd, step, 2, values, slopes),
        4 => spread::<S, FIRST>(simd, step, 4, values, slopes),
        terms => spread::<S, FIRST>(simd, step, terms, values, slopes),
    }
}

/// The slopes of a step's first or second operand, from those of its result.
#[inline(always)]
fn spread<S: Simd, const FIRST: bool>(
    simd: S,
    step: &Step,
    terms: usize,
    values: &[Lanes],
    slopes: &mut [Lanes],
) {
    let (own, partner) = if FIRST { (step.a, step.b) } else { (step.b, step.a) };
    let rows = step.maps.count(|pattern| if FIRST { pattern.a_rows } else { pattern.b_rows });
    let (own, out, _) = split(slopes, own[REUSED], rows * terms, [step.out[REUSED]; 2]);
    let partner = &values[partner[KEPT]..];
    own.fill(Lanes::ZERO);
    for block in step.maps.blocks() {
        for item in block.items {
            let (entry, image) = (block.out + item.out as usize, block.image + item.image as usize);
            let mut slope = Vector::load(simd, &out[entry]);
            if image != entry {
                let other = Vector::load(simd, &out[image]);
                slope = Vector { re: slope.re + other.re, im: slope.im - other.im };
            }
            let (a, b) = ((block.a + item.a as usize) * terms, (block.b + item.b as usize) * terms);
            let (i, j) = if FIRST { (a, b) } else { (b, a) };
            let (sums, partner) = (&mut own[i..i + terms], &partner[j..j + terms]);
            for k in 0..terms {
                // Neighbouring items often add to the same sum, so the product stays off that chain.
                let (sum, part) =
                    (Vector::load(simd, &sums[k]), slope.mul(Vector::load(simd, &partner[k])));
                Vector { re: sum.re + part.re, im: sum.im + part.im }.store(&mut sums[k]);
            }
        }
    }
}
