//! The arithmetic of a contraction, for any instruction set.

use std::ops::ControlFlow;

use fearless_simd::{Level, Simd, dispatch};

use super::blocked::{Loop, Member, Slice};
use super::pattern::Block;
use super::plan::Step;
use super::{Lanes, Tick, Vector};

/// The result of a step and its two operands, which run from their starts to some later end.
#[inline(always)]
pub(super) fn operands<'a, T>(
    arena: &'a mut [T],
    step: &Step,
    layout: usize,
) -> (&'a mut [T], &'a [T], &'a [T]) {
    operands_at(arena, [step.a, step.b, step.out].map(|place| place[layout]), step.maps.entries())
}

#[inline(always)]
fn operands_at<T>(
    arena: &mut [T],
    [a, b, start]: [usize; 3],
    entries: usize,
) -> (&mut [T], &[T], &[T]) {
    let (below, rest) = arena.split_at_mut(start);
    let (out, above) = rest.split_at_mut(entries);
    let (below, above) = (&*below, &*above);
    let from = |at: usize| if at < start { &below[at..] } else { &above[at - start - entries..] };
    (out, from(a), from(b))
}

/// One step of a network that is not mirrored, with its operands and its result in other places.
pub(super) fn forward_at(level: Level, step: &Step, places: [usize; 3], arena: &mut [Lanes]) {
    let tables = operands_at(arena, places, step.maps.entries());
    dispatch!(level, simd => run_step::<_, false>(simd, step.maps.blocks(), step.terms, tables));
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
        run_step::<S, MIRRORED>(
            simd,
            step.maps.blocks(),
            step.terms,
            operands(arena, step, layout),
        );
    }
}

/// The same sum as [`forward`], a slice at a time.
pub(super) fn forward_blocked(
    level: Level,
    loops: &[Loop],
    mirrored: bool,
    layout: usize,
    arena: &mut [Lanes],
    tick: Tick,
) -> ControlFlow<()> {
    loops.iter().try_for_each(|nest| {
        nest.for_each_slice(mirrored, tick, |slice| {
            nest.members.iter().for_each(|member| run_slice(level, member, slice, layout, arena));
        })
    })
}

pub(super) fn run_slice(
    level: Level,
    member: &Member,
    slice: &Slice,
    layout: usize,
    arena: &mut [Lanes],
) {
    let (step, at) = (&member.step, slice.origin(member.strides.iter().copied()));
    let (blocks, tables) =
        (step.maps.blocks_from(at, slice.is_symmetric()), operands(arena, step, layout));
    if slice.stores_images(member.whole[2]) {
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
    match terms {
        1 => short_product::<S, MIRRORED, 1>(simd, blocks, tables),
        2 => short_product::<S, MIRRORED, 2>(simd, blocks, tables),
        4 => short_product::<S, MIRRORED, 4>(simd, blocks, tables),
        terms => product::<S, MIRRORED>(simd, blocks, terms, tables),
    }
}

/// For the common alphabets the sum is unrolled, and a row takes one check of its bounds.
#[inline(always)]
fn short_product<'a, S: Simd, const MIRRORED: bool, const TERMS: usize>(
    simd: S,
    blocks: impl Iterator<Item = Block<'a>>,
    (out, a, b): (&mut [Lanes], &[Lanes], &[Lanes]),
) {
    for block in blocks {
        let (a, b) =
            (&a.as_chunks::<TERMS>().0[block.at.a..], &b.as_chunks::<TERMS>().0[block.at.b..]);
        for item in block.items {
            let (a, b) = (&a[item.a as usize], &b[item.b as usize]);
            let mut sum = Vector::load(simd, &a[0]).mul(Vector::load(simd, &b[0]));
            for k in 1..TERMS {
                sum = sum.add_product(Vector::load(simd, &a[k]), Vector::load(simd, &b[k]));
            }
            if MIRRORED {
                sum.conj().store(&mut out[block.at.image + item.image as usize]);
            }
            sum.store(&mut out[block.at.out + item.out as usize]);
        }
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
