//! The arithmetic of a contraction, forwards and backwards, for any instruction set.

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};

use super::Lanes;
use super::blocked::Loop;
use super::pattern::{Block, Maps, Origin};
use super::plan::{KEPT, Program, REUSED, Step};

/// [`Lanes`] in registers.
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

/// The result of a step and its two operands, which run from their starts to some later end.
#[inline(always)]
pub(super) fn operands<'a, T>(
    arena: &'a mut [T],
    step: &Step,
    layout: usize,
) -> (&'a mut [T], &'a [T], &'a [T]) {
    let (start, entries) = (step.out[layout], step.maps.count(|pattern| pattern.entries));
    let (below, rest) = arena.split_at_mut(start);
    let (out, above) = rest.split_at_mut(entries);
    let (below, above) = (&*below, &*above);
    let from = |at: usize| if at < start { &below[at..] } else { &above[at - start - entries..] };
    (out, from(step.a[layout]), from(step.b[layout]))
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
        run_step::<S, MIRRORED>(simd, step.maps.blocks(), step.terms, operands(arena, step, layout));
    }
}

/// The same sum as [`forward`], a slice at a time.
pub(super) fn forward_blocked(level: Level, loops: &[Loop], mirrored: bool, arena: &mut [Lanes]) {
    for nest in loops {
        nest.for_each_slice(mirrored, |slice| {
            let symmetric = slice.is_symmetric();
            for (index, (step, strides)) in nest.steps.iter().enumerate() {
                // Of a slice's image, only the nest's result is ever read.
                let stores_images = mirrored && (symmetric || index + 1 == nest.steps.len());
                run_slice(level, step, slice.origin(strides), [symmetric, stores_images], arena);
            }
        });
    }
}

fn run_slice(level: Level, step: &Step, at: Origin, [symmetric, stores_images]: [bool; 2], arena: &mut [Lanes]) {
    let (blocks, tables) = (step.maps.blocks_from(at, symmetric), operands(arena, step, REUSED));
    if stores_images {
        dispatch!(level, simd => run_step::<_, true>(simd, blocks, step.terms, tables));
    } else {
        dispatch!(level, simd => run_step::<_, false>(simd, blocks, step.terms, tables));
    }
}

#[inline(always)]
fn run_step<'a, S: Simd, const MIRRORED: bool>(
    simd: S,
    blocks: impl Iterator<Item = Block<'a>>,
    terms: usize,
    tables: (&mut [Lanes], &[Lanes], &[Lanes]),
) {
    // Each call is inlined, so the common alphabets get an unrolled sum.
    match terms {
        1 => product::<S, MIRRORED>(simd, blocks, 1, tables),
        2 => product::<S, MIRRORED>(simd, blocks, 2, tables),
        4 => product::<S, MIRRORED>(simd, blocks, 4, tables),
        terms => product::<S, MIRRORED>(simd, blocks, terms, tables),
    }
}

#[inline(always)]
fn product<'a, S: Simd, const MIRRORED: bool>(
    simd: S,
    blocks: impl Iterator<Item = Block<'a>>,
    terms: usize,
    (out, a, b): (&mut [Lanes], &[Lanes], &[Lanes]),
) {
    for block in blocks {
        let (a, b) = (&a[block.at.a * terms..], &b[block.at.b * terms..]);
        for item in block.items {
            let (i, j) = (item.a as usize * terms, item.b as usize * terms);
            let (a, b) = (&a[i..i + terms], &b[j..j + terms]);
            let mut sum = Vector::load(simd, &a[0]).mul(Vector::load(simd, &b[0]));
            for k in 1..terms {
                sum = sum.add_product(Vector::load(simd, &a[k]), Vector::load(simd, &b[k]));
            }
            if MIRRORED {
                sum.conj().store(&mut out[block.at.image + item.image as usize]);
            }
            sum.store(&mut out[block.at.out + item.out as usize]);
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
            match step.varying.map(|varies| varies || !varying_only) {
                [true, true] => spread_to::<_, true, true>(simd, step, values, slopes),
                [true, false] => spread_to::<_, true, false>(simd, step, values, slopes),
                [false, _] => spread_to::<_, false, true>(simd, step, values, slopes),
            }
        }
    });
}

#[inline(always)]
fn spread_to<S: Simd, const A: bool, const B: bool>(
    simd: S,
    step: &Step,
    values: &[Lanes],
    slopes: &mut [Lanes],
) {
    let lengths = [
        step.terms * step.maps.count(|pattern| pattern.a_rows),
        step.terms * step.maps.count(|pattern| pattern.b_rows),
        step.maps.count(|pattern| pattern.entries),
    ];
    let starts = [step.a[REUSED], step.b[REUSED], step.out[REUSED]];
    // The operands overlap only if both are the table of ones, whose slopes nobody reads.
    let Ok(slopes) = slopes.get_disjoint_mut([0, 1, 2].map(|k| starts[k]..starts[k] + lengths[k]))
    else {
        return;
    };
    let values = [&values[step.a[KEPT]..], &values[step.b[KEPT]..]];
    match step.terms {
        1 => spread::<S, A, B>(simd, &step.maps, 1, values, slopes),
        2 => spread::<S, A, B>(simd, &step.maps, 2, values, slopes),
        4 => spread::<S, A, B>(simd, &step.maps, 4, values, slopes),
        terms => spread::<S, A, B>(simd, &step.maps, terms, values, slopes),
    }
}

/// The slopes of a product's operands `A` and `B`, from those of its result.
#[inline(always)]
fn spread<S: Simd, const A: bool, const B: bool>(
    simd: S,
    maps: &Maps,
    terms: usize,
    [a, b]: [&[Lanes]; 2],
    [to_a, to_b, out]: [&mut [Lanes]; 3],
) {
    // An operand with a row for each computed entry is written just once, and needs no clearing.
    let computed = maps.count(|pattern| pattern.leading);
    let is_once = |slopes: &[Lanes]| computed == out.len() && slopes.len() == terms * computed;
    let (a_once, b_once) = (is_once(to_a), is_once(to_b));
    if A && !a_once {
        to_a.fill(Lanes::ZERO);
    }
    if B && !b_once {
        to_b.fill(Lanes::ZERO);
    }
    for block in maps.blocks() {
        for item in block.items {
            let (entry, image) = (block.at.out + item.out as usize, block.at.image + item.image as usize);
            let mut slope = Vector::load(simd, &out[entry]);
            if image != entry {
                let other = Vector::load(simd, &out[image]);
                slope = Vector { re: slope.re + other.re, im: slope.im - other.im };
            }
            let (i, j) = ((block.at.a + item.a as usize) * terms, (block.at.b + item.b as usize) * terms);
            if A {
                accumulate(&mut to_a[i..i + terms], a_once, slope, &b[j..j + terms]);
            }
            if B {
                accumulate(&mut to_b[j..j + terms], b_once, slope, &a[i..i + terms]);
            }
        }
    }
}

#[inline(always)]
fn accumulate<S: Simd>(sums: &mut [Lanes], is_first: bool, slope: Vector<S>, partner: &[Lanes]) {
    let simd = slope.re.simd;
    for (sum, partner) in sums.iter_mut().zip(partner) {
        // Neighbouring items often add to the same sum, so the product stays off that chain.
        let mut part = slope.mul(Vector::load(simd, partner));
        if !is_first {
            let before = Vector::load(simd, sum);
            part = Vector { re: before.re + part.re, im: before.im + part.im };
        }
        part.store(sum);
    }
}
