//! A plan with large tables, compiled to run [nest](super::nesting) by nest.

use super::arena::Arena;
use super::nesting::{Nest, nests};
use super::pattern::{Axis, Origin, Patterns, mirror};
use super::plan::Step;
use super::schedule::{Product, Schedule};

/// The steps of one nest, which run once for each slice.
#[derive(Debug)]
pub(super) struct Loop {
    /// The sizes of the held variables.
    sizes: Vec<u32>,
    /// Each step, with the strides of every held variable in its operands and in its result.
    pub(super) steps: Vec<(Step, Vec<[usize; 3]>)>,
}

/// One value of each held variable.
#[derive(Debug)]
pub(super) struct Slice {
    values: Vec<u32>,
    mirrored: bool,
}

impl Loop {
    /// Visits the slices that, with their mirror images, cover the nest once.
    pub(super) fn for_each_slice(&self, mirrored: bool, mut visit: impl FnMut(&Slice)) {
        let mut slice = Slice { values: vec![0; self.sizes.len()], mirrored };
        loop {
            if slice.values.iter().copied().le(slice.images()) {
                visit(&slice);
            }
            let mut values = slice.values.iter().zip(&self.sizes);
            let Some(next) = values.position(|(value, size)| value + 1 < *size) else { return };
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

    /// Where the slice starts in the tables of a step with these strides.
    pub(super) fn origin(&self, strides: &[[usize; 3]]) -> Origin {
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

/// All loops of a sum. Both layouts of their steps are the same.
#[derive(Debug)]
pub(super) struct Blocked {
    /// The first `fixed_loops` depend on no varying factor.
    pub(super) loops: Vec<Loop>,
    pub(super) fixed_loops: usize,
    pub(super) result: usize,
    pub(super) extent: usize,
}

impl Blocked {
    /// `inputs` has the places of the table of ones and the factors, and `end` lies behind them.
    pub(super) fn new(
        schedule: &Schedule,
        (inputs, end): (impl Iterator<Item = usize>, usize),
        patterns: &mut Patterns,
        mirrored: bool,
    ) -> Self {
        let varies = |nest: &Nest| schedule.varies(&schedule.products[nest.products[0]]);
        let mut nests = nests(schedule);
        nests.sort_by_key(varies);
        let mut layout = Layout { schedule, places: inputs.collect(), arena: Arena::default(), patterns, mirrored };
        layout.places.resize(schedule.shapes.len(), 0);
        layout.arena.reset(end);
        Self {
            loops: nests.iter().map(|nest| layout.compile(nest)).collect(),
            fixed_loops: nests.partition_point(|nest| !varies(nest)),
            result: layout.places[schedule.result as usize],
            extent: layout.arena.end,
        }
    }
}

struct Layout<'a> {
    schedule: &'a Schedule,
    places: Vec<usize>,
    arena: Arena,
    patterns: &'a mut Patterns,
    mirrored: bool,
}

impl Layout<'_> {
    fn compile(&mut self, nest: &Nest) -> Loop {
        let schedule = self.schedule;
        let sizes: Vec<u32> = nest.held.iter().map(|&rank| schedule.size(rank)).collect();
        let slices = sizes.iter().map(|&size| size as usize).product::<usize>();
        let (inner, root) = nest.products.split_at(nest.products.len() - 1);
        let is_whole = |table: u32| schedule.maker(table).is_none_or(|maker| !inner.contains(&maker));
        let entries = |table: u32| {
            schedule.shapes[table as usize].entries as usize / if is_whole(table) { 1 } else { slices }
        };
        // Whole tables last through all slices, so no table of a slice may take their places.
        let result = schedule.products[root[0]].out;
        self.places[result as usize] = self.arena.take(entries(result));
        let (mut steps, mut consumed) = (Vec::new(), Vec::new());
        for product in nest.products.iter().map(|&index| &schedule.products[index]) {
            if product.out != result {
                self.places[product.out as usize] = self.arena.take(entries(product.out));
            }
            steps.push(self.step(product, &nest.held, [product.a, product.b, product.out].map(is_whole)));
            for operand in schedule.consumed(product) {
                if is_whole(operand) {
                    consumed.push(operand);
                } else {
                    self.arena.release(self.places[operand as usize], entries(operand));
                }
            }
        }
        consumed.into_iter().for_each(|table| self.arena.release(self.places[table as usize], entries(table)));
        Loop { sizes, steps }
    }

    /// A product on one slice. Only those of its tables that are `whole` store the held variables.
    fn step(&mut self, product: &Product, held: &[u32], whole: [bool; 3]) -> (Step, Vec<[usize; 3]>) {
        let (mut axes, mut strides, mut rows) = (Vec::<Axis>::new(), Vec::new(), [1; 3]);
        for (&axis, rank) in self.schedule.axes(product).iter().zip(self.schedule.scope(product.out)) {
            let axis = if held.contains(rank) { axis.held(whole) } else { axis };
            let stored = axis.tables();
            if held.contains(rank) {
                strides.push([0, 1, 2].map(|table| if stored[table] { rows[table] } else { 0 }));
            }
            rows = [0, 1, 2].map(|table| rows[table] * if stored[table] { axis.size() as usize } else { 1 });
            axes.push(axis);
        }
        let maps = self.patterns.maps(&axes, self.mirrored);
        (Step::new(self.schedule, product, maps, |table| [self.places[table as usize]; 2]), strides)
    }
}
