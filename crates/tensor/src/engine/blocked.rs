//! A plan with large tables, compiled to run [nest](super::nesting) by nest.

use std::ops::ControlFlow;

use fearless_simd::Level;

use super::arena::Arena;
use super::kernel::{Images, Part};
use super::nesting::{Nest, nests};
use super::pattern::{Patterns, Style, mirror};
use super::schedule::{Product, Schedule};
use super::step::{KEPT, Place, REUSED, Step};
use super::{Lanes, Tick};

/// The steps of one nest, which run once for each slice: one value of each held variable.
#[derive(Debug)]
pub(super) struct Loop {
    /// The sizes of the held variables.
    sizes: Vec<u32>,
    mirrored: bool,
    pub(super) members: Vec<Member>,
}

/// A step of a loop. Its arrays are for the first operand, the second and the result.
#[derive(Debug)]
pub(super) struct Member {
    step: Step,
    /// For each held variable.
    strides: Vec<[usize; 3]>,
    /// Whether a table is stored for all slices.
    whole: [bool; 3],
    /// The entries of an operand that lacks a held variable, so that slices share it, or else 0.
    shared: [usize; 2],
}

impl Loop {
    /// Its memory, without the index maps.
    pub(super) fn size(&self) -> usize {
        let each = size_of::<Member>() + size_of::<[usize; 3]>() * self.sizes.len();
        size_of::<Self>() + each * self.members.len()
    }

    pub(super) fn forward(
        &self,
        level: Level,
        layout: usize,
        arena: &mut [Lanes],
        tick: Tick,
    ) -> ControlFlow<()> {
        self.for_each_slice(tick, |slice| self.multiply(&self.members, slice, level, layout, arena))
    }

    /// Fills the slopes of the nest's operands. The tables inside it were not kept, so each slice of them is
    /// computed again.
    pub(super) fn backward(
        &self,
        level: Level,
        values: &mut [Lanes],
        slopes: &mut [Lanes],
        tick: Tick,
    ) -> ControlFlow<()> {
        for Member { step, shared, .. } in &self.members {
            for side in step.sides() {
                slopes[step.places[REUSED][side]..][..shared[side]].fill(Lanes::ZERO);
            }
        }
        self.for_each_slice(tick, |slice| {
            self.multiply(&self.members[..self.members.len() - 1], slice, level, KEPT, values);
            for member @ Member { step, shared, .. } in self.members.iter().rev() {
                for side in step.sides() {
                    let part = self.part(member, slice, [2, 1 - side, side], shared[side] > 0);
                    step.backward(level, side, step.slope_places(side), &part, (values, slopes));
                }
            }
        })
    }

    fn multiply(
        &self,
        members: &[Member],
        slice: &[u32],
        level: Level,
        layout: usize,
        arena: &mut [Lanes],
    ) {
        for member @ Member { step, .. } in members {
            step.forward(
                level,
                step.places[layout],
                &self.part(member, slice, [0, 1, 2], false),
                arena,
            );
        }
    }

    /// Visits the slices that, with their mirror images, cover the nest once.
    fn for_each_slice(&self, tick: Tick, mut visit: impl FnMut(&[u32])) -> ControlFlow<()> {
        let each = self.members.iter().map(|member| member.step.operations()).sum();
        let mut slice = vec![0; self.sizes.len()];
        loop {
            if slice.iter().copied().le(slice.iter().map(|&value| mirror(value, self.mirrored))) {
                visit(&slice);
                tick(each)?;
            }
            let mut values = slice.iter().zip(&self.sizes);
            let Some(next) = values.position(|(value, size)| value + 1 < *size) else {
                return ControlFlow::Continue(());
            };
            slice[..next].fill(0);
            slice[next] += 1;
        }
    }

    /// A slice of a product of the first two of these tables of a member into the third.
    fn part(&self, member: &Member, slice: &[u32], tables: [usize; 3], adds: bool) -> Part {
        let (mut starts, mut is_symmetric) = ([0; 4], true);
        for (&value, strides) in slice.iter().zip(&member.strides) {
            let image = mirror(value, self.mirrored);
            (0..3).for_each(|k| starts[k] += value as usize * strides[tables[k]]);
            starts[3] += image as usize * strides[tables[2]];
            is_symmetric &= image == value;
        }
        let images = match member.whole[tables[2]] {
            _ if is_symmetric => Images::Within,
            true => Images::Elsewhere,
            false => Images::Nowhere,
        };
        Part { starts, images, adds }
    }
}

/// Compiles nests, and gives their tables places.
pub(super) struct Layout<'a> {
    pub(super) schedule: &'a Schedule,
    pub(super) patterns: &'a mut Patterns,
    pub(super) style: Style,
    /// For every table. Those of the factors and of the table of ones are given.
    pub(super) places: &'a mut [Place],
    pub(super) arena: &'a mut Arena,
    /// The end of the layout that keeps every table, or a slice of it.
    pub(super) kept: usize,
}

impl Layout<'_> {
    pub(super) fn loops(&mut self) -> Vec<Loop> {
        nests(self.schedule).iter().map(|nest| self.compile(nest)).collect()
    }

    fn compile(&mut self, nest: &Nest) -> Loop {
        let schedule = self.schedule;
        let sizes: Vec<u32> = nest.held.iter().map(|&rank| schedule.size(rank)).collect();
        let slices = sizes.iter().map(|&size| size as usize).product::<usize>();
        let (inner, root) = nest.products.split_at(nest.products.len() - 1);
        let is_whole =
            |table: u32| schedule.maker(table).is_none_or(|maker| !inner.contains(&maker));
        let entries =
            |table: u32| schedule.entries(table) / if is_whole(table) { 1 } else { slices };
        // Whole tables last through all slices, so no table of a slice may take their places.
        let result = schedule.products[root[0]].out;
        self.place(result, entries(result));
        let (mut members, mut consumed) = (Vec::new(), Vec::new());
        for product in nest.products.iter().map(|&index| &schedule.products[index]) {
            if product.out != result {
                self.place(product.out, entries(product.out));
            }
            members.push(self.member(
                product,
                &nest.held,
                [product.a, product.b, product.out].map(is_whole),
            ));
            for operand in schedule.consumed(product) {
                if is_whole(operand) {
                    consumed.push(operand);
                } else {
                    self.arena.release(self.places[operand as usize][REUSED], entries(operand));
                }
            }
        }
        for table in consumed {
            self.arena.release(self.places[table as usize][REUSED], entries(table));
        }
        Loop { sizes, mirrored: self.style == Style::Mirrored, members }
    }

    fn place(&mut self, table: u32, entries: usize) {
        self.places[table as usize] = [self.arena.take(entries), self.kept];
        self.kept += entries;
    }

    /// A product on one slice. Only those of its tables that are `whole` store the held variables.
    fn member(&mut self, product: &Product, held: &[u32], whole: [bool; 3]) -> Member {
        let schedule = self.schedule;
        let (mut axes, mut strides, mut spans) = (Vec::new(), Vec::new(), [1; 3]);
        for (&axis, rank) in schedule.axes(product).iter().zip(schedule.ranks(product)) {
            let axis = if held.contains(rank) { axis.held(whole) } else { axis };
            let own = axis.advance(&mut spans);
            strides.extend(held.contains(rank).then_some(own));
            axes.push(axis);
        }
        let shared = [product.a, product.b].map(|table| {
            let is_shared = held.iter().any(|rank| !schedule.scope(table).contains(rank));
            if is_shared { schedule.entries(table) } else { 0 }
        });
        let step = Step::new(product, self.patterns.get(&axes, self.style), self.places);
        Member { step, strides, whole, shared }
    }
}
