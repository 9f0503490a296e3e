//! Reverse-mode differentiation of a contraction.
//!
//! The slopes of an operand are themselves a product: of the result's slopes and the other operand,
//! summed over the axes that the operand lacks. They are gathered in registers. In a mirrored network
//! they have the symmetry of their table, so only half of them are computed.
//!
//! Values take the layout that keeps every table. A table's slopes are needed for just as long as the
//! table was, so they take the other layout.

use std::ops::ControlFlow;

use fearless_simd::{Level, Simd, dispatch};

use super::blocked::Loop;
use super::kernel::run_slice;
use super::pattern::{Item, Origin, mirror};
use super::plan::{KEPT, Program, REUSED, Step};
use super::{Lanes, Tick, Vector};

/// Fills `slopes`, given the one at the result.
pub(super) fn backward(
    level: Level,
    program: &Program,
    values: &mut [Lanes],
    slopes: &mut [Lanes],
    tick: Tick,
) -> ControlFlow<()> {
    // Each product is done once for either operand.
    let tick = &mut |operations| tick(2.0 * operations);
    // The table of ones stands first, and nobody reads its slopes.
    let sides = |step: &Step| {
        let places = [step.a, step.b];
        (0..2).filter(move |&side| places[side][KEPT] != 0)
    };
    if let Some(loops) = &program.loops {
        return loops.iter().rev().try_for_each(|nest| {
            reverse_nest(level, nest, program.mirrored, sides, (values, slopes), tick)
        });
    }
    program.stretches(0).rev().try_for_each(|(steps, operations)| {
        let parts = steps
            .iter()
            .rev()
            .flat_map(|step| sides(step).map(move |side| Part::whole(step, side, None)));
        gather_all(level, parts, program.mirrored, values, slopes);
        tick(operations)
    })
}

/// The same for the varying tables of a plan without loops, with all their slopes kept.
pub(super) fn backward_kept(
    level: Level,
    program: &Program,
    values: &[Lanes],
    slopes: &mut [Lanes],
    tick: Tick,
) -> ControlFlow<()> {
    program.stretches(program.fixed).rev().try_for_each(|(steps, operations)| {
        let parts = steps.iter().rev().flat_map(|step| {
            let [a, b, out] = [step.a, step.b, step.out].map(|place| place[KEPT]);
            let sides = (0..2).filter(|&side| step.varying[side]);
            sides.map(move |side| Part::whole(step, side, Some([[a, out, b], [b, out, a]][side])))
        });
        gather_all(level, parts, program.mirrored, values, slopes);
        tick(2.0 * operations)
    })
}

/// Fills the slopes of one operand of a step, in a network that is not mirrored.
pub(super) fn backward_one(
    level: Level,
    step: &Step,
    side: usize,
    places: [usize; 3],
    values: &[Lanes],
    slopes: &mut [Lanes],
) {
    let part = Part::whole(step, side, Some(places));
    gather_all(level, std::iter::once(part), false, values, slopes);
}

/// The tables inside a nest were not kept, so each slice of them is computed again.
fn reverse_nest<I: Iterator<Item = usize>>(
    level: Level,
    nest: &Loop,
    mirrored: bool,
    sides: impl Fn(&Step) -> I,
    (values, slopes): (&mut [Lanes], &mut [Lanes]),
    tick: Tick,
) -> ControlFlow<()> {
    for member in &nest.members {
        for side in sides(&member.step) {
            let start = [member.step.a, member.step.b][side][REUSED];
            slopes[start..][..member.shared[side]].fill(Lanes::ZERO);
        }
    }
    nest.for_each_slice(mirrored, tick, |slice| {
        for member in &nest.members[..nest.members.len() - 1] {
            run_slice(level, member, slice, KEPT, values);
        }
        let symmetric = slice.is_symmetric();
        for member in nest.members.iter().rev() {
            for side in sides(&member.step) {
                let at = slice
                    .origin(member.strides.iter().map(|row| [row[2], row[1 - side], row[side]]));
                let part = Part {
                    moved: None,
                    step: &member.step,
                    side,
                    at,
                    symmetric,
                    adds: member.shared[side] > 0,
                };
                let stores_images = slice.stores_images(member.whole[side]);
                gather_all(level, std::iter::once(part), stores_images, values, slopes);
            }
        }
    })
}

/// The slopes of one operand of a step, from one slice.
#[derive(Clone, Copy)]
struct Part<'a> {
    /// Where its slopes, the result's slopes and the other operand are, unless the step says.
    moved: Option<[usize; 3]>,
    step: &'a Step,
    side: usize,
    /// Where the slice starts in the result, in the other operand, and in this one.
    at: Origin,
    /// Whether the slice is its own mirror image.
    symmetric: bool,
    /// Whether other slices contribute to the same slopes.
    adds: bool,
}

fn gather_all<'a>(
    level: Level,
    parts: impl Iterator<Item = Part<'a>>,
    stores_images: bool,
    values: &[Lanes],
    slopes: &mut [Lanes],
) {
    if stores_images {
        dispatch!(level, simd => for part in parts { part.run::<_, true>(simd, values, slopes) });
    } else {
        dispatch!(level, simd => for part in parts { part.run::<_, false>(simd, values, slopes) });
    }
}

impl<'a> Part<'a> {
    /// For a step that is not sliced.
    #[inline(always)]
    fn whole(step: &'a Step, side: usize, moved: Option<[usize; 3]>) -> Self {
        Self { moved, step, side, at: Origin::default(), symmetric: true, adds: false }
    }
    #[inline(always)]
    fn run<S: Simd, const MIRRORED: bool>(self, simd: S, values: &[Lanes], slopes: &mut [Lanes]) {
        let Self { step, side, .. } = self;
        let [own, out, other] = self.moved.unwrap_or([
            [step.a, step.b][side][REUSED],
            step.out[REUSED],
            [step.b, step.a][side][KEPT],
        ]);
        let (low, high) = slopes.split_at_mut(own.max(out));
        let (target, result) =
            if own < out { (&mut low[own..], &*high) } else { (high, &low[out..]) };
        let sources = [result, &values[other..]];
        let rest = step.maps.fast.reversed(side).rest.items(false);
        // Each call is inlined, so the common alphabets and the short sums are unrolled.
        match (step.terms, rest) {
            (1, &[a]) => self.gather::<S, MIRRORED, 1>(simd, [0, 1], &[a], sources, target),
            (1, &[a, b, c, d]) => {
                self.gather::<S, MIRRORED, 1>(simd, [0, 1], &[a, b, c, d], sources, target)
            }
            (1, _) => self.gather::<S, MIRRORED, 1>(simd, [0, 1], rest, sources, target),
            (2, &[a]) => self.gather::<S, MIRRORED, 2>(simd, [0, 2], &[a], sources, target),
            (2, &[a, b]) => self.gather::<S, MIRRORED, 2>(simd, [0, 2], &[a, b], sources, target),
            (2, _) => self.gather::<S, MIRRORED, 2>(simd, [0, 2], rest, sources, target),
            (4, _) => self.gather::<S, MIRRORED, 4>(simd, [0, 4], rest, sources, target),
            (terms, _) => {
                for first in 0..terms {
                    self.gather::<S, MIRRORED, 1>(simd, [first, terms], rest, sources, target);
                }
            }
        }
    }

    /// The slopes at `COUNT` values of the summed variable, from `first` of its `terms`.
    #[inline(always)]
    fn gather<S: Simd, const MIRRORED: bool, const COUNT: usize>(
        self,
        simd: S,
        [first, terms]: [usize; 2],
        rest: &[Item],
        [result, partner]: [&[Lanes]; 2],
        target: &mut [Lanes],
    ) {
        let Self { step, side, at, symmetric, .. } = self;
        let fast = &step.maps.fast.reversed(side).rows;
        let slow = step.maps.slow.as_deref().map(|slow| slow.reversed(side));
        let (blocks, shifts) = slow.map_or((Item::ONLY, Item::ONLY), |slow| {
            (slow.rows.items(symmetric), slow.rest.items(false))
        });
        for block in blocks {
            let rows = fast.items(symmetric && block.out == block.image);
            let own = at.out + block.out as usize * fast.entries;
            let image = at.image + block.image as usize * fast.entries;
            for (visit, shift) in shifts.iter().enumerate() {
                let adds = self.adds || visit > 0;
                let result = &result[at.a + (block.a + shift.a) as usize * fast.a_rows..];
                let partner =
                    &partner[(at.b + (block.b + shift.b) as usize * fast.b_rows) * terms + first..];
                for row in rows {
                    let mut sums = [Vector::load(simd, &Lanes::ZERO); COUNT];
                    for rest in rest {
                        let slope = Vector::load(simd, &result[(row.a + rest.a) as usize]);
                        let partner = &partner[(row.b + rest.b) as usize * terms..][..COUNT];
                        for k in 0..COUNT {
                            sums[k] = sums[k].add_product(slope, Vector::load(simd, &partner[k]));
                        }
                    }
                    let (own, image) = (own + row.out as usize, image + row.image as usize);
                    let slots = &mut target[own * terms + first..][..COUNT];
                    for k in 0..COUNT {
                        put(sums[k], adds, &mut slots[k]);
                    }
                    if MIRRORED && (image != own || !symmetric) {
                        let slots = &mut target[image * terms..][..terms];
                        for (value, sum) in (first as u32..).zip(sums) {
                            put(sum.conj(), adds, &mut slots[mirror(value, terms > 1) as usize]);
                        }
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn put<S: Simd>(mut value: Vector<S>, adds: bool, slot: &mut Lanes) {
    if adds {
        let before = Vector::load(value.re.simd, slot);
        value = Vector { re: before.re + value.re, im: before.im + value.im };
    }
    value.store(slot);
}
