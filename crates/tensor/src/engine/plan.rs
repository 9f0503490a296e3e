//! A compiled contraction: products with their index maps and their places in one arena.

use std::sync::Arc;

use super::arena::Arena;
use super::blocked::Blocked;
use super::pattern::{Maps, Patterns};
use super::schedule::{Product, Schedule};
use super::{LANES, Lanes, Network};
use crate::{Error, Work};

/// A plan with a table of more entries than this runs a slice at a time.
const BLOCKED_FROM: f64 = 16384.0;

/// A compiled sum. It is immutable, cheap to clone and can be shared among threads.
#[derive(Clone, Debug)]
pub struct Plan(pub(super) Arc<Program>);

impl Plan {
    /// The cost of one sum in all lanes.
    pub fn work(&self) -> Work {
        Work::new(self.0.multiplications * LANES as f64, bytes(self.0.forward_extent()))
    }

    /// The cost of one sum and its derivatives, in all lanes.
    pub fn reversible_work(&self) -> Work {
        Work::new(3.0 * self.work().operations, bytes(self.0.extent.iter().sum()))
    }

    /// The most variables in any message.
    pub fn width(&self) -> usize {
        self.0.width
    }
}

fn bytes(entries: usize) -> f64 {
    (entries * size_of::<Lanes>()) as f64
}

/// The layout in which a table's place is reused once it has been consumed.
pub(super) const REUSED: usize = 0;
/// The layout in which every table is kept, for the backward pass.
pub(super) const KEPT: usize = 1;

/// Where a table starts in each of the two layouts.
pub(super) type Place = [usize; 2];

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub(super) a: Place,
    pub(super) b: Place,
    pub(super) out: Place,
    /// Whether each operand depends on a varying factor.
    pub(super) varying: [bool; 2],
    pub(super) terms: usize,
    pub(super) maps: Maps,
}

impl Step {
    #[inline]
    pub(super) fn new(schedule: &Schedule, product: &Product, maps: Maps, place: impl Fn(u32) -> Place) -> Self {
        let [a, b, out] = [product.a, product.b, product.out].map(place);
        let varying = [product.a, product.b].map(|table| schedule.shapes[table as usize].varying);
        Self { a, b, out, varying, terms: product.terms as usize, maps }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Input {
    pub(super) entries: u32,
    pub(super) variables: u32,
}

/// The arena starts with the table of ones and the factors, which both layouts keep.
#[derive(Debug)]
pub(super) struct Program {
    pub(super) ones: usize,
    pub(super) inputs: Vec<Input>,
    pub(super) strides: Vec<usize>,
    pub(super) varying_inputs: usize,
    /// The first `fixed_steps` steps depend on no varying factor.
    pub(super) steps: Vec<Step>,
    pub(super) fixed_steps: usize,
    pub(super) result: Place,
    pub(super) extent: Place,
    pub(super) mirrored: bool,
    pub(super) multiplications: f64,
    pub(super) width: usize,
    /// What a run without derivatives does in place of `steps`, if the tables are large.
    pub(super) blocked: Option<Box<Blocked>>,
}

impl Program {
    /// The entries that a run without derivatives needs.
    pub(super) fn forward_extent(&self) -> usize {
        self.blocked.as_ref().map_or(self.extent[REUSED], |blocked| blocked.extent)
    }
}

/// What a caller can afford.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limit {
    pub(super) memory: u64,
    pub(super) entry_bytes: f64,
}

impl Limit {
    /// The largest table that could fit. Index maps hold 32-bit positions.
    pub(super) fn entries(self) -> f64 {
        (self.memory as f64 / self.entry_bytes).min(f64::from(u32::MAX))
    }

    /// A search stops at the first table that is too large, so both figures may be too low.
    pub(super) fn refuse(self, width: usize, entries: f64) -> Error {
        let job = format!("an exact sum of width {width} or more");
        let needed = (entries * self.entry_bytes).min(f64::MAX);
        let addressable = (f64::from(u32::MAX) * self.entry_bytes) as u64;
        Error::too_large(job, needed, self.memory.min(addressable))
    }
}

/// Compiles schedules, and keeps what one compilation can lend to the next.
#[derive(Debug, Default)]
pub(super) struct Compiler {
    patterns: Patterns,
    places: Vec<Place>,
    arena: Arena,
}

impl Compiler {
    pub(super) fn compile(
        &mut self,
        network: &Network,
        schedule: &Schedule,
        limit: Limit,
may_block: bool,
    ) -> Result<Program, Error> {
        let largest = schedule.shapes.iter().fold(0.0, |most, shape| shape.entries.max(most));
        if largest > limit.entries() {
            return Err(limit.refuse(schedule.width, largest));
        }
        let varies = |product: &&Product| schedule.varies(product);
        let fixed = schedule.products.iter().filter(|product| !varies(product));
        let ordered = fixed.clone().chain(schedule.products.iter().filter(varies));
        let extent = self.place_tables(schedule, ordered.clone());
        let blocked = (may_block && largest > BLOCKED_FROM).then(|| {
            let inputs = self.places[..=network.factors()].iter().map(|place| place[KEPT]);
            let end = self.places.get(network.factors() + 1).map_or(extent[KEPT], |place| place[KEPT]);
            Box::new(Blocked::new(schedule, (inputs, end), &mut self.patterns, network.mirrored))
        });
        let needed = blocked.as_ref().map_or(extent[REUSED], |blocked| blocked.extent) as f64;
        if needed > limit.entries() {
            return Err(limit.refuse(schedule.width, needed));
        }
let entries = |table: u32| schedule.shapes[table as usize].entries as usize;
        let mut steps = Vec::with_capacity(schedule.products.len());
        let mut multiplications = 0.0;
        for product in ordered {
            let maps = self.patterns.maps(schedule.axes(product), network.mirrored);
            let computed: usize = maps.blocks().map(|block| block.items.len()).sum();
            multiplications += (computed * product.terms as usize) as f64;
            steps.push(Step::new(schedule, product, maps, |table| self.places[table as usize]));
        }
let mut inputs = Vec::with_capacity(network.factors());
        let mut strides = Vec::with_capacity(2 * network.factors());
        for (scope, table) in network.scopes().zip(1..) {
            inputs.push(Input { entries: entries(table) as u32, variables: scope.len() as u32 });
            strides.extend(scope.iter().map(|&variable| schedule.stride(table, variable)));
        }
        Ok(Program {
            ones: entries(0),
            inputs,
            strides,
            varying_inputs: network.varying.min(network.factors()),
            steps,
            fixed_steps: fixed.count(),
            result: self.places[schedule.result as usize],
            extent,
            mirrored: network.mirrored,
            multiplications,
            width: schedule.width,
blocked,
})
    }

    /// Gives each table a place, and returns the size of the arena.
    fn place_tables<'a>(
        &mut self,
        schedule: &Schedule,
        products: impl Iterator<Item = &'a Product>,
    ) -> Place {
        let entries = |table: u32| schedule.shapes[table as usize].entries as usize;
let mut kept = 0;
        self.places.clear();
        for shape in &schedule.shapes {
            self.places.push([kept, kept]);
            kept += shape.entries as usize;
        }
        let first_result = schedule.products.first().map(|product| self.places[product.out as usize]);
        self.arena.reset(first_result.map_or(kept, |place| place[KEPT]));
        for product in products {
            self.places[product.out as usize][REUSED] = self.arena.take(entries(product.out));
            for operand in schedule.consumed(product) {
                self.arena.release(self.places[operand as usize][REUSED], entries(operand));
            }
        }
        [self.arena.end, kept]
    }
}
