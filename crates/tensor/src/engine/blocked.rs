//! A plan with large tables, compiled to run [nest](super::nesting) by nest.

use std::ops::ControlFlow;

use super::Tick;
use super::arena::Arena;
use super::nesting::{Nest, nests};
use super::pattern::{Origin, Patterns, mirror};
use super::plan::{Place, REUSED, Step};
use super::schedule::{Product, Schedule};

/// The steps of one nest, which run once for each slice.
#[derive(Debug)]
pub(super) struct Loop {
    /// The sizes of the held variables.
    sizes: Vec<u32>,
    pub(super) members: Vec<Member>,
}

/// A step of a loop. Its arrays are for the first operand, the second and the result.
#[derive(Debug)]
pub(super) struct Member {
    pub(super) step: Step,
    /// For each held variable.
    pub(super) strides: Vec<[usize; 3]>,
    /// Whether a table is stored for all slices.
    pub(super) whole: [bool; 3],
    /// The entries of an operand that lacks a held variable, so that slices share it, or else 0.
    pub(super) shared: [usize; 2],
}

/// One value of each held variable.
#[derive(Debug)]
pub(super) struct Slice {
    values: Vec<u32>,
    mirrored: bool,
}

impl Loop {
    /// Visits the slices that, with their mirror images, cover the nest once.
    pub(super) fn for_each_slice(
        &self,
        mirrored: bool,
        tick: Tick,
        mut visit: impl FnMut(&Slice),
    ) -> ControlFlow<()> {
        let slices = self.sizes.iter().map(|&size| f64::from(size)).product::<f64>();
        let operations =
            |member: &Member| member.step.operations() / if member.whole[2] { slices } else { 1.0 };
        let each = self.members.iter().map(operations).sum();
        let mut slice = Slice { values: vec![0; self.sizes.len()], mirrored };
        loop {
            if slice.values.iter().copied().le(slice.images()) {
                visit(&slice);
                tick(each)?;
            }
            let mut values = slice.values.iter().zip(&self.sizes);
            let Some(next) = values.position(|(value, size)| value + 1 < *size) else {
                return ControlFlow::Continue(());
            };
            slice.values[..next].fill(0);
            slice.values[next] += 1;
        }
    }
}

impl Slice {
    fn images(&self) -> impl Iterator<Item = u32> {
        self.values.iter().map(|&value| mirror(value, self.mirrored))
    }

    /// Whether the slice is its own mirror image.
    pub(super) fn is_symmetric(&self) -> bool {
        self.values.iter().copied().eq(self.images())
    }

    /// Whether a table's mirror images are to be written. Only a whole one has room for another slice.
    pub(super) fn stores_images(&self, is_whole: bool) -> bool {
        self.mirrored && (is_whole || self.is_symmetric())
    }

    /// Where the slice starts in the tables of a step with these strides.
    pub(super) fn origin(&self, strides: impl Iterator<Item = [usize; 3]>) -> Origin {
        let mut origin = Origin::default();
        for ((&value, image), [a, b, out]) in self.values.iter().zip(self.images()).zip(strides) {
            origin.a += value as usize * a;
            origin.b += value as usize * b;
            origin.out += value as usize * out;
            origin.image += image as usize * out;
        }
        origin
    }
}

/// Compiles nests, and gives their tables places.
pub(super) struct Layout<'a> {
    pub(super) schedule: &'a Schedule,
    pub(super) patterns: &'a mut Patterns,
    pub(super) mirrored: bool,
    /// For every table. Those of the factors and of the table of ones are given.
    pub(super) places: &'a mut [Place],
    pub(super) arena: &'a mut Arena,
    /// The end of the layout that keeps every table, or a slice of it.
    pub(super) kept: usize,
}

impl Layout<'_> {
    /// All loops, and how many of them come first because they depend on no varying factor.
    pub(super) fn loops(&mut self) -> (Vec<Loop>, usize) {
        let schedule = self.schedule;
        let varies = |nest: &Nest| schedule.varies(&schedule.products[nest.products[0]]);
        let mut nests = nests(schedule);
        nests.sort_by_key(varies);
        (
            nests.iter().map(|nest| self.compile(nest)).collect(),
            nests.partition_point(|nest| !varies(nest)),
        )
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
        Loop { sizes, members }
    }

    fn place(&mut self, table: u32, entries: usize) {
        self.places[table as usize] = [self.arena.take(entries), self.kept];
        self.kept += entries;
    }

    /// A product on one slice. Only those of its tables that are `whole` store the held variables.
    fn member(&mut self, product: &Product, held: &[u32], whole: [bool; 3]) -> Member {
        let schedule = self.schedule;
        let (mut axes, mut strides, mut spans) = (Vec::new(), Vec::new(), [1; 3]);
        for (mut axis, rank) in
            schedule.axes(product).iter().copied().zip(schedule.scope(product.out))
        {
            if held.contains(rank) {
                axis = axis.held(whole);
                strides
                    .push([0, 1, 2].map(|table| spans[table] * usize::from(axis.tables()[table])));
            }
            spans = axis.extend(spans);
            axes.push(axis);
        }
        let shared = [product.a, product.b].map(|table| {
            let is_shared = held.iter().any(|rank| !schedule.scope(table).contains(rank));
            if is_shared { schedule.entries(table) } else { 0 }
        });
        let step =
            Step::new(schedule, product, self.patterns.maps(&axes, self.mirrored), self.places);
        Member { step, strides, whole, shared }
    }
}
